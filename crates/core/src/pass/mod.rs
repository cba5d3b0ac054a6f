//! The pass: reads chunks a slab at a time on all cores, and feeds them to the windows of each block of sites.
//!
//! Every site gets its steps in order of time, so a result does not depend on threads, chunks or files.
//!
//! - A *band* is the sites that one read through the files serves. There are several only if memory requires it.
//! - A *run* of sites is the consecutive sites of a band that read the same chunks.
//! - A *block* is a part of a run that one thread updates at a time.
//! - A *group* is the cells that share a chunk in every file, and a *tile* is a group's values from one chunk.
//! - *Stored* steps are those of the files. *Derived* steps are those after any conversion to days.

mod accumulator;
mod block;
mod buffers;
mod coverage;
mod days;
mod feed;
mod layout;
mod output;
mod partial;
mod plan;
mod probe;
mod run;
mod samples;
mod schedule;
mod sites;
mod slabs;
mod spot_check;
mod time_slices;
mod window;

pub use coverage::PassReport;
pub use output::{Missing, Output};
pub use plan::{Footprints, InterpolationWeights, Pass, PassInput};
pub use probe::maxima;
pub use sites::Sites;
pub use spot_check::SpotCheck;
pub use window::{OutputSlot, Window, WindowEnd, required_count};
