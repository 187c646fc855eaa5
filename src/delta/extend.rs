//! Grows an anchor both ways, from anchor to anchor, for as long as that saves bits.

use std::ops::Range;

use super::myers::{Myers, Terms};
use super::ungapped;
use crate::cpu::vectorized;
use crate::record::{Alphabet, Match, Pair};

/// The most mismatches in a word that hide no gap.
const SPARSE: usize = 3;
/// Symbols to a substitution, above which equal ones are skipped many words at a time.
const LONG: usize = 256;

#[derive(Clone, Copy)]
pub struct Effort {
    /// The cost after which a search for the next anchor gives up. With none, no gap is sought.
    pub patience: usize,
    /// The cost after which an extension stops anyway, to let the caller look for a better source.
    pub budget: usize,
}

#[derive(Default)]
pub struct Extender {
    myers: Myers,
    /// The matches of the last extension.
    pub path: Vec<Match>,
}

impl Extender {
    /// Aligns what it can of the target's `range` around the point `(at, from)`. Returns the cost.
    pub fn around(
        &mut self,
        pair: &Pair,
        (at, from): (usize, usize),
        range: Range<usize>,
        effort: Effort,
    ) -> usize {
        self.path.clear();
        if effort.patience == 0 {
            let (matched, cost) = ungapped::around(pair, (at, from), range);
            self.path.extend((matched.len > 0).then_some(matched));
            return cost;
        }
        let mut cost = 0;
        if at > range.start && from > 0 {
            let (target_len, source_len) = (pair.target.len(), pair.source.len());
            let start = (target_len - at, source_len - from);
            self.open(start);
            let backwards = Effort {
                budget: usize::MAX,
                ..effort
            };
            cost += self.grow(&pair.mirrored(), start, target_len - range.start, backwards);
            self.path.reverse();
            for matched in &mut self.path {
                matched.at = target_len as u32 - matched.end();
                matched.from = source_len as u32 - matched.source_end();
            }
        } else {
            self.open((at, from));
        }
        cost += self.grow(pair, (at, from), range.end, effort);
        self.path.retain(|matched| matched.len > 0);
        cost
    }

    fn open(&mut self, (at, from): (usize, usize)) {
        self.path.push(Match {
            at: at as u32,
            from: from as u32,
            ..Match::default()
        });
    }

    /// Continues the path from `(at, from)`, where its last match ends, up to `end`.
    fn grow(
        &mut self,
        pair: &Pair,
        (mut at, mut from): (usize, usize),
        end: usize,
        effort: Effort,
    ) -> usize {
        let terms = Terms::of(pair.alphabet());
        let mut cost = 0;
        loop {
            let room = (end - at).min(pair.source.len() - from);
            let (advance, substitutions) = vectorized(
                #[inline(always)]
                || along_diagonal(pair, at, from, room, effort.budget - cost),
            );
            (at, from, cost) = (at + advance, from + advance, cost + substitutions);
            let last = self.path.len() - 1;
            self.path[last].len += advance as u32;
            if advance == room || cost >= effort.budget {
                return cost;
            }
            if let Some(after) = after_lone_gap(pair, (at, from), room - advance) {
                ((at, from), cost) = (after, cost + 2);
                if cost >= effort.budget {
                    return cost;
                }
                self.open(after);
                continue;
            }
            let Some(reach) = self
                .myers
                .search(pair, (at, from), end - at, effort.patience, terms)
            else {
                return cost;
            };
            self.myers.trace(reach, (at, from), &mut self.path);
            (at, from, cost) = (at + reach.target, from + reach.source(), cost + reach.cost);
            if cost >= effort.budget {
                return cost;
            }
            // A path may end in a gap, and then its last match is not where it ends.
            let last = self.path[self.path.len() - 1];
            if (last.end() as usize, last.source_end() as usize) != (at, from) {
                self.open((at, from));
            }
        }
    }
}

/// Where the path goes on, if a gap of one nucleotide explains the mismatch at `(at, from)`. That is
/// the commonest gap by far, and needs no search.
#[inline]
fn after_lone_gap(pair: &Pair, (at, from): (usize, usize), room: usize) -> Option<(usize, usize)> {
    const ANCHOR: usize = 12;
    if pair.alphabet() != Alphabet::Nucleotide || room <= ANCHOR {
        return None;
    }
    let run = |(at, from)| pair.differences(at, from).trailing_zeros() as usize / 2;
    let ways = [(at + 1, from), (at, from + 1)];
    let runs = [run(ways[0]), run(ways[1])];
    (runs[0].max(runs[1]) >= ANCHOR).then(|| ways[usize::from(runs[1] > runs[0])])
}

/// Passes matches, and substitutions too sparse to be hiding a gap. Returns how far it got and the
/// number of substitutions.
#[inline(always)]
fn along_diagonal(
    pair: &Pair,
    at: usize,
    from: usize,
    room: usize,
    budget: usize,
) -> (usize, usize) {
    let (shift, step) = (pair.alphabet().shift(), pair.alphabet().per_word());
    let clear = (1_u64 << ((step / 2) << shift)) - 1;
    let (mut done, mut substitutions) = (0, 0);
    loop {
        // A word is passed whole if it and the next have few mismatches, with no branch for each.
        let (mut ahead, mut pending) = (done, 0);
        while ahead + step <= room && substitutions + pending < budget {
            let count = pair.differences(at + ahead, from + ahead).count_ones() as usize;
            if count > SPARSE {
                break;
            }
            (done, substitutions) = (ahead, substitutions + pending);
            (ahead, pending) = (ahead + step, count);
            if room > LONG && substitutions * LONG < ahead && count == 0 {
                ahead += pair.run(at + ahead, from + ahead, room - ahead);
            }
        }
        // Then mismatch by mismatch, until the word that had many is behind.
        while done < ahead + step {
            done += pair.run(at + done, from + done, room - done);
            if room - done < step || substitutions >= budget {
                return (done, substitutions);
            }
            let others = pair.differences(at + done, from + done) & !1;
            let second = (others.trailing_zeros() >> shift) as usize;
            if others & clear == 0 {
                (done, substitutions) = (done + 1, substitutions + 1);
            } else if shift == 1 && (others >> ((second + 1) << shift)) & clear == 0 {
                (done, substitutions) = (done + second + 1, substitutions + 2);
            } else {
                return (done, substitutions);
            }
        }
    }
}

/// Appends `match`, joining it to the last one if they are one diagonal with little between.
pub fn append(matches: &mut Vec<Match>, matched: Match, most_between: u32) {
    match matches.last_mut() {
        Some(last)
            if last.source == matched.source
                && matched.from.wrapping_sub(last.from) == matched.at - last.at
                && matched.at - last.end() <= most_between =>
        {
            last.len = matched.end() - last.at;
        }
        _ => matches.push(matched),
    }
}
