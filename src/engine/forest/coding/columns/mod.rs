//! What has happened so far in each alignment column, which makes the next edit there cheaper.
//!
//! Rates vary widely from site to site, as every model of molecular evolution has it (Yang, 1994).
//! There is no multiple alignment here to say which sites are the same, so a node's columns are
//! carried to each child through their pairwise alignment, and back up when its subtree is done.

mod learning;
mod planes;
mod relayout;
mod shared;
mod transfer;
mod weights;

pub use planes::{Columns, Plane, is_short};
pub use shared::{are_apart, shared_ranges, source_column};
pub use weights::{locate, mean_weight, sum_first, sum_weights};
