//! Starting trees by stepwise addition in random order.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::problem::Problem;
use super::scored::ScoredTree;
use super::topology::Slot;
use super::{Rng, Stop};

/// How many edges a taxon still tries once the search has been told to stop. Under a constraint
/// it tries them all, since few may be allowed.
const HURRIED_EDGES: usize = 16;

pub fn random_addition<'a>(problem: &'a Problem, rng: &mut Rng, stop: Stop) -> ScoredTree<'a> {
    let mut order: Vec<usize> = (0..problem.taxa).collect();
    order.shuffle(rng);
    let mut tree = ScoredTree::empty(problem);
    tree.topology.join(order[0], order[1]);
    let mut joined = vec![order[0], order[1]];
    for (&taxon, node) in order[2..].iter().zip((problem.taxa..).step_by(3)) {
        let tries = if problem.constraints == 0 && stop() {
            HURRIED_EDGES
        } else {
            joined.len()
        };
        // Starting anywhere in the list breaks ties at random.
        let (late, early) = joined.split_at(rng.random_range(0..joined.len()));
        let edge = cheapest_edge(&tree, taxon, early.iter().chain(late).copied().take(tries));
        tree.topology.join(node, taxon);
        tree.topology.graft(node, edge);
        tree.repair(&[node]);
        joined.extend([taxon, node, node + 1, node + 2]);
    }
    tree
}

fn cheapest_edge(tree: &ScoredTree, taxon: usize, slots: impl Iterator<Item = Slot>) -> Slot {
    let mut best = (u64::MAX, 0);
    for slot in slots {
        let mate = tree.topology.mate(slot);
        if slot < mate || best.0 == u64::MAX {
            let cost = tree.fitch.insertion_cost(
                tree.view(slot),
                tree.view(mate),
                tree.view(taxon),
                best.0,
            );
            if cost < best.0 {
                best = (cost, slot);
            }
        }
    }
    best.1
}
