//! Maximum-parsimony trees, and the summaries made of them.

pub mod alignment;
pub mod analysis;
pub mod cluster;
pub mod constraint;
pub mod exact;
pub mod nexus;
pub mod outbreak;
pub mod plot;
pub mod score;
pub mod search;
pub mod spectrum;
pub mod summary;
mod tables;
pub mod text;
pub mod tree;
