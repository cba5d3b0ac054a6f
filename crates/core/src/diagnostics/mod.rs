//! Warnings. They are collected as data, and put into words last.

mod checks;
mod findings;

pub use checks::{about_unreached, doubts, is_doubt};
pub use findings::{Warnings, count};
