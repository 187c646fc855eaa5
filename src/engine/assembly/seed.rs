//! A k-mer or a long stretch of a piece, in one word.

use crate::record::{Kmer, PIECE};

/// The bits below the hash.
const HASH_SHIFT: u32 = PIECE.ilog2() + 2;

/// The top bits of its hash; where it starts; whether the index should keep this place besides any
/// that it has; and its strand.
#[derive(Clone, Copy, Debug, Default)]
pub struct Seed(u64);

impl Seed {
    #[inline(always)]
    pub fn new(kmer: Kmer, is_further: bool) -> Self {
        let low = (kmer.at as u64) << 2 | u64::from(is_further) << 1 | u64::from(kmer.reverse);
        Self(kmer.hash >> HASH_SHIFT << HASH_SHIFT | low)
    }

    /// Only the top 42 bits are of the hash.
    #[inline(always)]
    pub fn hash(self) -> u64 {
        self.0
    }

    #[inline(always)]
    pub fn at(self) -> usize {
        (self.0 >> 2) as usize % PIECE
    }

    #[inline(always)]
    pub fn is_further(self) -> bool {
        self.0 & 2 != 0
    }

    #[inline(always)]
    pub fn is_reverse(self) -> bool {
        self.0 & 1 != 0
    }
}
