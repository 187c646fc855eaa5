//! What the tests of the search share: random problems, and ways to solve and compare them.

mod bounds;
mod oracle;
mod resuming;
mod squeeze;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::phylo::alignment::Patterns;
use crate::phylo::cluster::Cluster;
use crate::phylo::exact::{ExactSearch, Options, Outcome};
use crate::phylo::tree::Tree;
use crate::phylo::tree::testing::random_tree;

type Splits = Vec<Vec<u64>>;

/// Each taxon copies an earlier one with some changes, a few of them to ambiguity codes or gaps.
fn random_patterns(taxa: usize, sites: usize, states: usize, change: f64, seed: u64) -> Patterns {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut rows: Vec<Vec<u32>> = vec![vec![1; sites]];
    while rows.len() < taxa {
        let mut row = rows[rng.random_range(0..rows.len())].clone();
        for set in &mut row {
            if rng.random_bool(change) {
                *set = match rng.random_range(0..12) {
                    0 => (1 << states) - 1,
                    1 | 2 => rng.random_range(1..1 << states),
                    _ => 1 << rng.random_range(0..states),
                };
            }
        }
        rows.push(row);
    }
    let heaviest = [1, 1, 3, 50_000][seed as usize % 4];
    let weights = (0..sites).map(|_| rng.random_range(1..=heaviest)).collect();
    Patterns {
        states,
        rows,
        weights,
        ..Patterns::default()
    }
}

fn splits_in_order(outcome: &Outcome) -> Vec<Splits> {
    outcome
        .trees
        .iter()
        .map(|tree| tree.splits(tree.leaf_count()))
        .collect()
}

/// Checks that `outcome` is exactly those of `all` within `slack` of the shortest.
fn assert_complete(outcome: &Outcome, all: &[(u64, Tree)], slack: u64, context: &str) {
    let least = all.iter().map(|(length, _)| *length).min().unwrap();
    let wanted = all.iter().filter(|(length, _)| *length <= least + slack);
    let mut expected: Vec<_> = wanted
        .map(|(_, tree)| tree.splits(tree.leaf_count()))
        .collect();
    let mut found = splits_in_order(outcome);
    expected.sort();
    found.sort();
    assert!(outcome.optimal && !outcome.truncated, "{context}");
    assert!(
        found == expected,
        "{context}: {} trees, not {}",
        found.len(),
        expected.len()
    );
}

fn solve(patterns: &Patterns, start: &Tree, options: Options, threads: usize) -> Outcome {
    let mut search = ExactSearch::new(patterns, start, options).unwrap();
    search.run(&Cluster::ALONE, threads, &|_| true);
    search.finish()
}

fn keeping(max_trees: usize) -> Options {
    Options {
        max_trees,
        ..Options::default()
    }
}

fn some_tree(taxa: usize) -> Tree {
    random_tree(taxa, &mut Xoshiro256PlusPlus::seed_from_u64(1))
}
