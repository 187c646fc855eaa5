//! Where a query was found.

use std::ops::Range;

/// A match of a query in a record. Positions count letters from 0 on the forward strand, alignment
/// gaps included, and a range leaves its end out.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The query's index among those that were given.
    pub query: usize,
    /// Whether it is the query's reverse complement that stands there.
    pub is_reverse: bool,
    /// The letters of the record that match.
    pub range: Range<u64>,
    /// Substitutions and, for a gene, inserted and deleted letters.
    pub differences: u32,
    /// The letters of the query that match: all of them, unless parts were asked for.
    pub query_range: Range<u32>,
    /// `range` with its flanks, as far as the record reaches.
    pub flanked: Range<u64>,
    /// Those of `flanked`, without gaps and on the query's strand. Empty unless they were
    /// [asked for](super::Criteria::with_letters).
    pub letters: Vec<u8>,
}

/// A place among the symbols of one stretch of a record, gaps left out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Site {
    pub range: Range<u32>,
    pub query: u32,
    pub is_reverse: bool,
    pub differences: u32,
    pub query_range: Range<u32>,
}

impl Site {
    /// The order in which places are reported.
    pub fn rank(&self) -> impl Ord + use<> {
        (
            self.range.start,
            self.query,
            self.is_reverse,
            self.range.end,
        )
    }
}
