//! Robinson-Foulds (1981) distances between all pairs of trees, a row at a time.
//!
//! The splits that many trees have are columns of a bit matrix, so a pair compares 64 of them in a
//! step. Each rare split has a list of its trees instead.

use super::hashing::{Clades, KeyMap};
use super::profile::{Lists, Profile};
use crate::phylo::tree::Tree;

/// A way to compare every tree with every other.
pub trait Distances: Sync {
    /// The distances from `tree` to each later tree.
    fn row(&self, tree: usize) -> Vec<f64>;

    /// The distance from `tree` to one that has nothing. Two of these bound a pair's distance.
    fn total(&self, tree: usize) -> f64;

    /// As [`Distances::row`], each divided by its bound: from 0 to 1.
    fn normalised_row(&self, tree: usize) -> Vec<f64> {
        let share = |(other, distance): (usize, f64)| match distance {
            0.0 => 0.0,
            _ => distance / (self.total(tree) + self.total(other)),
        };
        (tree + 1..).zip(self.row(tree)).map(share).collect()
    }
}

/// The number of splits in one tree and not the other, both ways added.
pub struct Exact {
    /// Common splits as a bit matrix, `words` to a tree.
    common: Vec<u64>,
    words: usize,
    /// Each tree's other splits, but for those that it alone has.
    rare: Vec<Vec<u32>>,
    occurrences: Lists<u32>,
    totals: Vec<u32>,
}

impl Exact {
    pub fn new(trees: &[Tree]) -> Self {
        let profile = Profile::new(trees, &[]);
        // A list costs a step a pair that shares its split, a bit 1/64 of a step for every pair.
        let least_common = (trees.len() / 8).max(2) as u32;
        let mut columns = vec![None; profile.splits.len()];
        let mut width: usize = 0;
        for (column, split) in columns.iter_mut().zip(&profile.splits) {
            if split.count >= least_common {
                *column = Some(width as u32);
                width += 1;
            }
        }
        let words = width.div_ceil(64).max(1);
        let mut common = vec![0u64; words * trees.len()];
        let mut rare = vec![Vec::new(); trees.len()];
        for (tree, ids) in profile.by_tree.iter().enumerate() {
            for &id in ids {
                match columns[id as usize] {
                    Some(bit) => common[tree * words + bit as usize / 64] |= 1 << (bit % 64),
                    None if profile.splits[id as usize].count > 1 => rare[tree].push(id),
                    None => {}
                }
            }
        }
        Self {
            common,
            words,
            rare,
            occurrences: profile.occurrences(),
            totals: profile.by_tree.iter().map(|ids| ids.len() as u32).collect(),
        }
    }
}

impl Distances for Exact {
    fn row(&self, tree: usize) -> Vec<f64> {
        let (own, later) = self.common[tree * self.words..].split_at(self.words);
        let in_both = |other: &[u64]| {
            own.iter()
                .zip(other)
                .map(|(a, b)| (a & b).count_ones())
                .sum()
        };
        let mut shared: Vec<u32> = later.chunks_exact(self.words).map(in_both).collect();
        for &id in &self.rare[tree] {
            let others = self.occurrences.get(id).iter().rev();
            for &other in others.take_while(|&&other| other as usize > tree) {
                shared[other as usize - tree - 1] += 1;
            }
        }
        (shared.iter().zip(&self.totals[tree + 1..]))
            .map(|(shared, total)| f64::from(self.totals[tree] + total - 2 * shared))
            .collect()
    }

    fn total(&self, tree: usize) -> f64 {
        self.totals[tree].into()
    }
}

/// What a split weighs.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub enum Weight {
    /// Its edge's length. The edges to the leaves count too.
    Length,
    /// Its label.
    Support,
}

/// The sum over all splits of the difference in weight, which is 0 where a split is absent.
pub struct Weighted {
    by_tree: Vec<Vec<(u32, f64)>>,
    occurrences: Lists<(u32, f64)>,
    totals: Vec<f64>,
}

impl Weighted {
    /// Fails with the index of a tree in which a weight is missing.
    pub fn new(trees: &[Tree], weight: Weight) -> Result<Self, usize> {
        let mut ids = KeyMap::<u32>::default();
        let mut clades = Clades::default();
        let mut by_tree: Vec<Vec<(u32, f64)>> = Vec::new();
        for (index, tree) in trees.iter().map(Tree::unrooted).enumerate() {
            let below = clades.of(&tree);
            let mut weights: Vec<(u32, f64)> = Vec::new();
            for (node, _) in tree.edges() {
                let value = match weight {
                    Weight::Length => tree.length(node).ok_or(index)?,
                    Weight::Support if tree.is_leaf(node) => continue,
                    Weight::Support => (tree.label(node).and_then(|label| label.parse().ok()))
                        .filter(|value: &f64| value.is_finite())
                        .ok_or(index)?,
                };
                let next = ids.len() as u32;
                let id = *ids.entry(below[node].split_key(below[0])).or_insert(next);
                match weights.last_mut() {
                    // The two leaves of a two-taxon tree share one edge.
                    Some((last, sum)) if *last == id => *sum += value,
                    _ => weights.push((id, value)),
                }
            }
            by_tree.push(weights);
        }
        let pairs = (by_tree.iter().zip(0..))
            .flat_map(|(weights, tree)| weights.iter().map(move |&(id, w)| (id, (tree, w))));
        let total = |weights: &Vec<(u32, f64)>| weights.iter().map(|(_, w)| w.abs()).sum();
        Ok(Self {
            occurrences: Lists::grouped(ids.len(), pairs),
            totals: by_tree.iter().map(total).collect(),
            by_tree,
        })
    }
}

impl Distances for Weighted {
    fn row(&self, tree: usize) -> Vec<f64> {
        let later = &self.totals[tree + 1..];
        let mut saved = vec![0.0; later.len()];
        for &(id, a) in &self.by_tree[tree] {
            let others = self.occurrences.get(id).iter().rev();
            for &(other, b) in others.take_while(|&&(other, _)| other as usize > tree) {
                saved[other as usize - tree - 1] += a.abs() + b.abs() - (a - b).abs();
            }
        }
        let distance = |(saved, total): (&f64, &f64)| {
            let bound = self.totals[tree] + total;
            // What is left of equal trees is rounding error.
            Some(bound - saved)
                .filter(|&left| left > bound * 1e-12)
                .unwrap_or(0.0)
        };
        saved.iter().zip(later).map(distance).collect()
    }

    fn total(&self, tree: usize) -> f64 {
        self.totals[tree]
    }
}

/// Compares each pair of trees on the taxa that both have. A pair with fewer than four has no
/// distance, and gets NaN.
pub struct OnCommonTaxa<'a> {
    trees: &'a [Tree],
    /// For each tree, whether it has each taxon.
    presence: Vec<Vec<bool>>,
    weight: Option<Weight>,
    totals: Vec<f64>,
}

impl<'a> OnCommonTaxa<'a> {
    /// Fails as [`Weighted::new`] does.
    pub fn new(trees: &'a [Tree], taxa: usize, weight: Option<Weight>) -> Result<Self, usize> {
        let presence = |tree: &Tree| {
            let mut has = vec![false; taxa];
            tree.leaves().for_each(|(_, taxon)| has[taxon] = true);
            has
        };
        let whole = between(trees, weight)?;
        Ok(Self {
            trees,
            presence: trees.iter().map(presence).collect(),
            weight,
            totals: (0..trees.len()).map(|tree| whole.total(tree)).collect(),
        })
    }

    fn row_by(&self, tree: usize, row: fn(&dyn Distances) -> Vec<f64>) -> Vec<f64> {
        let distance = |other: usize| {
            let is_common =
                |taxon: usize| self.presence[tree][taxon] && self.presence[other][taxon];
            self.trees[tree]
                .leaves()
                .filter(|&(_, taxon)| is_common(taxon))
                .nth(3)?;
            let pair = [tree, other].map(|tree| self.trees[tree].restricted(is_common));
            Some(row(&*between(&pair, self.weight).ok()?)[0])
        };
        let others = tree + 1..self.trees.len();
        others
            .map(|other| distance(other).unwrap_or(f64::NAN))
            .collect()
    }
}

impl Distances for OnCommonTaxa<'_> {
    fn row(&self, tree: usize) -> Vec<f64> {
        self.row_by(tree, |pair| pair.row(0))
    }

    fn total(&self, tree: usize) -> f64 {
        self.totals[tree]
    }

    fn normalised_row(&self, tree: usize) -> Vec<f64> {
        self.row_by(tree, |pair| pair.normalised_row(0))
    }
}

/// The exact distances, weighted or not. Fails as [`Weighted::new`] does.
pub fn between(trees: &[Tree], weight: Option<Weight>) -> Result<Box<dyn Distances>, usize> {
    Ok(match weight {
        Some(weight) => Box::new(Weighted::new(trees, weight)?),
        None => Box::new(Exact::new(trees)),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::phylo::tree::testing::{parse, related_trees};

    #[test]
    fn exact_distances_agree_with_bit_sets() {
        let mut trees = related_trees(70, 60, 12, 3);
        trees[5] = trees[5].contracted(|node| node % 2 == 0);
        let splits: Vec<_> = trees.iter().map(|tree| tree.splits(70)).collect();
        let only_in =
            |a: usize, b: usize| splits[a].iter().filter(|s| !splits[b].contains(s)).count();
        let distances = Exact::new(&trees);
        for a in 0..trees.len() {
            let expected = (a + 1..trees.len()).map(|b| (only_in(a, b) + only_in(b, a)) as f64);
            assert_eq!(distances.row(a), expected.collect::<Vec<_>>());
        }
    }

    #[test]
    fn weights_come_from_lengths_or_labels() {
        let trees = [
            "((a:1,b:1)90:1,(c:1,d:1)90:2);",
            "(a:1,b:1.5,(c:1,d:1)70:2);",
            "(a:1,c:1,(b:1,d:-1)40:4);",
        ];
        let trees = trees.map(parse);
        let row = |weight| Weighted::new(&trees, weight).unwrap().row(0);
        assert_eq!(row(Weight::Length), [1.5, 9.0]);
        assert_eq!(row(Weight::Support), [20.0, 130.0]);
        let bare = [trees[0].clone(), parse("(a,b,(c,d));")];
        let error = Weighted::new(&bare, Weight::Length).err();
        assert_eq!(error, Some(1));
    }
}
