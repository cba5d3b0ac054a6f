//! Makes an in-memory [`Source`] from series at a list of places, which come from a service or a table.

use springtime_array::{ArrayFile, Attribute, Attributes, Location, MemoryArrays, NumberType, Variable};
use springtime_runtime::{Error, JobContext, Result, Workers, try_with_capacity};

use super::source::{Input, Source};
use crate::cf::SeriesSpec;
use crate::request::{Derivation, Step};

pub struct Stations<'a> {
    /// The name that messages use instead of a file path.
    pub name: &'a str,
    pub longitudes: &'a [f64],
    pub latitudes: &'a [f64],
    /// Days since 1 January 1970, in ascending order. There may be gaps.
    pub days: &'a [f64],
    pub years_of_365_days: bool,
    /// Whether each step is the month that starts on its day. Otherwise the steps are days.
    pub is_monthly: bool,
    /// Whether all values of one place come before those of the next. Otherwise all values of one day come first.
    pub is_by_place: bool,
    pub variables: Vec<StationValues<'a>>,
}

pub struct StationValues<'a> {
    pub name: &'a str,
    pub units: Option<&'a str>,
    pub derivation: &'a Derivation,
    /// NaN is missing.
    pub values: &'a [f64],
}

impl Source {
    pub fn from_stations(stations: &Stations, context: &JobContext) -> Result<Self> {
        let shape = [stations.days.len(), stations.longitudes.len()];
        let has_expected_length = |variable: &StationValues| variable.values.len() == shape[0] * shape[1];
        if shape.contains(&0)
            || stations.latitudes.len() != shape[1]
            || !stations.variables.iter().all(has_expected_length)
        {
            return Err(Error::Internal("the series of some places differ in length".into()));
        }
        let coordinate = |name, dimension: &str, values: &[f64], units| {
            let variable = Variable::coordinate(name, values, Attributes::from_text([("units", units)]));
            (Variable { dimensions: vec![dimension.into()], ..variable }, to_f64_bytes(values))
        };
        let mut inputs = Vec::new();
        let mut known_grids = Vec::new();
        let workers = Workers::parallel(context)?;
        let packed = workers.map(stations.variables.iter().collect(), |variable| pack_variable(variable, stations))?;
        for (variable, packed) in stations.variables.iter().zip(packed) {
            let arrays = vec![
                coordinate("time", "time", stations.days, "days since 1970-01-01"),
                coordinate("longitude", "station", stations.longitudes, "degrees_east"),
                coordinate("latitude", "station", stations.latitudes, "degrees_north"),
                packed,
            ];
            let file = ArrayFile::in_memory(stations.name, MemoryArrays::new(arrays));
            let spec = SeriesSpec {
                name: variable.name.into(),
                stored_name: variable.name.into(),
                files: vec![Location::Path(stations.name.into()).into()],
                regular_daily: !stations.is_monthly,
                step: stations.is_monthly.then_some(Step::Month),
                derivation: variable.derivation.clone(),
                uneven_days: true,
                years_of_365_days: stations.years_of_365_days,
                ..SeriesSpec::default()
            };
            inputs.push(Input::new(&spec, &[file], &mut known_grids, context)?);
        }
        Self::from_inputs(inputs)
    }
}

/// Packs the values as integer hundredths if that is lossless, because sums of integers are exact and fast. Otherwise
/// stores them as float64.
fn pack_variable(
    &StationValues { name, units, values, .. }: &StationValues,
    stations: &Stations,
) -> Result<(Variable, Vec<u8>)> {
    let mut attributes = Attributes::from_text(units.map(|units| ("units", units)));
    attributes.set("coordinates", Attribute::Text("longitude latitude".into()));
    let packed = match pack_hundredths(values, i16::MIN.into(), |integer| (integer as i16).to_ne_bytes())? {
        Some(bytes) => Some((NumberType::I16, i16::MIN.into(), bytes)),
        None => {
            pack_hundredths(values, i32::MIN, i32::to_ne_bytes)?.map(|bytes| (NumberType::I32, i32::MIN.into(), bytes))
        }
    };
    let (kind, bytes) = match packed {
        Some((kind, fill, bytes)) => {
            attributes.set("scale_factor", Attribute::Numbers(NumberType::F64, vec![0.01]));
            attributes.set("_FillValue", Attribute::Numbers(kind, vec![fill]));
            (kind, bytes)
        }
        None => (NumberType::F64, to_f64_bytes(values)),
    };
    let mut axes = [("time".into(), stations.days.len()), ("station".into(), stations.longitudes.len())];
    if stations.is_by_place {
        axes.reverse();
    }
    let (dimensions, shape) = axes.into_iter().unzip();
    Ok((Variable { name: name.into(), kind: Some(kind), dimensions, shape, attributes, ..Variable::default() }, bytes))
}

/// `fill` is the lowest integer of the type, and stands for NaN. Returns `None` if some value does not fit exactly.
fn pack_hundredths<const SIZE: usize>(
    values: &[f64],
    fill: i32,
    to_bytes: impl Fn(i32) -> [u8; SIZE],
) -> Result<Option<Vec<u8>>> {
    let mut packed = try_with_capacity(values.len())?;
    for &value in values {
        // Adding a half is much faster than `round`, which is a function call on processors without SSE4.
        let integer = (value * 100.0 + 0.5_f64.copysign(value)) as i32;
        let fits = integer > fill && integer <= -(fill + 1) && f64::from(integer) / 100.0 == value;
        if !fits && !value.is_nan() {
            return Ok(None);
        }
        packed.push(to_bytes(if fits { integer } else { fill }));
    }
    Ok(Some(packed.into_flattened()))
}

fn to_f64_bytes(values: &[f64]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_ne_bytes()).collect()
}
