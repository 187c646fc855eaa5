//! The loops over rows.

use super::weights::Weights;
use crate::cpu::{Block, Lanes, Routine};

/// A loop over rows whose blocks have `states` planes each.
pub trait RowRoutine {
    type Output;
    fn run<L: Lanes>(self, weights: &Weights, states: usize) -> Self::Output;
}

/// Makes the number of planes a constant, so that the loops over them unroll. 0 leaves it open.
pub struct Unrolled<'a, R, const STATES: usize> {
    pub weights: &'a Weights,
    pub states: usize,
    pub routine: R,
}

impl<R: RowRoutine, const STATES: usize> Routine for Unrolled<'_, R, STATES> {
    type Output = R::Output;

    #[inline(always)]
    fn run<L: Lanes>(self) -> R::Output {
        let states = if STATES == 0 { self.states } else { STATES };
        self.routine.run::<L>(self.weights, states)
    }
}

/// The planes of one block of a row.
#[inline(always)]
pub fn planes(row: &[Block], block: usize, states: usize) -> &[Block] {
    &row[block * states..][..states]
}

/// The sites of one block at which `a` and `b` share no state.
#[inline(always)]
pub fn disjoint<L: Lanes>(a: &[Block], b: &[Block]) -> L {
    let mut sites = L::splat(!0);
    for (a, b) in a.iter().zip(b) {
        sites = sites.without_both(L::load(a), L::load(b));
    }
    sites
}

/// One plane of Fitch's rule, given the sites at which the children share no state.
#[inline(always)]
pub fn parent_plane<L: Lanes>(a: &Block, b: &Block, disjoint: L) -> L {
    L::load(a).majority(L::load(b), disjoint)
}

pub struct Combine<'a, const COUNT: bool> {
    pub a: &'a [Block],
    pub b: &'a [Block],
    pub parent: &'a mut [Block],
}

impl<const COUNT: bool> RowRoutine for Combine<'_, COUNT> {
    type Output = u64;

    #[inline(always)]
    fn run<L: Lanes>(self, weights: &Weights, states: usize) -> u64 {
        let mut changes = L::splat(0);
        for block in 0..weights.blocks() {
            let (a, b) = (planes(self.a, block, states), planes(self.b, block, states));
            let parent = &mut self.parent[block * states..][..states];
            let changed = disjoint::<L>(a, b);
            for state in 0..states {
                parent[state] = parent_plane(&a[state], &b[state], changed).store();
            }
            if COUNT {
                changes = changes.add(weights.of(block, changed));
            }
        }
        changes.sum()
    }
}

pub struct Distance<'a> {
    pub a: &'a [Block],
    pub b: &'a [Block],
    pub limit: u64,
}

impl RowRoutine for Distance<'_> {
    type Output = u64;

    #[inline(always)]
    fn run<L: Lanes>(self, weights: &Weights, states: usize) -> u64 {
        let mut changes = 0;
        for block in 0..weights.blocks() {
            let (a, b) = (planes(self.a, block, states), planes(self.b, block, states));
            changes += weights.of(block, disjoint::<L>(a, b)).sum();
            if changes > self.limit {
                break;
            }
        }
        changes
    }
}

pub struct Changes<'a, F> {
    pub a: &'a [Block],
    pub b: &'a [Block],
    pub visit: F,
}

impl<F: FnMut(usize)> RowRoutine for Changes<'_, F> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(mut self, weights: &Weights, states: usize) {
        for block in 0..weights.blocks() {
            let (a, b) = (planes(self.a, block, states), planes(self.b, block, states));
            for (lane, mut sites) in disjoint::<L>(a, b).store().0.into_iter().enumerate() {
                while sites != 0 {
                    (self.visit)(
                        block * Block::SITES + lane * 64 + sites.trailing_zeros() as usize,
                    );
                    sites &= sites - 1;
                }
            }
        }
    }
}
