//! Writes the sequences of segments of genomes: assemblies and chromosomes.

mod chains;
mod claim;
mod coverage;
mod kinship;
mod recognise;
mod writer;

pub use writer::AssemblyWriter;
