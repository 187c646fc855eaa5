//! The tree as a descent reads it: the edges that have changes, in preorder, and an index of them.

use std::ops::Range;

use super::taxon::{States, Variation};
use super::tree::{Change, ChangeTree};
use crate::cpu::prefetch;

/// A row with no more changes than this is marked throughout the tree, whatever the scope.
const FEW_CHANGES: usize = 8;

/// A node that has changes above it, or the root.
pub struct Step {
    pub node: u32,
    /// The first node and the first step after its subtree.
    pub node_end: u32,
    pub step_end: u32,
    pub depth: u32,
    pub changes: Range<u32>,
    /// The most changes on a path down from it.
    pub height: u32,
}

/// Only the sites that change in the tree matter, and those are numbered as *rows*.
pub struct Route {
    pub steps: Vec<Step>,
    /// With rows for sites.
    pub changes: Vec<Change>,
    /// One state a row.
    pub reference: Vec<States>,
    /// One a step.
    pub parents: Vec<u32>,
    pub depth: usize,
    /// The steps that have a change into the reference's state.
    reversions: Marks,
    rows_before: Vec<u32>,
    /// Row by row, the step and the new state of each change, the last step first.
    index: Vec<(u32, States)>,
    index_starts: Vec<u32>,
}

/// A set of steps.
#[derive(Clone, Default)]
pub struct Marks(Vec<u64>);

impl Marks {
    /// Takes no branch, which could not be predicted.
    fn mark_if(&mut self, step: u32, holds: bool) {
        self.0[step as usize / 64] |= u64::from(holds) << (step % 64);
    }

    /// The first marked step from `step` on.
    #[inline(always)]
    pub fn next(&self, step: usize) -> Option<usize> {
        let (mut index, mut word) = (step / 64, self.0.get(step / 64)? & !0 << (step % 64));
        while word == 0 {
            index += 1;
            word = *self.0.get(index)?;
        }
        Some(index * 64 + word.trailing_zeros() as usize)
    }
}

impl Route {
    /// For a tree in preorder.
    pub fn new(variation: &Variation, tree: &ChangeTree) -> Self {
        let count = tree.nodes().len();
        let mut rows_before = vec![0; variation.reference.len() + 1];
        let mut heights = vec![0; count];
        for node in tree.nodes().skip(1).rev() {
            let (parent, changes) = (tree.parent(node) as usize, tree.changes(node));
            heights[parent] = heights[parent].max(heights[node as usize] + changes.len());
            for change in changes {
                rows_before[change.site as usize + 1] += 1;
            }
        }
        // Each of `index_starts` is its row's end at first, and moves down as the row is filled.
        let (mut reference, mut index_starts, mut total) = (Vec::new(), Vec::new(), 0);
        for (site, &state) in variation.reference.iter().enumerate() {
            if rows_before[site + 1] > 0 {
                total += rows_before[site + 1];
                reference.push(state);
                index_starts.push(total);
            }
            rows_before[site + 1] = reference.len() as u32;
        }
        index_starts.push(total);
        let mut route = Self {
            steps: Vec::with_capacity(count),
            changes: Vec::with_capacity(total as usize),
            reference,
            depth: 0,
            reversions: Marks(vec![0; count.min(total as usize + 1).div_ceil(64)]),
            rows_before,
            parents: Vec::with_capacity(count),
            index: vec![(0, 0); total as usize],
            index_starts,
        };
        let mut steps_before: Vec<u32> = Vec::with_capacity(count + 1);
        // For each node, the nearest step that is not below it.
        let mut steps_above: Vec<u32> = Vec::with_capacity(count);
        for (node, node_end) in tree.nodes().zip(tree.subtree_ends()) {
            steps_before.push(route.steps.len() as u32);
            let parent = steps_above.get(tree.parent(node) as usize).copied();
            let changes = if node == 0 { &[] } else { tree.changes(node) };
            match parent {
                Some(parent) if changes.is_empty() => steps_above.push(parent),
                _ => {
                    steps_above.push(route.steps.len() as u32);
                    let height = heights[node as usize] as u32;
                    route.push(node..node_end, parent, changes, height);
                }
            }
        }
        steps_before.push(route.steps.len() as u32);
        for step in &mut route.steps {
            step.step_end = steps_before[step.node_end as usize];
        }
        route
    }

    fn push(&mut self, nodes: Range<u32>, parent: Option<u32>, changes: &[Change], height: u32) {
        let (step, first_change) = (self.steps.len() as u32, self.changes.len() as u32);
        let depth = parent.map_or(0, |parent| self.steps[parent as usize].depth + 1);
        self.depth = self.depth.max(depth as usize);
        self.parents.push(parent.unwrap_or(0));
        for &change in changes {
            let site = self.rows_before[change.site as usize];
            self.changes.push(Change { site, ..change });
            self.index_starts[site as usize] -= 1;
            self.index[self.index_starts[site as usize] as usize] = (step, change.to);
            let is_reversion = change.to == self.reference[site as usize];
            self.reversions.mark_if(step, is_reversion);
        }
        self.steps.push(Step {
            node: nodes.start,
            node_end: nodes.end,
            step_end: 0,
            depth,
            changes: first_change..self.changes.len() as u32,
            height,
        });
    }

    /// The rows of some sites.
    #[inline]
    pub fn rows(&self, sites: Range<u32>) -> Range<usize> {
        let [start, end] = [sites.start, sites.end].map(|site| self.rows_before[site as usize]);
        start as usize..end as usize
    }

    /// The first step that is not before `node`.
    pub fn step_at(&self, node: u32) -> u32 {
        self.steps.partition_point(|step| step.node < node) as u32
    }

    /// The steps in or next to `scope` that have a change into the reference's state.
    pub fn reversions(&self, scope: &[Range<u32>]) -> Marks {
        let mut marks = vec![0; self.reversions.0.len()];
        for steps in scope {
            let words = steps.start as usize / 64..(steps.end as usize).div_ceil(64);
            marks[words.clone()].copy_from_slice(&self.reversions.0[words]);
        }
        Marks(marks)
    }

    fn changes_in(&self, row: usize) -> &[(u32, States)] {
        &self.index[self.index_starts[row] as usize..self.index_starts[row + 1] as usize]
    }

    /// Starts to load what [`Route::mark`] will search, since a large index is not in the cache.
    pub fn prefetch(&self, row: usize) {
        const CHANGES_A_LINE: usize = 8;
        const MOST_LINES: usize = 32;
        let all = self.changes_in(row);
        let stride = CHANGES_A_LINE.max(all.len() / MOST_LINES);
        (all.iter().step_by(stride).chain(all.last())).for_each(prefetch);
    }

    /// Marks the steps in `scope` that have a change into one of `states` in `row`.
    pub fn mark(&self, row: usize, states: States, scope: &[Range<u32>], marks: &mut Marks) {
        let all = self.changes_in(row);
        let mut mark = |&(step, to): &(u32, States)| marks.mark_if(step, to & states != 0);
        if all.len() <= FEW_CHANGES {
            return all.iter().for_each(mark);
        }
        for steps in scope {
            let rest = &all[all.partition_point(|&(step, _)| step >= steps.end)..];
            let within = rest.iter().take_while(|(step, _)| *step >= steps.start);
            within.for_each(&mut mark);
        }
    }
}
