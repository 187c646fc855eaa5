//! Bremer support (Bremer 1988): how many steps longer the shortest tree without a split is.
//!
//! Each split gets its own searches under a converse constraint, and every tree that those end in
//! counts against all the splits that it lacks. The searches are heuristic, so a value may be too
//! high, but never too low.

use rand::RngExt;

use super::context::{Context, Job};
use super::fusing::fuse;
use super::ratchet;
use super::rival::Rival;
use super::scored::ScoredTree;
use super::swap::{Reach, Swapper};
use super::topology::{Topology, splits_of_nodes};
use crate::phylo::alignment::Patterns;
use crate::phylo::cost::Problem;
use crate::phylo::tables::{HashMap, HashSet};
use crate::phylo::tree::Tree;

/// The leaves of the neighbourhoods that are searched before the whole tree.
const NEIGHBOURHOODS: [usize; 3] = [16, 16, 64];

/// Turns of the ratchet in a neighbourhood, and after each fresh start.
const TURNS: usize = 3;

/// Fresh starts for each split, for each unit of effort.
const STARTS: usize = 2;

pub enum Decay {
    /// The extra steps for each split of the first tree. One is absent if the search was stopped.
    Measured(Steps),
    /// The trees were not the shortest after all, and this one is shorter.
    Shorter(Tree),
}

pub struct Steps(HashMap<u64, Option<u64>>);

impl Steps {
    /// The support of the edge above each inner node of `tree`. A split that the first tree lacks
    /// has none to lose, and gets 0.
    pub fn of(&self, tree: &Tree) -> Vec<Option<u64>> {
        let support = |split: u64| self.0.get(&split).copied().unwrap_or(Some(0));
        let splits = splits_of_nodes(tree).into_iter();
        splits.map(|split| split.and_then(support)).collect()
    }
}

/// `trees` are binary, and the first is the shortest known. `report` is called, from any thread,
/// after each split of this rank.
pub fn run(
    patterns: &Patterns,
    trees: &[Tree],
    effort: usize,
    context: Context,
    report: &(dyn Fn() + Sync),
) -> Decay {
    if patterns.taxa() < 4 {
        return Decay::Measured(Steps(HashMap::default()));
    }
    let problem = Problem::new(patterns);
    let rng = &mut context.swapper(Job::Bremer, 0, 0).rng;
    let best = Topology::resolving(&trees[0], rng);
    let length = ScoredTree::new(&problem, &best).length();
    let splits: Vec<u64> = best.splits().iter().map(|&(split, _)| split).collect();
    let lacked_by = |topology: &Topology| -> Vec<u64> {
        let own: HashSet<u64> = topology.splits().iter().map(|&(split, _)| split).collect();
        (splits.iter().copied().filter(|split| !own.contains(split))).collect()
    };
    let mut least: HashMap<u64, u64> = HashMap::default();
    let mut count_against = |lacked: Vec<u64>, its_length: u64| {
        for split in lacked {
            let extra = least.entry(split).or_insert(u64::MAX);
            *extra = (its_length - length).min(*extra);
        }
    };
    for tree in &trees[1..] {
        let other = ScoredTree::new(&problem, &Topology::resolving(tree, rng));
        count_against(lacked_by(&other.topology), other.length());
    }
    let results = context.cluster.share_out(splits.len(), |number| {
        let swapper = &mut context.swapper(Job::Bremer, 1, number);
        let rival = (!(context.stop)())
            .then(|| best_rival(&problem, &best, splits[number], effort, swapper))?;
        report();
        let shorter = (rival.length() < length).then(|| rival.topology.clone());
        (!(context.stop)()).then(|| (lacked_by(&rival.topology), rival.length(), shorter))
    });
    let mut is_done = Vec::new();
    for result in results {
        is_done.push(result.is_some());
        match result {
            Some((_, _, Some(shorter))) => return Decay::Shorter(shorter.to_tree()),
            Some((lacked, its_length, None)) => count_against(lacked, its_length),
            None => {}
        }
    }
    let steps = |(&split, is_done): (&u64, bool)| {
        let extra = least.get(&split).copied();
        (split, extra.filter(|&extra| is_done || extra == 0))
    };
    Decay::Measured(Steps(splits.iter().zip(is_done).map(steps).collect()))
}

/// The shortest tree found without `split`, which `best` has.
fn best_rival<'a>(
    problem: &'a Problem,
    best: &Topology,
    split: u64,
    effort: usize,
    swapper: &mut Swapper,
) -> ScoredTree<'a> {
    let edge_in = |topology: &Topology| {
        let mut splits = topology.splits().into_iter();
        splits.find_map(|(own, edge)| (own == split).then_some(edge))
    };
    let mut tree = ScoredTree::new(problem, best);
    let (length, edge) = (
        tree.length(),
        edge_in(best).expect("the tree has the split"),
    );
    let rivals = NEIGHBOURHOODS.map(|leaves| Rival::seek(&mut tree, edge, leaves, TURNS, swapper));
    let nearby = rivals.iter().min_by_key(|rival| rival.extra);
    nearby.into_iter().for_each(|rival| rival.adopt(&mut tree));
    tree.forbid(split);
    for _ in 0..STARTS * effort {
        if tree.length() <= length || (swapper.stop)() {
            break;
        }
        let mut fresh = ratchet::start(problem, swapper);
        fresh.forbid(split);
        if let Some(edge) = edge_in(&fresh.topology) {
            fresh.break_and_forbid(edge, swapper.rng.random());
            let reach = Reach::far(&fresh);
            swapper.settle(&mut fresh, reach);
        }
        (0..TURNS).for_each(|_| ratchet::turn(&mut fresh, swapper));
        fuse(&mut tree, &fresh.candidate());
        ratchet::turn(&mut tree, swapper);
    }
    tree
}
