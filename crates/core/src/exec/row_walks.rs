//! Day by day at the rows of a table: walked features, and the means that a model is fitted to.

use springtime_phenology::DailyMeans;
use springtime_runtime::{Factorized, FetchList, JobContext, Result};

use super::columns::check_values;
use super::held_days::{HeldDays, Sampled};
use super::walks::{Visit, Walked, Walking};
use crate::aggregate::declare;
use crate::dataset::Source;
use crate::grid::SeriesGrids;
use crate::request::{Feature, Plan, Rows};
use crate::sampling::{Heights, LocatedRows};
use crate::temporal::{inputs_of, own_days, span_of};

pub struct RowWalker<'a> {
    pub source: &'a Source,
    pub plan: &'a Plan,
    /// Each variable's, cropped.
    pub grids: &'a [SeriesGrids],
    pub heights: Option<&'a Heights<'a>>,
    pub rows: &'a Rows<'a>,
    pub context: &'a JobContext,
}

impl RowWalker<'_> {
    /// For features of the same variables. Also gives each row's visit.
    pub fn walk(&self, features: Vec<&Feature>) -> Result<(Walked, Vec<Option<u32>>)> {
        self.visiting(&features, |variables, visits| {
            Walking { features: features.clone(), variables, days: &self.rows.days, context: self.context }.run(visits)
        })
    }

    /// Over the window of a feature.
    pub fn means(&self, feature: &Feature) -> Result<DailyMeans> {
        let (series, of_row) = self.visiting(&[feature], |variables, visits| {
            check_values(visits.len().saturating_mul(2 * 366))?;
            let (timeline, mut to_fetch) = (variables[0].timeline, FetchList::default());
            let (mut series, mut order) = (vec![Vec::new(); visits.len()], Vec::from_iter(0..visits.len()));
            order.sort_by_key(|&index| visits[index].year);
            for of_year in order.chunk_by(|&a, &b| visits[a].year == visits[b].year) {
                let Some(span) = span_of(feature, timeline.calendar, visits[of_year[0]].year, [0.0; 2]) else {
                    continue;
                };
                let places = Vec::from_iter(of_year.iter().map(|&index| visits[index].place));
                let held = HeldDays::read(variables, &places, span.days.clone(), self.context);
                let (Some(held), mut scratch) = (to_fetch.defer(held)?, Vec::new()) else { continue };
                let is_left_out = Vec::from_iter(span.days.map(|day| timeline.day_count(&(day..day + 1)) == 0));
                for (place, &index) in of_year.iter().enumerate() {
                    let mean = |(day, &is_left_out): (usize, &bool)| match held.day(day, place, &mut scratch) {
                        _ if is_left_out => DailyMeans::LEFT_OUT,
                        values => values.map_or(f64::NAN, |values| values.mean()),
                    };
                    series[index] = is_left_out.iter().enumerate().map(mean).collect();
                }
            }
            to_fetch.check().map(|()| series)
        })?;
        Ok(DailyMeans { series, of_row })
    }

    /// Rows that would have the same results share a visit.
    fn visiting<T>(
        &self,
        features: &[&Feature],
        work: impl FnOnce(&[Sampled], &[Visit]) -> Result<T>,
    ) -> Result<(T, Vec<Option<u32>>)> {
        let (rows, inputs) = (self.rows, inputs_of(self.source, features[0])?);
        let locate = |series: usize| {
            let input = &self.source.inputs[series];
            let heights = self.heights.filter(|_| input.is_temperature());
            LocatedRows::new(input, &self.grids[series], self.plan, rows, heights, self.context)
        };
        let series = [features[0].series].into_iter().chain(features[0].maxima);
        let located = series.map(locate).collect::<Result<Vec<_>>>()?;
        let variables = Vec::from_iter(located.iter().zip(&inputs).map(|(located, &(input, timeline))| {
            let (sampling, site_of_cell) = located.sampling(input);
            let site_of_place = located.sites.codes.iter().map(|&cell| site_of_cell[cell as usize]).collect();
            Sampled { input, timeline, sampling, site_of_place }
        }));

        let years = inputs[0].1.years(self.plan.years);
        let needs_latitude = features.iter().any(|feature| declare(feature.operator).needs_latitude);
        let following = Vec::from_iter(features.iter().filter(|feature| feature.follows_rows()));
        let key = |row: usize| {
            let year = rows.years[row] as i32;
            (years.binary_search(&year).is_ok() && !located.iter().any(|own| own.is_left_out(row))).then(|| {
                let sites = [0, variables.len() - 1].map(|index| variables[index].site_of_place[row]);
                let days = Vec::from_iter(
                    following.iter().map(|feature| own_days(feature, &rows.days, row).map(f64::to_bits)),
                );
                (year, sites, needs_latitude.then(|| rows.latitudes[row].to_bits()), days)
            })
        };
        let alike = Factorized::by_hash((0..rows.len()).map(key), self.context)?;
        let mut visits = Vec::new();
        let visit_of = Vec::from_iter(alike.first_items.iter().zip(&alike.counts).map(|(&place, &weight)| {
            let (year, ..) = key(place as usize)?;
            visits.push(Visit { place, year, latitude: rows.latitudes[place as usize], weight });
            Some(visits.len() as u32 - 1)
        }));
        Ok((work(&variables, &visits)?, alike.codes.iter().map(|&number| visit_of[number as usize]).collect()))
    }
}
