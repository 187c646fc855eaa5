use std::collections::HashSet;

use rand::RngExt;

use super::bootstrap::{self, Count};
use super::scored::ScoredTree;
use super::topology::Topology;
use super::*;
use crate::phylo::alignment::{Alignment, ReadOptions};
use crate::phylo::characters::CharacterScorer;
use crate::phylo::cluster::Cluster;
use crate::phylo::cluster::testing::on_ranks;
use crate::phylo::score::Scorer;
use crate::phylo::summary::{self, consensus};
use crate::phylo::testing::Matrix;
use crate::phylo::tree::testing::{parse, random_tree};
use crate::phylo::{constraint, exact};

const DCM3: Method = Method::RecIDcm3 {
    subproblem_size: Some(16),
};
const METHODS: [Method; 2] = [Method::Ratchet, DCM3];
const NOISY_DNA: &[u8] = b"AAACCCGGGTTTRYN-";

/// Each taxon is a copy of an earlier one with a fifth of its sites drawn again.
fn evolve(taxa: usize, sites: usize, letters: &[u8], seed: u64) -> Alignment {
    let mut rng = Rng::seed_from_u64(seed);
    let mut rows = vec![vec![letters[0]; sites]];
    let mut text = Vec::new();
    for taxon in 0..taxa {
        let mut row = rows[rng.random_range(0..rows.len())].clone();
        for _ in 0..sites / 5 {
            row[rng.random_range(0..sites)] = letters[rng.random_range(0..letters.len())];
        }
        text.extend([format!(">t{taxon}\n").as_bytes(), &row, b"\n"].concat());
        rows.push(row);
    }
    Alignment::read(&text, ReadOptions::default()).unwrap()
}

fn from_rows(rows: &[&str]) -> Alignment {
    let text: String = rows
        .iter()
        .zip('a'..)
        .map(|(row, name)| format!(">{name}\n{row}\n"))
        .collect();
    Alignment::read(text.as_bytes(), ReadOptions::default()).unwrap()
}

fn context(cluster: &Cluster, seed: u64) -> Context<'_> {
    Context {
        seed,
        cluster,
        stop: &|| false,
    }
}

fn run(patterns: &Patterns, method: Method, context: Context) -> Outcome {
    search(
        patterns,
        Options {
            method,
            chains: 3,
            effort: 1,
            max_trees: 20,
        },
        context,
        &|_| {},
    )
}

fn splits(trees: &[Tree]) -> Vec<Vec<Vec<u64>>> {
    trees
        .iter()
        .map(|tree| tree.splits(tree.leaf_count()))
        .collect()
}

/// Every tree that cutting the edge at `cut` and rejoining the parts can give.
fn reconnections(topology: &Topology, cut: usize) -> Vec<Topology> {
    let mut trees = vec![topology.clone()];
    for end in [cut, topology.mate(cut)]
        .into_iter()
        .filter(|&end| !topology.is_leaf(end))
    {
        let edges = topology
            .children(end)
            .map(|top| topology.descend(top, |_| true).split_off(1))
            .concat();
        for tree in trees.clone() {
            trees.extend(edges.iter().map(|&edge| {
                let mut moved = tree.clone();
                moved.prune(end);
                moved.graft(end, edge);
                moved
            }));
        }
    }
    trees
}

#[test]
fn a_swap_finds_the_best_of_all_reconnections() {
    for (seed, letters) in [NOISY_DNA, b"ARNDCQEGHILKBX-"].into_iter().enumerate() {
        let alignment = evolve(16, 700, letters, seed as u64);
        let (patterns, scorer) = (
            alignment.informative_patterns(),
            Scorer::new(&alignment.all_patterns()),
        );
        let problem = Problem::new(&patterns);
        let mut swapper = Swapper::new(Rng::seed_from_u64(1), &|| false);
        for _ in 0..4 {
            let start = Topology::resolving(&random_tree(16, &mut swapper.rng), &mut swapper.rng);
            let mut tree = ScoredTree::new(&problem, &start);
            for _ in 0..12 {
                let cut = swapper.rng.random_range(0..start.slots());
                let lengths: Vec<u64> = reconnections(&tree.topology, cut)
                    .iter()
                    .map(|other| scorer.length(&other.to_tree()))
                    .collect();
                let saved = swapper.swap(&mut tree, cut, Reach::WHOLE_TREE);
                assert_eq!(Some(&(lengths[0] - saved)), lengths.iter().min());
                assert_eq!(scorer.length(&tree.topology.to_tree()), lengths[0] - saved);
                assert_eq!(tree.length() + patterns.fixed_length, lengths[0] - saved);
            }
        }
    }
}

#[test]
fn swaps_and_fusing_keep_count_of_step_matrices_and_implied_weights() {
    for (types, concavity) in [(1, Some(3.0)), (3, None), (3, Some(3.0))] {
        let alignment = Matrix::random(12, 110, types, 1).alignment(concavity);
        let (patterns, scorer) = (
            alignment.informative_patterns(),
            CharacterScorer::new(&alignment),
        );
        let scale = patterns.implied.as_ref().map_or(1.0, |it| it.curve().scale);
        let cost = |topology: &Topology| {
            let tree = topology.to_tree();
            (scorer.weighted_homoplasy(&tree)).unwrap_or_else(|| scorer.scorer.length(&tree) as f64)
        };
        let is_counted = |tree: &ScoredTree| {
            ((tree.length() + patterns.fixed_cost()) as f64 / scale - cost(&tree.topology)).abs()
                < 1e-6
        };
        let problem = Problem::new(&patterns);
        let mut swapper = Swapper::new(Rng::seed_from_u64(1), &|| false);
        let start = Topology::resolving(&random_tree(12, &mut swapper.rng), &mut swapper.rng);
        let mut tree = ScoredTree::new(&problem, &start);
        for _ in 0..8 {
            let cut = swapper.rng.random_range(0..start.slots());
            let others = reconnections(&tree.topology, cut);
            let (before, saved) = (
                tree.length(),
                swapper.swap(&mut tree, cut, Reach::WHOLE_TREE),
            );
            assert!(is_counted(&tree) && tree.length() == before - saved);
            // Only where a character can gain several steps at once may the screening mislead.
            let least = others.iter().map(cost).fold(f64::MAX, f64::min);
            assert!(types == 3 && concavity.is_some() || cost(&tree.topology) < least + 1e-6);
        }
        let fresh = ratchet::start(&problem, &mut swapper);
        fusing::fuse(&mut tree, &fresh.candidate());
        ratchet::turn(&mut tree, &mut swapper);
        assert!(is_counted(&fresh) && is_counted(&tree) && tree.length() <= fresh.length());
    }
}

#[test]
fn fusing_takes_the_better_half_of_each_tree() {
    let alignment = from_rows(&["CAC", "CAC", "AAC", "AAA", "ACA", "ACA"]);
    let problem = Problem::new(&alignment.informative_patterns());
    let scored = |newick| {
        ScoredTree::new(
            &problem,
            &Topology::resolving(&parse(newick), &mut Rng::seed_from_u64(0)),
        )
    };
    let (mut tree, donor) = (
        scored("(((a,b),c),((d,e),f));"),
        scored("(((a,c),b),(d,(e,f)));").candidate(),
    );
    assert_eq!((tree.length(), donor.length), (4, 4));
    fusing::fuse(&mut tree, &donor);
    assert_eq!(tree.length(), 3);
    assert_eq!(
        tree.topology.to_tree().splits(6),
        parse("(((a,b),c),(d,(e,f)));").splits(6)
    );
}

#[test]
fn both_methods_reach_the_proved_length() {
    for seed in 0..6 {
        let patterns = evolve(18, 80, NOISY_DNA, seed).informative_patterns();
        let (start, _) = add_and_swap(&patterns, 1, seed, &|| false);
        let proof = exact::solve_within(
            &patterns,
            &start,
            exact::Options::default(),
            u64::MAX,
            &|| false,
        )
        .unwrap();
        for method in METHODS {
            assert_eq!(
                run(&patterns, method, context(&Cluster::ALONE, seed)).length,
                proof.length,
                "{method:?}"
            );
        }
    }
}

#[test]
fn the_trees_are_distinct_and_have_the_length_reported() {
    let alignment = evolve(60, 20, NOISY_DNA, 1);
    let scorer = Scorer::new(&alignment.all_patterns());
    for method in METHODS {
        let outcome = run(
            &alignment.informative_patterns(),
            method,
            context(&Cluster::ALONE, 1),
        );
        assert!(outcome.truncated && !outcome.optimal);
        assert_eq!(
            splits(&outcome.trees)
                .into_iter()
                .collect::<HashSet<_>>()
                .len(),
            20
        );
        assert!(
            outcome
                .trees
                .iter()
                .all(|tree| scorer.length(tree) == outcome.length)
        );
    }
}

#[test]
fn results_depend_on_the_seed_but_not_on_threads_or_ranks() {
    let alignment = evolve(30, 40, NOISY_DNA, 2);
    let patterns = alignment.informative_patterns();
    let everything = |cluster: &Cluster, seed| {
        let context = context(cluster, seed);
        let replicates = bootstrap::run(
            &patterns,
            alignment.weights(),
            Count::Exactly(5).bootstraps(),
            1,
            context,
            &|| {},
        );
        let [ratchet, dcm3] = METHODS.map(|method| run(&patterns, method, context).trees);
        [ratchet, dcm3, replicates.trees].map(|trees| splits(&trees))
    };
    let on_threads = |threads, seed| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| everything(&Cluster::ALONE, seed))
    };
    let expected = on_threads(1, 7);
    assert_eq!(on_threads(3, 7), expected);
    assert_ne!(on_threads(1, 8), expected);
    assert_eq!(
        on_ranks(3, |cluster| everything(cluster, 7)),
        vec![expected; 3]
    );
}

#[test]
fn a_search_that_is_stopped_at_once_still_gives_a_tree() {
    let alignment = evolve(150, 40, NOISY_DNA, 3);
    let (patterns, scorer) = (
        alignment.informative_patterns(),
        Scorer::new(&alignment.all_patterns()),
    );
    let cluster = Cluster::ALONE;
    let stopped = Context {
        stop: &|| true,
        ..context(&cluster, 1)
    };
    for method in METHODS {
        let outcome = run(&patterns, method, stopped);
        assert_eq!(outcome.trees[0].leaf_count(), 150);
        assert_eq!(scorer.length(&outcome.trees[0]), outcome.length);
    }
    let replicates = bootstrap::run(
        &patterns,
        alignment.weights(),
        Count::Exactly(5).bootstraps(),
        1,
        stopped,
        &|| {},
    );
    assert!(replicates.trees.is_empty() && !replicates.complete);
}

#[test]
fn every_tree_meets_a_constraint_on_some_or_all_of_the_taxa() {
    let (alignment, cluster) = (evolve(24, 40, NOISY_DNA, 4), Cluster::ALONE);
    let context = context(&cluster, 1);
    for taxa in [18, 24] {
        let backbone = random_tree(taxa, &mut Rng::seed_from_u64(1));
        let mut patterns = alignment.informative_patterns();
        let groups = constraint::groups_of(&backbone, 24).unwrap();
        constraint::impose(&mut patterns, &groups, 0).unwrap();
        let wanted = backbone.splits(taxa);
        let splits = |tree: &Tree| tree.restricted(|taxon| taxon < taxa).splits(taxa);
        let stopped = Context {
            stop: &|| true,
            ..context
        };
        for (method, context) in [
            (Method::Ratchet, context),
            (DCM3, context),
            (Method::Ratchet, stopped),
        ] {
            for tree in run(&patterns, method, context).trees {
                assert_eq!(splits(&tree), wanted);
            }
        }
        // A replicate loses the edges that a free taxon crosses at no cost, but contradicts none.
        let count = Count::Exactly(5).bootstraps();
        for tree in bootstrap::run(&patterns, alignment.weights(), count, 1, context, &|| {}).trees
        {
            let kept = splits(&tree);
            assert!(kept.iter().all(|split| wanted.contains(split)));
            assert!(taxa < 24 || kept == wanted);
        }
    }
}

#[test]
fn few_taxa_and_no_informative_sites_are_solved_outright() {
    for (rows, length) in [
        (&["AC"][..], 0),
        (&["AC", "AG"], 1),
        (&["AC", "AG", "TT"], 3),
        (&["A", "A", "A", "A", "C"], 1),
    ] {
        for method in METHODS {
            let outcome = run(
                &from_rows(rows).informative_patterns(),
                method,
                context(&Cluster::ALONE, 1),
            );
            assert_eq!((outcome.length, outcome.optimal), (length, true));
            assert_eq!(outcome.trees[0].leaf_count(), rows.len());
        }
    }
}

/// Felsenstein's example: a group that `k` of `n` sites support, and none contradicts, is lost only
/// when none of the `k` is drawn.
#[test]
fn support_for_one_uncontradicted_site_is_what_theory_gives() {
    let [with, without] = ['C', 'A'].map(|first| format!("{first}{}", "A".repeat(99)));
    let alignment = from_rows(&[&with, &without, &with, &without]);
    let patterns = alignment.informative_patterns();
    let trees = bootstrap::run(
        &patterns,
        alignment.weights(),
        Count::Exactly(3000).bootstraps(),
        1,
        context(&Cluster::ALONE, 1),
        &|| {},
    )
    .trees;
    let group = parse("(a,c,(b,d));").splits(4);
    let share = trees.iter().filter(|tree| tree.splits(4) == group).count() as f64 / 3000.0;
    let expected = 1.0 - 0.99f64.powi(100);
    assert!(
        (share - expected).abs() < 0.025,
        "{share} is not {expected}"
    );
}

#[test]
fn resampling_keeps_site_weights_and_skips_excluded_sites() {
    let mut alignment = from_rows(&["AAAA", "ACCA", "CACC", "CCAC"]);
    alignment.read_weights(b"7 7 7 0").unwrap();
    let (patterns, rng) = (alignment.informative_patterns(), &mut Rng::seed_from_u64(1));
    let samples: HashSet<_> = (0..300)
        .map(|_| {
            bootstrap::resample(
                &patterns,
                alignment.weights(),
                bootstrap::Scheme::Bootstrap,
                rng,
            )
            .weights
        })
        .collect();
    assert_eq!(samples.len(), 10);
    assert!(
        samples
            .iter()
            .all(|weights| weights.iter().sum::<u32>() == 21)
    );
}

/// Every tree up to `slack` steps longer than the shortest, the shortest first.
fn all_within(patterns: &Patterns, slack: u32) -> Vec<Tree> {
    let options = exact::Options {
        max_trees: usize::MAX,
        slack,
        ..exact::Options::default()
    };
    let start = add_and_swap(patterns, 5, 1, &|| false).0;
    let outcome = exact::solve_within(patterns, &start, options, u64::MAX, &|| false);
    outcome.unwrap().trees
}

#[test]
fn a_few_trees_have_the_strict_consensus_of_all_the_shortest() {
    let mut truncated = 0;
    for seed in 0..8 {
        let patterns = evolve(15, 15, b"01", seed).informative_patterns();
        let strict = |trees: &[Tree]| consensus(trees, summary::Method::Strict).splits(15);
        let options = Options {
            method: Method::Ratchet,
            chains: 2,
            effort: 1,
            max_trees: 8,
        };
        let outcome = search(&patterns, options, context(&Cluster::ALONE, 1), &|_| {});
        assert!(outcome.is_consensus_stable && outcome.trees_for_consensus <= 8);
        let shown = &outcome.trees[..outcome.trees_for_consensus];
        assert_eq!(
            strict(shown),
            strict(&all_within(&patterns, 0)),
            "seed {seed}"
        );
        truncated += usize::from(outcome.truncated);
    }
    assert!(truncated > 4);
}

#[test]
fn bremer_support_is_that_of_trying_every_tree() {
    for seed in 0..6 {
        let patterns = evolve(8, 60, NOISY_DNA, seed).informative_patterns();
        let (trees, scorer) = (all_within(&patterns, 1000), Scorer::new(&patterns));
        let decay = |trees| bremer::run(&patterns, trees, 1, context(&Cluster::ALONE, 1), &|| {});
        let bremer::Decay::Measured(steps) = decay(&trees[..1]) else {
            panic!("no tree is shorter");
        };
        let (best, length) = (&trees[0], scorer.length(&trees[0]));
        let expected = |clade: Vec<u64>| {
            let mut rivals = trees.iter().filter(|tree| !tree.splits(8).contains(&clade));
            let is_inner = best.splits(8).contains(&clade);
            is_inner.then(|| scorer.length(rivals.next().unwrap()) - length)
        };
        let expected: Vec<_> = best.clades(8).into_iter().map(expected).collect();
        assert_eq!(steps.of(best), expected, "seed {seed}");
        assert!(matches!(
            decay(&trees[trees.len() - 1..]),
            bremer::Decay::Shorter(_)
        ));
    }
}

#[test]
fn the_jackknife_deletes_an_ordered_character_whole() {
    let options = ReadOptions {
        ordered: Some("1".into()),
        ..ReadOptions::default()
    };
    let alignment = Alignment::read(b"5 1\na 0\nb 0\nc 1\nd 2\ne 2\n", options).unwrap();
    let (patterns, rng) = (alignment.informative_patterns(), &mut Rng::seed_from_u64(1));
    let sample =
        |_| bootstrap::resample(&patterns, &[1], bootstrap::Scheme::JACKKNIFE, rng).weights;
    let samples: Vec<_> = (0..2000).map(sample).collect();
    let count = |weights: [u32; 2]| samples.iter().filter(|sample| **sample == weights).count();
    assert_eq!(count([0, 0]) + count([1, 1]), 2000);
    assert!((680..790).contains(&count([0, 0])));
}
