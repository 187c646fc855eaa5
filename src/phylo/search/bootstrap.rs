//! Support by resampling: a search from scratch on each of many reweightings of the sites.
//!
//! The bootstrap (Felsenstein 1985) draws as many sites as there are, with replacement. The
//! jackknife (Farris et al. 1996) deletes each site with a fixed chance. Either may go on until
//! support is stable, by Pattengale's weighted criterion.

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

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scheme {
    Bootstrap,
    /// With this chance that a site is deleted.
    Jackknife(f64),
}

#[derive(Clone, Copy, Debug)]
pub struct Resampling {
    pub scheme: Scheme,
    pub count: Count,
}

impl Scheme {
    /// Deletes 1/e of the sites, as many as the bootstrap leaves undrawn, so that the two agree on
    /// a group that nothing contradicts.
    pub const JACKKNIFE: Self = Self::Jackknife(1.0 / std::f64::consts::E);

    pub fn name(self) -> &'static str {
        match self {
            Self::Bootstrap => "bootstrap",
            Self::Jackknife(_) => "jackknife",
        }
    }
}

impl Count {
    /// So many bootstrap replicates.
    pub fn bootstraps(self) -> Resampling {
        let (scheme, count) = (Scheme::Bootstrap, self);
        Resampling { scheme, count }
    }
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
    Resampling { scheme, count }: Resampling,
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
                let weights = resample(patterns, site_weights, scheme, &mut swapper.rng);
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

/// The patterns' weights in one replicate. Sites of weight 0 take no part; the others are equally
/// likely, and keep their weights. The columns of an ordered site stay together.
pub(super) fn resample(
    patterns: &Patterns,
    site_weights: &[u32],
    scheme: Scheme,
    rng: &mut Rng,
) -> Vec<u32> {
    let sites: Vec<usize> = (0..site_weights.len())
        .filter(|&site| site_weights[site] > 0)
        .collect();
    let mut draws = vec![0u32; site_weights.len()];
    for &site in &sites {
        match scheme {
            Scheme::Bootstrap => draws[sites[rng.random_range(0..sites.len())]] += 1,
            Scheme::Jackknife(chance) => draws[site] = u32::from(!rng.random_bool(chance)),
        }
    }
    // A constraint has to outweigh the sites however often they are drawn.
    let most_draws = draws.iter().copied().fold(1, u32::max);
    let mut weights = vec![0u32; patterns.observed()];
    let constraints = &patterns.weights[weights.len()..];
    weights.extend(
        constraints
            .iter()
            .map(|weight| weight.saturating_mul(most_draws)),
    );
    for &(site, pattern) in &patterns.sources {
        let (site, weight) = (site as usize, &mut weights[pattern as usize]);
        *weight = weight.saturating_add(draws[site].saturating_mul(site_weights[site]));
    }
    weights
}
