//! Weighted steps between rows, whichever kinds of character they hold.

use super::sankoff::Sankoff;
use crate::fitch::{Block, Fitch};
use crate::phylo::alignment::{StateSet, StepMatrix};

/// A column, and the steps that it takes on one edge.
pub type ColumnSteps = (u32, u32);

/// The methods are those of [`Fitch`]. A row is a Fitch row, and after it a Sankoff row for the last
/// columns if those have step matrices.
#[derive(Clone)]
pub struct Ruler {
    fitch: Fitch,
    fitch_columns: usize,
    sankoff: Option<Sankoff>,
}

impl Ruler {
    /// The `matrices` are those of the last columns.
    pub fn new(states: usize, weights: &[u32], matrices: &[&StepMatrix]) -> Self {
        let shape = Self {
            fitch: Fitch::new(states, 0),
            fitch_columns: weights.len() - matrices.len(),
            sankoff: (!matrices.is_empty()).then(|| Sankoff::new(matrices)),
        };
        shape.reweighted(weights)
    }

    /// For the same rows.
    pub fn reweighted(&self, weights: &[u32]) -> Self {
        let (first, last) = weights.split_at(self.fitch_columns);
        let mut ruler = Self {
            fitch: Fitch::weighted(self.fitch.states(), first),
            fitch_columns: self.fitch_columns,
            sankoff: self.sankoff.clone(),
        };
        for (column, &weight) in (first.len()..).zip(last) {
            ruler.set_weight(column, weight);
        }
        ruler
    }

    pub fn set_weight(&mut self, column: usize, weight: u32) {
        match (column.checked_sub(self.fitch_columns), &mut self.sankoff) {
            (Some(column), Some(sankoff)) => sankoff.set_weight(column, weight),
            _ => self.fitch.set_weight(column, weight),
        }
    }

    pub fn fitch_columns(&self) -> usize {
        self.fitch_columns
    }

    #[inline]
    pub fn row_len(&self) -> usize {
        self.fitch.row_len() + self.sankoff.as_ref().map_or(0, Sankoff::row_len)
    }

    /// A leaf's row. The `matrices` are those that this was made with.
    pub fn pack(
        &self,
        mut sets: impl Iterator<Item = StateSet>,
        matrices: &[&StepMatrix],
    ) -> Vec<Block> {
        let mut row = self.fitch.pack(sets.by_ref().take(self.fitch_columns));
        if let Some(sankoff) = &self.sankoff {
            row.extend(sankoff.pack(matrices.iter().copied().zip(sets)));
        }
        row
    }

    /// The states of a leaf at one of the [`Self::fitch_columns`].
    pub fn get(&self, row: &[Block], column: usize) -> StateSet {
        self.fitch.get(row, column)
    }

    #[inline]
    pub fn combine(&self, a: &[Block], b: &[Block], parent: &mut [Block]) -> u64 {
        self.fitch.combine(a, b, parent) + self.combine_rest(a, b, parent)
    }

    #[inline]
    pub fn merge(&self, a: &[Block], b: &[Block], parent: &mut [Block]) {
        self.fitch.merge(a, b, parent);
        self.combine_rest(a, b, parent);
    }

    #[inline]
    pub fn distance(&self, a: &[Block], b: &[Block], limit: u64) -> u64 {
        let steps = self.fitch.distance(a, b, limit);
        match &self.sankoff {
            Some(sankoff) if steps <= limit => steps + sankoff.distance(self.rest(a), self.rest(b)),
            _ => steps,
        }
    }

    #[inline(always)]
    pub fn fork(
        &self,
        behind: &[Block],
        branches: [&[Block]; 2],
        subtree: &[Block],
        onward: &mut [Block],
    ) -> [u64; 2] {
        let [left, right] = self.fitch.fork(behind, branches, subtree, onward);
        let Some(sankoff) = &self.sankoff else {
            return [left, right];
        };
        let rest = self.fork_rest(sankoff, behind, branches, subtree, onward);
        [left + rest[0], right + rest[1]]
    }

    /// Kept out of the walk's loop, which most data leave to Fitch's rule alone.
    #[inline(never)]
    fn fork_rest(
        &self,
        sankoff: &Sankoff,
        behind: &[Block],
        branches: [&[Block]; 2],
        subtree: &[Block],
        onward: &mut [Block],
    ) -> [u64; 2] {
        let mut costs = [0; 2];
        for (side, onward) in onward.chunks_mut(behind.len()).enumerate() {
            self.combine_rest(behind, branches[1 - side], onward);
            let ahead = self.rest(branches[side]);
            costs[side] = sankoff.insertion(self.rest(onward), ahead, self.rest(subtree));
        }
        costs
    }

    /// Replaces `list` by the columns in which joining `a` and `b` adds steps, in order.
    #[inline]
    pub fn list_steps(&self, a: &[Block], b: &[Block], list: &mut Vec<ColumnSteps>) {
        list.clear();
        (self.fitch).for_each_change(a, b, |column| list.push((column as u32, 1)));
        if let Some(sankoff) = &self.sankoff {
            sankoff.list_steps(self.rest(a), self.rest(b), self.fitch_columns, list);
        }
    }

    #[inline]
    fn combine_rest(&self, a: &[Block], b: &[Block], parent: &mut [Block]) -> u64 {
        self.sankoff.as_ref().map_or(0, |sankoff| {
            let parent = &mut parent[self.fitch.row_len()..];
            sankoff.combine(self.rest(a), self.rest(b), parent)
        })
    }

    /// What follows the Fitch row.
    #[inline]
    fn rest<'a>(&self, row: &'a [Block]) -> &'a [Block] {
        &row[self.fitch.row_len()..]
    }
}
