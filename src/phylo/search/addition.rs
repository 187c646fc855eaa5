//! Starting trees by stepwise addition in random order.

use rand::seq::SliceRandom;

use super::scored::ScoredTree;
use super::swap::{Reach, Swapper};
use super::topology::{Rng, Slot, Topology};
use crate::phylo::cost::Problem;

/// Until the tree has this many taxa, a new one tries every edge.
const SMALL_TREE: usize = 100;

/// The most edges that a new taxon tries at a time in a large tree.
const STRIDE: usize = 20_000;

/// In a large tree a new taxon starts beside the nearest of a sample. This is the sample's size over
/// the square root of the taxa so far.
const SAMPLE_FACTOR: usize = 8;

/// Typical steps by which an edge may be worse and still be passed by a new taxon, besides a quarter
/// of that taxon's own edge.
const SLACK_STEPS: u64 = 4;

/// Trying every edge for every taxon takes quadratic time. So in a large tree a taxon starts beside
/// the nearest of a sample of the taxa, and moves on from there for as long as that pays.
pub fn random_addition<'a>(problem: &'a Problem, swapper: &mut Swapper) -> ScoredTree<'a> {
    let mut order: Vec<usize> = (0..problem.taxa).collect();
    order.shuffle(&mut swapper.rng);
    let mut tree = ScoredTree::empty(problem);
    let joined = begin(&mut tree, &mut order, &mut swapper.rng);
    let free_nodes = (problem.taxa..).step_by(3).skip(joined - 2);
    for (count, node) in (joined..problem.taxa).zip(free_nodes) {
        let taxon = order[count];
        // A constraint may allow one edge only, with nothing to lead there.
        let is_thorough = count <= SMALL_TREE || problem.constraints > 0;
        let is_hurried = problem.constraints == 0 && (swapper.stop)();
        let sample = if is_thorough || is_hurried {
            2
        } else {
            SAMPLE_FACTOR * count.isqrt()
        };
        let neighbour = nearest(&tree, taxon, &order[..sample.min(count)]);
        tree.focus_on(neighbour);
        tree.topology.join(node, taxon);
        tree.topology.graft(node, neighbour);
        tree.repair(&[node]);
        tree.count_focus(1);
        if is_hurried {
            continue;
        } else if is_thorough {
            swapper.swap(&mut tree, taxon, Reach::WHOLE_TREE);
        } else {
            tree.update_ruler();
            let reach = Reach {
                slack: SLACK_STEPS * problem.step + tree.focus_length() / 4,
                edges: STRIDE,
                rerootings: 0,
            };
            while swapper.swap(&mut tree, taxon, reach) > 0 {}
        }
    }
    tree
}

/// Joins the taxa of the problem's starting tree, and moves them to the front of `order`; or else
/// joins the first two. Returns how many it joined.
fn begin(tree: &mut ScoredTree, order: &mut [usize], rng: &mut Rng) -> usize {
    let (taxa, start) = (tree.problem.taxa, tree.problem.start.as_ref());
    let Some(start) = start.filter(|start| start.leaf_count() >= 3) else {
        tree.topology.join(order[0], order[1]);
        tree.focus_on(order[0]);
        tree.recount();
        return 2;
    };
    let mut is_new = vec![true; taxa];
    start.leaves().for_each(|(_, taxon)| is_new[taxon] = false);
    order.sort_by_key(|&taxon| is_new[taxon]);
    let mut ranks = vec![0; taxa];
    (0..taxa).for_each(|rank| ranks[order[rank]] = rank);
    let part = Topology::resolving(&start.clone().with_taxa(|taxon| ranks[taxon]), rng);
    let in_whole = |slot: Slot| match slot.checked_sub(part.taxa()) {
        Some(inner) => taxa + inner,
        None => order[slot],
    };
    for slot in 0..part.slots() {
        tree.topology
            .join(in_whole(slot), in_whole(part.mate(slot)));
    }
    tree.focus_on(order[0]);
    tree.recount();
    part.taxa()
}

fn nearest(tree: &ScoredTree, taxon: usize, others: &[usize]) -> usize {
    let mut best = (u64::MAX, others[0]);
    for &other in others {
        best = best.min((
            tree.ruler
                .distance(tree.view(taxon), tree.view(other), best.0),
            other,
        ));
    }
    best.1
}
