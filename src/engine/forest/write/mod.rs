//! Writes the sequences of forest segments: each record as edits to a relative.

mod encode;
mod reference;
mod unorder;

pub use encode::encode_simply;
use reference::Reference;

use crate::archive::engine::{Coded, Groundwork, SequenceWriter};
use crate::archive::write::{Draft, Progress};
use crate::archive::{Options, Result};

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

    fn seems_to_suit(&self, _: &Draft) -> bool {
        true
    }

    fn encode(&mut self, draft: &mut Draft, progress: &Progress) -> Result<Option<Coded>> {
        encode::encode(draft, &mut self.reference, &self.options, progress).map(Some)
    }

    fn footprint(&self) -> u64 {
        self.reference.footprint()
    }

    fn forget(&mut self) {
        self.reference.forget();
    }
}
