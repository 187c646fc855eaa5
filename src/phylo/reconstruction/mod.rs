//! Which changes happened where on a tree, for characters of any type, and which of them are certain.

mod column;
#[cfg(test)]
mod tests;

use std::collections::HashMap;

use rayon::prelude::*;

use super::alignment::{Alignment, Optimisation};
use super::tree::Tree;
pub use column::Optimised;

/// A change on the edge above a node. States are given by their letters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Change {
    pub node: usize,
    pub site: usize,
    pub old: u8,
    pub new: u8,
    /// What it costs, before the character's weight.
    pub steps: u32,
    /// Whether every most parsimonious reconstruction has this very change.
    pub is_certain: bool,
    /// Whether the new state arises nowhere else.
    pub is_unique: bool,
}

/// One most parsimonious reconstruction. Changes fall as late as they can, unless the file says otherwise.
pub struct Reconstruction {
    /// The root's letter at each site.
    root: Vec<u8>,
    /// In order of node, and then of site.
    pub changes: Vec<Change>,
}

impl Reconstruction {
    /// If the root of `tree` parts the `outgroup` from the rest, it has the outgroup's states, so
    /// that changes lead away from those.
    pub fn new(alignment: &Alignment, tree: &Tree, outgroup: &[usize]) -> Self {
        let anchor = anchor(tree, outgroup);
        let optimisation = alignment.optimisation().unwrap_or(Optimisation::Delayed);
        let of_site = |site: usize| {
            let (matrix, sets) = alignment.character(site);
            let shared = sets.iter().fold(!0, |shared, set| shared & set);
            if alignment.weights()[site] == 0
                || shared.count_ones() as usize == matrix.states().max(2)
            {
                return (alignment.unknown_letter(site), Vec::new());
            } else if shared != 0 {
                return (matrix.letter(shared.trailing_zeros() as usize), Vec::new());
            }
            let optimised = Optimised::new(tree, &matrix, &sets, anchor);
            let states = optimised.states(optimisation);
            let changed = || {
                tree.edges()
                    .filter(|&(node, up)| states[node] != states[up])
            };
            let mut origins = vec![0; matrix.states()];
            (changed().map(|(node, _)| node).chain([0]))
                .for_each(|node| origins[states[node]] += 1);
            let change = |(node, parent): (usize, usize)| Change {
                node,
                site,
                old: matrix.letter(states[parent]),
                new: matrix.letter(states[node]),
                steps: matrix.cost(states[parent], states[node]),
                is_certain: [node, parent]
                    .iter()
                    .all(|&n| optimised.certain_state(n).is_some()),
                is_unique: origins[states[node]] == 1,
            };
            (matrix.letter(states[0]), changed().map(change).collect())
        };
        let sites = (0..alignment.sites()).into_par_iter().map(of_site);
        let (root, changes): (Vec<u8>, Vec<Vec<Change>>) = sites.unzip();
        let mut changes = changes.concat();
        changes.sort_by_key(|change| change.node);
        Self { root, changes }
    }

    /// Visits the inner nodes of the tree with their letters, the root first. Only one is held at a time.
    pub fn for_each_ancestor<E>(
        &self,
        tree: &Tree,
        mut visit: impl FnMut(usize, &[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let at = |node: usize| {
            let later = &self.changes[self.changes.partition_point(|change| change.node < node)..];
            later.iter().take_while(move |change| change.node == node)
        };
        let (mut letters, mut path) = (self.root.clone(), Vec::new());
        for node in tree.nodes().filter(|&node| !tree.is_leaf(node)) {
            while let Some(left) = path.pop_if(|above| Some(*above) != tree.parent(node)) {
                at(left).for_each(|change| letters[change.site] = change.old);
            }
            at(node).for_each(|change| letters[change.site] = change.new);
            path.push(node);
            visit(node, &letters)?;
        }
        Ok(())
    }
}

/// The changes of the first of the `trees` on the edges of their strict `consensus`. One is certain
/// only if it is so on them all. A consensus cannot be optimised itself: its polytomies would add
/// steps that none of the trees has. All must be rooted alike.
pub fn in_common(
    consensus: &Tree,
    trees: &[Tree],
    changes_on: impl Fn(&Tree) -> Vec<Change>,
) -> Vec<Change> {
    let taxa = consensus.leaf_count();
    let nodes: HashMap<_, _> = consensus.clades(taxa).into_iter().zip(0..).collect();
    let place = |change: &Change| (change.node, change.site);
    let on_consensus = |tree: &Tree| {
        let clades = tree.clades(taxa);
        let moved = |change: Change| {
            let node = *nodes.get(&clades[change.node])?;
            Some(Change { node, ..change })
        };
        let mut changes = Vec::from_iter(changes_on(tree).into_iter().filter_map(moved));
        changes.sort_by_key(place);
        changes
    };
    let mut changes = on_consensus(&trees[0]);
    for others in trees[1..].iter().map(on_consensus) {
        for change in &mut changes {
            let other = others.binary_search_by_key(&place(change), place).ok();
            let same = other
                .map(|at| others[at])
                .filter(|it| (it.old, it.new) == (change.old, change.new));
            change.is_certain &= same.is_some_and(|same| same.is_certain);
            change.is_unique &= same.is_some_and(|same| same.is_unique);
        }
    }
    changes
}

/// Gives each edge the steps of its `changes`, under the sites' `weights` if there are any.
pub fn set_lengths(tree: &mut Tree, changes: &[Change], weights: Option<&[u32]>) {
    let mut lengths = vec![0.0; tree.node_count()];
    for change in changes {
        let weight = weights.map_or(1, |all| all[change.site]);
        lengths[change.node] += f64::from(change.steps) * f64::from(weight);
    }
    (1..lengths.len()).for_each(|node| tree.set_length(node, lengths[node]));
}

/// The child of the root on the outgroup's side, if the root has just two.
fn anchor(tree: &Tree, outgroup: &[usize]) -> Option<usize> {
    let (leaf, _) = tree
        .leaves()
        .find(|(_, taxon)| outgroup.first() == Some(taxon))?;
    let anchor = tree
        .children(0)
        .find(|&child| tree.subtree(child).contains(&leaf));
    anchor.filter(|_| tree.children(0).count() == 2)
}
