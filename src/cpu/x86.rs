//! [`Lanes`] in AVX2 and AVX-512 registers.
//!
//! The two register types are private, and only the wrappers below name them. So their methods
//! run only after [`has_avx2`] or [`has_avx512`] has found their instructions.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::intrinsics::intrinsics;
use super::lanes::{Block, Lanes, Routine};

macro_rules! has {
    ($($feature:tt),+) => { $(is_x86_feature_detected!($feature))&&+ };
}

pub fn has_avx2() -> bool {
    has!("avx2", "popcnt", "lzcnt", "bmi1", "bmi2")
}

pub fn has_avx512() -> bool {
    has_avx2()
        && has!("avx512f", "avx512bw", "avx512dq", "avx512vl")
        && has!(
            "avx512vbmi",
            "avx512vbmi2",
            "avx512bitalg",
            "avx512vpopcntdq"
        )
}

#[target_feature(enable = "avx2,popcnt,lzcnt,bmi1,bmi2")]
pub fn run_avx2<R: Routine>(routine: R) -> R::Output {
    routine.run::<Avx2>()
}

#[target_feature(enable = "avx2,popcnt,lzcnt,bmi1,bmi2,avx512f,avx512bw,avx512dq,avx512vl")]
#[target_feature(enable = "avx512vbmi,avx512vbmi2,avx512bitalg,avx512vpopcntdq")]
pub fn run_avx512<R: Routine>(routine: R) -> R::Output {
    routine.run::<Avx512>()
}

#[derive(Clone, Copy)]
struct Avx512(__m512i);

impl Lanes for Avx512 {
    intrinsics! {
        fn load(block: &Block) -> Self { Self(transmute::<Block, __m512i>(*block)) }
        fn store(self) -> Block { transmute::<__m512i, Block>(self.0) }
        fn splat(word: u64) -> Self { Self(_mm512_set1_epi64(word as i64)) }
        fn and(self, other: Self) -> Self { Self(_mm512_and_si512(self.0, other.0)) }
        fn or(self, other: Self) -> Self { Self(_mm512_or_si512(self.0, other.0)) }
        fn without(self, other: Self) -> Self { Self(_mm512_andnot_si512(other.0, self.0)) }
        fn add(self, other: Self) -> Self { Self(_mm512_add_epi64(self.0, other.0)) }
        fn shift_left(self, bits: u32) -> Self {
            Self(_mm512_sllv_epi64(self.0, _mm512_set1_epi64(bits.into())))
        }
        fn count_ones(self) -> Self { Self(_mm512_popcnt_epi64(self.0)) }
        fn sum(self) -> u64 { _mm512_reduce_add_epi64(self.0) as u64 }
        fn sub(self, other: Self) -> Self { Self(_mm512_sub_epi64(self.0, other.0)) }
        fn multiply(self, other: Self) -> Self { Self(_mm512_mul_epu32(self.0, other.0)) }
        fn shift_right(self, bits: u32) -> Self {
            Self(_mm512_srlv_epi64(self.0, _mm512_set1_epi64(bits.into())))
        }
        fn at_most(self, other: Self) -> Self {
            Self::from_bits(_mm512_cmple_epu64_mask(self.0, other.0))
        }
        fn from_bits(bits: u8) -> Self { Self(_mm512_movm_epi64(bits)) }
        fn to_bits(self) -> u8 { _mm512_movepi64_mask(self.0) }
        fn without_both(self, a: Self, b: Self) -> Self {
            Self(_mm512_ternarylogic_epi64::<0x70>(self.0, a.0, b.0))
        }
        fn majority(self, a: Self, b: Self) -> Self {
            Self(_mm512_ternarylogic_epi64::<0xE8>(self.0, a.0, b.0))
        }
        fn select(self, yes: Self, no: Self) -> Self {
            Self(_mm512_mask_blend_epi64(self.to_bits(), no.0, yes.0))
        }
        fn min(self, other: Self) -> Self { Self(_mm512_min_epu64(self.0, other.0)) }
    }
}

#[derive(Clone, Copy)]
struct Avx2(__m256i, __m256i);

macro_rules! both_halves {
    ($intrinsic:ident, $a:expr, $b:expr) => {
        Self($intrinsic($a.0, $b.0), $intrinsic($a.1, $b.1))
    };
}

impl Avx2 {
    intrinsics! {
        // AVX2 has no population count: look each nibble up, then add a lane's bytes.
        fn count_half(half: __m256i) -> __m256i {
            let table = _mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4);
            let table = _mm256_broadcastsi128_si256(table);
            let nibble = _mm256_set1_epi8(15);
            let low = _mm256_shuffle_epi8(table, _mm256_and_si256(half, nibble));
            let high = _mm256_and_si256(_mm256_srli_epi16::<4>(half), nibble);
            let bytes = _mm256_add_epi8(low, _mm256_shuffle_epi8(table, high));
            _mm256_sad_epu8(bytes, _mm256_setzero_si256())
        }
    }
}

impl Lanes for Avx2 {
    intrinsics! {
        fn load(block: &Block) -> Self {
            let [low, high] = transmute::<Block, [__m256i; 2]>(*block);
            Self(low, high)
        }
        fn store(self) -> Block { transmute::<[__m256i; 2], Block>([self.0, self.1]) }
        fn splat(word: u64) -> Self {
            let half = _mm256_set1_epi64x(word as i64);
            Self(half, half)
        }
        fn and(self, other: Self) -> Self { both_halves!(_mm256_and_si256, self, other) }
        fn or(self, other: Self) -> Self { both_halves!(_mm256_or_si256, self, other) }
        fn without(self, other: Self) -> Self { both_halves!(_mm256_andnot_si256, other, self) }
        fn add(self, other: Self) -> Self { both_halves!(_mm256_add_epi64, self, other) }
        fn shift_left(self, bits: u32) -> Self {
            let bits = _mm256_set1_epi64x(bits.into());
            Self(_mm256_sllv_epi64(self.0, bits), _mm256_sllv_epi64(self.1, bits))
        }
        fn sum(self) -> u64 {
            let four = _mm256_add_epi64(self.0, self.1);
            let high = _mm256_extracti128_si256::<1>(four);
            let two = _mm_add_epi64(_mm256_castsi256_si128(four), high);
            _mm_cvtsi128_si64(_mm_add_epi64(two, _mm_unpackhi_epi64(two, two))) as u64
        }
        fn sub(self, other: Self) -> Self { both_halves!(_mm256_sub_epi64, self, other) }
        fn multiply(self, other: Self) -> Self { both_halves!(_mm256_mul_epu32, self, other) }
        fn shift_right(self, bits: u32) -> Self {
            let bits = _mm256_set1_epi64x(bits.into());
            Self(_mm256_srlv_epi64(self.0, bits), _mm256_srlv_epi64(self.1, bits))
        }
        fn at_most(self, other: Self) -> Self {
            Self::splat(!0).without(both_halves!(_mm256_cmpgt_epi64, self, other))
        }
        fn from_bits(bits: u8) -> Self {
            let each = Self::load(&Block([1, 2, 4, 8, 16, 32, 64, 128]));
            let set = Self::splat(bits.into()).and(each);
            both_halves!(_mm256_cmpeq_epi64, set, each)
        }
        fn to_bits(self) -> u8 {
            let low = _mm256_movemask_pd(_mm256_castsi256_pd(self.0));
            (_mm256_movemask_pd(_mm256_castsi256_pd(self.1)) << 4 | low) as u8
        }
    }

    #[inline(always)]
    fn count_ones(self) -> Self {
        Self(Self::count_half(self.0), Self::count_half(self.1))
    }
}
