//! Offers each draft to the engines in turn.

use std::sync::Arc;

use super::draft::Draft;
use super::progress::Progress;
use super::repeats::Repeats;
use crate::archive::engine::{self, Coded, ENGINES, Groundwork, SequenceWriter};
use crate::archive::read::{Cache, Loader, RecordId, Segments};
use crate::archive::{Error, Observer, Options, Result, Threads};
use crate::budget::Share;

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
    loader: Loader,
    repeats: Repeats,
    /// Each with whether the draft that is being gathered has been found not to suit it.
    writers: Vec<(Box<dyn SequenceWriter>, bool)>,
}

impl Encoder {
    /// New segments are numbered on from those that are `stored`.
    pub fn new(stored: &Arc<Segments>, options: &Options, observer: &dyn Observer) -> Result<Self> {
        (0..stored.len()).try_for_each(|segment| stored.require(segment))?;
        let cache = &Arc::new(Cache::new(options.budget().of(Share::Cache) as usize));
        let groundwork = Groundwork {
            stored,
            cache,
            options,
            observer,
        };
        let mut loader = Loader::sharing(stored, cache);
        let writers = ENGINES.iter().map(|engine| (engine.writer)(&groundwork));
        Ok(Self {
            options: options.clone(),
            repeats: Repeats::new(&mut loader, options.budget().records())?,
            loader,
            writers: writers.map(|writer| (writer, false)).collect(),
        })
    }

    /// The memory that a draft may take at the peak of its encoding.
    pub fn room(&self) -> u64 {
        let (budget, writers) = (self.options.budget(), self.writers.iter());
        let rivals =
            writers.filter(|(writer, is_out)| *is_out || writer.segment_text() == u64::MAX);
        let kept: u64 = rivals.map(|(writer, _)| writer.footprint()).sum();
        let left = (budget.records()).saturating_sub(kept + self.repeats.footprint());
        left.max(budget.of(Share::Drafts))
    }

    pub fn least_full(&self) -> LeastFull {
        let texts = self.writers.iter().map(|(writer, _)| writer.segment_text());
        LeastFull {
            text_len: texts.min().unwrap_or(0),
            footprint: self.options.budget().of(Share::Drafts),
        }
    }

    /// Whether `draft` should be encoded before it is given another record.
    pub fn is_full(&mut self, draft: &Draft) -> bool {
        for (writer, is_out) in &mut self.writers {
            if draft.text_len >= writer.segment_text() && !*is_out {
                if writer.seems_to_suit(draft) {
                    return true;
                }
                *is_out = true;
            }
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
        (self.repeats).find(&mut self.loader, (id, hash), last, threads, Loader::rest)
    }

    /// Codes the records of `draft` into its payloads. To do so `simply` takes as little code as will
    /// do: each record goes whole through zstd.
    pub fn encode(
        &mut self,
        draft: &mut Draft,
        simply: bool,
        progress: &Progress,
    ) -> Result<Coded> {
        if simply || draft.facts.is_empty() {
            return engine::encode_simply(draft, &self.options, progress);
        }
        self.writers
            .iter_mut()
            .for_each(|(_, is_out)| *is_out = false);
        for (writer, _) in &mut self.writers {
            if let Some(coded) = writer.encode(draft, progress)? {
                return Ok(coded);
            }
        }
        Err(Error::refused("no engine takes these records"))
    }

    /// Says that the records to come have no relatives among those so far.
    pub fn start_afresh(&mut self) {
        self.writers
            .iter_mut()
            .for_each(|(writer, _)| writer.start_afresh());
    }

    /// Forgets every segment that it has encoded.
    pub fn forget(&mut self) {
        self.writers
            .iter_mut()
            .for_each(|(writer, _)| writer.forget());
    }
}
