//! An engine's part of a segment's entry.

use std::any::Any;
use std::fmt::Debug;

use crate::archive::format::{Blob, Segment, Serializer};

/// Says where a segment's sequences lie and what they need, without a block being decoded.
pub trait Sequences: Any + Debug + Send + Sync {
    /// That of its [`Engine`](super::Engine).
    fn kind(&self) -> u8;

    fn serialize(&self, out: &mut Serializer);

    fn blobs(&self) -> Vec<&Blob>;

    /// The source, of the same kind, whose history this segment goes on from.
    fn previous(&self) -> Option<u32> {
        None
    }

    /// Whether it takes from `source` only what that leaves for later segments, and no record.
    fn only_carries_on(&self, source: u32) -> bool {
        self.previous() == Some(source)
    }

    /// Whether the blocks that it names in other segments exist. `source` gives those by number.
    fn has_its_blocks<'a>(&self, _source: &dyn Fn(u32) -> &'a Segment) -> bool {
        true
    }

    /// Roughly the memory that a reader holds for all the sequences, which are `text_len` bytes.
    fn memory(&self, _text_len: u64) -> u64 {
        0
    }

    /// Whether its reader has a [`Pedigree`](super::Pedigree), which descriptions may be coded by.
    fn has_pedigree(&self) -> bool {
        false
    }

    /// Whether a record's length can be read without its letters, so that no block of lengths is needed.
    fn states_lengths(&self) -> bool {
        false
    }

    /// Whether the engine codes a repeat of one of these records in a few bytes by itself. They are
    /// then not spelled out only to be hashed.
    fn finds_own_repeats(&self) -> bool {
        false
    }
}
