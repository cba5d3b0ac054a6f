//! The pass: reads chunks a slab at a time on all cores, and feeds them to the windows of each block of sites.
//!
//! Every site gets its steps in order of time, so a result does not depend on threads, chunks or files.

mod accumulator;
mod bands;
mod blended;
mod block;
mod decode;
mod layout;
mod output;
mod packed;
mod partial;
mod parts;
mod probe;
mod run;
mod schedule;
mod slabs;
mod window;

pub use bands::{Blends, InterpolationWeights, Sampling};
pub use block::Findings;
pub use decode::WorkingUnits;
pub use layout::Sites;
pub use output::Output;
pub use probe::maxima;
pub use run::run_pass;
pub use window::{OutputSlot, Window, WindowEnd, in_order_of_site};
