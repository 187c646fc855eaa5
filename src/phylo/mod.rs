//! Maximum-parsimony trees, and the summaries made of them.

pub mod alignment;
pub mod exact;
pub mod search;
pub mod spectrum;
pub mod summary;
pub mod tree;
