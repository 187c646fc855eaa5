//! Hashes of stretches of one to tens of kilobases, to find the text that agrees for longest.
//!
//! A k-mer tells only who first had a variant. A long stretch that occurs again exactly names a
//! close relative at once. Stretches lie around k-mers that are sampled by content, and their hash
//! is a sum, so both strands give the same. A thinner sample of those k-mers is a FracMinHash
//! sketch (Irber et al. 2022), by which an update finds the segments that resemble its input.

use std::ops::Range;

use foldhash::HashSet;

use super::seed::Seed;
use super::symbols::{LOW_BITS, WORD, mask};
use crate::cpu::vectorized;
use crate::record::{Alphabet, Kmer, Packed, Sampler, mix, reverse_complement_word};

/// One k-mer in 256.
pub const SAMPLER: Sampler = Sampler {
    length: 24,
    sparsity: 8,
};
/// How many sampled k-mers a stretch reaches to either side, at each scale. That is also the number
/// of k-mers for each one that is the middle of a stretch.
pub const RADII: [usize; 3] = [2, 8, 32];
/// Sampled k-mers for each one that is in the sketch.
const SKETCH_THINNING: u64 = 64;
/// The bits of a hash that a sketch keeps.
pub const SKETCH_BITS: u32 = 24;

#[derive(Default)]
pub struct Landmarks {
    /// For each scale, the k-mers in the middle of its stretches, each with the stretch's hash.
    pub(super) scales: [Vec<Seed>; RADII.len()],
    /// What each stretch of the first scale covers.
    pub(super) spans: Vec<Range<u32>>,
    pub sketch: Vec<u32>,
}

/// The k-mers of a piece that [`SAMPLER`] takes.
struct Sample {
    kmers: Vec<Kmer>,
    /// For each, the sum of the hashes of the gaps before it. A gap's hash is of its length and its
    /// count of G and C, which most edits change.
    sums: Vec<u64>,
}

/// The low bit of each symbol of a `word` at which [`SAMPLER`] takes a k-mer: all its tests at once.
/// `later` is the word that starts a k-mer's length further on.
#[inline(always)]
fn sampled(word: u64, later: u64) -> u64 {
    let from = |at: usize| word >> (2 * at) | later << (2 * (SAMPLER.length - at));
    let mirrored = |inset: usize| from(inset) ^ from(SAMPLER.length - 1 - inset);
    let passed = mirrored(0) & (mirrored(2) ^ LOW_BITS) & mirrored(5) & !mirrored(7);
    passed & passed >> 1 & LOW_BITS
}

impl Sample {
    fn of(piece: &Packed) -> Self {
        vectorized(
            #[inline(always)]
            || Self::scan(piece),
        )
    }

    /// Every base of the input passes through here. Few words have a k-mer, so those are listed
    /// first, without a branch.
    #[inline(always)]
    fn scan(piece: &Packed) -> Self {
        const STRIP: usize = 256;
        let room = (piece.len() >> SAMPLER.sparsity) * 3 / 2 + 4;
        let (mut kmers, mut sums) = (Vec::<Kmer>::with_capacity(room), Vec::with_capacity(room));
        let starts = (piece.len() + 1).saturating_sub(SAMPLER.length);
        if piece.alphabet() != Alphabet::Nucleotide || starts == 0 {
            return Self { kmers, sums };
        }
        let [words, laters] = [0, SAMPLER.length / 4]
            .map(|skipped| &piece.bytes()[skipped..].as_chunks::<8>().0[..starts.div_ceil(WORD)]);
        let strong = |word: u64| (word & LOW_BITS).count_ones();
        let (mut chosen, mut listed) = ([0; STRIP], [(0, 0); STRIP]);
        let (mut total, mut sum, mut last_strong) = (0, 0_u64, 0);
        for (strip, (words, laters)) in words.chunks(STRIP).zip(laters.chunks(STRIP)).enumerate() {
            for (chosen, (&word, &later)) in chosen.iter_mut().zip(words.iter().zip(laters)) {
                *chosen = sampled(u64::from_le_bytes(word), u64::from_le_bytes(later));
            }
            let mut count = 0;
            for (number, (&chosen, &word)) in (0_u32..).zip(chosen.iter().zip(words)) {
                listed[count % STRIP] = (number, total);
                count += usize::from(chosen != 0);
                total += strong(u64::from_le_bytes(word));
            }
            for &(number, before) in &listed[..count] {
                let (mut set, word) = (chosen[number as usize], words[number as usize]);
                while set != 0 {
                    let bit = set.trailing_zeros();
                    set &= set - 1;
                    let at = (strip * STRIP + number as usize) * WORD + bit as usize / 2;
                    if at >= starts {
                        break;
                    }
                    let forward = piece.word(at) & mask(SAMPLER.length);
                    let backward =
                        reverse_complement_word(forward) >> (2 * (WORD - SAMPLER.length));
                    let (hash, reverse) = (mix(forward.min(backward)), backward < forward);
                    let before = before + strong(u64::from_le_bytes(word) % (1 << bit));
                    if let Some(last) = kmers.last() {
                        // In a short repeat every copy is sampled, and says nothing new.
                        if last.hash == hash {
                            continue;
                        }
                        let len = (at + SAMPLER.length - last.at) as u64;
                        sum = sum.wrapping_add(mix(
                            len << 24 | u64::from(before + strong(forward) - last_strong)
                        ));
                    }
                    last_strong = before;
                    kmers.push(Kmer { at, hash, reverse });
                    sums.push(sum);
                }
            }
        }
        Self { kmers, sums }
    }
}

impl Landmarks {
    pub fn of(piece: &Packed) -> Self {
        let Sample { kmers, sums } = Sample::of(piece);
        let lot = |kmer: &Kmer| kmer.hash >> 16;
        // Each scale's middles are among those of the scale before.
        let mut middles = Vec::from_iter(0..kmers.len());
        let mut spans = Vec::new();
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
                let hash = mix(kmers[middle].hash ^ around);
                Seed::new(
                    Kmer {
                        hash,
                        ..kmers[middle]
                    },
                    false,
                )
            };
            if radius == RADII[0] {
                let span = |&middle: &usize| {
                    kmers[middle - radius].at as u32
                        ..(kmers[middle + radius].at + SAMPLER.length) as u32
                };
                spans = middles.iter().map(span).collect();
            }
            middles.iter().map(stretch).collect()
        };
        let sketched = kmers.iter().filter(|kmer| lot(kmer) % SKETCH_THINNING == 0);
        Self {
            scales: RADII.map(stretches),
            spans,
            sketch: sketched
                .map(|kmer| (kmer.hash >> (64 - SKETCH_BITS)) as u32)
                .collect(),
        }
    }

    /// Without the shortest stretches that miss all the `novel` ranges, which are in order. Those lie
    /// within a copy, and so have occurred before.
    pub fn touching(mut self, novel: &[Range<usize>]) -> Self {
        let (mut ahead, mut count) = (novel, 0);
        for number in 0..self.spans.len() {
            let span = self.spans[number].clone();
            while ahead
                .first()
                .is_some_and(|next| next.end <= span.start as usize)
            {
                ahead = &ahead[1..];
            }
            let is_touched = ahead
                .first()
                .is_some_and(|next| next.start < span.end as usize);
            (self.scales[0][count], self.spans[count]) = (self.scales[0][number], span);
            count += usize::from(is_touched);
        }
        self.scales[0].truncate(count);
        self.spans.truncate(count);
        self
    }
}

/// Of the sampled k-mers of `pieces`, the percentage that an earlier piece has too.
pub fn repeated_share<'a>(pieces: impl Iterator<Item = &'a Packed>) -> usize {
    let (mut seen, mut total, mut repeated) = (HashSet::default(), 0, 0);
    for kmers in pieces.map(|piece| Sample::of(piece).kmers) {
        total += kmers.len();
        repeated += kmers
            .iter()
            .filter(|kmer| seen.contains(&kmer.hash))
            .count();
        seen.extend(kmers.iter().map(|kmer| kmer.hash));
    }
    100 * repeated / total.max(1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    /// Stored sketches are of the sampler's k-mers.
    #[test]
    fn the_sample_is_the_samplers_and_both_strands_have_the_same_stretches() {
        for len in (0..300).chain([8215, 8216, 50_000]) {
            let forward = testing::packed(&mut testing::rng(len as u64), Alphabet::Nucleotide, len);
            let mut expected = Vec::new();
            SAMPLER.scan(&forward, 0..len, |kmer| {
                expected.push(kmer);
                true
            });
            assert_eq!(Sample::of(&forward).kmers, expected);
            let backward = forward.strand(true).slice(0, len);
            let [ahead, mut behind] = [&forward, &backward].map(|piece| {
                let seeds = &Landmarks::of(piece).scales[0];
                Vec::from_iter(seeds.iter().map(|seed| seed.hash() >> 24))
            });
            behind.reverse();
            assert!(ahead == behind && ahead.len() >= len / 1000);
        }
    }

    #[test]
    fn only_the_shortest_stretches_that_overlap_a_novel_range_are_kept() {
        let piece = testing::packed(&mut testing::rng(1), Alphabet::Nucleotide, 50_000);
        let novel = [5000..5001, 5000..9000, 30_000..30_001];
        let (all, kept) = (
            Landmarks::of(&piece),
            Landmarks::of(&piece).touching(&novel),
        );
        let shortest = |landmarks: &Landmarks| {
            let hashes = landmarks.scales[0].iter().map(|seed| seed.hash());
            Vec::from_iter(hashes.zip(landmarks.spans.clone()))
        };
        let mut expected = shortest(&all);
        expected.retain(|(_, span)| {
            (novel.iter()).any(|own| own.start < span.end as usize && own.end > span.start as usize)
        });
        assert!((1..all.spans.len()).contains(&expected.len()));
        assert_eq!(shortest(&kept), expected);
        assert_eq!(kept.scales[1].len(), all.scales[1].len());
    }
}
