//! Writes CF NetCDF: computed grids, and grids joined from shards.
//!
//! Files are written in place. The caller gives a temporary name and renames it.

mod concatenate;
mod grid;
mod grid_coordinates;
mod grid_header;
mod maps;

pub use concatenate::concatenate;
