//! Picks the genomes of one species out of a mix of records, by a few k-mers of each.

use foldhash::HashSet;
use rayon::prelude::*;

use super::reference;
use crate::archive::write::Draft;
use crate::record::{Alphabet, Body, Packed, Sampler};

const SAMPLER: Sampler = Sampler {
    length: 24,
    sparsity: 5,
};
/// A record is probed at this many places, with this many k-mers at each.
const PLACES: usize = 4;
const KMERS: usize = 6;
/// Ratio of a record's probes to those found in the reference, up to which it is of the species.
/// Distant members count, so that a species is taken or left as a whole.
const PROBES_TO_A_HIT: usize = 8;
/// Genomes of one species differ in length by at most their length over this.
const LENGTH_TO_SPREAD: usize = 16;

/// The sampled k-mers of a reference.
pub struct Species {
    kmers: HashSet<u64>,
    len: usize,
}

impl Species {
    pub fn of(reference: &Packed) -> Self {
        let mut kmers = HashSet::default();
        SAMPLER.scan(reference, 0..reference.len(), |kmer| {
            kmers.insert(kmer.hash);
            true
        });
        let len = reference.len();
        Self { kmers, len }
    }

    /// Whether `body` is of this species; `None` if it has too few known letters to tell.
    fn has(&self, body: &Body) -> Option<bool> {
        let (mut probes, mut hits) = (0, 0);
        for place in 0..PLACES {
            let (start, end) = (
                body.len() * place / PLACES,
                body.len() * (place + 1) / PLACES,
            );
            let enough = probes + KMERS;
            for known in body.known(start..end) {
                if probes < enough {
                    SAMPLER.scan(&body.symbols, known, |kmer| {
                        (probes, hits) = (
                            probes + 1,
                            hits + usize::from(self.kmers.contains(&kmer.hash)),
                        );
                        probes < enough
                    });
                }
            }
        }
        (probes > 0).then_some(hits * PROBES_TO_A_HIT >= probes && body.len() < 2 * self.len)
    }

    /// Those of the `candidates` that are whole genomes of this species. They are few enough to be
    /// judged before it is known whether the species is worth a track.
    pub fn genomes(&self, records: &Draft, candidates: &[usize]) -> Vec<usize> {
        let is_whole = |record: &usize| {
            (self.len.div_ceil(2)..2 * self.len).contains(&records.bodies[*record].len())
        };
        self.members(
            records,
            &Vec::from_iter(candidates.iter().copied().filter(is_whole)),
        )
    }

    /// Those of the `candidates` among `records` that are of this species. Fragments are left out if
    /// there are many, as in a set of its genes.
    pub fn members(&self, records: &Draft, candidates: &[usize]) -> Vec<usize> {
        let is_whole = |record: &usize| 2 * records.bodies[*record].len() >= self.len;
        if !candidates.iter().any(is_whole) {
            return Vec::new();
        }
        let verdicts: Vec<Option<bool>> = (candidates
            .par_iter()
            .map(|&record| self.has(&records.bodies[record])))
        .collect();
        // A record that cannot be judged goes with the one before it.
        let mut last = false;
        let mut members = Vec::from_iter(candidates.iter().zip(verdicts).filter_map(
            |(&record, verdict)| {
                last = verdict.unwrap_or(last);
                last.then_some(record)
            },
        ));
        if 4 * members.iter().filter(|record| is_whole(record)).count() < 3 * members.len() {
            members.retain(is_whole);
        }
        members
    }
}

/// The records that could be coded as variants of some reference.
pub fn candidates(records: &Draft) -> Vec<usize> {
    let may_be = |&record: &usize| {
        let is_dna = records.bodies[record].symbols.alphabet() == Alphabet::Nucleotide;
        is_dna && !records.facts[record].is_piece
    };
    (0..records.facts.len()).filter(may_be).collect()
}

/// A full record of the length that has the most symbols among the `candidates`, of those that have at
/// least `shortest` symbols. `None` unless records of about that length have `least` symbols in all.
pub fn typical<'a>(
    records: &'a Draft,
    candidates: &[usize],
    shortest: usize,
    least: usize,
) -> Option<&'a Body> {
    let bodies = candidates.iter().map(|&record| &records.bodies[record]);
    let mut bodies = Vec::from_iter(bodies.filter(|body| body.len() >= shortest));
    bodies.sort_by_key(|body| body.len());
    let alike = |first: usize| {
        let longest = bodies[first].len() + bodies[first].len() / LENGTH_TO_SPREAD;
        &bodies[first..bodies.partition_point(|body| body.len() <= longest)]
    };
    let symbols = |alike: &&[&Body]| alike.len() * alike[0].len();
    let most = (0..bodies.len()).map(alike).max_by_key(symbols)?;
    reference::fullest(most).filter(|_| symbols(&most) >= least)
}
