//! A class of text as the counts of its short k-mers: a Markov chain, which for genes has a period
//! of three, as in GeneMark (Borodovsky and McIninch 1993).

use std::sync::LazyLock;

use crate::codec::entropy::{Bit, Coder, NumberModel};
use crate::record::{Damage, require, reverse_complement_word};

/// A base and the four before it.
pub const LONGEST: usize = 5;
pub const KMERS: usize = 1 << (2 * LONGEST);
/// The chances of the four bases add up to `1 << CHANCE_BITS`.
pub const CHANCE_BITS: u32 = 8;
/// About what a count takes to store.
const COUNT_BITS: u64 = 5;

/// For each k-mer of the longest length, with its first base lowest.
pub type Counts = [u32; KMERS];
/// For each such k-mer, the chance of its last base given the others.
pub type Chances = [u8; KMERS];

/// The base-2 logarithm, in 65,536ths. Integers only, so that every CPU chooses alike.
fn log2(value: u64) -> u64 {
    let whole = value.ilog2();
    let (mut mantissa, mut log) = ((value << (63 - whole)) >> 32, u64::from(whole));
    for _ in 0..16 {
        mantissa = (mantissa * mantissa) >> 31;
        let digit = mantissa >> 32;
        (log, mantissa) = (log * 2 + digit, mantissa >> digit);
    }
    log
}

/// The bits that each chance takes, in 65,536ths.
pub static BITS: LazyLock<Vec<u32>> = LazyLock::new(|| {
    let bits = |chance: u64| (CHANCE_BITS << 16) - log2(chance.max(1)) as u32;
    (0..=1 << CHANCE_BITS).map(bits).collect()
});

pub fn opposite(kmer: usize, length: usize) -> usize {
    (reverse_complement_word(kmer as u64) >> (64 - 2 * length)) as usize
}

#[derive(Clone, Default)]
pub struct Class {
    pub is_gene: bool,
    length: usize,
    /// Half the square root of each k-mer's count: finer steps would be noise. A gene has them for
    /// each place of the last base in its codon. Other text is the same on both strands.
    roots: Vec<u32>,
}

impl Class {
    /// A gene has a table for each of three steps on the forward strand, and then on the reverse.
    pub fn tables(&self) -> usize {
        if self.is_gene { 6 } else { 1 }
    }

    /// Where among the roots is the count of a `kmer` of some `length` that ends at a base of `table`.
    #[inline]
    fn slot(table: usize, kmer: usize, length: usize) -> usize {
        match table {
            ..3 => table << (2 * length) | kmer,
            _ => ((length + 5 - table) % 3) << (2 * length) | opposite(kmer, length),
        }
    }

    /// The class that best stands for a sample with these `counts`, one for each of its tables, of
    /// a text that is `scale` times as long.
    pub fn fit(counts: &[Counts], scale: u64) -> Self {
        let is_gene = counts.len() > 1;
        let with_length = |length: usize| {
            let mut sums = vec![0; counts.len().min(3) << (2 * length)];
            for (table, counts) in counts.iter().enumerate() {
                for (kmer, alike) in counts.chunks(KMERS >> (2 * length)).enumerate() {
                    let count = scale * u64::from(alike.iter().sum::<u32>());
                    sums[Self::slot(table, kmer, length)] += count;
                    if !is_gene {
                        sums[opposite(kmer, length)] += count;
                    }
                }
            }
            let roots = Vec::from_iter(sums.iter().map(|sum| (sum.isqrt() as u32).div_ceil(2)));
            let class = Self {
                is_gene,
                length,
                roots,
            };
            let bits = |(table, sums): (usize, &[u64])| {
                let chances = class.short_chances(table).into_iter();
                (sums.iter().zip(chances))
                    .map(|(sum, chance)| sum * u64::from(BITS[usize::from(chance)]))
                    .sum::<u64>()
            };
            let bits = sums
                .chunks(1 << (2 * length))
                .enumerate()
                .map(bits)
                .sum::<u64>()
                >> 16;
            // Each count fits its sample better than the rest of the text, by about a bit.
            let bits = bits + sums.len() as u64 * (COUNT_BITS + scale - 1);
            (bits, class)
        };
        let best = (1..=LONGEST).map(with_length).min_by_key(|(bits, _)| *bits);
        best.unwrap_or_default().1
    }

    /// For each k-mer of its own length.
    fn short_chances(&self, table: usize) -> Vec<u8> {
        let contexts = 1 << (2 * self.length - 2);
        let mut chances = vec![0; 4 * contexts];
        for context in 0..contexts {
            let weights = [0, 1, 2, 3].map(|base| {
                let root = self.roots[Self::slot(table, context + base * contexts, self.length)];
                u64::from(root.min(1 << 20)).pow(2) * 4 + 1
            });
            let total: u64 = weights.iter().sum();
            let (mut sum, mut start) = (0, 0);
            for (base, weight) in (0..).zip(weights) {
                sum += weight;
                let end = (((sum << CHANCE_BITS) + total / 2) / total)
                    .clamp(start + 1, (1 << CHANCE_BITS) - 3 + base);
                chances[context + base as usize * contexts] =
                    (end - std::mem::replace(&mut start, end)) as u8;
            }
        }
        chances
    }

    pub fn chances(&self, table: usize) -> Chances {
        let short = self.short_chances(table);
        std::array::from_fn(|kmer| short[kmer >> (2 * (LONGEST - self.length))])
    }

    /// Writes the class, or reads it over the default.
    pub fn code(&mut self, coder: &mut impl Coder) -> Result<(), Damage> {
        self.is_gene = Bit::default().code(coder, self.is_gene);
        self.length = coder.uniform(8, self.length as u32) as usize;
        require(
            (1..=LONGEST).contains(&self.length),
            "a table's k-mers have no valid length",
        )?;
        self.roots
            .resize(self.tables().min(3) << (2 * self.length), 0);
        let mut model = NumberModel::default();
        for kmer in 0..self.roots.len() {
            self.roots[kmer] = match opposite(kmer, self.length) {
                earlier if earlier < kmer && !self.is_gene => self.roots[earlier],
                _ => model.code(coder, self.roots[kmer]),
            };
        }
        Ok(())
    }
}
