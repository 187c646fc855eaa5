//! The ways to go on from one place in a piece, each walked a little way, and the choice among them.

use std::ops::Range;

use super::costs::{self, BIT};
use super::target::Target;
use super::walk::Walk;
use crate::engine::assembly::diagonal::Diagonal;
use crate::record::Damage;

/// The most symbols in a walk, and the most mismatches.
const HORIZON: usize = 1 << 15;
const MOST_STOPS: usize = 40;
/// The cost after which a walk ends, if its saving over a literal is sure; and such a saving.
const BUDGET: i32 = 52 * BIT;
const SURE: i32 = 40 * BIT;
/// The fall below its best saving at which a walk ends.
const DROP: i32 = 16 * BIT;
/// The same going backwards from a seed, where a mismatch is charged a little more.
const BACKWARD_DROP: i32 = 20 * BIT;
const BACKWARD_CHARGE: i32 = BIT;
const FIRST_BACKWARD_READ: usize = 64;
/// The symbols that must match in a row for a diagonal to resume.
const RESUMING_RUN: usize = 10;

#[derive(Default)]
pub struct Candidate {
    pub walk: Walk,
    /// Where its match starts, after any literal.
    pub entry: usize,
    /// Of naming it; 0 if it goes on with the last match, by a substitution.
    pub price: i32,
    /// The ends of its runs, each with the cost of getting there.
    pub stops: Vec<(usize, i32)>,
}

impl Candidate {
    fn reach(&self) -> (usize, i32) {
        self.stops[self.stops.len() - 1]
    }
}

/// The buffers outlast each choice.
pub struct Candidates {
    /// The cost of a substitution, besides that of its place.
    substitution: i32,
    all: Vec<Candidate>,
    count: usize,
    /// Where the symbols that have no source yet start.
    covered: usize,
}

impl Candidates {
    pub fn new(substitution_bits: i32) -> Self {
        Self {
            substitution: substitution_bits * BIT,
            all: Vec::new(),
            count: 0,
            covered: 0,
        }
    }

    pub fn restart(&mut self, covered: usize) {
        (self.count, self.covered) = (0, covered);
    }

    /// The walk of the next candidate to be counted.
    fn spare(&mut self) -> &mut Walk {
        if self.count == self.all.len() {
            self.all.push(Candidate::default());
        }
        &mut self.all[self.count].walk
    }

    pub fn has(&self, diagonal: Diagonal) -> bool {
        self.all[..self.count]
            .iter()
            .any(|tried| tried.walk.diagonal == diagonal)
    }

    /// Takes over the `current` walk, to go on with a substitution. Returns the run after that.
    pub fn try_substitution(
        &mut self,
        target: &Target,
        current: &mut Walk,
    ) -> Result<usize, Damage> {
        std::mem::swap(current, self.spare());
        self.walk(target, self.covered, 0)?;
        let after = self.all[self.count - 1].stops.get(1);
        Ok(after.map_or(0, |(end, _)| end - self.covered - 1))
    }

    /// Tries a diagonal from its first run that starts in `within`, unless that is before `earliest`.
    pub fn try_resuming(
        &mut self,
        target: &Target,
        diagonal: Diagonal,
        within: Range<usize>,
        earliest: usize,
    ) -> Result<(), Damage> {
        let bounds = target.bounds(diagonal, within.start);
        if !bounds.contains(&within.start) {
            return Ok(());
        }
        let (is_loaded, walk) = (within.start == self.covered, self.spare());
        walk.restart(diagonal, within.start..bounds.end);
        match walk.first_run(target, within, RESUMING_RUN)? {
            Some(seed) if seed >= earliest => self.enter(target, diagonal, seed, is_loaded),
            _ => Ok(()),
        }
    }

    /// Tries a diagonal that is expected to match at `seed`.
    pub fn try_seed(
        &mut self,
        target: &Target,
        diagonal: Diagonal,
        seed: usize,
    ) -> Result<(), Damage> {
        match self.has(diagonal) {
            true => Ok(()),
            false => self.enter(target, diagonal, seed, false),
        }
    }

    /// Finds where a diagonal is best entered, at or before `seed`, and walks it from there.
    fn enter(
        &mut self,
        target: &Target,
        diagonal: Diagonal,
        seed: usize,
        is_loaded: bool,
    ) -> Result<(), Damage> {
        let (covered, bounds) = (self.covered, target.bounds(diagonal, seed));
        if !bounds.contains(&seed) {
            return Ok(());
        }
        let substitution = self.substitution;
        let earliest = (target.earliest_entry(diagonal)).max(seed.saturating_sub(HORIZON));
        let (first, walk) = (bounds.start.max(covered).max(earliest), self.spare());
        let (mut loaded, mut reach) = (
            if is_loaded { covered } else { usize::MAX },
            FIRST_BACKWARD_READ,
        );
        let (mut entry, mut at, mut saving, mut best, mut run) = (seed, seed, 0, 0, 0);
        loop {
            if at < loaded || (at == loaded && at > first) {
                (loaded, reach) = (first.max(at.saturating_sub(reach)), 4 * reach);
                walk.restart(diagonal, loaded..bounds.end);
                walk.load(target, at + 1)?;
            }
            if at == first || saving < best - BACKWARD_DROP {
                break;
            }
            (at, saving, run) = (at - 1, saving + costs::SYMBOL, run + 1);
            // Reaching the last match spares the literal's length too.
            let bonus = if at == covered {
                costs::LITERAL + BIT
            } else {
                0
            };
            if walk.differs(at) {
                saving -= substitution + costs::run(std::mem::take(&mut run)) + BACKWARD_CHARGE;
            } else if saving + bonus > best {
                (best, entry) = (saving + bonus, at);
            }
        }
        // A match in the piece's own block may not reach its own start, so its bounds move with that.
        let bounds = target.bounds(diagonal, entry);
        if bounds.end != walk.end {
            walk.restart(diagonal, entry..bounds.end);
        }
        if !bounds.contains(&entry) || walk.next_mismatch(target, entry, entry + 1)? == entry {
            return Ok(());
        }
        let price = costs::diagonal(diagonal, entry - covered, &target.recent, target.edits()).0;
        self.walk(target, entry, price)
    }

    /// Walks the spare candidate for as long as that saves bits, and counts it.
    fn walk(&mut self, target: &Target, entry: usize, price: i32) -> Result<(), Damage> {
        let candidate = &mut self.all[self.count];
        (candidate.entry, candidate.price, self.count) = (entry, price, self.count + 1);
        let Candidate { walk, stops, .. } = candidate;
        let (len, horizon, literal) = (
            target.symbols.len(),
            entry + HORIZON,
            costs::literal(entry - self.covered),
        );
        let (mut at, mut spent, mut best, mut kept) = (entry, price, i32::MIN, 0);
        stops.clear();
        loop {
            let end = walk.next_mismatch(target, at, horizon)?;
            let is_free = end == len || (price == 0 && stops.is_empty());
            spent += if is_free { 0 } else { costs::run(end - at) };
            stops.push((end, literal + spent));
            let saving = costs::SYMBOL * (end - self.covered) as i32 - literal - spent;
            if saving > best {
                (best, kept) = (saving, stops.len());
            }
            let is_decided = (spent > BUDGET && best > SURE) || saving < best - DROP;
            if is_decided || end >= walk.end.min(horizon) || stops.len() > MOST_STOPS {
                stops.truncate(kept);
                return Ok(());
            }
            (at, spent) = (end + 1, spent + self.substitution);
        }
    }

    /// The candidate that is cheapest up to where the furthest reaches, unless a literal is cheaper.
    /// One that falls short gets there by a literal, or by changing to the furthest.
    pub fn choose(&mut self) -> Option<&mut Candidate> {
        let candidates = &self.all[..self.count];
        let leader = candidates
            .iter()
            .max_by_key(|one| (one.reach().0, -one.reach().1))?;
        let (horizon, full_cost) = leader.reach();
        let via = |&(end, cost): &(usize, i32)| {
            let passed = leader.stops.partition_point(|&(stop, _)| stop <= end);
            let (next, cost_to_next) = leader.stops[passed.min(leader.stops.len() - 1)];
            let change =
                leader.price.max(costs::OLDER) + costs::literal(leader.entry.saturating_sub(end));
            let by_leader = change + costs::run(next - end) + full_cost - cost_to_next;
            cost + by_leader.min(costs::literal(horizon - end))
        };
        let total = |(number, one): (usize, &Candidate)| {
            // Going on with a substitution must pass at least that.
            let stops = &one.stops[usize::from(one.price == 0)..];
            Some((stops.iter().map(via).min()?, number))
        };
        let (cost, winner) = candidates.iter().enumerate().filter_map(total).min()?;
        (cost < costs::literal(horizon - self.covered)).then(|| &mut self.all[winner])
    }
}
