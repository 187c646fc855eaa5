//! Lower bounds on the trees that eight siblings can grow into.
//!
//! Every waiting taxon will go on some edge, and there it adds a step at each site where the edge
//! lacks its state. Two taxa may share such a step, so their costs add up only if each site counts
//! for one of them. Taxa therefore *claim* sites in turn, and each adds the cost of its cheapest
//! edge at the sites left to it. A two-state site can be claimed once for each state, since steps
//! in opposite directions are never shared.

use super::frame::{Frame, Prospect};
use super::problem::Problem;
use super::siblings::Siblings;
use super::topology::{Edge, Topology};
use super::words::{MOST_PLANES, Word, with_planes};
use crate::fitch::{Block, Lanes, Sets};

/// More than any length, and safe to add to one.
pub const UNREACHABLE: u64 = 1 << 61;
pub static TUNE: std::sync::LazyLock<[u64; 8]> = std::sync::LazyLock::new(|| {
    let mut t = [5, 0, 0, 0, 0, 0, 0, 0];
    for (i, v) in std::env::var("TUNE")
        .unwrap_or_default()
        .split(',')
        .enumerate()
    {
        if let Ok(v) = v.parse() {
            t[i] = v;
        }
    }
    t
});

pub struct Bounder {
    siblings: Siblings,
    /// For each word, the sites still free for taxa in the first state, and in the second.
    free: Vec<[Block; 2]>,
    /// For each claimant and word, its sites.
    claimed: Vec<Block>,
    /// For each claimant, what it added to the bound.
    gains: Vec<Block>,
    /// For each word and each edge of one taxon, the sites at which it adds a step there.
    missed: Vec<Block>,
    /// For each edge of one taxon, its cost at all sites and at those that it may count.
    costs: Vec<[Block; 2]>,
    tune: [u64; 8],
}

/// A waiting taxon and the edges that it could go on.
#[derive(Clone, Copy)]
struct Query<'a> {
    problem: &'a Problem,
    novel: &'a [u64],
    taxon: u16,
    edges: &'a [Edge],
}

impl Query<'_> {
    /// The taxon's sets, the sites where it has no novel state, and those where it has the second
    /// of two states.
    #[inline(always)]
    fn at<L: Lanes, const PLANES: usize>(self, word: &Word) -> (Sets<L, PLANES>, L, L) {
        let planes = self.problem.words.planes(self.taxon, word);
        let sets = Sets::splat(planes);
        let familiar = sets.disjoint(Sets::splat(&self.novel[word.offset..]), L::splat(!0));
        (sets, familiar, L::splat(planes[1] & word.binary))
    }
}

#[inline(always)]
fn free_sites<L: Lanes>(free: &[Block; 2], second: L) -> L {
    L::load(&free[0])
        .without(second)
        .or(L::load(&free[1]).and(second))
}

impl Bounder {
    pub fn new(problem: &Problem) -> Self {
        let (words, edges) = (problem.words.words.len(), 2 * problem.taxa);
        Self {
            siblings: Siblings::new(problem),
            free: vec![[Block::FULL; 2]; words],
            claimed: vec![Block::EMPTY; words * problem.taxa],
            gains: vec![Block::EMPTY; problem.taxa],
            missed: vec![Block::EMPTY; words * edges],
            costs: vec![[Block::EMPTY; 2]; edges],
            tune: *TUNE,
        }
    }

    /// Fills in the frame's batch for its next choices, and returns the work that took.
    #[inline(always)]
    pub fn evaluate<L: Lanes>(
        &mut self,
        problem: &Problem,
        frame: &mut Frame,
        tree: &Topology,
        limit: u64,
    ) -> usize {
        let choices = frame.pending.start..frame.pending.end.min(frame.pending.start + 8);
        let in_use = L::from_bits(u8::MAX >> (8 - choices.len()));
        let steps: L =
            self.siblings
                .grow(problem, tree, frame.taxon, &frame.choices[choices.clone()]);
        let base = L::splat(frame.base).add(steps);
        let limit = L::splat(limit);
        frame.batch.choices = choices;
        frame.batch.base = base.store();
        frame.batch.survivors = 0;
        let mut work = 4 * usize::from(tree.next_edge());

        self.free.fill([Block::FULL; 2]);
        let mut bound = in_use.select(base, L::splat(UNREACHABLE));
        if self.tune[1] == 1 {
            bound = bound.add(self.claim_for_parts(problem, frame));
        }
        let claimants = if problem.bounds.placement {
            frame.waiting.len().min(self.tune[0] as usize)
        } else {
            0
        };
        for (rank, waiting) in frame.waiting[..claimants].iter().enumerate() {
            let edges = &frame.edges[waiting.edges.clone()];
            let query = Query {
                problem,
                novel: &frame.novel,
                taxon: waiting.taxon,
                edges,
            };
            work += edges.len();
            bound = self.claim(query, rank, bound, limit);
            if bound.at_most(limit).to_bits() == 0 {
                return work;
            }
        }
        if self.tune[1] == 0 {
            bound = bound.add(self.claim_for_parts(problem, frame));
        }
        frame.batch.bound = bound.store();

        let mut survivors = bound.at_most(limit).to_bits();
        frame.batch.possible.resize(frame.edges.len(), 0);
        frame
            .batch
            .prospects
            .resize(frame.waiting.len(), Prospect::default());
        for (rank, waiting) in frame.waiting.iter().enumerate() {
            if survivors == 0 {
                break;
            }
            let edges = &frame.edges[waiting.edges.clone()];
            let query = Query {
                problem,
                novel: &frame.novel,
                taxon: waiting.taxon,
                edges,
            };
            work += 2 * edges.len();
            let claimant = (rank < claimants).then_some(rank);
            let possible = &mut frame.batch.possible[waiting.edges.clone()];
            let prospect = &mut frame.batch.prospects[rank];
            survivors &= self.rule_out(query, claimant, [base, bound], limit, possible, prospect);
        }
        frame.batch.survivors = survivors;
        work
    }

    /// Returns the steps that the parts still need, of those whose sites are all free.
    #[inline(always)]
    fn claim_for_parts<L: Lanes>(&mut self, problem: &Problem, frame: &mut Frame) -> L {
        let mut gain = L::splat(0);
        frame.batch.deficits.clear();
        for &(part, deficit) in &frame.deficits {
            let part = &problem.parts[part];
            let (sites, deficit) = (L::splat(part.sites), L::splat(deficit));
            let taken = L::load(&self.siblings.steps[part.word])
                .and(sites)
                .count_ones();
            let deficit = deficit.sub(taken.min(deficit));
            frame.batch.deficits.push(deficit.store());
            let free = &mut self.free[part.word];
            let lost = sites
                .without(L::load(&free[0]).and(L::load(&free[1])))
                .count_ones();
            let counts = lost.at_most(L::splat(0)).and(L::splat(1).at_most(deficit));
            gain = gain.add(
                deficit
                    .and(counts)
                    .shift_left(problem.words.words[part.word].shift),
            );
            for free in free {
                *free = L::load(free).without(sites.and(counts)).store();
            }
        }
        gain
    }

    /// Raises `bound` by the taxon's cheapest edge at the free sites, and claims those that count.
    #[inline(always)]
    fn claim<L: Lanes>(&mut self, query: Query, rank: usize, bound: L, limit: L) -> L {
        let words = &query.problem.words.words;
        let count = query.edges.len();
        let costs = &mut self.costs[..count];
        let mut gain = L::splat(0);
        for (index, word) in words.iter().enumerate() {
            let missed = &mut self.missed[index * count..][..count];
            gain = L::splat(UNREACHABLE);
            with_planes!(word, PLANES => {
                let (sets, familiar, second) = query.at::<L, PLANES>(word);
                let free = familiar.and(free_sites(&self.free[index], second));
                let middles = self.siblings.middles::<PLANES>(word);
                for ((&edge, missed), cost) in query.edges.iter().zip(missed).zip(&mut *costs) {
                    let sites = sets.disjoint(Sets::load(&middles[usize::from(edge)]), free);
                    let mut steps = sites.count_ones().shift_left(word.shift);
                    if index > 0 {
                        steps = steps.add(L::load(&cost[0]));
                    }
                    (*missed, cost[0]) = (sites.store(), steps.store());
                    gain = gain.min(steps);
                }
            });
        }
        let raised = bound.add(gain);
        if raised.at_most(limit).to_bits() == 0 {
            return raised;
        }
        self.gains[rank] = gain.store();
        let room = limit.sub(bound.min(limit));
        let gained = L::splat(1).at_most(gain);
        for (index, word) in words.iter().enumerate() {
            let (mut any, mut all) = (L::splat(0), L::splat(!0));
            for (missed, cost) in self.missed[index * count..].iter().zip(&*costs) {
                let possible = L::load(&cost[0]).at_most(room);
                any = possible.select(any.or(L::load(missed)), any);
                all = possible.select(all.and(L::load(missed)), all);
            }
            if self.tune[2] == 1 && words.len() == 1 {
                any = gain.at_most(all.count_ones()).select(all, any);
            }
            if self.tune[2] == 2 && words.len() == 1 {
                any = all;
                for (missed, cost) in self.missed[index * count..].iter().zip(&*costs) {
                    let possible = L::load(&cost[0]).at_most(room);
                    let short =
                        possible.without(gain.at_most(L::load(missed).and(any).count_ones()));
                    any = short.select(any.or(L::load(missed)), any);
                }
            }
            let claimed = any.and(gained);
            self.claimed[rank * words.len() + index] = claimed.store();
            let second = L::splat(query.problem.words.planes(query.taxon, word)[1] & word.binary);
            let free = &mut self.free[index];
            free[0] = L::load(&free[0]).without(claimed.without(second)).store();
            free[1] = L::load(&free[1]).without(claimed.and(second)).store();
        }
        raised
    }

    /// Finds the edges on which the taxon keeps within the limit, and returns the lanes with any.
    #[inline(always)]
    fn rule_out<L: Lanes>(
        &mut self,
        query: Query,
        claimant: Option<usize>,
        [base, mut bound]: [L; 2],
        limit: L,
        possible: &mut [u8],
        prospect: &mut Prospect,
    ) -> u8 {
        let words = &query.problem.words.words;
        let costs = &mut self.costs[..query.edges.len()];
        if let Some(rank) = claimant {
            bound = bound.sub(L::load(&self.gains[rank]));
        }
        for (index, word) in words.iter().enumerate() {
            with_planes!(word, PLANES => {
                let (sets, familiar, second) = query.at::<L, PLANES>(word);
                let mut own = free_sites(&self.free[index], second);
                if let Some(rank) = claimant {
                    own = own.or(L::load(&self.claimed[rank * words.len() + index]));
                }
                let middles = self.siblings.middles::<PLANES>(word);
                for (&edge, cost) in query.edges.iter().zip(&mut *costs) {
                    let sites = sets.disjoint(Sets::load(&middles[usize::from(edge)]), familiar);
                    let (alone, beside) = if index == 0 { (base, bound) } else { (L::load(&cost[0]), L::load(&cost[1])) };
                    cost[0] = alone.add(sites.count_ones().shift_left(word.shift)).store();
                    cost[1] = beside.add(sites.and(own).count_ones().shift_left(word.shift)).store();
                }
            });
        }
        let (mut cheapest, mut breadth, mut survivors) = (L::splat(UNREACHABLE), L::splat(0), 0);
        for (possible, cost) in possible.iter_mut().zip(&*costs) {
            let (alone, beside) = (L::load(&cost[0]), L::load(&cost[1]));
            let bound = alone.at_most(beside).select(beside, alone);
            let within = bound.at_most(limit);
            *possible = within.to_bits();
            survivors |= *possible;
            cheapest = within.select(cheapest.min(alone), cheapest);
            let room = limit
                .sub(bound)
                .and(within)
                .shift_right(query.problem.typical_shift);
            let room = room.min(L::splat(1 << 12)).add(L::splat(1 + self.tune[3]));
            let square = room.multiply(room);
            breadth = within.select(breadth.add(square.multiply(square)), breadth);
        }
        *prospect = Prospect {
            cheapest: cheapest.sub(base).store(),
            breadth: breadth.store(),
        };
        survivors
    }
}
