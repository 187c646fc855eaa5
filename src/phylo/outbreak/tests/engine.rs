//! Lengths and searches.

use proptest::prelude::*;

use super::*;
use crate::phylo::score::Scorer;
use crate::phylo::search::{add_and_swap, solve_sector};
use crate::phylo::tree::Tree;
use crate::phylo::tree::testing::random_tree;
use crate::sparse::{ChangeTree, Effort, SparseSearch, Variation};
use crate::testing::cases;

fn search(
    variation: &Variation,
    start: Option<&Tree>,
    rounds: usize,
    report: &(dyn Fn(usize, u64) + Sync),
) -> ChangeTree {
    let start = start.map(shape_of);
    let search = SparseSearch {
        seed: 1,
        effort: Effort {
            most_rounds: rounds,
            patience: rounds,
        },
        start: start.as_deref(),
        solver: Some(&solve_sector),
        stop: &|| false,
        report: &|progress| report(progress.placed, progress.length),
    };
    search.run(variation).tree
}

/// Replays the changes from the reference, and checks that they lead to each taxon once.
fn assert_explains(tree: &ChangeTree, variation: &Variation) {
    let (mut rows, mut taxa) = (Vec::new(), Vec::new());
    for node in tree.nodes() {
        let mut row: Vec<u32> = rows
            .get(tree.parent(node) as usize)
            .unwrap_or(&variation.reference)
            .clone();
        for change in tree.changes(node) {
            assert!(change.to.is_power_of_two() && change.to != change.from);
            assert_eq!(
                std::mem::replace(&mut row[change.site as usize], change.to),
                change.from
            );
        }
        if let Some(taxon) = tree.taxon(node) {
            let allowed = variation.row(taxon as usize);
            assert!(row.iter().zip(allowed).all(|(state, set)| state & set != 0));
            taxa.push(taxon as usize);
        }
        rows.push(row);
    }
    taxa.sort_unstable();
    assert_eq!(taxa, Vec::from_iter(0..variation.taxa.len()));
}

fn any_gaps() -> impl Strategy<Value = Gaps> {
    prop_oneof![Just(Gaps::Missing), Just(Gaps::State)]
}

proptest! {
    #![proptest_config(cases(150))]

    #[test]
    fn any_tree_has_the_length_that_the_dense_engine_gives_it(seed: u64, taxa in 3..40_usize, gaps in any_gaps()) {
        let mut rng = testing::rng(seed);
        let (alignment, genomes) = both_forms(&evolve(&mut rng, taxa, 24), gaps);
        let contracted: u128 = rng.random::<u128>() & rng.random::<u128>();
        let tree = random_tree(taxa, &mut rng).contracted(|node| contracted >> node & 1 == 1);
        let (changes, patterns) = (changes_on(&tree, &genomes.variation), alignment.all_patterns());
        assert_explains(&changes, &genomes.variation);
        assert_eq!(changes.length(), Scorer::new(&patterns).length(&tree));
        assert_eq!(genomes.variation.length_range(), patterns.length_range());
    }

    #[test]
    fn a_search_only_gains_and_reports_its_true_length(seed: u64, taxa in 1..90_usize, gaps in any_gaps()) {
        let (alignment, genomes) = both_forms(&evolve(&mut testing::rng(seed), taxa, 30), gaps);
        let lengths = std::sync::Mutex::new(Vec::new());
        let report = |placed, length| lengths.lock().unwrap().extend((placed == taxa).then_some(length));
        let found = search(&genomes.variation, None, 3, &report);
        assert_eq!(lengths.lock().unwrap().iter().min(), Some(&found.length()));
        let scorer = Scorer::new(&alignment.all_patterns());
        assert_explains(&found, &genomes.variation);
        assert_eq!(found.length(), scorer.length(&tree_of(&found)));
        let again = changes_on(&tree_of(&found), &genomes.variation);
        let mut inner = again.nodes().skip(1).filter(|&node| again.taxon(node).is_none());
        assert!(inner.all(|node| !again.changes(node).is_empty()));
    }

    #[test]
    fn a_start_is_completed_and_never_lengthened(seed: u64, taxa in 4..40_usize, kept in 1..40_usize) {
        let mut rng = testing::rng(seed);
        let (_, genomes) = both_forms(&evolve(&mut rng, taxa, 30), Gaps::Missing);
        let (variation, whole) = (&genomes.variation, random_tree(taxa, &mut rng));
        assert!(search(variation, Some(&whole), 0, &|_, _| ()).length() <= changes_on(&whole, variation).length());
        let part = whole.restricted(|taxon| taxon < kept);
        assert_explains(&search(variation, Some(&part), 1, &|_, _| ()), variation);
    }

    #[test]
    fn a_start_changes_only_if_it_gets_shorter_and_never_by_placing(seed: u64, taxa in 8..40_usize) {
        let mut rng = testing::rng(seed);
        let (_, genomes) = both_forms(&evolve(&mut rng, taxa, 30), Gaps::Missing);
        let splits = |tree: &Tree| tree.unrooted().rooted_beside_smallest_taxon().sorted().shape();
        let variation = &genomes.variation;
        let monday = search(variation, None, 2, &|_, _| ());
        let again = search(variation, Some(&tree_of(&monday)), 2, &|_, _| ());
        assert!(again.length() < monday.length() || splits(&tree_of(&again)) == splits(&tree_of(&monday)));

        let is_old = |taxon| taxon < taxa / 2;
        let part = random_tree(taxa, &mut rng).restricted(is_old);
        let placing = SparseSearch {
            seed,
            effort: Effort { most_rounds: 2, patience: 2 },
            start: Some(&shape_of(&part)),
            solver: None,
            stop: &|| false,
            report: &|_| (),
        };
        let placed = placing.place_only(variation).tree;
        assert_explains(&placed, variation);
        assert_eq!(splits(&tree_of(&placed).restricted(is_old)), splits(&part));
    }
}

#[test]
fn trees_are_as_short_as_the_dense_engines_and_the_same_on_any_threads() {
    for seed in 1..=3 {
        let (alignment, genomes) =
            both_forms(&evolve(&mut testing::rng(seed), 250, 200), Gaps::Missing);
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            pool.install(|| search(&genomes.variation, None, 40, &|_, _| ()))
        };
        let found = on(1);
        assert_eq!(shape_of(&tree_of(&found)), shape_of(&tree_of(&on(3))));
        let dense = add_and_swap(&alignment.informative_patterns(), 2, seed, &|| false).1;
        assert!(
            found.length() <= dense,
            "{} against {dense}",
            found.length()
        );
    }
}

#[test]
fn a_search_that_is_stopped_at_once_still_has_every_taxon() {
    let (_, genomes) = both_forms(&evolve(&mut testing::rng(1), 50, 30), Gaps::Missing);
    let search = SparseSearch {
        seed: 1,
        effort: Effort {
            most_rounds: 9,
            patience: 9,
        },
        start: None,
        solver: None,
        stop: &|| true,
        report: &|_| (),
    };
    let outcome = search.run(&genomes.variation);
    assert_explains(&outcome.tree, &genomes.variation);
    assert_eq!(outcome.unplaced, 50);
}
