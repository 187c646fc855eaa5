//! The reference's repeats, and the places of a sample of the k-mers outside them.

use std::ops::Range;

use foldhash::HashMap;

use crate::record::{Match, Packed, Sampler};

/// Bases by which a repeat may reach past the last of its k-mers that was sampled.
const MARGIN: usize = 16;

/// The most bases between repeated k-mers of one repeat, whose copies may differ a little.
const WIDEST_HOLE: usize = 64;

/// Sites above which the reference is sampled thinly.
const LARGE: usize = 1 << 18;

pub struct Index {
    pub symbols: Packed,
    pub sampler: Sampler,
    ends: Vec<usize>,
    /// By hash, each k-mer's site and which strand has its canonical form.
    seeds: HashMap<u64, (u32, bool)>,
    /// Sorted and apart.
    repeats: Vec<Range<usize>>,
}

impl Index {
    pub fn new(symbols: Packed, ends: Vec<usize>) -> Self {
        // About one k-mer in 4,000 then recurs by chance. One of odd length is no palindrome.
        let length = (symbols.len().max(1).ilog2() as usize / 2 + 6).max(12) | 1;
        let sparsity = if symbols.len() > LARGE { 3 } else { 1 };
        let (sampler, mut kmers, mut start) = (Sampler { length, sparsity }, Vec::new(), 0);
        for &end in &ends {
            sampler.scan(&symbols, start..end, |kmer| {
                kmers.push((kmer.hash, (kmer.at as u32, kmer.reverse)));
                true
            });
            start = end;
        }
        kmers.sort_unstable();
        let copies = kmers.chunk_by(|a, b| a.0 == b.0);
        let repeated = copies.filter(|copies| copies.len() > 1).flatten();
        let around = |site: usize| site.saturating_sub(MARGIN)..site + length + MARGIN;
        let mut repeats = Vec::from_iter(repeated.map(|&(_, (site, _))| around(site as usize)));
        repeats.sort_unstable_by_key(|sites| sites.start);
        repeats.dedup_by(|later, earlier| {
            let is_one = later.start <= earlier.end + WIDEST_HOLE;
            if is_one {
                earlier.end = later.end;
            }
            is_one
        });
        kmers.retain(|&(_, (site, _))| shared(&repeats, site as usize, length) == 0);
        Self {
            symbols,
            sampler,
            ends,
            seeds: kmers.into_iter().collect(),
            repeats,
        }
    }

    /// The site of the k-mer with this hash, and whether its canonical form is on the other strand.
    pub fn find(&self, hash: u64) -> Option<(usize, bool)> {
        let &(site, is_reverse) = self.seeds.get(&hash)?;
        Some((site as usize, is_reverse))
    }

    /// The sites of the sequence that has `site`.
    pub fn sequence_at(&self, site: usize) -> Range<usize> {
        let number = self.ends.partition_point(|&end| end <= site);
        number.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[number]
    }

    /// How many of a match's sites are in no repeat.
    pub fn unique_in(&self, matched: Match) -> usize {
        let (site, len) = (matched.from as usize, matched.len as usize);
        len - shared(&self.repeats, site, len)
    }
}

/// How many of the `len` sites from `site` the `repeats` have.
fn shared(repeats: &[Range<usize>], site: usize, len: usize) -> usize {
    let rest = &repeats[repeats.partition_point(|repeat| repeat.end <= site)..];
    let met = rest.iter().take_while(|repeat| repeat.start < site + len);
    met.map(|repeat| repeat.end.min(site + len) - repeat.start.max(site))
        .sum()
}
