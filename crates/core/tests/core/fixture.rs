//! Writes test files with libnetcdf's C interface, and provides helpers and reference implementations.

use std::ffi::CString;
use std::path::{Path, PathBuf};

use netcdf_sys as nc;
use springtime_core::*;

#[derive(Clone, Debug)]
pub enum Attr {
    Text(String),
    Numbers(i32, Vec<f64>),
}

pub fn text(name: &'static str, value: &str) -> (&'static str, Attr) {
    (name, Attr::Text(value.into()))
}

pub fn number(name: &'static str, kind: i32, value: f64) -> (&'static str, Attr) {
    (name, Attr::Numbers(kind, vec![value]))
}

#[derive(Clone, Debug, Default)]
pub struct Var {
    pub name: &'static str,
    pub kind: i32,
    pub dimensions: Vec<&'static str>,
    /// Row-major. If there are too few values, the end of the first dimension stays unwritten.
    pub values: Vec<f64>,
    pub attributes: Vec<(&'static str, Attr)>,
    pub chunks: Option<Vec<usize>>,
    pub deflate: bool,
    pub shuffle: bool,
    pub fletcher: bool,
    pub big_endian: bool,
}

pub fn axis(name: &'static str, values: Vec<f64>, units: &str) -> Var {
    let attributes = vec![text("units", units)];
    Var { name, kind: nc::NC_DOUBLE, dimensions: vec![name], values, attributes, ..Var::default() }
}

/// A file with the coordinates `time`, `lat` and `lon`, and the variable `v`.
#[derive(Clone, Debug)]
pub struct Fixture {
    pub format: i32,
    pub unlimited: bool,
    pub time: Var,
    pub lat: Var,
    pub lon: Var,
    pub v: Var,
    pub others: Vec<Var>,
}

impl Fixture {
    /// Creates daily data from 1 January 2000, on a one-degree grid that starts at (0, 0).
    pub fn daily(steps: usize, rows: usize, columns: usize, mut value: impl FnMut(usize, usize, usize) -> f64) -> Self {
        let count = |length: usize| (0..length).map(|index| index as f64).collect();
        let values = (0..steps * rows * columns).map(|i| value(i / rows / columns, i / columns % rows, i % columns));
        let dimensions = vec!["time", "lat", "lon"];
        Self {
            format: nc::NC_NETCDF4,
            unlimited: false,
            time: axis("time", count(steps), "days since 2000-01-01"),
            lat: axis("lat", count(rows), "degrees_north"),
            lon: axis("lon", count(columns), "degrees_east"),
            v: Var { name: "v", kind: nc::NC_DOUBLE, dimensions, values: values.collect(), ..Var::default() },
            others: Vec::new(),
        }
    }

    /// Adds 2-D coordinates, and turns the axes into indices. `centre` returns a cell's longitude and latitude.
    pub fn with_centres(mut self, centre: impl Fn(usize, usize) -> (f64, f64)) -> Self {
        let (width, height) = (self.lon.values.len(), self.lat.values.len());
        let (longitudes, latitudes) = (0..width * height).map(|cell| centre(cell % width, cell / width)).unzip();
        for (name, values, units) in [("nav_lon", longitudes, "degrees_east"), ("nav_lat", latitudes, "degrees_north")]
        {
            self.others.push(Var { dimensions: vec!["j", "i"], ..axis(name, values, units) });
        }
        self.lon = axis("i", self.lon.values, "1");
        self.lat = axis("j", self.lat.values, "1");
        self.v.dimensions = vec!["time", "j", "i"];
        self
    }

    pub fn length_of(&self, dimension: &str) -> usize {
        self.variables().find(|variable| variable.name == dimension).unwrap().values.len()
    }

    fn variables(&self) -> impl Iterator<Item = &Var> {
        [&self.time, &self.lat, &self.lon].into_iter().chain(&self.others).chain([&self.v])
    }

    pub fn write(&self, path: &Path) -> PathBuf {
        let c = |text: &str| CString::new(text).unwrap();
        let ok = |status: i32| assert_eq!(status, 0, "libnetcdf failed to write {path:?}");
        // SAFETY: every pointer refers to a live value of the length passed to libnetcdf, and the lock is held.
        hdf5_metno::sync::sync(|| unsafe {
            let mut file = 0;
            ok(nc::nc_create(c(path.to_str().unwrap()).as_ptr(), self.format, &mut file));
            let axes: Vec<&Var> = self.variables().filter(|v| v.dimensions == [v.name]).collect();
            for axis in &axes {
                let length = if self.unlimited && axis.name == self.time.name { 0 } else { axis.values.len() };
                ok(nc::nc_def_dim(file, c(axis.name).as_ptr(), length, &mut 0));
            }
            for (id, v) in (0..).zip(self.variables()) {
                let position = |name: &&str| axes.iter().position(|axis| axis.name == *name).unwrap() as i32;
                let dimensions: Vec<i32> = v.dimensions.iter().map(position).collect();
                ok(nc::nc_def_var(
                    file,
                    c(v.name).as_ptr(),
                    v.kind,
                    dimensions.len() as i32,
                    dimensions.as_ptr(),
                    &mut 0,
                ));
                if let Some(chunks) = &v.chunks {
                    ok(nc::nc_def_var_chunking(file, id, nc::NC_CHUNKED, chunks.as_ptr()));
                    ok(nc::nc_def_var_deflate(file, id, v.shuffle.into(), v.deflate.into(), 1));
                    ok(nc::nc_def_var_fletcher32(file, id, v.fletcher.into()));
                }
                if v.big_endian {
                    ok(nc::nc_def_var_endian(file, id, nc::NC_ENDIAN_BIG));
                }
                for (name, value) in &v.attributes {
                    ok(match value {
                        Attr::Text(s) => nc::nc_put_att_text(file, id, c(name).as_ptr(), s.len(), s.as_ptr().cast()),
                        Attr::Numbers(kind, x) => {
                            nc::nc_put_att_double(file, id, c(name).as_ptr(), *kind, x.len(), x.as_ptr())
                        }
                    });
                }
            }
            ok(nc::nc_enddef(file));
            for (id, v) in (0..).zip(self.variables()) {
                let mut count: Vec<usize> = v.dimensions.iter().map(|name| self.length_of(name)).collect();
                if let Some((first, rest)) = count.split_first_mut() {
                    *first = v.values.len() / rest.iter().product::<usize>();
                }
                ok(nc::nc_put_vara_double(file, id, [0; 8].as_ptr(), count.as_ptr(), v.values.as_ptr()));
            }
            ok(nc::nc_close(file));
        });
        path.into()
    }

    pub fn saved(&self) -> Saved {
        let folder = tempfile::tempdir().unwrap();
        Saved { path: self.write(&folder.path().join("test.nc")), folder }
    }
}

pub struct Saved {
    pub path: PathBuf,
    pub folder: tempfile::TempDir,
}

impl Saved {
    pub fn open(&self) -> Result<Source> {
        open(std::slice::from_ref(&self.path))
    }

    /// Opens this file, taking all settings except `files` from `options`.
    pub fn open_with(&self, options: SeriesSpec) -> Result<Source> {
        let SeriesSpec { files, .. } = spec(std::slice::from_ref(&self.path));
        Source::open(&[SeriesSpec { files, ..options }], &JobContext::default())
    }

    /// Reads the values of all time steps and cells.
    pub fn steps(&self) -> Result<Vec<f64>> {
        let plan = Plan { periods: Periods::Steps, ..Plan::default() };
        Ok(self.open()?.grid(&plan, false, &JobContext::default())?.columns.remove(0).values)
    }

    pub fn table(&self, plan: &Plan, rows: &Rows) -> TableValues {
        self.open().unwrap().table(plan, rows, &JobContext::default()).unwrap()
    }
}

pub fn spec(paths: &[PathBuf]) -> SeriesSpec {
    let files = paths.iter().map(|path| Location::Path(path.clone()).into()).collect();
    SeriesSpec { name: "v".into(), stored_name: "v".into(), files, ..SeriesSpec::default() }
}

pub fn open(paths: &[PathBuf]) -> Result<Source> {
    Source::open(&[spec(paths)], &JobContext::default())
}

pub fn rows(places: &[(i32, f64, f64)]) -> Rows<'static> {
    Rows {
        years: places.iter().map(|place| f64::from(place.0)).collect(),
        longitudes: places.iter().map(|place| place.1).collect(),
        latitudes: places.iter().map(|place| place.2).collect(),
        with_cells: true,
        ..Rows::default()
    }
}

pub fn resample(frequency: Frequency, operator: Operator, min_coverage: f64) -> Plan {
    Plan { periods: Periods::Resample { frequency, operators: vec![operator], min_coverage }, ..Plan::default() }
}

pub fn area(west: f64, south: f64, east: f64, north: f64) -> Area {
    Area { name: "box".into(), west, south, east, north }
}

/// Returns the longitude and latitude axes of a gridded result.
pub fn axes_of(shape: &Shape) -> [Vec<f64>; 2] {
    [1, 0].map(|at| shape.space_axes[at].values.clone().unwrap())
}

/// Great-circle distance by the spherical case of Vincenty's formula (1975), which the core does not use:
/// d = R atan2(hypot(cos b sin x, cos a sin b - sin a cos b cos x), sin a sin b + cos a cos b cos x),
/// where a and b are the latitudes and x is the difference in longitude.
pub fn km_between((x1, y1): (f64, f64), (x2, y2): (f64, f64)) -> f64 {
    let ((sin_a, cos_a), (sin_b, cos_b), (sin_x, cos_x)) =
        (y1.to_radians().sin_cos(), y2.to_radians().sin_cos(), (x2 - x1).to_radians().sin_cos());
    6371.0088
        * (cos_b * sin_x).hypot(cos_a * sin_b - sin_a * cos_b * cos_x).atan2(sin_a * sin_b + cos_a * cos_b * cos_x)
}

pub const OPERATORS: [Operator; 5] = [Operator::Mean, Operator::Min, Operator::Max, Operator::Sum, Operator::Median];

pub fn reference_statistic(operator: Operator, values: &[f64]) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    match operator {
        Operator::Mean => values.iter().sum::<f64>() / values.len() as f64,
        Operator::Sum => values.iter().sum(),
        Operator::Min => sorted[0],
        Operator::Max => sorted[sorted.len() - 1],
        Operator::Median => (sorted[(sorted.len() - 1) / 2] + sorted[sorted.len() / 2]) / 2.0,
    }
}

pub const CALENDARS: [&str; 6] = ["standard", "proleptic_gregorian", "julian", "noleap", "all_leap", "360_day"];

/// Yields every date from 1 January of `year`, by adding one day at a time.
pub fn reference_dates(calendar: &'static str, year: i32) -> impl Iterator<Item = (i32, u32, u32)> {
    std::iter::successors(Some((year, 1, 1)), move |&(year, month, day)| {
        let leap = match calendar {
            "julian" => year % 4 == 0,
            "standard" if year < 1583 => year % 4 == 0,
            "standard" | "proleptic_gregorian" => year % 4 == 0 && (year % 100 != 0 || year % 400 == 0),
            other => other == "all_leap",
        };
        let lengths = [31, 28 + u32::from(leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
        let length = if calendar == "360_day" { 30 } else { lengths[month as usize - 1] };
        Some(match (year, month, day) {
            (1582, 10, 4) if calendar == "standard" => (1582, 10, 15),
            _ if day < length => (year, month, day + 1),
            (_, 12, _) => (year + 1, 1, 1),
            _ => (year, month + 1, 1),
        })
    })
}

#[track_caller]
pub fn assert_close(actual: &[f64], expected: &[f64], context: &str) {
    assert_eq!(actual.len(), expected.len(), "{context}");
    for (index, (a, e)) in actual.iter().zip(expected).enumerate() {
        assert!(
            (a.is_nan() && e.is_nan()) || (a - e).abs() <= 1e-9 * e.abs().max(1.0),
            "{context}: [{index}] {a} is not {e}"
        );
    }
}

pub fn bits(values: &[f64]) -> Vec<u64> {
    values.iter().map(|value| if value.is_nan() { u64::MAX } else { value.to_bits() }).collect()
}
