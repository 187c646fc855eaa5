//! Strict, majority-rule and extended majority-rule consensus, with each tree counted by its weight.
//!
//! As in Pattengale (2010, chapter 2), splits are counted in a hash table and added in order of
//! frequency. Whether a split fits is tested against the growing tree, not against each split in it.

use std::cmp::Reverse;

use super::hashing::{Clades, Key, KeyMap};
use super::profile::{Profile, Split, majority_splits};
use super::refine::Overlay;
use super::support::label_with_counts;
use super::votes::Votes;
use crate::phylo::tables::HashSet;
use crate::phylo::tree::Tree;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    /// The splits in every tree.
    Strict,
    /// The splits in more than half of the trees.
    Majority,
    /// The splits in more than half of the trees, and in at least this percentage of them.
    AtLeast(f64),
    /// Every split that fits those more frequent than it; of equals, the earlier tree's go first.
    Extended,
}

impl Method {
    /// How many of the votes a split must have.
    pub(super) fn least_count(self, votes: &Votes) -> u32 {
        let majority = (votes.total + votes.rounding()) / 2 + 1;
        match self {
            Self::Strict => votes.total,
            Self::AtLeast(100.0) => votes.total,
            Self::Majority => majority,
            // The allowance keeps 70.1% of 1,000 from rounding up to 702.
            Self::AtLeast(percent) => {
                let least = (percent * f64::from(votes.total) / 100.0 - 1e-9).ceil() as u32;
                majority.max(least.saturating_sub(votes.rounding()))
            }
            Self::Extended => 1,
        }
    }
}

/// The unrooted consensus of one or more trees, labelled with each split's percentage.
pub fn consensus(trees: &[Tree], method: Method) -> Tree {
    let votes = Votes::of(trees);
    let mut splits = match method {
        Method::Extended => Profile::new(trees, &[]).into_splits(&votes),
        _ => majority_splits(trees, &votes),
    };
    let least = method.least_count(&votes);
    splits.retain(|split| split.count >= least);
    // Majority splits all fit each other, so they need no order and can be added a tree at a time.
    let majority = Method::Majority.least_count(&votes);
    let turn = |split: &Split| (Reverse(split.count.min(majority)), split.tree);
    splits.sort_unstable_by_key(turn);

    let mut builder = Builder::new(&trees[0]);
    for group in splits.chunk_by(|a, b| turn(a) == turn(b)) {
        builder.offer(group, &trees[group[0].tree as usize]);
    }
    let mut tree = builder.tree.sorted();
    label_with_counts(&mut tree, &builder.accepted, &votes, &[]);
    tree
}

struct Builder {
    tree: Tree,
    accepted: Vec<Split>,
    /// How many splits the tree has once it is binary.
    capacity: usize,
    /// Splits found in passing not to fit, which spares their groups a look.
    refuted: HashSet<Key>,
}

impl Builder {
    fn new(example: &Tree) -> Self {
        Self {
            tree: example.contracted(|_| true).rooted_beside_smallest_taxon(),
            accepted: Vec::new(),
            capacity: example.leaf_count().saturating_sub(3),
            refuted: HashSet::default(),
        }
    }

    /// Adds those of `group` that fit. They are all in `source`, so they fit each other.
    fn offer(&mut self, group: &[Split], source: &Tree) {
        let is_open = |split: &Split| !self.refuted.contains(&split.key);
        if self.accepted.len() == self.capacity || !group.iter().any(is_open) {
            return;
        }
        let donor = source.rooted_beside_smallest_taxon();
        let overlay = Overlay::new(&self.tree, &donor);
        let offered: KeyMap<_> = group.iter().map(|s| (s.key, s)).collect();
        // After a tree's unique splits it has no later group.
        let offers_again = group[0].count > 1;
        let mut chosen = Vec::new();
        Clades::default().for_each_split(&donor, |key, node| {
            if overlay.parent_to_be(node).is_none() {
                self.refuted.extend(offers_again.then_some(key));
            } else if let Some(&&split) = offered.get(&key) {
                chosen.push(node);
                self.accepted.push(split);
            }
        });
        if !chosen.is_empty() {
            self.tree = overlay.refined(&chosen);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::phylo::tree::testing::{parse, related_trees, text};

    /// The greedy consensus on bit sets, for up to 64 taxa.
    fn naive(trees: &[Tree], least: u32) -> Vec<Vec<u64>> {
        let mut counts = BTreeMap::new();
        for (index, tree) in trees.iter().enumerate() {
            for split in tree.splits(64) {
                counts.entry(split[0]).or_insert((0, index)).0 += 1;
            }
        }
        let mut ranked: Vec<_> = counts.into_iter().filter(|s| s.1.0 >= least).collect();
        ranked.sort_by_key(|&(_, (count, first))| (Reverse(count), first));
        let mut kept: Vec<Vec<u64>> = Vec::new();
        for (a, _) in ranked {
            if kept.iter().all(|b| [0, a, b[0]].contains(&(a & b[0]))) {
                kept.push(vec![a]);
            }
        }
        kept.sort();
        kept
    }

    #[test]
    fn every_method_agrees_with_bit_sets() {
        for seed in 0..150 {
            let (taxa, count) = (4 + seed % 37, 1 + seed % 23);
            let mut trees = related_trees(taxa, count, 1 + seed % 11, seed as u64);
            trees[0] = trees[0].contracted(|node| node % 3 == 0);
            use Method::*;
            for method in [Strict, Majority, AtLeast(75.0), Extended] {
                let expected = naive(&trees, method.least_count(&Votes::equal(count)));
                let tree = consensus(&trees, method);
                assert_eq!(tree.splits(64), expected, "{method:?}, seed {seed}");
                assert_eq!(tree.node_count(), taxa + 1 + expected.len());
            }
        }
    }

    #[test]
    fn labels_are_percentages_and_half_is_no_majority() {
        let trees = [
            "(a,b,(c,(d,e)));",
            "((a,b),(d,(c,e)));",
            "(a,c,(b,(d,e)));",
            "(a,b,(c,d,e));",
        ];
        let trees = trees.map(parse);
        let of = |method| text(&consensus(&trees, method));
        assert_eq!(of(Method::Strict), "(a,b,c,d,e);");
        assert_eq!(of(Method::Majority), "(a,b,(c,d,e)75);");
        assert_eq!(of(Method::AtLeast(75.0)), "(a,b,(c,d,e)75);");
        assert_eq!(of(Method::Extended), "(a,b,(c,(d,e)50)75);");
    }

    #[test]
    fn a_weight_counts_as_copies_of_the_tree() {
        for seed in 0..40 {
            let trees = related_trees(12, 2 + seed % 19, 2, seed as u64);
            let copies = |index: usize| 1 + (index * 7 + seed) % 4;
            let weighted =
                |(index, tree)| parse(&format!("[&W {}/7] {}", copies(index), text(tree)));
            let weighted: Vec<Tree> = trees.iter().enumerate().map(weighted).collect();
            let copied = |(index, tree): (usize, &Tree)| vec![tree.clone(); copies(index)];
            let copied: Vec<Tree> = trees.iter().enumerate().flat_map(copied).collect();
            for method in [Method::Strict, Method::Majority, Method::AtLeast(75.0)] {
                let [a, b] = [&weighted, &copied].map(|trees| consensus(trees, method).splits(12));
                assert_eq!(a, b, "{method:?}, seed {seed}");
            }
        }
    }

    #[test]
    fn only_all_the_trees_make_100() {
        let mut trees = vec![parse("(a,b,(c,d));"); 299];
        trees.push(parse("(a,c,(b,d));"));
        assert_eq!(text(&consensus(&trees, Method::Majority)), "(a,b,(c,d)99);");
    }

    #[test]
    fn tiny_trees() {
        for (newick, expected) in [
            ("(a);", "(a);"),
            ("(b,a);", "(a,b);"),
            ("((a,c),b);", "(a,b,c);"),
        ] {
            assert_eq!(
                text(&consensus(&[parse(newick)], Method::Extended)),
                expected
            );
        }
    }
}
