//! Turns nodes, headers and plain bytes into a block's payload, and back.

mod channel;
mod entropy;
mod headers;
mod lines;
mod model;
mod nodes;
mod plain;
mod sequences;
pub mod streams;
#[cfg(test)]
mod tests;

pub use channel::Part;
pub use headers::Hints;
pub use lines::{Primer, decode_lines, encode_lines};
pub use nodes::NodeSlice;
pub use sequences::{Decoded, decode_block_index, decode_nodes, encode_block_index, encode_nodes};

/// How a block's payload is coded. The numbers are part of the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    Stored = 0,
    Zstd = 1,
    Bzip2 = 2,
    /// The edit model, or the header model with four contexts.
    Model = 3,
    /// The site model, or the header model with seven.
    Strong = 4,
}

impl Codec {
    pub const ALL: [Self; 5] = [
        Self::Stored,
        Self::Zstd,
        Self::Bzip2,
        Self::Model,
        Self::Strong,
    ];

    pub fn name(self) -> &'static str {
        ["none", "zstd", "bzip2", "model", "model"][self as usize]
    }

    pub fn is_modelled(self) -> bool {
        matches!(self, Self::Model | Self::Strong)
    }
}

/// A codec, and the level at which it runs zstd.
#[derive(Clone, Copy, Debug)]
pub struct Packing {
    pub codec: Codec,
    pub effort: i32,
}
