//! Which taxa come first. A search is as large as the number of partial trees that the bounds
//! cannot rule out, so the taxa that force most steps early should lead.

use super::sites::{Site, Sites};
use super::words::Words;
use crate::phylo::tree::Tree;

/// The start of a max-mini order: the two taxa that differ most, and the one that adds most to them.
pub fn most_distant(words: &Words, taxa: u16) -> Vec<u16> {
    let pairs = (0..taxa).flat_map(|a| (0..a).map(move |b| [a, b]));
    let distance = |&pair: &[u16; 2]| words.weigh(|word| words.differing(pair, word));
    let [a, b] = pairs.max_by_key(distance).unwrap_or([0, 1]);
    let added = |&third: &u16| {
        words.weigh(|word| words.differing([a, third], word) & words.differing([b, third], word))
    };
    let third = (0..taxa)
        .filter(|&taxon| taxon != a && taxon != b)
        .max_by_key(added);
    [a, b].into_iter().chain(third).collect()
}

/// All taxa, found from the last to the first by pruning from `guide` the one that causes least
/// homoplasy. Unlike max-mini this is not misled by distance alone: where the taxa fall into
/// clusters, it settles the cluster with the most conflict before it starts on another.
pub fn most_conflicting(sites: &Sites, guide: &Tree) -> Vec<u16> {
    let scorer = sites.scorer();
    let mut holders: Vec<Vec<Vec<usize>>> = sites.sites.iter().map(holders_by_state).collect();
    // The steps that a taxon adds by being the only one left with a state, which any tree needs.
    let mut unique = vec![0; sites.taxa];
    // Breaks ties: a taxon with common states fits almost anywhere.
    let mut rarity = vec![0; sites.taxa];
    for (site, states) in sites.sites.iter().zip(&holders) {
        for taxa in states {
            for &taxon in taxa {
                unique[taxon] += site.weight * u64::from(taxa.len() == 1);
                rarity[taxon] += site.weight * (sites.taxa - taxa.len()) as u64;
            }
        }
    }
    let (mut tree, mut order) = (guide.unrooted(), Vec::new());
    for _ in 3..sites.taxa {
        let steps = scorer.most_changes(&tree);
        let homoplasy = |&(node, taxon): &(usize, usize)| {
            (
                steps[node].saturating_sub(unique[taxon]),
                rarity[taxon],
                taxon,
            )
        };
        let Some((_, least)) = tree.leaves().min_by_key(homoplasy) else {
            break;
        };
        order.push(least as u16);
        tree = tree.restricted(|taxon| taxon != least).unrooted();
        for (site, states) in sites.sites.iter().zip(&mut holders) {
            if site.sets[least].is_power_of_two() {
                let taxa = &mut states[site.sets[least].trailing_zeros() as usize];
                taxa.retain(|&taxon| taxon != least);
                if let [only] = taxa[..] {
                    unique[only] += site.weight;
                }
            }
        }
    }
    order.extend(tree.leaves().map(|(_, taxon)| taxon as u16));
    order.reverse();
    order
}

fn holders_by_state(site: &Site) -> Vec<Vec<usize>> {
    let holders = |state| {
        (0..site.sets.len())
            .filter(|&taxon| site.sets[taxon] == 1u32 << state)
            .collect()
    };
    (0..site.states).map(holders).collect()
}
