//! Locates the rows of a table in every variable, and combines the results for the variables of one pass.

use std::borrow::Cow;
use std::rc::Rc;

use springtime_runtime::{Error, Factorized, FetchList, JobContext, Result, Warning};

use super::heights::Heights;
use super::located_rows::LocatedRows;
use super::row_groups::RowGroups;
use crate::dataset::{Input, Source};
use crate::grid::SeriesGrids;
use crate::pass::Footprints;
use crate::request::{Plan, Rows};

pub struct TablePlaces<'a> {
    pub rows: &'a Rows<'a>,
    /// The located rows of each variable. Consecutive variables on the same grid share an entry.
    pub by_input: Vec<Rc<LocatedRows<'a>>>,
    /// Warnings about the height correction.
    pub warnings: Vec<Warning>,
    context: &'a JobContext,
}

/// The distinct places of one pass.
pub struct SampledPlaces<'a> {
    /// The located rows of the pass's variable, or of its pair.
    located: Vec<&'a LocatedRows<'a>>,
    /// Set if the rows are grouped more finely than by their cells in the first variable.
    finer_groups: Option<RowGroups>,
    footprints: Vec<Cow<'a, Footprints>>,
    /// The latitude of each place. Empty unless the rows had to be grouped more finely.
    pub latitudes: Vec<f64>,
}

impl<'a> TablePlaces<'a> {
    /// `grids` has the cropped grids of each variable. A height correction needs the `heights` of the cells.
    pub fn new(
        source: &'a Source,
        plan: &Plan,
        grids: &'a [SeriesGrids],
        heights: Option<&Source>,
        rows: &'a Rows,
        context: &'a JobContext,
    ) -> Result<Self> {
        check_lengths(rows)?;
        let (heights, warnings) =
            rows.height_correction.as_ref().map(|_| Heights::new(heights, source)).transpose()?.unzip();
        let mut by_input: Vec<Rc<LocatedRows>> = Vec::new();
        let mut to_fetch = FetchList::default();
        for (input, grids) in source.inputs.iter().zip(grids) {
            let heights = heights.as_ref().filter(|_| input.is_temperature());
            // The nearest valid cell depends on the variable's values.
            let can_reuse = |last: &&Rc<LocatedRows>| {
                !rows.nearest_valid && last.grids.equals(grids) && last.is_height_corrected == heights.is_some()
            };
            match by_input.last().filter(can_reuse) {
                Some(last) => by_input.push(last.clone()),
                None => by_input
                    .extend(to_fetch.defer(LocatedRows::new(input, grids, plan, rows, heights, context))?.map(Rc::new)),
            }
        }
        to_fetch.check()?;
        let mut warnings = warnings.unwrap_or_default();
        let is_interpolated_direction = |input: &&Input| rows.bilinear && input.derived.half_turn.is_some();
        for input in source.inputs.iter().filter(is_interpolated_direction) {
            let message = format!(
                "{} is a direction, so interpolating it is wrong wherever it crosses north. Leave out interpolation.",
                input.name()
            );
            warnings.push(Warning { code: "SUSPECT_UNITS", message });
        }
        Ok(Self { rows, by_input, warnings, context })
    }

    /// Groups the rows that read the same cells with the same weights in all `inputs`. With `by_latitude`, the rows of
    /// a group also have the same latitude.
    pub fn sampled(&self, inputs: &[usize], by_latitude: bool) -> Result<SampledPlaces<'_>> {
        let located = Vec::from_iter(inputs.iter().map(|&input| &*self.by_input[input]));
        let [first, last] = [located[0], located[located.len() - 1]];
        if !by_latitude && std::ptr::eq(first, last) {
            let footprints = vec![Cow::Borrowed(&first.footprints); located.len()];
            return Ok(SampledPlaces { located, finer_groups: None, footprints, latitudes: Vec::new() });
        }
        let key = |row: usize| {
            let latitude = by_latitude.then(|| self.rows.latitudes[row].to_bits());
            (first.groups.places.codes[row], last.groups.places.codes[row], latitude)
        };
        let places = Factorized::by_hash((0..self.rows.len()).map(key), self.context)?;
        let first_rows = || places.first_items.iter().map(|&row| row as usize);
        let footprints = |located: &&LocatedRows| {
            Cow::Owned(
                located.footprints.select(&Vec::from_iter(first_rows().map(|row| located.groups.places.codes[row]))),
            )
        };
        Ok(SampledPlaces {
            footprints: located.iter().map(footprints).collect(),
            latitudes: first_rows().map(|row| self.rows.latitudes[row]).collect(),
            finer_groups: Some(RowGroups::new(places, self.rows, self.context)?),
            located,
        })
    }
}

impl SampledPlaces<'_> {
    pub fn groups(&self) -> &RowGroups {
        self.finer_groups.as_ref().unwrap_or(&self.located[0].groups)
    }

    /// For each variable, the cells and weights of each place.
    pub fn footprints(&self) -> impl Iterator<Item = &Footprints> {
        self.footprints.iter().map(|footprints| &**footprints)
    }

    pub fn is_excluded(&self, row: usize) -> bool {
        self.located.iter().any(|located| located.is_excluded(row))
    }
}

fn check_lengths(rows: &Rows) -> Result<()> {
    let heights = rows.height_correction.iter().map(|correction| &correction.heights);
    let others = rows.days.iter().chain(&rows.stations).chain(heights);
    if [&rows.longitudes, &rows.latitudes].into_iter().chain(others).all(|values| values.len() == rows.len()) {
        return Ok(());
    }
    Err(Error::BadRequest("Years, longitudes, latitudes, days and heights differ in length".into()))
}
