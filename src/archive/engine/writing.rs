//! An engine's side of writing.

use std::sync::Arc;

use super::Sequences;
use crate::archive::Result;
use crate::archive::format::Group;
use crate::archive::write::{Draft, Progress};

/// The headers and the sequences of a segment.
pub type Coded = (Vec<Group>, Arc<dyn Sequences>);

/// Codes the drafts that suit it, and holds what it remembers from one to the next.
pub trait SequenceWriter: Send {
    /// The text at which a draft that suits it is long enough.
    fn segment_text(&self) -> u64;

    /// Whether it is likely to take `draft`.
    fn seems_to_suit(&self, draft: &Draft) -> bool;

    /// Codes the records of `draft` into its payloads, unless they are better coded in another way.
    fn encode(&mut self, draft: &mut Draft, progress: &Progress) -> Result<Option<Coded>>;

    /// The memory that it keeps between segments, with the proof's copy of that.
    fn footprint(&self) -> u64;

    /// Hears that the records to come have no relatives among those so far.
    fn start_afresh(&mut self) {}

    /// Forgets every segment that it has coded.
    fn forget(&mut self);
}
