//! The source of a trial's decisions.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Decisions about structure come from a fuzzer's bytes while those last, so that a small change to
/// them is a small change to the trial. Bulk, such as letters, always comes from the seed.
pub struct Choices<'a> {
    bytes: &'a [u8],
    rng: Xoshiro256PlusPlus,
}

impl<'a> Choices<'a> {
    pub fn new(bytes: &'a [u8], seed: u64) -> Self {
        Self {
            bytes,
            rng: Xoshiro256PlusPlus::seed_from_u64(seed),
        }
    }

    /// One of `count` alternatives, of which there are at most 256.
    pub fn decide(&mut self, count: usize) -> usize {
        match self.bytes.split_off_first() {
            Some(&byte) => usize::from(byte) % count,
            None => self.below(count),
        }
    }

    pub fn one_of<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.decide(options.len())]
    }

    /// Bulk. It is 0 if `end` is.
    pub fn below(&mut self, end: usize) -> usize {
        self.rng.random_range(0..end.max(1))
    }

    pub fn letters(&mut self, alphabet: &[u8], len: usize) -> Vec<u8> {
        Vec::from_iter((0..len).map(|_| alphabet[self.below(alphabet.len())]))
    }
}
