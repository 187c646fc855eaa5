//! An engine's side of writing.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Sequences;
use crate::archive::Result;
use crate::archive::format::Group;
use crate::archive::write::{Draft, Progress};

/// The headers and the sequences of a segment.
pub type Coded = (Vec<Group>, Arc<dyn Sequences>);

/// What an engine is told with the records that it is offered.
#[derive(Clone, Copy)]
pub struct Offer<'a> {
    /// Records that no engine takes are offered once more, with those that have come since, before
    /// they must be coded. The last engine must then take them all.
    pub is_final: bool,
    /// Whether no input follows them.
    pub is_last: bool,
    /// By track, what it has claimed and not coded yet.
    pub claimed: &'a BTreeMap<usize, Draft>,
}

/// Takes the records that suit it, and holds what it remembers from one segment to the next.
///
/// A *track* is a run of segments that are coded against one history. An engine may have several open,
/// and numbers them as it likes.
pub trait SequenceWriter: Send {
    /// The text at which a segment is long enough.
    fn segment_text(&self) -> u64;

    /// For each of `records`, the track that it is to join, if it suits this engine.
    fn claim(&mut self, records: &Draft, offer: Offer) -> Result<Vec<Option<usize>>>;

    /// Codes the records that it has claimed for a `track` into the draft's payloads. Returns `None` if
    /// they turn out not to suit it after all.
    fn encode(
        &mut self,
        track: usize,
        draft: &mut Draft,
        progress: &Progress,
    ) -> Result<Option<Coded>>;

    /// The memory that it keeps between segments, with the proof's copy of that.
    fn footprint(&self) -> u64;

    /// Hears that the records to come have no relatives among those so far.
    fn start_afresh(&mut self) {}

    /// Forgets every segment that it has coded.
    fn forget(&mut self);
}
