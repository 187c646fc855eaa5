//! What an engine must know of a search, to answer it without spelling its records out.

use std::ops::Range;

use crate::record::{Packed, Run};

/// An occurrence of one of a [`Matcher`]'s words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hit {
    pub start: u32,
    /// Which word it is, and how well it matches. Among nucleotides the lowest bit is the strand.
    pub label: u32,
}

/// Finds short words. Whether a word is at a place depends only on the symbols that it covers, so a
/// copy of those has the same hit, and a reverse copy has that of the opposite word.
pub trait Matcher: Sync {
    /// The length of the longest word.
    fn reach(&self) -> usize;

    /// The symbols that `hit` covers.
    fn range(&self, hit: Hit) -> Range<usize>;

    /// The hits in `text` that start in `starts`, in order. `None` if there are more than `most`.
    fn scan(&self, text: &Packed, starts: Range<usize>, most: usize) -> Option<Vec<Hit>>;
}

/// The hits that an engine has found in the loaded records of one segment.
pub trait Findings: Send + Sync {
    /// Those of a record, in order and counted from its first letter, but for any that cover an
    /// unknown letter. `None` unless its letters are bases and ambiguity codes, with no gaps.
    fn hits(&self, record: u32, matcher: &dyn Matcher) -> Option<Vec<Hit>>;
}

/// Drops the hits that cover one of the sorted `unknown` runs.
pub fn drop_unknown(hits: &mut Vec<Hit>, unknown: &[Run], matcher: &dyn Matcher) {
    if !unknown.is_empty() {
        hits.retain(|&hit| {
            let range = matcher.range(hit);
            let next = unknown.partition_point(|run| run.range().end <= range.start);
            (unknown.get(next)).is_none_or(|run| run.range().start >= range.end)
        });
    }
}

/// Whether a letter among nucleotides stands for any of several bases.
pub fn is_ambiguous(letter: u8) -> bool {
    b"NRYSWKMBDHVX".contains(&letter)
}

/// Those of the sorted `hits` that start in `starts`.
pub fn starting_in(hits: &[Hit], starts: Range<usize>) -> &[Hit] {
    let before = |at: usize| hits.partition_point(|hit| (hit.start as usize) < at);
    &hits[before(starts.start)..before(starts.end)]
}
