//! Summaries of many trees on one set of taxa. Trees are taken as unrooted.

pub mod bootstop;
mod consensus;
pub mod distance;
mod dropsets;
pub mod embedding;
mod hashing;
mod profile;
mod refine;
pub mod rogues;
mod support;

pub use consensus::{Method, consensus};
pub use support::{support, support_without, with_mean_lengths};
