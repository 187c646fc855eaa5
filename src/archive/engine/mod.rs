//! What the container asks of an engine. It knows the engines only through [`ENGINES`].

mod reading;
mod sequences;
mod writing;

use std::sync::Arc;

pub use reading::{Pedigree, Purpose, SequenceReader};
pub use sequences::Sequences;
pub use writing::{Coded, Offer, SequenceWriter};

use super::format::{Parser, Segment};
use super::read::{Cache, Segments};
use super::{Observer, Options, Result};
pub use crate::engine::{ENGINES, encode_simply, parse_version_1};
use crate::record::Damage;

/// One way to code sequences.
#[derive(Debug)]
pub struct Engine {
    /// The number that its segments' entries start with.
    pub kind: u8,
    pub parse: ParseSequences,
    pub reader: NewReader,
    pub writer: fn(&Groundwork) -> Box<dyn SequenceWriter>,
}

/// Parses an engine's part of an entry, of which `Segment` has all that came before.
type ParseSequences = fn(&mut Parser, &Segment) -> Result<Arc<dyn Sequences>, Damage>;
type NewReader = fn(&Arc<Segments>, &Arc<Cache>, Purpose) -> Box<dyn SequenceReader>;

/// What a writer starts from.
pub struct Groundwork<'a> {
    /// The segments of the bases, and of an archive that is added to. New ones are numbered on from them.
    pub stored: &'a Arc<Segments>,
    /// For blocks of those, which the search for repeats may have decoded already.
    pub cache: &'a Arc<Cache>,
    pub options: &'a Options,
    pub observer: &'a dyn Observer,
}

impl Engine {
    pub fn of_kind(kind: u64) -> Option<&'static Self> {
        ENGINES.iter().find(|engine| u64::from(engine.kind) == kind)
    }
}
