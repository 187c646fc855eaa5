//! Searching on until the strict consensus of the shortest trees is stable.
//!
//! A sample of equally short trees comes from a few places, so its consensus has splits that other
//! such trees lack. As in TNT (Goloboff 1999), independent searches are repeated until they stop
//! changing the consensus. Those are needed only to find islands that no known tree is near: within
//! an island, each split that still stands is attacked by seeking a `rival` that lacks it.

use rand::RngExt;

use super::context::{Context, Job};
use super::options::Options;
use super::population;
use super::record::Record;
use super::rival::Rival;
use super::scored::{Candidate, ScoredTree};
use super::swap::Swapper;
use super::topology::Topology;
use crate::phylo::cost::Problem;
use crate::phylo::tables::HashMap;

/// The leaves of the neighbourhoods in which rivals are sought, in turn. A split is left alone once
/// its best rival is longer by more than the second number of typical steps.
const NEIGHBOURHOODS: [(usize, u64); 2] = [(16, 4), (48, 2)];

/// Turns of the ratchet in search of one rival.
const TURNS: usize = 2;

/// The splits are dealt to this many jobs, whatever the number of threads.
const JOBS: usize = 16;

/// Taxa for each search that must leave the consensus unchanged before it counts as stable. More
/// taxa make more islands.
const TAXA_A_SEARCH: usize = 3;

/// Work without a change, a few seconds' worth, after which the consensus counts as stable anyway.
const QUIET_WORK: usize = 8_000_000;
/// Searches without a change that either rule needs.
const FEWEST_SEARCHES: usize = 3;

/// No search starts after this much work: about a minute. Effort multiplies all these.
const WORK_BUDGET: usize = 60_000_000;

/// Keeps the random streams of these searches apart from those before.
const FIRST_ROUND: usize = 1 << 30;

/// Returns whether the consensus became stable before the search was stopped or its budget spent.
pub fn run(problem: &Problem, options: Options, context: Context, record: &mut Record) -> bool {
    let (mut round, mut work) = (FIRST_ROUND, 0);
    let (mut searches, mut quiet_work) = (0, 0);
    explore_island(problem, 0, context, record, &mut round);
    loop {
        let (before, witnesses) = (consensus(record), record.conflicts().witnesses().count());
        let each = searches / options.effort;
        let is_enough =
            each >= problem.taxa / TAXA_A_SEARCH || quiet_work / options.effort >= QUIET_WORK;
        if context.has_stopped() {
            return false;
        } else if before.1.is_empty() || is_enough && each >= FEWEST_SEARCHES {
            return true;
        } else if work / options.effort > WORK_BUDGET {
            return false;
        }
        let first_round = round;
        population::evolve(problem, options, before.0, context, record, &mut round);
        let spent = (round - first_round) * options.chains * problem.sweep_work();
        (searches, quiet_work, work) = (searches + 1, quiet_work + spent, work + spent);
        if consensus(record) != before {
            let known = if record.length() < before.0 {
                0
            } else {
                witnesses
            };
            explore_island(problem, known, context, record, &mut round);
            (searches, quiet_work) = (0, 0);
        }
    }
}

/// The least length, and the splits that all known trees of that length have.
fn consensus(record: &Record) -> (u64, Vec<u64>) {
    (record.length(), record.conflicts().standing())
}

/// Attacks the standing splits until none falls, from the witnesses after the first `known`.
fn explore_island(
    problem: &Problem,
    known: usize,
    context: Context,
    record: &mut Record,
    round: &mut usize,
) {
    // For each split, the fewest steps that a rival has added.
    let mut margins: HashMap<u64, u64> = HashMap::default();
    let mut next = 0;
    while let Some(&(leaves, margin)) = NEIGHBOURHOODS.get(next).filter(|_| !context.has_stopped())
    {
        let before = consensus(record);
        let is_weak = |split: &u64| {
            margins
                .get(split)
                .is_none_or(|&m| m <= margin * problem.step * problem.quantum())
        };
        let targets: Vec<u64> = before.1.iter().copied().filter(is_weak).collect();
        let shares: Vec<&[u64]> = targets
            .chunks(targets.len().div_ceil(JOBS).max(1))
            .collect();
        let mut starts: Vec<&Topology> = record.conflicts().witnesses().skip(known).collect();
        if starts.is_empty() {
            starts.push(record.first());
        }
        *round += 1;
        let results = context.cluster.share_out(shares.len(), |job| {
            let swapper = &mut context.swapper(Job::Stabilize, *round, job);
            let start = starts[swapper.rng.random_range(0..starts.len())];
            attack(
                ScoredTree::new(problem, start),
                shares[job],
                leaves,
                swapper,
            )
        });
        for (found, extras) in results {
            found
                .iter()
                .for_each(|candidate| _ = record.keep(candidate));
            for (split, extra) in extras {
                let margin = margins.entry(split).or_insert(extra);
                *margin = extra.min(*margin);
            }
        }
        record.report();
        next = if consensus(record) == before {
            next + 1
        } else {
            0
        };
    }
}

/// Returns trees no longer than `tree` that between them lack every target that fell, and the extra
/// steps of the rival to each other target.
fn attack(
    mut tree: ScoredTree,
    targets: &[u64],
    leaves: usize,
    swapper: &mut Swapper,
) -> (Vec<Candidate>, Vec<(u64, u64)>) {
    let mut found = vec![tree.candidate()];
    let mut edges: HashMap<_, _> = tree.topology.splits().into_iter().collect();
    // The targets that only the last tree found is known to lack.
    let mut fallen = Vec::new();
    let mut extras = Vec::new();
    let stop = swapper.stop;
    for &target in targets.iter().take_while(|_| !stop()) {
        if let Some(&edge) = edges.get(&target) {
            let rival = Rival::seek(&mut tree, edge, leaves, TURNS, swapper);
            if rival.extra > 0 {
                extras.push((target, rival.extra as u64));
                continue;
            }
            rival.adopt(&mut tree);
            edges = tree.topology.splits().into_iter().collect();
            // Carrying on from each rival lets one tree show many conflicts.
            if fallen.iter().any(|split| edges.contains_key(split)) {
                fallen.clear();
            } else {
                found.pop();
            }
            found.push(tree.candidate());
        }
        fallen.push(target);
    }
    (found, extras)
}
