//! Codes all the places of a node's substitutions, with one step of the range coder for each.
//!
//! Distance is measured in weight, and scaled by the weight that is left for each substitution to
//! come. If the weights were the whole truth, that would be the exponential waiting time of a Poisson
//! process. Real substitutions cluster, so its distribution is learnt, as a histogram. A column's
//! share is the part of the histogram that its weight spans. Unlike the windows of
//! [`super::places`], this has hardly a branch that depends on the data.

use crate::codec::entropy::{Coder, magnitude};
use crate::cpu::octets::{self, CHUNK, count_up_to};

/// A histogram has a bin for the very next column, then bins of equal width, then one for the rest.
const BINS: usize = 32;
const BEYOND: usize = BINS - 1;
/// The bins that make up the expected distance.
const BINS_TO_A_MEAN: u64 = 4;
/// Bits of a position within a bin.
const FRACTION: u32 = 24;
/// The bits of a bin's share, and the further bits with which it is divided among columns.
const SHARE_BITS: u32 = 15;
const FINE_BITS: u32 = 11;
/// What one substitution adds to the counts.
const STEP: u32 = 16;
/// The shares follow the counts at widening intervals, up to this many substitutions.
const LONGEST_INTERVAL: u32 = 256;
/// The counts are halved when their sum passes this.
const MOST_COUNTED: u32 = 1 << 17;

#[derive(Clone)]
struct Histogram {
    /// The sum of the shares before each bin, and then of all.
    starts: [i16; BINS + 1],
    counts: [u32; BINS],
    interval: u32,
    until_refresh: u32,
}

impl Default for Histogram {
    fn default() -> Self {
        let mut counts = [96; BINS];
        for bin in 2..BINS {
            counts[bin] = counts[bin - 1] * 3 / 4 + 1;
        }
        let mut histogram = Self {
            starts: [0; BINS + 1],
            counts,
            interval: 0,
            until_refresh: 0,
        };
        histogram.refresh();
        histogram
    }
}

impl Histogram {
    #[cold]
    fn refresh(&mut self) {
        let total: u32 = self.counts.iter().sum();
        let scale = (((1 << SHARE_BITS) - 1 - BINS as u32) << 16) / total;
        for (bin, count) in self.counts.iter_mut().enumerate() {
            self.starts[bin + 1] = self.starts[bin] + 1 + ((*count * scale) >> 16) as i16;
            *count >>= u32::from(total > MOST_COUNTED);
        }
        self.interval = (self.interval + 4).min(LONGEST_INTERVAL);
        self.until_refresh = self.interval;
    }

    /// Where a bin's fine shares start, and how many they are.
    #[inline(always)]
    fn shares(&self, bin: usize) -> (u64, u64) {
        let start = (self.starts[bin] as u64) << FINE_BITS;
        let end = (self.starts[bin + 1] as u64) << FINE_BITS;
        (start, end - start)
    }

    /// The fine shares before a `position` among the bins.
    #[inline(always)]
    fn before(&self, position: u64) -> u32 {
        let position = position.min((BEYOND as u64) << FRACTION);
        let (start, size) = self.shares((position >> FRACTION) as usize);
        (start + ((position % (1 << FRACTION) * size) >> FRACTION)) as u32
    }

    /// The last position that has no more than `share` before it.
    #[inline(always)]
    fn position_of(&self, share: u32) -> u64 {
        let coarse = (share >> FINE_BITS) as i16;
        let ends = self.starts[1..].as_chunks().0;
        let bin = (count_up_to(&ends[0], coarse) + count_up_to(&ends[1], coarse)).min(BEYOND);
        let (start, size) = self.shares(bin);
        ((bin as u64) << FRACTION) + (((u64::from(share) - start + 1) << FRACTION) - 1) / size
    }

    /// Counts a distance in `bin`, of which a part is put down to its being the very next column.
    #[inline(always)]
    fn count(&mut self, bin: usize, as_next: u32) {
        self.counts[0] += as_next;
        self.counts[bin] += STEP - as_next;
        self.until_refresh -= 1;
        if self.until_refresh == 0 {
            self.refresh();
        }
    }
}

/// Running sums of chunks of weights, with which a place is found in a few steps, however far it is.
#[derive(Default)]
struct Milestones(Vec<u32>);

impl Milestones {
    /// The chunks that are compared at once.
    const AHEAD: usize = 8;

    /// Returns the sum of all.
    #[inline(always)]
    fn measure(&mut self, weights: &[[u8; CHUNK]]) -> u32 {
        self.0.resize(1 + weights.len() + Self::AHEAD, 0);
        let (ends, beyond) = self.0[1..].split_at_mut(weights.len());
        let mut total = 0;
        for (end, chunk) in ends.iter_mut().zip(weights) {
            total += octets::sum(chunk);
            *end = total;
        }
        beyond.fill(u32::MAX);
        total
    }

    /// The sum of the weights before `place`.
    #[inline(always)]
    fn before(&self, weights: &[[u8; CHUNK]], place: usize) -> u32 {
        self.0[place / CHUNK] + octets::sum_first(&weights[place / CHUNK], place % CHUNK)
    }

    /// The place, from `first` on, whose weight holds `share`; and the sum before it.
    #[inline(always)]
    fn locate(&self, weights: &[[u8; CHUNK]], first: usize, share: u32) -> (usize, u32) {
        let mut chunk = first / CHUNK;
        loop {
            let ends = &self.0[chunk + 1..][..Self::AHEAD];
            let passed: u32 = ends.iter().map(|&end| u32::from(end <= share)).sum();
            chunk += passed as usize;
            if (passed as usize) < Self::AHEAD {
                let (within, sum) = octets::locate(&weights[chunk], share - self.0[chunk]);
                return (chunk * CHUNK + within, self.0[chunk] + sum);
            }
        }
    }
}

#[derive(Default)]
pub struct SpacingModel {
    /// For each magnitude of the count to come, and each kind of distance before.
    histograms: [[Histogram; 4]; 7],
    milestones: Milestones,
}

impl SpacingModel {
    /// Codes `count` rising `places` among `weights`, which are not zero, although zeros
    /// may follow them. A decoder appends the places, and stops early if there is no room for them:
    /// the input is then damaged, and the `coder` must not be used again.
    #[inline(always)]
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        weights: &[[u8; CHUNK]],
        count: usize,
        places: &mut Vec<u32>,
    ) {
        const FIRST: u64 = 1 << FRACTION;
        let (mut first, mut done, mut last_kind) = (0, 0, 0);
        let (mut total, mut passed) = (self.milestones.measure(weights), 0);
        while done < count && total > 0 {
            let left = count - done;
            let histogram = &mut self.histograms[magnitude(left - 1, 6)][last_kind];
            // No less, so that every column has a share.
            let scale = (((BINS_TO_A_MEAN * (left as u64 + 1)) << FRACTION) / u64::from(total))
                .max(1 << (FRACTION - FINE_BITS));
            let position_of = |weight: u32| FIRST + u64::from(weight) * scale;
            let share = coder.divide(1 << (SHARE_BITS + FINE_BITS));
            let weight = match C::READS {
                true => (histogram.position_of(share).saturating_sub(FIRST) / scale) as u32,
                false => self.milestones.before(weights, places[done] as usize) - passed,
            };
            let is_beyond = match C::READS {
                true => u64::from(share) >= histogram.shares(BEYOND).0,
                false => position_of(weight) >= (BEYOND as u64) << FRACTION,
            };
            let weight = match is_beyond {
                true => ((((BEYOND as u64 - 1) << FRACTION) - 1) / scale) as u32,
                false => weight,
            };
            if weight >= total {
                return;
            }
            let (place, before) = match C::READS || is_beyond {
                true => self.milestones.locate(weights, first, passed + weight),
                false => (places[done] as usize, passed + weight),
            };
            let (distance, before) = (place - first, before - passed);
            let after = before + u32::from(weights.as_flattened()[place]);
            if is_beyond {
                let (start, size) = histogram.shares(BEYOND);
                if u64::from(share) >= start + size {
                    return;
                }
                coder.narrow(start as u32, size as u32);
                histogram.count(BEYOND, 0);
                last_kind = 3;
            } else {
                let start = histogram.before(position_of(before)) * u32::from(distance > 0);
                let size = histogram.before(position_of(after)) - start;
                coder.narrow(start, size);
                let middle = (position_of(before) + position_of(after)) >> (FRACTION + 1);
                let as_next = histogram.shares(0).1 as u32 * u32::from(distance == 0) * STEP / size;
                histogram.count(middle.min(BEYOND as u64 - 1) as usize, as_next);
                if C::READS {
                    places.push(place as u32);
                }
                done += 1;
                last_kind =
                    1 + usize::from(distance >= 6) * (1 + usize::from(middle > BINS_TO_A_MEAN));
            }
            (first, total, passed) = (place + 1, total - after, passed + after);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::codec::entropy::{Decoder, Encoder};

    fn chunks(weights: &[u8]) -> Vec<[u8; CHUNK]> {
        [weights, &[0; CHUNK]].concat().as_chunks().0.to_vec()
    }

    /// Weights of all sizes, with places that are few or many, and spread out or all at one end.
    fn nodes() -> Vec<(Vec<u8>, Vec<u32>)> {
        let rng = &mut crate::testing::rng(1);
        let node = |number: usize| {
            let len = [1, 3, 70, 1500, 9000][number % 5];
            let (least, most) = [(1, 1), (1, 255), (255, 255)][number % 3];
            let weights = Vec::from_iter((0..len).map(|_| rng.random_range(least..=most)));
            let first = [0, len * 19 / 20][number % 2];
            let count = [1, 2, 9, 40, 200, 5, 1][number % 7];
            let mut places = Vec::from_iter((0..count).map(|_| rng.random_range(first..len)));
            places.sort_unstable();
            places.dedup();
            (weights, places)
        };
        (0..210).map(node).collect()
    }

    #[test]
    fn places_come_back_and_noise_gives_none_out_of_range() {
        let (nodes, mut encoder) = (nodes(), Encoder::default());
        let mut model = SpacingModel::default();
        for (weights, places) in &nodes {
            model.code(
                &mut encoder,
                &chunks(weights),
                places.len(),
                &mut places.clone(),
            );
        }
        let bytes = encoder.finish();
        for input in [&bytes[..], &bytes[1..], &[0xff; 64]] {
            let (mut decoder, mut model) = (Decoder::new(input), SpacingModel::default());
            for (weights, places) in &nodes {
                let mut found = Vec::new();
                model.code(&mut decoder, &chunks(weights), places.len(), &mut found);
                assert!(found.is_sorted_by(|a, b| a < b));
                assert!(found.iter().all(|&place| (place as usize) < weights.len()));
                assert!(input != bytes || found == *places);
                if found.len() < places.len() {
                    break;
                }
            }
        }
    }
}
