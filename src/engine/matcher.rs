//! What an engine must know of a search, to answer it without spelling its records out.

use std::ops::Range;

use crate::record::Packed;

/// An occurrence of one of a [`Matcher`]'s words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hit {
    pub start: u32,
    /// The word's number. Among nucleotides, words `2n` and `2n + 1` are reverse complements.
    pub word: u32,
    pub mismatches: u32,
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
