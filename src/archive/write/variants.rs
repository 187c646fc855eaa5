//! Writes the sequences of segments of variants, continuing a stored history where one fits.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::draft::Draft;
use super::headers;
use super::progress::Progress;
use crate::archive::format::{Group, Sequences, TraitBlock, Variants};
use crate::archive::read::{Loader, Segments};
use crate::archive::{Error, Level, Options, Result};
use crate::codec::Codec;
use crate::engine::variants::{self, Tuning};
use crate::record::{Body, Packed};
use crate::sparse::Effort;

/// A segment of variants ends at this much text. A longer one gains only where its records are
/// searched together.
const SEGMENT_TEXT: u64 = 128 << 20;
const SEARCHED_SEGMENT_TEXT: u64 = 512 << 20;

/// For the fast level too: coding as variants takes less time than any other way would.
const DEFAULT: Tuning = Tuning {
    candidates: 64,
    search: None,
    history_size: 128 << 10,
    block_masks: 16 << 10,
};
const BEST: Tuning = Tuning {
    candidates: 256,
    search: Some(Effort {
        most_rounds: 2,
        patience: 2,
    }),
    history_size: 4 << 20,
    block_masks: 1 << 20,
};
/// A history may have one record or change for every so many bytes of the memory. They take about
/// an eighth of it then, in the encoder and in the proof.
const MEMORY_PER_CHANGE: u64 = 2048;

/// Ids that are quick to decode may add one part in so many of the sequences' bytes. That is more than
/// in a forest, since here the ids would take most of a lookup's time.
const SPARE_SHARE: u64 = 4;

pub struct VariantWriter {
    tuning: Tuning,
    encoder: variants::Encoder,
    /// The number of the last segment of the encoder's history.
    last: usize,
    stored: Arc<Segments>,
    /// The stored segments that end a history, each with its reference once that has been read.
    ends: Vec<(usize, Option<Packed>)>,
}

/// `None` if the draft's records are of a kind that cannot be coded as variants, or are not to be.
fn bodies<'a>(draft: &'a Draft, options: &Options) -> Option<Vec<&'a Body>> {
    let may_be = options.allows_models() && draft.facts.iter().all(|facts| !facts.is_piece);
    may_be.then(|| draft.nodes.iter().map(|node| &node.body).collect())
}

impl VariantWriter {
    pub fn new(stored: &Arc<Segments>, options: &Options) -> Self {
        let mut tuning = if options.level == Level::Best {
            BEST
        } else {
            DEFAULT
        };
        let most = (options.memory_cap() / MEMORY_PER_CHANGE) as usize;
        tuning.history_size = tuning.history_size.min(most);
        let continued =
            BTreeSet::from_iter((0..stored.len()).filter_map(|one| stored.continued_by(one)));
        let ends = (0..stored.len())
            .filter(|one| stored[*one].entry.variants().is_some() && !continued.contains(one));
        Self {
            tuning,
            encoder: variants::Encoder::new(tuning, None),
            last: 0,
            stored: stored.clone(),
            ends: ends.map(|end| (end, None)).collect(),
        }
    }

    /// The text at which a segment ends, if the memory allows so much.
    pub fn segment_text(&self) -> u64 {
        (self.tuning.search).map_or(SEGMENT_TEXT, |_| SEARCHED_SEGMENT_TEXT)
    }

    /// Whether a sample of the records in `draft` suggests that they will be coded as variants.
    pub fn seems_to_suit(&self, draft: &Draft, options: &Options) -> bool {
        bodies(draft, options).is_some_and(|bodies| self.encoder.seems_to_suit(&bodies))
    }

    /// Codes the records of `draft`, unless they are better coded in another way.
    pub fn encode(
        &mut self,
        draft: &mut Draft,
        options: &Options,
        progress: &Progress,
    ) -> Result<Option<(Vec<Group>, Sequences)>> {
        let Some(bodies) = bodies(draft, options) else {
            return Ok(None);
        };
        if !self.ends.is_empty() && !self.encoder.has_reference_for(&bodies) {
            self.resume_stored(&bodies)?;
        }
        let Some(called) = self.encoder.call(&bodies) else {
            return Ok(None);
        };
        let (coded, headers) = rayon::join(
            || self.encoder.encode(called, &|| progress.go_on().is_err()),
            || headers::encode(draft, None, options),
        );
        progress.go_on()?;
        let coded = coded.map_err(Error::refused)?;
        let previous = coded.continues.then(|| draft.source(self.last));
        self.last = draft.number;
        let (payloads, mut end) = (&mut draft.payloads, 0);
        let traits = coded.traits.iter().map(|(count, payload)| {
            end += count;
            TraitBlock {
                blob: payloads.put(Codec::Model, payload),
                records: end - count..end,
            }
        });
        let entry = Variants {
            previous,
            traits: traits.collect(),
            tree: payloads.put(Codec::Model, &coded.tree),
        };
        let (mut headers, bytes) = (headers?, entry.blobs().map(|blob| blob.len).sum::<u64>());
        headers::hasten_ids(&mut headers, bytes / SPARE_SHARE);
        let groups = headers.into_iter().map(|group| group.put(payloads));
        Ok(Some((groups.collect(), Sequences::Variants(entry))))
    }

    /// Takes up the latest stored history whose reference suits `bodies`, if there is one.
    fn resume_stored(&mut self, bodies: &[&Body]) -> Result<()> {
        let mut histories = Loader::new(&self.stored).histories;
        for number in (0..self.ends.len()).rev() {
            let (end, reference) = &mut self.ends[number];
            let reference = match reference {
                Some(reference) => reference,
                None => reference.insert(histories.reference(*end)?),
            };
            if variants::seems_to_fit(reference, bodies) {
                self.last = self.ends.remove(number).0;
                let history = histories.take_history(self.last)?;
                self.encoder = variants::Encoder::new(self.tuning, Some(history));
                break;
            }
        }
        Ok(())
    }

    /// Forgets the history that it has been writing.
    pub fn forget(&mut self) {
        self.encoder = variants::Encoder::new(self.tuning, None);
    }
}
