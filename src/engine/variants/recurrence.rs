//! Codes a set of variants that have been seen before, each as likely as it has been frequent of
//! late. Variants that first came together have consecutive numbers, and tend to recur together.

use super::tree::Change;
use super::weights::Weights;
use crate::codec::entropy::{Bit, Coder};
use crate::record::{Damage, require};

/// The weight of a new variant, and what each recurrence adds.
const FIRST_WEIGHT: u32 = 6;
const STEP: u32 = 16;
/// Weights fade by a quarter after this many recurrences, and one more for every 8 variants.
const FADE_AFTER: usize = 4096;

const NO_FOLLOWER: u32 = 0;

#[derive(Clone, Copy)]
struct Tally {
    weight: u32,
    /// The variant that came next on the last edge that had this one, and how many times in a row.
    follower: u32,
    streak: u8,
}

#[derive(Clone, Default)]
pub struct Recurrence {
    entries: Vec<Tally>,
    weights: Weights,
    since_fading: usize,
    follows: [[[Bit; 3]; 2]; 4],
    windows: [[Bit; 8]; 4],
}

impl Recurrence {
    /// Enters the next variant. `is_followed` says whether the one after it comes on the same edge.
    pub fn push(&mut self, is_followed: bool) {
        let next = self.entries.len() as u32 + 1;
        self.entries.push(Tally {
            weight: FIRST_WEIGHT,
            follower: if is_followed { next } else { NO_FOLLOWER },
            streak: 0,
        });
        self.weights.push(FIRST_WEIGHT);
    }

    /// Roughly the bits that `change` would take.
    pub fn bits(&self, change: Change) -> i32 {
        (self.weights.total() / self.entries[change as usize / 2].weight).ilog2() as i32
    }

    /// Appends `count` changes to `out`, which is empty. In the encoder they are those of `truth`.
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        truth: &[Change],
        count: usize,
        out: &mut Vec<Change>,
    ) -> Result<(), Damage> {
        let mut followed = false;
        for left in (1..=count).rev() {
            let truth = truth.get(out.len()).copied().unwrap_or(0);
            let last = out.last().map(|change| *change as usize / 2);
            let entry = last.map(|last| self.entries[last]);
            let guess = entry.filter(|entry| entry.follower != NO_FOLLOWER);
            let guess = guess.filter(|entry| {
                let bits = &mut self.follows[usize::from(entry.streak)][usize::from(followed)];
                bits[left.min(3) - 1].code(coder, entry.follower == truth / 2)
            });
            followed = guess.is_some();
            let number = match guess {
                Some(entry) => entry.follower,
                None => self.weighted(coder, last.map_or(0, |last| last + 1), left, truth / 2)?,
            };
            if let Some(last) = last.map(|last| &mut self.entries[last]) {
                last.streak = if followed { 3.min(last.streak + 1) } else { 0 };
                last.follower = number;
            }
            out.push(2 * number + truth % 2);
        }
        for number in out.iter().map(|change| *change as usize / 2) {
            self.entries[number].weight += STEP;
            self.weights.add(number, STEP as i32);
        }
        self.since_fading += count;
        if self.since_fading > FADE_AFTER + self.entries.len() / 8 {
            (self.since_fading, self.weights) = Default::default();
            for entry in &mut self.entries {
                entry.weight -= entry.weight / 4;
                self.weights.push(entry.weight);
            }
        }
        Ok(())
    }

    /// Codes the least of `left` variants from number `first` on. That lies early among them, so
    /// the weights are cut into windows, and flags say in which one its weight starts.
    fn weighted<C: Coder>(
        &mut self,
        coder: &mut C,
        first: usize,
        left: usize,
        truth: u32,
    ) -> Result<u32, Damage> {
        const MISFIT: &str = "a record has a variant that does not exist";
        let (mut start, total) = (self.weights.before(first), self.weights.total());
        let true_start = self.weights.before(truth as usize);
        require(start < total, MISFIT)?;
        let width = (total - start).div_ceil(2 * left as u32 - 1);
        let (flags, mut passed) = (&mut self.windows[left.clamp(2, 5) - 2], 0);
        while start + width < total && !flags[passed].code(coder, true_start < start + width) {
            (start, passed) = (start + width, (passed + 1).min(flags.len() - 1));
        }
        let end = total.min(start + width);
        let share = coder.divide(end - start);
        let (number, own_start) = match C::READS {
            true => self.weights.find(start + share),
            false => (truth as usize, true_start),
        };
        require(own_start >= start, MISFIT)?;
        let size = self.entries[number].weight.min(end - own_start);
        coder.narrow(own_start - start, size);
        Ok(number as u32)
    }
}
