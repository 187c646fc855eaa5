//! Subtree pruning and regrafting on a tree of changes.
//!
//! As in matOptimize (Ye et al. 2022), moves are found in parallel on one tree and then made one by
//! one. Ours keeps every inner node's sequence as it is, so an earlier move cannot spoil a later
//! one's cost, and each is counted from the changes on the path between its two places alone.

use super::taxon::Variation;
use super::tree::{Change, ChangeTree, NONE, compose, keep_needed};

/// Moves the subtree at `node` to the best point on the edge above `target`, unless that would
/// save fewer than `least_gain` changes or `target` is inside it. Returns whether it moved.
pub fn regraft(
    variation: &Variation,
    tree: &mut ChangeTree,
    node: u32,
    target: u32,
    least_gain: usize,
) -> bool {
    let mut up: Vec<u32> = tree.lineage(target).collect();
    let mut down: Vec<u32> = tree.lineage(node).collect();
    while !up.is_empty() && up.last() == down.last() {
        up.pop();
        down.pop();
    }
    if down.is_empty() {
        return false;
    }
    let upwards = up.iter().flat_map(|&node| tree.changes(node));
    let mut edge: Vec<Change> = upwards.map(|change| change.reversed()).collect();
    edge.extend(down.iter().rev().flat_map(|&node| tree.changes(node)));
    compose(&mut edge);
    let taxon = tree.taxon(node).map(|t| &variation.taxa[t as usize]);
    if let Some(taxon) = taxon {
        keep_needed(&mut edge, taxon);
    }

    // The subtree joins above those of the target's changes that it would have to undo.
    let (mut above, mut below) = (Vec::new(), Vec::new());
    for &change in tree.changes(target).iter().filter(|_| target != 0) {
        let also = taxon.map_or(0, |taxon| taxon.uncertainty(change.site));
        match edge.binary_search_by_key(&change.site, |own| own.site) {
            Ok(index) if (edge[index].to | also) & change.from != 0 => {
                edge.remove(index);
                below.push(change);
            }
            _ => above.push(change),
        }
    }
    if edge.len() + least_gain > tree.changes(node).len() {
        return false;
    }
    let mut joint = target;
    if !below.is_empty() || tree.taxon(target).is_some() {
        joint = tree.push(tree.parent(target), NONE, &above);
        tree.attach(target, joint, &below);
    }
    tree.attach(node, joint, &edge);
    true
}
