//! Where a record is stored.

use std::ops::Range;

use crate::archive::read::segments::RecordId;

/// A record as the pieces that it is stored in.
#[derive(Clone, Debug)]
pub struct Found {
    /// Its member's index in the directory.
    pub member: usize,
    pub(super) first: RecordId,
    /// Each further piece, with the number of letters before it.
    rest: Vec<(RecordId, u64)>,
}

impl Found {
    pub(super) fn new(member: usize, first: RecordId) -> Self {
        Self {
            member,
            first,
            rest: Vec::new(),
        }
    }

    /// Adds a piece, after one that had `letters`.
    pub(super) fn push(&mut self, piece: RecordId, letters: u32) {
        self.rest.push((piece, self.last().1 + u64::from(letters)));
    }

    /// The last piece, with the number of letters before it.
    pub(super) fn last(&self) -> (RecordId, u64) {
        self.rest.last().copied().unwrap_or((self.first, 0))
    }

    /// The pieces that may hold some of the `letters`, at least one, each with its share of them.
    pub(super) fn pieces(
        &self,
        letters: Range<u64>,
    ) -> impl Iterator<Item = (RecordId, Range<usize>)> + '_ {
        let first = (self.rest).partition_point(|(_, before)| *before <= letters.start);
        let last = (self.rest).partition_point(|(_, before)| *before < letters.end);
        (first..=last.max(first)).map(move |number| {
            let (id, before) = number
                .checked_sub(1)
                .map_or((self.first, 0), |at| self.rest[at]);
            let len = (self.rest.get(number)).map_or(u32::MAX.into(), |(_, next)| next - before);
            let within = |place: u64| place.saturating_sub(before).min(len) as usize;
            (
                id,
                within(letters.start)..within(letters.end.max(letters.start)),
            )
        })
    }
}
