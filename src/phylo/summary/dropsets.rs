//! Dropsets (Pattengale 2010, algorithms 1 and 2): the taxa in which two splits differ. Without
//! them the two merge, and together they may be frequent enough for the consensus.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::hashing::{Clade, Clades, Key, KeyMap};
use super::profile::{Lists, Profile};
use super::votes::Votes;
use crate::phylo::tree::Tree;

/// A set of taxa folded onto at most this many words by XOR. Up to 1,024 taxa that is the set
/// itself; beyond, it underestimates a difference only rarely, and only ranks dropsets.
const SKETCH_WORDS: usize = 16;

/// The splits of a set of trees from which some taxa are already dropped.
pub struct Splits<'a> {
    trees: &'a [Tree],
    /// For each tree, each taxon's leaf.
    leaves: &'a [Vec<u32>],
    dropped: &'a [bool],
    votes: Votes,
    /// How many votes put a split in the consensus.
    least: u32,
    profile: Profile,
    occurrences: Lists<u32>,
    /// For each split, the clade below its first edge.
    clades: Vec<Clade>,
    all: Clade,
}

/// A dropset, as one pair of splits that differ in it.
#[derive(Clone, Copy)]
pub struct Dropset {
    pair: (u32, u32),
    /// The pairs that it merges, less its size.
    pub impact: i64,
}

/// A split that is not in the consensus, but could be if merged with another.
struct Contender {
    id: u32,
    count: u32,
    smaller_side: u32,
}

impl<'a> Splits<'a> {
    pub fn new(trees: &'a [Tree], leaves: &'a [Vec<u32>], dropped: &'a [bool], least: u32) -> Self {
        let votes = Votes::of(trees);
        let profile = Profile::new(trees, dropped).weighted(&votes);
        let mut buffer = Clades::without(dropped);
        let all = buffer.of(&trees[0])[0];
        let mut clades = Vec::with_capacity(profile.splits.len());
        for group in profile.splits.chunk_by(|a, b| a.tree == b.tree) {
            let below = buffer.of(&trees[group[0].tree as usize]);
            clades.extend(group.iter().map(|split| below[split.node as usize]));
        }
        Self {
            trees,
            leaves,
            dropped,
            votes,
            least,
            occurrences: profile.occurrences(),
            profile,
            clades,
            all,
        }
    }

    /// The number of inner splits in the consensus.
    pub fn consensus_size(&self) -> usize {
        let splits = self.profile.splits.iter();
        splits.filter(|split| split.count >= self.least).count()
    }

    /// The size that the consensus would have without `taxa`: unlike the impact, this counts the
    /// splits that vanish, and merges of more than two.
    pub fn consensus_size_without(&self, taxa: &[usize]) -> usize {
        let mut all = self.all;
        taxa.iter().for_each(|&taxon| all.remove(Clade::of(taxon)));
        let remaining = |(&clade, id): (&Clade, u32)| {
            let mut clade = clade;
            let members = taxa.iter().filter(|&&taxon| self.holds(id, taxon));
            members.for_each(|&taxon| clade.remove(Clade::of(taxon)));
            Some((clade.inner_split(all)?, id))
        };
        let mut merged: Vec<(Key, u32)> =
            self.clades.iter().zip(0..).filter_map(remaining).collect();
        // Most splits are rare. Counts added up by a few bits of the key rule those out unsorted.
        let mut sums = vec![0u32; merged.len().next_power_of_two().min(1 << 18)];
        let mask = sums.len() - 1;
        for &(key, id) in &merged {
            let sum = &mut sums[key as usize & mask];
            *sum = sum.saturating_add(self.profile.splits[id as usize].count);
        }
        merged.retain(|&(key, _)| sums[key as usize & mask] >= self.least);
        merged.sort_unstable_by_key(|&(key, _)| key);
        let groups = merged.chunk_by(|a, b| a.0 == b.0);
        groups
            .filter(|group| self.are_frequent_together(group.iter().map(|&(_, id)| id)))
            .count()
    }

    fn are_frequent_together(&self, ids: impl Iterator<Item = u32> + Clone) -> bool {
        let count = |id: u32| u64::from(self.profile.splits[id as usize].count);
        if ids.clone().map(count).sum::<u64>() < self.least.into() {
            return false;
        }
        let mut seen = vec![false; self.trees.len()];
        let is_new = |&&tree: &&u32| !std::mem::replace(&mut seen[tree as usize], true);
        let trees = ids.flat_map(|id| self.occurrences.get(id)).filter(is_new);
        trees
            .map(|&tree| self.votes.of_tree(tree as usize))
            .sum::<u32>()
            >= self.least
    }

    fn holds(&self, id: u32, taxon: usize) -> bool {
        let split = &self.profile.splits[id as usize];
        let leaf = self.leaves[split.tree as usize][taxon] as usize;
        let below = self.trees[split.tree as usize].subtree(split.node as usize);
        below.contains(&leaf)
    }

    pub fn taxa_of(&self, dropset: Dropset) -> Vec<usize> {
        let (a, b) = dropset.pair;
        let (differing, agreeing): (Vec<_>, Vec<_>) = (0..self.dropped.len())
            .filter(|&taxon| !self.dropped[taxon])
            .partition(|&taxon| self.holds(a, taxon) != self.holds(b, taxon));
        std::cmp::min_by_key(differing, agreeing, Vec::len)
    }

    /// The dropsets of up to `largest` taxa whose impact is not negative, greatest impact first.
    pub fn dropsets(&self, largest: u32) -> Vec<Dropset> {
        let contenders = self.contenders();
        let words = self.dropped.len().div_ceil(64).min(SKETCH_WORDS);
        let sketches = self.sketches(&contenders, words);
        let sketch = |index: usize| &sketches[index * words..][..words];
        let everything = sketch(contenders.len());
        let difference = |a: usize, b: usize| {
            let (mut same_way, mut other_way) = (0, 0);
            for ((a, b), all) in sketch(a).iter().zip(sketch(b)).zip(everything) {
                same_way += (a ^ b).count_ones();
                other_way += (a ^ b ^ all).count_ones();
            }
            same_way.min(other_way)
        };
        // Two small clades that share under two taxa merge into no split at all.
        let leaves_a_split =
            |size: u32, sides: u32| size + 4 <= sides || 2 * sides >= self.all.size;
        // A pair is found from its more frequent split, and their sides differ by a dropset at most.
        let pairs_of = |(index, first): (usize, &Contender)| {
            let is_below = |limit| move |other: &Contender| other.smaller_side < limit;
            let side = first.smaller_side;
            let from = contenders.partition_point(is_below(side.saturating_sub(largest)));
            let to = contenders.partition_point(is_below(side.saturating_add(largest) + 1));
            // The votes of the trees that lack it.
            let mut lacks_first =
                Vec::from_iter((0..self.trees.len()).map(|at| self.votes.of_tree(at)));
            for &tree in self.occurrences.get(first.id) {
                lacks_first[tree as usize] = 0;
            }
            let added_by = |second: &Contender| -> u32 {
                let trees = self.occurrences.get(second.id).iter();
                trees.map(|&tree| lacks_first[tree as usize]).sum()
            };
            let mut pairs = Vec::new();
            for (other, second) in (from..to).zip(&contenders[from..to]) {
                if first.count + second.count >= self.least
                    && (second.count, second.id) < (first.count, first.id)
                    && let size = difference(index, other)
                    && size <= largest
                    && leaves_a_split(size, side + second.smaller_side)
                    && first.count + added_by(second) >= self.least
                {
                    pairs.push((first.id, second.id, size));
                }
            }
            pairs
        };
        let anchors = contenders.par_iter().enumerate();
        let anchors = anchors.filter(|(_, first)| 2 * first.count >= self.least);
        self.ranked(&anchors.flat_map_iter(pairs_of).collect::<Vec<_>>())
    }

    fn ranked(&self, pairs: &[(u32, u32, u32)]) -> Vec<Dropset> {
        let mut dropsets = KeyMap::<Dropset>::default();
        for &(a, b, size) in pairs {
            let key = self.clades[a as usize].key ^ self.clades[b as usize].key;
            let unmerged = Dropset {
                pair: (a, b),
                impact: -i64::from(size),
            };
            let entry = dropsets.entry(Clade { key, size }.split_key(self.all));
            entry.or_insert(unmerged).impact += 1;
        }
        let mut ranked: Vec<_> = dropsets.into_values().filter(|d| d.impact >= 0).collect();
        ranked.sort_unstable_by_key(|dropset| (Reverse(dropset.impact), dropset.pair));
        ranked
    }

    /// In order of their smaller sides.
    fn contenders(&self) -> Vec<Contender> {
        let counts = self.profile.splits.iter().map(|split| split.count);
        let most = counts.clone().filter(|&count| count < self.least).max();
        let useful = self.least - most.unwrap_or(0)..self.least;
        let mut contenders: Vec<_> = (counts.zip(&self.clades).zip(0..))
            .filter(|((count, _), _)| useful.contains(count))
            .map(|((count, clade), id)| Contender {
                id,
                count,
                smaller_side: clade.smaller_side(self.all),
            })
            .collect();
        contenders.sort_by_key(|contender| contender.smaller_side);
        contenders
    }

    /// One sketch a contender, then that of all the taxa.
    fn sketches(&self, contenders: &[Contender], words: usize) -> Vec<u64> {
        let place = |contender: &Contender| {
            let split = &self.profile.splits[contender.id as usize];
            (split.tree as usize, split.node as usize)
        };
        let mut places: Vec<_> = contenders
            .iter()
            .map(place)
            .chain([(0, 0)])
            .zip(0..)
            .collect();
        places.sort_unstable();
        let mut sketches = vec![0u64; places.len() * words];
        let mut prefixes: Vec<u64> = Vec::new();
        for group in places.chunk_by(|a, b| a.0.0 == b.0.0) {
            let tree = &self.trees[group[0].0.0];
            prefixes.clear();
            prefixes.resize(words, 0);
            for node in tree.nodes() {
                prefixes.extend_from_within(node * words..);
                if let Some(taxon) = tree.taxon(node).filter(|&taxon| !self.dropped[taxon]) {
                    prefixes[(node + 1) * words + taxon / 64 % words] ^= 1 << (taxon % 64);
                }
            }
            for &((_, node), index) in group {
                let end = tree.subtree(node).end;
                for word in 0..words {
                    sketches[index * words + word] =
                        prefixes[node * words + word] ^ prefixes[end * words + word];
                }
            }
        }
        sketches
    }
}
