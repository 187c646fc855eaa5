//! [`Lanes`] in NEON registers, which every aarch64 CPU has.

use std::arch::aarch64::*;
use std::mem::transmute;

use super::intrinsics::intrinsics;
use super::lanes::{Block, Lanes, Routine};

#[inline(never)]
pub fn run_neon<R: Routine>(routine: R) -> R::Output {
    routine.run::<Neon>()
}

#[derive(Clone, Copy)]
struct Neon([uint64x2_t; 4]);

/// The value of an expression for each of the four registers.
macro_rules! each {
    ($part:ident => $value:expr) => {
        Self([0, 1, 2, 3].map(
            #[inline(always)]
            |$part: usize| $value,
        ))
    };
}

/// Each lane's bit in a mask of lanes.
const BITS: Block = Block([1, 2, 4, 8, 16, 32, 64, 128]);

impl Lanes for Neon {
    intrinsics! {
        fn load(block: &Block) -> Self { Self(transmute::<Block, [uint64x2_t; 4]>(*block)) }
        fn store(self) -> Block { transmute::<[uint64x2_t; 4], Block>(self.0) }
        fn splat(word: u64) -> Self { Self([vdupq_n_u64(word); 4]) }
        fn and(self, other: Self) -> Self { each!(i => vandq_u64(self.0[i], other.0[i])) }
        fn or(self, other: Self) -> Self { each!(i => vorrq_u64(self.0[i], other.0[i])) }
        fn without(self, other: Self) -> Self { each!(i => vbicq_u64(self.0[i], other.0[i])) }
        fn add(self, other: Self) -> Self { each!(i => vaddq_u64(self.0[i], other.0[i])) }
        fn shift_left(self, bits: u32) -> Self {
            each!(i => vshlq_u64(self.0[i], vdupq_n_s64(bits.into())))
        }
        fn count_ones(self) -> Self {
            each!(i => vpaddlq_u32(vpaddlq_u16(vpaddlq_u8(vcntq_u8(vreinterpretq_u8_u64(self.0[i]))))))
        }
        fn sum(self) -> u64 {
            let [a, b, c, d] = self.0;
            vaddvq_u64(vaddq_u64(vaddq_u64(a, b), vaddq_u64(c, d)))
        }
        fn sub(self, other: Self) -> Self { each!(i => vsubq_u64(self.0[i], other.0[i])) }
        fn multiply(self, other: Self) -> Self {
            each!(i => vmull_u32(vmovn_u64(self.0[i]), vmovn_u64(other.0[i])))
        }
        fn shift_right(self, bits: u32) -> Self {
            each!(i => vshlq_u64(self.0[i], vdupq_n_s64(-i64::from(bits))))
        }
        fn at_most(self, other: Self) -> Self { each!(i => vcleq_u64(self.0[i], other.0[i])) }
        fn from_bits(bits: u8) -> Self {
            each!(i => vtstq_u64(vdupq_n_u64(bits.into()), Self::load(&BITS).0[i]))
        }
        fn majority(self, a: Self, b: Self) -> Self {
            each!(i => vbslq_u64(veorq_u64(self.0[i], a.0[i]), b.0[i], a.0[i]))
        }
        fn select(self, yes: Self, no: Self) -> Self {
            each!(i => vbslq_u64(self.0[i], yes.0[i], no.0[i]))
        }
    }

    #[inline(always)]
    fn to_bits(self) -> u8 {
        self.and(Self::load(&BITS)).sum() as u8
    }
}
