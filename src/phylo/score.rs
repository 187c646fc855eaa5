//! Measuring given trees: their length, the changes on each edge, and edges that have none.
//!
//! One pass down gives each node its best states, by Fitch's rule (1971) or at a polytomy by
//! Hartigan's (1973). One pass up then chooses among them. Patterns with step matrices are done one at
//! a time.

use std::sync::Arc;

use super::alignment::{Optimisation, Patterns, StateSet, StepMatrix};
use super::reconstruction::Optimised;
use super::tree::Tree;
use crate::fitch::{Block, Fitch};

pub struct Scorer {
    fitch: Fitch,
    tips: Vec<Vec<Block>>,
    fixed_length: u64,
    patterns: usize,
    costed: Vec<Costed>,
}

/// A pattern that has a step matrix. To Fitch's rule it weighs nothing.
struct Costed {
    pattern: usize,
    weight: u64,
    matrix: Arc<StepMatrix>,
    sets: Vec<StateSet>,
}

impl Costed {
    fn on<'a>(&'a self, tree: &'a Tree) -> Optimised<'a> {
        Optimised::new(tree, &self.matrix, &self.sets, None)
    }
}

impl Scorer {
    /// Anything but [`Scorer::length`] needs the alignment's patterns as they are, not simplified.
    pub fn new(patterns: &Patterns) -> Self {
        let mut weights = patterns.weights.clone();
        let costed = |(pattern, matrix): (usize, &Option<Arc<StepMatrix>>)| {
            Some(Costed {
                matrix: matrix.clone()?,
                pattern,
                weight: std::mem::take(&mut weights[pattern]).into(),
                sets: patterns.rows.iter().map(|row| row[pattern]).collect(),
            })
        };
        let costed = Vec::from_iter(patterns.matrices.iter().enumerate().filter_map(costed));
        let fitch = Fitch::weighted(patterns.states, &weights);
        let pack = |row: &Vec<u32>| fitch.pack(row.iter().copied());
        Self {
            tips: patterns.rows.iter().map(pack).collect(),
            fitch,
            fixed_length: patterns.fixed_length,
            patterns: weights.len(),
            costed,
        }
    }

    /// A node with more than two children is one ancestor of them all, a hard polytomy.
    pub fn length(&self, tree: &Tree) -> u64 {
        self.fixed_length + self.changes(tree).iter().sum::<u64>()
    }

    /// The steps of each pattern, unweighted.
    pub fn steps(&self, tree: &Tree) -> Vec<u32> {
        let mut steps = vec![0; self.patterns];
        self.for_each_edge(tree, |_, upper, lower| {
            (self.fitch).for_each_change(upper, lower, |pattern| steps[pattern] += 1);
        });
        for costed in &self.costed {
            steps[costed.pattern] = costed.on(tree).steps;
        }
        steps
    }

    /// Gives each edge its number of changes in one most parsimonious reconstruction.
    pub fn set_branch_lengths(&self, tree: &mut Tree) {
        for (node, changes) in self.changes(tree).into_iter().enumerate().skip(1) {
            tree.set_length(node, changes as f64);
        }
    }

    /// A binary tree without the inner edges that no most parsimonious reconstruction puts a
    /// change on.
    pub fn collapsed(&self, tree: &Tree) -> Tree {
        let changes = self.most_changes(tree);
        tree.contracted(|node| changes[node] == 0 && !tree.is_leaf(node))
    }

    /// For the edge above each node of a binary tree, the sites at which its two sides share no
    /// state. These are the changes that cutting the edge saves, and the most that it can have.
    pub fn most_changes(&self, tree: &Tree) -> Vec<u64> {
        let below = self.sets_below(tree);
        let mut above = Rows::new(&self.fitch, tree);
        let (mut rest, mut merged) = (above.row(0).to_vec(), above.row(0).to_vec());
        let mut changes = vec![0; tree.node_count()];
        for (node, parent) in tree.edges() {
            rest.copy_from_slice(above.row(parent));
            for sibling in tree.children(parent).filter(|&child| child != node) {
                self.fitch.merge(&rest, below.row(sibling), &mut merged);
                std::mem::swap(&mut rest, &mut merged);
            }
            changes[node] = self.fitch.distance(&rest, below.row(node), u64::MAX);
            above.row_mut(node).copy_from_slice(&rest);
        }
        for costed in &self.costed {
            let optimised = costed.on(tree);
            for (node, parent) in tree.edges() {
                changes[node] += costed.weight * u64::from(optimised.most_steps(node, parent));
            }
        }
        changes
    }

    /// The changes on the edge above each node.
    fn changes(&self, tree: &Tree) -> Vec<u64> {
        let mut changes = vec![0; tree.node_count()];
        self.for_each_edge(tree, |node, upper, lower| {
            changes[node] = self.fitch.distance(upper, lower, u64::MAX);
        });
        for costed in &self.costed {
            let states = costed.on(tree).states(Optimisation::Delayed);
            for (node, parent) in tree.edges() {
                let steps = costed.matrix.cost(states[parent], states[node]);
                changes[node] += costed.weight * u64::from(steps);
            }
        }
        changes
    }

    /// Visits each node but the root, with its parent's state and its own best states. It then keeps
    /// its parent's wherever that is among them.
    fn for_each_edge(&self, tree: &Tree, mut visit: impl FnMut(usize, &[Block], &[Block])) {
        let mut states = self.sets_below(tree);
        self.fitch.keep_first_state(states.row_mut(0));
        let mut merged = states.row(0).to_vec();
        for (node, parent) in tree.edges() {
            visit(node, states.row(parent), states.row(node));
            if !tree.is_leaf(node) {
                (self.fitch).merge(states.row(parent), states.row(node), &mut merged);
                Fitch::intersect(states.row_mut(node), &merged);
                self.fitch.keep_first_state(states.row_mut(node));
            }
        }
    }

    fn sets_below(&self, tree: &Tree) -> Rows {
        let mut sets = Rows::new(&self.fitch, tree);
        let mut set = sets.row(0).to_vec();
        for node in tree.nodes().rev() {
            let mut children = tree.children(node).map(|child| sets.row(child));
            match (
                tree.taxon(node),
                children.next(),
                children.next(),
                children.next(),
            ) {
                (Some(taxon), ..) => set.copy_from_slice(&self.tips[taxon]),
                (_, Some(left), Some(right), None) => self.fitch.merge(left, right, &mut set),
                _ => (self.fitch)
                    .majority(tree.children(node).map(|child| sets.row(child)), &mut set),
            }
            drop(children);
            sets.row_mut(node).copy_from_slice(&set);
        }
        sets
    }
}

/// One row for each node.
struct Rows {
    blocks: Vec<Block>,
    row_len: usize,
}

impl Rows {
    fn new(fitch: &Fitch, tree: &Tree) -> Self {
        let row_len = fitch.row_len();
        let blocks = vec![Block::FULL; row_len * tree.node_count()];
        Self { blocks, row_len }
    }

    fn row(&self, node: usize) -> &[Block] {
        &self.blocks[node * self.row_len..][..self.row_len]
    }

    fn row_mut(&mut self, node: usize) -> &mut [Block] {
        &mut self.blocks[node * self.row_len..][..self.row_len]
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::phylo::tree::testing::{random_tree, text};

    const STATES: usize = 3;

    /// Tries every state at every inner node. Returns the least length, and the edges that have a
    /// change in some labelling of that length.
    fn label_exhaustively(tree: &Tree, column: &[u32]) -> (u64, Vec<bool>) {
        let inner: Vec<usize> = tree.nodes().filter(|&node| !tree.is_leaf(node)).collect();
        let mut best = (u64::MAX, Vec::new());
        for labelling in 0..STATES.pow(inner.len() as u32) {
            let set = |node| match inner.binary_search(&node) {
                Ok(digit) => 1 << (labelling / STATES.pow(digit as u32) % STATES),
                Err(_) => column[tree.taxon(node).unwrap()],
            };
            let changed = |node| {
                tree.parent(node)
                    .is_some_and(|parent| set(node) & set(parent) == 0)
            };
            let length = tree.nodes().filter(|&node| changed(node)).count() as u64;
            if length < best.0 {
                best = (length, vec![false; tree.node_count()]);
            }
            if length == best.0 {
                tree.nodes().for_each(|node| best.1[node] |= changed(node));
            }
        }
        best
    }

    #[test]
    fn lengths_and_collapsing_agree_with_trying_every_labelling() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        for _ in 0..300 {
            let column: Vec<u32> = (0..7)
                .map(|_| [1, 1, 2, 2, 4, 4, 3, 6, 7][rng.random_range(0..9)])
                .collect();
            let scorer = Scorer::new(&Patterns {
                states: STATES,
                rows: column.iter().map(|&set| vec![set]).collect(),
                weights: vec![5],
                ..Patterns::default()
            });
            let binary = random_tree(7, &mut rng);
            let (_, can_change) = label_exhaustively(&binary, &column);
            let expected = binary.contracted(|node| !can_change[node]);
            assert_eq!(text(&scorer.collapsed(&binary)), text(&expected));

            let contracted: u32 = rng.random();
            let mut tree = binary.contracted(|node| contracted >> node & 1 == 1);
            let length = 5 * label_exhaustively(&tree, &column).0;
            assert_eq!(scorer.length(&tree), length);
            scorer.set_branch_lengths(&mut tree);
            assert_eq!(
                tree.nodes()
                    .filter_map(|node| tree.length(node))
                    .sum::<f64>(),
                length as f64
            );
        }
    }
}
