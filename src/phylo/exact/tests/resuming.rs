//! The search against itself when divided, interrupted or resumed.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::{keeping, random_patterns, solve, some_tree, splits_in_order};
use crate::phylo::alignment::Patterns;
use crate::phylo::cluster::Cluster;
use crate::phylo::cluster::testing::on_ranks;
use crate::phylo::exact::{Error, ExactSearch, Options, Outcome, dismiss, serve, solve_within};
use crate::phylo::tree::Tree;

/// Problems that take long enough to be divided: with few shortest trees and with many, from a
/// poor start and a good one.
fn larger_cases() -> Vec<(Patterns, Tree, Options)> {
    let mut cases = Vec::new();
    for (taxa, sites, change, max_trees) in
        [(11, 30, 0.9, 1000), (15, 14, 0.2, 300), (14, 16, 0.25, 1)]
    {
        let patterns = random_patterns(taxa, sites, 4, change, 4);
        let shortest = solve(&patterns, &some_tree(taxa), keeping(0), 2)
            .trees
            .remove(0);
        cases.push((patterns.clone(), some_tree(taxa), keeping(max_trees)));
        cases.push((patterns, shortest, keeping(max_trees)));
    }
    cases
}

fn assert_same(found: &Outcome, expected: &Outcome) {
    assert!(found.optimal);
    assert_eq!(
        (found.length, found.truncated),
        (expected.length, expected.truncated)
    );
    assert!(splits_in_order(found) == splits_in_order(expected));
}

#[test]
fn threads_and_ranks_write_the_same_trees_in_the_same_order() {
    let mut truncated = 0;
    for (patterns, start, options) in larger_cases() {
        let expected = solve(&patterns, &start, options, 1);
        truncated += usize::from(expected.truncated);
        assert_same(&solve(&patterns, &start, options, 5), &expected);
        let outcomes = on_ranks(3, |cluster| {
            if !cluster.is_leader() {
                serve(cluster, 2);
                return None;
            }
            let mut search = ExactSearch::new(&patterns, &start, options).unwrap();
            search.run(cluster, 1, &|_| true);
            dismiss(cluster);
            Some(search.finish())
        });
        assert_same(outcomes[0].as_ref().unwrap(), &expected);
    }
    assert_eq!(truncated, 4);
}

#[test]
fn a_search_resumed_again_and_again_ends_the_same() {
    let mut pauses = 0;
    for (patterns, start, options) in larger_cases() {
        let mut search = ExactSearch::new(&patterns, &start, options).unwrap();
        for looks in (0..).map(|round| 1.2f64.powi(round) as u32 - 1) {
            let asked = AtomicU32::new(0);
            search.run(&Cluster::ALONE, 2, &|_| asked.fetch_add(1, Relaxed) < looks);
            search = ExactSearch::resume(&patterns, options, &search.checkpoint()).unwrap();
            if search.is_done() {
                break;
            }
            pauses += 1;
        }
        assert_same(&search.finish(), &solve(&patterns, &start, options, 1));
    }
    assert!(pauses > 50);
}

#[test]
fn a_checkpoint_fits_only_its_own_search() {
    let patterns = random_patterns(8, 30, 4, 0.5, 0);
    let saved = ExactSearch::new(&patterns, &some_tree(8), keeping(9))
        .unwrap()
        .checkpoint();
    let resume = |patterns, options, bytes| ExactSearch::resume(patterns, options, bytes).err();
    let other = random_patterns(8, 30, 4, 0.5, 1);
    assert!(matches!(
        resume(&other, keeping(9), &saved),
        Some(Error::ForeignCheckpoint)
    ));
    assert!(matches!(
        resume(&patterns, keeping(8), &saved),
        Some(Error::ForeignCheckpoint)
    ));
    assert!(matches!(
        resume(&patterns, keeping(9), b"(a,b);"),
        Some(Error::NotACheckpoint)
    ));
    for length in 0..saved.len() {
        assert!(resume(&patterns, keeping(9), &saved[..length]).is_some());
    }
}

#[test]
fn a_spent_budget_leaves_the_best_tree_so_far_unproved() {
    let patterns = random_patterns(16, 40, 4, 0.9, 0);
    let attempt =
        || solve_within(&patterns, &some_tree(16), keeping(1), 2_000_000, &|| false).unwrap();
    let (first, second) = (attempt(), attempt());
    assert!(!first.optimal);
    assert_eq!(splits_in_order(&first), splits_in_order(&second));
    assert_eq!(
        crate::phylo::score::Scorer::new(&patterns).length(&first.trees[0]),
        first.length
    );
}
