//! Exact search by branch and bound (Hendy and Penny 1982): every shortest tree, proved.
//!
//! Taxa are added one at a time, and a partial tree is abandoned once a lower bound on all the
//! trees it can grow into passes the best length known. The bounds and the work stealing follow XMP
//! (White and Holland 2011), and the dynamic order Purdom et al. (2000). Unlike XMP, a vector's lanes
//! hold eight sibling trees instead of more sites, and the taxa still to come add their cheapest
//! edges to the bound. From the inside out:
//!
//! - `preparation` makes a `problem` out of `sites`, `words`, `parts`, `order` and `guide`;
//! - `siblings`, `bounds`, `claim` and `last_pair` judge eight trees at a time, for the `frame`s of
//!   a `walker`;
//! - `plan` chooses the first taxa and the bounds that `estimate` says will take least work;
//! - `threads` and `ranks` share out the `job`s of a `pass`;
//! - `search` strings passes together, on the whole problem and on what `reduce` and `squeeze`
//!   make of it, and keeps its `state` for a `checkpoint`.
//!
//! All that is for Fitch's rule and fixed weights. Step matrices and implied weights go to the slower
//! `general` search with its `partial` trees and their `places`.

mod bounds;
mod checkpoint;
mod claim;
mod estimate;
mod frame;
pub mod general;
mod guide;
mod job;
mod kept;
mod last_pair;
mod options;
mod order;
mod outcome;
mod partial;
mod parts;
mod pass;
mod places;
mod plan;
mod preparation;
mod problem;
mod ranks;
mod reduce;
mod search;
mod siblings;
mod sites;
mod squeeze;
mod state;
#[cfg(test)]
mod tests;
mod threads;
mod topology;
mod walker;
mod words;

pub use options::{Bounds, Options, Order};
pub use outcome::{Error, MOST_TAXA, Outcome};
pub use ranks::{dismiss, serve};
pub use search::{ExactSearch, Squeezing};

use super::alignment::Patterns;
use super::tree::Tree;

/// Searches on this thread alone until done, until `work` is spent (a unit is about a nanosecond) or
/// until `stop` says so. Short of that last, the outcome is the same on every run.
pub fn solve_within(
    patterns: &Patterns,
    start: &Tree,
    options: Options,
    work: u64,
    stop: &(dyn Fn() -> bool + Sync),
) -> Result<Outcome, Error> {
    Ok(ExactSearch::new(patterns, start, options)?.run_alone(work, stop))
}
