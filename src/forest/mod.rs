//! Chooses each record's parent: k-mer index, edges, spanning forest, blocks and ancestors.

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
