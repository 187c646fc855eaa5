//! Writes the sequences of forest segments: each record as edits to a relative.

mod copies;
mod encode;
mod plan;
mod reference;
mod tuning;
mod unorder;

pub use encode::{encode, encode_simply};
pub use reference::Reference;
