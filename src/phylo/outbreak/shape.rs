//! Between the trees that are read and written, and the sparse engine's.

use crate::phylo::tree::Tree;
use crate::sparse::{self, ChangeTree, NONE, Variation};

/// The shape of `tree`, with the same numbers for its nodes. A lone leaf gets a root above it.
pub fn shape_of(tree: &Tree) -> Vec<(u32, u32)> {
    let number = |value: Option<usize>| value.map_or(NONE, |value| value as u32);
    let node = |node: usize| (number(tree.parent(node)), number(tree.taxon(node)));
    match tree.taxon(0) {
        Some(only) => vec![(NONE, NONE), (0, only as u32)],
        None => tree.nodes().map(node).collect(),
    }
}

/// The changes of a most parsimonious reconstruction on `tree`, always the same one.
pub fn changes_on(tree: &Tree, variation: &Variation) -> ChangeTree {
    sparse::reconstruct(variation, &shape_of(tree))
}

/// The shape of `changes`, with each node's children in the order of their first taxa.
pub fn tree_of(changes: &ChangeTree) -> Tree {
    let parents: Vec<u32> = changes.nodes().map(|node| changes.parent(node)).collect();
    let leaf = |node: u32| Some((node as usize, changes.taxon(node)? as usize));
    let mut leaves: Vec<(usize, usize)> = changes.nodes().filter_map(leaf).collect();
    leaves.sort_unstable_by_key(|&(_, taxon)| taxon);
    Tree::arrange(&parents, leaves).0
}
