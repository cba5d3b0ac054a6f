//! One binary for all behaviours, since each binary links HDF5 anew.
#![allow(clippy::unwrap_used)]

mod axes;
mod calendars;
mod damaged_files;
mod derivation;
mod direct_path;
mod extracts;
mod fast_paths;
mod features;
mod fixture;
mod forecasts;
mod interpolation;
mod invalid_files;
mod lanes;
mod netcdf_extracts;
mod packing;
mod pairs;
mod periods;
mod places;
mod remote_ranges;
mod steps;
mod stores;
