//! Finds and reads a variable's time coordinate, its bounds, and the lead times of a forecast.

use std::path::Path;
use std::sync::Arc;

use springtime_array::{Header, Values, Variable};
use springtime_runtime::{Error, Result};

use super::cadence::Cadence;
use super::coordinates::{find_time, is_valid_time, listed_coordinates, scalar_time, unpack_coordinate};
use super::time::TimeAxis;
use super::time_units::{TimeUnits, unit_seconds};

/// An attribute on the time axis of the grids that we write. It gives their period, in the notation of a recipe's
/// `frequency`.
pub const PERIOD_ATTRIBUTE: &str = "springtime_js_period";

/// The decoded time coordinate of one variable in one file.
#[derive(Debug)]
pub struct Times {
    /// The coordinate's index in the header.
    pub coordinate: usize,
    /// `None` for a single step with a scalar time coordinate.
    pub dimension: Option<usize>,
    /// The dimension of a forecast's lead times.
    pub lead_dimension: Option<usize>,
    /// The valid times: a single axis, or one axis for each lead time.
    pub axes: Vec<Arc<TimeAxis>>,
}

struct Reader<'a> {
    path: &'a Path,
    header: &'a Header,
    variable: &'a Variable,
}

/// Returns `None` for a variable without time.
pub fn read_times(path: &Path, header: &Header, variable: &Variable) -> Result<Option<Times>> {
    let reader = Reader { path, header, variable };
    let by_dimension = find_time(header, variable).map(|time| (time.coordinate, Some(time.dimension)));
    let found =
        by_dimension.or_else(|| Some((scalar_time(header, variable)?, None))).or_else(|| reader.find_numeric_dates());
    let Some((coordinate, dimension)) = found else { return Ok(None) };
    let reference = &header.variables[coordinate];
    let mut axis = reader.axis(reference)?;
    let (lead_dimension, axes) = match reader.valid_times(reference, dimension, &axis)? {
        Some(forecast) => forecast,
        None => {
            axis.warning = axis.warning.or_else(|| reader.unused_lead_warning(reference));
            (None, vec![reader.with_bounds(axis, reference)])
        }
    };
    for axis in &axes {
        if let Some(pair) = axis.times().windows(2).find(|pair| pair[0] >= pair[1]) {
            let time_text = axis.calendar.format_timestamp(pair[1]);
            let reason = format!("its times overlap or run backwards at {time_text}. Sort the file by time");
            return Err(Error::unsupported(path, reason));
        }
    }
    Ok(Some(Times { coordinate, dimension, lead_dimension, axes: axes.into_iter().map(Arc::new).collect() }))
}

/// Returns the units of an axis that holds dates such as 20210131, or plain years.
fn absolute_units(coordinate: &Variable) -> Option<TimeUnits> {
    let are_years = coordinate.name.eq_ignore_ascii_case("year");
    TimeUnits::absolute(coordinate.numbers()?, are_years, coordinate.text("calendar"))
}

impl Reader<'_> {
    /// Finds a dimension named `date` or `year` whose coordinate holds numeric dates or years. Returns the coordinate's
    /// index and the dimension.
    fn find_numeric_dates(&self) -> Option<(usize, Option<usize>)> {
        self.variable.dimensions.iter().enumerate().find_map(|(dimension, name)| {
            let index = self.header.variables.iter().position(|v| &v.name == name && v.shape.len() == 1)?;
            let coordinate = &self.header.variables[index];
            // In a file that we did not write, a single year may be just a label on a constant.
            let is_series = coordinate.shape[0] > 1 || coordinate.attributes.get(PERIOD_ATTRIBUTE).is_some();
            let has_date_name = name.eq_ignore_ascii_case("date") || (name.eq_ignore_ascii_case("year") && is_series);
            (has_date_name && absolute_units(coordinate).is_some()).then_some((index, Some(dimension)))
        })
    }

    fn units(&self, coordinate: &Variable) -> Result<TimeUnits> {
        let units = coordinate.text("units");
        let parsed = TimeUnits::parse(units, coordinate.text("calendar"));
        let may_be_absolute = !units.contains("since");
        parsed
            .or_else(|reason| absolute_units(coordinate).filter(|_| may_be_absolute).ok_or(reason))
            .map_err(|reason| Error::unsupported(self.path, reason))
    }

    fn decode(&self, variable: &Variable, units: TimeUnits) -> Result<Vec<i64>> {
        let (kind, values) = unpack_coordinate(self.path, variable)?;
        units.decode(&values, kind).map_err(|reason| Error::unsupported(self.path, reason))
    }

    fn axis(&self, coordinate: &Variable) -> Result<TimeAxis> {
        if let Values::Texts(texts) = &coordinate.values {
            return self.axis_from_texts(coordinate, texts);
        }
        let units = self.units(coordinate)?;
        let warning = units.has_ambiguous_year.then(|| {
            let origin = coordinate.text("units");
            format!("its times are in \"{origin}\", and were read as if the calendar had a year 0. Check the dates")
        });
        let hint = self.step_from_attributes(coordinate).or(units.hint());
        let timestamps = self.decode(coordinate, units)?;
        Ok(TimeAxis {
            calendar: units.calendar,
            timestamps,
            bounds: None,
            zone_offset: units.zone_offset,
            hint,
            warning,
        })
    }

    /// Reads an axis of times in text form, such as WRF's 2008-09-20_06:00:00.
    fn axis_from_texts(&self, coordinate: &Variable, texts: &[String]) -> Result<TimeAxis> {
        let read = |text: &String| {
            TimeUnits::from_date_text(text, coordinate.text("calendar")).ok_or_else(|| {
                Error::unsupported(self.path, format!("its time \"{text}\" is not a date such as 2021-01-31 06:00:00"))
            })
        };
        let parsed = texts.iter().map(read).collect::<Result<Vec<_>>>()?;
        let first = parsed.first().ok_or_else(|| Error::unsupported(self.path, "its time axis is empty"))?;
        let timestamps = parsed.iter().map(|time| time.origin).collect();
        let hint = self.step_from_attributes(coordinate);
        Ok(TimeAxis {
            calendar: first.calendar,
            timestamps,
            bounds: None,
            zone_offset: first.zone_offset,
            hint,
            warning: None,
        })
    }

    /// Reads the step length from [`PERIOD_ATTRIBUTE`], or from CMIP's global attribute `frequency`.
    fn step_from_attributes(&self, coordinate: &Variable) -> Option<Cadence> {
        match coordinate.attributes.text(PERIOD_ATTRIBUTE).or(self.header.attributes.text("frequency"))? {
            "M" | "mon" | "month" | "monthly" => Some(Cadence::Months(1)),
            "Q" => Some(Cadence::Months(3)),
            "Y" | "yr" | "year" | "yearly" | "annual" => Some(Cadence::Months(12)),
            other => other.strip_suffix('D')?.parse().ok().filter(|days| (2..=366).contains(days)).map(Cadence::Blocks),
        }
    }

    fn with_bounds(&self, mut axis: TimeAxis, coordinate: &Variable) -> TimeAxis {
        let read =
            |bounds: &Variable| axis.bounds_from_spans(&self.spans(bounds, coordinate, axis.timestamps.len())?);
        // Tools often drop the `bounds` attribute. Bounds that are found only by name must contain the timestamps.
        let unlinked = || {
            let with_suffix = |suffix: &&str| self.header.variable(&format!("{}_{suffix}", coordinate.name));
            let bounds = ["bnds", "bounds"].iter().find_map(with_suffix)?;
            read(bounds).filter(|parsed| parsed.contain_timestamps && coordinate.text("climatology") != bounds.name)
        };
        axis.bounds = self.header.variable(coordinate.text("bounds")).map_or_else(unlinked, read);
        axis
    }

    /// Reads the start and end of each step. Returns `None` if the bounds are invalid, for example all fill values.
    fn spans(&self, bounds: &Variable, coordinate: &Variable, steps: usize) -> Option<Vec<(i64, i64)>> {
        let units = match bounds.text("units") {
            bounds_units if bounds_units.contains("since") => {
                TimeUnits::parse(bounds_units, coordinate.text("calendar")).ok()?
            }
            _ => self.units(coordinate).ok()?,
        };
        let limits = self.decode(bounds, units).ok().filter(|limits| limits.len() == 2 * steps)?;
        let transposed = bounds.shape.len() == 2 && bounds.dimensions.last() == coordinate.dimensions.last();
        let span = |step: usize| {
            if transposed { (limits[step], limits[steps + step]) } else { (limits[2 * step], limits[2 * step + 1]) }
        };
        Some((0..steps).map(span).collect())
    }

    /// If `reference` is a forecast's reference time, returns the dimension of the lead times and an axis of valid
    /// times for each lead time.
    fn valid_times(
        &self,
        reference: &Variable,
        dimension: Option<usize>,
        reference_axis: &TimeAxis,
    ) -> Result<Option<(Option<usize>, Vec<TimeAxis>)>> {
        let position = |name: &String| self.variable.dimensions.iter().position(|candidate| candidate == name);
        let two_dimensional = self.header.variables.iter().find_map(|valid| {
            let [first, second] = &valid.dimensions[..] else { return None };
            let (first, second) = (position(first)?, position(second)?);
            let holds_valid_times =
                (is_valid_time(valid) || valid.name == "valid_time") && valid.text("units").contains("since");
            let lead = if Some(first) == dimension { second } else { first };
            (holds_valid_times && [first, second].contains(&dimension?)).then_some((valid, lead, lead == second))
        });
        if let Some((valid, lead, lead_is_last)) = two_dimensional {
            let flattened = self.axis(valid)?;
            let lead_count = self.variable.shape[lead];
            let steps = reference_axis.timestamps.len();
            let index =
                |lead: usize, step: usize| if lead_is_last { step * lead_count + lead } else { lead * steps + step };
            let template = TimeAxis { timestamps: Vec::new(), ..flattened.clone() };
            let axis_for_lead = |lead| TimeAxis {
                timestamps: (0..steps).map(|step| flattened.timestamps[index(lead, step)]).collect(),
                ..template.clone()
            };
            return Ok(Some((Some(lead), (0..lead_count).map(axis_for_lead).collect())).filter(|_| lead_count > 0));
        }

        let Some(lead) = self.find_lead_coordinate(reference).filter(|lead| !lead.shape.contains(&0)) else {
            return Ok(None);
        };
        let Some(unit) = unit_seconds(&lead.text("units").to_lowercase()) else { return Ok(None) };
        // The limit of about 300 years keeps a fill value from overflowing a timestamp.
        let offsets = unpack_coordinate(self.path, lead)?
            .1
            .into_iter()
            .map(|value| (value * unit).clamp(-1e10, 1e10).round() as i64);
        let shifted = |offsets: &mut dyn Iterator<Item = i64>| TimeAxis {
            timestamps: reference_axis
                .timestamps
                .iter()
                .zip(offsets)
                .map(|(timestamp, offset)| timestamp + offset)
                .collect(),
            ..reference_axis.clone()
        };
        Ok(Some(match lead.dimensions.first().and_then(position) {
            // The lead time varies along the time dimension, so each step has exactly one.
            lead_dimension if lead_dimension.is_some() && lead_dimension == dimension => {
                (None, vec![shifted(&mut { offsets })])
            }
            lead_dimension => (lead_dimension, offsets.map(|offset| shifted(&mut std::iter::repeat(offset))).collect()),
        }))
    }

    /// Finds the coordinate of a forecast's lead times. Returns `None` if `reference` is already the valid time.
    fn find_lead_coordinate(&self, reference: &Variable) -> Option<&Variable> {
        const NAMES: [&str; 6] = ["step", "lead", "leadtime", "lead_time", "prediction_timedelta", "forecastMonth"];
        let is_lead = |v: &&Variable| v.text("standard_name") == "forecast_period" || NAMES.contains(&v.name.as_str());
        let dimensions = self.variable.dimensions.iter().filter_map(|name| self.header.variable(name));
        let is_reference = reference.text("standard_name") == "forecast_reference_time";
        let auxiliary = listed_coordinates(self.header, self.variable).map(|index| &self.header.variables[index]);
        let lead = dimensions.chain(auxiliary.filter(|_| is_reference)).filter(|v| v.shape.len() <= 1).find(is_lead)?;
        let has_separate_dimension = lead.dimensions == [lead.name.as_str()] && lead.dimensions != reference.dimensions;
        (is_reference || (has_separate_dimension && !is_valid_time(reference) && reference.name != "valid_time"))
            .then_some(lead)
    }

    fn unused_lead_warning(&self, reference: &Variable) -> Option<String> {
        let name = &self.find_lead_coordinate(reference)?.name;
        Some(format!("its lead time {name} has no known time unit, so each forecast is dated at its reference time"))
    }
}
