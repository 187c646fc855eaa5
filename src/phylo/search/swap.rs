//! Branch swapping: cut an edge, score the ways to rejoin the two parts, and take the best.
//!
//! Moving one end of the edge is subtree pruning and regrafting (SPR); moving both is tree
//! bisection and reconnection (TBR). Either way the new length is the old one with the cut edge's
//! changes replaced by the new edge's, so no move needs a pass over the tree.

use std::collections::VecDeque;

use rand::RngExt;

use super::scored::ScoredTree;
use super::topology::{Rng, Slot};
use super::walk::{FORBIDDEN, Walk};
use crate::fitch::Block;
use crate::phylo::cost::{ColumnSteps, Homoplasy};

/// Asked often, from any thread. Once it says yes, a search returns what it has.
pub type Stop<'a> = &'a (dyn Fn() -> bool + Sync);

/// Cuts between looks at the clock.
const BATCH: usize = 32;

/// After a gain, this many edges on each side of where the cut was are tried again.
const RETRIED_EDGES: usize = 8;

/// How far from a cut to look.
#[derive(Clone, Copy, Debug)]
pub struct Reach {
    /// A walk turns back at an edge that would lengthen the tree by more than this.
    pub slack: u64,
    /// The most edges to visit on each side.
    pub edges: usize,
    /// How many of each side's cheapest edges are paired with the other side's. 0 is plain SPR.
    pub rerootings: usize,
}

/// A reach whose slack is in typical steps, and the percentage of the mean edge that is added to it.
#[rustfmt::skip]
const NEAR: (Reach, u64) = (Reach { slack: 6, edges: 40, rerootings: 4 }, 40);
#[rustfmt::skip]
const FAR: (Reach, u64) = (Reach { slack: 12, edges: 250, rerootings: 8 }, 100);

impl Reach {
    /// Every SPR move, and on up to 35 taxa every TBR move.
    pub const WHOLE_TREE: Self = Self {
        slack: u64::MAX,
        edges: usize::MAX,
        rerootings: 64,
    };

    /// Where nearly all gains are.
    pub fn near(tree: &ScoredTree) -> Self {
        Self::scaled(tree, NEAR)
    }

    /// Where the rest are, at several times the cost.
    pub fn far(tree: &ScoredTree) -> Self {
        Self::scaled(tree, FAR)
    }

    fn scaled(tree: &ScoredTree, (reach, edge_percent): (Self, u64)) -> Self {
        let slack = reach.slack * tree.problem.step + mean_edge_length(tree) * edge_percent / 100;
        Self { slack, ..reach }
    }
}

fn mean_edge_length(tree: &ScoredTree) -> u64 {
    let problem = tree.problem;
    let length = tree.length().saturating_sub(problem.imposed_length());
    length / problem.quantum() / (2 * problem.taxa as u64)
}

/// Where each end of the cut edge goes: a place of that side's walk, or nowhere new.
type Move = [Option<usize>; 2];

/// The moves that tie for the least cost, or come within a tolerance of it.
#[derive(Default)]
struct Cheapest {
    cost: u64,
    tolerance: u64,
    /// The sum of those two.
    limit: u64,
    /// It may also hold moves that later ones have put beyond the limit.
    moves: Vec<(u64, Move)>,
}

impl Cheapest {
    /// With only the move that changes nothing.
    fn restart(&mut self, present: u64, tolerance: u64) {
        (self.cost, self.tolerance, self.limit) = (present, tolerance, present + tolerance);
        self.moves.clear();
        self.moves.push((present, [None; 2]));
    }

    #[inline]
    fn offer(&mut self, cost: u64, ends: Move) {
        if cost <= self.limit {
            if cost < self.cost {
                if cost + self.tolerance < self.cost {
                    self.moves.clear();
                }
                (self.cost, self.limit) = (cost, cost + self.tolerance);
            }
            self.moves.push((cost, ends));
        }
    }
}

pub struct Swapper<'a> {
    pub rng: Rng,
    pub stop: Stop<'a>,
    walks: [Walk; 2],
    cheapest: Cheapest,
    shortlists: [Vec<usize>; 2],
    root_sets: Vec<Block>,
    rewired: Vec<Slot>,
    steps: Vec<ColumnSteps>,
}

impl<'a> Swapper<'a> {
    pub fn new(rng: Rng, stop: Stop<'a>) -> Self {
        Self {
            rng,
            stop,
            walks: Default::default(),
            cheapest: Cheapest::default(),
            shortlists: Default::default(),
            root_sets: Vec::new(),
            rewired: Vec::new(),
            steps: Vec::new(),
        }
    }

    /// Swaps until a whole sweep gains nothing.
    pub fn climb(&mut self, tree: &mut ScoredTree, reach: Reach) {
        while self.sweep(tree, reach) > 0 {}
    }

    /// Cuts each edge once, and returns the steps saved.
    pub fn sweep(&mut self, tree: &mut ScoredTree, reach: Reach) -> u64 {
        let (cuts, stop) = (self.every_edge(tree), self.stop);
        let cuts = cuts.chunks(BATCH).take_while(|_| !stop()).flatten();
        cuts.map(|&cut| self.swap(tree, cut, reach)).sum()
    }

    /// Sweeps once, and then only around the moves that gained.
    pub fn settle(&mut self, tree: &mut ScoredTree, reach: Reach) {
        let mut cuts = VecDeque::from(self.every_edge(tree));
        let mut is_waiting = vec![false; tree.topology.slots()];
        cuts.iter().for_each(|&cut| is_waiting[cut] = true);
        for done in 0.. {
            let Some(cut) = cuts
                .pop_front()
                .filter(|_| done % BATCH != 0 || !(self.stop)())
            else {
                return;
            };
            is_waiting[cut] = false;
            if self.swap(tree, cut, reach) == 0 {
                continue;
            }
            let nearby = self
                .walks
                .iter()
                .flat_map(|walk| walk.places.iter().take(RETRIED_EDGES));
            let moved = self
                .rewired
                .iter()
                .flat_map(|&slot| tree.topology.siblings(slot));
            for slot in nearby.map(|place| place.slot).chain(moved) {
                if !is_waiting[slot] && !is_waiting[tree.topology.mate(slot)] {
                    is_waiting[slot] = true;
                    cuts.push_back(slot);
                }
            }
        }
    }

    /// Takes one of the best ways to rejoin at random, the present one among them, so that the
    /// tree drifts across plateaus. Returns the steps saved.
    pub fn swap(&mut self, tree: &mut ScoredTree, cut: Slot, reach: Reach) -> u64 {
        let present = self.survey(tree, cut, reach);
        let moves = &self.cheapest.moves;
        let (_, chosen) = moves[self.rng.random_range(0..moves.len())];
        self.apply(tree, [cut, tree.topology.mate(cut)], chosen);
        tree.count_focus(1);
        present - self.cheapest.cost
    }

    /// The splits that no move undoes at no cost, which is TNT's collapsing by TBR. They come close
    /// to the strict consensus of the equally short trees near this one.
    pub fn firm_splits(&mut self, tree: &mut ScoredTree, reach: Reach) -> Vec<u64> {
        let mut is_undone = vec![false; tree.topology.slots()];
        for cut in self.every_edge(tree) {
            self.survey(tree, cut, reach);
            tree.count_focus(1);
            for (_, ends) in &self.cheapest.moves {
                let places =
                    (self.walks.iter().zip(ends)).filter_map(|(w, end)| Some((w, (*end)?)));
                for slot in places.flat_map(|(walk, place)| walk.path(tree, place)) {
                    let near = tree.towards_focus(slot);
                    (is_undone[near], is_undone[tree.topology.mate(near)]) = (true, true);
                }
            }
        }
        let splits = tree.topology.splits().into_iter();
        Vec::from_iter(splits.filter_map(|(split, edge)| (!is_undone[edge]).then_some(split)))
    }

    /// Finds the cheapest ways to rejoin the two sides of `cut`, and returns what the present one
    /// costs. The tree's homoplasy is left without the steps of that edge.
    fn survey(&mut self, tree: &mut ScoredTree, cut: Slot, reach: Reach) -> u64 {
        let ends = [cut, tree.topology.mate(cut)];
        tree.focus_on(cut);
        let priced = tree.count_focus(-1);
        tree.update_ruler();
        let (tree, present) = (&*tree, tree.focus_length());
        let implied = tree.homoplasy.as_ref().zip(priced);
        let tolerance = implied.map_or(0, |(it, priced)| it.tolerance(present, priced));
        let ceiling = present.saturating_add(reach.slack).min(FORBIDDEN - 1);
        self.cheapest.restart(present, tolerance);
        for (side, walk) in self.walks.iter_mut().enumerate() {
            walk.explore(tree, ends[side], ceiling, reach.edges);
            for (number, place) in walk.places.iter().enumerate() {
                let ends = if side == 0 {
                    [Some(number), None]
                } else {
                    [None, Some(number)]
                };
                self.cheapest.offer(place.cost, ends);
            }
        }
        if self.make_shortlists(ceiling, reach.rerootings) {
            self.offer_reconnections(tree);
        }
        if let Some((homoplasy, priced)) = implied {
            self.reprice(tree, homoplasy, ends, priced);
        }
        priced.unwrap_or(present)
    }

    /// Keeps the moves that are cheapest at their exact prices, of which one is the `present` one.
    fn reprice(&mut self, tree: &ScoredTree, homoplasy: &Homoplasy, ends: [Slot; 2], present: u64) {
        let mut screened = std::mem::take(&mut self.cheapest.moves);
        screened.retain(|&(cost, places)| cost <= self.cheapest.limit && places != [None; 2]);
        self.cheapest.restart(present, 0);
        let len = tree.ruler.row_len();
        (self.root_sets).resize((2 * len).max(self.root_sets.len()), Block::FULL);
        let (near, far) = self.root_sets[..2 * len].split_at_mut(len);
        for (_, places) in screened {
            for (side, row) in [&mut *near, &mut *far].into_iter().enumerate() {
                match places[side] {
                    Some(place) => self.walks[side].root_sets(tree, place, row),
                    None => row.copy_from_slice(tree.view(ends[side])),
                }
            }
            tree.ruler.list_steps(near, far, &mut self.steps);
            self.cheapest.offer(homoplasy.price(&self.steps), places);
        }
    }

    /// Neighbouring cuts read the same rows, so tree order keeps those in the cache.
    fn every_edge(&mut self, tree: &ScoredTree) -> Vec<Slot> {
        tree.topology
            .preorder(self.rng.random_range(0..tree.topology.taxa()))
    }

    /// Lists each side's cheapest places. False if a side has none.
    fn make_shortlists(&mut self, ceiling: u64, most: usize) -> bool {
        self.walks.iter().all(|walk| !walk.places.is_empty())
            && self
                .walks
                .iter()
                .zip(&mut self.shortlists)
                .all(|(walk, list)| {
                    list.clear();
                    list.extend(
                        (0..walk.places.len()).filter(|&place| walk.places[place].cost <= ceiling),
                    );
                    if list.len() > most {
                        list.select_nth_unstable_by_key(most, |&place| {
                            (walk.places[place].cost, place)
                        });
                        list.truncate(most);
                        list.sort_unstable();
                    }
                    !list.is_empty()
                })
    }

    /// The moves that shift both ends.
    fn offer_reconnections(&mut self, tree: &ScoredTree) {
        let len = tree.ruler.row_len();
        let needed = (1 + self.shortlists[1].len()) * len;
        self.root_sets
            .resize(needed.max(self.root_sets.len()), Block::FULL);
        let (near_sets, far_sets) = self.root_sets.split_at_mut(len);
        for (number, &far) in self.shortlists[1].iter().enumerate() {
            self.walks[1].root_sets(tree, far, &mut far_sets[number * len..][..len]);
        }
        for &near in &self.shortlists[0] {
            self.walks[0].root_sets(tree, near, near_sets);
            for (number, &far) in self.shortlists[1].iter().enumerate() {
                let cost = tree.ruler.distance(
                    near_sets,
                    &far_sets[number * len..][..len],
                    self.cheapest.limit,
                );
                self.cheapest.offer(cost, [Some(near), Some(far)]);
            }
        }
    }

    fn apply(&mut self, tree: &mut ScoredTree, ends: [Slot; 2], chosen: Move) {
        self.rewired.clear();
        for ((walk, end), place) in self.walks.iter().zip(ends).zip(chosen) {
            if let Some(place) = place {
                self.rewired.push(end);
                self.rewired.extend(walk.path(tree, place));
                tree.topology.prune(end);
                tree.topology.graft(end, walk.places[place].slot);
            }
        }
        if !self.rewired.is_empty() {
            tree.repair(&self.rewired);
        }
    }
}
