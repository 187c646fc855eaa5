//! Steps and changes, against trying every tree and every labelling.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::phylo::characters::CharacterScorer;
use crate::phylo::score::Scorer;
use crate::phylo::testing::{Character, Matrix, STATES, all_trees};
use crate::phylo::tree::testing::{parse, random_tree};

#[test]
fn steps_and_their_range_are_those_of_trying_every_tree() {
    let all = all_trees(6);
    for seed in 0..6 {
        let matrix = Matrix::random(6, 24, 3, seed);
        let alignment = matrix.alignment(Some(2.5));
        let (scorer, fits) = (
            CharacterScorer::new(&alignment),
            matrix.costs(&all, Some(2.5)),
        );
        let (condensed, lengths) = (alignment.informative_patterns(), matrix.costs(&all, None));
        let star = all[0].contracted(|_| true);
        for (number, tree) in all.iter().enumerate().step_by(13) {
            assert!((scorer.weighted_homoplasy(tree).unwrap() - fits[number]).abs() < 1e-8);
            assert_eq!(Scorer::new(&condensed).length(tree) as f64, lengths[number]);
        }
        let tree = all[seed as usize].contracted(|node| node % 3 == 0);
        for (own, character) in scorer.steps(&tree).into_iter().zip(&matrix.characters) {
            let fewest = all.iter().map(|tree| character.steps(tree)).min().unwrap();
            let expected = (character.steps(&tree), fewest, character.steps(&star));
            assert_eq!((own.steps, own.fewest, own.most), expected);
        }
    }
}

/// Every way to give each node a state at the least cost.
fn best_labellings(character: &Character, tree: &Tree) -> Vec<Vec<usize>> {
    let mut all = vec![(0, Vec::new())];
    for node in tree.nodes() {
        let states =
            (tree.taxon(node)).map_or(Vec::from_iter(0..STATES), |at| character.cells[at].clone());
        let extend = |(cost, before): (u32, Vec<usize>)| {
            let from = tree.parent(node).map(|parent| before[parent]);
            let step = move |to: usize| from.map_or(0, |from| character.costs[from][to]);
            (states.iter()).map(move |&to| (cost + step(to), [&before[..], &[to]].concat()))
        };
        all = all.into_iter().flat_map(extend).collect();
        let least = character.steps(tree);
        all.retain(|labelling| labelling.0 <= least);
    }
    all.into_iter().map(|labelling| labelling.1).collect()
}

#[test]
fn a_change_is_certain_if_every_best_labelling_has_it() {
    let (rng, mut seen) = (&mut Xoshiro256PlusPlus::seed_from_u64(1), [0; 2]);
    for seed in 0..30 {
        let matrix = Matrix::random(6, 9, 3, seed);
        let (alignment, binary) = (matrix.alignment(None), random_tree(6, rng));
        let outgroup = Vec::from_iter((seed % 3 == 0).then(|| rng.random_range(0..6)));
        let tree = match seed % 3 {
            0 => binary.rooted_on(&outgroup).unwrap(),
            1 => binary.contracted(|node| node % 2 == 0),
            _ => binary,
        };
        let found = Reconstruction::new(&alignment, &tree, &outgroup);
        let mut can_change = vec![false; tree.node_count()];
        for (site, character) in matrix.characters.iter().enumerate() {
            let mut best = best_labellings(character, &tree);
            best.retain(|states| outgroup.is_empty() || states[0] == states[1]);
            let changes = Vec::from_iter(found.changes.iter().filter(|change| change.site == site));
            assert_eq!(
                changes.iter().map(|change| change.steps).sum::<u32>(),
                character.steps(&tree)
            );
            let edge = |states: &[usize], node| [states[tree.parent(node).unwrap()], states[node]];
            let has = |states: &[usize], change: &Change| {
                edge(states, change.node)
                    == [change.old, change.new].map(|it| usize::from(it - b'0'))
            };
            assert!(
                best.iter()
                    .any(|states| changes.iter().all(|change| has(states, change)))
            );
            for change in changes {
                assert_eq!(
                    change.is_certain,
                    best.iter().all(|states| has(states, change))
                );
                seen[usize::from(change.is_certain)] += 1;
            }
            for (node, _) in tree.edges() {
                let mut edges = best.iter().map(|states| edge(states, node));
                can_change[node] |= edges.any(|[from, to]| character.costs[from][to] > 0);
            }
        }
        if seed % 3 == 2 {
            let collapsed = Scorer::new(&alignment.all_patterns()).collapsed(&tree);
            assert_eq!(
                collapsed.shape(),
                tree.contracted(|node| !can_change[node]).shape()
            );
        }
    }
    assert!(seen.iter().all(|&count| count > 50), "{seen:?}");
}

#[test]
fn a_change_on_a_consensus_is_certain_only_if_it_is_on_every_tree() {
    let text = ">a\n00\n>b\n00\n>c\n11\n>d\n11\n>e\n10\n";
    let alignment = Alignment::read(text.as_bytes(), Default::default()).unwrap();
    let trees = ["(a,b,(c,(d,e)));", "(a,b,(e,(c,d)));", "(a,b,(d,(c,e)));"].map(parse);
    let changes_on = |tree: &Tree| Reconstruction::new(&alignment, tree, &[]).changes;
    let changes = in_common(&parse("(a,b,(c,d,e));"), &trees, changes_on);
    let on_clade = changes.iter().filter(|change| change.node == 3);
    assert_eq!(
        Vec::from_iter(on_clade.map(|it| (it.site, it.is_certain))),
        [(0, true)]
    );
}
