//! Branch swapping: cut an edge, score the ways to rejoin the two parts, and pick one.
//!
//! Moving one end of the edge is subtree pruning and regrafting (SPR); moving both is tree
//! bisection and reconnection (TBR). Either way the new length is the old one with the cut edge's
//! changes replaced by the new edge's, so no move needs a pass over the tree.

use rand::RngExt;

use super::scored::ScoredTree;
use super::topology::Slot;
use super::walk::Walk;
use super::{Rng, Stop};
use crate::fitch::Block;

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

/// Where each end of the cut edge goes: a place of that side's walk, or nowhere new.
#[derive(Clone, Copy)]
struct Move {
    ends: [Option<usize>; 2],
    cost: u64,
}

pub struct Swapper<'a> {
    pub rng: Rng,
    pub stop: Stop<'a>,
    walks: [Walk; 2],
    moves: Vec<Move>,
    odds: Vec<f64>,
    cheapest: [Vec<usize>; 2],
    root_sets: Vec<Block>,
    rewired: Vec<Slot>,
}

/// A move that is worse than the best by this many times the temperature is never picked.
const UNTHINKABLE: f64 = 9.0;

impl<'a> Swapper<'a> {
    pub fn new(rng: Rng, stop: Stop<'a>) -> Self {
        Self {
            rng,
            stop,
            walks: Default::default(),
            moves: Vec::new(),
            odds: Vec::new(),
            cheapest: Default::default(),
            root_sets: Vec::new(),
            rewired: Vec::new(),
        }
    }

    /// Swaps until a whole sweep gains nothing.
    pub fn climb(&mut self, tree: &mut ScoredTree, reach: Reach) {
        while self.sweep(tree, reach, 0.0) < 0 {}
    }

    /// Cuts each edge once, and returns the change in length.
    pub fn sweep(&mut self, tree: &mut ScoredTree, reach: Reach, temperature: f64) -> i64 {
        // Neighbouring cuts read the same rows, so tree order keeps them in the cache.
        let cuts = tree
            .topology
            .preorder(self.rng.random_range(0..tree.topology.taxa()));
        let mut change = 0;
        for batch in cuts.chunks(64) {
            if (self.stop)() {
                break;
            }
            for &cut in batch {
                change += self.swap(tree, cut, reach, temperature);
            }
        }
        change
    }

    /// Picks among the ways to rejoin, the present one included, with odds that fall by a factor
    /// of e for each `temperature` of length; at 0, any of the best. Returns the change in length.
    pub fn swap(
        &mut self,
        tree: &mut ScoredTree,
        cut: Slot,
        reach: Reach,
        temperature: f64,
    ) -> i64 {
        let ends = [cut, tree.topology.mate(cut)];
        let present = tree.edge_length(cut);
        let margin = (UNTHINKABLE * temperature) as u64;
        self.moves.clear();
        self.moves.push(Move {
            ends: [None; 2],
            cost: present,
        });
        let mut least = present;
        for (side, walk) in self.walks.iter_mut().enumerate() {
            walk.explore(
                tree,
                ends[side],
                present.saturating_add(reach.slack),
                reach.edges,
            );
            for (number, place) in walk.places.iter().enumerate() {
                if place.cost <= least + margin {
                    least = least.min(place.cost);
                    let mut ends = [None; 2];
                    ends[side] = Some(number);
                    self.moves.push(Move {
                        ends,
                        cost: place.cost,
                    });
                }
            }
        }
        if reach.rerootings > 0 && self.walks.iter().all(|walk| !walk.places.is_empty()) {
            least = self.list_reconnections(tree, reach, present, least, margin);
        }
        let chosen = self.pick(least, margin, temperature);
        self.apply(tree, ends, chosen);
        chosen.cost as i64 - present as i64
    }

    /// Adds the moves that shift both ends. Returns the least cost of any move.
    fn list_reconnections(
        &mut self,
        tree: &ScoredTree,
        reach: Reach,
        present: u64,
        mut least: u64,
        margin: u64,
    ) -> u64 {
        let ceiling = present.saturating_add(reach.slack);
        for (walk, cheapest) in self.walks.iter().zip(&mut self.cheapest) {
            cheapest.clear();
            cheapest
                .extend((0..walk.places.len()).filter(|&place| walk.places[place].cost <= ceiling));
            if cheapest.is_empty() {
                return least;
            } else if cheapest.len() > reach.rerootings {
                cheapest.select_nth_unstable_by_key(reach.rerootings, |&place| {
                    (walk.places[place].cost, place)
                });
                cheapest.truncate(reach.rerootings);
            }
        }
        let len = tree.fitch.row_len();
        let needed = (1 + self.cheapest[1].len()) * len;
        self.root_sets
            .resize(needed.max(self.root_sets.len()), Block::FULL);
        let (near_sets, far_sets) = self.root_sets.split_at_mut(len);
        for (number, &far) in self.cheapest[1].iter().enumerate() {
            self.walks[1].root_sets(tree, far, &mut far_sets[number * len..][..len]);
        }
        for &near in &self.cheapest[0] {
            self.walks[0].root_sets(tree, near, near_sets);
            for (number, &far) in self.cheapest[1].iter().enumerate() {
                let cost = tree.fitch.distance(
                    near_sets,
                    &far_sets[number * len..][..len],
                    least + margin,
                );
                if cost <= least + margin {
                    least = least.min(cost);
                    self.moves.push(Move {
                        ends: [Some(near), Some(far)],
                        cost,
                    });
                }
            }
        }
        least
    }

    fn pick(&mut self, least: u64, margin: u64, temperature: f64) -> Move {
        self.moves.retain(|option| option.cost <= least + margin);
        if margin == 0 || self.moves.len() == 1 {
            return self.moves[self.rng.random_range(0..self.moves.len())];
        }
        let mut total = 0.0;
        self.odds.clear();
        self.odds.extend(self.moves.iter().map(|option| {
            total += ((option.cost - least) as f64 / -temperature).exp();
            total
        }));
        let draw = self.rng.random::<f64>() * total;
        self.moves[self.odds.iter().position(|&sum| draw < sum).unwrap_or(0)]
    }

    fn apply(&mut self, tree: &mut ScoredTree, ends: [Slot; 2], chosen: Move) {
        self.rewired.clear();
        for ((walk, end), place) in self.walks.iter().zip(ends).zip(chosen.ends) {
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
