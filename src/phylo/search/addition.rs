//! Starting trees by stepwise addition in random order.

use rand::seq::SliceRandom;

use super::problem::Problem;
use super::scored::ScoredTree;
use super::swap::{Reach, Swapper};

/// Until the tree has this many taxa, a new one tries every edge.
const SMALL_TREE: usize = 100;

/// The most edges that it tries at a time in a larger tree.
const STRIDE: usize = 20_000;

/// Trying every edge for every taxon takes quadratic time. So in a large tree a taxon starts beside
/// the nearest of a sample of the taxa, and moves on from there for as long as that pays.
pub fn random_addition<'a>(problem: &'a Problem, swapper: &mut Swapper) -> ScoredTree<'a> {
    let mut order: Vec<usize> = (0..problem.taxa).collect();
    order.shuffle(&mut swapper.rng);
    let mut tree = ScoredTree::empty(problem);
    tree.topology.join(order[0], order[1]);
    for (count, node) in (2..problem.taxa).zip((problem.taxa..).step_by(3)) {
        let taxon = order[count];
        // A constraint may allow one edge only, with nothing to lead there.
        let is_thorough = count <= SMALL_TREE || problem.constraints > 0;
        let is_hurried = problem.constraints == 0 && (swapper.stop)();
        let sample = if is_thorough || is_hurried {
            2
        } else {
            8 * count.isqrt()
        };
        let neighbour = nearest(&tree, taxon, &order[..sample.min(count)]);
        tree.focus_on(neighbour);
        tree.topology.join(node, taxon);
        tree.topology.graft(node, neighbour);
        tree.repair(&[node]);
        if is_hurried {
            continue;
        } else if is_thorough {
            swapper.swap(&mut tree, taxon, Reach::WHOLE_TREE);
        } else {
            let reach = Reach {
                slack: 4 * problem.step + tree.focus_length() / 4,
                edges: STRIDE,
                rerootings: 0,
            };
            while swapper.swap(&mut tree, taxon, reach) > 0 {}
        }
    }
    tree
}

fn nearest(tree: &ScoredTree, taxon: usize, others: &[usize]) -> usize {
    let mut best = (u64::MAX, others[0]);
    for &other in others {
        best = best.min((
            tree.fitch
                .distance(tree.view(taxon), tree.view(other), best.0),
            other,
        ));
    }
    best.1
}
