//! What the node coder needs of a codec, in either direction.

use std::ops::Range;

use super::columns::Columns;
use crate::cpu::octets::CHUNK;
use crate::record::{Alphabet, Packed, Strand};

/// A kind of value, with a model or a stream of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    Tree,
    Traits,
    Address,
    MatchCount,
    Choice,
    LiteralLength,
    Drift,
    Start,
    Break,
    End,
    Length,
    UnknownCount,
    UnknownStart,
    UnknownLetter,
    UnknownEnd,
    Case,
    SubstitutionCount,
    SubstitutionPlace,
    Substitute,
    Literal,
    Gap,
    GapStyle,
    Layout,
    Order,
}

/// The contexts that each field has.
pub const CONTEXTS: usize = 32;

impl Field {
    pub const COUNT: usize = Self::Order as usize + 1;
}

/// Where a block's bytes go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Tree,
    Edits,
    Literals,
    Masks,
    Layout,
    Order,
}

/// Bytes for each [`Part`].
pub type Tally = [u64; Part::Order as usize + 1];

/// What is known of a place before it is coded.
#[derive(Clone, Copy, Default)]
pub struct Prior<'a> {
    /// How likely each place is, from the first that is possible. Empty if there is no model.
    pub weights: &'a [u8],
    /// The mean weight, in sixteenths.
    pub mean: u32,
    /// The expected distance.
    pub spacing: u32,
    pub context: usize,
}

/// What is known of a place among weights that have been [measured](Channel::measure).
#[derive(Clone, Copy)]
pub struct Wait<'a> {
    pub weights: &'a [[u8; CHUNK]],
    /// The first place that is possible, and how many are to come, this one included.
    pub first: usize,
    pub left: usize,
    /// Below 4.
    pub context: usize,
}

/// Whether `count` places among `len` columns are worth measuring all those. With very many, the
/// expected distance is better taken from the last few.
#[inline]
pub fn are_worth_measuring(count: u32, len: usize) -> bool {
    const MOST_SPACING: usize = 2048;
    count <= MANY && len <= MOST_SPACING * count as usize
}

/// The most places that are coded by measured weights.
pub const MANY: u32 = 200;

/// The width of the aligned ranges of columns within which a group of gaps keeps.
pub const GAP_GROUP: u32 = 64;

/// What is known of the gap before a symbol.
#[derive(Clone, Copy)]
pub struct GapPrior {
    /// The first column that is free.
    pub column: u32,
    /// The gap that would put the symbol in the column of the parent's.
    pub expected: Option<u32>,
    /// Whether the parent has just that gap there.
    pub as_parent: bool,
    pub dense: bool,
}

/// Symbols to be coded one by one, for the site model.
pub struct Sites<'a> {
    pub range: Range<usize>,
    pub source: Strand<'a>,
    pub from: usize,
    /// Whether a gap or a jump comes right before and right after.
    pub broken: [bool; 2],
}

/// As in the entropy coder, each method takes the true value and returns the coded one. A decoder
/// may return any value at all, so the caller checks it.
pub trait Channel {
    const READS: bool;
    /// Whether weights and column states are of any use.
    const MODELLED: bool;
    /// Whether [`Channel::measure`] and [`Channel::wait`] may be used.
    const MEASURES: bool = false;

    fn flag(&mut self, field: Field, context: usize, value: bool) -> bool;

    fn number(&mut self, field: Field, context: usize, value: u32) -> u32;

    fn byte(&mut self, field: Field, context: usize, value: u8) -> u8;

    /// One of `total` equally likely values.
    fn uniform(&mut self, field: Field, total: u32, value: u32) -> u32;

    /// The distance to the next place where something happens.
    fn place(&mut self, field: Field, prior: Prior, value: u32) -> u32;

    /// The symbol that replaces `old`, in a column that has these `states`.
    fn substitute(&mut self, alphabet: Alphabet, old: u8, states: u8, new: u8) -> u8;

    /// Writes the `range` of `symbols`, which in the encoder is that of `truth`.
    fn literal(&mut self, symbols: &mut Packed, truth: &Packed, range: Range<usize>);

    /// The length of the alignment gap before a symbol.
    fn gap(&mut self, prior: GapPrior, value: u32) -> u32;

    /// Whether [`Channel::places`] and [`Channel::gap_group`] may be used.
    fn is_quick(&self) -> bool {
        false
    }

    /// The places of `count` substitutions, given weights that end in zeros. A decoder appends them
    /// to `places`, and may find too few.
    fn places(&mut self, _weights: &[[u8; CHUNK]], _count: usize, _places: &mut Vec<u32>) {}

    /// Takes in weights that end in zeros, for the waits that follow.
    fn measure(&mut self, _weights: &[[u8; CHUNK]]) {}

    /// As [`Channel::place`], in one step: the distance is a waiting time, in measured weight.
    fn wait(&mut self, _field: Field, _wait: Wait, _value: u32) -> u32 {
        0
    }

    /// Whether the next symbols are in these alignment `columns`, as the parent's are.
    fn gap_group(&mut self, _columns: &[u32], _value: bool) -> bool {
        false
    }

    /// Whether [`Channel::sites`] may be used.
    fn has_site_model(&self) -> bool {
        false
    }

    /// Starts a node whose copies have about `changes` substitutions in `copied` symbols.
    fn begin_sites(&mut self, _changes: u32, _copied: usize) {}

    /// As [`Channel::literal`], for symbols that have a source. Returns the number changed.
    fn sites(
        &mut self,
        _symbols: &mut Packed,
        _truth: &Packed,
        _columns: &mut Columns,
        _sites: Sites,
    ) -> u32 {
        0
    }

    /// Counts the bytes since the last call towards `part`.
    fn charge(&mut self, part: Part);

    /// Whether a decoder has run out of input.
    fn is_exhausted(&self) -> bool;
}
