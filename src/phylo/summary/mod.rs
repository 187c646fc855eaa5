//! Summaries of many trees on one set of taxa. Trees are taken as unrooted.
//!
//! The methods are those of Pattengale (2010, chapters 2 to 4). A split is a 128-bit hash instead
//! of a set of bits, so a tree takes memory in proportion to its taxa and not to their square.

pub mod bootstop;
mod consensus;
mod differences;
pub mod distance;
mod dropsets;
pub mod embedding;
mod hashing;
mod profile;
mod refine;
pub mod rogues;
mod support;
mod votes;

pub use consensus::{Method, consensus};
pub use differences::frequency_differences;
pub use support::{support, support_without, with_mean_lengths};
