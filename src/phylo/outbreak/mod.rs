//! What the sparse engine, [`crate::sparse`], reads and writes.
//!
//! - `intake` takes an input as it arrives, and hands it to `fasta` or `vcf`;
//! - `reference` compares aligned records, and `unaligned` places the others;
//! - `genomes` is what comes of that, and `mask` names the sites to leave out;
//! - `shape` converts trees, and `history` lists the changes and the ancestors on one.

mod bases;
mod error;
mod fasta;
mod genomes;
mod history;
mod intake;
mod mask;
mod records;
mod reference;
mod shape;
#[cfg(test)]
mod tests;
mod unaligned;
mod vcf;

pub use genomes::{Genomes, SAMPLE_TAXA, differ_little};
pub use history::History;
pub use intake::{Engine, Intake, Taken};
pub use mask::Mask;
pub use reference::Reference;
pub use shape::{changes_on, shape_of, tree_of};
