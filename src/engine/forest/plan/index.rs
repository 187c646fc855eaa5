//! The k-mer index: for each sampled k-mer, the records that have it on either strand.
//!
//! It is an inverted index as in SSAHA (Ning, Cox and Mullikin, 2001), but with no positions, since it
//! only has to name relatives. A record keeps the place of each of its own postings, so that it reads
//! just the records before it.

use rayon::prelude::*;

use crate::cpu::{random_access_table, vectorized};
use crate::record::{Alphabet, Body, Kmer, Packed, Sampler, mix};

/// A record's number, doubled, plus the strand on which it has the k-mer.
pub type Posting = u32;

/// Records this long are sampled too thinly for their k-mers to show every small difference.
const LONG: usize = 16_384;

/// A k-mer's length grows with the database and with its records, within these bounds.
const SHORTEST_KMER: usize = 12;
const LONGEST_KMER: usize = 20;
/// Short records are sampled closely enough to keep about so many k-mers.
const LEAST_KMERS: usize = 40;

#[derive(Default)]
struct Sample {
    /// Doubled, plus the strand: at first each k-mer's bucket, then the place of its posting.
    places: Box<[u32]>,
    /// How many postings come before each in its bucket.
    earlier: Box<[u16]>,
}

/// K-mers whose hashes collide share a bucket, which only adds a little noise to the counts.
pub struct KmerIndex {
    samples: Vec<Sample>,
    postings: Vec<Posting>,
}

impl KmerIndex {
    /// `sparsity` is the most that sampling may thin out records of a gene's length, as a power of two.
    pub fn new(records: &[&Body], sparsity: u32) -> Self {
        let total: usize = records.iter().map(|body| body.len()).sum();
        let mut lengths: Vec<usize> = records.iter().map(|body| body.len()).collect();
        let typical = if total == 0 {
            0
        } else {
            *lengths.select_nth_unstable(records.len() / 2).1
        };
        let is_long = typical >= LONG;
        let sampler = Sampler {
            length: ((total.max(1).ilog2() as usize + 8) / 2)
                .max(typical / 32)
                .clamp(SHORTEST_KMER, LONGEST_KMER),
            sparsity: if is_long {
                ((typical >> 13).ilog2() + sparsity).min(8)
            } else {
                (typical / LEAST_KMERS).max(2).ilog2().min(sparsity)
            },
        };
        let bucket_bits =
            (total >> sampler.sparsity).max(16).ilog2().min(30) - u32::from(total > 1 << 26);
        let sample = |found: &mut Vec<u32>, body: &&Body| {
            found.clear();
            let offset = body.own.start as usize;
            let mut add = |hash: u64, reverse: bool| {
                found.push(((hash >> (64 - bucket_bits)) as u32) << 1 | u32::from(reverse))
            };
            for known in body.known(0..body.len()) {
                let mut last = None;
                sampler.scan(
                    &body.symbols,
                    offset + known.start..offset + known.end,
                    |kmer| {
                        add(kmer.hash, kmer.reverse);
                        if is_long
                            && body.symbols.alphabet() == Alphabet::Nucleotide
                            && let Some(last) = last.replace(kmer)
                        {
                            let lower = if last.hash < kmer.hash { last } else { kmer };
                            add(
                                span_hash(&body.symbols, last, kmer, sampler.length),
                                lower.reverse,
                            );
                        }
                        true
                    },
                );
            }
            Sample {
                places: found.as_slice().into(),
                earlier: vec![0; found.len()].into(),
            }
        };
        let mut samples: Vec<Sample> = records.par_iter().map_init(Vec::new, sample).collect();

        let mut starts = random_access_table::<u32>(1 << bucket_bits);
        for Sample { places, earlier } in &mut samples {
            for (&bucket, earlier) in places.iter().zip(earlier) {
                let size = &mut starts[bucket as usize / 2];
                (*earlier, *size) = ((*size).min(u16::MAX.into()) as u16, *size + 1);
            }
        }
        let count = starts
            .iter_mut()
            .fold(0, |total, size| total + std::mem::replace(size, total));
        let mut postings = random_access_table(count as usize);
        for (sample, record) in samples.iter_mut().zip(0..) {
            for place in &mut sample.places {
                let next = &mut starts[*place as usize / 2];
                (*place, *next) = (*next * 2 + *place % 2, *next + 1);
            }
            sample
                .places
                .iter()
                .for_each(|&place| postings[place as usize / 2] = record * 2 + place % 2);
        }
        Self { samples, postings }
    }

    /// The k-mers of `record` that occur before, as how often and where, so that the rarest sort first.
    pub fn lists(&self, record: u32) -> impl Iterator<Item = u64> {
        let Sample { places, earlier } = &self.samples[record as usize];
        let lists = places
            .iter()
            .zip(earlier)
            .filter(|(_, earlier)| **earlier > 0);
        lists.map(|(&place, &earlier)| u64::from(earlier) << 32 | u64::from(place))
    }

    /// The earlier postings of one of [`KmerIndex::lists`], and the record's own strand.
    #[inline]
    pub fn postings(&self, list: u64) -> (&[Posting], u32) {
        let (len, end) = ((list >> 32) as usize, list as u32 as usize / 2);
        (&self.postings[end - len..end], list as u32 % 2)
    }
}

/// Of two neighbouring k-mers, their distance and the count of G and C from one to the other: the
/// same on either strand, and changed by most edits between them.
fn span_hash(symbols: &Packed, first: Kmer, second: Kmer, length: usize) -> u64 {
    let end = second.at + length;
    let (whole, rest) = ((end - first.at) / 32, (end - first.at) % 32);
    let strong: u32 = vectorized(
        #[inline(always)]
        || {
            let count = |word: u64| (word & 0x5555_5555_5555_5555).count_ones();
            let last = symbols
                .whole_words(end - rest)
                .next()
                .map_or(0, |word| count(word % (1 << (2 * rest))));
            symbols
                .whole_words(first.at)
                .take(whole)
                .map(count)
                .sum::<u32>()
                + last
        },
    );
    mix(first.hash.wrapping_add(second.hash) ^ ((end - first.at) as u64) << 24 ^ u64::from(strong))
}
