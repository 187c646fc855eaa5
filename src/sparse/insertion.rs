//! What a taxon would add to a tree that lacks it.
//!
//! A point of the tree costs a change at each site where the taxon has none of the states that the
//! point can have in a most parsimonious reconstruction. For a point on an edge, those are the
//! states of its two ends (Goloboff 1996). So the count is exact, whatever the ancestors were.

use rayon::prelude::*;

use super::label::{Possible, Shape, reconstruct};
use super::taxon::{Cell, States, Variation, covers};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Insertion {
    /// The fewest changes that the taxon adds.
    pub changes: usize,
    /// The places where it adds no more: inner nodes, and edges that are better than their ends.
    pub places: usize,
}

/// For each of `taxa` alone, on the tree of `shape`.
pub fn insertions(variation: &Variation, shape: &Shape, taxa: &[usize]) -> Vec<Insertion> {
    let Possible { sets, unknown } = Possible::new(variation, &reconstruct(variation, shape));
    let insertion = |&taxon: &usize| {
        let (row, mut costs) = (variation.row(taxon), Vec::with_capacity(sets.nodes().len()));
        let lacks = |site: u32, states: States| row[site as usize] & states == 0;
        let is_new = |&Cell { site, .. }: &Cell| {
            lacks(site, variation.reference[site as usize]) && !covers(&unknown, site)
        };
        let at_reference = variation.taxa[taxon].cells().filter(is_new).count();
        let (mut changes, mut places) = (usize::MAX, 0);
        for node in sets.nodes() {
            let (mut gains, mut losses) = (0, 0);
            for change in sets.changes(node) {
                let [before, after] = [change.from, change.to].map(|set| lacks(change.site, set));
                gains += usize::from(before && !after);
                losses += usize::from(after && !before);
            }
            let above = costs.get(sets.parent(node) as usize);
            let on_edge = above.unwrap_or(&at_reference) - gains;
            costs.push(on_edge + losses);
            let is_inner = sets.taxon(node).is_none();
            let is_edge_apart = node != 0 && gains > 0 && (losses > 0 || !is_inner);
            let cost = match (is_edge_apart, is_inner) {
                (true, _) => on_edge,
                (_, true) => on_edge + losses,
                _ => continue,
            };
            if cost < changes {
                (changes, places) = (cost, 0);
            }
            places += usize::from(cost == changes);
        }
        Insertion { changes, places }
    };
    taxa.par_iter().map(insertion).collect()
}
