//! The parsimony ratchet (Nixon 1999): swap under other site weights, then under the true ones.

use rand::RngExt;

use super::addition::random_addition;
use super::fusing::fuse;
use super::problem::Problem;
use super::scored::ScoredTree;
use super::swap::{Reach, Swapper};
use super::topology::Rng;
use crate::fitch::Fitch;

/// Random addition, then TBR.
pub fn start<'a>(problem: &'a Problem, swapper: &mut Swapper) -> ScoredTree<'a> {
    let mut tree = random_addition(problem, swapper);
    let reach = Reach::far(&tree);
    swapper.settle(&mut tree, reach);
    tree
}

/// One turn of the ratchet. A large tree gains in some places and loses in others, so the result
/// is fused with the tree it began as, and is never longer than that.
pub fn turn(tree: &mut ScoredTree, swapper: &mut Swapper) {
    let before = tree.candidate();
    let (near, far) = (Reach::near(tree), Reach::far(tree));
    let shaken = shaken_weights(tree.problem, &mut swapper.rng);
    // State sets do not depend on the weights, so the views stay valid.
    let true_weights = std::mem::replace(&mut tree.fitch, shaken);
    swapper.sweep(tree, near);
    tree.fitch = true_weights;
    swapper.settle(tree, near);
    if swapper.rng.random_bool(0.2) {
        swapper.settle(tree, far);
    }
    fuse(tree, &before);
}

/// Doubles a quarter of the sites, or more often drops up to two thirds of them, which moves deep
/// edges that doubling cannot.
fn shaken_weights(problem: &Problem, rng: &mut Rng) -> Fitch {
    let (factor, share) = if rng.random_bool(0.15) {
        (2, 0.25)
    } else {
        (0, rng.random_range(0.1..0.66))
    };
    let mut weights = problem.weights.clone();
    for weight in &mut weights[problem.constraints..] {
        if rng.random_bool(share) {
            *weight = weight.saturating_mul(factor);
        }
    }
    Fitch::weighted(problem.fitch.states(), &weights)
}
