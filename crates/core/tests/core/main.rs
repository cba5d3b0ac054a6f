//! All integration tests are in one binary, because every test binary has to link HDF5.
#![allow(clippy::unwrap_used)]

mod calendars;
mod chunk_reads;
mod crop_and_nearest_cell;
mod damaged_files;
mod derivation;
mod extracts;
mod fast_paths;
mod features;
mod fixture;
mod forecasts;
mod interpolation;
mod invalid_files;
mod job_scheduling;
mod min_max_features;
mod netcdf_extracts;
mod packing;
mod periods;
mod projected_grids_and_stations;
mod remote_ranges;
mod storage_layouts;
mod time_step_inference;
