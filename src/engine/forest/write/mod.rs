//! Writes the sequences of forest segments: each record as edits to a relative.

mod encode;
mod reference;
mod unorder;

pub use encode::encode_simply;
use reference::Reference;

use crate::archive::engine::{Coded, Groundwork, Offer, SequenceWriter};
use crate::archive::write::{Draft, Progress};
use crate::archive::{Options, Result};
use crate::record::{Alphabet, Body};

/// Fewer symbols than this do not repay a segment of their own.
const SMALLEST_TRACK: usize = 128 << 10;

pub struct ForestWriter {
    options: Options,
    reference: Reference,
}

impl ForestWriter {
    pub fn new(groundwork: &Groundwork) -> Self {
        Self {
            options: groundwork.options.clone(),
            reference: Reference::new(groundwork),
        }
    }
}

impl SequenceWriter for ForestWriter {
    /// The more records a forest sees at once, the nearer their parents.
    fn segment_text(&self) -> u64 {
        u64::MAX
    }

    /// Takes whatever is left in the end. Proteins have a track of their own, since the k-mers that
    /// find relatives are chosen to suit a segment's typical record.
    fn claim(&mut self, records: &Draft, offer: Offer) -> Result<Vec<Option<usize>>> {
        let track = |body: &Body| usize::from(body.symbols.alphabet() != Alphabet::Nucleotide);
        let mut symbols = [0; 2];
        (records.bodies.iter()).for_each(|body| symbols[track(body)] += body.len());
        let is_mixed = symbols.iter().all(|&count| count >= SMALLEST_TRACK);
        let claim = |body| {
            offer
                .is_final
                .then(|| if is_mixed { track(body) } else { 0 })
        };
        Ok(records.bodies.iter().map(claim).collect())
    }

    fn encode(
        &mut self,
        _: usize,
        draft: &mut Draft,
        progress: &Progress,
    ) -> Result<Option<Coded>> {
        encode::encode(draft, &mut self.reference, &self.options, progress).map(Some)
    }

    fn footprint(&self) -> u64 {
        self.reference.footprint()
    }

    fn forget(&mut self) {
        self.reference.forget();
    }
}
