//! Covers what a parent does not with copies from any earlier node, on either strand.
//!
//! This is relative Lempel-Ziv parsing (Kuruppu, Puglisi and Zobel, 2010), but a copy may have
//! substitutions and gaps, and its source may be any node. At each point the candidates are the last few
//! diagonals and the occurrences of the next k-mers, and the one that saves the most bits is extended.

use std::ops::Range;

use super::copy_index::{CopyIndex, Occurrence, literals};
use crate::delta::extend::{Effort, Extender, append};
use crate::delta::myers::Terms;
use crate::engine::forest::Pool;
use crate::record::{Kmer, Match, Packed, Pair, Source, Strand};

/// How many sources and diagonals the coder can name cheaply.
const RECENT: usize = 8;
/// The bits that it takes to go back to one of those.
const RECENT_PRICE: i32 = 18;

/// The bits that it takes to name a new source, besides its number and the place in it.
const NEW_PRICE: i32 = 20;
/// A copy stops after a few edits, so that a better source gets its chance.
const EFFORT: Effort = Effort {
    patience: 16,
    budget: 12,
};
/// The apparent loss in bits from which a candidate is not extended. Below it, gaps may yet save it.
const MOST_LOSS: i32 = 12;
/// Fewer symbols than this are not searched.
const SHORTEST_REST: usize = 8;
/// The most symbols across which copies on one diagonal are joined.
const MOST_BETWEEN: u32 = 16;
/// The symbols after a copy whose k-mers are looked up before its diagonal is tried again.
const HORIZON: usize = 64;
/// The k-mers in a row that give candidates.
const KMERS: usize = 3;
/// The most symbols that a score looks at, the bits that it charges for a mismatch, and the fall
/// below its best at which it stops.
const SCORED: usize = 1024;
const MISMATCH_BITS: i32 = 8;
const DROP_OFF: i32 = 60;

/// A source, and a point at which it lines up with the target.
#[derive(Clone, Copy)]
struct Candidate {
    source: Source,
    at: usize,
    from: usize,
    /// The bits that it takes to name.
    price: i32,
}

impl Candidate {
    fn diagonal(self) -> (Source, isize) {
        (self.source, self.from as isize - self.at as isize)
    }
}

pub struct CopyFinder<'a> {
    pool: &'a Pool<'a>,
    index: &'a CopyIndex,
    /// How many occurrences of a k-mer are tried.
    width: usize,
    extender: Extender,
    id: u32,
    own: Packed,
    recent: Vec<Match>,
    candidates: Vec<Candidate>,
}

impl<'a> CopyFinder<'a> {
    pub fn new(pool: &'a Pool, index: &'a CopyIndex, width: usize) -> Self {
        let (extender, own, recent, candidates) = Default::default();
        Self {
            pool,
            index,
            width,
            extender,
            id: 0,
            own,
            recent,
            candidates,
        }
    }

    /// Matches for the literals of node `id`, from itself and the earlier nodes that are `allowed`.
    pub fn find(&mut self, id: u32, allowed: impl Fn(u32) -> bool) -> Vec<Match> {
        let mut found = Vec::new();
        for (number, range) in literals(self.pool, id).enumerate() {
            if number == 0 {
                let body = self.pool.body(id);
                (self.id, self.own) = (
                    id,
                    body.symbols
                        .strand(false)
                        .slice(body.own.start as usize, body.len()),
                );
                self.recent.clear();
            }
            found.append(&mut self.cover(range, &allowed));
        }
        found
    }

    fn cover(&mut self, range: Range<usize>, allowed: &impl Fn(u32) -> bool) -> Vec<Match> {
        let mut found = Vec::new();
        let terms = Terms::of(self.own.alphabet());
        let (mut covered, mut searched) = (range.start, range.start);
        while range.end - searched >= SHORTEST_REST {
            let resume = self.gather(searched..range.end, covered == searched, allowed);
            let scored = self
                .candidates
                .iter()
                .map(|&candidate| (self.score(candidate, covered..range.end), candidate));
            let best = scored
                .rev()
                .max_by_key(|(score, _)| *score)
                .filter(|(score, _)| *score > -MOST_LOSS);
            searched = resume;
            let Some((_, candidate)) = best else { continue };
            let pair = Pair::new(
                self.own.strand(false),
                strand(self.pool, &self.own, candidate.source),
            );
            let cost = self.extender.around(
                &pair,
                (candidate.at, candidate.from),
                covered..range.end,
                EFFORT,
            );
            let path = &mut self.extender.path;
            path.retain_mut(|matched| {
                matched.source = candidate.source;
                start_at_fold(matched, self.own.len());
                matched.len > 0 && matched.is_decodable(self.own.len())
            });
            let gained: u32 = path.iter().map(|matched| matched.len).sum();
            let Some(&last) = path.last().filter(|_| {
                gained as i32 * terms.gain - cost as i32 * terms.price > candidate.price
            }) else {
                continue;
            };
            path.iter()
                .for_each(|&matched| append(&mut found, matched, MOST_BETWEEN));
            (covered, searched) = (
                last.end() as usize,
                (last.end() as usize).max(candidate.at + 1),
            );
            self.recent.retain(|old| !old.is_near(last));
            self.recent.insert(0, last);
            self.recent.truncate(RECENT);
        }
        found
    }

    /// Collects the candidates for the start of `range`: the recent diagonals if a copy `just_ended`, and
    /// the occurrences of the next few k-mers. Returns where to search next if none is any good.
    fn gather(
        &mut self,
        range: Range<usize>,
        just_ended: bool,
        allowed: &impl Fn(u32) -> bool,
    ) -> usize {
        let mut candidates = std::mem::take(&mut self.candidates);
        candidates.clear();
        let (mut resume, mut horizon) = (range.end, range.end);
        if just_ended && !self.recent.is_empty() {
            horizon = range.end.min(range.start + HORIZON);
            resume = range.start + 1;
            for (rank, old) in self.recent.iter().enumerate() {
                let price = if rank == 0 && old.end() as usize == range.start {
                    0
                } else {
                    RECENT_PRICE
                };
                let candidate = Candidate {
                    source: old.source,
                    at: range.start,
                    from: old.source_of(range.start),
                    price,
                };
                if candidate.from < strand(self.pool, &self.own, old.source).len() {
                    candidates.push(candidate);
                }
            }
        }
        let (sampler, mut hits) = (self.index.sampler, 0);
        let mut sampled = range.start;
        // After a copy the next is usually near, and looking far ahead would be wasted.
        let mut prefetched = range.start + if self.recent.is_empty() { 0 } else { 128 };
        sampler.scan(&self.own, range.start..horizon, |kmer| {
            if hits == 0
                && let Some(candidate) =
                    self.periodic(std::mem::replace(&mut sampled, kmer.at)..kmer.at)
            {
                candidates.push(candidate);
                (hits, resume) = (1, candidate.at + 1);
                return false;
            }
            if hits == 0 && kmer.at >= prefetched {
                prefetched = horizon.min(kmer.at + (kmer.at - range.start).clamp(128, 1024));
                self.index.prefetch(&self.own, kmer.at..prefetched);
            }
            let before = candidates.len();
            for candidate in self.occurrences(kmer, allowed) {
                if candidates
                    .iter()
                    .all(|other| other.diagonal() != candidate.diagonal())
                {
                    candidates.push(candidate);
                }
            }
            hits += usize::from(candidates.len() > before || hits > 0);
            if hits > 0 && horizon == range.end {
                resume = kmer.at + 1;
            }
            hits < KMERS
        });
        if hits == 0
            && let Some(candidate) = self.periodic(sampled..horizon)
        {
            candidates.push(candidate);
            resume = candidate.at + 1;
        }
        self.candidates = candidates;
        resume
    }

    /// A long `range` with no k-mer in the sample has few distinct ones, so is likely a short repeat.
    fn periodic(&self, range: Range<usize>) -> Option<Candidate> {
        const CHECKED: usize = 96;
        let at = range.start + 2 * CHECKED;
        let pair = Pair::new(self.own.strand(false), self.own.strand(false));
        let mut starts = (at + CHECKED <= range.end).then_some(range.start..at - CHECKED)?;
        let from = starts.rfind(|&from| pair.run(at, from, CHECKED) == CHECKED)?;
        Some(Candidate {
            source: Source::Itself { reverse: false },
            at,
            from,
            price: RECENT_PRICE,
        })
    }

    /// The latest places before this one at which `kmer` occurs.
    fn occurrences<'b>(
        &'b self,
        kmer: Kmer,
        allowed: &'b impl Fn(u32) -> bool,
    ) -> impl Iterator<Item = Candidate> + 'b {
        let offset = self.pool.body(self.id).own.start as usize;
        let length = self.index.sampler.length_in(self.own.alphabet());
        let earlier = (self.index).before(kmer, (self.id, offset + kmer.at), 8 * self.width);
        let candidates = earlier.filter(|found| allowed(found.node));
        let candidates = candidates.filter_map(move |Occurrence { node, at, reverse }| {
            let reverse = kmer.reverse != reverse;
            let (source, start) = if node == self.id {
                (Source::Itself { reverse }, at - offset)
            } else {
                (Source::Node { node, reverse }, at)
            };
            let strand = strand(self.pool, &self.own, source);
            if strand.packed.alphabet() != self.own.alphabet() {
                return None;
            }
            let from = if reverse {
                strand.len() - start - length
            } else {
                start
            };
            let seed = Match {
                at: kmer.at as u32,
                len: 1,
                from: from as u32,
                source,
            };
            let price = if self.recent.iter().any(|old| old.is_near(seed)) {
                RECENT_PRICE + 6
            } else {
                NEW_PRICE + (strand.len().ilog2() + self.id.max(1).ilog2()) as i32
            };
            Some(Candidate {
                source,
                at: kmer.at,
                from,
                price,
            })
        });
        candidates.take(self.width)
    }

    /// The bits that a candidate saves on its own diagonal, over a short distance.
    fn score(&self, candidate: Candidate, range: Range<usize>) -> i32 {
        let source = strand(self.pool, &self.own, candidate.source);
        let pair = Pair::new(self.own.strand(false), source);
        let (gain, step) = (Terms::of(pair.alphabet()).gain, pair.alphabet().per_word());
        let back = (candidate.at - range.start).min(candidate.from).min(step);
        let ahead = (range.end - candidate.at)
            .min(source.len() - candidate.from)
            .min(SCORED);
        let (mut saving, mut best) = (0, 0);
        let behind = pair.count_mismatches(candidate.at - back, candidate.from - back, back) as i32;
        for done in (0..ahead).step_by(step) {
            let len = step.min(ahead - done);
            saving += gain * len as i32
                - MISMATCH_BITS
                    * pair.count_mismatches(candidate.at + done, candidate.from + done, len) as i32;
            best = best.max(saving);
            if saving < best - DROP_OFF {
                break;
            }
        }
        let exact = gain * pair.run(candidate.at, candidate.from, ahead.min(step)) as i32;
        best.max(exact) + (gain * back as i32 - MISMATCH_BITS * behind).max(0) - candidate.price
    }
}

/// A copy from the other strand of its own `len` symbols can have only what lies before it. So in a
/// hairpin, where the match reaches across the fold, its first half is cut off.
fn start_at_fold(matched: &mut Match, len: usize) {
    if matched.source == (Source::Itself { reverse: true }) {
        let early = (len as u32).saturating_sub(matched.at + matched.from);
        let cut = early.div_ceil(2).min(matched.len);
        matched.at += cut;
        matched.from += cut;
        matched.len -= cut;
    }
}

fn strand<'a>(pool: &'a Pool, own: &'a Packed, source: Source) -> Strand<'a> {
    match source {
        Source::Node { node, reverse } => pool.body(node).symbols.strand(reverse),
        _ => own.strand(source.is_reverse()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::forest::Node;
    use crate::record::{Body, Script};
    use crate::testing::{self, bases, body, reverse_complement};

    fn copies_of_last(pool: &Pool) -> Vec<Match> {
        CopyFinder::new(pool, &CopyIndex::new(pool, &[]), 4).find(pool.end() - 1, |_| true)
    }

    fn node(body: Body) -> Node {
        Node {
            body,
            ..Node::default()
        }
    }

    #[test]
    fn copies_come_from_earlier_nodes_and_from_the_record_itself() {
        let [donor, own] = [5, 6].map(|seed| bases(&mut testing::rng(seed), 400));
        let last = [reverse_complement(&donor), own.clone(), own].concat();
        let pool = Pool {
            stored: Vec::new(),
            new: vec![node(body(&donor)), node(body(&last))],
        };
        let found: Vec<(Source, u32)> = copies_of_last(&pool)
            .iter()
            .map(|matched| (matched.source, matched.len / 100))
            .collect();
        assert_eq!(
            found,
            [
                (
                    Source::Node {
                        node: 0,
                        reverse: true
                    },
                    4
                ),
                (Source::Itself { reverse: false }, 4)
            ]
        );
    }

    #[test]
    fn the_second_arm_of_a_hairpin_is_a_copy_of_the_first() {
        let arm = bases(&mut testing::rng(8), 3000);
        let pool = Pool {
            stored: Vec::new(),
            new: vec![node(body(
                &[arm.clone(), reverse_complement(&arm)].concat(),
            ))],
        };
        let copies = copies_of_last(&pool);
        assert_eq!((copies.len(), copies[0].range()), (1, 3000..6000));
    }

    #[test]
    fn a_copy_never_reaches_across_a_match_of_the_parent() {
        let letters = bases(&mut testing::rng(7), 200);
        let of_parent = Match {
            at: 96,
            len: 4,
            ..Match::default()
        };
        let last = Node {
            script: Script(vec![of_parent]),
            ..node(body(&letters))
        };
        let pool = Pool {
            stored: Vec::new(),
            new: vec![node(body(&letters)), last],
        };
        assert_eq!(
            Vec::from_iter(copies_of_last(&pool).iter().map(|matched| matched.range())),
            [0..96, 100..200]
        );
    }
}
