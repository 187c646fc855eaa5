//! Measuring given trees: their length, the changes on each edge, and edges that have none.

use super::alignment::Patterns;
use super::tree::Tree;
use crate::fitch::{Block, Fitch};

pub struct Scorer {
    fitch: Fitch,
    tips: Vec<Vec<Block>>,
    fixed_length: u64,
}

impl Scorer {
    /// Anything but [`Scorer::length`] needs the alignment's patterns as they are, not simplified.
    pub fn new(patterns: &Patterns) -> Self {
        let fitch = Fitch::weighted(patterns.states, &patterns.weights);
        let pack = |row: &Vec<u32>| fitch.pack(row.iter().copied());
        Self {
            tips: patterns.rows.iter().map(pack).collect(),
            fitch,
            fixed_length: patterns.fixed_length,
        }
    }

    /// A node with more than two children is one ancestor of them all, a hard polytomy.
    pub fn length(&self, tree: &Tree) -> u64 {
        self.fixed_length + self.changes(tree).iter().sum::<u64>()
    }

    /// Gives each edge its number of changes in one most parsimonious reconstruction.
    pub fn set_branch_lengths(&self, tree: &mut Tree) {
        for (node, changes) in self.changes(tree).into_iter().enumerate().skip(1) {
            tree.set_length(node, changes as f64);
        }
    }

    /// A binary tree without the inner edges that no most parsimonious reconstruction puts a
    /// change on. Those are the edges whose two sides share a state at every site.
    pub fn collapsed(&self, tree: &Tree) -> Tree {
        let below = self.sets_below(tree);
        let mut above = Rows::new(&self.fitch, tree);
        let (mut rest, mut merged) = (above.row(0).to_vec(), above.row(0).to_vec());
        let mut unchanged = vec![false; tree.node_count()];
        for (node, parent) in tree.edges().filter(|&(node, _)| !tree.is_leaf(node)) {
            rest.copy_from_slice(above.row(parent));
            for sibling in tree.children(parent).filter(|&child| child != node) {
                self.fitch.merge(&rest, below.row(sibling), &mut merged);
                std::mem::swap(&mut rest, &mut merged);
            }
            unchanged[node] = self.fitch.distance(&rest, below.row(node), 0) == 0;
            above.row_mut(node).copy_from_slice(&rest);
        }
        tree.contracted(|node| unchanged[node])
    }

    /// For the edge above each node. A node keeps its parent's state wherever that is among its best.
    fn changes(&self, tree: &Tree) -> Vec<u64> {
        let mut states = self.sets_below(tree);
        self.fitch.keep_first_state(states.row_mut(0));
        let mut merged = states.row(0).to_vec();
        let mut changes = vec![0; tree.node_count()];
        for (node, parent) in tree.edges() {
            changes[node] = (self.fitch).combine(states.row(parent), states.row(node), &mut merged);
            if !tree.is_leaf(node) {
                Fitch::intersect(states.row_mut(node), &merged);
                self.fitch.keep_first_state(states.row_mut(node));
            }
        }
        changes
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
