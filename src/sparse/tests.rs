//! Each quick count against a plain one, on small random taxa and trees.

use proptest::prelude::*;
use rand::RngExt;

use super::place::{Query, best_places};
use super::taxon::members;
use super::*;
use crate::testing::{self, Rng, cases};

const ANY: States = 15;

fn random_variation(rng: &mut Rng, taxa: usize, sites: u32) -> Variation {
    let reference = Vec::from_iter((0..sites).map(|_| 1 << rng.random_range(0..2)));
    let mut random_taxon = |_| {
        let mut taxon = Taxon::default();
        for (site, &usual) in (0..).zip(&reference) {
            let states = [1, 1, 1, 2, 2, 4, 8, 3, 6, ANY, ANY, ANY][rng.random_range(0..12)];
            if states != usual {
                taxon.push(site, states, ANY);
            }
        }
        taxon
    };
    Variation {
        any: ANY,
        taxa: (0..taxa).map(&mut random_taxon).collect(),
        reference,
    }
}

/// A tree on the first `taxa`, whose inner nodes have two children or more.
fn random_shape(rng: &mut Rng, taxa: u32) -> Vec<(u32, u32)> {
    let (mut shape, mut pending) = (Vec::new(), vec![(NONE, 0..taxa)]);
    while let Some((parent, below)) = pending.pop() {
        let node = shape.len() as u32;
        shape.push((parent, if below.len() == 1 { below.start } else { NONE }));
        if below.len() > 1 {
            let mut cuts = vec![below.start, below.end];
            let count = rng.random_range(1..3);
            cuts.extend((0..count).map(|_| rng.random_range(below.start + 1..below.end)));
            cuts.sort_unstable();
            cuts.dedup();
            pending.extend(cuts.windows(2).map(|pair| (node, pair[0]..pair[1])));
        }
    }
    shape
}

/// Sankoff's algorithm at one site, with one node held to some states.
fn steps(variation: &Variation, shape: &[(u32, u32)], site: usize, held: (usize, States)) -> u32 {
    let mut costs = vec![[0; 4]; shape.len()];
    for (node, &(parent, taxon)) in shape.iter().enumerate().rev() {
        let mut allowed = if node == held.0 { held.1 } else { ANY };
        if taxon != NONE {
            allowed &= variation.row(taxon as usize)[site];
        }
        (0..4).for_each(|state| costs[node][state] += 1000 * (!allowed >> state & 1));
        let (own, least) = (costs[node], *costs[node].iter().min().unwrap());
        if parent == NONE {
            return least;
        }
        (0..4).for_each(|state| costs[parent as usize][state] += own[state].min(least + 1));
    }
    unreachable!()
}

fn length(variation: &Variation, shape: &[(u32, u32)]) -> u32 {
    let sites = 0..variation.reference.len();
    sites
        .map(|site| steps(variation, shape, site, (0, ANY)))
        .sum()
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn a_change_is_certain_if_no_shortest_history_lacks_it(seed: u64, taxa in 2..12_u32) {
        let mut rng = testing::rng(seed);
        let (variation, shape) = (random_variation(&mut rng, taxa as usize, 6), random_shape(&mut rng, taxa));
        let tree = reconstruct(&variation, &shape);
        let possible = Possible::new(&variation, &tree);
        for node in tree.nodes() {
            for &change in tree.changes(node) {
                let steps = |node: u32, states| steps(&variation, &shape, change.site as usize, (node as usize, states));
                let must_have = |node, state: States| steps(node, ANY & !state) > steps(0, ANY);
                let is_certain = must_have(node, change.to) && (node == 0 || must_have(tree.parent(node), change.from));
                assert_eq!(possible.is_certain(node, change), is_certain);
            }
        }
    }

    #[test]
    fn an_insertion_costs_what_the_best_of_all_places_does(seed: u64, taxa in 2..10_u32) {
        let mut rng = testing::rng(seed);
        let (variation, shape) = (random_variation(&mut rng, taxa as usize + 1, 8), random_shape(&mut rng, taxa));
        let before = length(&variation, &shape);
        let at_node = |node: usize| length(&variation, &[&shape[..], &[(node as u32, taxa)]].concat()) - before;
        let on_edge = |node: usize| {
            let moved = |number: u32| number + u32::from(number != NONE && number >= node as u32);
            let mut longer = Vec::from_iter(shape.iter().map(|&(parent, taxon)| (moved(parent), taxon)));
            longer[node].0 = node as u32;
            longer.insert(node, (shape[node].0, NONE));
            longer.push((node as u32, taxa));
            length(&variation, &longer) - before
        };
        let is_inner = |&node: &usize| shape[node].1 == NONE;
        let is_apart = |&node: &usize| {
            on_edge(node) < at_node(shape[node].0 as usize) && (!is_inner(&node) || on_edge(node) < at_node(node))
        };
        let mut costs = Vec::from_iter((0..shape.len()).filter(is_inner).map(at_node));
        costs.extend((1..shape.len()).filter(is_apart).map(on_edge));
        let least = *costs.iter().min().unwrap();
        let found = insertions(&variation, &shape, &[taxa as usize])[0];
        assert_eq!((found.changes, found.places), (least as usize, costs.iter().filter(|&&cost| cost == least).count()));
    }

    #[test]
    fn distances_and_variable_sites_are_those_of_the_rows(seed: u64, taxa in 1..40_usize) {
        let variation = random_variation(&mut testing::rng(seed), taxa, 12);
        let rows = Vec::from_iter((0..taxa).map(|taxon| variation.row(taxon)));
        let differs = |&(a, b): &(&States, &States)| members(*a).count() + members(*b).count() == 2 && a != b;
        let (all, mut seen) = (Vec::from_iter(0..taxa), 0);
        let check = |taxon: usize, found: Vec<u32>| {
            let plain = rows[taxon / 2..].iter().map(|other| rows[taxon].iter().zip(other).filter(differs).count() as u32);
            assert_eq!((taxon, found), (seen, plain.collect()));
            seen += 1;
            Ok::<(), ()>(())
        };
        Snps::new(&variation).rows(&all, |taxon| taxon / 2, |_, row| row.to_vec(), check).unwrap();
        assert_eq!(seen, taxa);

        let varies = |&site: &u32| rows.iter().fold(ANY, |shared, row| shared & row[site as usize]) == 0;
        let sites = variation.variable_sites();
        assert_eq!(sites, Vec::from_iter((0..12).filter(varies)));
        let expected = Vec::from_iter(sites.iter().map(|&site| rows[0][site as usize]));
        assert_eq!(variation.restricted(&sites).row(0), expected);
    }
}

/// Taxa that each have their own stretches of sites changed.
fn with_changes(stretches: &[&[(u32, u32)]]) -> Variation {
    let taxon = |stretches: &&[(u32, u32)]| {
        let sites = stretches.iter().flat_map(|&(start, end)| start..end);
        Taxon::of_cells(sites.map(|site| Cell { site, states: 2 }), [], ANY)
    };
    let end = stretches.iter().copied().flatten().map(|stretch| stretch.1);
    Variation {
        any: ANY,
        reference: vec![1; end.max().unwrap() as usize],
        taxa: stretches.iter().map(taxon).collect(),
    }
}

#[test]
fn a_taxon_is_placed_beyond_an_edge_of_more_changes_than_16_bits_count() {
    let [far, one, other] = [(0, 40_000), (40_000, 40_009), (40_009, 40_020)];
    let variation = with_changes(&[&[], &[], &[far, one], &[far, other], &[far, one]]);
    let shape = [(NONE, NONE), (0, 0), (0, 1), (0, NONE), (3, 2), (3, 3)];
    let tree = reconstruct(&variation, &shape);
    for seed in 0..8 {
        let found = best_places(&variation, &tree, &[Query::Taxon(4)], seed, 64, &|| false);
        assert_eq!(found, [Some(4)]);
    }
}

#[test]
fn a_subtree_looks_beyond_its_window_now_and_then() {
    // Only the first and the last of many leaves share a change.
    let own = Vec::from_iter((0..600).map(|taxon| [(taxon % 599, taxon % 599 + 1)]));
    let mut variation = with_changes(&Vec::from_iter(own.iter().map(|own| &own[..])));
    (variation.taxa[1..12].iter_mut()).for_each(|taxon| taxon.substitutions[0].site = 0);
    (variation.taxa[1..12].iter_mut()).for_each(|taxon| taxon.substitutions[0].states = 4);
    let leaves = (0..600).map(|taxon| (0, taxon));
    let tree = reconstruct(
        &variation,
        &Vec::from_iter([(NONE, NONE)].into_iter().chain(leaves)),
    );
    let place = |seed| {
        best_places(&variation, &tree, &[Query::Subtree(1)], seed, 128, &|| {
            false
        })[0]
    };
    let found = (0..60).filter(|&seed| place(seed) == Some(600)).count();
    assert!((1..30).contains(&found), "{found}");
}
