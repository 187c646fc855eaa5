//! Turns a block of nodes into a payload, and back.
//!
//! `nodes` says what is coded for each node, and in which order, through a `Channel`. There are two
//! channels: `plain` makes byte streams for zstd or bzip2, and `model` drives the range coder with
//! what `columns` has learnt of each alignment column.

mod channel;
mod columns;
mod model;
mod nodes;
mod plain;
mod sequences;
#[cfg(test)]
mod tests;

pub use channel::Part;
pub use nodes::NodeSlice;
pub use sequences::{Decoded, decode_block_index, decode_nodes, encode_block_index, encode_nodes};
