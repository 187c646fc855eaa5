//! Finds a contig's exact matches with the reference, and sorts them into pieces.

use std::ops::Range;

use super::index::Index;
use crate::record::{Body, Match, Pair};

/// Bases that must match on the diagonal of the last anchor to make another. That needs no seed, so
/// an alignment goes on through repeats and through stretches that are dense in changes.
const SHORTEST_RUN: usize = 12;

/// Known bases in a row among which such a run is sought.
const RUN_REACH: usize = 256;

/// The longest indel, and the longest stretch without an anchor, within one piece.
const WIDEST_DRIFT: usize = 1000;
const WIDEST_HOLE: usize = 10_000;

/// Sites that two anchors of one piece may share, as they do around a short duplication.
const MOST_SHARED: u32 = 100;

/// An anchor with fewer bases may be chance, so it must not lead a piece astray.
const SHORTEST_SURE: u32 = 24;

/// The longest indel that such an anchor may vouch for at the end of a piece.
const WIDEST_UNSURE: usize = 20;

/// How many of the latest pieces an anchor may join.
const OPEN_PIECES: usize = 16;

/// Anchors that follow one another on one strand of one sequence.
pub struct Piece {
    pub is_reverse: bool,
    /// On the reference's forward strand, and on the strand of the contig that matches it.
    pub anchors: Vec<Match>,
}

/// A strand of one of the reference's sequences, with its sites counted along that strand.
#[derive(Clone, PartialEq, Eq)]
struct Side {
    is_reverse: bool,
    sites: Range<usize>,
}

/// A place where the contig, read forwards, matches a side.
struct Hit {
    at: usize,
    from: usize,
    side: Side,
}

pub fn pieces(index: &Index, contig: &Body) -> Vec<Piece> {
    let finder = Finder { index, contig };
    let mut pieces: Vec<(Side, Vec<Match>)> = Vec::new();
    let mut last = Hit {
        at: 0,
        from: 0,
        side: finder.side(0, false),
    };
    for mut rest in contig.known(0..contig.len()) {
        while let Some(hit) = finder.next_hit(&last, rest.clone()) {
            let anchor = finder.grown(&hit, rest.clone());
            let open = pieces.iter_mut().rev().take(OPEN_PIECES);
            let fitting = open.filter(|(side, _)| *side == hit.side);
            let drifts = fitting.filter_map(|(_, anchors)| {
                let sure = anchors
                    .iter()
                    .rev()
                    .take(3)
                    .position(|it| it.len >= SHORTEST_SURE);
                let latest = anchors.iter().rev().take(sure.map_or(3, |back| back + 1));
                let followed = latest.filter(|&&last| can_follow(last, anchor));
                Some((followed.map(|&last| drift(last, anchor)).min()?, anchors))
            });
            match drifts.min_by_key(|(drift, _)| *drift) {
                Some((_, anchors)) => anchors.push(anchor),
                None => pieces.push((hit.side.clone(), vec![anchor])),
            }
            (rest.start, last) = (anchor.end() as usize, hit);
        }
    }
    let on_forward_strand = |(Side { is_reverse, .. }, mut anchors): (Side, Vec<Match>)| {
        if is_reverse {
            anchors.reverse();
            for anchor in &mut anchors {
                anchor.at = contig.len() as u32 - anchor.end();
                anchor.from = index.symbols.len() as u32 - anchor.source_end();
            }
        }
        Piece {
            is_reverse,
            anchors: without_detours(&anchors),
        }
    };
    pieces.into_iter().map(on_forward_strand).collect()
}

/// How far apart the diagonals of two anchors are.
fn drift(last: Match, next: Match) -> usize {
    (last.source_of(next.at as usize)).abs_diff(next.from as usize)
}

fn can_follow(last: Match, next: Match) -> bool {
    next.source_end() > last.source_end()
        && next.from + MOST_SHARED >= last.source_end()
        && drift(last, next) <= WIDEST_DRIFT
        && (next.at - last.end()) as usize <= WIDEST_HOLE
}

/// Drops the short anchors that lie off the way between their neighbours.
fn without_detours(anchors: &[Match]) -> Vec<Match> {
    let mut kept: Vec<Match> = Vec::with_capacity(anchors.len());
    for (number, &own) in anchors.iter().enumerate() {
        let is_detour = match (kept.last(), anchors.get(number + 1)) {
            (Some(&last), Some(&next)) => drift(last, own) + drift(own, next) > drift(last, next),
            (Some(&last), None) => drift(last, own) > WIDEST_UNSURE,
            (None, Some(&next)) => drift(own, next) > WIDEST_UNSURE,
            (None, None) => false,
        };
        kept.extend((own.len >= SHORTEST_SURE || !is_detour).then_some(own));
    }
    kept
}

struct Finder<'a> {
    index: &'a Index,
    contig: &'a Body,
}

impl Finder<'_> {
    fn side(&self, site: usize, is_reverse: bool) -> Side {
        let (mut sites, all) = (self.index.sequence_at(site), self.index.symbols.len());
        if is_reverse {
            sites = all - sites.end..all - sites.start;
        }
        Side { is_reverse, sites }
    }

    fn pair(&self, side: &Side) -> Pair<'_> {
        let source = self.index.symbols.strand(side.is_reverse);
        Pair::new(self.contig.symbols.strand(false), source)
    }

    /// The first hit among the known bases of `range`.
    fn next_hit(&self, last: &Hit, range: Range<usize>) -> Option<Hit> {
        let run = self.run_after(last, range.clone());
        let end = run.as_ref().map_or(range.end, |run| run.at);
        self.seed(range.start..end).or(run)
    }

    fn run_after(&self, last: &Hit, range: Range<usize>) -> Option<Hit> {
        let (pair, mut at) = (self.pair(&last.side), range.start);
        let len = SHORTEST_RUN.min(self.index.symbols.len().div_ceil(3));
        let end = range.end.min(last.at + last.side.sites.end - last.from);
        while at + len <= end && at < range.start + RUN_REACH {
            let from = last.from + at - last.at;
            match pair.run(at, from, len) {
                short if short < len => at += short + 1,
                _ => {
                    let side = last.side.clone();
                    return Some(Hit { at, from, side });
                }
            }
        }
        None
    }

    fn seed(&self, range: Range<usize>) -> Option<Hit> {
        let (index, mut hit) = (self.index, None);
        index.sampler.scan(&self.contig.symbols, range, |kmer| {
            hit = index.find(kmer.hash).map(|(site, is_reverse)| {
                let side = self.side(site, is_reverse != kmer.reverse);
                let from = match side.is_reverse {
                    true => index.symbols.len() - site - index.sampler.length,
                    false => site,
                };
                let at = kmer.at;
                Hit { at, from, side }
            });
            hit.is_none()
        });
        hit
    }

    /// The longest exact match around `hit` that lies within `range`.
    fn grown(&self, &Hit { at, from, ref side }: &Hit, range: Range<usize>) -> Match {
        let pair = self.pair(side);
        let after = pair.run(at, from, (range.end - at).min(side.sites.end - from));
        let room = (at - range.start).min(from - side.sites.start);
        let before = (pair.mirrored()).run(pair.target.len() - at, pair.source.len() - from, room);
        Match {
            at: (at - before) as u32,
            len: (before + after) as u32,
            from: (from - before) as u32,
            ..Match::default()
        }
    }
}
