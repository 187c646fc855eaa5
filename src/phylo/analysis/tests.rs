//! Whole analyses under step matrices and implied weights, against trying every tree.

use std::collections::BTreeSet;

use super::*;
use crate::phylo::cluster::Cluster;
use crate::phylo::search::bootstrap::{Count, Resampling, Scheme};
use crate::phylo::testing::{Matrix, all_trees};
use crate::phylo::tree::testing::parse;

const TAXA: usize = 7;

/// The types of character, and the concavity.
const CASES: [(usize, Option<f64>); 4] =
    [(1, Some(3.0)), (2, Some(1.0)), (3, None), (3, Some(6.5))];

fn analyse(alignment: &Alignment, settings: &Settings) -> Report {
    let cluster = Cluster::ALONE;
    run(alignment, settings, Control::new(&cluster, &(), None))
        .unwrap()
        .unwrap()
}

fn with(strategy: Strategy) -> Settings {
    Settings {
        strategy,
        ..Settings::default()
    }
}

fn cost(report: &Report) -> f64 {
    let fit = report.summary.fit;
    fit.weighted_homoplasy.unwrap_or(fit.length as f64)
}

fn shapes<'a>(trees: impl IntoIterator<Item = &'a Tree>) -> BTreeSet<Vec<Vec<u64>>> {
    trees.into_iter().map(|tree| tree.splits(TAXA)).collect()
}

#[test]
fn every_search_finds_the_best_of_all_trees() {
    let all = all_trees(TAXA);
    for (seed, (types, concavity)) in (0..8).zip(CASES.into_iter().cycle()) {
        let matrix = Matrix::random(TAXA, 8 + seed as usize, types, seed);
        let (alignment, costs) = (matrix.alignment(concavity), matrix.costs(&all, concavity));
        let constraint = (seed % 3 == 0).then(|| parse("((a,e),b,(c,d));"));
        let is_allowed = |tree: &Tree| {
            let on_five = tree.restricted(|taxon| taxon < 5).splits(5);
            constraint.as_ref().is_none_or(|it| it.splits(5) == on_five)
        };
        let allowed = || all.iter().zip(&costs).filter(|(tree, _)| is_allowed(tree));
        let least = allowed().map(|(_, &cost)| cost).fold(f64::MAX, f64::min);
        let within = |slack: f64| {
            shapes(
                allowed()
                    .filter(|it| *it.1 < least + slack + 1e-9)
                    .map(|it| it.0),
            )
        };
        for strategy in [
            Strategy::Exact,
            [Strategy::Heuristic, Strategy::Automatic][seed as usize / 4],
        ] {
            let mut settings = with(strategy);
            settings.constraint = constraint.clone();
            let slack = 2 * u32::from(strategy == Strategy::Exact && concavity.is_none());
            settings.exact.keep_within = slack;
            settings.heuristic.chains = (strategy != Strategy::Exact).then_some(2);
            settings.max_trees = (strategy == Strategy::Heuristic).then_some(1);
            let report = analyse(&alignment, &settings);
            assert!(
                (cost(&report) - least).abs() < 1e-8,
                "seed {seed}, {strategy:?}"
            );
            match strategy {
                Strategy::Heuristic => assert!(shapes(&report.trees).is_subset(&within(0.0))),
                _ => assert_eq!(shapes(&report.trees), within(slack.into()), "seed {seed}"),
            }
        }
    }
}

#[test]
fn a_poor_start_and_too_many_ties_change_nothing_in_the_general_search() {
    use crate::phylo::exact::{Options, general};

    let all = all_trees(TAXA);
    for seed in 0..6 {
        let matrix = Matrix::random(TAXA, 3, 3, seed);
        let (patterns, costs) = (
            matrix.alignment(None).informative_patterns(),
            matrix.costs(&all, None),
        );
        let least = costs.iter().copied().fold(f64::MAX, f64::min);
        let options = Options {
            max_trees: 2,
            ..Options::default()
        };
        let solve = |start: usize, is_parallel| {
            let start = (&all[start], costs[start] as u64);
            general::solve(&patterns, start, options, is_parallel, &|_, _| true).unwrap()
        };
        let (one, other) = (solve(0, true), solve(500, false));
        assert_eq!((one.length as f64, one.optimal), (least, true));
        assert_eq!(
            one.truncated,
            costs.iter().filter(|&&cost| cost == least).count() > 2
        );
        assert_eq!(shapes(&one.trees), shapes(&other.trees));
    }
}

#[test]
fn the_consensus_and_its_bremer_support_are_those_of_all_trees() {
    let all = all_trees(TAXA);
    let splits = Vec::from_iter(all.iter().map(|tree| tree.splits(TAXA)));
    for (seed, (types, concavity)) in (0..4).zip(CASES) {
        let matrix = Matrix::random(TAXA, 8, types, 100 + seed);
        let costs = matrix.costs(&all, concavity);
        let least = costs.iter().copied().fold(f64::MAX, f64::min);
        let decay = |split: &Vec<u64>| {
            let rivals = costs
                .iter()
                .zip(&splits)
                .filter(|(_, own)| !own.contains(split));
            rivals
                .map(|(cost, _)| cost - least)
                .fold(f64::MAX, f64::min)
        };
        let mut settings = with(Strategy::Exact);
        (settings.consensus, settings.bremer) = (true, true);
        settings.heuristic.effort = Some(3);
        let trees = analyse(&matrix.alignment(concavity), &settings).trees;
        let mut expected = splits[costs.iter().position(|&cost| cost == least).unwrap()].clone();
        expected.retain(|split| decay(split) > 1e-9);
        assert_eq!((trees.len(), trees[0].splits(TAXA)), (1, expected));
        for (node, clade) in trees[0].clades(TAXA).iter().enumerate() {
            if let Some(label) = trees[0].label(node) {
                assert!(
                    (label.parse::<f64>().unwrap() - decay(clade)).abs() < 1e-5,
                    "seed {seed}"
                );
            }
        }
    }
}

/// One character for a group and one against. Each outweighs the other a third of the time.
#[test]
fn groups_that_the_data_cannot_tell_apart_differ_by_nothing() {
    let text = ">a\n00\n>b\n01\n>c\n10\n>d\n11\n";
    let mut settings = with(Strategy::Heuristic);
    settings.resampling = Some(Resampling {
        scheme: Scheme::SYMMETRIC,
        count: Count::Exactly(1500),
    });
    let report = analyse(
        &Alignment::read(text.as_bytes(), Default::default()).unwrap(),
        &settings,
    );
    let undecided = report
        .replicates
        .iter()
        .filter(|tree| tree.splits(4).is_empty());
    assert!((440..560).contains(&undecided.count()));
    let tree = &report.trees[0];
    let label = tree.nodes().find_map(|node| tree.label(node)).unwrap();
    assert!(label.parse::<i32>().unwrap().abs() < 7, "{label}");
}
