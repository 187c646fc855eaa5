//! Turns nodes, headers and plain bytes into a block's payload, and back.
//!
//! `nodes` says what is coded for each node, and in which order, through a `Channel`. There are two
//! channels: `plain` makes byte streams for zstd or bzip2, and `model` drives the range coder of
//! `entropy` with what `columns` has learnt of each alignment column. `headers` is a model of its own.

pub mod annotation;
mod channel;
mod columns;
pub mod entropy;
mod headers;
mod kind;
mod lines;
mod model;
mod nodes;
mod nucleotides;
mod plain;
mod sequences;
pub mod streams;
#[cfg(test)]
mod tests;

pub use channel::Part;
pub use headers::Hints;
pub use kind::{Codec, Packing};
pub use lines::{Primer, decode_lines, encode_lines};
pub use nodes::NodeSlice;
pub use nucleotides::{decode_nucleotides, encode_nucleotides};
pub use sequences::{Decoded, decode_block_index, decode_nodes, encode_block_index, encode_nodes};
