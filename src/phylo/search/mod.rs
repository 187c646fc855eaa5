//! Heuristic search for short trees, and the bootstrap. From the inside out:
//!
//! - `topology` and `scored` hold a tree and its state sets;
//! - `addition`, `walk` and `swap` build a tree and rearrange it;
//! - `ratchet` and `fusing` get it out of local optima;
//! - `population` and `dcm3` are the two strategies, and `record` keeps the best that they find;
//! - `rival` seeks a tree without a given split, in a `neighbourhood` of it. With that, `stabilize`
//!   tests the consensus in `conflicts`, and `bremer` measures support.
//!
//! A *length* here is what the search minimises, so under implied weights it is the weighted
//! homoplasy, in the whole units of a `FitCurve`.
//!
//! Every job draws from a random stream named by its place in the search, so the result depends on
//! the seed but not on the number of threads or ranks.

mod addition;
pub mod bootstrap;
pub mod bremer;
mod conflicts;
mod context;
mod dcm3;
mod fusing;
mod neighbourhood;
mod options;
mod population;
mod ratchet;
mod record;
mod rival;
mod scored;
mod sector;
mod stabilize;
mod swap;
#[cfg(test)]
mod tests;
mod topology;
mod walk;

use rand::SeedableRng;

use super::alignment::Patterns;
use super::cost::Problem;
use super::tree::Tree;
pub use context::Context;
pub use dcm3::SMALLEST_SUBPROBLEM;
pub use options::{Method, Options, Outcome};
use record::Record;
use scored::ScoredTree;
pub use sector::solve_sector;
pub use swap::Stop;
use swap::{Reach, Swapper};
use topology::{Rng, Topology, only_tree};

/// Searches until it stops gaining. `report` hears the best length after each round.
#[cfg(any(test, feature = "internals"))]
pub fn search(
    patterns: &Patterns,
    options: Options,
    context: Context,
    report: &dyn Fn(u64),
) -> Outcome {
    search_from(None, patterns, options, context, report)
}

/// As [`search`], with each starting tree grown from `start`, a tree on some or all of the taxa.
pub fn search_from(
    start: Option<&Tree>,
    patterns: &Patterns,
    options: Options,
    context: Context,
    report: &dyn Fn(u64),
) -> Outcome {
    if let Some(tree) = only_tree(patterns.taxa()) {
        return Outcome {
            length: patterns.least_cost(),
            trees: vec![tree],
            optimal: true,
            truncated: false,
            is_consensus_stable: true,
            trees_for_consensus: 1,
        };
    }
    let mut problem = Problem::new(patterns);
    problem.start = start.cloned();
    let report = |length| report(length + patterns.fixed_cost());
    let floor = patterns.least_cost() - patterns.fixed_cost();
    let mut record = Record::new(&problem, floor, options.max_trees, &report);
    match options.method {
        Method::Ratchet => population::run(&problem, options, context, &mut record),
        Method::RecIDcm3 { subproblem_size } => {
            let size = subproblem_size.unwrap_or(problem.taxa / 4);
            dcm3::run(patterns, &problem, size, options, context, &mut record);
        }
    }
    record.gather_equals(context);
    // One tree has no consensus to get wrong.
    let is_stable =
        options.max_trees > 1 && stabilize::run(&problem, options, context, &mut record);
    record.into_outcome(patterns.fixed_cost(), is_stable)
}

/// `start`, which is binary, after TBR and then a number of `turns` of the ratchet.
pub fn improve(patterns: &Patterns, start: &Tree, turns: usize, seed: u64) -> Tree {
    let problem = Problem::new(patterns);
    let mut swapper = Swapper::new(Rng::seed_from_u64(seed), &|| false);
    let mut tree = ScoredTree::new(&problem, &Topology::resolving(start, &mut swapper.rng));
    swapper.climb(&mut tree, Reach::WHOLE_TREE);
    (0..turns).for_each(|_| ratchet::turn(&mut tree, &mut swapper));
    tree.topology.to_tree()
}

/// The best of `starts` random additions, each improved by TBR, with its length over all sites.
/// Needs three taxa.
pub fn add_and_swap(patterns: &Patterns, starts: usize, seed: u64, stop: Stop) -> (Tree, u64) {
    let problem = Problem::new(patterns);
    let mut swapper = Swapper::new(Rng::seed_from_u64(seed), stop);
    let mut best = addition::random_addition(&problem, &mut swapper);
    swapper.climb(&mut best, Reach::WHOLE_TREE);
    for _ in (1..starts).take_while(|_| !stop()) {
        let mut tree = addition::random_addition(&problem, &mut swapper);
        swapper.climb(&mut tree, Reach::WHOLE_TREE);
        fusing::fuse(&mut best, &tree.candidate());
    }
    (
        best.topology.to_tree(),
        best.length() + patterns.fixed_cost(),
    )
}
