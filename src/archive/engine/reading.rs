//! An engine's side of reading.

use std::any::Any;
use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use crate::archive::Result;
use crate::archive::read::survey::{Bytes, Shape};
use crate::archive::read::{RecordId, RecordRange, Segments, Want};
use crate::archive::relatives::{Above, Place};
use crate::engine::matcher::{Findings, Matcher};
use crate::record::{Body, BodyView};

/// What a reader will be asked for, so that it can hold less or decode sooner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Anything,
    /// Only the text of records.
    Text,
    /// The text of every record, in order.
    AllText,
    /// Anything, for a writer that can do without it. An engine that cannot tell from an entry what
    /// its records will take refuses to decode more of them than fit in `room` bytes.
    Optional {
        room: u64,
    },
}

/// Decodes and holds the sequences of all segments of one kind. It is given no other segment, and is
/// asked for a record only once that has been prepared and decoded.
pub trait SequenceReader: Any + Send + Sync {
    /// Goes on with `segments`, which start with those that it has had.
    fn follow(&mut self, segments: &Arc<Segments>);

    /// Finds the blocks that `ranges` need. Returns whether any are left to decode.
    fn prepare(&mut self, ranges: &[RecordRange], want: Want) -> Result<bool>;

    /// Decodes what was prepared, in parallel.
    fn decode(&mut self) -> Result<()> {
        Ok(())
    }

    /// Lets go of what none of the `kept` segments needs. They may be of any kind.
    fn retain(&mut self, kept: &BTreeSet<usize>);

    /// Lets go of all but what the next segment may go on from.
    fn rest(&mut self) {}

    /// How far into `records` to load at once, when going through them in order.
    fn window_end(&mut self, _segment: usize, records: Range<u32>) -> Result<u32> {
        Ok(records.end)
    }

    /// Lets go of what only the records of `segment` before `record` need.
    fn release_before(&mut self, _segment: usize, _record: u32) -> Result<()> {
        Ok(())
    }

    /// All of a record but its header.
    fn body(&self, id: RecordId) -> Result<Cow<'_, Body>>;

    /// The same without a copy, if the record is held spelled out.
    fn view(&self, _id: RecordId) -> Option<BodyView<'_>> {
        None
    }

    /// Whether [`SequenceReader::part`] costs less than the whole body.
    fn spells_ranges(&self) -> bool {
        false
    }

    /// A body with at least these `letters` of a record, and how many letters come before it.
    fn part(&self, id: RecordId, _letters: Range<usize>) -> Result<(Cow<'_, Body>, usize)> {
        Ok((self.body(id)?, 0))
    }

    /// The letters in a record.
    fn length(&self, id: RecordId) -> Result<usize> {
        Ok(self.body(id)?.letters())
    }

    /// About as many as [`SequenceReader::length`], at next to no cost.
    fn rough_len(&self, id: RecordId) -> usize;

    /// Finds the hits among the loaded nucleotides of `segment` without spelling them out. `None` if
    /// it cannot, or if scanning all the `letters` that will be searched is quicker. A reader is given
    /// only one `matcher` in its life.
    fn search(
        &mut self,
        _segment: usize,
        _matcher: &dyn Matcher,
        _letters: u64,
    ) -> Option<Box<dyn Findings>> {
        None
    }

    fn pedigree(&self) -> Option<&dyn Pedigree> {
        None
    }

    /// Adds a segment to the totals of a survey.
    fn measure(&mut self, segment: usize, bytes: &mut Bytes, shape: &mut Shape) -> Result<()>;
}

/// The trees that decoded records lie in.
pub trait Pedigree: Sync {
    fn place(&self, id: RecordId) -> Place;

    /// The parent of the node at `place` in `segment`.
    fn above(&self, segment: usize, place: Place) -> Above;
}
