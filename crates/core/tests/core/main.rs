//! One binary for all behaviours, since each binary links HDF5 anew.
#![allow(clippy::unwrap_used)]

mod axes;
mod blends;
mod calendars;
mod copies;
mod damaged_files;
mod derivation;
mod direct_path;
mod extracts;
mod features;
mod fetched;
mod fixture;
mod forecasts;
mod lanes;
mod packing;
mod pairs;
mod periods;
mod places;
mod refusals;
mod shortcuts;
mod steps;
mod stores;
