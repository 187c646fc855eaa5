//! Finds the short records that lie within some contigs, as the genes of an annotated genome do.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use crate::archive::write::Draft;
use crate::record::{Body, Sampler};

const SAMPLER: Sampler = Sampler {
    length: 24,
    sparsity: 7,
};
/// The filter's bits for each sampled k-mer, at least.
const BITS_PER_KMER: usize = 16;
/// A record is judged by its first few k-mers, if it has enough.
const MOST_PROBES: usize = 16;
const LEAST_PROBES: usize = 2;

/// A bit for each hash of a sampled k-mer of the contigs.
struct Filter {
    words: Vec<AtomicU64>,
    bits: u32,
}

impl Filter {
    fn of(contigs: &[&Body]) -> Self {
        let kmers = contigs.iter().map(|body| body.len()).sum::<usize>() >> SAMPLER.sparsity;
        let bits = (kmers * BITS_PER_KMER).max(64).next_power_of_two().ilog2();
        let words = Vec::from_iter((0..1 << (bits - 6)).map(|_| AtomicU64::new(0)));
        let filter = Self { words, bits };
        contigs.par_iter().for_each(|body| {
            SAMPLER.scan(&body.symbols, 0..body.len(), |kmer| {
                let (word, bit) = filter.place(kmer.hash);
                if word.load(Relaxed) & bit == 0 {
                    word.fetch_or(bit, Relaxed);
                }
                true
            });
        });
        filter
    }

    fn place(&self, hash: u64) -> (&AtomicU64, u64) {
        let number = hash >> (64 - self.bits);
        (&self.words[number as usize / 64], 1 << (number % 64))
    }

    /// Whether three quarters of the k-mers of `body` are in the contigs; `None` if it has too few.
    fn covers(&self, body: &Body) -> Option<bool> {
        let (mut probes, mut hits) = (0, 0);
        SAMPLER.scan(&body.symbols, 0..body.len(), |kmer| {
            let (word, bit) = self.place(kmer.hash);
            (probes, hits) = (
                probes + 1,
                hits + usize::from(word.load(Relaxed) & bit != 0),
            );
            probes < MOST_PROBES
        });
        (probes >= LEAST_PROBES).then_some(4 * hits >= 3 * probes)
    }
}

/// Those of some `records` of `draft` that lie within the `contigs`. One that is too short to tell goes
/// with its neighbours.
pub fn covered(draft: &Draft, records: &[usize], contigs: &[&Body]) -> Vec<usize> {
    if records.is_empty() || contigs.is_empty() {
        return Vec::new();
    }
    let filter = Filter::of(contigs);
    let judge = |&record: &usize| (record, filter.covers(&draft.bodies[record]));
    let verdicts: Vec<(usize, Option<bool>)> = records.par_iter().map(judge).collect();
    let mut covered = Vec::new();
    for file in verdicts.chunk_by(|a, b| draft.facts[a.0].file == draft.facts[b.0].file) {
        let mut last = file.iter().find_map(|(_, verdict)| *verdict) == Some(true);
        for &(record, verdict) in file {
            last = verdict.unwrap_or(last);
            covered.extend(last.then_some(record));
        }
    }
    covered
}
