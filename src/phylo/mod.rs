//! Maximum-parsimony trees, and the summaries made of them.

pub mod alignment;
pub mod analysis;
pub mod characters;
pub mod cluster;
pub mod constraint;
pub mod cost;
pub mod exact;
pub mod nexus;
pub mod outbreak;
pub mod plot;
pub mod reconstruction;
pub mod score;
pub mod search;
pub mod spectrum;
pub mod summary;
mod tables;
#[cfg(test)]
mod testing;
pub mod text;
pub mod tree;
