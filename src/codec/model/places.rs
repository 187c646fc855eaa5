//! Codes the next place where something happens, at a cost in time for each event, not each column.
//!
//! Flags say whether it is in each of a series of widening windows. Within its window, a place's
//! share is its weight.

use crate::codec::channel::Prior;
use crate::codec::columns::{locate, sum_weights};
use crate::codec::entropy::{Bit, Coder};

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
    #[inline]
    pub fn code(&mut self, coder: &mut impl Coder, prior: Prior, truth: usize) -> usize {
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
        let (mut start, mut width, mut ordinal) = (0, 2, 0);
        while start < weights.len() {
            let window = &weights[start..weights.len().min(start + width)];
            let total = if let [first, second] = *window {
                u32::from(first) + u32::from(second)
            } else {
                sum_weights(window)
            };
            let hazard = match spacing {
                0 => {
                    EVEN - 4 + (half_octaves(total.into()) - half_octaves(window.len() as u64)) / 2
                }
                _ => (half_octaves(u64::from(total) * 16) + EVEN).saturating_sub(per_event),
            };
            let is_last = start + width >= weights.len();
            if is_last || flags[ordinal][hazard.min(HAZARDS - 1)].code(coder, truth < start + width)
            {
                return start + code_within(coder, window, total, truth.wrapping_sub(start));
            }
            ordinal = (ordinal + usize::from(width < widest || ordinal < 3)).min(ORDINALS - 1);
            (start, width) = (start + width, (width << growth).min(widest));
        }
        start
    }
}

#[inline(always)]
fn code_within<C: Coder>(coder: &mut C, window: &[u8], total: u32, truth: usize) -> usize {
    let share = coder.divide(total);
    let (place, before) = if C::READS {
        locate(window, share)
    } else {
        (truth, sum_weights(&window[..truth]))
    };
    coder.narrow(before, window[place].into());
    place
}
