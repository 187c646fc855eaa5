//! The search against plain enumeration.

use super::{assert_complete, keeping, random_patterns, solve, some_tree, splits_in_order};
use crate::cpu::Kernel;
use crate::phylo::alignment::Patterns;
use crate::phylo::constraint;
use crate::phylo::exact::{Bounds, ExactSearch, Options, Order};
use crate::phylo::testing::all_trees;
use crate::phylo::tree::Tree;
use crate::phylo::tree::testing::parse;

/// Every unrooted binary tree with its length, by Fitch's rule one site at a time.
fn enumerate(patterns: &Patterns) -> Vec<(u64, Tree)> {
    let taxa = patterns.taxa();
    let mut sets = vec![0u32; 2 * taxa];
    let measure = |tree: Tree| {
        let edges: Vec<_> = tree
            .edges()
            .rev()
            .map(|(node, parent)| (node, parent, tree.taxon(node)))
            .collect();
        let mut length = 0;
        for (site, &weight) in patterns.weights.iter().enumerate() {
            sets.fill(u32::MAX);
            for &(node, parent, taxon) in &edges {
                let set = taxon.map_or(sets[node], |taxon| patterns.rows[taxon][site]);
                let shared = sets[parent] & set;
                sets[parent] = if shared == 0 {
                    sets[parent] | set
                } else {
                    shared
                };
                length += u64::from(if shared == 0 { weight } else { 0 });
            }
        }
        (length, tree)
    };
    all_trees(taxa).into_iter().map(measure).collect()
}

#[test]
fn every_bound_order_and_kernel_finds_what_enumeration_does() {
    let bounds = |bits: u8| Bounds {
        discrepancy: bits & 1 != 0,
        incompatibility: bits & 2 != 0,
        partition: bits & 4 != 0,
        placement: bits & 8 != 0,
    };
    for seed in (0..14).chain([25]) {
        let taxa = if seed == 25 { 9 } else { 4 + seed % 5 };
        let (sites, states, change) = [
            (12, 2, 0.3),
            (30, 4, 0.25),
            (20, 4, 0.9),
            (90, 5, 0.4),
            (25, 21, 0.5),
            (40, 3, 0.2),
        ][seed % 6];
        let patterns = random_patterns(taxa, sites, states, change, seed as u64);
        let all = enumerate(&patterns);
        let (least, shortest) = all.iter().min_by_key(|(length, _)| *length).unwrap();
        for order in [Order::Static, Order::Dynamic, Order::Narrowest] {
            for bits in [0, 1, 2, 4, 8, 3, 9, 11, 15] {
                for kernel in Kernel::available() {
                    let options = Options {
                        order,
                        bounds: Some(bounds(bits)),
                        ..keeping(usize::MAX)
                    };
                    let start = if bits % 2 == 0 {
                        shortest
                    } else {
                        &all[seed % all.len()].1
                    };
                    let mut search = ExactSearch::new(&patterns, start, options).unwrap();
                    search.kernel = kernel;
                    let outcome = search.run_alone(u64::MAX, &|| false);
                    let context = format!("seed {seed}, {options:?}, {kernel:?}");
                    assert_eq!(outcome.length, *least, "{context}");
                    assert_complete(&outcome, &all, 0, &context);
                }
            }
        }
    }
}

#[test]
fn longer_trees_are_kept_on_request_and_the_shortest_first() {
    for seed in 0..200 {
        let patterns = random_patterns(7, 6 + seed as usize % 20, 2 + seed as usize % 4, 0.4, seed);
        let all = enumerate(&patterns);
        let options = Options {
            slack: 2,
            ..keeping(usize::MAX)
        };
        let outcome = solve(&patterns, &some_tree(7), options, 1);
        assert_complete(&outcome, &all, 2, &format!("seed {seed}"));
        let first = solve(
            &patterns,
            &some_tree(7),
            Options {
                max_trees: 5,
                ..options
            },
            2,
        );
        let expected = splits_in_order(&outcome);
        assert_eq!(first.truncated, expected.len() > 5);
        assert_eq!(splits_in_order(&first), expected[..expected.len().min(5)]);
        let shortest = all.iter().filter(|(length, _)| *length == outcome.length);
        assert!(
            shortest
                .map(|(_, tree)| tree.splits(7))
                .any(|splits| splits == expected[0])
        );
    }
}

#[test]
fn a_constraint_leaves_the_shortest_trees_that_meet_it() {
    for (seed, newick) in (0..).zip(
        [
            "((a,b),(c,d),e,f,g);",
            "((a,g),(b,(c,e)),d);",
            "((a,b,c,d),(e,f,g));",
        ]
        .repeat(4),
    ) {
        let (mut patterns, wanted) = (random_patterns(7, 20, 4, 0.5, seed), parse(newick));
        let meets = |tree: &Tree| {
            let shown = tree
                .restricted(|taxon| wanted.leaves().any(|(_, own)| own == taxon))
                .splits(7);
            wanted.splits(7).iter().all(|split| shown.contains(split))
        };
        let mut allowed = enumerate(&patterns);
        allowed.retain(|(_, tree)| meets(tree));
        let groups = constraint::groups_of(&wanted, patterns.taxa()).unwrap();
        let added = constraint::impose(&mut patterns, &groups, 1).unwrap();
        let outcome = solve(
            &patterns,
            &some_tree(7),
            Options {
                slack: 1,
                ..keeping(usize::MAX)
            },
            1,
        );
        assert_complete(&outcome, &allowed, 1, newick);
        assert_eq!(
            Some(outcome.length - added),
            allowed.iter().map(|(length, _)| *length).min()
        );
    }
}

#[test]
fn with_no_informative_site_every_tree_is_shortest() {
    let outcome = solve(
        &random_patterns(6, 5, 4, 0.0, 0),
        &some_tree(6),
        keeping(200),
        1,
    );
    assert_eq!(
        (outcome.length, outcome.trees.len(), outcome.truncated),
        (0, 105, false)
    );
    let outcome = solve(
        &random_patterns(90, 5, 4, 0.0, 0),
        &some_tree(90),
        keeping(200),
        2,
    );
    assert_eq!(
        (outcome.optimal, outcome.trees.len(), outcome.truncated),
        (true, 200, true)
    );
}
