//! Support by resampling: a search from scratch on each of many reweightings of the sites.
//!
//! The bootstrap (Felsenstein 1985) draws as many sites as there are, with replacement. The
//! jackknife (Farris et al. 1996) deletes each site with a fixed chance. Symmetric resampling
//! (Goloboff et al. 2003) is as likely to double a site as to delete it, so that unequal weights and
//! costs do not distort it. Each may go on until support is stable, by Pattengale's weighted criterion.
//!
//! A replicate counts only for the splits that its data hold, and not for those that its search
//! happened to choose among equals.

use rand::RngExt;

use super::context::{Context, Job};
use super::fusing::fuse;
use super::ratchet;
use super::swap::{Reach, Swapper};
use super::topology::{Rng, Topology, only_tree, splits_of_nodes};
use crate::phylo::alignment::Patterns;
use crate::phylo::cost::Problem;
use crate::phylo::summary::bootstop::{self, Criterion};
use crate::phylo::tables::HashSet;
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
    /// With this chance that a site is deleted, and the same that it is doubled.
    Symmetric(f64),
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

    /// Symmetric resampling, with the chance that Goloboff et al. recommend.
    pub const SYMMETRIC: Self = Self::Symmetric(0.33);

    pub fn name(self) -> &'static str {
        match self {
            Self::Bootstrap => "bootstrap",
            Self::Jackknife(_) => "jackknife",
            Self::Symmetric(_) => "symmetric",
        }
    }
}

impl Count {
    /// Bootstrap replicates, in this number.
    pub fn bootstraps(self) -> Resampling {
        let (scheme, count) = (Scheme::Bootstrap, self);
        Resampling { scheme, count }
    }
}

pub struct Replicates {
    /// One a replicate, with only the splits that its data hold. Those that were cut short are left out.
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
                let sample = resample(patterns, site_weights, scheme, &mut swapper.rng);
                let found = search(&Problem::new(&sample), effort, &mut swapper);
                report();
                (!(context.stop)()).then_some(found)
            });
            let found = found.iter().flatten();
            trees.extend(found.map(|(topology, firm)| with_only(topology, firm)));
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

/// A shortest tree, and those of its splits that no equally short tree was seen to lack.
fn search(problem: &Problem, effort: usize, swapper: &mut Swapper) -> (Topology, Vec<u64>) {
    // Starting from the best tree of the whole data would be quicker, but would inflate its support.
    let (mut best, stop) = (ratchet::start(problem, swapper), swapper.stop);
    let mut seen = vec![best.candidate()];
    for _ in (0..effort).take_while(|_| !stop()) {
        let fresh = ratchet::start(problem, swapper).candidate();
        fuse(&mut best, &fresh);
        seen.push(fresh);
        for _ in 0..TURNS {
            ratchet::turn(&mut best, swapper);
            seen.push(best.candidate());
        }
        let length = best.length();
        seen.retain(|other| other.length == length);
    }
    let reach = Reach::far(&best);
    let mut firm = swapper.firm_splits(&mut best, reach);
    for other in seen {
        let splits = other.topology.splits().into_iter();
        let own: HashSet<u64> = splits.map(|(split, _)| split).collect();
        firm.retain(|split| own.contains(split));
    }
    (best.topology, firm)
}

fn with_only(topology: &Topology, splits: &[u64]) -> Tree {
    let (tree, kept) = (topology.to_tree(), HashSet::from_iter(splits));
    let own = splits_of_nodes(&tree);
    tree.contracted(|node| own[node].is_some_and(|split| !kept.contains(&split)))
}

/// The patterns with their weights in one replicate. Sites of weight 0 take no part; the others are
/// equally likely, and keep their weights. The columns of an ordered site stay together.
pub(super) fn resample(
    patterns: &Patterns,
    site_weights: &[u32],
    scheme: Scheme,
    rng: &mut Rng,
) -> Patterns {
    let sites: Vec<usize> = (0..site_weights.len())
        .filter(|&site| site_weights[site] > 0)
        .collect();
    let mut draws = vec![0u32; site_weights.len()];
    for &site in &sites {
        match scheme {
            Scheme::Bootstrap => draws[sites[rng.random_range(0..sites.len())]] += 1,
            Scheme::Jackknife(chance) => draws[site] = u32::from(!rng.random_bool(chance)),
            Scheme::Symmetric(chance) => {
                let draw: f64 = rng.random();
                draws[site] = u32::from(draw >= chance) + u32::from(draw >= 1.0 - chance);
            }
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
    let drawn = draws.iter().zip(site_weights);
    let drawn = Vec::from_iter(drawn.map(|(draws, &weight)| draws.saturating_mul(weight)));
    for &(site, pattern) in &patterns.sources {
        let weight = &mut weights[pattern as usize];
        *weight = weight.saturating_add(drawn[site as usize]);
    }
    let mut sample = Patterns {
        weights,
        ..patterns.clone()
    };
    if let Some(implied) = &mut sample.implied {
        implied.site_weights = drawn;
    }
    sample
}
