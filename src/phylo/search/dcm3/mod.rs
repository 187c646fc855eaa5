//! Parallel Rec-I-DCM3 (Roshan et al. 2004; Dotsenko et al. 2006): divide the taxa around the best
//! tree, solve the overlapping subsets, merge their trees, search the whole, and repeat.

mod decompose;
mod merge;
mod subtree;

use std::cmp::Reverse;

use super::context::{Context, Job};
use super::options::Options;
use super::record::Record;
use super::scored::ScoredTree;
use super::swap::{Reach, Swapper};
use super::topology::{Rng, Topology};
use super::{population, ratchet};
use crate::phylo::alignment::Patterns;
use crate::phylo::cost::Problem;
use crate::phylo::exact;
use crate::phylo::tree::Tree;
use decompose::Plan;
pub use decompose::SMALLEST_SUBPROBLEM;
use subtree::Subtree;

/// Subproblems of up to this many taxa go to branch and bound.
const EXACT_TAXA: usize = 14;
/// The work that branch and bound may spend on one subproblem; see [`exact::solve_within`].
const EXACT_WORK: u64 = 20_000_000;

/// Turns of the ratchet on a larger subproblem.
const TURNS: usize = 3;

/// Iterations in a row that may find nothing shorter, for each unit of effort.
const FRUITLESS_ITERATIONS: usize = 15;

/// Improves on `record` until a number of iterations in a row gain nothing.
pub fn run(
    patterns: &Patterns,
    problem: &Problem,
    subproblem_size: usize,
    options: Options,
    context: Context,
    record: &mut Record,
) {
    record.offer(&population::starts(problem, options.chains, context, 0));
    let mut topology = record.best().clone();
    let (mut round, mut last_gain) = (0, 0);
    while round - last_gain < FRUITLESS_ITERATIONS * options.effort
        && !record.is_optimal()
        && !context.has_stopped()
    {
        round += 1;
        let guide = Subtree {
            taxa: (0..problem.taxa).collect(),
            topology,
        };
        let mut subproblems = Vec::new();
        let plan = decompose::divide(
            guide,
            subproblem_size.max(SMALLEST_SUBPROBLEM),
            &mut subproblems,
        );
        solve_all(patterns, &mut subproblems, context, round);
        if context.has_stopped() {
            return;
        }
        // Each global search resolves the polytomies of the merged tree its own way.
        let (_, merged) = merge_parts(
            &plan,
            &subproblems,
            &mut context.swapper(Job::Merge, round, 0).rng,
        );
        let found = context
            .cluster
            .share_out(options.chains.div_ceil(2), |number| {
                let mut swapper = context.swapper(Job::GlobalSearch, round, number);
                let mut tree =
                    ScoredTree::new(problem, &Topology::resolving(&merged, &mut swapper.rng));
                let reach = Reach::far(&tree);
                swapper.settle(&mut tree, reach);
                tree.candidate()
            });
        let before = record.length();
        record.offer(&found);
        if record.length() < before {
            last_gain = round;
        }
        topology = record.best().clone();
    }
}

/// Replaces each subproblem's guide tree by a better one, the largest first.
fn solve_all(patterns: &Patterns, subproblems: &mut [Subtree], context: Context, round: usize) {
    let mut order: Vec<usize> = (0..subproblems.len()).collect();
    order.sort_by_key(|&number| Reverse(subproblems[number].taxa.len()));
    let solutions = context.cluster.share_out(order.len(), |job| {
        solve(
            patterns,
            &subproblems[order[job]],
            &mut context.swapper(Job::Subproblem, round, job),
        )
    });
    for (number, solution) in order.into_iter().zip(solutions) {
        subproblems[number].topology = solution;
    }
}

fn solve(patterns: &Patterns, guide: &Subtree, swapper: &mut Swapper) -> Topology {
    if (swapper.stop)() {
        return guide.topology.clone();
    }
    let patterns = patterns.of_taxa(&guide.taxa);
    if guide.taxa.len() <= EXACT_TAXA
        && patterns.is_plain()
        && let Ok(outcome) = exact::solve_within(
            &patterns,
            &guide.topology.to_tree(),
            exact::Options::default(),
            EXACT_WORK,
            swapper.stop,
        )
        && outcome.optimal
    {
        return Topology::resolving(&outcome.trees[0], &mut swapper.rng);
    }
    let problem = Problem::new(&patterns);
    let mut tree = ScoredTree::new(&problem, &guide.topology);
    (0..TURNS).for_each(|_| ratchet::turn(&mut tree, swapper));
    tree.topology
}

/// Recurses on the plan, whose depth is logarithmic in the number of taxa.
fn merge_parts(plan: &Plan, solutions: &[Subtree], rng: &mut Rng) -> (Vec<usize>, Tree) {
    match plan {
        &Plan::Solve(number) => (
            solutions[number].taxa.clone(),
            solutions[number].topology.to_tree(),
        ),
        Plan::Merge { separator, parts } => {
            let resolve = |part| {
                let (taxa, tree) = merge_parts(part, solutions, rng);
                Subtree {
                    taxa,
                    topology: Topology::resolving(&tree, rng),
                }
            };
            merge::strict_consensus_merger(
                &parts.iter().map(resolve).collect::<Vec<_>>(),
                separator,
            )
        }
    }
}
