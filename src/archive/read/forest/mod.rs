//! Reads the sequences of forest segments: blocks of nodes, each coded against earlier nodes.

mod blocks;
mod compact;
mod index;
mod survey;
mod window;

pub use blocks::{BlockKey, Forests};
