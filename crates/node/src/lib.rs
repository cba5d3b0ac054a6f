//! The Node addon. It converts between JavaScript and Rust types, runs cancellable jobs and turns panics into errors.

pub mod arrays;
pub mod columns;
pub mod files;
pub mod fitting;
pub mod job;
pub mod lock;
pub mod requests;
pub mod results;
pub mod rules;
pub mod sheets;
pub mod source;
pub mod stations;
pub mod tables;
pub mod weather_tables;
