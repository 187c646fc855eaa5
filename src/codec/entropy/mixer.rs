//! Logistic mixing of several contexts' predictions of one bit, as in PAQ (Mahoney, 2005). Here an
//! input has a weight for each level of confidence, chosen by how often its context has been seen.

use super::bit::Bit;
use super::logistic::{squash, stretch};
use super::range::Coder;
use crate::cpu::{prefetch, random_access_table};

const LEVELS: usize = 8;
/// Weights stay within 16 either way, so sums cannot overflow on any input.
const MOST_WEIGHT: i32 = 1 << 20;

/// The level of trust in a probability, from the count of bits that it has seen.
#[inline(always)]
fn level(count: u32) -> usize {
    const BY_COUNT: [u8; 32] = [
        0, 1, 2, 3, 4, 4, 5, 5, 5, 5, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6,
        6, 7,
    ];
    usize::from(BY_COUNT[count.min(31) as usize]) % LEVELS
}

/// A table of [`Bit`]s, and sets of weights for `N` of them at a time: one weight for each input
/// at each level of trust.
#[derive(Clone)]
pub struct Mixer<const N: usize> {
    bits: Vec<u32>,
    weights: Vec<[[i32; LEVELS]; N]>,
    rate: i32,
    memory: u32,
}

impl<const N: usize> Mixer<N> {
    /// `slots` is a power of two. `memory` is as for [`Bit::learn`].
    pub fn new(slots: usize, sets: usize, rate: i32, memory: u32) -> Self {
        let share = (80_000 / N as i32).max(12_000);
        let weights = [0, 3, 5, 6, 7, 8, 8, 8].map(|eighths| share * eighths / 8);
        Self {
            bits: random_access_table(slots),
            weights: vec![[weights; N]; sets],
            rate,
            memory,
        }
    }

    #[inline(always)]
    fn slot(&self, slot: usize) -> usize {
        slot & (self.bits.len() - 1)
    }

    #[inline(always)]
    pub fn bit(&self, slot: usize) -> Bit {
        Bit(self.bits[self.slot(slot)])
    }

    #[inline(always)]
    pub fn prefetch(&self, slot: usize) {
        prefetch(&self.bits[self.slot(slot)]);
    }

    /// Teaches one slot a bit that is not coded.
    #[inline(always)]
    pub fn learn(&mut self, slot: usize, bit: bool) {
        let (slot, mut only) = (self.slot(slot), self.bit(slot));
        only.learn(bit, self.memory);
        self.bits[slot] = only.0;
    }

    /// Codes `bit` under one slot alone.
    #[inline(always)]
    pub fn code_unmixed(&mut self, coder: &mut impl Coder, slot: usize, bit: bool) -> bool {
        let (slot, mut only) = (self.slot(slot), self.bit(slot));
        let bit = coder.bit(only.chance().clamp(8, 65_528), bit);
        only.learn(bit, self.memory.max(400));
        self.bits[slot] = only.0;
        bit
    }

    /// Codes `bit` under the `slots`, which wrap round the table, with the mean of the `sets` of weights.
    #[inline(always)]
    pub fn code<const SETS: usize>(
        &mut self,
        coder: &mut impl Coder,
        slots: [usize; N],
        sets: [usize; SETS],
        bit: bool,
    ) -> bool {
        let (mut seen, mut odds, mut levels, mut sum) = ([Bit(0); N], [0; N], [0; N], 0);
        for input in 0..N {
            seen[input] = self.bit(slots[input]);
            (odds[input], levels[input]) =
                (stretch(seen[input].chance()), level(seen[input].count()));
        }
        for set in sets {
            let weights = &self.weights[set];
            for input in 0..N {
                sum += i64::from(weights[input][levels[input]]) * i64::from(odds[input]);
            }
        }
        let chance = squash((sum >> 16) as i32 / SETS as i32);
        let bit = coder.bit(chance, bit);
        let error = ((i32::from(bit) << 16) - chance as i32) * self.rate / 16;
        if error.abs() >= 16 {
            for set in sets {
                let weights = &mut self.weights[set];
                for input in 0..N {
                    let weight = &mut weights[input][levels[input]];
                    *weight = (*weight + ((odds[input] * error + (1 << 14)) >> 15))
                        .clamp(-MOST_WEIGHT, MOST_WEIGHT);
                }
            }
        }
        for input in 0..N {
            let slot = self.slot(slots[input]);
            seen[input].learn(bit, self.memory);
            self.bits[slot] = seen[input].0;
        }
        bit
    }
}
