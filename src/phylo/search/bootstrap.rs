//! The nonparametric bootstrap (Felsenstein 1985): a search on each of many resamplings of the sites.

use rand::RngExt;

use super::context::{Context, Job};
use super::fusing::fuse;
use super::problem::Problem;
use super::ratchet;
use super::topology::{Rng, only_tree};
use crate::phylo::alignment::Patterns;
use crate::phylo::summary::bootstop::{self, Criterion};
use crate::phylo::tree::Tree;

/// Where [`Count::UntilStable`] gives up.
pub const MOST_REPLICATES: usize = 5_000;

/// Turns of the ratchet after each of a replicate's starts.
const TURNS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Count {
    Exactly(usize),
    /// Until the weighted bootstopping criterion holds.
    UntilStable,
}

pub struct Replicates {
    /// One a replicate. Those that were cut short are left out.
    pub trees: Vec<Tree>,
    /// Whether the count asked for was reached, or the criterion met.
    pub complete: bool,
}

/// `site_weights` are those of the alignment that `patterns` came from. `report` is called, from
/// any thread, after each replicate of this rank.
pub fn run(
    patterns: &Patterns,
    site_weights: &[u32],
    count: Count,
    effort: usize,
    context: Context,
    report: &(dyn Fn() + Sync),
) -> Replicates {
    let most = match count {
        Count::Exactly(count) => count,
        Count::UntilStable => MOST_REPLICATES,
    };
    // Many threads need large batches; the criterion is still tested at every step.
    let workers = context.cluster.broadcast(rayon::current_num_threads) * context.cluster.ranks();
    let batch = (4 * workers).next_multiple_of(bootstop::STEP);
    let mut trees = Vec::new();
    while trees.len() < most {
        let done = trees.len();
        let size = batch.min(most - done);
        if let Some(tree) = only_tree(patterns.taxa()) {
            trees.resize(done + size, tree);
        } else {
            let found = context.cluster.share_out(size, |number| {
                let mut swapper = context.swapper(Job::Replicate, 0, done + number);
                if (context.stop)() {
                    return None;
                }
                let weights = resample(patterns, site_weights, &mut swapper.rng);
                let problem = Problem::reweighted(patterns, &weights);
                // Starting from the best tree would be quicker, but would inflate its support.
                let mut best = ratchet::start(&problem, &mut swapper);
                for _ in (0..effort).take_while(|_| !(context.stop)()) {
                    fuse(
                        &mut best,
                        &ratchet::start(&problem, &mut swapper).candidate(),
                    );
                    (0..TURNS).for_each(|_| ratchet::turn(&mut best, &mut swapper));
                }
                report();
                (!(context.stop)()).then_some(best.topology)
            });
            trees.extend(found.iter().flatten().map(|topology| topology.to_tree()));
        }
        if trees.len() < done + size {
            return Replicates {
                trees,
                complete: false,
            };
        }
        let is_stable = |&count: &usize| {
            bootstop::test(&trees[..count], Criterion::WEIGHTED, context.seed).converged
        };
        if count == Count::UntilStable
            && let Some(enough) = (done + bootstop::STEP..=trees.len())
                .step_by(bootstop::STEP)
                .find(is_stable)
        {
            trees.truncate(enough);
            return Replicates {
                trees,
                complete: true,
            };
        }
    }
    Replicates {
        trees,
        complete: count != Count::UntilStable,
    }
}

/// The patterns' weights after drawing as many sites as there are, with replacement. Sites of
/// weight 0 take no part; the others are equally likely, and keep their weights.
pub(super) fn resample(patterns: &Patterns, site_weights: &[u32], rng: &mut Rng) -> Vec<u32> {
    let sites: Vec<usize> = (0..site_weights.len())
        .filter(|&site| site_weights[site] > 0)
        .collect();
    let mut draws = vec![0u32; site_weights.len()];
    for _ in &sites {
        draws[sites[rng.random_range(0..sites.len())]] += 1;
    }
    // A constraint has to outweigh the sites however often they are drawn.
    let most_draws = draws.iter().copied().max().unwrap_or(1);
    let mut weights = vec![0u32; patterns.observed()];
    let constraints = &patterns.weights[weights.len()..];
    weights.extend(
        constraints
            .iter()
            .map(|weight| weight.saturating_mul(most_draws)),
    );
    for site in sites {
        if let Some(pattern) = patterns.pattern_of_site[site] {
            let weight = &mut weights[pattern as usize];
            *weight = weight.saturating_add(draws[site].saturating_mul(site_weights[site]));
        }
    }
    weights
}
