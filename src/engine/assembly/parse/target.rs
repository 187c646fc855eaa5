//! The part that is being parsed, and the text that it may copy from.
//!
//! Sources are numbered as the blocks are, and then on through the parts that are being parsed side
//! by side. Those have no scripts yet, and are read as they came in.

use std::ops::Range;

use crate::engine::assembly::block::Block;
use crate::engine::assembly::diagonal::{Diagonal, NO_ANCHOR, Recent};
use crate::engine::assembly::landmarks::Landmarks;
use crate::engine::assembly::symbols::Slice;
use crate::engine::assembly::text::{Supply, Text};
use crate::record::{Damage, Packed, Run};

/// The encoder's text is all in memory.
pub struct Resident;

impl Supply for Resident {
    type Error = Damage;

    fn scripts(&self, _: u32) -> Result<Block, Damage> {
        Err(Damage("a source is not in memory"))
    }

    fn literals(&self, _: u32) -> Result<Vec<u8>, Damage> {
        Err(Damage("a source is not in memory"))
    }

    fn damaged(&self, _: u32, cause: Damage) -> Damage {
        cause
    }
}

/// A piece's nucleotides, or its case string.
pub struct Part<'a> {
    /// In the whole text.
    pub start: u64,
    pub symbols: &'a Packed,
    pub unknown: &'a [Run],
    pub landmarks: &'a Landmarks,
}

pub struct Sources<'a> {
    pub text: &'a Text<Damage>,
    pub parts: &'a [Part<'a>],
    /// Where each block and each part starts in the whole text, and where the last one ends.
    pub starts: Vec<u64>,
    /// In all the blocks.
    pub edits: usize,
}

pub struct Target<'a> {
    sources: &'a Sources<'a>,
    /// Its number among those.
    pub own: u32,
    pub start: u64,
    pub symbols: &'a Packed,
    pub unknown: &'a [Run],
    pub recent: Recent,
}

impl<'a> Target<'a> {
    /// For the part with this `number` among those of `sources`.
    pub fn new(sources: &'a Sources<'a>, number: usize) -> Self {
        let part = &sources.parts[number];
        Self {
            sources,
            own: (sources.text.slots.len() + number) as u32,
            start: part.start,
            symbols: part.symbols,
            unknown: part.unknown,
            recent: Recent::default(),
        }
    }

    /// The parts of `range` that unknown letters cover.
    #[inline]
    pub fn unknown_in(&self, range: Range<usize>) -> impl Iterator<Item = Range<usize>> + use<'a> {
        let Range { start, end } = range;
        let ahead = &self.unknown[self.unknown.partition_point(|run| run.range().end <= start)..];
        let parts = ahead
            .iter()
            .map(move |run| run.range().start.max(start)..run.range().end.min(end));
        parts.take_while(|part| !part.is_empty())
    }

    /// The source with this `number`, unless it is a block.
    #[inline(always)]
    fn part(&self, number: u32) -> Option<&'a Part<'a>> {
        let Sources { text, parts, .. } = self.sources;
        parts.get((number as usize).wrapping_sub(text.slots.len()))
    }

    /// About the edits that a new diagonal could be named by.
    pub fn edits(&self) -> usize {
        self.sources.edits
    }

    /// The diagonal on which the symbol at `at` is copied from a `position` in the whole text.
    #[inline]
    pub fn diagonal_through(&self, at: usize, position: u64, reverse: bool) -> Diagonal {
        let starts = &self.sources.starts[..=self.own as usize];
        let source = starts.partition_point(|&start| start <= position) - 1;
        let from = (position - starts[source]) as i64 + i64::from(reverse);
        Diagonal::through(source as u32, NO_ANCHOR, reverse, at, from)
    }

    /// Where the symbol at `at` is copied from, within its source.
    #[inline(always)]
    fn origin(diagonal: Diagonal, at: usize) -> i64 {
        diagonal.source_start(at..at + 1)
    }

    /// How a diagonal goes on in the next source, if its own ends at `at`.
    pub fn beyond(&self, diagonal: Diagonal, at: usize) -> Option<Diagonal> {
        let start = self.sources.starts[diagonal.block as usize];
        let position = start.checked_add_signed(Self::origin(diagonal, at))?;
        let next = self.diagonal_through(at, position, diagonal.is_reverse());
        (next.block != diagonal.block).then_some(next)
    }

    /// Whether a diagonal has come to an unknown letter of an earlier part, at `at`.
    pub fn is_blocked(&self, diagonal: Diagonal, at: usize) -> bool {
        let part = self
            .part(diagonal.block)
            .filter(|_| diagonal.block != self.own);
        let origin = Self::origin(diagonal, at);
        part.is_some_and(|part| (0..part.symbols.len() as i64).contains(&origin))
    }

    /// The positions that a match on `diagonal` could cover, if it started at `entry`.
    #[inline]
    pub fn bounds(&self, diagonal: Diagonal, entry: usize) -> Range<usize> {
        let starts = &self.sources.starts[diagonal.block as usize..];
        let (mut low, mut high) = match diagonal.block == self.own {
            true => (0, entry as i64),
            false => (0, (starts[1] - starts[0]) as i64),
        };
        // What a decoder has under a part's unknown letters depends on that part's script.
        if let Some(Part { unknown, .. }) = self.part(diagonal.block) {
            let origin = Self::origin(diagonal, entry);
            let (behind, ahead) =
                unknown.split_at(unknown.partition_point(|run| run.range().end as i64 <= origin));
            low = behind.last().map_or(low, |run| run.range().end as i64);
            high = ahead.first().map_or(high, |run| high.min(run.start.into()));
        }
        let first = diagonal.facing(0);
        let (start, end) = match diagonal.is_reverse() {
            true => (first - high, first - low),
            false => (low - first, high - first),
        };
        let within = |position: i64| position.clamp(0, self.symbols.len() as i64) as usize;
        within(start)..within(end)
    }

    /// A reverse match in the part itself cannot start before the axis of its hairpin.
    pub fn earliest_entry(&self, diagonal: Diagonal) -> usize {
        let is_hairpin = diagonal.block == self.own && diagonal.is_reverse();
        (if is_hairpin {
            diagonal.facing(0).max(0)
        } else {
            0
        } as usize)
            .div_ceil(2)
    }

    /// Starts to load the source of the symbol at `at`, if it has one.
    #[inline]
    pub fn prefetch(&self, diagonal: Diagonal, at: usize) {
        let from = diagonal.facing(at);
        match self.part(diagonal.block) {
            Some(part) => (part.symbols.bytes().get(from as usize / 4).into_iter())
                .for_each(crate::cpu::prefetch),
            None => self.sources.text.prefetch(diagonal.block, from),
        }
    }

    /// Writes the source of a `range` that is within bounds over zeros in `out`, from `at`.
    #[inline]
    pub fn read(
        &self,
        diagonal: Diagonal,
        range: Range<usize>,
        out: &mut [u8],
        at: usize,
    ) -> Result<(), Damage> {
        let (len, reverse) = (range.len(), diagonal.is_reverse());
        let start = diagonal.source_start(range) as usize;
        let Some(part) = self.part(diagonal.block) else {
            let source = (diagonal.block, start..start + len, reverse);
            return self.sources.text.spell(source, (out, at), &Resident);
        };
        let bytes = part.symbols.bytes();
        Slice {
            bytes,
            start,
            len,
            reverse,
        }
        .xor_into(out, at);
        Ok(())
    }
}
