//! Codes where a mask starts or ends, by a search that gallops right through aligned intervals of
//! columns and then halves the one that has it.
//!
//! Each step is one bit, mixed from what has happened in that interval: ever, lately, in the record
//! before and in a relative. Amplicons fail with ragged ends, so the wide intervals learn where they
//! are, and the narrow ones learn the ends that recur.

use super::guesses::{Followers, Prior, latest_outcomes, mix_unless_sure};
use crate::codec::entropy::{Coder, Mixer, magnitude};

const LEVELS: usize = 24;
/// A step is a kind of boundary, galloping or halving, and a level.
const STEPS: usize = 3 * 2 * LEVELS;
/// The first input has two quarters of the mixer's table, and the others have one each.
const QUARTER: usize = 1 << 16;
/// After its first column, the search tries the rest of an interval of this level.
const FIRST_LEVEL: u32 = 4;
/// Up to this level, an interval that has never been halved has all its columns equally likely.
const FLAT_LEVEL: u32 = 7;

struct Gallop<'a> {
    prior: Prior<'a>,
    first: u32,
    /// The boundary is not before this column.
    at: u32,
    level: u32,
    truth: u32,
}

impl Gallop<'_> {
    /// The end of the interval of `2^level` columns that has `at`.
    #[inline(always)]
    fn end(&self) -> u32 {
        (self.at | ((1 << self.level) - 1)) + 1
    }

    /// The step, and the interval's slot.
    #[inline(always)]
    fn slots(&self, is_halving: bool) -> (usize, usize) {
        let step = (self.prior.kind * 2 + usize::from(is_halving)) * LEVELS + self.level as usize;
        (
            step,
            (step * 40_503 + (self.at >> self.level) as usize * 13) % (2 * QUARTER),
        )
    }
}

pub struct BoundaryModel {
    mixer: Mixer<3>,
    /// For each interval, a 1 and then up to four of its latest outcomes; 0 if it has had none.
    outcomes: Vec<u8>,
    /// Only the quick model has them.
    followers: Option<Followers>,
    sure: u32,
}

impl BoundaryModel {
    /// `sure` is as for [`mix_unless_sure`].
    pub fn new(sure: u32) -> Self {
        Self {
            mixer: Mixer::new(4 * QUARTER, STEPS, 24, 255),
            outcomes: vec![0; 2 * QUARTER],
            followers: (sure > 0).then(Followers::default),
            sure,
        }
    }

    /// Codes a boundary in `first..=last`.
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        mut prior: Prior,
        (first, last): (u32, u32),
        truth: u32,
    ) -> u32 {
        prior.others =
            (prior.others).map(|other| &other[other.partition_point(|&at| at < first)..]);
        let (kind, followers) = (prior.kind, self.followers.as_mut());
        let guess = followers.and_then(|own| own.guess(coder, &prior, (first, last), truth));
        let found = guess.unwrap_or_else(|| self.search(coder, prior, (first, last), truth));
        (self.followers.iter_mut()).for_each(|own| own.learn(kind, first, found));
        found
    }

    fn search(
        &mut self,
        coder: &mut impl Coder,
        prior: Prior,
        (first, last): (u32, u32),
        truth: u32,
    ) -> u32 {
        let mut search = Gallop {
            prior,
            first,
            at: first,
            level: 0,
            truth,
        };
        while search.end() <= last && !self.is_within(coder, &mut search, false) {
            search.at = search.end();
            search.level = search.at.trailing_zeros().max(FIRST_LEVEL);
        }
        while search.level > 0 {
            let end = search.end().min(last + 1);
            search.level -= 1;
            if search.end() >= end {
                continue;
            }
            if search.level < FLAT_LEVEL
                && search.at > first + 1
                && self.outcomes[search.slots(true).1] == 0
            {
                let offset = coder.uniform(end - search.at, truth.wrapping_sub(search.at));
                return self.remember(search, offset);
            }
            if !self.is_within(coder, &mut search, true) {
                search.at = search.end();
            }
        }
        search.at
    }

    /// Learns the halvings that would have found the boundary `offset` on, and returns it.
    fn remember(&mut self, mut search: Gallop, offset: u32) -> u32 {
        search.at += offset;
        for level in 0..=search.level {
            let is_left = search.at >> level & 1 == 0;
            let at = search.at;
            (search.level, search.at) = (level, at & !(1 << level));
            let slot = search.slots(true).1;
            self.outcomes[slot] = 2 + u8::from(is_left);
            self.mixer.learn(slot, is_left);
            search.at = at;
        }
        search.at
    }

    /// Codes whether the boundary is before the end of the search's interval.
    #[inline(always)]
    fn is_within(&mut self, coder: &mut impl Coder, search: &mut Gallop, is_halving: bool) -> bool {
        let (end, (step, own)) = (search.end(), search.slots(is_halving));
        let mut seen = 0;
        for other in &mut search.prior.others {
            while other.first().is_some_and(|&own| own < search.at) {
                *other = &other[1..];
            }
            let next = other.first().copied().unwrap_or(u32::MAX);
            seen =
                seen * 3 + usize::from(next < end) + usize::from(next < end + (1 << search.level));
        }
        let outcomes = &mut self.outcomes[own];
        let distance = magnitude((search.at - search.first) as usize, 15);
        let slots = [
            own,
            2 * QUARTER + (step * 9 + seen) * 32 + usize::from(*outcomes),
            3 * QUARTER + (step * 16 + distance) * 16 + search.prior.context,
        ];
        let mixer = (&mut self.mixer, self.sure);
        let bit = mix_unless_sure(mixer, coder, slots, step, search.truth < end);
        let longer = (*outcomes).max(1) * 2 + u8::from(bit);
        *outcomes = latest_outcomes(longer.into()) as u8;
        bit
    }
}
