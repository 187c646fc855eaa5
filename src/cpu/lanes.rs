//! The vector operations that routines are written in, and their portable form.

/// One bit for each of 512 sites, on a cache line of its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(C, align(64))]
pub struct Block(pub [u64; 8]);

impl Block {
    pub const SITES: usize = 512;
    pub const EMPTY: Self = Self([0; 8]);
    pub const FULL: Self = Self([!0; 8]);

    #[inline(always)]
    fn zip(mut self, other: Self, operation: impl Fn(u64, u64) -> u64) -> Self {
        for lane in 0..8 {
            self.0[lane] = operation(self.0[lane], other.0[lane]);
        }
        self
    }
}

/// A [`Block`] in registers: eight lanes of 64 bits.
pub trait Lanes: Copy {
    fn load(block: &Block) -> Self;
    fn store(self) -> Block;
    fn splat(word: u64) -> Self;
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    /// `self & !other`.
    fn without(self, other: Self) -> Self;
    fn add(self, other: Self) -> Self;
    fn shift_left(self, bits: u32) -> Self;
    /// The number of bits set in each lane.
    fn count_ones(self) -> Self;
    fn sum(self) -> u64;
    fn sub(self, other: Self) -> Self;
    /// The product of the lanes' low 32 bits.
    fn multiply(self, other: Self) -> Self;
    fn shift_right(self, bits: u32) -> Self;
    /// A mask: all ones in the lanes where `self <= other`. Both must be below 2^63.
    fn at_most(self, other: Self) -> Self;
    /// The mask of the lanes whose bits are set.
    fn from_bits(bits: u8) -> Self;
    /// The reverse of [`Lanes::from_bits`].
    fn to_bits(self) -> u8;

    /// `self & !(a & b)`.
    #[inline(always)]
    fn without_both(self, a: Self, b: Self) -> Self {
        self.without(a.and(b))
    }

    /// The bits set in at least two of the three. This is one plane of Fitch's rule, if the third
    /// is the sites at which the first two share no state.
    #[inline(always)]
    fn majority(self, a: Self, b: Self) -> Self {
        self.and(a).or(self.or(a).and(b))
    }

    /// `yes` in the lanes of this mask, and `no` in the others.
    #[inline(always)]
    fn select(self, yes: Self, no: Self) -> Self {
        yes.and(self).or(no.without(self))
    }

    /// Both must be below 2^63.
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.at_most(other).select(self, other)
    }
}

/// A computation written once and compiled for every kernel.
pub trait Routine {
    type Output;

    /// Mark this and all that it calls with `L` as `#[inline(always)]`, and keep `L` out of
    /// closures: only code inlined into the kernel's wrapper is compiled with its instructions.
    fn run<L: Lanes>(self) -> Self::Output;
}

impl Lanes for Block {
    #[inline(always)]
    fn load(block: &Block) -> Self {
        *block
    }

    #[inline(always)]
    fn store(self) -> Block {
        self
    }

    #[inline(always)]
    fn splat(word: u64) -> Self {
        Self([word; 8])
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        self.zip(other, |a, b| a & b)
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        self.zip(other, |a, b| a | b)
    }

    #[inline(always)]
    fn without(self, other: Self) -> Self {
        self.zip(other, |a, b| a & !b)
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.zip(other, u64::wrapping_add)
    }

    #[inline(always)]
    fn shift_left(self, bits: u32) -> Self {
        self.zip(self, |a, _| a << bits)
    }

    #[inline(always)]
    fn count_ones(self) -> Self {
        self.zip(self, |a, _| a.count_ones().into())
    }

    #[inline(always)]
    fn sum(self) -> u64 {
        self.0.iter().sum()
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.zip(other, u64::wrapping_sub)
    }

    #[inline(always)]
    fn multiply(self, other: Self) -> Self {
        self.zip(other, |a, b| u64::from(a as u32) * u64::from(b as u32))
    }

    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        self.zip(self, |a, _| a >> bits)
    }

    #[inline(always)]
    fn at_most(self, other: Self) -> Self {
        self.zip(other, |a, b| (b.wrapping_sub(a) >> 63).wrapping_sub(1))
    }

    #[inline(always)]
    fn from_bits(bits: u8) -> Self {
        Self(std::array::from_fn(|lane| {
            u64::from(bits >> lane & 1).wrapping_neg()
        }))
    }

    #[inline(always)]
    fn to_bits(self) -> u8 {
        (0..8).fold(0, |bits, lane| bits | self.0[lane] as u8 & 1 << lane)
    }
}
