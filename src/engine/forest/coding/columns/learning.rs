//! How an edit raises the weights of its column, and how old weights decay.

use super::planes::{Columns, Plane};
use crate::cpu::vectorized;
use crate::record::Alphabet;

/// How far an event moves a weight towards 255, in 256ths: the step, and the most that length may
/// raise it to.
const RATE_STEP: (usize, usize) = (36, 128);
const BREAK_STEP: (usize, usize) = (24, 128);
const END_STEP: (usize, usize) = (14, 32);
/// Columns near an event are raised to no more than this.
const NEARBY_WEIGHT: u8 = 24;
/// The square and linear terms, in 256ths, by which weights of edits and of ends decay.
const EDIT_DECAY: (u16, u16) = (32, 52);
const END_DECAY: (u16, u16) = (16, 8);

impl Columns {
    /// Makes column `at` likelier in a plane of weights.
    #[inline(always)]
    pub fn raise(&mut self, plane: Plane, at: usize) {
        self.set(plane, at, raised(self.get(plane, at), self.step(plane)));
    }

    #[inline(always)]
    fn step(&self, plane: Plane) -> u32 {
        let (step, most) = match plane {
            Plane::Rate => RATE_STEP,
            Plane::Break => BREAK_STEP,
            _ => END_STEP,
        };
        // A hit among many columns says more than one among few.
        (step * (1 + (self.len >> 15))).min(most) as u32
    }

    /// As [`Columns::raise`], and raises the columns nearby too: in a genome, the same amplicons
    /// fail again and again, but with ragged ends.
    #[inline]
    pub fn raise_around(&mut self, plane: Plane, at: usize) {
        self.raise(plane, at);
        let radius = self.len >> 13;
        if radius > 0 {
            let nearby = at.saturating_sub(radius)..self.len.min(at + radius);
            for weight in &mut self.plane_mut(plane as usize)[nearby] {
                *weight += u8::from(*weight < NEARBY_WEIGHT);
            }
            self.is_listed = false;
        }
    }

    /// The planes that substitutions read and change. [`Columns::count_substitutions`] must follow.
    #[inline(always)]
    pub fn for_substitutions(&mut self) -> SubstitutionPlanes<'_> {
        let step = self.step(Plane::Rate);
        let (rates, states) = self
            .bytes
            .split_at_mut(Plane::States as usize * self.stride);
        SubstitutionPlanes {
            rates: &mut rates[..self.len],
            states: &mut states[..self.len],
            step,
        }
    }

    #[inline(always)]
    pub fn count_substitutions(&mut self, columns: impl ExactSizeIterator<Item = usize>) {
        self.changes += columns.len();
        if self.is_listed {
            let len = self.len;
            columns.filter(|&at| at < len).for_each(|at| self.touch(at));
        }
    }

    /// Notes a single substitution.
    #[inline(always)]
    pub fn note_substitution(&mut self, alphabet: Alphabet, at: usize, old: u8, new: u8) {
        self.for_substitutions().note(alphabet, at, old, new);
        self.count_substitutions([at].into_iter());
    }

    /// Lets old weights decay, the highest fastest.
    pub fn decay(&mut self) {
        (self.changes, self.is_listed) = (0, false);
        vectorized(
            #[inline(always)]
            || {
                fade(self.plane_mut(Plane::Rate as usize), EDIT_DECAY);
                fade(self.plane_mut(Plane::Break as usize), EDIT_DECAY);
                fade(self.plane_mut(Plane::Open as usize), END_DECAY);
                fade(self.plane_mut(Plane::Close as usize), END_DECAY);
            },
        );
    }
}

pub struct SubstitutionPlanes<'a> {
    rates: &'a mut [u8],
    states: &'a mut [u8],
    step: u32,
}

impl SubstitutionPlanes<'_> {
    /// 0 past the end.
    #[inline(always)]
    pub fn states(&self, at: usize) -> u8 {
        self.states.get(at).copied().unwrap_or(0)
    }

    /// Makes another substitution at `at` likelier, and records the states that it has had.
    #[inline(always)]
    pub fn note(&mut self, alphabet: Alphabet, at: usize, old: u8, new: u8) {
        if let (Some(states), Some(rate)) = (self.states.get_mut(at), self.rates.get_mut(at)) {
            *states = match alphabet {
                Alphabet::Nucleotide => (old ^ new) << 4 | *states & 15 | 1 << old | 1 << new,
                _ => old ^ new,
            };
            *rate = raised(*rate, self.step);
        }
    }
}

#[inline(always)]
fn raised(weight: u8, step: u32) -> u8 {
    weight + ((u32::from(255 - weight) * step) >> 8) as u8
}

#[inline(always)]
fn fade(weights: &mut [u8], (square, linear): (u16, u16)) {
    for weight in weights {
        let old = u16::from(*weight);
        *weight -= ((((old * old) >> 4) / 16 * square + old * linear) >> 8) as u8;
    }
}
