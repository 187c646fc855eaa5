//! The squeeze: its parts bound the length, and it can be resumed.

use super::{keeping, random_patterns, solve, some_tree};
use crate::phylo::cluster::Cluster;
use crate::phylo::exact::reduce::reductions;
use crate::phylo::exact::sites::Sites;
use crate::phylo::exact::squeeze::Squeeze;
use crate::phylo::exact::{ExactSearch, Outcome, Squeezing};
use crate::phylo::search::improve;

/// Squeezes problems that are small enough for a test.
const EAGER: Squeezing = Squeezing {
    heuristic: improve,
    taxa: 6,
    work: 0,
};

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
        let search = ExactSearch::new(&patterns, &start[usize::from(seed % 3 == 0)], options);
        let mut search = search.unwrap().with_squeezing(EAGER);
        search.run(&Cluster::ALONE, 1, &|_| false);
        pauses += usize::from(search.state.squeeze.is_some());
        let resumed = ExactSearch::resume(&patterns, options, &search.checkpoint());
        let mut search = resumed.unwrap().with_squeezing(EAGER);
        search.run(&Cluster::ALONE, 1, &|_| true);
        let outcome = search.finish();
        assert!(outcome.optimal && outcome.length == least.length);
    }
    assert!(pauses > 0);
}
