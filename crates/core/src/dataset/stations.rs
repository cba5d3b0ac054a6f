//! Makes an in-memory [`Source`] from series at a list of places, which come from a service or a table.

use springtime_array::{ArrayFile, Attribute, Attributes, Location, MemoryArrays, NumberType, Variable};
use springtime_runtime::{Error, ExecutionTier, JobContext, Result};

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
    pub variables: Vec<StationValues<'a>>,
}

pub struct StationValues<'a> {
    pub name: &'a str,
    pub units: Option<&'a str>,
    pub derivation: &'a Derivation,
    /// The values in row-major order over days and places. NaN is missing.
    pub values: &'a [f64],
}

impl Source {
    pub fn from_stations(stations: &Stations, context: &JobContext) -> Result<Self> {
        context.require_tier(ExecutionTier::Heavy)?;
        let shape = vec![stations.days.len(), stations.longitudes.len()];
        let has_expected_length = |variable: &StationValues| variable.values.len() == shape[0] * shape[1];
        if shape.contains(&0)
            || stations.latitudes.len() != shape[1]
            || !stations.variables.iter().all(has_expected_length)
        {
            return Err(Error::Internal("the series of some places differ in length".into()));
        }
        let coordinate = |name, dimension: &str, values: &[f64], units| {
            let variable = Variable::coordinate(name, values.into(), Attributes::from_text([("units", units)]));
            (Variable { dimensions: vec![dimension.into()], ..variable }, to_f64_bytes(values))
        };
        let mut inputs = Vec::new();
        let mut known_grids = Vec::new();
        for variable in &stations.variables {
            context.check_cancelled()?;
            let arrays = vec![
                coordinate("time", "time", stations.days, "days since 1970-01-01"),
                coordinate("longitude", "station", stations.longitudes, "degrees_east"),
                coordinate("latitude", "station", stations.latitudes, "degrees_north"),
                pack_variable(variable, shape.clone()),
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

/// Packs the values as integer hundredths if that is lossless, because sums of integers are exact. Otherwise stores
/// them as float64.
fn pack_variable(&StationValues { name, units, values, .. }: &StationValues, shape: Vec<usize>) -> (Variable, Vec<u8>) {
    const FILL: i32 = i32::MIN;
    // Adding a half is much faster than `round`, which is a function call on processors without SSE4.
    let hundredths = |value: f64| if value.is_nan() { FILL } else { (value * 100.0 + 0.5_f64.copysign(value)) as i32 };
    let can_pack = values.iter().all(|&value| value.is_nan() || f64::from(hundredths(value)) / 100.0 == value);
    let mut attributes = Attributes::from_text(units.map(|units| ("units", units)));
    attributes.set("coordinates", Attribute::Text("longitude latitude".into()));
    let (kind, bytes) = if can_pack {
        attributes.set("scale_factor", Attribute::Numbers(NumberType::F64, vec![0.01]));
        attributes.set("_FillValue", Attribute::Numbers(NumberType::I32, vec![FILL.into()]));
        (NumberType::I32, Vec::from_iter(values.iter().map(|&value| hundredths(value).to_ne_bytes())).into_flattened())
    } else {
        (NumberType::F64, to_f64_bytes(values))
    };
    let dimensions = vec!["time".into(), "station".into()];
    (Variable { name: name.into(), kind: Some(kind), dimensions, shape, attributes, ..Variable::default() }, bytes)
}

fn to_f64_bytes(values: &[f64]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_ne_bytes()).collect()
}
