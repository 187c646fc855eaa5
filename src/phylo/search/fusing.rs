//! Tree fusing, after Goloboff (1999). The edges that two trees share divide their differences into
//! separate patches, and a tree can take from the other just those patches that do not lengthen it.
//! Goloboff exchanges whole clades; a patch leaves the subtrees below it as they are.

use super::scored::{Candidate, ScoredTree};
use super::topology::{Slot, Topology};
use crate::fitch::Block;

/// Leaves `tree` no longer than either it or `donor` was.
pub fn fuse(tree: &mut ScoredTree, donor: &Candidate) {
    take_patches(tree, &donor.topology);
    // Patches that gain only together are missed one at a time.
    if tree.length() > donor.length {
        let own = tree.topology.clone();
        tree.reset(&donor.topology);
        take_patches(tree, &own);
    }
}

fn take_patches(tree: &mut ScoredTree, donor: &Topology) {
    let twins = donor.shared_clades(&tree.topology);
    let mut is_shared = vec![false; donor.slots()];
    twins
        .iter()
        .flatten()
        .for_each(|&slot| is_shared[slot] = true);
    let mut rows = Vec::new();
    for donor_top in donor.preorder(0) {
        let Some(top) = twins[donor_top] else {
            continue;
        };
        if donor.is_leaf(donor_top)
            || donor
                .children(donor_top)
                .iter()
                .all(|&child| twins[child].is_some())
        {
            continue;
        }
        let mut own = tree
            .topology
            .descend(top, |slot| slot == top || !is_shared[slot]);
        own.retain(|&slot| slot == top || !is_shared[slot]);
        let offered = donor.descend(donor_top, |slot| slot == donor_top || twins[slot].is_none());
        let mut patch: Vec<Option<Slot>> = offered.iter().map(|&slot| twins[slot]).collect();
        patch[0] = None;
        tree.focus_on(top);
        let present =
            own.iter().map(|&slot| tree.joining_cost(slot)).sum::<u64>() + tree.focus_length();
        if patch_cost(tree, top, &patch, &mut rows) <= present {
            rewire(tree, &own, &patch);
        }
    }
}

/// `patch` is in preorder: `None` for an inner node, and otherwise the top of a subtree of `tree`.
fn patch_cost(tree: &ScoredTree, top: Slot, patch: &[Option<Slot>], stack: &mut Vec<Block>) -> u64 {
    let len = tree.fitch.row_len();
    let mut parent = vec![Block::FULL; len];
    let mut cost = 0;
    stack.clear();
    for &step in patch.iter().rev() {
        if let Some(subtree) = step {
            stack.extend_from_slice(tree.view(subtree));
        } else {
            let below = stack.len() - 2 * len;
            let (left, right) = stack[below..].split_at(len);
            cost += tree.fitch.combine(left, right, &mut parent);
            stack.truncate(below);
            stack.extend_from_slice(&parent);
        }
    }
    cost + tree
        .fitch
        .distance(stack, tree.view(tree.topology.mate(top)), u64::MAX)
}

/// Builds `patch` from the `nodes` that it replaces. The first stays on top.
fn rewire(tree: &mut ScoredTree, nodes: &[Slot], patch: &[Option<Slot>]) {
    let mut spare = nodes.iter().copied();
    let mut open = vec![tree.topology.mate(nodes[0])];
    for &step in patch {
        if let (Some(parent), Some(top)) = (open.pop(), step.or_else(|| spare.next())) {
            tree.topology.join(parent, top);
            if step.is_none() {
                open.extend(tree.topology.siblings(top));
            }
        }
    }
    tree.repair(nodes);
}
