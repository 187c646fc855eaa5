//! What the sparse engine, [`crate::sparse`], reads and writes.
//!
//! - `intake` takes the `files` of an input as they arrive, and hands them to `aligned`, `unaligned`
//!   or `vcf`. `cover` reads a genome's differences off its alignment with the `reference`,
//!   whose holes `completion` fills;
//! - `genomes` is what comes of that, `sites` says where each site is, and `mask` which to leave out;
//! - `shape` converts trees, and `history` lists the changes and the ancestors on one;
//! - `distances`, `placements`, `export` and `auspice` write what else an outbreak's study needs.

mod aligned;
mod auspice;
mod bases;
mod completion;
mod cover;
mod distances;
mod error;
mod export;
mod files;
mod genomes;
mod history;
mod intake;
mod mask;
mod metadata;
mod names;
mod placements;
mod reference;
mod shape;
mod sites;
#[cfg(test)]
mod tests;
mod unaligned;
mod vcf;

pub use auspice::write_auspice;
pub use cover::Coverage;
pub use distances::Distances;
pub use error::GenomesError;
pub use files::{File, Files, Kind, is_named_as_companion, is_named_as_fasta, without_ending};
pub use genomes::{Genomes, SAMPLE_TAXA, differ_little};
pub use history::History;
pub use intake::{Choices, Engine, Intake, Taken};
pub use mask::Mask;
pub use metadata::Metadata;
pub use placements::{Placement, placements};
pub use reference::Reference;
pub use shape::{changes_on, shape_of, tree_of};
pub use sites::Coordinates;
pub use unaligned::TaxonUnit;
