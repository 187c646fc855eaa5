//! Where in the earlier text a part's k-mers and long stretches occur.
//!
//! A batch of parts is indexed before any of them is parsed, so each finds all that comes before it
//! although they are parsed side by side. A k-mer in a stretch that occurred before is in the index
//! already, and is passed over: the index grows with what is new.

use std::ops::Range;

use rayon::prelude::*;

use super::index::{Hits, Index, List, Place};
use super::target::{Part, Target};
use crate::engine::assembly::diagonal::Diagonal;
use crate::engine::assembly::landmarks::{self, Landmarks, RADII};
use crate::engine::assembly::seed::Seed;
use crate::engine::assembly::tuning::Tuning;
use crate::record::{Kmer, Packed, Run, Sampler};

const SCALES: usize = RADII.len();
/// The length from which text with no sampled k-mer is likely a short repeat.
const BARREN: usize = 256;
/// The most seeds in a row, and the fewest symbols that they may span. A short repeat has more.
const CROWD: (usize, usize) = (16, 48);
/// The longest gap between two old stretches, with no new one in it, that is taken to be old too.
const SHORT_GAP: usize = 1024;
/// The length from which new text is no variant of a known place, so even its known k-mers are kept.
const STRANGE: usize = 4096;
/// The symbols before its stretch's middle from which a relative is tried, for each k-mer of the radius.
const APPROACH: usize = 1024;

/// What the indexes need of a part of the stored text.
pub struct Examined {
    /// In the whole text.
    pub start: u64,
    pub landmarks: Landmarks,
    pub kmers: Vec<Seed>,
}

pub struct Seeds {
    pub sampler: Sampler,
    kmers: Index,
    stretches: Index,
}

/// What indexing a batch has found.
pub struct Findings {
    stretches: Hits<(u32, Place)>,
    kmers: Hits<u32>,
    /// For each part, where a short repeat may be under way.
    barren: Vec<Vec<u32>>,
}

/// What lies ahead of the parser in one part, the nearest last.
#[derive(Default)]
pub struct Leads {
    /// For each scale, the middles of the stretches that occur earlier.
    relatives: [Vec<(u32, Place)>; SCALES],
    /// The last middle that was suggested at each scale, and its diagonal.
    diagonals: [Option<(usize, Diagonal)>; SCALES],
    /// The k-mers that occur earlier, and the short repeats.
    stops: Vec<u32>,
}

/// Calls `take` with the sampled k-mers that start in `starts` and have no `unknown` letter, until
/// it returns false.
#[inline]
fn sample(
    sampler: Sampler,
    (symbols, unknown): (&Packed, &[Run]),
    starts: Range<usize>,
    mut take: impl FnMut(Kmer) -> bool,
) {
    let end = symbols.len().min(starts.end + sampler.length - 1);
    let mut ahead =
        unknown[unknown.partition_point(|run| run.range().end <= starts.start)..].iter();
    let (mut start, mut goes_on) = (starts.start, true);
    while start < end && goes_on {
        let masked = ahead.next().map_or(end..end, |run| run.range());
        sampler.scan(symbols, start..masked.start.min(end), |kmer| {
            goes_on = take(kmer);
            goes_on
        });
        start = masked.end;
    }
}

/// The k-mers that overlap some `novel` ranges, which ascend. Each range says whether its k-mers are
/// wanted even if they occur earlier.
pub fn novel_kmers(
    sampler: Sampler,
    text: (&Packed, &[Run]),
    novel: impl Iterator<Item = (Range<usize>, bool)>,
) -> Vec<Seed> {
    let (mut seeds, mut done) = (Vec::<Seed>::new(), 0);
    for (range, is_further) in novel {
        let start = (range.start + 1).saturating_sub(sampler.length).max(done);
        done = done.max(range.end);
        sample(sampler, text, start..range.end, |kmer| {
            let earlier = seeds.get(seeds.len().wrapping_sub(CROWD.0));
            if earlier.is_none_or(|earlier| kmer.at - earlier.at() >= CROWD.1) {
                seeds.push(Seed::new(kmer, is_further));
            }
            true
        });
    }
    seeds
}

/// The ranges of a part of `len` symbols that the shortest stretches do not show to be old, given
/// the middles of those that are, in order.
fn uncovered(landmarks: &Landmarks, old: &[u32], len: usize) -> Vec<Range<usize>> {
    let (mut ranges, mut old) = (Vec::new(), old.iter().peekable());
    let (mut covered, mut has_new) = (0, true);
    for (seed, span) in landmarks.scales[0].iter().zip(&landmarks.spans) {
        if old.next_if_eq(&&(seed.at() as u32)).is_none() {
            has_new = true;
            continue;
        }
        let gap = covered..span.start as usize;
        if !gap.is_empty() && (has_new || gap.len() > SHORT_GAP) {
            ranges.push(gap);
        }
        (covered, has_new) = (span.end as usize, false);
    }
    ranges.extend((covered < len).then_some(covered..len));
    ranges
}

/// Positions at intervals wherever the `ranges` have none of the `seeds`.
fn barren(ranges: &[Range<usize>], seeds: &[Seed]) -> Vec<u32> {
    let (mut stops, mut starts) = (Vec::new(), seeds.iter().map(|seed| seed.at()).peekable());
    for range in ranges {
        let mut last = range.start;
        while last < range.end {
            let next = starts.next_if(|&at| at < range.end).unwrap_or(range.end);
            if next > last + BARREN {
                stops.extend(
                    (last + BARREN / 2..next - BARREN / 2)
                        .step_by(BARREN)
                        .map(|at| at as u32),
                );
            }
            last = last.max(next);
        }
    }
    stops
}

impl Seeds {
    /// The two indexes take at most `most_bytes`.
    pub fn new(tuning: Tuning, most_bytes: u64) -> Self {
        Self {
            sampler: tuning.sampler,
            kmers: Index::new(most_bytes / 4 * 3, tuning.places),
            stretches: Index::new(most_bytes / 4, 1),
        }
    }

    pub fn footprint(&self) -> usize {
        self.kmers.footprint() + self.stretches.footprint()
    }

    /// Forgets the text from `end` on.
    pub fn truncate(&mut self, end: u64) {
        self.kmers.truncate(end);
        self.stretches.truncate(end);
    }

    /// Enters parts of the stored text, which are in order.
    pub fn enter_stored(&mut self, parts: &[Examined]) {
        let landmarks = parts.iter().map(|part| (part.start, &part.landmarks));
        (self.stretches).enter(&stretch_lists(landmarks), false, |_, _| ());
        self.enter_edits(&Vec::from_iter(
            parts.iter().map(|part| (part.start, &part.kmers[..])),
        ));
    }

    /// Enters k-mers that overlap edits, in place of their oldest places.
    pub fn enter_edits(&mut self, lists: &[List]) {
        self.kmers.enter(lists, true, |_, _| ());
    }

    /// Enters a batch of `parts` that are yet to be parsed.
    pub fn enter_batch(&mut self, parts: &[Part]) -> Findings {
        let lists = stretch_lists(parts.iter().map(|part| (part.start, part.landmarks)));
        let stretches =
            (self.stretches).enter(&lists, false, |seed, place| (seed.at() as u32, place));
        let examine = |(number, part): (usize, &Part)| {
            let mut old = Vec::from_iter(stretches.of(number * SCALES).map(|(middle, _)| middle));
            old.sort();
            let ranges = uncovered(part.landmarks, &old, part.symbols.len());
            let novel = ranges
                .iter()
                .map(|range| (range.clone(), range.len() >= STRANGE));
            let seeds = novel_kmers(self.sampler, (part.symbols, part.unknown), novel);
            let barren = barren(&ranges, &seeds);
            (seeds, barren)
        };
        let examined = parts.par_iter().enumerate().with_max_len(1).map(examine);
        let (seeds, barren): (Vec<_>, _) = examined.unzip();
        let lists = Vec::from_iter(
            parts
                .iter()
                .zip(&seeds)
                .map(|(part, seeds)| (part.start, &seeds[..])),
        );
        let kmers = self.kmers.enter(&lists, false, |seed, _| seed.at() as u32);
        Findings {
            stretches,
            kmers,
            barren,
        }
    }

    /// Replaces `kmers` with the first `most` that start in `starts`, and starts to look them up.
    pub fn begin_lookup(
        &self,
        target: &Target,
        starts: Range<usize>,
        most: usize,
        kmers: &mut Vec<Seed>,
    ) {
        kmers.clear();
        sample(
            self.sampler,
            (target.symbols, target.unknown),
            starts,
            |kmer| {
                let seed = Seed::new(kmer, false);
                self.kmers.prefetch(seed);
                kmers.push(seed);
                kmers.len() < most
            },
        );
    }

    /// The diagonals of the earlier places of `kmer`. Some may be false.
    pub fn diagonals(&self, target: &Target, kmer: Seed) -> impl Iterator<Item = Diagonal> {
        let own = target.start + kmer.at() as u64;
        let earlier = (self.kmers.places(kmer)).filter(move |place| place.position() < own);
        earlier.map(move |place| diagonal(target, kmer.at(), self.sampler.length, place))
    }
}

fn stretch_lists<'a>(parts: impl Iterator<Item = (u64, &'a Landmarks)>) -> Vec<List<'a>> {
    let lists = |(start, landmarks): (u64, &'a Landmarks)| {
        landmarks
            .scales
            .iter()
            .map(move |seeds| (start, &seeds[..]))
    };
    parts.flat_map(lists).collect()
}

/// The diagonal on which `length` symbols from `at` lie at `place`, on the strand that it says.
fn diagonal(target: &Target, at: usize, length: usize, place: Place) -> Diagonal {
    let first = place.position()
        + if place.is_reverse() {
            length as u64 - 1
        } else {
            0
        };
    target.diagonal_through(at, first, place.is_reverse())
}

impl Leads {
    /// Turns to the part with this `number` in its batch.
    pub fn restart(&mut self, findings: &Findings, number: usize) {
        for (scale, relatives) in self.relatives.iter_mut().enumerate() {
            relatives.clear();
            relatives.extend(findings.stretches.of(number * SCALES + scale));
            relatives.sort_by_key(|(middle, _)| *middle);
            relatives.reverse();
        }
        self.diagonals = Default::default();
        self.stops.clone_from(&findings.barren[number]);
        self.stops.extend(findings.kmers.of(number));
        self.stops.sort();
        self.stops.reverse();
    }

    /// The first stretch at a `scale` whose middle is at or after `at`.
    fn relative(&mut self, scale: usize, at: usize) -> Option<(usize, Place)> {
        let relatives = &mut self.relatives[scale];
        while relatives
            .pop_if(|(middle, _)| (*middle as usize) < at)
            .is_some()
        {}
        relatives
            .last()
            .map(|&(middle, place)| (middle as usize, place))
    }

    /// Calls `take` with the diagonal of the next relative from `at` at each scale, the longest first.
    pub fn relatives(&mut self, target: &Target, at: usize, mut take: impl FnMut(Diagonal)) {
        for (scale, radius) in RADII.into_iter().enumerate().rev() {
            if let Some((middle, place)) = self.relative(scale, at)
                && middle < at + radius * APPROACH
            {
                let known = self.diagonals[scale].filter(|(own, _)| *own == middle);
                let find = || {
                    (
                        middle,
                        diagonal(target, middle, landmarks::SAMPLER.length, place),
                    )
                };
                take(self.diagonals[scale].insert(known.unwrap_or_else(find)).1);
            }
        }
    }

    /// The first position from `start` up to `end` at which an index suggests a source, or a short
    /// repeat may be under way.
    pub fn next(&mut self, start: usize, end: usize) -> usize {
        while self.stops.pop_if(|at| (*at as usize) < start).is_some() {}
        let stop = self.stops.last().map_or(end, |&at| end.min(at as usize));
        let middles = (0..SCALES).filter_map(|scale| self.relative(scale, start));
        middles.fold(stop, |first, (middle, _)| first.min(middle))
    }
}
