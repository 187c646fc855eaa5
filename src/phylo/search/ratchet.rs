//! The parsimony ratchet (Nixon 1999): swap under other site weights, then under the true ones.
//!
//! Nixon doubles some sites and keeps whatever tree results. Here sites are more often dropped, swaps
//! stay near their cuts, and only the parts of the result that are shorter are kept.

use rand::RngExt;

use super::addition::random_addition;
use super::fusing::fuse;
use super::scored::ScoredTree;
use super::swap::{Reach, Swapper};
use super::topology::Rng;
use crate::phylo::cost::Problem;

/// How often a turn ends with swaps that reach far.
const FAR_RATE: f64 = 0.2;

/// How often a turn doubles sites instead of dropping them, and what share of them.
const DOUBLING_RATE: f64 = 0.15;
const DOUBLED_SHARE: f64 = 0.25;
const DROPPED_SHARE: std::ops::Range<f64> = 0.1..0.66;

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
    let perturbed = perturbed_weights(tree.problem, &mut swapper.rng);
    // State sets do not depend on the weights, so the views stay valid.
    tree.reweigh(Some(&perturbed));
    swapper.sweep(tree, near);
    tree.reweigh(None);
    swapper.settle(tree, near);
    if swapper.rng.random_bool(FAR_RATE) {
        swapper.settle(tree, far);
    }
    fuse(tree, &before);
}

/// Doubles a quarter of the sites, or more often drops up to two thirds of them, which moves deep
/// edges that doubling cannot.
fn perturbed_weights(problem: &Problem, rng: &mut Rng) -> Vec<u32> {
    let (factor, share) = if rng.random_bool(DOUBLING_RATE) {
        (2, DOUBLED_SHARE)
    } else {
        (0, rng.random_range(DROPPED_SHARE))
    };
    let mut weights = problem.weights.clone();
    for weight in &mut weights[problem.constraints..] {
        if rng.random_bool(share) {
            *weight = weight.saturating_mul(factor);
        }
    }
    weights
}
