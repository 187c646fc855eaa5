//! Sankoff's algorithm (1975) on 32 columns at once, in the shape of Fitch's rule.
//!
//! A subtree's row holds, for each state at the far end of the edge above it, the steps that it
//! needs beyond its least. Joining two rows then costs the least of their sum, as joining two sets
//! costs a step where they are disjoint, and so the searches need not know which they have.

use std::sync::Arc;

use super::ruler::ColumnSteps;
use crate::cpu::{Block, vectorized};
use crate::phylo::alignment::{StateSet, StepMatrix};

const COLUMNS: usize = 32;

/// One state of one chunk of columns. It fills a [`Block`].
type Costs = [u16; COLUMNS];

#[derive(Clone)]
pub struct Sankoff {
    /// Of the largest matrix. A smaller one is filled up with copies of its first state.
    states: usize,
    /// For each chunk, the cost of each change.
    matrices: Arc<[Arc<[Costs]>]>,
    weights: Vec<[u32; COLUMNS]>,
}

impl Sankoff {
    /// Takes a matrix for each column, of which there is at least one. All weigh 0 at first.
    pub fn new(columns: &[&StepMatrix]) -> Self {
        let states = columns.iter().fold(1, |most, m| m.states().max(most));
        let mut matrices: Vec<Arc<[Costs]>> = Vec::new();
        for chunk in columns.chunks(COLUMNS) {
            let change = |at: usize| {
                let cost = |m: &&StepMatrix| m.cost(within(m, at / states), within(m, at % states));
                std::array::from_fn(|column| chunk.get(column).map_or(0, cost) as u16)
            };
            let own: Arc<[Costs]> = (0..states * states).map(change).collect();
            // One copy of a matrix that all columns share stays in the cache.
            let shared = matrices.last().filter(|&before| *before == own).cloned();
            matrices.push(shared.unwrap_or(own));
        }
        Self {
            states,
            weights: vec![[0; COLUMNS]; matrices.len()],
            matrices: matrices.into(),
        }
    }

    pub fn row_len(&self) -> usize {
        self.weights.len() * self.states
    }

    pub fn set_weight(&mut self, column: usize, weight: u32) {
        self.weights[column / COLUMNS][column % COLUMNS] = weight;
    }

    /// A leaf's row, from the matrix and the set of each column.
    pub fn pack<'a>(&self, cells: impl Iterator<Item = (&'a StepMatrix, StateSet)>) -> Vec<Block> {
        let mut row = vec![Block::EMPTY; self.row_len()];
        for (column, (matrix, set)) in cells.enumerate() {
            let chunk = &mut costs_mut(&mut row)[column / COLUMNS * self.states..][..self.states];
            for (state, costs) in chunk.iter_mut().enumerate() {
                costs[column % COLUMNS] = matrix.cost_to_set(within(matrix, state), set) as u16;
            }
        }
        row
    }

    /// Fills `parent`, and returns the steps that joining `a` and `b` adds.
    #[inline(never)]
    pub fn combine(&self, a: &[Block], b: &[Block], parent: &mut [Block]) -> u64 {
        vectorized(
            #[inline(always)]
            || {
                let mut total = 0;
                for (chunk, parent) in costs_mut(parent).chunks_mut(self.states).enumerate() {
                    let (a, b) = (self.chunk(a, chunk), self.chunk(b, chunk));
                    let least = least_sum([a, b]);
                    for (parent, changes) in
                        (parent.iter_mut()).zip(self.matrices[chunk].chunks(self.states))
                    {
                        *parent = minus(least_sum([a, b, changes]), least);
                    }
                    total += self.weigh(chunk, least);
                }
                total
            },
        )
    }

    /// The steps that joining `a` and `b` adds.
    #[inline(never)]
    pub fn distance(&self, a: &[Block], b: &[Block]) -> u64 {
        vectorized(
            #[inline(always)]
            || {
                let mut total = 0;
                for chunk in 0..self.weights.len() {
                    let least = least_sum([self.chunk(a, chunk), self.chunk(b, chunk)]);
                    total += self.weigh(chunk, least);
                }
                total
            },
        )
    }

    /// The steps that joining `subtree` to the edge between `a` and `b` adds.
    pub fn insertion(&self, a: &[Block], b: &[Block], subtree: &[Block]) -> u64 {
        vectorized(
            #[inline(always)]
            || {
                let mut total = 0;
                for chunk in 0..self.weights.len() {
                    let (a, b) = (self.chunk(a, chunk), self.chunk(b, chunk));
                    let with = least_sum([a, b, self.chunk(subtree, chunk)]);
                    total += self.weigh(chunk, minus(with, least_sum([a, b])));
                }
                total
            },
        )
    }

    /// Appends the steps of [`Self::distance`], unweighted, with the columns counted from `first`.
    pub fn list_steps(&self, a: &[Block], b: &[Block], first: usize, list: &mut Vec<ColumnSteps>) {
        for chunk in 0..self.weights.len() {
            let least = least_sum([self.chunk(a, chunk), self.chunk(b, chunk)]);
            let columns = ((first + chunk * COLUMNS) as u32..).zip(least);
            let changed = columns.filter(|&(_, steps)| steps > 0);
            list.extend(changed.map(|(column, steps)| (column, steps.into())));
        }
    }

    #[inline(always)]
    fn chunk<'a>(&self, row: &'a [Block], chunk: usize) -> &'a [Costs] {
        &costs(row)[chunk * self.states..][..self.states]
    }

    #[inline(always)]
    fn weigh(&self, chunk: usize, steps: Costs) -> u64 {
        let mut total = 0;
        for (&weight, steps) in self.weights[chunk].iter().zip(steps) {
            total += u64::from(weight) * u64::from(steps);
        }
        total
    }
}

fn within(matrix: &StepMatrix, state: usize) -> usize {
    if state < matrix.states() { state } else { 0 }
}

/// For each column, the least over the states of the sum of the `terms`.
#[inline(always)]
fn least_sum<const TERMS: usize>(terms: [&[Costs]; TERMS]) -> Costs {
    let mut least = [u16::MAX; COLUMNS];
    for state in 0..terms[0].len() {
        let mut sum = [0; COLUMNS];
        for term in terms {
            for (sum, cost) in sum.iter_mut().zip(term[state]) {
                *sum += cost;
            }
        }
        for (least, sum) in least.iter_mut().zip(sum) {
            *least = sum.min(*least);
        }
    }
    least
}

#[inline(always)]
fn minus(mut costs: Costs, other: Costs) -> Costs {
    for (cost, other) in costs.iter_mut().zip(other) {
        *cost -= other;
    }
    costs
}

const _: () = assert!(size_of::<Costs>() == size_of::<Block>());

#[inline(always)]
fn costs(row: &[Block]) -> &[Costs] {
    // SAFETY: the two types have the same size, a block is the more strictly aligned, and any bits
    // are a value of either.
    unsafe { std::slice::from_raw_parts(row.as_ptr().cast(), row.len()) }
}

#[inline(always)]
fn costs_mut(row: &mut [Block]) -> &mut [Costs] {
    // SAFETY: as for `costs`; the result takes over the only borrow of the row.
    unsafe { std::slice::from_raw_parts_mut(row.as_mut_ptr().cast(), row.len()) }
}
