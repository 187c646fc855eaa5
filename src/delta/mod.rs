//! Edit scripts between a record and its sources.
//!
//! The method is seed and extend, as in BLAST (Altschul and others, 1990): an exact k-mer anchors an
//! alignment, which grows both ways. Here it is scored in the bits that it saves, and between anchors it
//! is Myers' diff. [`Aligner`] aligns a record with its parent.
//!
//! [`Mapper`] is for alignments that must be right rather than short: it places a contig on a
//! reference genome. [`chain()`] puts the matches of either aligner in order.

mod align;
mod chain;
pub mod extend;
mod map;
pub mod myers;
mod seeds;
#[cfg(test)]
mod tests;
mod ungapped;
mod window;

pub use align::{Aligner, Similarity};
pub use chain::chain;
pub use map::{Mapper, Segment};
