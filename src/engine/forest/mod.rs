//! Chooses each record's parent, so that the edits from parents to children are few.
//!
//! The plan is that of *coil* (White and Hendy, 2008): an index of k-mers proposes each record's
//! relatives, and a maximum spanning forest picks among them. Here the k-mers are sampled and count on
//! both strands, an edge is weighed by a real alignment, ancestors are inferred where siblings share
//! substitutions, and the forest is cut into blocks that can be decoded apart.

mod ancestors;
mod edges;
mod grow;
mod hits;
mod index;
mod kruskal;
mod partition;
pub mod sketch;
#[cfg(test)]
mod tests;

pub use edges::{Search, find_edges};
pub use grow::grow;
pub use kruskal::{Forest, Link};
pub use partition::partition;
#[cfg(feature = "internals")]
pub use {
    hits::{HitTable, Update},
    index::KmerIndex,
};
