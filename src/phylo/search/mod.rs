//! Heuristic search for short trees, and the bootstrap.

mod addition;
mod fusing;
mod problem;
mod scored;
mod swap;
mod topology;
mod walk;

use rand::SeedableRng;

use super::alignment::Patterns;
use super::tree::Tree;
use problem::Problem;
use swap::{Reach, Swapper};

type Rng = rand_xoshiro::Xoshiro256PlusPlus;

/// Asked often, from any thread. Once it says yes, a search returns what it has.
pub type Stop<'a> = &'a (dyn Fn() -> bool + Sync);

/// The best of `starts` random additions, each improved by TBR, with its length over all sites.
/// Needs three taxa.
pub fn add_and_swap(patterns: &Patterns, starts: usize, seed: u64, stop: Stop) -> (Tree, u64) {
    let problem = Problem::new(patterns);
    let reach = Reach {
        slack: u64::MAX,
        edges: usize::MAX,
        rerootings: 64,
    };
    let mut swapper = Swapper::new(Rng::seed_from_u64(seed), stop);
    let mut best = addition::random_addition(&problem, &mut swapper.rng, stop);
    swapper.climb(&mut best, reach);
    for _ in (1..starts).take_while(|_| !stop()) {
        let mut tree = addition::random_addition(&problem, &mut swapper.rng, stop);
        swapper.climb(&mut tree, reach);
        fusing::fuse(&mut tree, &best.topology);
        if tree.length() < best.length() {
            best = tree;
        }
    }
    (
        best.topology.to_tree(),
        best.length() + patterns.fixed_length,
    )
}
