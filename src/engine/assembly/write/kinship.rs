//! Tells whether genomes have relatives far back in the input. Only those repay an index of all earlier
//! text, so until they show, the fast level leaves genomes to an engine that is quicker.

use foldhash::HashMap;
use rayon::prelude::*;

use crate::archive::read::Segments;
use crate::record::{Alphabet, Body, mix, reverse_complement_word};

/// Shorter records are not sampled.
const SHORTEST: usize = 5000;
/// The symbols between two occurrences of a k-mer, from which on they are far apart.
const FAR: u64 = 1 << 20;
/// Ratio of a batch's samples to those that last occurred far back, up to which it has relatives there.
const SAMPLES_TO_A_HIT: usize = 2;
const LEAST_HITS: usize = 16;
/// Ratio of the k-mers with the motif to those that are sampled.
const SPARSITY: u64 = 32;
/// The memory that a sample takes, in a table that is growing.
const MEMORY_PER_SAMPLE: u64 = 64;

pub struct Kinship {
    /// Where each sample last occurred.
    places: HashMap<u64, u64>,
    most_samples: usize,
    passed: u64,
    has_shown: bool,
}

/// Hashes of 24-mers with AGCT in the middle. That reads the same on both strands, and is found a
/// word at a time.
fn samples(body: &Body) -> Vec<u64> {
    const EVERY_SYMBOL: u64 = 0x5555_5555_5555_5555;
    const STEP: usize = 25;
    let mut samples = Vec::new();
    if body.symbols.alphabet() != Alphabet::Nucleotide || body.len() < SHORTEST {
        return samples;
    }
    for at in (0..body.len() - 2 * STEP).step_by(STEP) {
        let word = body.symbols.word(at + 10);
        let unlike = word | !word >> 2 | (word ^ EVERY_SYMBOL) >> 4 | (word ^ !EVERY_SYMBOL) >> 6;
        let mut motifs = !(unlike | unlike >> 1) & EVERY_SYMBOL >> (64 - 2 * STEP);
        while motifs != 0 {
            let kmer = body.symbols.word(at + motifs.trailing_zeros() as usize / 2) % (1 << 48);
            let hash = mix(kmer.min(reverse_complement_word(kmer) >> 16));
            samples.extend((hash >> 32).is_multiple_of(SPARSITY).then_some(hash));
            motifs &= motifs - 1;
        }
    }
    samples
}

impl Kinship {
    /// Genomes that are added to `stored` ones are taken for their relatives.
    pub fn new(stored: &Segments, memory: u64) -> Self {
        let mut entries = stored.iter().map(|open| &open.entry);
        Self {
            places: HashMap::default(),
            most_samples: (memory / MEMORY_PER_SAMPLE) as usize,
            passed: 0,
            has_shown: entries.any(|entry| {
                entry.kind() == Some(crate::engine::assembly::ENGINE.kind)
                    || (1..entry.text_len / SHORTEST as u64).contains(&entry.records().into())
            }),
        }
    }

    /// Whether these `bodies`, or any that it was given before, have such relatives.
    pub fn shows_in(&mut self, bodies: &[Body]) -> bool {
        if self.has_shown {
            return true;
        }
        let long = Vec::from_iter(bodies.iter().filter(|body| body.len() >= SHORTEST));
        let sampled: Vec<Vec<u64>> = long.par_iter().map(|body| samples(body)).collect();
        let (mut count, mut hits) = (0, 0);
        for (body, samples) in long.iter().zip(sampled) {
            count += samples.len();
            for hash in samples {
                let last = match self.places.len() < self.most_samples {
                    true => self.places.insert(hash, self.passed),
                    false => self.places.get(&hash).copied(),
                };
                hits += usize::from(last.is_some_and(|last| self.passed - last >= FAR));
            }
            self.passed += body.len() as u64;
        }
        if hits >= LEAST_HITS && hits * SAMPLES_TO_A_HIT >= count {
            (self.has_shown, self.places) = (true, HashMap::default());
        }
        self.has_shown
    }
}
