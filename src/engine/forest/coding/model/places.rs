//! Codes the next place where something happens, at a cost in time for each event, not each column.
//!
//! Flags say whether it is in each of a series of widening windows. Within its window, a place's
//! share is its weight.

use std::hint::select_unpredictable;

use crate::codec::entropy::{Bit, Coder};
use crate::engine::forest::coding::channel::Prior;
use crate::engine::forest::coding::columns::{locate, sum_first};

const ORDINALS: usize = 12;
const HAZARDS: usize = 24;
/// The hazard at which a window is expected to hold one event.
const EVEN: usize = 18;

#[derive(Clone)]
pub struct PlaceModel {
    here: [[[Bit; HAZARDS]; ORDINALS]; 4],
}

impl Default for PlaceModel {
    fn default() -> Self {
        let prime = |hazard: usize| {
            let (expected, one) = ((2 + hazard as u32 % 2) << (hazard / 2), 2 << (EVEN / 2));
            Bit::primed((expected << 16) / (expected + one), 3)
        };
        Self {
            here: [[std::array::from_fn(prime); ORDINALS]; 4],
        }
    }
}

/// Twice the base-2 logarithm, roughly.
#[inline(always)]
fn half_octaves(value: u64) -> usize {
    let value = value * 2 + 2;
    let octave = value.ilog2();
    (2 * octave + (value >> (octave - 1)) as u32 % 2) as usize
}

impl PlaceModel {
    /// With no expected spacing, the windows keep doubling and are judged by their own mean weight.
    #[inline(always)]
    pub fn code<C: Coder>(&mut self, coder: &mut C, prior: Prior, truth: usize) -> usize {
        let Prior {
            weights,
            mean,
            spacing,
            context,
        } = prior;
        let flags = &mut self.here[context];
        let (growth, widest) = if spacing == 0 {
            (1, usize::MAX)
        } else {
            (3, (spacing as usize * 5 / 4 + 1).next_multiple_of(16))
        };
        let per_event = half_octaves(u64::from(spacing) * u64::from(mean));
        let hazard = |total: u32, count: usize| {
            let hazard = match spacing {
                0 => EVEN - 4 + (half_octaves(total.into()) - half_octaves(count as u64)) / 2,
                _ => (half_octaves(u64::from(total) * 16) + EVEN).saturating_sub(per_event),
            };
            hazard.min(HAZARDS - 1)
        };
        let (mut start, mut width, mut ordinal) = (0, 2, 0);
        // The first window is too narrow for vectors to pay.
        if let [first, second, _, ..] = *weights {
            let (first, second) = (u32::from(first), u32::from(second));
            if flags[0][hazard(first + second, 2)].code(coder, truth < 2) {
                let share = coder.divide(first + second);
                let is_second = if C::READS { share >= first } else { truth == 1 };
                let (before, size) = select_unpredictable(is_second, (first, second), (0, first));
                coder.narrow(before, size);
                return is_second.into();
            }
            (start, width, ordinal) = (2, 2 << growth, 1);
        }
        while start < weights.len() {
            let rest = &weights[start..];
            let count = width.min(rest.len());
            let total = sum_first(rest, count);
            if count == rest.len()
                || flags[ordinal][hazard(total, count)].code(coder, truth < start + width)
            {
                let share = coder.divide(total);
                let (place, before) = match C::READS {
                    true => locate(rest, count, share),
                    false => (truth - start, sum_first(rest, truth - start)),
                };
                coder.narrow(before, rest[place].into());
                return start + place;
            }
            ordinal = (ordinal + usize::from(width < widest || ordinal < 3)).min(ORDINALS - 1);
            (start, width) = (start + width, (width << growth).min(widest));
        }
        start
    }
}
