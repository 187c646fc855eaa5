//! The text of all segments of genomes, which threads share and which decodes blocks as it needs them.

use std::ops::Range;
use std::sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use super::chain::Chain;
use crate::archive::read::Segments;
use crate::archive::{Error, Result};
use crate::engine::assembly::entry::AssemblyEntry;
use crate::engine::assembly::{Block, Supply, Text};
use crate::record::Damage;

/// The visits to phrases, in spelling a window, after which it is cached.
const CACHING_THRESHOLD: u16 = 14;

/// The most bytes to keep in decoded blocks, and in cached windows.
#[derive(Clone, Copy, Default)]
pub struct Allowance {
    pub blocks: usize,
    pub windows: usize,
}

struct Numbered {
    text: Text<Error>,
    /// For each segment of any kind, the number in the text of its first block.
    firsts: Vec<u32>,
}

/// Spelling takes the lock for reading; only eviction and new segments take it for writing.
pub struct SharedText(RwLock<Numbered>);

impl Default for SharedText {
    fn default() -> Self {
        Self(RwLock::new(Numbered {
            text: Text::new(CACHING_THRESHOLD),
            firsts: Vec::new(),
        }))
    }
}

pub struct Blocks<'a> {
    segments: &'a Segments,
    firsts: &'a [u32],
}

impl<'a> Blocks<'a> {
    fn locate(&self, number: u32) -> (Chain<'a>, usize) {
        let last = self.firsts.partition_point(|&first| first <= number) - 1;
        (
            Chain {
                segments: self.segments,
                last,
            },
            (number - self.firsts[last]) as usize,
        )
    }
}

impl Supply for Blocks<'_> {
    type Error = Error;

    fn scripts(&self, number: u32) -> Result<Block> {
        let (chain, block) = self.locate(number);
        chain.scripts(block, |segment| self.firsts[segment])
    }

    fn literals(&self, number: u32) -> Result<Vec<u8>> {
        let (chain, block) = self.locate(number);
        chain.literals(block)
    }

    fn damaged(&self, number: u32, cause: Damage) -> Error {
        let (chain, block) = self.locate(number);
        chain.damaged(block, cause)
    }
}

impl SharedText {
    fn read(&self) -> RwLockReadGuard<'_, Numbered> {
        self.0.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self) -> RwLockWriteGuard<'_, Numbered> {
        self.0.write().unwrap_or_else(PoisonError::into_inner)
    }

    /// Numbers the blocks of `segments`, which start with those that it has had.
    pub fn follow(&self, segments: &Segments) {
        if self.read().firsts.len() >= segments.len() {
            return;
        }
        let Numbered { text, firsts } = &mut *self.write();
        for open in &segments[firsts.len().min(segments.len())..] {
            firsts.push(text.slots.len() as u32);
            let blocks = open
                .entry
                .sequences_as::<AssemblyEntry>()
                .into_iter()
                .flat_map(|entry| &entry.blocks);
            blocks.for_each(|_| _ = text.push_slot());
        }
    }

    /// Decodes a block of the last segment of `chain` before it is needed. Damage shows only then.
    pub fn preload(&self, chain: Chain, block: usize) {
        let Numbered { text, firsts } = &*self.read();
        let (number, segments) = (firsts[chain.last] + block as u32, chain.segments);
        let supply = Blocks { segments, firsts };
        let _ = text
            .block(number, &supply)
            .and_then(|_| text.literals(number, &supply));
    }

    /// Writes a `range` of a block of the last segment of `chain` over zeros in `out`.
    pub fn spell(
        &self,
        chain: Chain,
        block: usize,
        range: Range<usize>,
        out: &mut [u8],
        budget: Allowance,
    ) -> Result<()> {
        let number = (self.first_number(chain) + block) as u32;
        self.visit(chain, budget, |text, supply| {
            text.spell((number, range, false), (out, 0), supply)
        })
    }

    /// The number in the text of the first block of the last segment of `chain`.
    pub fn first_number(&self, chain: Chain) -> usize {
        self.read().firsts[chain.last] as usize
    }

    /// Lends the text to `work`, which must not wait for other threads, and then trims it to `budget`.
    pub fn visit<T>(
        &self,
        chain: Chain,
        budget: Allowance,
        work: impl FnOnce(&Text<Error>, &Blocks) -> T,
    ) -> T {
        let (outcome, [blocks, windows]) = {
            let (Numbered { text, firsts }, segments) = (&*self.read(), chain.segments);
            (work(text, &Blocks { segments, firsts }), text.bytes())
        };
        if blocks > budget.blocks || windows > budget.windows {
            let text = &mut self.write().text;
            text.trim_blocks(budget.blocks);
            text.trim_windows(budget.windows);
        }
        outcome
    }

    /// Lets go of all blocks but those of `chain`.
    pub fn keep_only(&self, chain: Chain) {
        let Numbered { text, firsts } = &mut *self.write();
        let mut kept = chain.prefixes().into_iter().peekable();
        for (segment, &first) in firsts.iter().enumerate() {
            let end = firsts
                .get(segment + 1)
                .map_or(text.slots.len(), |&next| next as usize);
            if kept.next_if(|chain| chain.last == segment).is_none() {
                (first as usize..end).for_each(|number| text.evict(number));
            }
        }
    }
}
