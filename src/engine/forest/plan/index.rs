//! The k-mer index: for each sampled k-mer, the records that have it on either strand.
//!
//! It is an inverted index as in SSAHA (Ning, Cox and Mullikin, 2001), but with no positions, since it
//! only has to name relatives. A record keeps the place of each of its own postings, so that it reads
//! just the records before it.

use rayon::prelude::*;

use crate::cpu::{prefetch, untouched_table, vectorized};
use crate::record::{Alphabet, Body, Kmer, Packed, Sampler, mix};

/// A record's number, doubled, plus the strand on which it has the k-mer.
pub type Posting = u32;

/// The length from which a record is sampled too thinly for its k-mers to show every small difference.
const LONG: usize = 16_384;

/// A k-mer's length grows with the database and with its records, within these bounds.
const SHORTEST_KMER: usize = 12;
const LONGEST_KMER: usize = 20;
/// The fewest k-mers that sampling should leave of a short record.
const LEAST_KMERS: usize = 40;

/// The buckets are divided into shards, which are filled in parallel and fit the cache better.
const SHARD_BITS: u32 = 4;
const SHARDS: usize = 1 << SHARD_BITS;
/// Bounds the table that each thread holds while it fills a shard.
const MOST_BUCKET_BITS: u32 = 24;
/// Postings are copied in groups that few lists exceed, so that the loop is predictable.
const AT_ONCE: usize = 16;
/// About the symbols in a run of records that are sampled together.
const RUN_SYMBOLS: usize = 1 << 18;

/// The k-mers that a run of records has in one shard.
struct Sample {
    /// Doubled, plus the strand: at first each k-mer's bucket, then the place of its posting.
    places: Box<[u32]>,
    /// How many postings come before each in its bucket.
    earlier: Box<[u16]>,
    /// Where each record's k-mers start, and then where the last one's end.
    starts: Box<[u32]>,
}

/// The postings that come before a record's own in a bucket.
#[derive(Clone, Copy, Default)]
pub struct PostingList {
    /// The place of its own, doubled, plus its strand.
    end: u32,
    /// From 1 to 65,535.
    pub len: u32,
}

/// K-mers whose hashes collide share a bucket, which only adds a little noise to the counts.
pub struct KmerIndex {
    /// By run of records, then by shard.
    samples: Vec<[Sample; SHARDS]>,
    run_len: usize,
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
        let kmers: usize = (records.iter())
            .map(|body| body.len() >> sampler.sparsity_in(body.symbols.alphabet()))
            .sum();
        let bucket_bits = (kmers.max(16).ilog2() + 1).min(MOST_BUCKET_BITS);
        let shard_bits = bucket_bits - SHARD_BITS;
        let scan = |body: &Body, found: &mut [Vec<u32>; SHARDS]| {
            let offset = body.own.start as usize;
            let mut add = |hash: u64, reverse: bool| {
                let bucket = (hash >> (64 - bucket_bits)) as u32 % (1 << shard_bits);
                found[(hash >> (64 - SHARD_BITS)) as usize].push(bucket << 1 | u32::from(reverse));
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
        };
        let sample = |found: &mut [Vec<u32>; SHARDS], run: &[&Body]| {
            found.iter_mut().for_each(Vec::clear);
            let mut starts = [(); SHARDS].map(|()| vec![0; run.len() + 1]);
            for (body, end) in run.iter().zip(1..) {
                scan(body, found);
                (starts.iter_mut().zip(&*found))
                    .for_each(|(starts, found)| starts[end] = found.len() as u32);
            }
            std::array::from_fn(|shard| Sample {
                places: found[shard].as_slice().into(),
                earlier: vec![0; found[shard].len()].into(),
                starts: std::mem::take(&mut starts[shard]).into(),
            })
        };
        let run_len = (records.len() * RUN_SYMBOLS / (total + 1)).clamp(1, 1024);
        let runs = records.par_chunks(run_len);
        let mut samples: Vec<[Sample; SHARDS]> = runs.map_init(Default::default, sample).collect();

        let size = |sample: &Sample| sample.places.len();
        let mut postings =
            untouched_table(samples.iter().flatten().map(size).sum::<usize>() + AT_ONCE);
        let (mut rest, mut first, mut shards) = (&mut postings[..], 0, Vec::new());
        let mut runs = Vec::from_iter(samples.iter_mut().map(|run| run.iter_mut()));
        for _ in 0..SHARDS {
            let own = Vec::from_iter(runs.iter_mut().filter_map(Iterator::next));
            let count: usize = own.iter().map(|sample| size(sample)).sum();
            let (room, others) = rest.split_at_mut(count);
            shards.push((own, room, first));
            (rest, first) = (others, first + count as u32);
        }
        (shards.into_par_iter().with_max_len(1))
            .for_each(|(mut own, room, first)| fill_shard(&mut own, 1 << shard_bits, room, first));
        Self {
            samples,
            run_len,
            postings,
        }
    }

    /// Replaces `lists` by those of the k-mers of `record` that occur before.
    pub fn lists(&self, record: u32, lists: &mut Vec<PostingList>) {
        let (run, own) = (
            record as usize / self.run_len,
            record as usize % self.run_len,
        );
        let range = |sample: &Sample| sample.starts[own] as usize..sample.starts[own + 1] as usize;
        let (samples, mut count) = (&self.samples[run], 0);
        lists.resize(
            samples.iter().map(|sample| range(sample).len()).sum(),
            PostingList::default(),
        );
        for sample in samples {
            for (&end, &len) in sample.places[range(sample)]
                .iter()
                .zip(&sample.earlier[range(sample)])
            {
                lists[count] = PostingList {
                    end,
                    len: len.into(),
                };
                count += usize::from(len > 0);
            }
        }
        lists.truncate(count);
    }

    /// Starts to load both ends of a list.
    #[inline]
    pub fn prefetch(&self, list: PostingList) {
        let end = list.end as usize / 2;
        prefetch(&self.postings[end - list.len as usize]);
        prefetch(&self.postings[end]);
    }

    /// The postings of `lists`, with strands relative to the record's own. They are put in `room`.
    pub fn gather<'a>(&self, lists: &[PostingList], room: &'a mut Vec<Posting>) -> &'a [Posting] {
        let total: usize = lists.iter().map(|list| list.len as usize).sum();
        room.resize(room.len().max(total + AT_ONCE), 0);
        let mut filled = 0;
        for &PostingList { end, len } in lists {
            let (len, strand) = (len as usize, end % 2);
            let (postings, out) = (
                &self.postings[end as usize / 2 - len..],
                &mut room[filled..],
            );
            let pairs = out
                .as_chunks_mut::<AT_ONCE>()
                .0
                .iter_mut()
                .zip(postings.as_chunks().0);
            for (out, postings) in pairs.take(len.div_ceil(AT_ONCE)) {
                *out = <[Posting; AT_ONCE]>::map(*postings, |posting| posting ^ strand);
            }
            filled += len;
        }
        &room[..total]
    }
}

/// Sorts the k-mers of one shard's `samples` into its `postings`, which start at `first` among all.
fn fill_shard(samples: &mut [&mut Sample], buckets: usize, postings: &mut [Posting], first: u32) {
    let mut cursors = vec![0_u32; buckets];
    for Sample {
        places, earlier, ..
    } in samples.iter_mut()
    {
        for (&bucket, earlier) in places.iter().zip(earlier) {
            let size = &mut cursors[bucket as usize / 2];
            (*earlier, *size) = ((*size).min(u16::MAX.into()) as u16, *size + 1);
        }
    }
    (cursors.iter_mut()).fold(0, |total, size| total + std::mem::replace(size, total));
    let (mut record, mut beginners) = (0, Vec::new());
    for Sample { places, starts, .. } in samples.iter_mut() {
        // How many records start at each k-mer. A loop for each record would be too short to predict.
        beginners.clear();
        beginners.resize(places.len() + 1, 0_u16);
        (starts[1..].iter()).for_each(|&start| beginners[start as usize] += 1);
        for (place, &beginners) in places.iter_mut().zip(&beginners) {
            record += u32::from(beginners);
            let (next, strand) = (&mut cursors[*place as usize / 2], *place % 2);
            postings[*next as usize] = record * 2 + strand;
            (*place, *next) = ((first + *next) * 2 + strand, *next + 1);
        }
        record += u32::from(beginners[places.len()]);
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{self, bases, reverse_complement};

    #[test]
    fn a_record_finds_earlier_ones_across_runs_and_empty_records() {
        let mut texts = Vec::from_iter(
            (0..2500).map(|seed| bases(&mut testing::rng(seed), seed as usize % 3 * 100)),
        );
        texts.extend([texts[2].clone(), reverse_complement(&texts[2102])]);
        let bodies = Vec::from_iter(texts.iter().map(|text| testing::body(text)));
        let index = KmerIndex::new(&Vec::from_iter(&bodies), 2);
        let (mut lists, mut room) = Default::default();
        for (record, relative) in [(2500, 2 * 2), (2501, 2 * 2102 + 1)] {
            index.lists(record, &mut lists);
            let postings = index.gather(&lists, &mut room);
            let hits = postings.iter().filter(|&&posting| posting == relative);
            assert!(lists.len() > 40 && hits.count() >= lists.len());
            assert!(postings.iter().all(|posting| posting / 2 <= record));
        }
    }
}
