//! Sums of byte weights, which is most of what placing an edit costs. Weights are taken 64 at a
//! time, so that the usual window needs no loop, and so no branch that could be mispredicted.

use crate::cpu::octets::{self, CHUNK};

/// Of at most 2^24 weights.
#[inline]
pub fn sum_weights(weights: &[u8]) -> u32 {
    let (chunks, rest) = weights.as_chunks::<CHUNK>();
    let whole: u32 = chunks.iter().map(octets::sum).sum();
    whole
        + match weights.last_chunk() {
            Some(last) => octets::sum(last) - octets::sum_first(last, CHUNK - rest.len()),
            None => octets::sum(&padded(rest)),
        }
}

/// The sum of the first `count` weights. It is quickest if there are others after them.
#[inline(always)]
pub fn sum_first(weights: &[u8], count: usize) -> u32 {
    match weights.first_chunk() {
        Some(chunk) if count <= CHUNK => octets::sum_first(chunk, count),
        _ => sum_weights(&weights[..count]),
    }
}

/// The place whose weight holds `share`, and the sum of the weights before it. `share` is below
/// the sum of the first `count`.
#[inline(always)]
pub fn locate(weights: &[u8], count: usize, share: u32) -> (usize, u32) {
    let (mut place, mut before) = (0, 0);
    for chunk in weights[..count - 1].as_chunks().0 {
        let after = before + octets::sum(chunk);
        if after > share {
            break;
        }
        (place, before) = (place + CHUNK, after);
    }
    let (within, sum) = match weights[place..].first_chunk() {
        Some(chunk) => octets::locate(chunk, share - before),
        None => octets::locate(&padded(&weights[place..]), share - before),
    };
    (place + within, before + sum)
}

/// In sixteenths, from at most the first 16,384 weights.
pub fn mean_weight(weights: &[u8]) -> u32 {
    let sample = &weights[..weights.len().min(1 << 14)];
    sum_weights(sample) * 16 / sample.len().max(1) as u32
}

#[inline]
fn padded(weights: &[u8]) -> [u8; CHUNK] {
    let mut chunk = [0; CHUNK];
    chunk[..weights.len()].copy_from_slice(weights);
    chunk
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_and_places_agree_with_a_running_total() {
        let all = Vec::from_iter((0..300_u32).map(|i| (i * i * 7) as u8 | 1));
        for weights in [&all[..], &all[..64], &all[..9]] {
            let mut before = 0;
            for (place, &weight) in weights.iter().enumerate() {
                assert_eq!(sum_weights(&weights[..place]), before);
                assert_eq!(sum_first(weights, place), before);
                for share in [before, before + u32::from(weight) - 1] {
                    for count in [place + 1, weights.len()] {
                        assert_eq!(locate(weights, count, share), (place, before));
                    }
                }
                before += u32::from(weight);
            }
        }
    }
}
