//! Chooses the kind of each segment, and holds what the kinds remember from one to the next.

use std::sync::Arc;

use super::draft::Draft;
use super::forest::{self, Reference};
use super::genomes::GenomeWriter;
use super::progress::Progress;
use super::variants::VariantWriter;
use crate::archive::format::{Group, Sequences};
use crate::archive::read::{RecordId, Segments};
use crate::archive::{Observer, Options, Result, Threads};

/// The memory that is not for segments: the window of input and the program itself, and then one
/// part in so many for the models and the allocator's slack.
const OVERHEAD: u64 = 32 << 20;
const SLACK_SHARE: u64 = 8;
/// A draft may always take one part in so many of the rest.
const LEAST_DRAFT_SHARE: u64 = 4;

/// The headers and the sequences of a segment.
pub type Coded = (Vec<Group>, Sequences);

/// No draft is full before it has one of these sizes.
pub struct LeastFull {
    text_len: u64,
    footprint: u64,
}

impl LeastFull {
    pub fn is_reached_by(&self, draft: &Draft) -> bool {
        draft.text_len >= self.text_len || draft.footprint() >= self.footprint
    }
}

pub struct Encoder {
    options: Options,
    reference: Reference,
    genomes: GenomeWriter,
    variants: VariantWriter,
    /// Whether the draft that is being gathered has been found not to be of genomes, or of variants.
    is_not_genomes: bool,
    is_not_variants: bool,
    /// The memory for the reference, and for a draft at the peak of its encoding.
    room: u64,
}

impl Encoder {
    /// New segments are numbered on from those that are `stored`.
    pub fn new(stored: &Arc<Segments>, options: &Options, observer: &dyn Observer) -> Result<Self> {
        let room = (options.memory_cap() - OVERHEAD) / SLACK_SHARE * (SLACK_SHARE - 1);
        Ok(Self {
            options: options.clone(),
            room,
            reference: Reference::new(stored, room, observer)?,
            genomes: GenomeWriter::new(stored, options, room),
            variants: VariantWriter::new(stored, options),
            is_not_genomes: false,
            is_not_variants: false,
        })
    }

    /// The memory that a draft may take at the peak of its encoding.
    pub fn room(&self) -> u64 {
        // The proof holds a chain of genomes a second time.
        let genomes = if self.is_not_genomes {
            2 * self.genomes.footprint()
        } else {
            0
        };
        (self
            .room
            .saturating_sub(self.reference.footprint() + genomes))
        .max(self.room / LEAST_DRAFT_SHARE)
    }

    pub fn least_full(&self) -> LeastFull {
        LeastFull {
            text_len: self
                .genomes
                .segment_text()
                .min(self.variants.segment_text()),
            footprint: self.room / LEAST_DRAFT_SHARE,
        }
    }

    /// Whether `draft` should be encoded before it is given another record.
    pub fn is_full(&mut self, draft: &Draft) -> bool {
        if draft.text_len >= self.genomes.segment_text() && !self.is_not_genomes {
            if self.genomes.seems_to_suit(draft) {
                return true;
            }
            self.is_not_genomes = true;
        }
        if draft.text_len >= self.variants.segment_text() && !self.is_not_variants {
            if self.variants.seems_to_suit(draft, &self.options) {
                return true;
            }
            self.is_not_variants = true;
        }
        draft.footprint() >= self.room()
    }

    /// A stored record whose id has this template and whose text has this hash: the one after
    /// `last`, if that will do.
    pub fn find_repeat(
        &mut self,
        id: &[u8],
        hash: u128,
        last: Option<RecordId>,
        threads: &Threads,
    ) -> Result<Option<RecordId>> {
        self.reference.find(id, hash, last, threads)
    }

    /// Codes the records of `draft` into its payloads. To do so `simply` takes as little code as will
    /// do: each record goes whole through zstd.
    ///
    /// Afterwards `draft.nodes` must still have a node for each record, so that [`Draft::reset`] can
    /// make it ready to be coded again.
    pub fn encode(
        &mut self,
        draft: &mut Draft,
        simply: bool,
        progress: &Progress,
    ) -> Result<Coded> {
        if draft.facts.is_empty() {
            return Ok(Coded::default());
        } else if simply {
            return forest::encode_simply(draft, &self.options, progress);
        }
        (self.is_not_genomes, self.is_not_variants) = (false, false);
        if let Some(coded) = self.variants.encode(draft, &self.options, progress)? {
            return Ok(coded);
        }
        if let Some(coded) = self.genomes.encode(draft, &self.options, progress)? {
            return Ok(coded);
        }
        draft.landmarks = Vec::new();
        forest::encode(draft, &mut self.reference, &self.options, progress)
    }

    /// Has the next genomes start a chain, so that they are in the part of it that is always kept.
    pub fn start_afresh(&mut self) {
        self.genomes.forget();
    }

    /// Forgets every segment that it has encoded, since one of them has failed its proof.
    pub fn forget(&mut self) {
        self.reference.forget_carried();
        self.genomes.forget();
        self.variants.forget();
    }

    /// Frees what it holds, since no draft will follow the one that it has just encoded.
    pub fn finish(&mut self) {
        self.reference = Reference::default();
        self.genomes.forget();
        self.variants.forget();
    }
}
