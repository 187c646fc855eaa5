//! Many close genomes of one species, such as a virus's, as variants of one reference.
//!
//! Each record is aligned with the reference once. Its variants then place it in a tree that grows
//! from record to record and from segment to segment, and only the changes on its own edge are coded.
//! Its masks are coded apart, in input order. Nothing is held spelled out, so time and memory follow
//! the changes and not the bases. The tree is UShER's mutation-annotated tree (Turakhia and others,
//! 2021); here it also holds indels, and is coded in the order in which it grew. A record's place
//! comes from `place`, which sees only the records before it, or from the parsimony tree in `guide`.

mod boundaries;
mod call;
mod claim;
mod decoder;
mod encoder;
mod entry;
mod guesses;
mod guide;
mod history;
mod patch;
mod place;
mod read;
mod recency;
mod recurrence;
mod reference;
mod score;
mod sites;
mod spell;
mod symbols;
#[cfg(test)]
mod tests;
mod traits;
mod tree;
mod tuning;
mod weights;
mod write;

pub use decoder::{decode_traits, decode_tree};
pub use encoder::{Encoder, seems_to_fit};
pub use history::{History, Tip};
pub use patch::Traits;
pub use spell::spell;
pub use tuning::Tuning;

use crate::archive::engine::Engine;

pub const ENGINE: Engine = Engine {
    kind: 3,
    parse: entry::VariantsEntry::parse,
    reader: |segments, cache, purpose| Box::new(read::Histories::new(segments, cache, purpose)),
    writer: |groundwork| Box::new(write::VariantWriter::new(groundwork)),
};
