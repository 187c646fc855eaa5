//! The default strategy: ratchets side by side, each taking what is better in another's tree.
//!
//! A population soon agrees on the deep edges and cannot leave them, so when it stalls a new one
//! starts from nothing. The search ends when several in a row find nothing shorter.

use rand::RngExt;

use super::context::{Context, Job};
use super::fusing::fuse;
use super::options::Options;
use super::ratchet;
use super::record::Record;
use super::scored::{Candidate, ScoredTree};
use crate::phylo::cost::Problem;

/// Populations in a row that may find nothing shorter, for each unit of effort.
const FRUITLESS_POPULATIONS: usize = 4;

/// Rounds that a population may go without a gain, besides a quarter of the rounds it gained in.
const PATIENCE: usize = 8;

/// How often a turn of the ratchet is followed by fusing with another member.
const EXCHANGE_RATE: f64 = 0.6;

/// No new population starts after this much work, for each unit of effort: about a minute.
const WORK_BUDGET: usize = 60_000_000;

/// Offers `record` the trees of one population after another, until they stop gaining.
pub fn run(problem: &Problem, options: Options, context: Context, record: &mut Record) {
    let (mut round, mut fruitless) = (0, 0);
    let round_work = options.chains * problem.sweep_work();
    while fruitless < FRUITLESS_POPULATIONS * options.effort
        && round * round_work < WORK_BUDGET * options.effort
    {
        let before = record.length();
        if !evolve(problem, options, 0, context, record, &mut round) {
            return;
        }
        fruitless = if record.length() < before {
            0
        } else {
            fruitless + 1
        };
    }
}

/// Runs one population until it stalls, or has a tree as short as `enough`. False
/// if the whole search is over.
pub fn evolve(
    problem: &Problem,
    options: Options,
    enough: u64,
    context: Context,
    record: &mut Record,
    round: &mut usize,
) -> bool {
    let mut members = starts(problem, options.chains, context, *round);
    let (first_round, mut last_gain, mut shortest) = (*round, *round, u64::MAX);
    loop {
        *round += 1;
        record.offer(&members);
        if context.has_stopped() || record.is_optimal() {
            return false;
        }
        let least = members
            .iter()
            .map(|member| member.length)
            .min()
            .unwrap_or(0);
        if least < shortest {
            (shortest, last_gain) = (least, *round);
        }
        if least <= enough || *round - last_gain >= PATIENCE + (last_gain - first_round) / 4 {
            return true;
        }
        members = context.cluster.share_out(members.len(), |number| {
            if (context.stop)() {
                return members[number].clone();
            }
            let mut swapper = context.swapper(Job::Ratchet, *round, number);
            let mut tree = ScoredTree::new(problem, &members[number].topology);
            ratchet::turn(&mut tree, &mut swapper);
            if swapper.rng.random_bool(EXCHANGE_RATE) {
                fuse(
                    &mut tree,
                    &members[swapper.rng.random_range(0..members.len())],
                );
            }
            tree.candidate()
        });
    }
}

/// `count` starting trees, or fewer but at least one if the search is told to stop.
pub fn starts(problem: &Problem, count: usize, context: Context, round: usize) -> Vec<Candidate> {
    let trees = context.cluster.share_out(count, |number| {
        let mut swapper = context.swapper(Job::Start, round, number);
        (number == 0 || !(context.stop)())
            .then(|| ratchet::start(problem, &mut swapper).candidate())
    });
    trees.into_iter().flatten().collect()
}
