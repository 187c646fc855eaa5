//! The bounds and openings against weaker ones, on problems too large to enumerate.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{assert_complete, keeping, random_patterns, solve, some_tree, splits_in_order};
use crate::cpu::Kernel;
use crate::phylo::exact::estimate::Estimator;
use crate::phylo::exact::job::Job;
use crate::phylo::exact::preparation::{Plan, Preparation};
use crate::phylo::exact::search::solve_part;
use crate::phylo::exact::sites::Sites;
use crate::phylo::exact::topology::Topology;
use crate::phylo::exact::walker::{Event, Walker};
use crate::phylo::exact::{Bounds, Options, Order};

/// The search without its stronger bounds and reductions is the judge.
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
fn every_opening_finds_the_same_trees_and_its_work_is_well_estimated() {
    let patterns = random_patterns(10, 40, 4, 0.9, 0);
    let best = solve(&patterns, &some_tree(10), keeping(0), 1);
    let (sites, limit) = (Sites::of(&patterns), best.length + 2);
    let preparation = Preparation::new(&sites, &best.trees[0], solve_part);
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
