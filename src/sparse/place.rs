//! Finds the best edge for a new taxon, or for a subtree that is pruned.
//!
//! As in UShER (Turakhia et al. 2021), the cost of joining at a node follows from the cost at its
//! parent and the changes between them, so one descent from the root scores every edge. Ours takes
//! many queries down at once, one to a vector lane. It goes only towards the edges that an index
//! gives for their differences, and turns back where none of them can gain.

use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;
use rayon::prelude::*;

use super::cost::Cost;
use super::route::{Marks, Route};
use super::stop::Stop;
use super::taxon::{States, Variation};
use super::tree::{ChangeTree, NONE};
use crate::cpu::vectorized;

/// Queries in one descent. Alike queries turn back at the same nodes, so they should be neighbours.
const LANES: usize = 32;

/// Changes by which a descent may be worse than at the best node above before it turns back. It is
/// more in a tree of long edges, where one edge can mislead by more.
const LEAST_SLACK: usize = 3;

/// Steps in each of the two windows in which a subtree looks for a place: one around it, and one
/// drawn at random. The changes at a site grow in number with the tree, so to follow them all would
/// take quadratic time.
pub const WINDOW: u32 = 1 << 15;

#[derive(Clone, Copy, Debug)]
pub enum Query {
    /// A taxon that the tree lacks.
    Taxon(u32),
    /// The subtree at a node.
    Subtree(u32),
}

/// For each query, the node whose edge is the best place, drawn from those that tie. `None` if a
/// subtree is to stay, or if the search was stopped. Subtrees must come in preorder, like `tree`.
pub fn best_places(
    variation: &Variation,
    tree: &ChangeTree,
    queries: &[Query],
    seed: u64,
    window: u32,
    stop: Stop,
) -> Vec<Option<u32>> {
    let route = Route::new(variation, tree);
    let find = match route.steps[0].height < i16::MAX as u32 / 2 {
        true => places_by::<i16>,
        false => places_by::<i32>,
    };
    find(variation, tree, &route, queries, seed, window, stop)
}

fn places_by<C: Cost>(
    variation: &Variation,
    tree: &ChangeTree,
    route: &Route,
    queries: &[Query],
    seed: u64,
    window: u32,
    stop: Stop,
) -> Vec<Option<u32>> {
    let mut places = vec![None; queries.len()];
    let batches = queries.par_chunks(LANES).zip(places.par_chunks_mut(LANES));
    batches.enumerate().for_each_init(
        || Table::new(route),
        |table, (number, (queries, places))| {
            if stop() {
                return;
            }
            let mut batch = Batch {
                route,
                window,
                table,
                own: [NONE; LANES],
                best: [C::MIN; LANES],
                places: [None; LANES],
                ties: [0; LANES],
                rng: Rng::seed_from_u64(seed.wrapping_add(number as u64)),
            };
            batch.load(variation, tree, queries);
            let present = batch.best;
            vectorized(
                #[inline(always)]
                || batch.descend(),
            );
            for (lane, place) in places.iter_mut().enumerate() {
                let own = batch.own[lane];
                let stays = |&place: &u32| {
                    own != NONE && place == tree.parent(own) && batch.best[lane] == present[lane]
                };
                *place = batch.places[lane].filter(|place| !stays(place));
            }
            table.clear(route);
        },
    );
    places
}

/// The states of a batch's queries in each row. Between batches they are the reference's.
struct Table {
    rows: Vec<[u8; LANES]>,
    /// For each row, the states that have been written to it singly.
    named: Vec<States>,
    named_rows: Vec<usize>,
    unknown_rows: Vec<Range<usize>>,
}

impl Table {
    fn new(route: &Route) -> Self {
        Self {
            rows: route.reference.iter().map(|&s| [s as u8; LANES]).collect(),
            named: vec![0; route.reference.len()],
            named_rows: Vec::new(),
            unknown_rows: Vec::new(),
        }
    }

    fn write(&mut self, route: &Route, lane: usize, site: u32, states: States) {
        for row in route.rows(site..site + 1) {
            self.rows[row][lane] = states as u8;
            self.named_rows
                .extend((self.named[row] == 0).then_some(row));
            self.named[row] |= states;
        }
    }

    fn write_unknown(&mut self, route: &Route, lane: usize, sites: Range<u32>) {
        let rows = route.rows(sites);
        (self.rows[rows.clone()].iter_mut()).for_each(|row| row[lane] = u8::MAX);
        self.unknown_rows.push(rows);
    }

    /// The steps on which some query may gain.
    fn marks(&self, route: &Route, scope: &[Range<u32>]) -> Marks {
        self.named_rows.iter().for_each(|&row| route.prefetch(row));
        let mut marks = route.reversions(scope);
        for &row in &self.named_rows {
            route.mark(row, self.named[row], scope, &mut marks);
        }
        marks
    }

    fn clear(&mut self, route: &Route) {
        self.unknown_rows.sort_unstable_by_key(|rows| rows.start);
        let mut cleared = 0;
        for rows in self.unknown_rows.drain(..) {
            for row in rows.start.max(cleared)..rows.end {
                self.rows[row] = [route.reference[row] as u8; LANES];
            }
            cleared = cleared.max(rows.end);
        }
        for row in self.named_rows.drain(..) {
            (self.rows[row], self.named[row]) = ([route.reference[row] as u8; LANES], 0);
        }
    }
}

/// One descent.
struct Batch<'a, C> {
    route: &'a Route,
    window: u32,
    table: &'a mut Table,
    /// The node of each query that has one.
    own: [u32; LANES],
    best: [C; LANES],
    places: [Option<u32>; LANES],
    /// How many places have had the best cost.
    ties: [u32; LANES],
    rng: Rng,
}

impl<C: Cost> Batch<'_, C> {
    /// Writes the queries into the table, and finds what each costs where it is.
    fn load(&mut self, variation: &Variation, tree: &ChangeTree, queries: &[Query]) {
        let (route, mut lineage) = (self.route, Vec::new());
        for (lane, &query) in queries.iter().enumerate() {
            lineage.clear();
            let taxon = match query {
                Query::Taxon(taxon) => {
                    for cell in &variation.taxa[taxon as usize].substitutions {
                        self.table.write(route, lane, cell.site, cell.states);
                    }
                    Some(taxon)
                }
                Query::Subtree(node) => {
                    self.own[lane] = node;
                    lineage.extend(tree.lineage(node));
                    for &node in lineage.iter().rev() {
                        for change in tree.changes(node) {
                            self.table.write(route, lane, change.site, change.to);
                        }
                    }
                    tree.taxon(node)
                }
            };
            if let Some(taxon) = taxon.map(|taxon| &variation.taxa[taxon as usize]) {
                for cell in &taxon.ambiguities {
                    self.table.write(route, lane, cell.site, cell.states);
                }
                for sites in &taxon.unknown {
                    self.table.write_unknown(route, lane, sites.clone());
                }
            }
            let (zero, mut present) = (C::default(), C::default());
            for &node in lineage.iter().skip(1).filter(|&&node| node != 0) {
                for change in tree.changes(node) {
                    let row = &self.table.rows[route.rows(change.site..change.site).start];
                    let has = |state: States| C::from(row[lane] & state as u8 != 0);
                    present = present.plus(has(change.from).minus(has(change.to)));
                }
            }
            self.best[lane] = present.min(zero);
            if present >= zero {
                (self.places[lane], self.ties[lane]) = (Some(0), 1);
            }
        }
    }

    /// The steps in which to look for places. A new taxon could go anywhere.
    fn scope(&mut self) -> Vec<Range<u32>> {
        let (route, count) = (self.route, self.route.steps.len() as u32);
        let last = self.own.iter().rfind(|&&node| node != NONE);
        let Some(&last) = last.filter(|_| count > 2 * self.window) else {
            return Vec::from_iter(std::iter::once(0..count));
        };
        let half = self.window / 2;
        let around = |first: u32, last: u32| first.saturating_sub(half)..count.min(last + half);
        let drawn = self.rng.random_range(0..count);
        vec![
            around(route.step_at(self.own[0]), route.step_at(last)),
            around(drawn, drawn),
        ]
    }

    /// Offers the edge above `node` to the queries that gain on it.
    #[inline(never)]
    fn offer(&mut self, node: u32, costs: [C; LANES], gains: [C; LANES]) {
        for lane in (0..LANES).filter(|&lane| gains[lane] > C::default()) {
            if costs[lane] < self.best[lane] {
                (self.best[lane], self.ties[lane]) = (costs[lane], 0);
            }
            if costs[lane] == self.best[lane] {
                self.ties[lane] += 1;
                if self.rng.random_range(0..self.ties[lane]) == 0 {
                    self.places[lane] = Some(node);
                }
            }
        }
    }

    /// Offers every edge within reach. The loops over lanes become vector code.
    #[inline(always)]
    fn descend(&mut self) {
        let (route, scope) = (self.route, self.scope());
        let mean = route.changes.len() / route.steps.len();
        let slack = C::of(LEAST_SLACK.max(2 * mean.saturating_sub(1)) as u32);
        let zero = C::default();
        let marks = self.table.marks(route, &scope);
        // For each node on the path: the costs there, and the least costs down to there.
        let mut path = vec![[[zero; LANES]; 2]; route.depth + 1];
        let (mut next, mut own_lane) = (1, 0);
        // The steps down to the next marked one, the nearest last.
        let mut ahead: Vec<usize> = Vec::new();
        loop {
            if ahead.is_empty() {
                let mut marked = marks.next(next).unwrap_or(0);
                while marked >= next {
                    ahead.push(marked);
                    marked = route.parents[marked] as usize;
                }
            }
            let Some(number) = ahead.pop() else {
                return;
            };
            let step = &route.steps[number];
            let changes = step.changes.start as usize..step.changes.end as usize;
            let (mut gains, mut losses) = ([zero; LANES], [zero; LANES]);
            for change in &route.changes[changes] {
                let row = &self.table.rows[change.site as usize];
                let (from, to) = (change.from as u8, change.to as u8);
                for lane in 0..LANES {
                    let (had, has) = (row[lane] & from != 0, row[lane] & to != 0);
                    gains[lane] = gains[lane].plus(C::from(has & !had));
                    losses[lane] = losses[lane].plus(C::from(had & !has));
                }
            }
            // The best point on an edge lies after the changes that the query shares.
            let [mut costs, mut least] = path[step.depth as usize - 1];
            while own_lane < LANES && self.own[own_lane] < step.node {
                own_lane += 1;
            }
            let next_own = self.own.get(own_lane).copied().unwrap_or(NONE);
            if next_own == step.node {
                let mut barred = [C::MIN; LANES];
                barred[own_lane] = C::BARRED;
                for lane in 0..LANES {
                    costs[lane] = costs[lane].max(barred[lane]);
                }
            }
            let mut is_wanted = false;
            for lane in 0..LANES {
                costs[lane] = costs[lane].minus(gains[lane]);
                is_wanted |= (gains[lane] > zero) & (costs[lane] <= self.best[lane]);
            }
            if is_wanted {
                self.offer(step.node, costs, gains);
            }
            next = number + 1;
            if step.step_end as usize == next {
                continue;
            }
            let (mut goes_on, height) = (next_own < step.node_end, C::of(step.height));
            for lane in 0..LANES {
                costs[lane] = costs[lane].plus(losses[lane]);
                least[lane] = least[lane].min(costs[lane]);
                goes_on |= (costs[lane].minus(slack) <= least[lane])
                    & (costs[lane].minus(height) <= self.best[lane]);
            }
            path[step.depth as usize] = [costs, least];
            if !goes_on {
                next = step.step_end as usize;
                ahead.clear();
            }
        }
    }
}
