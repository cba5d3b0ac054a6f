//! Words the warnings of a result: one for each kind, with a count and a few examples.

use std::collections::BTreeMap;

use foldhash::HashSet;
use springtime_runtime::Warning;

use crate::grid::Point;
use crate::pass::Findings;
use crate::sampling::{Located, PlaceStatus};
use crate::temporal::Shortfalls;

const EXAMPLES: usize = 3;

type PointBits = (u64, u64);

#[derive(Default)]
pub struct Warnings {
    /// By status: the places that have it, and the first few in words.
    places: BTreeMap<u8, (HashSet<PointBits>, Vec<String>)>,
    /// Each year without data, with its number of rows.
    absent_years: BTreeMap<i32, usize>,
    incomplete: Vec<String>,
    unwritten: Vec<String>,
    others: Vec<Warning>,
}

impl Warnings {
    /// `locate` is called only for the few that become examples.
    pub fn note_place<'a>(&mut self, variable: &str, status: u8, (x, y): (f64, f64), locate: impl Fn() -> Located<'a>) {
        let flags: &[u8] = if status & PlaceStatus::TOO_FAR != 0 {
            &[PlaceStatus::TOO_FAR]
        } else {
            &[PlaceStatus::OUTSIDE, PlaceStatus::EMPTY, PlaceStatus::CELL_DIFFERS]
        };
        for &flag in flags.iter().filter(|&&flag| status & flag != 0) {
            let (seen, examples) = self.places.entry(flag).or_default();
            if seen.insert((x.to_bits(), y.to_bits())) && examples.len() < EXAMPLES {
                examples.push(describe(&Located { status, ..locate() }, flag, variable));
            }
        }
    }

    pub fn note(&mut self, warning: Warning) {
        if !self.others.contains(&warning) {
            self.others.push(warning);
        }
    }

    pub fn note_absent_year(&mut self, year: i32, rows: usize) {
        self.absent_years.insert(year, rows);
    }

    pub fn note_findings(&mut self, variable: &str, findings: &Findings) {
        // Cells without any data have a warning of their own.
        let short: usize = findings.sites.iter().filter(|site| site.has_value).map(|site| site.short as usize).sum();
        self.note_short(&format!("the columns from {variable}"), short);
        self.note_unwritten(variable, findings.unwritten_chunks);
    }

    pub fn note_short(&mut self, name: &str, values: usize) {
        if values > 0 {
            self.incomplete.push(format!("{values} of {name}"));
        }
    }

    pub fn note_unwritten(&mut self, variable: &str, chunks: usize) {
        if chunks > 0 && !self.unwritten.iter().any(|known| known == variable) {
            self.unwritten.push(variable.into());
        }
    }

    pub fn note_feature(&mut self, name: &str, &Shortfalls { uncovered, without_day, starts }: &Shortfalls) {
        if uncovered > 0 {
            self.incomplete.push(format!("{uncovered} of {name}, whose window reaches beyond the data"));
        }
        if without_day > 0 {
            let rows = count(without_day, "row");
            let message =
                format!("{name} is missing in {rows} whose start or end is no day of their year, or leaves no window.");
            self.others.push(Warning { code: "BAD_WINDOW_END", message });
        }
        if let [(1..), earlier @ (1..)] = starts {
            let message = format!(
                "In {}, the day comes before the `from` of {name}, so the window starts in the year before.",
                count(earlier, "row")
            );
            self.others.push(Warning { code: "WINDOW_FROM_PREVIOUS_YEAR", message });
        }
    }

    pub fn finish(self) -> Vec<Warning> {
        let mut all = Vec::new();
        let mut add = |code, message| all.push(Warning { code, message });
        for (flag, (seen, examples)) in self.places {
            let (code, what) = match flag {
                PlaceStatus::OUTSIDE => ("POINT_OUTSIDE", "outside the grid or area took the closest edge cell"),
                PlaceStatus::EMPTY => ("EMPTY_CELL", "in a cell with no data, such as sea, got missing values"),
                PlaceStatus::CELL_DIFFERS => ("GRIDS_DIFFER", "took other cells in some files, whose grids differ"),
                _ => ("POINT_TOO_FAR", "with no usable cell within ⟦max_distance_km⟧ got missing values"),
            };
            let more =
                if seen.len() > EXAMPLES { format!("; and {} more", seen.len() - EXAMPLES) } else { String::new() };
            let advice = if flag == PlaceStatus::EMPTY {
                " For the coast, set nearest: valid and ⟦max_distance_km⟧."
            } else {
                ""
            };
            add(code, format!("{} {what}: {}{more}.{advice}", count(seen.len(), "point"), examples.join("; ")));
        }
        if !self.absent_years.is_empty() {
            let years: Vec<String> = self.absent_years.keys().map(i32::to_string).collect();
            let years = match &years[..] {
                [first, _, _, _, .., last] => format!("{} years from {first} to {last}", years.len()),
                _ => years.join(", "),
            };
            let rows = count(self.absent_years.values().sum(), "row");
            add("YEAR_WITHOUT_DATA", format!("{rows} got missing values: the selected data lacks {years}."));
        }
        if !self.incomplete.is_empty() {
            let message = format!(
                "Values are missing because their period or window lacks steps: {}. \
                 A feature's ⟦min_coverage⟧ allows gaps, and so does resample.⟦min_coverage⟧.",
                self.incomplete.join("; ")
            );
            add("INCOMPLETE_PERIOD", message);
        }
        if !self.unwritten.is_empty() {
            let names = self.unwritten.join(", ");
            add("UNWRITTEN_DATA", format!("Parts of {names} were never written to the file, and count as missing."));
        }
        all.extend(self.others);
        all
    }
}

fn describe(place: &Located, flag: u8, variable: &str) -> String {
    let Point { longitude, latitude } = place.point;
    let centre = place.shown_centre();
    let grid = place.grid;
    let round = |degrees: f64| (degrees * 1e4).round() / 1e4;
    let cell = format!("the cell ({}, {})", round(centre.longitude), round(centre.latitude));
    let swapped = Point { longitude: latitude, latitude: longitude };
    let hint = if !grid.holds(place.point) && grid.holds(swapped) {
        ", and would be inside with longitude and latitude swapped"
    } else {
        ""
    };
    if flag & (PlaceStatus::EMPTY | PlaceStatus::TOO_FAR) != 0 && place.is(PlaceStatus::EMPTY) {
        format!("({longitude}, {latitude}) has no {variable} in {cell}{hint}")
    } else {
        format!("({longitude}, {latitude}) is {:.1} km from {cell}{hint}", place.point.km_to(place.centre()))
    }
}

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
