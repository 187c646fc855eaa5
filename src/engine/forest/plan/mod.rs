//! Chooses each record's parent, so that the edits from parents to children are few.
//!
//! The plan is that of *coil* (White and Hendy, 2008): an index of k-mers proposes each record's
//! relatives, and a maximum spanning forest picks among them. Here the k-mers are sampled and count on
//! both strands, an edge is weighed by a real alignment, ancestors are inferred where siblings share
//! substitutions, and the forest is cut into blocks that can be decoded apart.

mod ancestors;
mod copies;
mod copy_finder;
mod copy_index;
mod edges;
mod grow;
mod hits;
mod index;
mod kruskal;
mod partition;
mod planner;
#[cfg(test)]
mod tests;

pub(super) use copies::referents;
pub use edges::Thoroughness;
pub(super) use planner::{Candidates, plan};
#[cfg(feature = "internals")]
pub use {
    edges::find_edges,
    grow::grow,
    hits::{HitTable, Update},
    index::KmerIndex,
    kruskal::Forest,
    partition::partition,
};
