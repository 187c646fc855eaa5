//! Where in the earlier text a piece's k-mers and long stretches occur.
//!
//! Only k-mers that overlap a literal or an edit are indexed. Any other was copied, and so is in
//! the index already: the index grows with what is new.

use std::ops::Range;

use super::index::{Index, Place};
use super::target::Target;
use crate::engine::assembly::diagonal::{Diagonal, NO_ANCHOR};
use crate::engine::assembly::effort::Effort;
use crate::engine::assembly::landmarks::{self, Landmarks, RADII};
use crate::record::{Kmer, Packed, Run, Sampler};

/// Buckets are fetched this many k-mers ahead, so that the cache misses overlap.
const BATCH: usize = 32;
/// With no sampled k-mer for so long, the text is likely a short repeat.
const BARREN: usize = 256;
/// A relative is tried from this many symbols before its stretch's middle, for each k-mer of the radius.
const APPROACH: usize = 1024;

/// What the indexes need of a part of the stored text.
pub struct Examined {
    /// In the whole text.
    pub start: u64,
    pub landmarks: Landmarks,
    pub kmers: Vec<Kmer>,
}

pub struct Seeds {
    pub sampler: Sampler,
    kmers: Index,
    stretches: Index,
    /// Where each block starts in the whole text.
    pub starts: Vec<u64>,
    /// Where the piece does.
    piece_start: u64,
    /// For each scale, the middles of the stretches ahead that occur earlier, the nearest last.
    relatives: [Vec<(usize, Place)>; RADII.len()],
    /// The k-mers that start before this are in the index, waiting for it, or passed over.
    indexed: usize,
    /// They wait for their buckets to reach the cache.
    waiting: Vec<Kmer>,
}

/// Calls `take` with the sampled k-mers that start in `starts` and have no `unknown` letter, until
/// it returns false.
#[inline]
pub fn sample(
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

/// The k-mers that overlap some `novel` ranges of `symbols`, which ascend.
pub fn novel_kmers(
    sampler: Sampler,
    symbols: &Packed,
    novel: impl Iterator<Item = Range<usize>>,
) -> Vec<Kmer> {
    let (mut kmers, mut done) = (Vec::new(), 0);
    for range in novel {
        let start = (range.start + 1).saturating_sub(sampler.length).max(done);
        done = done.max(range.end);
        sample(sampler, (symbols, &[]), start..range.end, |kmer| {
            kmers.push(kmer);
            true
        });
    }
    kmers
}

impl Seeds {
    /// The two indexes take at most `most_bytes`.
    pub fn new(effort: Effort, most_bytes: u64) -> Self {
        Self {
            sampler: effort.sampler,
            kmers: Index::new(most_bytes / 4 * 3, effort.places),
            stretches: Index::new(most_bytes / 4, 1),
            starts: Vec::new(),
            piece_start: 0,
            relatives: Default::default(),
            indexed: 0,
            waiting: Vec::new(),
        }
    }

    pub fn footprint(&self) -> usize {
        self.kmers.footprint() + self.stretches.footprint()
    }

    /// Forgets all but the first `count` blocks.
    pub fn truncate(&mut self, count: usize) {
        if let Some(&end) = self.starts.get(count) {
            self.kmers.truncate(end);
            self.stretches.truncate(end);
            self.starts.truncate(count);
        }
    }

    fn place(&self, kmer: Kmer) -> Place {
        Place {
            position: self.piece_start + kmer.at as u64,
            reverse: kmer.reverse,
        }
    }

    /// Starts on a piece at `offset` in the last block: looks up its long stretches, and enters
    /// those that are new.
    pub fn start_piece(&mut self, offset: usize, landmarks: &Landmarks) {
        self.start_at(self.starts.last().unwrap_or(&0) + offset as u64, landmarks);
    }

    /// Enters parts of the stored text, in order.
    pub fn enter(&mut self, parts: Vec<Examined>) {
        for part in parts {
            self.start_at(part.start, &part.landmarks);
            self.insert(&part.kmers);
        }
    }

    fn start_at(&mut self, start: u64, landmarks: &Landmarks) {
        (self.piece_start, self.indexed) = (start, 0);
        let mut ahead = landmarks.scales.iter().flatten();
        (ahead.by_ref().take(BATCH)).for_each(|soon| self.stretches.prefetch(soon.hash));
        for (scale, found) in landmarks.scales.iter().enumerate() {
            self.relatives[scale].clear();
            for &kmer in found {
                if let Some(soon) = ahead.next() {
                    self.stretches.prefetch(soon.hash);
                }
                match self.stretches.places(kmer.hash).next() {
                    Some(place) => self.relatives[scale].push((kmer.at, place.seen_from(kmer))),
                    None => self.stretches.insert(kmer.hash, self.place(kmer)),
                }
            }
            self.relatives[scale].reverse();
        }
    }

    /// Enters some of the piece's k-mers.
    fn insert(&mut self, kmers: &[Kmer]) {
        for (number, &kmer) in kmers.iter().enumerate() {
            kmers
                .get(number + BATCH)
                .into_iter()
                .for_each(|soon| self.kmers.prefetch(soon.hash));
            self.kmers.insert(kmer.hash, self.place(kmer));
        }
    }

    /// Enters the k-mers that are waiting.
    pub fn flush(&mut self) {
        let mut waiting = std::mem::take(&mut self.waiting);
        self.insert(&waiting);
        waiting.clear();
        self.waiting = waiting;
    }

    /// Enters the k-mers that were waiting, and has those that overlap `novel` wait.
    pub fn index(&mut self, target: &Target, novel: Range<usize>) {
        self.flush();
        let start = (novel.start + 1)
            .saturating_sub(self.sampler.length)
            .max(self.indexed);
        self.indexed = self.indexed.max(novel.end);
        sample(
            self.sampler,
            (target.symbols, target.unknown),
            start..novel.end,
            |kmer| {
                self.kmers.prefetch(kmer.hash);
                self.waiting.push(kmer);
                true
            },
        );
    }

    /// The diagonal on which `length` symbols from `at` lie at `place`, on the strand that it says.
    fn diagonal(&self, target: &Target, at: usize, length: usize, place: Place) -> Diagonal {
        let block = self
            .starts
            .partition_point(|&start| start <= place.position)
            - 1;
        let from =
            (place.position - self.starts[block]) as usize + if place.reverse { length } else { 0 };
        Diagonal::through(
            block as u32,
            NO_ANCHOR,
            place.reverse,
            target.offset + at,
            from as i64,
        )
    }

    /// Replaces `kmers` with the first `most` that start in `starts`, and starts to look them up.
    pub fn begin_lookup(
        &self,
        target: &Target,
        starts: Range<usize>,
        most: usize,
        kmers: &mut Vec<Kmer>,
    ) {
        kmers.clear();
        sample(
            self.sampler,
            (target.symbols, target.unknown),
            starts,
            |kmer| {
                self.kmers.prefetch(kmer.hash);
                kmers.push(kmer);
                kmers.len() < most
            },
        );
    }

    /// The diagonals of the earlier places of `kmer`. Some may be false.
    pub fn diagonals<'a>(
        &'a self,
        target: &'a Target,
        kmer: Kmer,
    ) -> impl Iterator<Item = Diagonal> + 'a {
        let places = self.kmers.places(kmer.hash);
        places.map(move |place| {
            self.diagonal(target, kmer.at, self.sampler.length, place.seen_from(kmer))
        })
    }

    /// Calls `take` with the diagonal of the next relative from `at` at each scale, the longest first.
    pub fn relatives(&mut self, target: &Target, at: usize, mut take: impl FnMut(Diagonal)) {
        for (scale, radius) in RADII.into_iter().enumerate().rev() {
            while self.relatives[scale]
                .pop_if(|(middle, _)| *middle < at)
                .is_some()
            {}
            if let Some(&(middle, place)) = self.relatives[scale].last()
                && middle < at + radius * APPROACH
            {
                take(self.diagonal(target, middle, landmarks::SAMPLER.length, place));
            }
        }
    }

    /// The first position after a `literal`, up to `end`, at which an index suggests a source or a
    /// short repeat may begin. The k-mers on the way are indexed.
    pub fn next(
        &mut self,
        target: &Target,
        literal: Range<usize>,
        mut end: usize,
        kmers: &mut Vec<Kmer>,
    ) -> usize {
        let (mut start, mut reach) = (literal.end + 1, BARREN / 4);
        // A full index forgets k-mers much sooner than stretches.
        for relatives in &self.relatives {
            let ahead = relatives.iter().rev().find(|(middle, _)| *middle >= start);
            end = ahead.map_or(end, |&(middle, _)| end.min(middle));
        }
        while start < end {
            self.index(
                target,
                literal.start..start.saturating_sub(self.sampler.length).max(literal.start),
            );
            let stop = end.min(start + reach);
            self.begin_lookup(target, start..stop, usize::MAX, kmers);
            match kmers
                .iter()
                .find(|kmer| self.kmers.places(kmer.hash).next().is_some())
            {
                Some(kmer) => end = kmer.at,
                None if kmers.is_empty() && stop - start >= BARREN => end = stop,
                None => (),
            }
            (start, reach) = (stop, BARREN.min(2 * reach));
        }
        end
    }
}
