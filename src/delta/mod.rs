//! Edit scripts between a record and its sources.

mod align;
mod copies;
mod copy_index;
mod extend;
mod myers;
mod seeds;
#[cfg(test)]
mod tests;

pub use align::{Aligner, Similarity};
pub use copies::CopyFinder;
pub use copy_index::CopyIndex;
