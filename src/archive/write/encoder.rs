//! Chooses the kind of each segment, and holds what the kinds remember from one to the next.

use std::sync::Arc;

use super::draft::Draft;
use super::forest::{self, Reference};
use super::progress::Progress;
use crate::archive::format::{Group, Sequences};
use crate::archive::read::{RecordId, Segments};
use crate::archive::{Observer, Options, Result};

/// The memory that is not for segments: the window of input and the program itself, and then one
/// part in so many for the models and the allocator's slack.
const OVERHEAD: u64 = 32 << 20;
const SLACK_SHARE: u64 = 8;

pub struct Encoder {
    options: Options,
    reference: Reference,
    /// The memory that a draft may take at the peak of its encoding.
    room: u64,
}

impl Encoder {
    /// New segments are numbered on from those that are `stored`.
    pub fn new(stored: &Arc<Segments>, options: &Options, observer: &dyn Observer) -> Result<Self> {
        let room = (options.memory_cap() - OVERHEAD) / SLACK_SHARE * (SLACK_SHARE - 1);
        let reference = Reference::load(stored, room / 4 * 3, observer)?;
        Ok(Self {
            options: options.clone(),
            room: room.saturating_sub(reference.footprint).max(room / 4),
            reference,
        })
    }

    pub fn room(&self) -> u64 {
        self.room
    }

    /// Whether `draft` should be encoded before it is given another record.
    pub fn is_full(&self, draft: &Draft) -> bool {
        draft.footprint() >= self.room
    }

    /// A stored record whose text has this hash: the one after `last`, if that will do.
    pub fn find_repeat(
        &self,
        hash: u128,
        letters_before: Option<usize>,
        last: Option<RecordId>,
    ) -> Option<RecordId> {
        self.reference.find(hash, letters_before, last)
    }

    /// Codes the records of `draft`, of which there are some, into its payloads.
    ///
    /// Afterwards `draft.nodes` must still have a node for each record, so that [`Draft::reset`] can
    /// make it ready to be coded again.
    pub fn encode(
        &mut self,
        draft: &mut Draft,
        progress: &Progress,
    ) -> Result<(Vec<Group>, Sequences)> {
        forest::encode(draft, &self.reference, &self.options, progress)
    }

    /// As [`Encoder::encode`], with as little code as will do: each record whole, through zstd.
    pub fn encode_simply(
        &self,
        draft: &mut Draft,
        progress: &Progress,
    ) -> Result<(Vec<Group>, Sequences)> {
        forest::encode_simply(draft, &self.options, progress)
    }

    /// Forgets every segment that it has encoded, since one of them has failed its proof.
    pub fn forget(&mut self) {}

    /// Frees what it holds, since no draft will follow the one that it has just encoded.
    pub fn finish(&mut self) {
        self.reference = Reference::default();
    }
}
