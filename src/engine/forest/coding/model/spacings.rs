//! Codes the next place where something happens in one step, if it is known how many are to come.
//!
//! Distance is measured in weight, and scaled by the weight that is left for each event to come. If
//! the weights were the whole truth, that would be the exponential waiting time of a Poisson
//! process. Real events cluster, so its distribution is learnt, as a histogram. A column's
//! share is the part of the histogram that its weight spans. Unlike the windows of
//! [`super::places`], this has hardly a branch that depends on the data.

use super::ruler::{Mark, Ruler};
use crate::codec::entropy::{Coder, FINE_BITS, Histogram, Rans, magnitude};
use crate::cpu::octets::CHUNK;
use crate::cpu::vectorized;

/// A histogram has a bin for the very next column, then bins of equal width, then one for the rest.
const BEYOND: usize = Histogram::BINS - 1;
/// The bins that make up the expected distance.
const BINS_TO_A_MEAN: u64 = 4;
/// Bits of a position within a bin, and the position at which weight starts.
const FRACTION: u32 = 24;
const FIRST: u64 = 1 << FRACTION;
/// The further bits with which a bin's share is divided among columns.
const FINER: u32 = FINE_BITS - Histogram::BITS;

/// Makes a choice among `2^FINE_BITS` shares.
pub trait FineCoder {
    const READS: bool;

    /// For a decoder, a share that the choice includes.
    fn begin(&mut self) -> u32;

    fn end(&mut self, start: u32, size: u32);
}

/// The range coder, as format 2 has it.
pub struct ByRange<'a, C>(pub &'a mut C);

impl<C: Coder> FineCoder for ByRange<'_, C> {
    const READS: bool = C::READS;

    #[inline(always)]
    fn begin(&mut self) -> u32 {
        self.0.divide(1 << FINE_BITS)
    }

    #[inline(always)]
    fn end(&mut self, start: u32, size: u32) {
        self.0.narrow(start, size);
    }
}

impl<R: Rans> FineCoder for R {
    const READS: bool = R::READS;

    #[inline(always)]
    fn begin(&mut self) -> u32 {
        self.peek_of(FINE_BITS)
    }

    #[inline(always)]
    fn end(&mut self, start: u32, size: u32) {
        self.take_of(FINE_BITS, start, size);
    }
}

/// Where a bin's fine shares start, and how many they are.
#[inline(always)]
fn shares(histogram: &Histogram, bin: usize) -> (u64, u64) {
    let (start, size) = histogram.shares(bin);
    (start << FINER, size << FINER)
}

/// The fine shares before a `position` among the bins.
#[inline(always)]
fn shares_before(histogram: &Histogram, position: u64) -> u32 {
    let position = position.min((BEYOND as u64) << FRACTION);
    let (start, size) = histogram.shares((position >> FRACTION) as usize);
    (((start << FRACTION) + position % (1 << FRACTION) * size) >> (FRACTION - FINER)) as u32
}

/// Weights that are not zero, although zeros may follow them, with their sums.
#[derive(Clone, Copy)]
pub struct Measured<'a> {
    pub weights: &'a [[u8; CHUNK]],
    pub ruler: &'a Ruler,
}

/// How far the search for places has come.
#[derive(Clone, Copy, Default)]
pub struct Cursor {
    /// The first column that is possible, the weight before it, and a mark that is not after it.
    first: usize,
    passed: u32,
    mark: Mark,
    /// Below 4. Unless it is set, it tells how far the last place was from the one before.
    pub context: usize,
}

impl Cursor {
    #[inline(always)]
    pub fn at(Measured { weights, ruler }: Measured, first: usize, context: usize) -> Self {
        let mark = ruler.mark(weights, first);
        Self {
            first,
            passed: mark.before,
            mark,
            context,
        }
    }

    #[inline(always)]
    fn pass(&mut self, weights: &[[u8; CHUNK]], mark: Mark, context: usize) {
        *self = Self {
            first: mark.place + 1,
            passed: mark.before + u32::from(weights.as_flattened()[mark.place]),
            mark,
            context,
        };
    }
}

pub struct SpacingModel {
    /// For each magnitude of the count to come, and each context.
    histograms: [[Histogram; 4]; 7],
}

impl Default for SpacingModel {
    fn default() -> Self {
        let mut counts = [96; Histogram::BINS];
        for bin in 2..Histogram::BINS {
            counts[bin] = counts[bin - 1] * 3 / 4 + 1;
        }
        let histogram = Histogram::new(counts);
        Self {
            histograms: std::array::from_fn(|_| std::array::from_fn(|_| histogram.clone())),
        }
    }
}

impl SpacingModel {
    /// Codes `count` rising `places` among `weights`, which the `ruler` measures. A decoder appends
    /// them, and stops early if there is no room for them: the input is then damaged, and the `coder`
    /// must not be used again.
    #[inline(always)]
    pub fn code_all<C: FineCoder>(
        &mut self,
        coder: &mut C,
        ruler: &mut Ruler,
        weights: &[[u8; CHUNK]],
        count: usize,
        places: &mut Vec<u32>,
    ) {
        vectorized(
            #[inline(always)]
            move || {
                ruler.measure(weights);
                let (measured, mut cursor) = (Measured { weights, ruler }, Cursor::default());
                for done in 0..count {
                    let truth = if C::READS { 0 } else { places[done] as usize };
                    match self.code(coder, measured, &mut cursor, count - done, truth) {
                        Some(place) if C::READS => places.push(place as u32),
                        Some(_) => {}
                        None => return,
                    }
                }
            },
        );
    }

    /// Codes the next of the places that are `left`, and moves past it. `None` means damage.
    #[inline(always)]
    pub fn code<C: FineCoder>(
        &mut self,
        coder: &mut C,
        Measured { weights, ruler }: Measured,
        cursor: &mut Cursor,
        left: usize,
        truth: usize,
    ) -> Option<usize> {
        let histograms = &mut self.histograms[magnitude(left - 1, 6)];
        loop {
            let (histogram, total) = (
                &mut histograms[cursor.context % 4],
                ruler.total - cursor.passed,
            );
            // No less, so that every column has a share.
            let scale = ((BINS_TO_A_MEAN * (left as u64 + 1)) << FRACTION)
                .checked_div(total.into())?
                .max(1 << (FRACTION - FINER));
            let position_of = |weight: u32| FIRST + u64::from(weight) * scale;
            let share = u64::from(coder.begin());
            let (mark, is_beyond) = if C::READS {
                // The last position with no more than `share` before it, over the scale, in one division.
                let bin = histogram.bin_of((share >> FINER) as u32);
                let (start, size) = shares(histogram, bin);
                let position = ((bin as u64 * size + share - start + 1) << FRACTION) - 1;
                let weight = position.saturating_sub(FIRST * size) / (size * scale);
                if bin < BEYOND && weight >= total.into() || share >= start + size {
                    return None;
                }
                let find = || ruler.locate(weights, cursor.mark, cursor.passed + weight as u32);
                (
                    if bin < BEYOND { find() } else { cursor.mark },
                    bin == BEYOND,
                )
            } else {
                let mark = ruler.mark(weights, truth);
                let position = position_of(mark.before - cursor.passed);
                (mark, position >= (BEYOND as u64) << FRACTION)
            };
            if is_beyond {
                let (start, size) = shares(histogram, BEYOND);
                coder.end(start as u32, size as u32);
                histogram.count(BEYOND, 0);
                let weight = ((((BEYOND as u64 - 1) << FRACTION) - 1) / scale) as u32;
                let last = (weight < total).then_some(cursor.passed + weight)?;
                cursor.pass(weights, ruler.locate(weights, cursor.mark, last), 3);
                continue;
            }
            let (distance, before) = (mark.place - cursor.first, mark.before - cursor.passed);
            let ends = [
                before,
                before + u32::from(weights.as_flattened()[mark.place]),
            ]
            .map(position_of);
            let start = shares_before(histogram, ends[0]) * u32::from(distance > 0);
            let size = shares_before(histogram, ends[1]) - start;
            coder.end(start, size);
            let middle = (ends[0] + ends[1]) >> (FRACTION + 1);
            // A part of the very next column's share is put down to its being that.
            let as_next =
                shares(histogram, 0).1 as u32 * u32::from(distance == 0) * Histogram::STEP / size;
            histogram.count(middle.min(BEYOND as u64 - 1) as usize, as_next);
            let context =
                1 + usize::from(distance >= 6) * (1 + usize::from(middle > BINS_TO_A_MEAN));
            cursor.pass(weights, mark, context);
            return Some(mark.place);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::codec::entropy::{Decoder, Encoder, RansDecoder, RansEncoder};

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

    /// The places of each node, up to the first for which a decoder finds too few.
    fn code_nodes<C: FineCoder>(coder: &mut C) -> Vec<Vec<u32>> {
        let (mut model, mut ruler, mut all) =
            (SpacingModel::default(), Ruler::default(), Vec::new());
        for (plain, places) in nodes() {
            let mut found = if C::READS { Vec::new() } else { places.clone() };
            model.code_all(coder, &mut ruler, &chunks(&plain), places.len(), &mut found);
            assert!(found.is_sorted_by(|a, b| a < b));
            assert!(found.iter().all(|&place| (place as usize) < plain.len()));
            if found.len() < places.len() {
                break;
            }
            all.push(found);
        }
        all
    }

    #[test]
    fn places_come_back_and_noise_gives_none_out_of_range() {
        let (mut range, mut rans) = (Encoder::default(), RansEncoder::default());
        let truth = code_nodes(&mut ByRange(&mut range));
        assert_eq!(code_nodes(&mut rans).len(), nodes().len());
        let (range, rans) = (range.finish(), rans.finish());
        assert_eq!(code_nodes(&mut ByRange(&mut Decoder::new(&range))), truth);
        assert_eq!(code_nodes(&mut RansDecoder::new(&rans)), truth);
        for noise in [&range[1..], &rans[1..], &[0xff; 64], &[]] {
            assert_ne!(code_nodes(&mut ByRange(&mut Decoder::new(noise))), truth);
            assert_ne!(code_nodes(&mut RansDecoder::new(noise)), truth);
        }
    }
}
