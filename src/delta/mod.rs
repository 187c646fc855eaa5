//! Edit scripts between a record and its sources.
//!
//! The method is seed and extend, as in BLAST (Altschul and others, 1990): an exact k-mer anchors an
//! alignment, which grows both ways. Here it is scored in the bits that it saves, and between anchors it
//! is Myers' diff. [`Aligner`] aligns a record with its parent.

mod align;
pub mod extend;
pub mod myers;
mod seeds;
#[cfg(test)]
mod tests;

pub use align::{Aligner, Similarity};
