//! The split spectrum: how strongly the data support every possible split of the taxa.
//!
//! The Hadamard conjugation (Hendy and Penny) turns the frequencies of site patterns, or the
//! distances between taxa, into a weight for each split. On data that fit a tree only its edges
//! have weight, so the weight elsewhere measures how unlike a tree the data are. The treeness
//! triangle, the mixtures of two trees and corrected parsimony follow White (2011, chapters 4 to 6).

pub mod assess;
mod closest;
pub mod corrected;
mod coverage;
mod data;
mod distances;
mod error;
mod estimate;
mod hadamard;
mod matrix;
mod max_plus;
pub mod mixture;
pub mod modes;
mod sites;
mod splits;
#[cfg(test)]
mod tests;
pub mod treeness;

pub use coverage::Coverage;
pub use data::Data;
pub use distances::Correction;
#[cfg(feature = "internals")]
pub use distances::DistanceMatrix;
pub use error::SpectrumError;
pub use estimate::Method;
pub use splits::Spectrum;
