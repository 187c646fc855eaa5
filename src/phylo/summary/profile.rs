//! Which splits a set of trees has, and how often.

use rayon::prelude::*;

use super::hashing::{Clades, Key, KeyMap};
use super::votes::Votes;
use crate::phylo::tree::Tree;

/// A distinct split, and where it first occurs.
#[derive(Clone, Copy)]
pub struct Split {
    pub key: Key,
    /// The trees that have it, or their votes.
    pub count: u32,
    pub tree: u32,
    pub node: u32,
}

impl Split {
    fn new(key: Key, tree: usize, node: usize) -> Self {
        Self {
            key,
            count: 0,
            tree: tree as u32,
            node: node as u32,
        }
    }
}

/// Every inner split of every tree.
pub struct Profile {
    /// In order of first occurrence.
    pub splits: Vec<Split>,
    /// For each tree, indices into `splits`.
    pub by_tree: Vec<Vec<u32>>,
}

impl Profile {
    pub fn new(trees: &[Tree], ignored: &[bool]) -> Self {
        // Halves keep the table's entries at 24 bytes, where a `u128` would pad them to 32.
        let mut ids = crate::phylo::tables::HashMap::<[u64; 2], u32>::default();
        let mut splits: Vec<Split> = Vec::new();
        let mut clades = Clades::without(ignored);
        let mut found = Vec::new();
        let mut by_tree = Vec::with_capacity(trees.len());
        for (index, tree) in trees.iter().enumerate() {
            found.clear();
            clades.for_each_split(tree, |key, node| {
                found.push(Split::new(key, index, node));
            });
            let id_of = |split: &Split| {
                let halves = [split.key as u64, (split.key >> 64) as u64];
                let id = *ids.entry(halves).or_insert_with(|| {
                    splits.push(*split);
                    splits.len() as u32 - 1
                });
                splits[id as usize].count += 1;
                id
            };
            by_tree.push(found.iter().map(id_of).collect());
        }
        Self { splits, by_tree }
    }

    /// The splits, each counted by its trees' votes.
    pub fn into_splits(self, votes: &Votes) -> Vec<Split> {
        self.weighted(votes).splits
    }

    /// With each split counted by its trees' votes.
    pub fn weighted(mut self, votes: &Votes) -> Self {
        for (tree, ids) in self.by_tree.iter().enumerate() {
            let more = votes.of_tree(tree) - 1;
            (ids.iter()).for_each(|&id| self.splits[id as usize].count += more);
        }
        self
    }

    /// For each split, the trees that have it, in order.
    pub fn occurrences(&self) -> Lists<u32> {
        let trees = self.by_tree.iter().zip(0..);
        let pairs = trees.flat_map(|(ids, tree)| ids.iter().map(move |&id| (id, tree)));
        Lists::grouped(self.splits.len(), pairs)
    }
}

/// Many short lists in one allocation.
pub struct Lists<T> {
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T: Copy + Default> Lists<T> {
    /// Puts each `(list, item)` on its list, keeping their order.
    pub fn grouped(count: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0; count + 2];
        pairs
            .clone()
            .for_each(|(list, _)| starts[list as usize + 2] += 1);
        for list in 1..starts.len() {
            starts[list] += starts[list - 1];
        }
        let mut items = vec![T::default(); starts[count + 1]];
        pairs.for_each(|(list, item)| {
            let next = &mut starts[list as usize + 1];
            items[*next] = item;
            *next += 1;
        });
        Self { starts, items }
    }

    pub fn get(&self, list: u32) -> &[T] {
        &self.items[self.starts[list as usize]..self.starts[list as usize + 1]]
    }
}

/// The splits with more than half of the votes. Rare splits are forgotten as it goes, so the table
/// stays small however many distinct ones there are.
pub fn majority_splits(trees: &[Tree], votes: &Votes) -> Vec<Split> {
    // A split with a majority overall has one in some share.
    let share = trees.len().div_ceil(rayon::current_num_threads()).max(1);
    let candidates = (trees.par_chunks(share).enumerate()).flat_map_iter(|(part, trees)| {
        majority_candidates(trees, |tree| votes.of_tree(part * share + tree))
    });
    let mut keys: Vec<Key> = candidates.collect();
    keys.sort_unstable();
    keys.dedup();
    let mut splits = count_splits(&keys, trees, votes, &[]);
    splits.retain(|split| split.count > votes.total / 2);
    splits
}

/// Lossy counting: an occurrence is worth two and each tree costs one, so a split with a majority
/// ends above zero.
fn majority_candidates(trees: &[Tree], votes_of: impl Fn(usize) -> u32) -> Vec<Key> {
    const TREES_BETWEEN_SWEEPS: usize = 8;
    let mut credits = KeyMap::<usize>::default();
    let mut clades = Clades::default();
    for (first, batch) in (0..)
        .step_by(TREES_BETWEEN_SWEEPS)
        .zip(trees.chunks(TREES_BETWEEN_SWEEPS))
    {
        let mut cost = 0;
        for (index, tree) in (first..).zip(batch) {
            let votes = votes_of(index) as usize;
            clades.for_each_split(tree, |key, _| *credits.entry(key).or_default() += 2 * votes);
            cost += votes;
        }
        credits.retain(|_, credit| {
            *credit = credit.saturating_sub(cost);
            *credit > 0
        });
    }
    credits.into_keys().collect()
}

/// How often each of the distinct `keys` occurs, and where first if it does.
pub fn count_splits(keys: &[Key], trees: &[Tree], votes: &Votes, ignored: &[bool]) -> Vec<Split> {
    let ids: KeyMap<usize> = keys.iter().copied().zip(0..).collect();
    let unseen = || -> Vec<Split> {
        let split = |&key| Split::new(key, 0, 0);
        keys.iter().map(split).collect()
    };
    let share = trees.len().div_ceil(rayon::current_num_threads()).max(1);
    let count_share = |(part, trees): (usize, &[Tree])| {
        let (mut splits, mut clades) = (unseen(), Clades::without(ignored));
        for (tree, index) in trees.iter().zip(part * share..) {
            clades.for_each_split(tree, |key, node| {
                if let Some(&id) = ids.get(&key) {
                    if splits[id].count == 0 {
                        splits[id] = Split::new(key, index, node);
                    }
                    splits[id].count += votes.of_tree(index);
                }
            });
        }
        splits
    };
    let shares = trees.par_chunks(share).enumerate().map(count_share);
    shares.reduce(unseen, |mut earlier, later| {
        for (split, later) in earlier.iter_mut().zip(later) {
            match split.count {
                0 => *split = later,
                _ => split.count += later.count,
            }
        }
        earlier
    })
}
