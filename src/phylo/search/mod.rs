//! Heuristic search for short trees, and the bootstrap. From the inside out:
//!
//! - `problem`, `topology` and `scored` hold the sites, a tree, and its state sets;
//! - `addition`, `walk` and `swap` build a tree and rearrange it;
//! - `ratchet` and `fusing` get it out of local optima;
//! - `population` and `dcm3` are the two strategies, and `record` keeps the best that they find.
//!
//! Every job draws from a random stream named by its place in the search, so the result depends on
//! the seed but not on the number of threads or ranks.

mod addition;
pub mod bootstrap;
mod dcm3;
mod fusing;
mod population;
mod problem;
mod ratchet;
mod record;
mod scored;
mod swap;
#[cfg(test)]
mod tests;
mod topology;
mod walk;

use rand::SeedableRng;

use super::alignment::Patterns;
use super::cluster::Cluster;
use super::tree::Tree;
pub use dcm3::SMALLEST_SUBPROBLEM;
use problem::Problem;
use record::Record;
use swap::{Reach, Swapper};

type Rng = rand_xoshiro::Xoshiro256PlusPlus;

/// Asked often, from any thread. Once it says yes, a search returns what it has.
pub type Stop<'a> = &'a (dyn Fn() -> bool + Sync);

#[derive(Clone, Copy, Debug)]
pub enum Method {
    /// Parsimony ratchets side by side that exchange parts of their trees.
    Ratchet,
    /// `None` makes subproblems of at most a quarter of the taxa.
    RecIDcm3 { subproblem_size: Option<usize> },
}

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub method: Method,
    /// How many trees are improved side by side; at least 1.
    pub chains: usize,
    /// Multiplies how long the search goes on without a gain; at least 1.
    pub effort: usize,
    /// At least 1.
    pub max_trees: usize,
}

/// Where a search runs. Every rank of the cluster must make the same calls.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub seed: u64,
    pub cluster: &'a Cluster,
    pub stop: Stop<'a>,
}

pub struct Outcome {
    /// Over all sites.
    pub length: u64,
    /// Distinct, binary and all of that length; at least one.
    pub trees: Vec<Tree>,
    /// No site has a step more than it must, so no tree is shorter.
    pub optimal: bool,
    /// More trees of that length were found than were wanted.
    pub truncated: bool,
}

/// Searches until it stops gaining. `report` hears the best length after each round.
pub fn search(
    patterns: &Patterns,
    options: Options,
    context: Context,
    report: &dyn Fn(u64),
) -> Outcome {
    if let Some(tree) = only_tree(patterns.taxa()) {
        return Outcome {
            length: patterns.length_range().0,
            trees: vec![tree],
            optimal: true,
            truncated: false,
        };
    }
    let problem = Problem::new(patterns);
    let report = |length| report(length + patterns.fixed_length);
    let floor = patterns.length_range().0 - patterns.fixed_length;
    let mut record = Record::new(&problem, floor, options.max_trees, &report);
    match options.method {
        Method::Ratchet => population::run(&problem, options, context, &mut record),
        Method::RecIDcm3 { subproblem_size } => {
            let size = subproblem_size.unwrap_or(problem.taxa / 4);
            dcm3::run(patterns, &problem, size, options, context, &mut record);
        }
    }
    record.gather_equals(context);
    record.into_outcome(patterns.fixed_length)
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
        best.length() + patterns.fixed_length,
    )
}

fn only_tree(taxa: usize) -> Option<Tree> {
    match taxa {
        0..=2 => Some(Tree::from_edges(taxa, (1..taxa).map(|taxon| (0, taxon)))),
        3 => Some(Tree::from_edges(3, (0..3).map(|taxon| (taxon, 3)))),
        _ => None,
    }
}

/// The kinds of job, which keep their random streams apart.
#[derive(Clone, Copy)]
enum Job {
    Start,
    Ratchet,
    Subproblem,
    Merge,
    GlobalSearch,
    Gather,
    Replicate,
}

impl<'a> Context<'a> {
    fn swapper(self, job: Job, round: usize, number: usize) -> Swapper<'a> {
        let name = [job as u64, round as u64, number as u64].map(u64::to_le_bytes);
        let seed = xxhash_rust::xxh3::xxh3_64_with_seed(name.as_flattened(), self.seed);
        Swapper::new(Rng::seed_from_u64(seed), self.stop)
    }

    /// The same answer on every rank.
    fn has_stopped(self) -> bool {
        self.cluster.broadcast(self.stop)
    }
}
