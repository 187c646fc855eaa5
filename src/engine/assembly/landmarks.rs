//! Hashes of stretches of one to tens of kilobases, to find the text that agrees for longest.
//!
//! A k-mer tells only who first had a variant. A long stretch that occurs again exactly names a
//! close relative at once. Stretches lie around k-mers that are sampled by content, and their hash
//! is a sum, so both strands give the same. A thinner sample of those k-mers is a FracMinHash
//! sketch (Irber et al. 2022), by which an update finds the segments that resemble its input.

use foldhash::HashSet;

use super::sketch::SKETCH_BITS;
use super::symbols::{LOW_BITS, WORD};
use crate::cpu::vectorized;
use crate::record::{Alphabet, Kmer, Packed, Sampler, mix};

/// One k-mer in 256.
pub const SAMPLER: Sampler = Sampler {
    length: 24,
    sparsity: 8,
};
/// How many sampled k-mers a stretch reaches to either side, at each scale. One in so many has one.
pub const RADII: [usize; 3] = [2, 8, 32];
/// One sampled k-mer in this many is in the sketch.
const SKETCH_THINNING: u64 = 64;

#[derive(Default)]
pub struct Landmarks {
    /// For each scale, the k-mers in the middle of its stretches, each with the stretch's hash.
    pub(super) scales: [Vec<Kmer>; RADII.len()],
    pub sketch: Vec<u32>,
}

fn sample(piece: &Packed) -> Vec<Kmer> {
    let mut kmers = Vec::with_capacity(piece.len() >> (SAMPLER.sparsity - 1));
    if piece.alphabet() == Alphabet::Nucleotide {
        SAMPLER.scan(piece, 0..piece.len(), |kmer| {
            // In a short repeat every copy is sampled, and says nothing new.
            if kmers
                .last()
                .is_none_or(|last: &Kmer| last.hash != kmer.hash)
            {
                kmers.push(kmer);
            }
            true
        });
    }
    kmers
}

/// For each k-mer, the sum of the hashes of the gaps before it. A gap's hash is of its length and
/// its count of G and C, which most edits change.
#[inline(always)]
fn gap_sums(piece: &Packed, kmers: &[Kmer]) -> Vec<u64> {
    let words = piece.bytes().as_chunks::<8>().0;
    let strong = |word: [u8; 8]| u64::from_le_bytes(word) & LOW_BITS;
    let mut count = 0;
    let before = Vec::from_iter(words.iter().map(|&word| {
        let before = count;
        count += strong(word).count_ones();
        before
    }));
    let up_to = |at: usize| {
        before[at / WORD] + (strong(words[at / WORD]) % (1 << (at % WORD * 2))).count_ones()
    };
    let mut sum = 0_u64;
    let sums = kmers.windows(2).map(|pair| {
        let (start, end) = (pair[0].at, pair[1].at + SAMPLER.length);
        sum = sum.wrapping_add(mix(
            ((end - start) as u64) << 24 | u64::from(up_to(end) - up_to(start))
        ));
        sum
    });
    [0].into_iter().chain(sums).collect()
}

impl Landmarks {
    pub fn of(piece: &Packed) -> Self {
        let kmers = sample(piece);
        let sums = vectorized(
            #[inline(always)]
            || gap_sums(piece, &kmers),
        );
        let lot = |kmer: &Kmer| kmer.hash >> 16;
        // Each scale's middles are among those of the scale before.
        let mut middles = Vec::from_iter(0..kmers.len());
        let stretches = |radius: usize| {
            let (inner, mut count) = (radius..kmers.len().saturating_sub(radius), 0);
            // No branch, since they are chosen at random.
            for number in 0..middles.len() {
                let middle = middles[number];
                let is_chosen = lot(&kmers[middle]) & (radius as u64 - 1) == 0;
                middles[count] = middle;
                count += usize::from(is_chosen & inner.contains(&middle));
            }
            middles.truncate(count);
            let stretch = |&middle: &usize| {
                let around = sums[middle + radius].wrapping_sub(sums[middle - radius]);
                Kmer {
                    hash: mix(kmers[middle].hash ^ around),
                    ..kmers[middle]
                }
            };
            middles.iter().map(stretch).collect()
        };
        let sketched = kmers.iter().filter(|kmer| lot(kmer) % SKETCH_THINNING == 0);
        Self {
            scales: RADII.map(stretches),
            sketch: sketched
                .map(|kmer| (kmer.hash >> (64 - SKETCH_BITS)) as u32)
                .collect(),
        }
    }
}

/// Of the sampled k-mers of `pieces`, the percentage that an earlier piece has too.
pub fn repeated_share<'a>(pieces: impl Iterator<Item = &'a Packed>) -> usize {
    let (mut seen, mut total, mut repeated) = (HashSet::default(), 0, 0);
    for kmers in pieces.map(sample) {
        total += kmers.len();
        repeated += kmers
            .iter()
            .filter(|kmer| seen.contains(&kmer.hash))
            .count();
        seen.extend(kmers.iter().map(|kmer| kmer.hash));
    }
    100 * repeated / total.max(1)
}
