//! Exact search by branch and bound: every shortest tree, proved.
//!
//! Taxa are added one at a time, and a partial tree is abandoned once a lower bound on all the
//! trees it can grow into passes the best length known. From the inside out:
//!
//! - `sites`, `words`, `parts`, `order`, `guide` and `problem` prepare the data;
//! - `siblings`, `bounds` and `last_pair` judge eight trees at a time, for the `frame`s of a `walker`;
//! - `plan` chooses the first taxa and the bounds that `estimate` says will take least work;
//! - `threads` and `ranks` share out the `job`s of a `pass`;
//! - `search` strings passes together, on the whole problem and on what `reduce` makes of it.

mod bounds;
mod checkpoint;
mod estimate;
mod frame;
mod guide;
mod job;
mod kept;
mod last_pair;
mod order;
mod parts;
mod pass;
mod plan;
mod problem;
mod ranks;
mod reduce;
mod search;
mod siblings;
mod sites;
#[cfg(test)]
mod tests;
mod threads;
mod topology;
mod walker;
mod words;

use serde::{Deserialize, Serialize};
use thiserror::Error;

pub use ranks::{dismiss, serve};
pub use search::Search;

use super::alignment::Patterns;
use super::tree::Tree;

/// Memory grows with the cube of the number of taxa.
pub const MOST_TAXA: usize = 500;

#[derive(Debug, Error)]
pub enum Error {
    #[error("exact search takes at most {MOST_TAXA} taxa, not {0}; use --heuristic")]
    TooManyTaxa(usize),
    #[error("this is not a checkpoint")]
    NotACheckpoint,
    #[error("the checkpoint is damaged")]
    DamagedCheckpoint,
    #[error("the checkpoint was made with another alignment, other options or another version")]
    ForeignCheckpoint,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Keep this many trees at most. 0 asks for the length and any one tree that has it.
    pub max_trees: usize,
    /// Keep trees up to this many steps longer than the shortest.
    pub slack: u32,
    pub order: Order,
    /// `None` for whichever suit the data.
    pub bounds: Option<Bounds>,
}

/// Which taxon is added next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Order {
    /// Max-mini, worked out once on the way to the starting tree.
    Static,
    /// Max-mini on each partial tree: the taxon whose cheapest edge costs most.
    Dynamic,
    /// After a few taxa in a fixed order, on each partial tree the one that leaves the least room
    /// below the best length.
    #[default]
    Narrowest,
}

/// What is added to the length of a partial tree to bound the trees that it can grow into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bounds {
    /// A step for each state that no taxon in the tree has yet.
    pub discrepancy: bool,
    /// The steps that pairs of incompatible sites still need.
    pub incompatibility: bool,
    /// The steps that larger groups of sites still need.
    pub partition: bool,
    /// The cheapest edges of several waiting taxa, each at sites of its own.
    pub placement: bool,
}

impl Default for Bounds {
    fn default() -> Self {
        Self {
            discrepancy: true,
            incompatibility: true,
            partition: false,
            placement: true,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Progress {
    /// Of the present pass, counting each branch of the search as equal to its siblings.
    pub share_done: f64,
    /// The least found so far.
    pub length: u64,
    /// Roughly, vector operations: a unit takes about a nanosecond. On one thread the count is the
    /// same on every run and every CPU.
    pub work: u64,
}

pub struct Outcome {
    /// Of the first tree, over all sites.
    pub length: u64,
    /// Whether it is proved that no tree is shorter.
    pub optimal: bool,
    /// At least one; the shortest first.
    pub trees: Vec<Tree>,
    /// Whether trees that were asked for are left out.
    pub truncated: bool,
}

/// Searches on this thread alone until done, until `work` is spent (see [`Progress::work`]) or
/// until `stop` says so. Short of that last, the outcome is the same on every run.
pub fn solve_within(
    patterns: &Patterns,
    start: &Tree,
    options: Options,
    work: u64,
    stop: &(dyn Fn() -> bool + Sync),
) -> Result<Outcome, Error> {
    Ok(Search::new(patterns, start, options)?.run_alone(work, stop))
}
