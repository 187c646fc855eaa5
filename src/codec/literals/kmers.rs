//! For long contexts of nucleotides, which base has followed how often.

use crate::cpu::{prefetch, random_access_table};
use crate::record::{Alphabet, Packed, mix};

/// Four counts of four bits, one for each base.
#[derive(Clone, Copy, Default)]
pub struct Counts(pub u16);

impl Counts {
    #[inline(always)]
    pub fn of(self, base: u8) -> usize {
        usize::from(self.0 >> (4 * (base & 3))) & 15
    }

    /// One more `base`. When its count is full, the others fade instead.
    #[inline(always)]
    pub fn with(self, base: u8) -> Self {
        let own = 15 << (4 * (base & 3));
        if self.0 & own != own {
            return Self(self.0 + (own & 0x1111));
        }
        let nonzero = (self.0 | self.0 >> 1 | self.0 >> 2 | self.0 >> 3) & 0x1111;
        let above_one = (self.0 >> 1 | self.0 >> 2 | self.0 >> 3) & nonzero;
        Self(self.0 - (above_one & !own))
    }
}

/// Where a context's counts are, and the check that tells them from another context's.
#[derive(Clone, Copy, Default)]
pub struct Slot {
    index: usize,
    check: u16,
}

/// The entries in a cache line.
const LINE: usize = 16;

pub struct KmerTable {
    /// Each a check, and counts.
    entries: Vec<[u16; 2]>,
    /// The first entry that starts a cache line. An over-aligned type would do as well, but the
    /// allocator then fails to reuse one block's tables for the next, and memory grows.
    first: usize,
    mask: u64,
    shift: u32,
}

impl KmerTable {
    /// For contexts of `length` bases, in a table of `2^bits` at most.
    pub fn new(length: u32, bits: u32) -> Self {
        let bits = bits.min(2 * length + 1);
        let entries = random_access_table::<[u16; 2]>((1 << bits) + LINE);
        Self {
            first: entries.as_ptr().addr().wrapping_neg() / size_of::<[u16; 2]>() % LINE,
            entries,
            mask: u64::MAX >> (64 - 2 * length),
            shift: 64 - bits,
        }
    }

    /// The last two bases only choose among neighbouring slots, which spares most cache misses.
    #[inline(always)]
    pub fn slot(&self, history: u64) -> Slot {
        let hash = mix((history & self.mask) >> 4);
        Slot {
            index: self.first + ((hash >> self.shift) ^ (history & 15)) as usize,
            check: (hash >> 16) as u16,
        }
    }

    #[inline(always)]
    pub fn get(&self, slot: Slot) -> Counts {
        let [check, counts] = self.entries[slot.index];
        Counts(if check == slot.check { counts } else { 0 })
    }

    #[inline(always)]
    pub fn add(&mut self, slot: Slot, base: u8) {
        self.entries[slot.index] = [slot.check, self.get(slot).with(base).0];
    }

    /// Starts to load the slots for the contexts two bases after `history`.
    #[inline(always)]
    pub fn prefetch(&self, history: u64) {
        self.prefetch_slot(history << 4);
    }

    #[inline(always)]
    pub fn prefetch_slot(&self, history: u64) {
        prefetch(&self.entries[self.slot(history).index]);
    }
}

/// The symbols before `at`, the latest in the lowest bits.
pub fn history_at(symbols: &Packed, at: usize) -> u64 {
    if symbols.alphabet() == Alphabet::Nucleotide {
        let count = at.min(24);
        let complemented = symbols.strand(true).word(symbols.len() - at);
        return (complemented ^ 0xaaaa_aaaa_aaaa_aaaa) % (1 << (2 * count));
    }
    let bits = symbols.alphabet().symbol_bits();
    (at.saturating_sub(4)..at).fold(0, |history, at| {
        history << bits | u64::from(symbols.get(at))
    })
}
