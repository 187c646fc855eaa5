//! The centroid edge decomposition.

use std::collections::VecDeque;

use super::subtree::Subtree;
use crate::phylo::search::topology::{Slot, Topology};

/// A separator has up to this many taxa, so dividing cannot promise less.
pub const SMALLEST_SUBPROBLEM: usize = 12;

/// How a set of taxa is solved.
pub enum Plan {
    /// As the subproblem with this number.
    Solve(usize),
    /// As parts, any two of which share just the separator's taxa.
    Merge {
        separator: Vec<usize>,
        parts: Vec<Plan>,
    },
}

/// Divides until no subproblem has more than `largest` taxa. Each comes with the guide tree on its
/// own taxa.
pub fn divide(guide: Subtree, largest: usize, subproblems: &mut Vec<Subtree>) -> Plan {
    if guide.taxa.len() <= largest {
        subproblems.push(guide);
        return Plan::Solve(subproblems.len() - 1);
    }
    let topology = &guide.topology;
    let edge = centroid_edge(topology);
    let quarters = [
        topology.children(edge),
        topology.children(topology.mate(edge)),
    ];
    let quarters: Vec<Vec<usize>> = quarters
        .as_flattened()
        .iter()
        .map(|&top| leaves_by_depth(topology, top))
        .collect();
    // The short subtree around the edge: the nearest leaves of each of its four subtrees.
    let nearest = (guide.taxa.len() / 16).clamp(1, SMALLEST_SUBPROBLEM / 4);
    let separator: Vec<usize> = quarters
        .iter()
        .flat_map(|leaves| leaves.iter().take(nearest))
        .copied()
        .collect();
    let parts = quarters
        .iter()
        .filter(|leaves| leaves.len() > nearest)
        .map(|leaves| {
            let mut leaves = [&leaves[nearest..], &separator].concat();
            leaves.sort_unstable();
            let taxa = leaves.iter().map(|&leaf| guide.taxa[leaf]).collect();
            divide(
                Subtree {
                    taxa,
                    topology: restricted(topology, &leaves),
                },
                largest,
                subproblems,
            )
        });
    Plan::Merge {
        parts: parts.collect(),
        separator: separator.iter().map(|&leaf| guide.taxa[leaf]).collect(),
    }
}

/// The edge that divides the taxa most evenly.
fn centroid_edge(topology: &Topology) -> Slot {
    let mut sizes = vec![1; topology.slots()];
    let order = topology.preorder(0);
    for &slot in order.iter().rev().filter(|&&slot| !topology.is_leaf(slot)) {
        sizes[slot] = topology
            .children(slot)
            .iter()
            .map(|&child| sizes[child])
            .sum();
    }
    order
        .into_iter()
        .min_by_key(|&slot| topology.taxa().abs_diff(2 * sizes[slot]))
        .unwrap_or(0)
}

fn leaves_by_depth(topology: &Topology, top: Slot) -> Vec<usize> {
    let (mut leaves, mut pending) = (Vec::new(), VecDeque::from([top]));
    while let Some(slot) = pending.pop_front() {
        if topology.is_leaf(slot) {
            leaves.push(slot);
        } else {
            pending.extend(topology.children(slot));
        }
    }
    leaves
}

/// The tree on the ascending `leaves`, numbered from 0.
fn restricted(topology: &Topology, leaves: &[usize]) -> Topology {
    let mut small = Topology::unjoined(leaves.len());
    let mut next_node = leaves.len();
    let mut tops = vec![None; topology.slots()];
    for slot in topology.preorder(leaves[0]).into_iter().rev() {
        tops[slot] = if topology.is_leaf(slot) {
            leaves.binary_search(&slot).ok()
        } else {
            match topology.children(slot).map(|child| tops[child]) {
                [Some(left), Some(right)] => {
                    small.join(next_node + 1, left);
                    small.join(next_node + 2, right);
                    next_node += 3;
                    Some(next_node - 3)
                }
                [left, right] => left.or(right),
            }
        };
    }
    small.join(0, next_node - 3);
    small
}
