//! The adaptive model of symbols that have no source: by their contexts, reading frames and hairpins.

mod codons;
mod folds;
pub mod kmers;
mod model;
mod nucleotides;
mod residues;

pub use model::LiteralModel;
pub use nucleotides::{decode_nucleotides, encode_nucleotides};

/// The scales that size a model: the base-2 logarithm of how many distinct k-mers it is to see.
pub const SCALES: std::ops::RangeInclusive<u32> = 8..=24;

/// The bases of context at a scale. Longer contexts take more literals to learn.
pub fn order_for(scale: u32) -> u32 {
    (scale.saturating_sub(11) / 2).clamp(1, 8)
}
