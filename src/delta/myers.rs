//! Myers' furthest-reaching diff, with substitutions as single edits and a charge for opening a
//! gap. It starts at a mismatch and searches outwards for the next exact anchor.

use crate::record::{Pair, Alphabet, Stretch};

/// The most that one search may cost. A substitution costs 1, and a gap its length plus `OPENING`.
pub const MOST_COST: usize = 30;
const OPENING: usize = 1;
const MIDDLE: usize = MOST_COST + 1;
const UNREACHED: i32 = i32::MIN / 2;

/// For each diagonal, how far into the target some cost reaches.
type Wave = [i32; 2 * MIDDLE + 2];

/// What decides whether a path is worth having.
#[derive(Clone, Copy)]
pub struct Terms {
    /// A run of matches this long is no accident.
    pub anchor: usize,
    /// The bits that a copied symbol saves, and that a unit of cost takes.
    pub gain: i32,
    pub price: i32,
}

impl Terms {
    pub fn of(alphabet: Alphabet) -> Self {
        match alphabet {
            Alphabet::Nucleotide => Self { anchor: crate::tune!("ANCHOR", 12) as usize, gain: 2, price: crate::tune!("PRICE", 6) },
            _ => Self { anchor: 5, gain: 4, price: crate::tune!("PPRICE", 7) },
        }
    }
}

/// Where a search stopped, relative to its start.
#[derive(Clone, Copy, Default)]
pub struct Reach {
    pub cost: usize,
    diagonal: usize,
    pub target: usize,
    pub anchored: bool,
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
    /// By cost, then by how the path ends.
    waves: Box<[[Wave; 3]; MOST_COST + 1]>,
}

impl Default for Myers {
    fn default() -> Self {
        let mut waves = Box::new([[[UNREACHED; 2 * MIDDLE + 2]; 3]; MOST_COST + 1]);
        waves[0][0][MIDDLE] = 0;
        Self { waves }
    }
}

impl Myers {
    /// Where each kind of edit arrives on `diagonal` at `cost`: substitution, insertion, deletion.
    #[inline(always)]
    fn arrivals(&self, cost: usize, diagonal: usize) -> [i32; 3] {
        let [matched, inserted, deleted] = &self.waves[cost - 1];
        let opened = |diagonal: usize| match cost.checked_sub(1 + OPENING) {
            Some(before) => self.waves[before][0][diagonal],
            None => UNREACHED,
        };
        [
            matched[diagonal] + 1,
            opened(diagonal + 1).max(inserted[diagonal + 1]) + 1,
            opened(diagonal - 1).max(deleted[diagonal - 1]),
        ]
    }

    /// The cheapest path to an anchor or to the end of `room` symbols of the target; failing that,
    /// the one that saves the most, if any saves anything.
    pub fn search(&mut self, pair: &Pair, (at, from): (usize, usize), room: usize, most_cost: usize, terms: Terms) -> Option<Reach> {
        let source_room = pair.source.len() - from;
        let (mut best, mut best_saving) = (None, 0);
        for cost in 1..=most_cost {
            let spread = cost.saturating_sub(OPENING);
            let (mut furthest, mut anchor) = (Reach::default(), None::<Reach>);
            for diagonal in MIDDLE - spread..=MIDDLE + spread {
                let limit = (room as i32).min((source_room + MIDDLE) as i32 - diagonal as i32);
                let within = |reach: i32| if reach > limit { UNREACHED } else { reach };
                let [substituted, inserted, deleted] = self.arrivals(cost, diagonal).map(within);
                let mut reach = substituted.max(inserted).max(deleted);
                if reach >= 0 {
                    let start = reach as usize;
                    let run = pair.run(at + start, from + start + diagonal - MIDDLE, (limit - reach) as usize);
                    reach += run as i32;
                    let anchored = run >= terms.anchor;
                    let here = Reach { cost, diagonal, target: reach as usize, anchored };
                    if anchored && anchor.is_none_or(|other| here.target > other.target) {
                        anchor = Some(here);
                    }
                    if here.target > furthest.target {
                        furthest = here;
                    }
                }
                let wave = &mut self.waves[cost];
                [wave[0][diagonal], wave[1][diagonal], wave[2][diagonal]] = [reach, inserted, deleted];
            }
            if anchor.is_some() {
                return anchor;
            }
            let saving = terms.gain * furthest.target as i32 - terms.price * cost as i32;
            // Reaching the end spares the cost of a literal's length too.
            let saving = saving + if furthest.target == room { 6 } else { 0 };
            if saving > best_saving {
                (best, best_saving) = (Some(furthest), saving);
            }
            if furthest.target == room || furthest.target == 0 {
                break;
            }
        }
        best
    }

    /// Appends the path of the last search to `path`, whose last stretch ends where it started.
    pub fn trace(&self, reach: Reach, (at, from): (usize, usize), path: &mut Vec<Stretch>) {
        let first_new = path.len();
        let (mut cost, mut diagonal, mut last) = (reach.cost, reach.diagonal, Last::Match);
        let mut end = reach.target as i32;
        while cost > 0 {
            let reached = self.waves[cost].each_ref().map(|wave| wave[diagonal]);
            if last != Last::Match {
                let before = if last == Last::Insertion { diagonal + 1 } else { diagonal - 1 };
                let started = reached[last as usize] - i32::from(last == Last::Insertion);
                diagonal = before;
                if self.waves[cost - 1][last as usize][before] == started {
                    cost -= 1;
                } else {
                    (cost, last, end) = (cost - 1 - OPENING, Last::Match, started);
                }
                continue;
            }
            let [_, inserted, deleted] = reached;
            let (substituted, gap_end) = (self.waves[cost - 1][0][diagonal] + 1, inserted.max(deleted));
            if substituted >= gap_end.max(0) && substituted <= reached[0] {
                cost -= 1;
                continue;
            }
            if end > gap_end {
                path.push(Stretch {
                    at: (at + gap_end as usize) as u32,
                    len: (end - gap_end) as u32,
                    from: (from + gap_end as usize + diagonal - MIDDLE) as u32,
                    ..Stretch::default()
                });
            }
            last = if inserted >= deleted { Last::Insertion } else { Last::Deletion };
        }
        path[first_new - 1].len += end as u32;
        path[first_new..].reverse();
    }
}
