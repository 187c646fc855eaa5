//! Finds which files are relatives, from a few hashes of each: an order that keeps relatives
//! together, and batches cut from it. The engines store their own sketches in the same `coding`.

mod cluster;
pub mod coding;
pub mod file;
mod minhash;
mod partition;
#[cfg(test)]
mod tests;

pub use cluster::{cluster, hashes_within};
pub use minhash::{MOST_HASHES, Sketch, Sketcher};
pub use partition::{Batching, partition};
