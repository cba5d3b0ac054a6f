//! Formats findings as warnings: one for each kind, with counts and a few examples.

use springtime_runtime::Warning;

use super::findings::{ColumnFindings, Findings, Places};
use crate::sampling::PlaceStatus;

impl Findings {
    pub fn warnings(&self) -> Vec<Warning> {
        let mut warnings = Vec::from_iter(self.places.iter().map(|(&flag, places)| places_warning(flag, places)));
        let mut add = |code, message| warnings.push(Warning { code, message });
        for (name, years) in &self.empty_years {
            add("EMPTY_CELL", format!("No cell has a value of {name} in {}.", list_years(years.iter())));
        }
        if !self.absent_years.is_empty() {
            let rows = count_phrase(self.absent_years.values().sum(), "row");
            let years = list_years(self.absent_years.keys());
            add(
                "YEAR_WITHOUT_DATA",
                format!("{rows} got missing values, because the selection has no data for {years}."),
            );
        }
        let mut incomplete = self.count_phrases_by_column(|column| column.incomplete, "");
        let advice = match incomplete.is_empty() {
            true => "",
            false => " To accept more gaps, lower ⟦min_coverage⟧ in resample or in the feature.",
        };
        incomplete.extend(
            self.count_phrases_by_column(|column| column.beyond_data, ", whose window reaches beyond the data"),
        );
        if !incomplete.is_empty() {
            let values = incomplete.join("; ");
            add(
                "INCOMPLETE_PERIOD",
                format!("Values are missing because their period or window has gaps: {values}.{advice}"),
            );
        }
        let never_reached = self.count_phrases_by_column(|column| column.never_reached, "");
        if !never_reached.is_empty() {
            let advice = if self.columns.values().any(|column| column.never_reached > 0 && column.ends_before_spring) {
                " To start in the autumn before, set ⟦from_previous_year⟧: true."
            } else {
                ""
            };
            let message = format!(
                "Values are missing because the day is never reached in their window: {}. An average that \
                 skips them is biased.{advice}",
                never_reached.join("; ")
            );
            add("NEVER_REACHED", message);
        }
        for name in &self.implausible {
            let message = format!(
                "{name} has temperatures below -100 °C or above 80 °C, so its files probably state the wrong units or \
                 omit a factor. Set the variable's ⟦stored_units⟧ to the real units, or its scale to the factor."
            );
            add("SUSPECT_UNITS", message);
        }
        if !self.unwritten.is_empty() {
            let names = Vec::from_iter(self.unwritten.iter().map(String::as_str)).join(", ");
            add("UNWRITTEN_DATA", format!("Parts of {names} were never written to the file, and count as missing."));
        }
        for (name, column) in &self.columns {
            if column.without_window > 0 {
                let rows = count_phrase(column.without_window, "row");
                let message = format!(
                    "{name} is missing in {rows} whose start or end is not a valid day of the year, or gives \
                     an empty window."
                );
                add("BAD_WINDOW_END", message);
            }
            if column.without_normal > 0 {
                let values = count_phrase(column.without_normal, "value");
                let message = format!(
                    "The normal and the anomaly are missing for {values} of {name}, because fewer than 80% of the \
                     baseline years have a value."
                );
                add("INCOMPLETE_PERIOD", message);
            }
            if !column.forecasts.is_empty() {
                let describe = |(date, &(values, years)): (&String, &(usize, usize))| {
                    format!(
                        "from {date} on, the weather of {} was used for {}",
                        count_phrase(years, "earlier year"),
                        count_phrase(values, "value")
                    )
                };
                let cases = Vec::from_iter(column.forecasts.iter().take(5).map(describe)).join("; ");
                let more = if column.forecasts.len() > 5 { "; and from later dates" } else { "" };
                let message = format!("The weather ends before the event, so {name} is a forecast: {cases}{more}.");
                add("FORECAST", message);
            }
            // Warn only if some windows start in the row's year and others in the year before.
            if let [(1..), from_year_before @ (1..)] = column.starts {
                let rows = count_phrase(from_year_before, "row");
                let message = format!(
                    "In {rows}, the day comes before the `from` of {name}, so the window starts in the year before."
                );
                add("WINDOW_FROM_PREVIOUS_YEAR", message);
            }
        }
        if self.rows_without_height > 0 {
            let records = count_phrase(self.rows_without_height, "record");
            add(
                "NO_HEIGHT",
                format!("{records} got missing temperatures, because they have no height from -500 to 9000 m."),
            );
        }
        warnings
    }

    /// Returns a phrase such as "1,280 values of mean_temperature" for each column whose count is not zero.
    fn count_phrases_by_column(&self, values: impl Fn(&ColumnFindings) -> usize, ending: &str) -> Vec<String> {
        let columns = self.columns.iter().filter(|(_, column)| values(column) > 0);
        columns.map(|(name, column)| format!("{} of {name}{ending}", count_phrase(values(column), "value"))).collect()
    }
}

fn places_warning(flag: u8, Places { all, examples }: &Places) -> Warning {
    let (code, description, advice) = match flag {
        PlaceStatus::OUTSIDE => ("POINT_OUTSIDE", "outside the grid or area took the closest edge cell", ""),
        PlaceStatus::EMPTY => (
            "EMPTY_CELL",
            "in a cell with no data, such as sea, got missing values",
            " For the coast, set nearest: valid and ⟦max_distance_km⟧.",
        ),
        PlaceStatus::CELL_DIFFERS => ("GRIDS_DIFFER", "took other cells in some files, whose grids differ", ""),
        _ => ("POINT_TOO_FAR", "with no usable cell within ⟦max_distance_km⟧ got missing values", ""),
    };
    let mut listed = Vec::from_iter(examples.iter().map(|(_, text)| text.clone()));
    if all.len() > listed.len() {
        listed.push(format!("and {} more", with_commas(all.len() - listed.len())));
    }
    Warning {
        code,
        message: format!("{} {description}: {}.{advice}", count_phrase(all.len(), "point"), listed.join("; ")),
    }
}

fn list_years<'a>(years: impl Iterator<Item = &'a i32>) -> String {
    let years = Vec::from_iter(years.map(i32::to_string));
    match &years[..] {
        [first, _, _, _, .., last] => format!("{} years from {first} to {last}", years.len()),
        _ => years.join(", "),
    }
}

fn count_phrase(number: usize, noun: &str) -> String {
    format!("{} {noun}{}", with_commas(number), if number == 1 { "" } else { "s" })
}

fn with_commas(number: usize) -> String {
    if number < 1000 { number.to_string() } else { format!("{},{:03}", with_commas(number / 1000), number % 1000) }
}
