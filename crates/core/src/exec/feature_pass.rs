//! Runs further passes for one feature, at the places of its first pass. Normals and forecasts need them.

use std::borrow::Cow;

use springtime_runtime::{JobContext, Result};

use super::slots::{PassPlaces, check_value_count};
use crate::aggregate::Aggregation;
use crate::cf::Timeline;
use crate::pass::{Output, Pass, Window};
use crate::request::Feature;

pub struct FeaturePass<'a> {
    pub feature: &'a Feature,
    pub places: PassPlaces<'a>,
    pub timeline: &'a Timeline,
    /// For a table, the columns of days of the year at which windows may start or end.
    pub days: Option<&'a [Cow<'a, [f64]>]>,
    /// For a grid, the years that each have a section in the feature's column.
    pub section_years: Option<&'a [i32]>,
    pub context: &'a JobContext,
}

impl FeaturePass<'_> {
    /// The index in the feature's column at which the slots of a year start.
    pub fn section_start(&self, year: i32) -> usize {
        self.section_years.map_or(0, |years| years.partition_point(|&other| other < year)) * self.places.slots.width
    }

    /// Returns `length` values for each aggregation, which the windows fill.
    pub fn run(&self, aggregations: Vec<Aggregation>, length: usize, windows: Vec<Window>) -> Result<Vec<Vec<f64>>> {
        check_value_count(length)?;
        let Self { places: PassPlaces { inputs, sites, latitudes, .. }, timeline, context, .. } = *self;
        let new_output = |aggregation| Output::new(aggregation, length, context);
        let outputs = aggregations.into_iter().map(new_output).collect::<Result<Vec<_>>>()?;
        let timeline = Some(timeline);
        Pass { inputs, timeline, latitudes, windows, outputs: &outputs, lists_empty_sites: false, context }
            .run(sites)?;
        Ok(outputs.into_iter().map(Output::into_values).collect())
    }
}
