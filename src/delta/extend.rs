//! Grows an anchor both ways, from anchor to anchor, for as long as that saves bits.

use std::ops::Range;

use super::myers::{Myers, Terms};
use crate::record::{Match, Pair};

#[derive(Clone, Copy)]
pub struct Effort {
    /// The cost after which a search for the next anchor gives up.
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
            let (advance, substitutions) =
                along_diagonal(pair, at, from, room, effort.budget - cost);
            (at, from, cost) = (at + advance, from + advance, cost + substitutions);
            let last = self.path.len() - 1;
            self.path[last].len += advance as u32;
            if advance == room || cost >= effort.budget {
                return cost;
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

/// Passes matches, and substitutions too sparse to be hiding a gap. Returns how far it got and the
/// number of substitutions.
#[inline]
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
