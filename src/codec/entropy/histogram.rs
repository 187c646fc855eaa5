//! Counts of 32 symbols, whose shares are worked out only now and then. Between those times it is as
//! quick as a static table.

use super::rans::Rans;
use crate::cpu::octets::count_up_to;

/// The most symbols between two updates of the shares. The interval widens up to it.
const LONGEST_INTERVAL: u32 = 256;
/// The counts are halved when their sum passes this.
const MOST_COUNTED: u32 = 1 << 17;

#[derive(Clone)]
#[repr(align(256))]
pub struct Histogram {
    /// The sum of the shares before each bin, and then of all.
    starts: [i16; Self::BINS + 1],
    counts: [u32; Self::BINS],
    interval: u32,
    until_refresh: u32,
}

impl Histogram {
    pub const BINS: usize = 32;
    /// The bits of a bin's share.
    pub const BITS: u32 = 15;
    /// What one symbol adds to the counts.
    pub const STEP: u32 = 16;

    pub fn new(counts: [u32; Self::BINS]) -> Self {
        let mut histogram = Self {
            starts: [0; _],
            counts,
            interval: 0,
            until_refresh: 0,
        };
        histogram.refresh();
        histogram
    }

    #[cold]
    fn refresh(&mut self) {
        let total: u32 = self.counts.iter().sum();
        let scale = (((1 << Self::BITS) - 1 - Self::BINS as u32) << 16) / total;
        for (bin, count) in self.counts.iter_mut().enumerate() {
            self.starts[bin + 1] = self.starts[bin] + 1 + ((*count * scale) >> 16) as i16;
            *count >>= u32::from(total > MOST_COUNTED);
        }
        self.interval = (self.interval + 4).min(LONGEST_INTERVAL);
        self.until_refresh = self.interval;
    }

    /// Where a bin's shares start, and how many they are.
    #[inline(always)]
    pub fn shares(&self, bin: usize) -> (u64, u64) {
        let start = u64::from(self.starts[bin] as u16);
        let end = u64::from(self.starts[bin + 1] as u16);
        (start, end - start)
    }

    /// The bin that has `share`, or else the last.
    #[inline(always)]
    pub fn bin_of(&self, share: u32) -> usize {
        let [_, ends @ ..] = &self.starts;
        count_up_to(ends, share as i16).min(Self::BINS - 1)
    }

    /// Counts a symbol in `bin`, but for a part of the step that goes to the first.
    #[inline(always)]
    pub fn count(&mut self, bin: usize, to_first: u32) {
        self.counts[0] += to_first;
        self.counts[bin] += Self::STEP - to_first;
        self.until_refresh -= 1;
        if self.until_refresh == 0 {
            self.refresh();
        }
    }

    #[inline(always)]
    pub fn code<R: Rans>(&mut self, coder: &mut R, symbol: usize) -> usize {
        let symbol = match R::READS {
            true => self.bin_of(coder.peek_of(Self::BITS)),
            false => symbol % Self::BINS,
        };
        let (start, size) = self.shares(symbol);
        coder.take_of(Self::BITS, start as u32, size as u32);
        self.count(symbol, 0);
        symbol
    }
}
