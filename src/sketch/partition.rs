//! Cuts ordered files into batches: relatives together first, and even sizes second.
//!
//! A species is cut only when it must be, and then where its strains are least alike. Related
//! species are joined while they fit in a batch. The parts are then dealt out, the largest first,
//! each to the batch that has least so far (Graham 1969).

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::cluster::Ordering;

/// The fewest files in a part of a species that is cut only to even out a count of batches. Beside
/// that many, storing its genome once more costs little.
const LEAST_FILES_IN_PART: usize = 1000;
/// The Jaccard index from which species gain by sharing a batch: about 86% of their bases agree.
const RELATED: f32 = 0.02;
/// Ratio of a batch's size to the most by which a cut may move, to fall between lineages.
const LEEWAY: u64 = 10;

/// How many batches to make.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Batching {
    /// Exactly this number of batches.
    Count(usize),
    /// As many as it takes for none to have more bytes than this, once unpacked. A file that is
    /// larger has a batch of its own.
    Size(u64),
}

/// The indexes of the files in each batch, relatives side by side. `sizes` is by index. A count must
/// be from 1 to the number of files.
pub fn partition(ordering: &Ordering, sizes: &[u64], batching: Batching) -> Vec<Vec<usize>> {
    let mut starts = vec![0_u64];
    for &file in &ordering.order {
        starts.push(starts[starts.len() - 1].saturating_add(sizes[file]));
    }
    let line = Line { starts, ordering };
    let species = Vec::from_iter(ordering.species());
    let total = line.size(&(0..sizes.len()));
    let batches = match batching {
        Batching::Count(count) => {
            let share = total.div_ceil(count as u64).max(1);
            let counts = line.apportion(&species, count, share);
            let parts = species.into_iter().zip(counts);
            let parts = parts.flat_map(|(run, count)| line.cut_into(run, count));
            line.deal(line.join(parts.collect(), share, count), count, u64::MAX)
        }
        Batching::Size(limit) => {
            let parts = (species.into_iter()).flat_map(|run| line.cut_within(run, limit));
            let parts = line.join(parts.collect(), limit, 1);
            let filled: u64 = parts.iter().map(|part| line.size(part).min(limit)).sum();
            line.deal(parts, filled.div_ceil(limit.max(1)) as usize, limit)
        }
    };
    let files = |parts: Vec<Range<usize>>| {
        let places = parts.into_iter().flatten();
        places.map(|place| ordering.order[place]).collect()
    };
    batches.into_iter().map(files).collect()
}

/// The files in their order. Ranges are of places in it.
struct Line<'a> {
    /// The bytes before each place.
    starts: Vec<u64>,
    ordering: &'a Ordering,
}

impl Line<'_> {
    fn size(&self, run: &Range<usize>) -> u64 {
        self.starts[run.end] - self.starts[run.start]
    }

    /// How many parts each species is to have, for at least `count` in all.
    fn apportion(&self, species: &[Range<usize>], count: usize, share: u64) -> Vec<usize> {
        let for_evenness = |run: &Range<usize>| {
            let shares = (self.size(run) as f64 / share as f64).round() as usize;
            shares.min(run.len() / LEAST_FILES_IN_PART).max(1)
        };
        let mut counts: Vec<usize> = species.iter().map(for_evenness).collect();
        let claim = |index: usize, parts: usize| {
            let run = &species[index];
            (parts < run.len()).then(|| (self.size(run) / parts as u64, index))
        };
        let claims = (0..species.len()).filter_map(|index| claim(index, counts[index]));
        let mut claims: BinaryHeap<(u64, usize)> = claims.collect();
        for _ in counts.iter().sum()..count {
            let Some((_, index)) = claims.pop() else {
                break;
            };
            counts[index] += 1;
            claims.extend(claim(index, counts[index]));
        }
        counts
    }

    /// `count` parts of about one size.
    fn cut_into(&self, mut run: Range<usize>, count: usize) -> Vec<Range<usize>> {
        let mut parts = Vec::new();
        for left in (2..=count).rev() {
            let even = self.size(&run) / left as u64;
            let end = self.best_cut(run.start..run.end - (left - 1), even, 0);
            parts.push(std::mem::replace(&mut run.start, end)..end);
        }
        parts.push(run);
        parts
    }

    /// Few parts of about one size, none over `limit` unless it is one file.
    fn cut_within(&self, mut run: Range<usize>, limit: u64) -> Vec<Range<usize>> {
        let mut parts = Vec::new();
        while self.size(&run) > limit && run.len() > 1 {
            let (size, start) = (self.size(&run), self.starts[run.start]);
            let left = size.div_ceil(limit.max(1));
            let fitting = self.starts[run.start + 1..].partition_point(|at| at - start <= limit);
            let longest = run.start..run.start + fitting.max(1);
            // With less than this, the rest would need a part more.
            let least = size.saturating_sub(limit.saturating_mul(left - 1));
            let end = self.best_cut(longest, size / left, least);
            parts.push(std::mem::replace(&mut run.start, end)..end);
        }
        parts.push(run);
        parts
    }

    /// The end of a part that starts `longest` and lies in it: the weakest join that gives it about
    /// `even` bytes and no fewer than `least`, or else the nearest.
    fn best_cut(&self, longest: Range<usize>, even: u64, least: u64) -> usize {
        let size = |end: usize| self.size(&(longest.start..end));
        let leeway = even / LEEWAY;
        let ends = (longest.start + 1..=longest.end)
            .take_while(|&end| size(end - 1) <= even.saturating_add(leeway));
        let fault = |&end: &usize| {
            let distance = size(end).abs_diff(even);
            // The bits of positive numbers are in their order.
            let join = (distance <= leeway).then(|| self.ordering.joins[end].to_bits());
            (size(end) < least, join.unwrap_or(u32::MAX), distance)
        };
        ends.min_by_key(fault).unwrap_or(longest.end)
    }

    /// Joins neighbours that are related, up to `limit` bytes, but leaves no fewer than `least` parts.
    fn join(&self, mut parts: Vec<Range<usize>>, limit: u64, least: usize) -> Vec<Range<usize>> {
        let mut spare = parts.len().saturating_sub(least);
        parts.dedup_by(|next, part| {
            let is_related = self.ordering.joins[next.start] >= RELATED;
            let joins = spare > 0 && is_related && self.size(&(part.start..next.end)) <= limit;
            if joins {
                (part.end, spare) = (next.end, spare - 1);
            }
            joins
        });
        parts
    }

    /// Deals `parts` into `count` batches, and into more if one would pass `limit`.
    fn deal(
        &self,
        mut parts: Vec<Range<usize>>,
        count: usize,
        limit: u64,
    ) -> Vec<Vec<Range<usize>>> {
        parts.sort_by_key(|part| Reverse(self.size(part)));
        let mut batches: Vec<Vec<Range<usize>>> = Vec::new();
        let mut loads: BinaryHeap<Reverse<(u64, usize)>> = BinaryHeap::new();
        for part in parts {
            let size = self.size(&part);
            let (load, batch) = match loads.peek() {
                Some(&Reverse((load, batch)))
                    if batches.len() >= count && load.saturating_add(size) <= limit =>
                {
                    loads.pop();
                    (load, batch)
                }
                _ => {
                    batches.push(Vec::new());
                    (0, batches.len() - 1)
                }
            };
            batches[batch].push(part);
            loads.push(Reverse((load.saturating_add(size), batch)));
        }
        for parts in &mut batches {
            parts.sort_by_key(|part| part.start);
        }
        batches
    }
}
