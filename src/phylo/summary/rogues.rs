//! Rogue taxa (Pattengale 2010, chapter 4): those whose removal gains the consensus more splits
//! than it loses leaves.

use rayon::prelude::*;

use super::consensus::{Method, consensus};
use super::dropsets::Splits;
use super::support::support_without;
use super::votes::Votes;
use crate::phylo::tree::Tree;

/// Dropsets that are tried together.
const BATCH: usize = 8;
/// The most dropsets that are tried in a round.
const MOST_TRIED: usize = 128;

/// One dropset that was taken.
#[derive(Debug, PartialEq, Eq)]
pub struct Step {
    pub taxa: Vec<usize>,
    /// The inner splits of the consensus afterwards.
    pub splits: usize,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Rogues {
    /// The inner splits of the consensus of all the taxa.
    pub splits_before: usize,
    pub steps: Vec<Step>,
}

impl Rogues {
    /// The consensus of `trees` without the rogues; or else `onto`, whole, with its support
    /// recomputed without them.
    pub fn tree(&self, trees: &[Tree], method: Method, onto: Option<&Tree>) -> Tree {
        let mut dropped = vec![false; trees[0].leaf_count()];
        let taxa = self.steps.iter().flat_map(|step| &step.taxa);
        taxa.for_each(|&taxon| dropped[taxon] = true);
        let pruned = |tree: &Tree| tree.restricted(|taxon| !dropped[taxon]);
        match onto {
            Some(target) => support_without(target, trees, &dropped),
            None => consensus(&trees.iter().map(pruned).collect::<Vec<_>>(), method),
        }
    }
}

/// Drops sets of up to `largest_dropset` taxa greedily. The trees are on taxa `0..n`, and `method`
/// is one with a threshold.
///
/// The thesis takes the dropset of greatest impact. Impact is only an estimate, so here it orders
/// the dropsets and their true gain decides; the result is never worse than dropping nothing.
pub fn find(trees: &[Tree], method: Method, largest_dropset: u32) -> Rogues {
    let least = method.least_count(&Votes::of(trees));
    let leaves: Vec<Vec<u32>> = trees.iter().map(Tree::leaf_of_each_taxon).collect();
    let mut dropped = vec![false; leaves[0].len()];
    let mut splits_before = None;
    let (mut steps, mut worthwhile) = (Vec::new(), 0);
    loop {
        let splits = Splits::new(trees, &leaves, &dropped, least);
        let splits_before = *splits_before.get_or_insert(splits.consensus_size());
        let Some((gain, step)) = best_step(&splits, largest_dropset) else {
            // A step that gains nothing is kept only if it opened the way to one that does.
            steps.truncate(worthwhile);
            return Rogues {
                splits_before,
                steps,
            };
        };
        step.taxa.iter().for_each(|&taxon| dropped[taxon] = true);
        steps.push(step);
        if gain > 0 {
            worthwhile = steps.len();
        }
    }
}

/// The step that gains most, with its gain, unless all lose.
fn best_step(splits: &Splits, largest_dropset: u32) -> Option<(i64, Step)> {
    let before = splits.consensus_size();
    let mut best: Option<(i64, Step)> = None;
    for batch in splits
        .dropsets(largest_dropset)
        .chunks(BATCH)
        .take(MOST_TRIED / BATCH)
    {
        if best
            .as_ref()
            .is_some_and(|(gain, _)| *gain >= batch[0].impact)
        {
            break;
        }
        let try_dropset = |&dropset| {
            let taxa = splits.taxa_of(dropset);
            let splits = splits.consensus_size_without(&taxa);
            let gain = splits as i64 - (before + taxa.len()) as i64;
            (gain, Step { taxa, splits })
        };
        for (gain, step) in batch.par_iter().map(try_dropset).collect::<Vec<_>>() {
            if gain > best.as_ref().map_or(-1, |(gain, _)| *gain) {
                best = Some((gain, step));
            }
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::phylo::tree::testing::related_trees;

    /// Three balanced subtrees of `2^(k+1)` leaves around a centre; `rogues` more taxa visit every
    /// second leaf, in turn.
    fn cherry_family(k: u32, rogues: usize) -> Vec<Tree> {
        let backbone = 3 << (k + 1);
        let taxa = backbone + rogues;
        let tree = |turn: usize| {
            let mut edges = Vec::new();
            let mut level: Vec<usize> = (0..backbone).collect();
            let mut next = taxa;
            let mut join = |group: &[usize]| {
                edges.extend(group.iter().map(|&child| (child, next)));
                next += 1;
                next - 1
            };
            for rogue in 0..rogues {
                let host = 2 * (turn * rogues + rogue);
                level[host] = join(&[host, backbone + rogue]);
            }
            while level.len() > 3 {
                level = level.chunks(2).map(&mut join).collect();
            }
            join(&level);
            Tree::from_edges(taxa, edges)
        };
        (0..backbone / 2 / rogues).map(tree).collect()
    }

    #[test]
    fn a_weight_counts_as_copies_of_the_tree() {
        use crate::phylo::tree::testing::{parse, text};

        for seed in 0..20 {
            let trees = related_trees(14, 9, 2, seed)
                .into_iter()
                .zip([1, 5, 2].into_iter().cycle());
            let (mut weighted, mut copied) = (Vec::new(), Vec::new());
            for (tree, copies) in trees {
                weighted.push(parse(&format!("[&W {copies}] {}", text(&tree))));
                copied.extend(vec![tree; copies]);
            }
            let [a, b] = [&weighted, &copied].map(|trees| {
                text(&find(trees, Method::Majority, 3).tree(trees, Method::Majority, None))
            });
            let splits = |newick: &str| parse(newick).splits(14);
            assert_eq!(splits(&a), splits(&b), "seed {seed}");
        }
    }

    fn caterpillar(order: &[usize]) -> Tree {
        let n = order.len();
        let legs = (order.iter().enumerate()).map(|(i, &taxon)| (taxon, n + i.clamp(1, n - 2)));
        Tree::from_edges(n, legs.chain((1..n - 2).map(|i| (n + i, n + i + 1))))
    }

    /// The dropped taxa and the splits left, by strict consensus and, padded with stars, majority.
    fn outcome(mut trees: Vec<Tree>) -> (Vec<usize>, usize) {
        let summary = |found: Rogues| {
            let mut taxa: Vec<_> = found.steps.iter().flat_map(|s| s.taxa.clone()).collect();
            taxa.sort_unstable();
            (
                taxa,
                found.steps.last().map_or(found.splits_before, |s| s.splits),
            )
        };
        let strict = summary(find(&trees, Method::Strict, 32));
        trees.resize(2 * trees.len() - 1, trees[0].contracted(|_| true));
        assert_eq!(summary(find(&trees, Method::Majority, 32)), strict);
        strict
    }

    #[test]
    fn the_one_cherry_family() {
        for k in 0..4 {
            let backbone = 3 << (k + 1);
            assert_eq!(outcome(cherry_family(k, 1)), (vec![backbone], backbone - 3));
        }
    }

    #[test]
    fn the_r_cherry_family() {
        assert_eq!(outcome(cherry_family(2, 4)), (vec![24, 25, 26, 27], 21));
        assert_eq!(outcome(cherry_family(3, 2)), (vec![48, 49], 45));
    }

    #[test]
    fn the_caterpillar_family() {
        for n in [9, 70, 1100] {
            let mut order: Vec<usize> = (0..n).collect();
            let first = caterpillar(&order);
            order.rotate_left(1);
            assert_eq!(outcome(vec![first, caterpillar(&order)]), (vec![0], n - 4));
        }
    }

    #[test]
    fn reported_splits_are_those_of_the_pruned_trees_and_outweigh_the_loss() {
        let mut improved = 0;
        for seed in 0..40 {
            let mut trees = related_trees(30, 3 + seed % 4, 3, seed as u64);
            let method = [Method::Strict, Method::Majority][seed % 2];
            let found = find(&trees, method, 32);
            let mut lost = 0;
            for step in &found.steps {
                let pruned = |tree: &Tree| tree.restricted(|taxon| !step.taxa.contains(&taxon));
                trees = trees.iter().map(pruned).collect();
                assert_eq!(consensus(&trees, method).splits(30).len(), step.splits);
                lost += step.taxa.len();
            }
            if let Some(last) = found.steps.last() {
                assert!(last.splits > found.splits_before + lost);
                improved += 1;
            }
        }
        assert!(improved > 10);
    }
}
