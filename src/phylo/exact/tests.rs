//! The search against plain enumeration, and against itself when divided or interrupted.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::estimate::Estimator;
use super::job::Job;
use super::preparation::{Plan, Preparation};
use super::reduce::reductions;
use super::sites::Sites;
use super::squeeze::Squeeze;
use super::topology::Topology;
use super::walker::{Event, Walker};
use super::{Bounds, Error, Options, Order, Outcome, Search, dismiss, serve, solve_within};
use crate::cpu::Kernel;
use crate::phylo::alignment::Patterns;
use crate::phylo::cluster::Cluster;
use crate::phylo::cluster::testing::on_ranks;
use crate::phylo::constraint;
use crate::phylo::search::improve;
use crate::phylo::tree::Tree;
use crate::phylo::tree::testing::{parse, random_tree};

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

/// Every unrooted binary tree with its length, by Fitch's rule one site at a time.
fn enumerate(patterns: &Patterns) -> Vec<(u64, Tree)> {
    let taxa = patterns.taxa();
    let mut shapes = vec![vec![(0, 1)]];
    for taxon in 2..taxa {
        let grow = |edges: Vec<(usize, usize)>| {
            (0..edges.len()).map(move |cut| {
                let (mut edges, fork) = (edges.clone(), taxa + taxon);
                let (a, b) = edges.swap_remove(cut);
                edges.extend([(a, fork), (b, fork), (taxon, fork)]);
                edges
            })
        };
        shapes = shapes.into_iter().flat_map(grow).collect();
    }
    let mut sets = vec![0u32; 2 * taxa];
    let mut measure = |tree: Tree| {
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
    shapes
        .into_iter()
        .map(|edges| measure(Tree::from_edges(taxa, edges)))
        .collect()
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
    let mut search = Search::new(patterns, start, options).unwrap();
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
                    let mut search = Search::new(&patterns, start, options).unwrap();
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

/// Too large to enumerate, so the search without its stronger bounds and reductions is the judge.
#[test]
fn strong_bounds_and_reductions_lose_nothing() {
    let plain = Bounds {
        discrepancy: true,
        incompatibility: false,
        partition: false,
        placement: false,
    };
    for seed in 0..150 {
        let patterns = random_patterns(11, 25, 2 + seed as usize % 4, 0.15, seed);
        let options = Options {
            bounds: Some(plain),
            ..keeping(usize::MAX)
        };
        let start = solve(&patterns, &some_tree(11), keeping(0), 1);
        if solve(&patterns, &start.trees[0], keeping(2000), 1).truncated {
            continue;
        }
        let expected = solve(&patterns, &start.trees[0], options, 1);
        assert_eq!(start.length, expected.length, "seed {seed}");
        let all: Vec<_> = expected.trees.into_iter().map(|tree| (0, tree)).collect();
        for partition in [false, true] {
            let bounds = Some(Bounds {
                partition,
                ..Bounds::default()
            });
            let outcome = solve(&patterns, &start.trees[0], Options { bounds, ..options }, 1);
            assert_complete(&outcome, &all, 0, &format!("seed {seed}"));
        }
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
        let added = constraint::impose(&mut patterns, &wanted, 1).unwrap();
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
            let mut search = Search::new(&patterns, &start, options).unwrap();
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
        let mut search = Search::new(&patterns, &start, options).unwrap();
        for looks in (0..).map(|round| 1.2f64.powi(round) as u32 - 1) {
            let asked = AtomicU32::new(0);
            search.run(&Cluster::ALONE, 2, &|_| asked.fetch_add(1, Relaxed) < looks);
            search = Search::resume(&patterns, options, &search.checkpoint()).unwrap();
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
fn every_opening_finds_the_same_trees_and_its_work_is_well_estimated() {
    let patterns = random_patterns(10, 40, 4, 0.9, 0);
    let best = solve(&patterns, &some_tree(10), keeping(0), 1);
    let (sites, limit) = (Sites::of(&patterns), best.length + 2);
    let preparation = Preparation::new(&sites, &best.trees[0], super::search::solve_part);
    let options = Options {
        slack: 2,
        ..keeping(usize::MAX)
    };
    let mut expected = splits_in_order(&solve(&patterns, &best.trees[0], options, 1));
    expected.sort();
    for opening in [
        vec![9, 4, 0],
        vec![1, 2, 3, 4, 5, 6],
        (0..10).rev().collect(),
    ] {
        let problem = preparation.problem(&Plan {
            order: Order::Narrowest,
            bounds: Bounds::default(),
            opening,
        });
        let mut walker = Walker::new(&problem, Kernel::detect());
        walker.start(&Job::everything(), limit);
        let mut found = Vec::new();
        while let Event::Tree(_) = walker.advance(u64::MAX) {
            found.push(Topology::build(problem.first_taxa(), &walker.steps()).splits(10));
        }
        found.sort();
        assert!(found == expected);

        let mut estimator = Estimator {
            kernel: Kernel::detect(),
            limit,
            width: 200,
            rng: Xoshiro256PlusPlus::seed_from_u64(0),
            spent: 0,
            proceed: &|_| true,
        };
        let ratio = estimator.work_of(&problem).unwrap() / walker.work as f64;
        assert!((0.7..1.4).contains(&ratio), "{ratio}");
        assert!(estimator.spent < walker.work);
    }
}

#[test]
fn the_parts_of_a_squeeze_share_out_the_sites_and_bound_the_length() {
    let least = |sites: &Sites| {
        let patterns = sites.patterns(sites.sites.iter().map(|site| site.weight));
        solve(&patterns, &some_tree(sites.taxa), keeping(0), 1)
    };
    let mut proofs = 0;
    for seed in 0..24 {
        let sites = Sites::of(&random_patterns(11, 40, 2 + seed as usize % 3, 0.08, seed));
        let Outcome { length, trees, .. } = least(&sites);
        let mut squeeze = Squeeze::new(&sites, &trees[0]);
        let mut steps = std::iter::repeat_with(|| squeeze.step(&sites, &trees[0], improve));
        let parts = steps.find_map(|parts| parts).unwrap();
        for (number, site) in sites.sites.iter().enumerate().filter(|_| !parts.is_empty()) {
            assert_eq!(
                parts.iter().map(|part| part[number]).sum::<u64>(),
                site.weight
            );
        }
        let all = reductions(&sites, &parts);
        if all.len() > reductions(&sites, &[]).len() {
            let pieces = all[0].pieces.iter().map(|piece| least(&piece.sites).length);
            let bound = all[0].fixed_length + pieces.sum::<u64>();
            assert!(bound <= length, "seed {seed}");
            proofs += usize::from(bound == length);
        }
    }
    assert!(proofs > 0);
}

#[test]
fn a_search_that_is_resumed_within_its_squeeze_ends_with_the_least_length() {
    let mut pauses = 0;
    for seed in 0..12 {
        let (patterns, options) = (random_patterns(11, 40, 2, 0.1, seed), keeping(0));
        let least = solve(&patterns, &some_tree(11), options, 1);
        let start = [least.trees[0].clone(), some_tree(11)];
        let search = Search::new(&patterns, &start[usize::from(seed % 3 == 0)], options);
        let mut search = search.unwrap().with_heuristic(improve);
        search.run(&Cluster::ALONE, 1, &|_| false);
        pauses += usize::from(search.state.squeeze.is_some());
        let resumed = Search::resume(&patterns, options, &search.checkpoint());
        let mut search = resumed.unwrap().with_heuristic(improve);
        search.run(&Cluster::ALONE, 1, &|_| true);
        let outcome = search.finish();
        assert!(outcome.optimal && outcome.length == least.length);
    }
    assert!(pauses > 0);
}

#[test]
fn a_checkpoint_fits_only_its_own_search() {
    let patterns = random_patterns(8, 30, 4, 0.5, 0);
    let saved = Search::new(&patterns, &some_tree(8), keeping(9))
        .unwrap()
        .checkpoint();
    let resume = |patterns, options, bytes| Search::resume(patterns, options, bytes).err();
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
