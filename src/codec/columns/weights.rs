//! Sums of byte weights, which is most of what placing an edit costs.

/// Of at most 2^24 weights.
#[inline]
pub fn sum_weights(weights: &[u8]) -> u32 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has SSE2.
    return unsafe { sum_sse2(weights) };
    #[cfg(not(target_arch = "x86_64"))]
    sum_scalar(weights)
}

/// The place whose weight holds `share`, which is below their sum, and the sum of those before it.
#[inline(always)]
pub fn locate(weights: &[u8], share: u32) -> (usize, u32) {
    let (mut place, mut before) = (0, 0);
    if weights.len() > 1024 {
        for chunk in weights.as_chunks::<256>().0 {
            let after = before + sum_weights(chunk);
            if after > share {
                break;
            }
            (place, before) = (place + 256, after);
        }
    }
    for chunk in weights[place..].as_chunks::<16>().0 {
        let after = before + sum_weights(chunk);
        if after > share {
            let (low, high) = chunk.split_at(8);
            let half = sum_scalar(low);
            let is_high = before + half <= share;
            let (eight, passed) = std::hint::select_unpredictable(is_high, (high, half), (low, 0));
            let (within, sum) = locate_scalar(&eight[..8], share - before - passed);
            return (
                place + 8 * usize::from(is_high) + within,
                before + passed + sum,
            );
        }
        (place, before) = (place + 16, after);
    }
    let (within, sum) = locate_scalar(&weights[place..], share - before);
    (place + within, before + sum)
}

/// No branch: the sums only grow, so those not past the share are the places before it.
#[inline(always)]
fn locate_scalar(weights: &[u8], share: u32) -> (usize, u32) {
    let (mut place, mut before, mut after) = (0, 0, 0);
    for &weight in weights {
        after += u32::from(weight);
        place += usize::from(after <= share);
        before = std::hint::select_unpredictable(after <= share, after, before);
    }
    (place, before)
}

/// In sixteenths, from at most the first 16,384 weights.
pub fn mean_weight(weights: &[u8]) -> u32 {
    let sample = &weights[..weights.len().min(1 << 14)];
    sum_weights(sample) * 16 / sample.len().max(1) as u32
}

#[inline]
fn sum_scalar(weights: &[u8]) -> u32 {
    weights.iter().map(|&weight| u32::from(weight)).sum()
}

#[cfg(target_arch = "x86_64")]
#[inline]
#[target_feature(enable = "sse2")]
fn sum_sse2(weights: &[u8]) -> u32 {
    use std::arch::x86_64::*;
    let (sixteens, rest) = weights.as_chunks::<16>();
    let mut sums = _mm_setzero_si128();
    for sixteen in sixteens {
        // SAFETY: the array has the 16 bytes that the unaligned load reads.
        let bytes = unsafe { _mm_loadu_si128(sixteen.as_ptr().cast()) };
        sums = _mm_add_epi64(sums, _mm_sad_epu8(bytes, _mm_setzero_si128()));
    }
    _mm_cvtsi128_si32(_mm_add_epi64(sums, _mm_srli_si128::<8>(sums))) as u32 + sum_scalar(rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_kernel_agrees_with_its_twin() {
        let weights: Vec<u8> = (0..300_u32).map(|i| (i * i * 7) as u8).collect();
        assert!(
            (0..300).all(|start| sum_weights(&weights[start..]) == sum_scalar(&weights[start..]))
        );
        let long = weights.repeat(5);
        assert!(
            (0..sum_scalar(&long))
                .step_by(37)
                .all(|share| locate(&long, share) == locate_scalar(&long, share))
        );
    }
}
