//! The engine for assemblies and chromosomes: each record as an edit script against all the text
//! before it, in memory that follows the edits and not the bases.
//!
//! This is LZ77 with substitutions inside its matches, as in relative Lempel-Ziv (Kuruppu, Puglisi
//! and Zobel 2010) and MBGC (Grabowski and Kowalski 2022). Ours differs in that no reference is
//! held. Every earlier record may be a source, but is kept only as its script, and [`Text`] spells
//! out a range by following matches back to literals. Scripts are coded without a look at the
//! symbols, so any block decodes alone, and a range costs what it depends on.

mod block;
mod builder;
mod case;
mod diagonal;
mod encoder;
mod entry;
mod landmarks;
mod literals;
mod parse;
mod payload;
mod pieces;
mod read;
mod seed;
mod spell;
mod steps;
mod stored;
mod symbols;
#[cfg(test)]
mod tests;
mod text;
mod tuning;
mod write;

pub use block::{Block, BlockSize};
pub use encoder::Encoder;
pub use landmarks::{Landmarks, SKETCH_BITS, repeated_share};
pub use payload::{decode_literals, decode_pieces, decode_scripts};
pub use pieces::Piece;
pub use steps::{History, Source};
pub use stored::Stored;
pub use text::{Supply, Text};
pub use tuning::Tuning;

use crate::archive::engine::Engine;

pub const ENGINE: Engine = Engine {
    kind: 2,
    parse: entry::AssemblyEntry::parse,
    reader: |segments, cache, _| Box::new(read::AssemblyReader::new(segments, cache)),
    writer: |groundwork| Box::new(write::AssemblyWriter::new(groundwork)),
};
