//! Running sums of weights, with which a place is found in a few steps, however far it is.

use std::hint::select_unpredictable;

use crate::cpu::octets::{CHUNK, count_up_to, running_sums};

/// The octets, of eight weights each, that are searched at once. Their sum is below 2^16.
const WINDOW: usize = 32;
const OCTETS_IN_A_CHUNK: usize = CHUNK / 8;

/// A value in each of a word's four 16-bit lanes.
const LANES: u64 = 0x0001_0001_0001_0001;

#[derive(Default)]
pub struct Ruler {
    /// The sum before each octet, wrapped round. It goes on for a window after the last.
    octets: Vec<u16>,
    /// The sum before each chunk.
    chunks: Vec<u32>,
    pub total: u32,
}

/// A place, with the sum of the weights before it and of those before its octet.
#[derive(Clone, Copy, Default)]
pub struct Mark {
    pub place: usize,
    pub before: u32,
    before_octet: u32,
}

/// The running sums after an octet's even weights, and after its odd ones, as lanes.
#[inline(always)]
fn ends_within(weights: &[[u8; CHUNK]], octet: usize) -> (u64, [u64; 2]) {
    let word = u64::from_le_bytes(weights.as_flattened().as_chunks().0[octet]);
    let (even, odd) = (word & (0xff * LANES), word >> 8 & (0xff * LANES));
    let after_odd = (even + odd).wrapping_mul(LANES);
    (word, [after_odd - odd, after_odd])
}

/// The sum of an octet's weights before the one at `within`.
#[inline(always)]
fn sum_before((word, [even, odd]): (u64, [u64; 2]), within: usize) -> u32 {
    let after = select_unpredictable(within.is_multiple_of(2), even, odd) >> (within / 2 * 16);
    u32::from(after as u16) - u32::from((word >> (8 * within)) as u8)
}

impl Ruler {
    #[inline(always)]
    pub fn measure(&mut self, weights: &[[u8; CHUNK]]) {
        let count = OCTETS_IN_A_CHUNK * weights.len();
        if self.chunks.len() < weights.len() {
            self.chunks.resize(weights.len(), 0);
            self.octets.resize(1 + count + 2 * WINDOW, 0);
        }
        let (ends, beyond) = self.octets[1..].split_at_mut(count);
        let mut total = 0_u32;
        for ((chunk, ends), before) in
            (weights.iter().zip(ends.as_chunks_mut().0)).zip(&mut self.chunks)
        {
            let own = running_sums(chunk);
            (*before, *ends) = (total, own.map(|sum| sum.wrapping_add(total as u16)));
            total += u32::from(own[OCTETS_IN_A_CHUNK - 1]);
        }
        beyond[..WINDOW].fill(total as u16);
        self.total = total;
    }

    /// For a `place` among the `weights` that were measured.
    #[inline(always)]
    pub fn mark(&self, weights: &[[u8; CHUNK]], place: usize) -> Mark {
        let before_chunk = self.chunks[place / CHUNK];
        let before_octet =
            before_chunk + u32::from(self.octets[place / 8].wrapping_sub(before_chunk as u16));
        Mark {
            place,
            before: before_octet + sum_before(ends_within(weights, place / 8), place % 8),
            before_octet,
        }
    }

    /// The place whose weight holds `share`, which is below the total and not before `from`.
    #[inline(always)]
    pub fn locate(&self, weights: &[[u8; CHUNK]], from: Mark, share: u32) -> Mark {
        let (mut octet, mut before_octet) = (from.place / 8, from.before_octet);
        loop {
            // The comparison is of signed numbers.
            let (base, ends) = (before_octet as u16, &self.octets[octet..][..=WINDOW]);
            // A loop, since `array::from_fn` of this length is not inlined into a kernel.
            let mut signed = [0; WINDOW];
            for at in 0..WINDOW {
                signed[at] = ends[at + 1].wrapping_sub(base ^ 1 << 15) as i16;
            }
            let wanted = ((share - before_octet).min(u16::MAX.into()) as u16 ^ 1 << 15) as i16;
            let passed = count_up_to(&signed, wanted);
            octet += passed;
            before_octet += u32::from(ends[passed].wrapping_sub(base));
            if passed < WINDOW {
                break;
            }
        }
        let own @ (_, [even, odd]) = ends_within(weights, octet);
        let lift = u64::from(0x7fff - (share - before_octet)) * LANES;
        let past = |ends: u64| (ends + lift) & (0x8000 * LANES);
        let within = (past(even) >> 8 | past(odd)).trailing_zeros() as usize / 8 % 8;
        Mark {
            place: 8 * octet + within,
            before: before_octet + sum_before(own, within),
            before_octet,
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn marks_agree_with_plain_sums() {
        let (mut rng, mut ruler) = (crate::testing::rng(7), Ruler::default());
        for (len, least) in [(3000, 1), (1, 1), (64, 1), (2000, 255), (513, 200)] {
            let mut weights = Vec::from_iter((0..len).map(|_| rng.random_range(least..=255_u8)));
            weights.extend([0; CHUNK]);
            let sum = |end: usize| {
                weights[..end]
                    .iter()
                    .map(|&one| u32::from(one))
                    .sum::<u32>()
            };
            let chunks = weights.as_chunks().0;
            ruler.measure(chunks);
            assert_eq!(ruler.total, sum(len));
            for place in 0..len {
                assert_eq!(ruler.mark(chunks, place).before, sum(place));
                let from = ruler.mark(chunks, rng.random_range(0..=place));
                for share in [sum(place), sum(place + 1) - 1] {
                    let found = ruler.locate(chunks, from, share);
                    assert_eq!((found.place, found.before), (place, sum(place)));
                }
            }
        }
    }
}
