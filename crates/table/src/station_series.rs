//! Arranges one variable of [`EncodedRows`] as an array over stations and time steps.

use springtime_runtime::{JobContext, Result, Workers};

use super::encoded_rows::EncodedRows;
use super::readings::{DailyOperator, Intervals, Reading, combine_days, fill_gaps};

/// Says where the values of one column belong. Each slice has an entry for each code of its key.
pub struct SeriesPart<'a> {
    pub rows: &'a EncodedRows,
    /// The index among the value columns.
    pub column: usize,
    /// 1 for each filter code whose rows are read.
    pub is_kept: &'a [u8],
    /// The index of the station. NaN leaves the rows out.
    pub stations: &'a [f64],
    /// The number of the step, or with `daily` the seconds since step 0. NaN leaves the rows out.
    pub times: &'a [f64],
    /// A number that stands for a trace of precipitation, and is read as 0.
    pub trace: Option<f64>,
}

pub struct SeriesLayout<'a> {
    /// The ascending numbers of the steps (days or months) in the result. They include all steps of the parts.
    pub steps: &'a [f64],
    pub station_count: usize,
    /// Combines the readings of each day. The steps must then be days.
    pub daily: Option<DailyOperator>,
    /// The longest run of missing steps, or of missing readings within days, to fill.
    pub max_gap: u32,
    /// The numbers that mean a missing value.
    pub markers: &'a [f64],
}

/// Describes the readings that were used, before they were combined or filled.
pub struct ReadingSummary {
    pub count: usize,
    pub lowest: f64,
    pub highest: f64,
    pub sum: f64,
    pub has_fraction: bool,
    /// For each marker, whether it was found.
    pub found_markers: Vec<bool>,
}

pub struct StationSeries {
    /// The values of all steps at the first station, then at the next station, and so on. NaN is missing.
    pub values: Vec<f64>,
    pub summary: ReadingSummary,
    /// The number of rows that repeat the value of their station and step. Not counted with `daily`.
    pub repeat_count: usize,
    pub filled_count: usize,
    /// The number of days that are missing because they lack some of their readings.
    pub incomplete_days: usize,
}

/// A row whose value differs from that of an earlier row with the same station and time.
pub struct Conflict {
    pub origin: Origin,
    pub earlier_value: f64,
    pub value: f64,
}

#[derive(Clone, Copy)]
pub struct Origin {
    pub part: u32,
    pub sheet: u32,
    pub station_code: u32,
    pub time_code: u32,
}

type OrConflict<T> = std::result::Result<T, Conflict>;

pub fn build_series(
    parts: &[SeriesPart],
    layout: &SeriesLayout,
    context: &JobContext,
) -> Result<OrConflict<StationSeries>> {
    let values = Workers::parallel(context)?.filled(layout.steps.len() * layout.station_count, || f64::NAN)?;
    let mut array = StepArray::new(layout, values);
    let mut summary = ReadingSummary::new(layout.markers.len());
    let mut repeat_count = 0;
    let mut filled_count = 0;
    let mut incomplete_days = 0;
    if let Some(operator) = layout.daily {
        let by_station = match readings_by_station(parts, layout, &mut summary, context)? {
            Ok(by_station) => by_station,
            Err(conflict) => return Ok(Err(conflict)),
        };
        for (station, readings) in by_station.into_iter().enumerate() {
            context.check_cancelled()?;
            let intervals = Intervals::new(&readings);
            let filled = fill_gaps(&readings, |time| intervals.at(time), layout.max_gap.into());
            filled_count += filled.len() - readings.len();
            for (day, value) in combine_days(&filled, &intervals, operator) {
                incomplete_days += usize::from(value.is_nan());
                array.set(day, station, value);
            }
        }
    } else {
        let store = |station, step, value: f64, origin| match array.set(step, station, value) {
            earlier_value if earlier_value.is_nan() => Ok(()),
            earlier_value if earlier_value == value => {
                repeat_count += 1;
                Ok(())
            }
            earlier_value => Err(Conflict { origin, earlier_value, value }),
        };
        if let Err(conflict) = for_each_reading(parts, layout, &mut summary, context, store)? {
            return Ok(Err(conflict));
        }
        for station in (0..layout.station_count).filter(|_| layout.max_gap > 0) {
            context.check_cancelled()?;
            for (step, value) in fill_gaps(&array.readings(station), |_| 1, layout.max_gap.into()) {
                filled_count += usize::from(array.set(step, station, value).is_nan());
            }
        }
    }
    Ok(Ok(StationSeries { values: array.values, summary, repeat_count, filled_count, incomplete_days }))
}

struct StepArray<'a> {
    layout: &'a SeriesLayout<'a>,
    values: Vec<f64>,
    first_step: i64,
    /// For each step from `first_step`, its row in `values`, if it has one.
    row_of_step: Vec<Option<u32>>,
}

impl<'a> StepArray<'a> {
    fn new(layout: &'a SeriesLayout, values: Vec<f64>) -> Self {
        let first_step = layout.steps.first().map_or(0, |&step| step as i64);
        let mut row_of_step = Vec::new();
        for (row, &step) in (0..).zip(layout.steps) {
            row_of_step.resize((step as i64 - first_step) as usize, None);
            row_of_step.push(Some(row));
        }
        Self { layout, values, first_step, row_of_step }
    }

    /// Returns the value that was there before. A step that the array does not have is ignored.
    fn set(&mut self, step: i64, station: usize, value: f64) -> f64 {
        let Some(&Some(row)) = self.row_of_step.get((step - self.first_step) as usize) else { return value };
        std::mem::replace(&mut self.values[station * self.layout.steps.len() + row as usize], value)
    }

    fn readings(&self, station: usize) -> Vec<Reading> {
        let values = &self.values[station * self.layout.steps.len()..];
        let readings = self.layout.steps.iter().zip(values).map(|(&step, &value)| (step as i64, value));
        readings.filter(|(_, value)| !value.is_nan()).collect()
    }
}

impl ReadingSummary {
    fn new(marker_count: usize) -> Self {
        Self {
            count: 0,
            lowest: f64::INFINITY,
            highest: f64::NEG_INFINITY,
            sum: 0.0,
            has_fraction: false,
            found_markers: vec![false; marker_count],
        }
    }

    fn add(&mut self, value: f64) {
        self.count += 1;
        self.lowest = if value < self.lowest { value } else { self.lowest };
        self.highest = if value > self.highest { value } else { self.highest };
        self.sum += value;
        self.has_fraction = self.has_fraction || value as i64 as f64 != value;
    }
}

/// Calls `visit` with the station, time and value of each row that is kept and has a value.
fn for_each_reading(
    parts: &[SeriesPart],
    layout: &SeriesLayout,
    summary: &mut ReadingSummary,
    context: &JobContext,
    mut visit: impl FnMut(usize, i64, f64, Origin) -> OrConflict<()>,
) -> Result<OrConflict<()>> {
    let mut codes = Default::default();
    let mut values = Vec::new();
    let smallest_marker = layout.markers.iter().fold(f64::INFINITY, |smallest, marker| marker.abs().min(smallest));
    for (part_index, part) in (0..).zip(parts) {
        for block in &part.rows.blocks {
            context.check_cancelled()?;
            let [station_codes, time_codes, filter_codes] = block.unpack_codes(&mut codes);
            block.values[part.column].unpack_into(&mut values);
            let rows = values.iter().zip(station_codes).zip(time_codes).zip(filter_codes);
            for (((&stored, &station_code), &time_code), &filter_code) in rows {
                let station = part.stations[station_code as usize];
                let time = part.times[time_code as usize];
                if (stored + station + time).is_nan() || part.is_kept[filter_code as usize] == 0 {
                    continue;
                }
                if stored.abs() >= smallest_marker
                    && let Some(marker) = layout.markers.iter().position(|&marker| marker == stored)
                {
                    summary.found_markers[marker] = true;
                    continue;
                }
                let value = if Some(stored) == part.trace { 0.0 } else { stored };
                summary.add(value);
                let origin = Origin { part: part_index, sheet: block.sheet, station_code, time_code };
                if let Err(conflict) = visit(station as usize, time as i64, value, origin) {
                    return Ok(Err(conflict));
                }
            }
        }
    }
    Ok(Ok(()))
}

/// Returns each station's readings in order of time, without repeats.
fn readings_by_station(
    parts: &[SeriesPart],
    layout: &SeriesLayout,
    summary: &mut ReadingSummary,
    context: &JobContext,
) -> Result<OrConflict<Vec<Vec<Reading>>>> {
    let mut by_station = vec![Vec::new(); layout.station_count];
    let collect = |station: usize, time, value, origin| {
        by_station[station].push((time, value, origin));
        Ok(())
    };
    let collected = for_each_reading(parts, layout, summary, context, collect)?;
    let without_repeats = |mut readings: Vec<(i64, f64, Origin)>| {
        readings.sort_by_key(|reading| reading.0);
        if let Some(pair) = readings.windows(2).find(|pair| pair[0].0 == pair[1].0 && pair[0].1 != pair[1].1) {
            return Err(Conflict { origin: pair[1].2, earlier_value: pair[0].1, value: pair[1].1 });
        }
        readings.dedup_by_key(|reading| reading.0);
        Ok(readings.into_iter().map(|(time, value, _)| (time, value)).collect())
    };
    Ok(collected.and_then(|()| by_station.into_iter().map(without_repeats).collect()))
}
