//! Writes the sequences of segments of variants, continuing a stored history where one fits.

use std::sync::Arc;

use super::entry::{TraitBlock, VariantsEntry};
use super::read::Histories;
use crate::archive::engine::{Coded, Groundwork, Purpose, SequenceWriter, Sequences};
use crate::archive::read::Segments;
use crate::archive::write::{Draft, Progress, headers};
use crate::archive::{Error, Level, Options, Result};
use crate::budget::Share;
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
/// The memory that a history takes for each of its records and changes, with its index.
const MEMORY_PER_CHANGE: u64 = 256;

/// Ratio of the sequences' bytes to those that quickly decoded ids may add. That allows more than in
/// a forest, since here the ids would take most of a lookup's time.
const SPARE_SHARE: u64 = 4;

pub struct VariantWriter {
    options: Options,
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
    may_be.then(|| draft.bodies.iter().collect())
}

impl VariantWriter {
    pub fn new(
        &Groundwork {
            stored, options, ..
        }: &Groundwork,
    ) -> Self {
        let mut tuning = if options.level == Level::Best {
            BEST
        } else {
            DEFAULT
        };
        let most = (options.budget().of(Share::History) / MEMORY_PER_CHANGE) as usize;
        tuning.history_size = tuning.history_size.min(most);
        let ends = stored.history_ends(super::ENGINE.kind).into_iter();
        Self {
            options: options.clone(),
            tuning,
            encoder: variants::Encoder::new(tuning, None),
            last: 0,
            stored: stored.clone(),
            ends: ends.map(|end| (end, None)).collect(),
        }
    }
}

impl SequenceWriter for VariantWriter {
    fn segment_text(&self) -> u64 {
        (self.tuning.search).map_or(SEGMENT_TEXT, |_| SEARCHED_SEGMENT_TEXT)
    }

    fn seems_to_suit(&self, draft: &Draft) -> bool {
        bodies(draft, &self.options).is_some_and(|bodies| self.encoder.seems_to_suit(&bodies))
    }

    fn footprint(&self) -> u64 {
        0
    }

    fn forget(&mut self) {
        self.encoder = variants::Encoder::new(self.tuning, None);
    }

    fn encode(&mut self, draft: &mut Draft, progress: &Progress) -> Result<Option<Coded>> {
        let Some(bodies) = bodies(draft, &self.options) else {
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
            || headers::encode(draft, None, &self.options),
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
        let entry = VariantsEntry {
            previous,
            traits: traits.collect(),
            tree: payloads.put(Codec::Model, &coded.tree),
        };
        let (mut headers, bytes) = (
            headers?,
            entry.blobs().iter().map(|blob| blob.len).sum::<u64>(),
        );
        headers::hasten_ids(&mut headers, bytes / SPARE_SHARE);
        let groups = headers.into_iter().map(|group| group.put(payloads));
        Ok(Some((groups.collect(), Arc::new(entry))))
    }
}

impl VariantWriter {
    /// Takes up the latest stored history whose reference suits `bodies`, if there is one.
    fn resume_stored(&mut self, bodies: &[&Body]) -> Result<()> {
        let mut histories = Histories::new(&self.stored, &Arc::default(), Purpose::Anything);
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
}
