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
        if weigh_patch(tree, &own, &patch, &mut rows) {
            rewire(tree, &own, &patch);
        }
    }
}

/// Whether `patch` is no longer than the nodes `own`, the first of which is in focus. If so, the
/// tree's homoplasy becomes what it will be with the patch.
fn weigh_patch(
    tree: &mut ScoredTree,
    own: &[Slot],
    patch: &[Option<Slot>],
    rows: &mut Vec<Block>,
) -> bool {
    let ruler = &tree.ruler;
    let Some(present) = &tree.homoplasy else {
        let joins = own.iter().map(|&slot| tree.joining_cost(slot));
        let mut cost = 0;
        for_each_join(tree, own[0], patch, rows, |a, b, parent| {
            cost += ruler.combine(a, b, parent);
        });
        return cost <= joins.sum::<u64>() + tree.focus_length();
    };
    let (mut patched, mut steps) = (present.clone(), Vec::new());
    tree.count_part(own.iter(), -1, &mut patched);
    for_each_join(tree, own[0], patch, rows, |a, b, parent| {
        ruler.merge(a, b, parent);
        ruler.list_steps(a, b, &mut steps);
        patched.count(&steps, 1);
    });
    let is_no_longer = patched.total() <= present.total();
    if is_no_longer {
        tree.homoplasy = Some(patched);
    }
    is_no_longer
}

/// Has `join` make the row of each node of `patch` from its children's, and last of all join the
/// patch to what lies beyond `top`. The patch is in preorder: `None` for an inner node, and otherwise
/// the top of a subtree of `tree`.
fn for_each_join(
    tree: &ScoredTree,
    top: Slot,
    patch: &[Option<Slot>],
    stack: &mut Vec<Block>,
    mut join: impl FnMut(&[Block], &[Block], &mut [Block]),
) {
    let len = tree.ruler.row_len();
    let mut parent = vec![Block::FULL; len];
    stack.clear();
    for &step in patch.iter().rev() {
        if let Some(subtree) = step {
            stack.extend_from_slice(tree.view(subtree));
        } else {
            let below = stack.len() - 2 * len;
            let (left, right) = stack[below..].split_at(len);
            join(left, right, &mut parent);
            stack.truncate(below);
            stack.extend_from_slice(&parent);
        }
    }
    join(stack, tree.view(tree.topology.mate(top)), &mut parent);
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
