//! A block of nodes in preorder: for each its parent, its edit script, its masks and its symbols.
//!
//! One function both writes and reads. Each step is given the true value, which a decoder ignores,
//! and goes on with the value that was coded, so the two sides cannot drift apart.

mod alignment;
mod coder;
mod gaps;
mod inserts;
mod lineage;
mod masks;
mod node;
mod order;
mod relatives;
mod symbols;

pub use coder::NodeCoder;
pub use inserts::Inserts;
pub use order::{code_block_index, code_order};
pub use relatives::{Earlier, NodeSlice};
