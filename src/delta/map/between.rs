//! Aligns what lies between a piece's anchors and beyond its ends, where that can be trusted.

use std::ops::Range;

use crate::record::{Body, Match, Packed, Pair};

/// The penalties of Gotoh's algorithm (1982). Two gaps cost as much as six or seven substitutions,
/// so a dense tract stays on its diagonal.
const MISMATCH: u32 = 4;
const GAP_OPEN: u32 = 12;
const GAP_EXTEND: u32 = 1;

/// The most cells in its table.
const MOST_CELLS: usize = 1 << 17;

/// Beside a longer indel, the bases that do not match are more likely foreign than changed.
const WIDEST_DRIFT: usize = 50;

/// More unknown letters than this could hide an indel anywhere among them.
const MOST_UNKNOWN: usize = 9;

/// Matches in a row in which an extension must end. Unrelated bases have them once in 65,000 times.
const CLOSING_RUN: usize = 8;

/// How far an extension's score may fall below its best; a match is worth 1 and a mismatch -2.
const MOST_DROP: isize = 24;

/// The most bases at the very end of a sequence that are taken without such a run.
const LONGEST_TAIL: usize = 32;

/// What an extension would run into.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Bound {
    /// The next anchor, which is on another diagonal or far away.
    Anchor,
    /// The end of the contig's known letters, or that of the sequence.
    OneEnd,
    /// The ends of both the contig and the sequence. They meet on this diagonal, as an anchor would.
    BothEnds,
}

impl Bound {
    /// Of `room` bases, given how many are left to the contig's known letters, to the whole contig
    /// and to the sequence.
    fn of(room: usize, [known, contig, sequence]: [usize; 3]) -> Self {
        if room == contig && room == sequence {
            Self::BothEnds
        } else if room == known || room == sequence {
            Self::OneEnd
        } else {
            Self::Anchor
        }
    }
}

pub struct Filler<'a> {
    body: &'a Body,
    pair: Pair<'a>,
    /// The sites of the reference's sequence.
    sequence: Range<usize>,
}

impl<'a> Filler<'a> {
    pub fn new(body: &'a Body, reference: &'a Packed, sequence: Range<usize>) -> Self {
        Self {
            body,
            pair: Pair::new(body.symbols.strand(false), reference.strand(false)),
            sequence,
        }
    }

    /// Among the known letters of a match.
    pub fn mismatches(&self, matched: Match) -> usize {
        let count = |known: Range<usize>| {
            (self.pair).count_mismatches(known.start, matched.source_of(known.start), known.len())
        };
        self.body.known(matched.range()).map(count).sum()
    }

    /// A chain with its holes closed or narrowed, and its ends extended.
    pub fn complete(&self, chain: &[Match]) -> Vec<Match> {
        let mut done: Vec<Match> = Vec::with_capacity(chain.len());
        for &next in chain {
            let mut start = (0, self.sequence.start);
            if let Some(last) = done.last_mut() {
                let (at, from) = end_of(*last);
                if let Some(inner) = self.align(at..next.at as usize, from..next.from as usize) {
                    done.extend(inner.into_iter().chain([next]));
                    continue;
                }
                self.extend_right(last, (next.at as usize, next.from as usize));
                start = end_of(*last);
            }
            done.push(self.extended_left(next, start));
        }
        if let Some(last) = done.last_mut() {
            self.extend_right(last, (self.body.len(), self.sequence.end));
        }
        done
    }

    fn extend_right(&self, matched: &mut Match, limit: (usize, usize)) {
        let (at, from) = end_of(*matched);
        let runs = &self.body.masks.unknown;
        let mut after = runs[runs.partition_point(|run| run.range().end <= at)..].iter();
        let next =
            after.find(|run| run.len as usize > MOST_UNKNOWN || run.start as usize > limit.0);
        let known_to = next.map_or(self.body.len(), |run| at.max(run.start as usize));
        let left = [
            known_to - at,
            self.body.len() - at,
            self.sequence.end - from,
        ];
        let room = left
            .into_iter()
            .fold((limit.0 - at).min(limit.1 - from), usize::min);
        let is_same = |step: usize| self.is_same(at + step, from + step);
        matched.len += extension(is_same, room, Bound::of(room, left)) as u32;
    }

    fn extended_left(&self, matched: Match, limit: (usize, usize)) -> Match {
        let (at, from) = (matched.at as usize, matched.from as usize);
        let runs = &self.body.masks.unknown;
        let mut before = runs[..runs.partition_point(|run| (run.start as usize) < at)].iter();
        let before =
            before.rfind(|run| run.len as usize > MOST_UNKNOWN || run.range().end < limit.0);
        let known_from = before.map_or(0, |run| at.min(run.range().end));
        let left = [at - known_from, at, from - self.sequence.start];
        let room = left
            .into_iter()
            .fold((at - limit.0).min(from - limit.1), usize::min);
        let is_same = |step: usize| self.is_same(at - 1 - step, from - 1 - step);
        let added = extension(is_same, room, Bound::of(room, left)) as u32;
        Match {
            at: matched.at - added,
            len: matched.len + added,
            from: matched.from - added,
            ..matched
        }
    }

    /// `None` for an unknown letter.
    fn is_same(&self, at: usize, from: usize) -> Option<bool> {
        self.body.known(at..at + 1).next()?;
        Some(self.pair.target.get(at) == self.pair.source.get(from))
    }

    /// The matches that align these bases with these sites from end to end, if they are related.
    fn align(&self, bases: Range<usize>, sites: Range<usize>) -> Option<Vec<Match>> {
        let (rows, columns) = (bases.len(), sites.len());
        if rows.min(columns) == 0
            || rows.abs_diff(columns) > WIDEST_DRIFT
            || rows.saturating_mul(columns) > MOST_CELLS
        {
            return None;
        }
        let mut own: Vec<Option<u8>> = vec![None; rows];
        for at in self.body.known(bases.clone()).flatten() {
            own[at - bases.start] = Some(self.pair.target.get(at));
        }
        if own.iter().filter(|base| base.is_none()).count() > MOST_UNKNOWN {
            return None;
        }
        let usual = Vec::from_iter(sites.clone().map(|site| self.pair.source.get(site)));
        let path = cheapest_path(&own, &usual);
        let (mut at, mut from, mut matches) = (bases.start as u32, sites.start as u32, Vec::new());
        let (mut edits, mut was_gap) = (0, false);
        for steps in path.chunk_by(|a, b| a == b) {
            let (step, len) = (steps[0], steps.len() as u32);
            if step == Step::Both {
                let matched = Match {
                    at,
                    len,
                    from,
                    ..Match::default()
                };
                edits += self.mismatches(matched);
                matches.push(matched);
            } else if was_gap {
                // One stretch stands in place of another.
                return None;
            } else {
                edits += 2;
            }
            was_gap = step != Step::Both;
            at += if step == Step::Site { 0 } else { len };
            from += if step == Step::Base { 0 } else { len };
        }
        let aligned: usize = matches.iter().map(|matched| matched.len as usize).sum();
        (edits <= most_edits(aligned)).then_some(matches)
    }
}

/// Among `aligned` bases that are held in place on both sides. Unrelated ones need an edit in every two.
fn most_edits(aligned: usize) -> usize {
    4 + aligned * 3 / 8
}

fn end_of(matched: Match) -> (usize, usize) {
    (matched.end() as usize, matched.source_end() as usize)
}

/// How many of `room` bases along a diagonal are related. If the room reaches an end, a
/// short tail counts too, since no run could follow a change in it.
fn extension(is_same: impl Fn(usize) -> Option<bool>, room: usize, bound: Bound) -> usize {
    let (mut taken, mut best, mut score, mut run) = (0, 0, 0, CLOSING_RUN);
    for step in 0..room {
        (score, run) = match is_same(step) {
            Some(true) => (score + 1, run + 1),
            Some(false) => (score - 2, 0),
            None => continue,
        };
        if run >= CLOSING_RUN && score > best {
            (taken, best) = (step + 1, score);
        } else if score < best - MOST_DROP {
            break;
        }
    }
    let tail = taken..room;
    let allowed = match bound {
        _ if tail.len() > LONGEST_TAIL => return taken,
        Bound::Anchor => return taken,
        Bound::OneEnd => (tail.len() / 4).max(1),
        Bound::BothEnds => most_edits(tail.len()),
    };
    match tail.filter(|&step| is_same(step) == Some(false)).count() <= allowed {
        true => room,
        false => taken,
    }
}

/// What a column of an alignment has.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Step {
    Both,
    Base,
    Site,
}

/// A global alignment with affine gaps, in which an unknown base matches any. Gaps lie leftmost.
fn cheapest_path(own: &[Option<u8>], usual: &[u8]) -> Vec<Step> {
    const STEPS: [Step; 3] = [Step::Both, Step::Base, Step::Site];
    const BARRED: u32 = 1 << 24;
    // A cost is kept above two bits that name the step before, so that the least names its own.
    let least = |costs: [u32; 3], added: [u32; 3]| {
        let ranked = |step: usize| (costs[step] + added[step]) << 2 | step as u32;
        ranked(0).min(ranked(1)).min(ranked(2))
    };
    let (open, width) = (GAP_OPEN + GAP_EXTEND, usual.len() + 1);
    let mut origins = vec![[0_u8; 3]; (own.len() + 1) * width];
    let mut costs = vec![[BARRED; 3]; width];
    for (row, origins) in origins.chunks_exact_mut(width).enumerate() {
        let base = row.checked_sub(1).and_then(|row| own[row]);
        let (mut corner, mut left) = ([BARRED; 3], [BARRED; 3]);
        for column in 0..width {
            let differs = column > 0 && base.is_some_and(|base| base != usual[column - 1]);
            let ranked = [
                least(corner, [u32::from(differs) * MISMATCH; 3]),
                least(costs[column], [open, GAP_EXTEND, open]),
                least(left, [open, open, GAP_EXTEND]),
            ];
            origins[column] = ranked.map(|ranked| ranked as u8 & 3);
            left = ranked.map(|ranked| ranked >> 2);
            if row + column == 0 {
                left[0] = 0;
            }
            corner = std::mem::replace(&mut costs[column], left);
        }
    }
    let (mut row, mut column, mut path) = (own.len(), usual.len(), Vec::new());
    let mut step = least(costs[column], [0; 3]) as usize & 3;
    while row + column > 0 {
        path.push(STEPS[step]);
        let before = origins[row * width + column][step];
        row -= usize::from(STEPS[step] != Step::Site);
        column -= usize::from(STEPS[step] != Step::Base);
        step = before.into();
    }
    path.reverse();
    path
}
