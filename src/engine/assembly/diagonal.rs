//! How a block's symbols line up with those of a source.

use std::ops::Range;

/// Stands for no edit: the diagonal then counts from the start of its block.
pub const NO_ANCHOR: u32 = (1 << 31) - 1;

/// How many diagonals the coder can name by their rank.
pub const RECENT: usize = 16;

/// The symbol at `at` is copied from `origin + at` on the forward strand, and from
/// `-(origin + at) - 1` on the reverse one, counted from the anchor.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Diagonal {
    pub block: u32,
    /// The number of an edit of that block, doubled, plus 1 for the reverse strand. Only that
    /// block knows where the edit is, so a script can be decoded without it.
    anchor_and_strand: u32,
    pub origin: i32,
}

impl Diagonal {
    /// The diagonal on which the boundary before `at` faces the source's boundary `from`.
    pub fn through(block: u32, anchor: u32, reverse: bool, at: usize, from: i64) -> Self {
        Self {
            block,
            anchor_and_strand: anchor * 2 + u32::from(reverse),
            origin: (if reverse { -from } else { from } - at as i64) as i32,
        }
    }

    #[inline(always)]
    pub fn anchor(self) -> u32 {
        self.anchor_and_strand / 2
    }

    #[inline(always)]
    pub fn is_reverse(self) -> bool {
        self.anchor_and_strand % 2 == 1
    }

    /// The source's boundary that faces the one before `at`.
    #[inline(always)]
    pub fn facing(self, at: usize) -> i64 {
        let along = i64::from(self.origin) + at as i64;
        if self.is_reverse() { -along } else { along }
    }

    /// Where the source of `range` starts, at its lower end.
    #[inline(always)]
    pub fn source_start(self, range: Range<usize>) -> i64 {
        self.facing(if self.is_reverse() {
            range.end
        } else {
            range.start
        })
    }

    /// The diagonal after a deletion of `drift` symbols, or an insertion if that is negative.
    pub fn shifted(self, drift: i32) -> Self {
        Self {
            origin: self.origin.wrapping_add(drift),
            ..self
        }
    }

    /// The shift that makes `other` of this, if they have one source.
    #[inline(always)]
    pub fn drift_to(self, other: Self) -> Option<i32> {
        ((self.block, self.anchor_and_strand) == (other.block, other.anchor_and_strand))
            .then(|| other.origin.wrapping_sub(self.origin))
    }
}

/// The latest diagonals, the latest first.
#[derive(Default)]
pub struct Recent(pub Vec<Diagonal>);

impl Recent {
    /// Puts `diagonal` first, in place of the one that had `rank` or else of the oldest.
    pub fn promote(&mut self, rank: Option<usize>, diagonal: Diagonal) {
        if rank.is_none() && self.0.len() < RECENT {
            self.0.push(diagonal);
        }
        let replaced = rank.unwrap_or(self.0.len() - 1);
        self.0.copy_within(..replaced, 1);
        self.0[0] = diagonal;
    }
}
