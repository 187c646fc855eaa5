//! Implied weights (Goloboff 1993): each character's extra steps on a tree, and what they cost.
//!
//! The cost is not linear in the steps. But once an edge is cut, rejoining the parts adds at most one
//! step to an unordered character, so there it has a plain weight: the cost of its next step. The
//! [`Ruler`] screens the moves with those weights, rounded to a few bits so that it stays quick, and
//! only the best are priced exactly.

use std::ops::Range;
use std::sync::Arc;

use super::ruler::{ColumnSteps, Ruler};
use crate::phylo::alignment::FitCurve;

/// A typical step is the one after this many extra steps.
const TYPICAL_EXTRA: i32 = 3;

/// The ruler's weight for a typical step of the lightest character.
const RESOLUTION: i64 = 64;

/// The ruler's greatest weight for a step of an observed character.
const HEAVIEST: i64 = 1 << 20;

/// By how much rounding may misjudge a move, in the ruler's units.
const ROUNDING: u64 = 3;

/// Columns whose steps are added up before they are weighed: those of one ordered character, or
/// else a single one.
pub struct Character {
    pub columns: Range<usize>,
    pub fewest_steps: u32,
    pub most_steps: u32,
}

/// What does not depend on the tree or on the ratchet.
struct Characters {
    curve: FitCurve,
    list: Vec<Character>,
    of_column: Vec<u32>,
    /// How many of the first characters stand for a constraint.
    constraints: usize,
    /// The cost of an extra step in one of those: more than all the others can make up for.
    penalty: i64,
    /// The cost that is one unit to the ruler.
    quantum: i64,
}

#[derive(Clone)]
pub struct Homoplasy {
    characters: Arc<Characters>,
    weights: Vec<u32>,
    /// Each character's steps beyond its fewest; below 0 on a tree that lacks taxa.
    extra: Vec<i32>,
    total: i64,
    /// The characters whose weight in the ruler is out of date.
    stale: Vec<u32>,
    is_stale: Vec<bool>,
}

impl Homoplasy {
    /// Of a tree without steps. `weights` has one for each column.
    pub fn new(curve: FitCurve, list: Vec<Character>, constraints: usize, weights: &[u32]) -> Self {
        let observed = || list[constraints..].iter();
        let weight = |character: &Character| i64::from(weights[character.columns.start]);
        let worst = |c: &Character| weight(c) * curve.cost((c.most_steps - c.fewest_steps) as i32);
        let lightest = observed().map(weight).min().unwrap_or(1);
        let heaviest = observed().map(weight).max().unwrap_or(1);
        let quantum = (lightest * curve.next_step(TYPICAL_EXTRA) / RESOLUTION)
            .max(heaviest * curve.next_step(0) / HEAVIEST)
            .max(1);
        let numbered = list.iter().zip(0..);
        let of_column = numbered.flat_map(|(c, number)| c.columns.clone().map(move |_| number));
        let empty = Self {
            weights: Vec::new(),
            extra: list.iter().map(|c| -(c.fewest_steps as i32)).collect(),
            total: 0,
            stale: Vec::new(),
            is_stale: Vec::new(),
            characters: Arc::new(Characters {
                of_column: of_column.collect(),
                constraints,
                penalty: 2 * (observed().map(worst).sum::<i64>() + quantum),
                quantum,
                curve,
                list,
            }),
        };
        empty.reweighted(weights)
    }

    /// The same steps under other `weights`, of which each character takes its first column's.
    pub fn reweighted(&self, weights: &[u32]) -> Self {
        let list = &self.characters.list;
        let mut other = Self {
            characters: self.characters.clone(),
            weights: list.iter().map(|c| weights[c.columns.start]).collect(),
            extra: self.extra.clone(),
            total: 0,
            stale: (0..list.len() as u32).collect(),
            is_stale: vec![true; list.len()],
        };
        let costs = (0..list.len()).map(|number| other.cost(number, other.extra[number]));
        other.total = costs.sum();
        other
    }

    /// The cost of the steps that have been counted.
    pub fn total(&self) -> i64 {
        self.total
    }

    /// The cost that is one unit to the ruler.
    pub fn quantum(&self) -> u64 {
        self.characters.quantum as u64
    }

    /// The ruler's weight for a typical step of a character of this weight.
    pub fn typical_step(&self, weight: u64) -> u64 {
        let cost = weight * self.characters.curve.next_step(TYPICAL_EXTRA) as u64;
        (cost / self.quantum()).max(1)
    }

    /// How far above the best a move may be screened and still be the best, if the present place was
    /// `screened` at one figure and `priced` at another. The ruler overrates several steps of one
    /// character, since each costs less than the one before.
    pub fn tolerance(&self, screened: u64, priced: u64) -> u64 {
        ROUNDING + screened.saturating_sub(priced / self.quantum())
    }

    /// Counts `steps`, or with a `sign` of -1 takes them away.
    pub fn count(&mut self, steps: &[ColumnSteps], sign: i32) {
        for &(column, steps) in steps {
            let number = self.characters.of_column[column as usize] as usize;
            let before = self.extra[number];
            self.extra[number] += sign * steps as i32;
            self.total += self.cost(number, self.extra[number]) - self.cost(number, before);
            if !std::mem::replace(&mut self.is_stale[number], true) {
                self.stale.push(number as u32);
            }
        }
    }

    /// What counting `steps`, which are in order, would add to the total.
    pub fn price(&self, steps: &[ColumnSteps]) -> u64 {
        self.rise(steps, i32::MIN)
    }

    /// The least total of any tree that has the steps counted, since none has fewer than the fewest.
    pub fn bound(&self) -> u64 {
        let costs = (self.extra.iter().enumerate()).map(|(at, &extra)| self.cost(at, extra.max(0)));
        costs.sum::<i64>() as u64
    }

    /// What counting `steps`, which are in order, would add to the bound.
    #[inline]
    pub fn rise_of_bound(&self, steps: &[ColumnSteps]) -> u64 {
        self.rise(steps, 0)
    }

    /// Appends each character whose part of the bound would then be greater than it is in `other`,
    /// with the difference.
    #[inline]
    pub fn list_gains(&self, steps: &[ColumnSteps], other: &Self, gains: &mut Vec<(u32, u64)>) {
        for (number, added) in self.by_character(steps) {
            let (before, after) = (other.extra[number].max(0), self.extra[number] + added);
            if after > before {
                let gain = self.cost(number, after) - self.cost(number, before);
                gains.push((number as u32, gain as u64));
            }
        }
    }

    pub fn characters(&self) -> usize {
        self.extra.len()
    }

    /// Gives each column of `ruler` the cost of its character's next step.
    pub fn update(&mut self, ruler: &mut Ruler) {
        while let Some(number) = self.stale.pop().map(|number| number as usize) {
            self.is_stale[number] = false;
            let (extra, quantum) = (self.extra[number], self.characters.quantum);
            let next = self.cost(number, extra + 1) - self.cost(number, extra);
            let weight = u32::try_from((next + quantum / 2) / quantum).unwrap_or(u32::MAX);
            for column in self.characters.list[number].columns.clone() {
                ruler.set_weight(column, weight);
            }
        }
    }

    #[inline]
    fn rise(&self, steps: &[ColumnSteps], least_extra: i32) -> u64 {
        let rise = |(number, added): (usize, i32)| {
            let cost = |extra: i32| self.cost(number, extra.max(least_extra));
            cost(self.extra[number] + added) - cost(self.extra[number])
        };
        self.by_character(steps).map(rise).sum::<i64>() as u64
    }

    /// Each character that has some of the `steps`, which are in order, and their sum.
    #[inline(always)]
    fn by_character(&self, mut steps: &[ColumnSteps]) -> impl Iterator<Item = (usize, i32)> {
        let of_column = &self.characters.of_column[..];
        std::iter::from_fn(move || {
            let (number, mut sum) = (of_column[steps.first()?.0 as usize], 0);
            while let [(column, own), rest @ ..] = steps
                && of_column[*column as usize] == number
            {
                (steps, sum) = (rest, sum + own);
            }
            Some((number as usize, sum as i32))
        })
    }

    #[inline]
    fn cost(&self, number: usize, extra: i32) -> i64 {
        match number < self.characters.constraints {
            true => self.characters.penalty * i64::from(extra),
            false => i64::from(self.weights[number]) * self.characters.curve.cost(extra),
        }
    }
}
