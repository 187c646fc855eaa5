//! The piece that is being coded, and the text that it may copy from.

use std::ops::Range;

use crate::engine::assembly::block::Block;
use crate::engine::assembly::diagonal::{Diagonal, Recent};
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

/// The last block, its literals, the piece's symbols and the recent diagonals.
type OpenBlock<'a> = (&'a mut Block, &'a mut Vec<u8>, &'a [u8], &'a mut Recent);

/// The piece being coded, and all that it may copy from. Its own block is the text's last.
pub struct Target<'a> {
    pub text: &'a mut Text<Damage>,
    /// What a match has covered is as a decoder will have it: under unknown letters, the source's.
    pub symbols: &'a mut Packed,
    pub unknown: &'a [Run],
    /// Where the piece starts in its block.
    pub offset: usize,
    pub recent: &'a mut Recent,
    /// In all the blocks before its own.
    pub earlier_edits: usize,
}

impl<'a> Target<'a> {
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

    pub fn own_block(&self) -> u32 {
        self.text.slots.len() as u32 - 1
    }

    pub fn block(&self, number: u32) -> Result<&Block, Damage> {
        self.text.block(number, &Resident)
    }

    pub fn open_block(&mut self) -> Result<OpenBlock<'_>, Damage> {
        let slot = self.text.slots.last_mut();
        match slot.map(|slot| (slot.scripts.get_mut(), slot.literals.get_mut())) {
            Some((Some(Ok(block)), Some(Ok(literals)))) => {
                Ok((block, literals, self.symbols.bytes(), self.recent))
            }
            _ => Err(Damage("no block is open")),
        }
    }

    /// The edits that a new diagonal could be named by.
    pub fn edits(&self) -> Result<usize, Damage> {
        Ok(self.earlier_edits + self.block(self.own_block())?.edits.len())
    }

    /// The positions that a match on `diagonal` could cover, if it started at `entry`.
    pub fn bounds(&self, diagonal: Diagonal, entry: usize) -> Result<Range<usize>, Damage> {
        let is_own = diagonal.block == self.own_block();
        let limit = match is_own {
            true => self.offset + entry,
            false => self.block(diagonal.block)?.symbols,
        } as i64;
        let first = diagonal.facing(self.offset);
        let (start, end) = match diagonal.is_reverse() {
            true => (first - limit, first),
            false => (-first, limit - first),
        };
        let within = |position: i64| position.clamp(0, self.symbols.len() as i64) as usize;
        Ok(within(start)..within(end))
    }

    /// A reverse match in the piece's own block cannot start before the axis of its hairpin.
    pub fn earliest_entry(&self, diagonal: Diagonal) -> usize {
        let is_hairpin = diagonal.block == self.own_block() && diagonal.is_reverse();
        let twice = diagonal.facing(self.offset) - self.offset as i64;
        (if is_hairpin { twice.max(0) } else { 0 } as usize).div_ceil(2)
    }

    /// Writes the source of a `range` that is within bounds over zeros in `out`, from `at`.
    pub fn read(
        &mut self,
        diagonal: Diagonal,
        range: Range<usize>,
        out: &mut [u8],
        at: usize,
    ) -> Result<(), Damage> {
        let start =
            diagonal.source_start(self.offset + range.start..self.offset + range.end) as usize;
        let (end, reverse) = (start + range.len(), diagonal.is_reverse());
        let split = match diagonal.block == self.own_block() {
            true => self.offset.clamp(start, end),
            false => end,
        };
        let (stored_at, own_at) = if reverse {
            (at + end - split, at)
        } else {
            (at, at + split - start)
        };
        if split < end {
            let (bytes, start, len) = (self.symbols.bytes(), split - self.offset, end - split);
            Slice {
                bytes,
                start,
                len,
                reverse,
            }
            .xor_into(out, own_at);
        }
        (self.text).spell(
            (diagonal.block, start..split, reverse),
            (out, stored_at),
            &Resident,
        )
    }
}
