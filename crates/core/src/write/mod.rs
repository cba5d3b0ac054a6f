//! Writes CF NetCDF files: computed grids, and grids that are concatenated from shards.
//!
//! Writing is not atomic, so the caller passes a temporary path and renames the file afterwards.

mod concatenate;
mod grid;
mod grid_coordinates;
mod grid_header;
mod maps;

pub use concatenate::concatenate;
