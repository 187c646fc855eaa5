//! Lower bounds on the trees that eight siblings can grow into.
//!
//! Every waiting taxon will go on some edge, and there it adds a step at each site where the edge
//! lacks its state. Two taxa may share such a step, so their costs add up only if each site counts
//! for one of them. Taxa therefore *claim* sites in turn, and each adds the cost of its cheapest
//! edge at the sites left to it. A two-state site can be claimed once for each state, since steps
//! in opposite directions are never shared. The parts then add what they still need, if all their
//! sites are left.

use super::claim::Misses;
use super::frame::{Batch, Frame, Prospect, UNREACHABLE};
use super::last_pair::LastPair;
use super::problem::Problem;
use super::siblings::{Query, Siblings, for_each_edge};
use super::topology::Topology;
use super::words::Word;
use crate::cpu::{Kernel, Lanes, Routine};
use crate::fitch::Block;

pub struct Bounder {
    kernel: Kernel,
    siblings: Siblings,
    last_pair: LastPair,
    /// For each word, the sites still free for taxa in the first state, and in the second.
    free: Vec<[Block; 2]>,
    /// For each claimant and word, its sites.
    claimed: Vec<Block>,
    /// For each claimant, what it added to the bound.
    gains: Vec<Block>,
    misses: Misses,
    /// For each edge of one taxon, its cost at all sites and at those that it may count.
    costs: Vec<[Block; 2]>,
}

/// The two-state sites at which the taxon has the second.
#[inline(always)]
fn second_state<L: Lanes>(query: Query, word: &Word) -> L {
    L::splat(query.words.planes(query.taxon, word)[1] & word.binary)
}

#[inline(always)]
fn free_sites<L: Lanes>(free: &[Block; 2], second: L) -> L {
    L::load(&free[0])
        .without(second)
        .or(L::load(&free[1]).and(second))
}

struct Evaluate<'a> {
    bounder: &'a mut Bounder,
    problem: &'a Problem,
    frame: &'a Frame,
    batch: &'a mut Batch,
    tree: &'a Topology,
    limit: u64,
}

impl Routine for Evaluate<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<L: Lanes>(self) -> usize {
        (self.bounder).fill_batch::<L>(self.problem, self.frame, self.batch, self.tree, self.limit)
    }
}

impl Bounder {
    pub fn new(problem: &Problem, kernel: Kernel) -> Self {
        let (words, edges) = (problem.words.words.len(), 2 * problem.taxa);
        Self {
            kernel,
            siblings: Siblings::new(problem),
            last_pair: LastPair::new(problem),
            free: vec![[Block::FULL; 2]; words],
            claimed: vec![Block::EMPTY; words * problem.taxa],
            gains: vec![Block::EMPTY; problem.taxa],
            misses: Misses::new(words, edges),
            costs: vec![[Block::EMPTY; 2]; edges],
        }
    }

    /// Fills in the batch for the frame's next choices, and returns the work that took.
    #[inline]
    pub fn evaluate(
        &mut self,
        problem: &Problem,
        frame: &Frame,
        batch: &mut Batch,
        tree: &Topology,
        limit: u64,
    ) -> u64 {
        let edges = self.kernel.run(Evaluate {
            bounder: self,
            problem,
            frame,
            batch,
            tree,
            limit,
        });
        (100 + edges * problem.words.row_len + 8 * frame.deficits.len()) as u64
    }

    /// Returns how many edges it visited.
    #[inline(always)]
    fn fill_batch<L: Lanes>(
        &mut self,
        problem: &Problem,
        frame: &Frame,
        batch: &mut Batch,
        tree: &Topology,
        limit: u64,
    ) -> usize {
        let words = &problem.words.words[..];
        let choices = frame.pending.start..frame.pending.end.min(frame.pending.start + 8);
        let in_use = L::from_bits(u8::MAX >> (8 - choices.len()));
        let is_last_pair = frame.waiting.len() == 2 && problem.bounds.placement;
        let edges = &frame.choices[choices.clone()];
        let steps: L = self
            .siblings
            .grow(problem, words, tree, frame.taxon, edges, is_last_pair);
        let (base, limit) = (L::splat(frame.base).add(steps), L::splat(limit));
        (batch.choices, batch.base, batch.survivors) = (choices, base.store(), 0);
        let mut work = 4 * usize::from(tree.next_edge());

        self.free.fill([Block::FULL; 2]);
        let mut bound = in_use.select(base, L::splat(UNREACHABLE));
        // Taxa that fitted the parent for nothing seldom add to the bound, so only one of those tries.
        let costly = frame
            .waiting
            .iter()
            .take_while(|waiting| waiting.cheapest > 0)
            .count();
        let claimants = if problem.bounds.placement {
            frame.waiting.len().min(costly + 1)
        } else {
            0
        };
        for rank in 0..claimants {
            let query = Query::new(problem, frame, rank);
            // The last pair gets a stronger bound of its own.
            let is_sparing = rank + 1 < claimants && !is_last_pair;
            let (raised, visited) = self.claim(query, words, rank, [bound, limit], is_sparing);
            (bound, work) = (raised, work + visited);
            if bound.at_most(limit).to_bits() == 0 {
                return work;
            }
        }
        bound = bound.add(self.claim_for_parts(problem, frame, batch));
        batch.bound = bound.store();

        let lanes = bound.at_most(limit);
        let mut survivors = lanes.to_bits();
        if is_last_pair && survivors != 0 {
            let room = [lanes, limit.sub(base).and(lanes)];
            let (left, visited) = self
                .last_pair
                .survivors(problem, &self.siblings, frame, room);
            (survivors, work) = (left, work + visited);
        }
        batch.possible.resize(frame.edges.len(), 0);
        batch
            .prospects
            .resize(frame.waiting.len(), Prospect::default());
        for (rank, waiting) in frame.waiting.iter().enumerate() {
            if survivors == 0 {
                break;
            }
            let (query, possible) = (
                Query::new(problem, frame, rank),
                &mut batch.possible[waiting.edges.clone()],
            );
            work += 2 * query.edges.len();
            let claimant = (rank < claimants).then_some(rank);
            let (prospect, lanes) =
                self.rule_out(problem, query, claimant, [base, bound, limit], possible);
            (batch.prospects[rank], survivors) = (prospect, survivors & lanes);
        }
        batch.survivors = survivors;
        work
    }

    /// Returns the steps that the parts with free sites still need, and claims those that need any.
    #[inline(always)]
    fn claim_for_parts<L: Lanes>(
        &mut self,
        problem: &Problem,
        frame: &Frame,
        batch: &mut Batch,
    ) -> L {
        let mut gain = L::splat(0);
        batch.deficits.clear();
        for &(part, deficit) in &frame.deficits {
            let part = &problem.parts[part];
            let (sites, deficit) = (L::splat(part.sites), L::splat(deficit));
            let taken = L::load(&self.siblings.steps[part.word])
                .and(sites)
                .count_ones();
            let deficit = deficit.sub(taken.min(deficit));
            batch.deficits.push(deficit.store());
            let free = &mut self.free[part.word];
            let lost = sites.without_both(L::load(&free[0]), L::load(&free[1]));
            let deficit = deficit.and(lost.count_ones().at_most(L::splat(0)));
            let counts = L::splat(1).at_most(deficit);
            gain = gain.add(deficit.shift_left(problem.words.words[part.word].shift));
            for free in free {
                *free = L::load(free).without_both(sites, counts).store();
            }
        }
        gain
    }

    /// Raises `bound` by the taxon's cheapest edge at the free sites, and claims sites to match:
    /// few if it `is_sparing`, which takes longer, and otherwise all that it could miss. Also
    /// returns how many edges it visited.
    #[inline(always)]
    fn claim<L: Lanes>(
        &mut self,
        query: Query,
        words: &[Word],
        rank: usize,
        [bound, limit]: [L; 2],
        is_sparing: bool,
    ) -> (L, usize) {
        let (edges, misses) = (query.edges.len(), &mut self.misses);
        let (costs, mut gain) = (&mut misses.costs[..edges], L::splat(0));
        for (index, word) in words.iter().enumerate() {
            let (missed, shift) = (&mut misses.sites[index * edges..][..edges], word.shift);
            let free = free_sites::<L>(&self.free[index], second_state(query, word));
            gain = L::splat(UNREACHABLE);
            for_each_edge!(self.siblings.middles, query, word, free, |place, sites| {
                let mut steps = sites.count_ones().shift_left(shift);
                if index > 0 {
                    steps = steps.add(L::load(&costs[place]));
                }
                (missed[place], costs[place]) = (sites.store(), steps.store());
                gain = gain.min(steps);
            });
        }
        self.gains[rank] = gain.store();
        let (raised, room) = (bound.add(gain), limit.sub(bound.min(limit)));
        let gained = L::splat(1).at_most(gain).and(raised.at_most(limit));
        let claimed = &mut self.claimed[rank * words.len()..][..words.len()];
        if gained.to_bits() == 0 {
            claimed.fill(Block::EMPTY);
            return (raised, edges);
        }
        let mut visited = edges;
        if is_sparing {
            misses.claim_all(edges, [gain, gained], claimed);
            let costs = [gain.and(gained), room];
            if let ([word], [sites]) = (words, &mut *claimed) {
                // A copy can stay in a register.
                let mut copy = [*sites];
                visited += edges + 2 * misses.top_up(&[*word], edges, costs, &mut copy);
                [*sites] = copy;
            } else {
                visited += edges + 2 * misses.top_up(words, edges, costs, claimed);
            }
        } else {
            misses.claim_all(edges, [room, gained], claimed);
        }
        for ((free, word), claimed) in self.free.iter_mut().zip(words).zip(claimed) {
            let (claimed, second) = (L::load(claimed), second_state::<L>(query, word));
            free[0] = L::load(&free[0]).without(claimed.without(second)).store();
            free[1] = L::load(&free[1]).without_both(claimed, second).store();
        }
        (raised, visited)
    }

    /// Finds the edges on which the taxon keeps within the limit, both alone at all sites and
    /// beside the other claimants at the sites that they left. Returns the lanes with any.
    #[inline(always)]
    fn rule_out<L: Lanes>(
        &mut self,
        problem: &Problem,
        query: Query,
        claimant: Option<usize>,
        [base, mut bound, limit]: [L; 3],
        possible: &mut [u8],
    ) -> (Prospect, u8) {
        let (words, typical_shift) = (&problem.words.words[..], problem.typical_shift);
        let (costs, possible) = (
            &mut self.costs[..query.edges.len()],
            &mut possible[..query.edges.len()],
        );
        if let Some(rank) = claimant {
            bound = bound.sub(L::load(&self.gains[rank]));
        }
        let (mut cheapest, mut breadth, mut survivors) = (limit, L::splat(0), 0);
        for (index, word) in words.iter().enumerate() {
            let (mut own, shift) = (
                free_sites::<L>(&self.free[index], second_state(query, word)),
                word.shift,
            );
            if let Some(rank) = claimant {
                own = own.or(L::load(&self.claimed[rank * words.len() + index]));
            }
            for_each_edge!(
                self.siblings.middles,
                query,
                word,
                L::splat(!0),
                |place, sites| {
                    let cost = &mut costs[place];
                    let (alone, beside) = if index == 0 {
                        (base, bound)
                    } else {
                        (L::load(&cost[0]), L::load(&cost[1]))
                    };
                    let alone = alone.add(sites.count_ones().shift_left(shift));
                    let beside = beside.add(sites.and(own).count_ones().shift_left(shift));
                    if index + 1 < words.len() {
                        *cost = [alone.store(), beside.store()];
                        continue;
                    }
                    let within = alone.at_most(limit).and(beside.at_most(limit));
                    possible[place] = within.to_bits();
                    survivors |= possible[place];
                    cheapest = within.select(cheapest.min(alone), cheapest);
                    breadth = within.select(
                        breadth.add(breadth_below(
                            limit.sub(alone).shift_right(typical_shift).and(within),
                        )),
                        breadth,
                    );
                }
            );
        }
        (
            Prospect {
                cheapest: cheapest.sub(base).store(),
                breadth: breadth.store(),
            },
            survivors,
        )
    }
}

/// A guess at the size of the search below a tree that is `room` typical steps within the limit.
#[inline(always)]
fn breadth_below<L: Lanes>(room: L) -> L {
    let room = room.min(L::splat(1 << 12)).add(L::splat(1));
    let square = room.multiply(room);
    square.multiply(square)
}
