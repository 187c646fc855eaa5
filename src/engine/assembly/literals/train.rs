//! Learns the classes of some literals, and chooses the tables for each chunk.
//!
//! The tables are the states of a hidden Markov model. It starts from what genes have in common, and
//! then alternates between labelling a sample and counting its k-mers: Viterbi training, as in
//! GeneMarkS (Besemer, Lomsadze and Borodovsky 2001).

use rayon::prelude::*;

use super::class::{BITS, Class, Counts, KMERS, LONGEST};
use super::lanes::{CHUNK, MOST_TABLES, with_context};
use super::model::Model;
use crate::cpu::vectorized;

/// Costs are in sixteenths of a bit.
const BIT: u32 = 16;
/// Of changing tables.
const SWITCH: u8 = 11 * BIT as u8;
/// The chunks in each slice of a sample.
const SLICE: usize = 256;
/// The most slices in the sample of each round.
const ROUNDS: [usize; 4] = [32, 64, 128, 512];
/// The bytes of literals that repay each class of genes.
const CLASS_BYTES: usize = 96 << 10;
/// Fewer bytes than this do not repay looking for genes.
const LEAST_BYTES: usize = 6 << 10;

type Costs = [u8; MOST_TABLES];

/// Finds the cheapest tables for a run of chunks, by Viterbi's algorithm.
pub struct Chooser {
    /// For each of three pairs in a row, and each pair with its context, the cost by first table.
    costs: Box<[[Costs; 4 * KMERS]]>,
}

impl Chooser {
    pub fn new(model: &Model) -> Self {
        // Each is half of a pair's cost. A table that does not exist is never chosen.
        let mut of_bases = vec![[[u8::MAX / 2; MOST_TABLES]; KMERS]; 3];
        for (table, cycle) in model.cycles.iter().enumerate() {
            for (costs, &later) in of_bases.iter_mut().zip(cycle) {
                for (costs, &chance) in costs.iter_mut().zip(&model.chances[usize::from(later)]) {
                    let cost = (BITS[usize::from(chance)] * BIT + (1 << 15)) >> 16;
                    costs[table] = cost.min(costs[table].into()) as u8;
                }
            }
        }
        let mut costs = vec![[[0; MOST_TABLES]; 4 * KMERS]; 3];
        for (pair, costs) in costs.iter_mut().enumerate() {
            let [first, second] = [0, 1].map(|base| &of_bases[(2 * pair + base) % 3]);
            for (bases, costs) in costs.iter_mut().enumerate() {
                *costs = std::array::from_fn(|table| {
                    first[bases % KMERS][table] + second[bases / 4][table]
                });
            }
        }
        Self {
            costs: costs.into(),
        }
    }

    /// Gives each chunk of `bytes` one of the `choices`.
    pub fn choose(&self, bytes: &[u8], choices: &mut [u8]) {
        // After each chunk, how far each table is behind the best. Further back, it is left for that.
        let mut lags = vec![[0; MOST_TABLES]; choices.len()];
        vectorized(
            #[inline(always)]
            || self.pass(bytes.as_chunks().0, &mut lags),
        );
        let mut table = None;
        for (choice, lags) in choices.iter_mut().zip(&lags).rev() {
            table = (table.filter(|&table: &usize| lags[table] < SWITCH))
                .or_else(|| lags.iter().position(|&lag| lag == 0));
            *choice = table.unwrap_or(0) as u8;
        }
    }

    #[inline(always)]
    fn pass(&self, chunks: &[[u8; CHUNK]], lags: &mut [Costs]) {
        let (mut sums, mut before, costs) = ([0_u16; MOST_TABLES], 0, &self.costs[..3]);
        for (chunk, lags) in chunks.iter().zip(lags) {
            let bases = with_context(chunk, std::mem::replace(&mut before, chunk[CHUNK - 1]));
            for pair in 0..2 * CHUNK {
                let costs = &costs[pair % 3][(bases >> (4 * pair)) as usize % (4 * KMERS)];
                for table in 0..MOST_TABLES {
                    sums[table] += u16::from(costs[table]);
                }
            }
            let least = sums.iter().fold(u16::MAX, |least, &sum| least.min(sum));
            for table in 0..MOST_TABLES {
                sums[table] = (sums[table] - least).min(SWITCH.into());
                lags[table] = sums[table] as u8;
            }
        }
    }
}

/// For each table of `model`, the k-mers of the `sample` that it is chosen for.
fn count(model: &Model, sample: &[&[u8]]) -> Vec<Counts> {
    let chooser = (model.cycles.len() > 1).then(|| Chooser::new(model));
    let none = || vec![[0; KMERS]; model.cycles.len()];
    let add = |mut counts: Vec<Counts>, slice: &&[u8]| {
        let (mut choices, mut before) = (vec![0; slice.len() / CHUNK], 0);
        (chooser.iter()).for_each(|chooser| chooser.choose(slice, &mut choices));
        for (chunk, choice) in slice.as_chunks().0.iter().zip(choices) {
            let bases = with_context(chunk, std::mem::replace(&mut before, chunk[CHUNK - 1]));
            for (first, table) in model.cycles[usize::from(choice)].into_iter().enumerate() {
                let counts = &mut counts[usize::from(table)];
                for codon in 0..4 * CHUNK / 3 {
                    counts[(bases >> (2 * (first + 3 * codon))) as usize % KMERS] += 1;
                }
            }
        }
        counts
    };
    let join = |mut counts: Vec<Counts>, more: Vec<Counts>| {
        let pairs = counts
            .as_flattened_mut()
            .iter_mut()
            .zip(more.as_flattened());
        pairs.for_each(|(count, more)| *count += more);
        counts
    };
    let parts = sample.par_iter().with_min_len(16).fold(none, add);
    parts.reduce_with(join).unwrap_or_else(none)
}

/// A first guess at a class with this percentage of G and C. In a gene, that share varies most at
/// the third base, the first is often a purine, and no codon is a stop.
fn guess(is_gene: bool, strong: u64) -> Class {
    // For A, C, T and G, at each place in a codon.
    const BIAS: [[u64; 4]; 3] = [[11, 8, 7, 12], [10, 10, 10, 8], [8, 10, 11, 10]];
    const STOPS: [usize; 3] = [0b00_00_10, 0b11_00_10, 0b00_11_10];
    let shares = [
        20 + strong * 7 / 10,
        19 + strong * 45 / 100,
        (strong * 18 / 10).saturating_sub(36),
    ];
    let weight = |base: usize, place: usize| {
        let (share, bias) = if is_gene {
            (shares[place], BIAS[place][base])
        } else {
            (strong, 10)
        };
        let share = share.clamp(10, 90);
        bias * if base % 2 == 1 { share } else { 100 - share }
    };
    let mut counts = vec![[0; KMERS]; if is_gene { 6 } else { 1 }];
    for (last, counts) in counts.iter_mut().enumerate().take(3) {
        for (kmer, count) in counts.iter_mut().enumerate() {
            let place = |number: usize| (last + number + 2) % 3;
            let weights =
                (0..LONGEST).map(|number| weight(kmer >> (2 * number) & 3, place(number)));
            let has_stop = (0..3)
                .any(|number| place(number) == 0 && STOPS.contains(&(kmer >> (2 * number) & 63)));
            *count = (weights.product::<u64>() >> if is_gene && has_stop { 38 } else { 33 }) as u32;
        }
    }
    Class::fit(&counts, 1)
}

/// A model for the packed literals of some `blocks`, with at most `genes` classes of genes.
pub fn train(blocks: &[&[u8]], genes: usize) -> Model {
    let slices = Vec::from_iter(blocks.iter().flat_map(|bytes| bytes.chunks(SLICE * CHUNK)));
    let sample = |most: usize| {
        let step = slices.len().div_ceil(most).max(1);
        (
            Vec::from_iter(slices.iter().copied().step_by(step)),
            step as u64,
        )
    };
    let bytes: usize = blocks.iter().map(|bytes| bytes.len()).sum();
    let genes = if bytes < LEAST_BYTES {
        0
    } else {
        genes.min(bytes.div_ceil(CLASS_BYTES))
    };
    let others = (MOST_TABLES - 6 * genes).min(genes.max(1));

    let strong = |slice: &[u8]| {
        let count: u32 = slice.iter().map(|byte| (byte & 0x55).count_ones()).sum();
        25 * u64::from(count) / slice.len() as u64
    };
    let mut shares = Vec::from_iter(sample(ROUNDS[2]).0.into_iter().map(strong));
    shares.sort_unstable();
    let guesses = |is_gene: bool, count: usize| {
        let share = |number: usize| shares.get(shares.len() * (2 * number + 1) / (2 * count));
        // No two start the same.
        Vec::from_iter((0..count).map(|number| {
            let share = share(number).map_or(50, |&share| share) + 2 * number as u64;
            (is_gene, (share + 1).saturating_sub(count as u64))
        }))
    };
    let guesses = [guesses(false, others), guesses(true, genes)].concat();
    let mut model = Model::new(
        guesses
            .into_par_iter()
            .map(|(is_gene, share)| guess(is_gene, share))
            .collect(),
    );
    let rounds = if genes == 0 {
        &ROUNDS[ROUNDS.len() - 1..]
    } else {
        &ROUNDS[..]
    };
    for &most in rounds {
        let (sample, scale) = sample(most);
        let counts = count(&model, &sample);
        let mut rest = &counts[..];
        let own = model
            .classes
            .iter()
            .filter_map(|class| rest.split_off(..class.tables()));
        let used =
            Vec::from_iter(own.filter(|own| own.as_flattened().iter().any(|&count| count > 0)));
        if !used.is_empty() {
            model = Model::new(
                used.into_par_iter()
                    .map(|own| Class::fit(own, scale))
                    .collect(),
            );
        }
    }
    model
}
