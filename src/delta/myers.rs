//! Myers' furthest-reaching diff (1986), with substitutions as single edits and a charge for opening a
//! gap, as in the wavefront algorithm (Marco-Sola and others, 2021). Unlike either, it starts
//! at a mismatch and searches outwards for the next exact anchor.
//!
//! How far a path reaches is kept as a run of set bits, one more than the symbols passed. The
//! further of two is then their OR, and sliding along matches is one addition.

use super::window::{ByteWindow, MIDDLE, PlaneWindow, WIDTH, Window};
use crate::cpu::vectorized;
use crate::record::{Alphabet, Match, Pair};

/// The most that one search may cost. A substitution costs 1, and a gap its length plus 1.
pub const MOST_COST: usize = MIDDLE - 1;

const LANES: usize = 8;

/// For each diagonal, how far into the target some cost reaches; zero if it does not.
type Wave = [u64; 2 * MIDDLE + 1];

/// What decides whether a path is worth having.
#[derive(Clone, Copy)]
pub struct Terms {
    /// The shortest run of matches that is no accident.
    pub anchor: usize,
    /// The bits that a copied symbol saves, and that a unit of cost takes.
    pub gain: i32,
    pub price: i32,
}

impl Terms {
    /// The terms for alignments in `alphabet`.
    pub fn of(alphabet: Alphabet) -> Self {
        match alphabet {
            Alphabet::Nucleotide => Self {
                anchor: 10,
                gain: 2,
                price: 5,
            },
            _ => Self {
                anchor: 5,
                gain: 4,
                price: 6,
            },
        }
    }
}

/// Where a search stopped, relative to its start.
#[derive(Clone, Copy, Default)]
pub struct Reach {
    pub cost: usize,
    diagonal: usize,
    pub target: usize,
}

impl Reach {
    pub fn source(self) -> usize {
        self.target + self.diagonal - MIDDLE
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Last {
    Match,
    Insertion,
    Deletion,
}

pub struct Myers {
    /// By cost, then by how the path ends. The last is for a cost of -1, and stays unreached.
    waves: Box<[[Wave; 3]; MOST_COST + 2]>,
    /// For each diagonal, the symbols that match, one bit up; and the furthest reach that exists.
    matches: Wave,
    limits: Wave,
}

impl Default for Myers {
    fn default() -> Self {
        let mut waves = Box::new([[[0; 2 * MIDDLE + 1]; 3]; MOST_COST + 2]);
        waves[0][0][MIDDLE] = 1;
        Self {
            waves,
            matches: [0; _],
            limits: [0; _],
        }
    }
}

/// The symbols that a reach has passed; -1 for none.
#[inline(always)]
fn passed(reach: u64) -> i32 {
    63 - reach.leading_zeros() as i32
}

impl Myers {
    /// The cheapest path to an anchor or to the end of `room` symbols of the target; failing that,
    /// the one that saves the most, if any saves anything.
    pub fn search(
        &mut self,
        pair: &Pair,
        (at, from): (usize, usize),
        room: usize,
        most_cost: usize,
        terms: Terms,
    ) -> Option<Reach> {
        let rooms = (room, pair.source.len() - from);
        match pair.alphabet() {
            Alphabet::Nucleotide => vectorized(
                #[inline(always)]
                || self.search_in(&PlaneWindow::new(pair, at, from), rooms, most_cost, terms),
            ),
            _ => vectorized(
                #[inline(always)]
                || self.search_in(&ByteWindow::new(pair, at, from), rooms, most_cost, terms),
            ),
        }
    }

    #[inline(always)]
    fn search_in(
        &mut self,
        window: &impl Window,
        (room, source_room): (usize, usize),
        most_cost: usize,
        terms: Terms,
    ) -> Option<Reach> {
        let (mut best, mut best_saving) = (None, 0);
        let end = room.min(WIDTH);
        for cost in 1..=most_cost.min(MOST_COST) {
            let (first, last) = (MIDDLE + 1 - cost, MIDDLE + cost - 1);
            for diagonal in [first, last] {
                let bits = (source_room + MIDDLE + 1)
                    .saturating_sub(diagonal)
                    .min(end + 1);
                self.limits[diagonal] = (1 << bits) - 1;
                self.matches[diagonal] = window.matches(diagonal) << 1 & self.limits[diagonal];
            }
            let opening = cost.checked_sub(2).unwrap_or(MOST_COST + 1);
            let [[opened, ..], [matched, inserted, deleted], wave] = self
                .waves
                .get_disjoint_mut([opening, cost - 1, cost])
                .ok()?;
            // With the diagonal below each reach, so that the greatest names its own.
            let (mut furthest, mut anchor) = (0, 0);
            // Whole vectors of diagonals: those beyond the cost's own stay unreached.
            let vectors = cost.div_ceil(LANES / 2);
            for first in (MIDDLE + 1 - vectors * LANES / 2..)
                .step_by(LANES)
                .take(vectors)
            {
                let lanes = |wave: &Wave, from: usize| -> [u64; LANES] {
                    std::array::from_fn(|lane| wave[from..from + LANES][lane])
                };
                let (limits, matches, matched) = (
                    lanes(&self.limits, first),
                    lanes(&self.matches, first),
                    lanes(matched, first),
                );
                let above = [lanes(opened, first + 1), lanes(inserted, first + 1)];
                let below = [lanes(opened, first - 1), lanes(deleted, first - 1)];
                let mut reached = [[0; LANES]; 3];
                for lane in 0..LANES {
                    let within = |reach: u64| if reach > limits[lane] { 0 } else { reach };
                    let step = |reach: u64| within(reach << 1 | reach);
                    let insertion = step(above[0][lane] | above[1][lane]);
                    let deletion = within(below[0][lane] | below[1][lane]);
                    let start = step(matched[lane]) | insertion | deletion;
                    let joined = start | matches[lane];
                    let reach = joined & !(joined + 1);
                    (reached[0][lane], reached[1][lane], reached[2][lane]) =
                        (reach, insertion, deletion);
                    let ranked = reach << 6 | (63 - first - lane) as u64;
                    furthest = furthest.max(ranked);
                    anchor = anchor.max(if reach >> terms.anchor >= start {
                        ranked
                    } else {
                        0
                    });
                }
                for (wave, reached) in wave.iter_mut().zip(reached) {
                    wave[first..first + LANES].copy_from_slice(&reached);
                }
            }
            let unranked = |ranked: u64| Reach {
                cost,
                diagonal: 63 - ranked as usize % 64,
                target: passed(ranked >> 6).max(0) as usize,
            };
            if anchor >= 64 {
                return Some(unranked(anchor));
            }
            let furthest = unranked(furthest);
            let saving = terms.gain * furthest.target as i32 - terms.price * cost as i32;
            // Reaching the end spares the cost of a literal's length too.
            let saving = saving + if furthest.target == end { 6 } else { 0 };
            if saving > best_saving {
                (best, best_saving) = (Some(furthest), saving);
            }
            if furthest.target == end || furthest.target == 0 {
                break;
            }
        }
        best
    }

    /// Appends the path of the last search to `path`, whose last match ends where it started.
    pub fn trace(&self, reach: Reach, (at, from): (usize, usize), path: &mut Vec<Match>) {
        let first_new = path.len();
        let (mut cost, mut diagonal, mut last) = (reach.cost, reach.diagonal, Last::Match);
        let mut end = reach.target as i32;
        while cost > 0 {
            let reached = self.waves[cost]
                .each_ref()
                .map(|wave| passed(wave[diagonal]));
            if last != Last::Match {
                let before = if last == Last::Insertion {
                    diagonal + 1
                } else {
                    diagonal - 1
                };
                let started = reached[last as usize] - i32::from(last == Last::Insertion);
                diagonal = before;
                if passed(self.waves[cost - 1][last as usize][before]) == started {
                    cost -= 1;
                } else {
                    (cost, last, end) = (cost - 2, Last::Match, started);
                }
                continue;
            }
            let [_, inserted, deleted] = reached;
            let (substituted, gap_end) = (
                passed(self.waves[cost - 1][0][diagonal]) + 1,
                inserted.max(deleted),
            );
            if substituted >= gap_end.max(1) && substituted <= reached[0] {
                cost -= 1;
                continue;
            }
            if end > gap_end {
                path.push(Match {
                    at: (at + gap_end as usize) as u32,
                    len: (end - gap_end) as u32,
                    from: (from + gap_end as usize + diagonal - MIDDLE) as u32,
                    ..Match::default()
                });
            }
            last = if inserted >= deleted {
                Last::Insertion
            } else {
                Last::Deletion
            };
        }
        path[first_new - 1].len += end as u32;
        path[first_new..].reverse();
    }
}
