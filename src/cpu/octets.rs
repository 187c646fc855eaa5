//! Sums and searches over a few dozen small numbers, without a branch. They use only instructions
//! that every CPU of its family has, so they are inlined into any caller.

pub const CHUNK: usize = 64;

#[cfg(target_arch = "aarch64")]
use neon as native;
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
use scalar as native;
#[cfg(target_arch = "x86_64")]
use sse2 as native;

/// All ones in the first `count` bytes, and zeros in the others.
#[inline(always)]
pub fn first_bytes(count: usize) -> &'static [u8; CHUNK] {
    static MASKS: [[u8; CHUNK]; 2] = [[!0; CHUNK], [0; CHUNK]];
    let mask = MASKS.as_flattened()[CHUNK - count..].first_chunk();
    mask.expect("a chunk of zeros follows")
}

#[inline(always)]
pub fn sum(bytes: &[u8; CHUNK]) -> u32 {
    native::sum(bytes, &[!0; CHUNK])
}

/// The sum of the first `count` bytes, 64 at most.
#[inline(always)]
pub fn sum_first(bytes: &[u8; CHUNK], count: usize) -> u32 {
    native::sum(bytes, first_bytes(count))
}

/// The first place at which the running sum passes `share`, and the sum before that place. `share`
/// is below the sum of all.
#[inline(always)]
pub fn locate(bytes: &[u8; CHUNK], share: u32) -> (usize, u32) {
    native::locate(bytes, share)
}

/// The running sum at the end of each eight bytes.
#[inline(always)]
pub fn running_sums(bytes: &[u8; CHUNK]) -> [u16; 8] {
    native::running_sums(bytes)
}

/// How many of the ascending `ends` are at most `value`. There are 16 or 32.
#[inline(always)]
pub fn count_up_to<const N: usize>(ends: &[i16; N], value: i16) -> usize {
    native::count_up_to(ends, value)
}

/// A bit for each place at which the two have the same byte.
#[inline(always)]
pub fn equal(left: &[u8; CHUNK], right: &[u8; CHUNK]) -> u64 {
    native::equal(left, right)
}

#[cfg(any(test, not(any(target_arch = "x86_64", target_arch = "aarch64"))))]
mod scalar {
    use super::CHUNK;

    #[inline(always)]
    pub fn equal(left: &[u8; CHUNK], right: &[u8; CHUNK]) -> u64 {
        (0..CHUNK).fold(0, |bits, at| bits | u64::from(left[at] == right[at]) << at)
    }

    #[inline(always)]
    pub fn sum(bytes: &[u8; CHUNK], mask: &[u8; CHUNK]) -> u32 {
        (bytes
            .iter()
            .zip(mask)
            .map(|(byte, mask)| u32::from(byte & mask)))
        .sum()
    }

    #[inline(always)]
    pub fn running_sums(bytes: &[u8; CHUNK]) -> [u16; 8] {
        std::array::from_fn(|last| {
            bytes[..8 * last + 8]
                .iter()
                .map(|&one| u16::from(one))
                .sum()
        })
    }

    #[inline(always)]
    pub fn count_up_to<const N: usize>(ends: &[i16; N], value: i16) -> usize {
        ends.iter()
            .map(|&end| u16::from(end <= value))
            .sum::<u16>()
            .into()
    }

    #[inline(always)]
    pub fn locate(bytes: &[u8; CHUNK], share: u32) -> (usize, u32) {
        let (mut place, mut before) = (0, 0);
        while before + u32::from(bytes[place]) <= share {
            (place, before) = (place + 1, before + u32::from(bytes[place]));
        }
        (place, before)
    }
}

#[cfg(target_arch = "x86_64")]
mod sse2 {
    use std::arch::x86_64::*;
    use std::mem::transmute;

    use super::CHUNK;

    #[inline(always)]
    pub fn sum(bytes: &[u8; CHUNK], mask: &[u8; CHUNK]) -> u32 {
        // SAFETY: every x86-64 CPU has SSE2, and the transmutes are between plain integers.
        unsafe {
            let [bytes, mask] = transmute::<[[u8; CHUNK]; 2], [[__m128i; 4]; 2]>([*bytes, *mask]);
            let zero = _mm_setzero_si128();
            let mut sums = zero;
            for part in 0..4 {
                let kept = _mm_and_si128(bytes[part], mask[part]);
                sums = _mm_add_epi64(sums, _mm_sad_epu8(kept, zero));
            }
            _mm_cvtsi128_si32(_mm_add_epi64(sums, _mm_srli_si128::<8>(sums))) as u32
        }
    }

    #[inline(always)]
    pub fn count_up_to<const N: usize>(ends: &[i16; N], value: i16) -> usize {
        // SAFETY: as in `sum`.
        unsafe {
            let (value, mut past) = (_mm_set1_epi16(value), 1_u64 << N);
            for (part, &ends) in ends.as_chunks().0.iter().enumerate() {
                let [low, high] = transmute::<[i16; 16], [__m128i; 2]>(ends);
                let both =
                    _mm_packs_epi16(_mm_cmpgt_epi16(low, value), _mm_cmpgt_epi16(high, value));
                past |= (_mm_movemask_epi8(both) as u64) << (16 * part);
            }
            past.trailing_zeros() as usize
        }
    }

    #[inline(always)]
    pub fn equal(left: &[u8; CHUNK], right: &[u8; CHUNK]) -> u64 {
        // SAFETY: as in `sum`.
        unsafe {
            let [left, right] = transmute::<[[u8; CHUNK]; 2], [[__m128i; 4]; 2]>([*left, *right]);
            let mut bits = 0;
            for part in 0..4 {
                let same = _mm_movemask_epi8(_mm_cmpeq_epi8(left[part], right[part]));
                bits |= (same as u64) << (16 * part);
            }
            bits
        }
    }

    /// The sum of each eight bytes, as a lane.
    #[inline(always)]
    fn octet_sums(bytes: &[u8; CHUNK]) -> __m128i {
        // SAFETY: as in `sum`.
        unsafe {
            let ([a, b, c, d], zero) = (
                transmute::<[u8; CHUNK], [__m128i; 4]>(*bytes),
                _mm_setzero_si128(),
            );
            let low = _mm_packs_epi32(_mm_sad_epu8(a, zero), _mm_sad_epu8(b, zero));
            let high = _mm_packs_epi32(_mm_sad_epu8(c, zero), _mm_sad_epu8(d, zero));
            _mm_packs_epi32(low, high)
        }
    }

    #[inline(always)]
    fn accumulate(lanes: __m128i) -> __m128i {
        // SAFETY: as in `sum`.
        unsafe {
            let sums = _mm_add_epi16(lanes, _mm_slli_si128::<2>(lanes));
            let sums = _mm_add_epi16(sums, _mm_slli_si128::<4>(sums));
            _mm_add_epi16(sums, _mm_slli_si128::<8>(sums))
        }
    }

    #[inline(always)]
    pub fn running_sums(bytes: &[u8; CHUNK]) -> [u16; 8] {
        // SAFETY: as in `sum`.
        unsafe { transmute::<__m128i, [u16; 8]>(accumulate(octet_sums(bytes))) }
    }

    /// As [`locate`], among eight 16-bit lanes whose sum is below 2^15.
    #[inline(always)]
    fn locate_lane(lanes: __m128i, share: u32) -> (usize, u32) {
        // SAFETY: as in `sum`.
        unsafe {
            let sums = accumulate(lanes);
            let past = _mm_movemask_epi8(_mm_cmpgt_epi16(sums, _mm_set1_epi16(share as i16)));
            let lane = (past | 1 << 15).trailing_zeros() as usize / 2;
            let before = transmute::<__m128i, [u16; 8]>(_mm_slli_si128::<2>(sums));
            (lane, before[lane].into())
        }
    }

    #[inline(always)]
    pub fn locate(bytes: &[u8; CHUNK], share: u32) -> (usize, u32) {
        // SAFETY: as in `sum`.
        unsafe {
            let ((octet, before), zero) =
                (locate_lane(octet_sums(bytes), share), _mm_setzero_si128());
            let eight = _mm_cvtsi64_si128(i64::from_le_bytes(bytes.as_chunks().0[octet]));
            let (within, sum) = locate_lane(_mm_unpacklo_epi8(eight, zero), share - before);
            (8 * octet + within, before + sum)
        }
    }
}

#[cfg(target_arch = "aarch64")]
mod neon {
    use std::arch::aarch64::*;
    use std::mem::transmute;

    use super::CHUNK;

    #[inline(always)]
    pub fn sum(bytes: &[u8; CHUNK], mask: &[u8; CHUNK]) -> u32 {
        // SAFETY: every aarch64 CPU has NEON, and the transmutes are between plain integers.
        unsafe {
            let [bytes, mask] =
                transmute::<[[u8; CHUNK]; 2], [[uint8x16_t; 4]; 2]>([*bytes, *mask]);
            let mut sums = vdupq_n_u16(0);
            for part in 0..4 {
                sums = vpadalq_u8(sums, vandq_u8(bytes[part], mask[part]));
            }
            vaddvq_u16(sums).into()
        }
    }

    #[inline(always)]
    pub fn count_up_to<const N: usize>(ends: &[i16; N], value: i16) -> usize {
        // SAFETY: as in `sum`.
        unsafe {
            let (value, mut within) = (vdupq_n_s16(value), vdupq_n_u16(0));
            for &ends in ends.as_chunks().0 {
                within = vaddq_u16(
                    within,
                    vcleq_s16(transmute::<[i16; 8], int16x8_t>(ends), value),
                );
            }
            vaddvq_u16(within).wrapping_neg().into()
        }
    }

    #[inline(always)]
    pub fn equal(left: &[u8; CHUNK], right: &[u8; CHUNK]) -> u64 {
        // SAFETY: as in `sum`.
        unsafe {
            let [left, right] =
                transmute::<[[u8; CHUNK]; 2], [[uint8x16_t; 4]; 2]>([*left, *right]);
            let places = vreinterpretq_u8_u64(vdupq_n_u64(0x8040_2010_0804_0201));
            let same = |part: usize| vandq_u8(vceqq_u8(left[part], right[part]), places);
            let sums = vpaddq_u8(vpaddq_u8(same(0), same(1)), vpaddq_u8(same(2), same(3)));
            vgetq_lane_u64::<0>(vreinterpretq_u64_u8(vpaddq_u8(sums, sums)))
        }
    }

    /// The sum of each eight bytes, as a lane.
    #[inline(always)]
    fn octet_sums(bytes: &[u8; CHUNK]) -> uint16x8_t {
        // SAFETY: as in `sum`.
        unsafe {
            let [a, b, c, d] = transmute::<[u8; CHUNK], [uint8x16_t; 4]>(*bytes);
            let low = vpaddq_u16(vpaddlq_u8(a), vpaddlq_u8(b));
            vpaddq_u16(low, vpaddq_u16(vpaddlq_u8(c), vpaddlq_u8(d)))
        }
    }

    #[inline(always)]
    fn accumulate(lanes: uint16x8_t) -> uint16x8_t {
        // SAFETY: as in `sum`.
        unsafe {
            let zero = vdupq_n_u16(0);
            let sums = vaddq_u16(lanes, vextq_u16::<7>(zero, lanes));
            let sums = vaddq_u16(sums, vextq_u16::<6>(zero, sums));
            vaddq_u16(sums, vextq_u16::<4>(zero, sums))
        }
    }

    #[inline(always)]
    pub fn running_sums(bytes: &[u8; CHUNK]) -> [u16; 8] {
        // SAFETY: as in `sum`.
        unsafe { transmute::<uint16x8_t, [u16; 8]>(accumulate(octet_sums(bytes))) }
    }

    /// As [`locate`], among eight lanes.
    #[inline(always)]
    fn locate_lane(lanes: uint16x8_t, share: u32) -> (usize, u32) {
        // SAFETY: as in `sum`.
        unsafe {
            let before = vcleq_u16(accumulate(lanes), vdupq_n_u16(share as u16));
            let count = vaddvq_u16(vshrq_n_u16::<15>(before));
            (count.into(), vaddvq_u16(vandq_u16(lanes, before)).into())
        }
    }

    #[inline(always)]
    pub fn locate(bytes: &[u8; CHUNK], share: u32) -> (usize, u32) {
        // SAFETY: as in `sum`.
        unsafe {
            let (octet, before) = locate_lane(octet_sums(bytes), share);
            let eight = vcreate_u8(u64::from_le_bytes(bytes.as_chunks().0[octet]));
            let (within, sum) = locate_lane(vmovl_u8(eight), share - before);
            (8 * octet + within, before + sum)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_kernels_agree_with_their_twins() {
        let ends: [i16; 32] = std::array::from_fn(|at| (at * at * 30 + 1) as i16);
        let few: [i16; 16] = std::array::from_fn(|at| ends[2 * at]);
        for value in 0..=i16::MAX {
            assert_eq!(count_up_to(&ends, value), scalar::count_up_to(&ends, value));
            assert_eq!(count_up_to(&few, value), scalar::count_up_to(&few, value));
        }
        let varied = std::array::from_fn(|i| (i * i * 7) as u8);
        for bytes in [varied, [1; CHUNK], [255; CHUNK]] {
            let other = std::array::from_fn(|i| if i % 5 < 2 { bytes[i] } else { i as u8 });
            assert_eq!(running_sums(&bytes), scalar::running_sums(&bytes));
            assert_eq!(equal(&bytes, &other), scalar::equal(&bytes, &other));
            for count in 0..=CHUNK {
                let twin = scalar::sum(&bytes, first_bytes(count));
                assert_eq!(sum_first(&bytes, count), twin);
            }
            for share in 0..sum(&bytes) {
                assert_eq!(locate(&bytes, share), scalar::locate(&bytes, share));
            }
        }
    }
}
