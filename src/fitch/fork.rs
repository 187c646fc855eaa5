//! The step of branch swapping: walking outward from a cut, one node at a time.

use super::routines::{RowRoutine, disjoint, parent_plane, planes};
use super::rows::Fitch;
use super::weights::Weights;
use crate::cpu::{Block, Lanes};

impl Fitch {
    /// Crosses a node, coming from the part of a tree that has the sets `behind`, to the edges of
    /// its two `branches`. Returns the changes added by joining `subtree` to each of those edges,
    /// and fills `onward` with two rows: what lies behind each of them.
    #[inline]
    pub fn fork(
        &self,
        behind: &[Block],
        branches: [&[Block]; 2],
        subtree: &[Block],
        onward: &mut [Block],
    ) -> [u64; 2] {
        self.run(Fork {
            behind,
            branches,
            subtree,
            onward,
        })
    }
}

struct Fork<'a> {
    behind: &'a [Block],
    branches: [&'a [Block]; 2],
    subtree: &'a [Block],
    onward: &'a mut [Block],
}

impl RowRoutine for Fork<'_> {
    type Output = [u64; 2];

    #[inline(always)]
    fn run<L: Lanes>(self, weights: &Weights, states: usize) -> [u64; 2] {
        let (to_left, to_right) = self.onward.split_at_mut(self.behind.len());
        let (mut left_cost, mut right_cost) = (L::splat(0), L::splat(0));
        for block in 0..weights.blocks() {
            let behind = planes(self.behind, block, states);
            let left = planes(self.branches[0], block, states);
            let right = planes(self.branches[1], block, states);
            let subtree = planes(self.subtree, block, states);
            let to_left = &mut to_left[block * states..][..states];
            let to_right = &mut to_right[block * states..][..states];
            let left_missed = cross::<L>(behind, right, left, subtree, to_left);
            let right_missed = cross::<L>(behind, left, right, subtree, to_right);
            left_cost = left_cost.add(weights.of(block, left_missed));
            right_cost = right_cost.add(weights.of(block, right_missed));
        }
        [left_cost.sum(), right_cost.sum()]
    }
}

/// One block of one branch. Returns the sites at which `subtree` misses the edge to `ahead`.
#[inline(always)]
fn cross<L: Lanes>(
    behind: &[Block],
    aside: &[Block],
    ahead: &[Block],
    subtree: &[Block],
    onward: &mut [Block],
) -> L {
    let changed = disjoint::<L>(behind, aside);
    for state in 0..onward.len() {
        onward[state] = parent_plane(&behind[state], &aside[state], changed).store();
    }
    let changed = disjoint::<L>(onward, ahead);
    let mut missed = L::splat(!0);
    for state in 0..onward.len() {
        let edge = parent_plane(&onward[state], &ahead[state], changed);
        missed = missed.without(edge.and(L::load(&subtree[state])));
    }
    missed
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::cpu::Kernel;

    #[test]
    fn every_kernel_agrees_with_the_portable_steps_taken_one_by_one() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        for (states, sites) in [(2, 0), (4, 1), (4, 1100), (5, 512), (21, 700)] {
            let weights: Vec<u32> = (0..sites).map(|_| random.random_range(0..5)).collect();
            let plain = Fitch::weighted(states, &weights).with_kernel(Kernel::Portable);
            let mut state = || 1 << random.random_range(0..states);
            let [behind, left, right, subtree] =
                [(); 4].map(|()| plain.pack((0..sites).map(|_| state() | state())));
            let (mut to_left, mut to_right) = (behind.clone(), behind.clone());
            plain.merge(&behind, &right, &mut to_left);
            plain.merge(&behind, &left, &mut to_right);
            let costs = [(&to_left, &left), (&to_right, &right)].map(|(a, b)| {
                let mut edge = a.clone();
                plain.merge(a, b, &mut edge);
                plain.distance(&edge, &subtree, u64::MAX)
            });
            for kernel in Kernel::available() {
                let mut onward = vec![Block::EMPTY; 2 * plain.row_len()];
                let fitch = plain.clone().with_kernel(kernel);
                assert_eq!(
                    fitch.fork(&behind, [&left, &right], &subtree, &mut onward),
                    costs
                );
                assert_eq!(onward, [&to_left[..], &to_right].concat());
            }
        }
    }
}
