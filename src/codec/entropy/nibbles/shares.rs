//! The cumulative shares of 16 symbols, as a vector. SSE2 and NEON are part of every x86-64 and
//! AArch64 CPU, so there is nothing to choose at run time.

#[cfg(target_arch = "aarch64")]
pub use neon::Vector;
#[cfg(target_arch = "x86_64")]
pub use sse2::Vector;
#[cfg(not(any(target_arch = "aarch64", target_arch = "x86_64")))]
pub type Vector = [u16; 16];

/// Sixteen lanes of 16 bits, whose sums wrap.
pub trait Shares: Copy {
    fn load(lanes: [u16; 16]) -> Self;
    fn store(self) -> [u16; 16];
    fn splat(value: u16) -> Self;
    fn with_first(self, value: u16) -> Self;
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    /// Each lane times `fraction` in 65,536, rounded down.
    fn scaled(self, fraction: Self) -> Self;
    /// How many lanes are at most `value`. The lanes must ascend.
    fn count_at_most(self, value: u16) -> usize;

    /// Goes `fraction` in 65,536 of the way to `other`. If the lanes of both ascend, so do the result's.
    #[inline(always)]
    fn towards(self, other: Self, fraction: u16) -> Self {
        let fraction = Self::splat(fraction);
        (self.minus(self.scaled(fraction))).plus(other.scaled(fraction))
    }
}

impl Shares for [u16; 16] {
    fn load(lanes: [u16; 16]) -> Self {
        lanes
    }

    fn store(self) -> [u16; 16] {
        self
    }

    fn splat(value: u16) -> Self {
        [value; 16]
    }

    fn with_first(mut self, value: u16) -> Self {
        self[0] = value;
        self
    }

    fn plus(self, other: Self) -> Self {
        std::array::from_fn(|lane| self[lane].wrapping_add(other[lane]))
    }

    fn minus(self, other: Self) -> Self {
        std::array::from_fn(|lane| self[lane].wrapping_sub(other[lane]))
    }

    fn scaled(self, fraction: Self) -> Self {
        std::array::from_fn(|lane| {
            ((u32::from(self[lane]) * u32::from(fraction[lane])) >> 16) as u16
        })
    }

    fn count_at_most(self, value: u16) -> usize {
        self.iter().filter(|&&lane| lane <= value).count()
    }
}

#[cfg(target_arch = "x86_64")]
mod sse2 {
    use std::arch::x86_64::*;
    use std::mem::transmute;

    #[derive(Clone, Copy)]
    pub struct Vector(__m128i, __m128i);

    macro_rules! sse2 {
        ($value:expr) => {
            // SAFETY: every x86-64 CPU has SSE2, and any bits are a valid vector or array of its size.
            unsafe { $value }
        };
    }

    impl super::Shares for Vector {
        #[inline(always)]
        fn load(lanes: [u16; 16]) -> Self {
            let [low, high] = sse2!(transmute::<[u16; 16], [__m128i; 2]>(lanes));
            Self(low, high)
        }

        #[inline(always)]
        fn store(self) -> [u16; 16] {
            sse2!(transmute::<[__m128i; 2], [u16; 16]>([self.0, self.1]))
        }

        #[inline(always)]
        fn splat(value: u16) -> Self {
            let half = sse2!(_mm_set1_epi16(value as i16));
            Self(half, half)
        }

        #[inline(always)]
        fn with_first(self, value: u16) -> Self {
            Self(sse2!(_mm_insert_epi16::<0>(self.0, value.into())), self.1)
        }

        #[inline(always)]
        fn plus(self, other: Self) -> Self {
            sse2!(Self(
                _mm_add_epi16(self.0, other.0),
                _mm_add_epi16(self.1, other.1)
            ))
        }

        #[inline(always)]
        fn minus(self, other: Self) -> Self {
            sse2!(Self(
                _mm_sub_epi16(self.0, other.0),
                _mm_sub_epi16(self.1, other.1)
            ))
        }

        #[inline(always)]
        fn scaled(self, by: Self) -> Self {
            sse2!(Self(
                _mm_mulhi_epu16(self.0, by.0),
                _mm_mulhi_epu16(self.1, by.1)
            ))
        }

        #[inline(always)]
        fn count_at_most(self, value: u16) -> usize {
            let value = Self::splat(value).0;
            let low = sse2!(_mm_cmpeq_epi16(
                _mm_subs_epu16(self.0, value),
                _mm_setzero_si128()
            ));
            let high = sse2!(_mm_cmpeq_epi16(
                _mm_subs_epu16(self.1, value),
                _mm_setzero_si128()
            ));
            sse2!(_mm_movemask_epi8(_mm_packs_epi16(low, high))).trailing_ones() as usize
        }
    }
}

#[cfg(target_arch = "aarch64")]
mod neon {
    use std::arch::aarch64::*;
    use std::mem::transmute;

    #[derive(Clone, Copy)]
    pub struct Vector(uint16x8_t, uint16x8_t);

    macro_rules! neon {
        ($value:expr) => {
            // SAFETY: every AArch64 CPU has NEON, and any bits are a valid vector or array of its size.
            unsafe { $value }
        };
    }

    #[inline(always)]
    fn high_product(a: uint16x8_t, b: uint16x8_t) -> uint16x8_t {
        let low = neon!(vshrn_n_u32::<16>(vmull_u16(
            vget_low_u16(a),
            vget_low_u16(b)
        )));
        neon!(vshrn_high_n_u32::<16>(low, vmull_high_u16(a, b)))
    }

    impl super::Shares for Vector {
        #[inline(always)]
        fn load(lanes: [u16; 16]) -> Self {
            let [low, high] = neon!(transmute::<[u16; 16], [uint16x8_t; 2]>(lanes));
            Self(low, high)
        }

        #[inline(always)]
        fn store(self) -> [u16; 16] {
            neon!(transmute::<[uint16x8_t; 2], [u16; 16]>([self.0, self.1]))
        }

        #[inline(always)]
        fn splat(value: u16) -> Self {
            let half = neon!(vdupq_n_u16(value));
            Self(half, half)
        }

        #[inline(always)]
        fn with_first(self, value: u16) -> Self {
            Self(neon!(vsetq_lane_u16::<0>(value, self.0)), self.1)
        }

        #[inline(always)]
        fn plus(self, other: Self) -> Self {
            neon!(Self(vaddq_u16(self.0, other.0), vaddq_u16(self.1, other.1)))
        }

        #[inline(always)]
        fn minus(self, other: Self) -> Self {
            neon!(Self(vsubq_u16(self.0, other.0), vsubq_u16(self.1, other.1)))
        }

        #[inline(always)]
        fn scaled(self, by: Self) -> Self {
            Self(high_product(self.0, by.0), high_product(self.1, by.1))
        }

        #[inline(always)]
        fn count_at_most(self, value: u16) -> usize {
            let value = Self::splat(value).0;
            // A lane that passes holds -1.
            let passed = neon!(vaddq_u16(
                vcleq_u16(self.0, value),
                vcleq_u16(self.1, value)
            ));
            neon!(vaddvq_u16(passed)).wrapping_neg().into()
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn results<V: Shares>(a: [u16; 16], b: [u16; 16], value: u16) -> ([u16; 16], [u16; 16], usize) {
        let (a, b) = (V::load(a), V::load(b));
        let (between, marked) = (a.towards(b, value), a.with_first(value));
        (between.store(), marked.store(), a.count_at_most(value))
    }

    proptest! {
        #![proptest_config(crate::testing::cases(500))]

        #[test]
        fn vectors_agree_with_arrays_and_keep_their_order(mut a: [u16; 16], mut b: [u16; 16], value: u16) {
            a.sort_unstable();
            b.sort_unstable();
            let expected = results::<[u16; 16]>(a, b, value);
            prop_assert_eq!(results::<Vector>(a, b, value), expected);
            prop_assert!(expected.0.is_sorted());
        }
    }
}
