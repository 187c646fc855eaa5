//! The adaptive model of symbols that have no source: by their contexts, reading frames and hairpins.

mod codons;
mod folds;
pub mod kmers;
mod model;
mod nucleotides;
mod residues;

pub use model::LiteralModel;
pub use nucleotides::{decode_nucleotides, encode_nucleotides};
