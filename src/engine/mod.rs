//! The engines, each of which codes one kind of sequences.

pub mod assembly;
pub mod forest;
pub mod variants;
