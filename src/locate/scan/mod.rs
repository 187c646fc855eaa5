//! Finds many words at once in packed symbols, each with a few mismatches at most.
//!
//! A word is compared with every place by `sliced`, or only with those where `seeded` finds a part
//! of it. Each group of words goes the way that is estimated to be quicker.

mod seeded;
mod sliced;

pub(super) use seeded::MOST_SPELLINGS;

use std::collections::BTreeMap;
use std::ops::Range;

use super::letters::SymbolSet;
use crate::engine::matcher::{Hit, Matcher};
use crate::record::{Alphabet, Packed};
use seeded::{Seeded, Spans};
use sliced::Sliced;

/// Nanoseconds for each place, word and allowed mismatch of a bit-sliced scan.
const SLICED_COST: f64 = 0.02;

/// Sequences of sets of symbols, numbered in order. Among nucleotides, words `2n` and `2n + 1` are
/// reverse complements.
pub struct Words {
    sets: Vec<SymbolSet>,
    /// Where each word starts among the sets, and then their end.
    bounds: Vec<usize>,
    /// Each word's first letters, packed as bases, and the low bit of each that is one plain base.
    heads: Vec<[u64; 2]>,
    mismatches: u32,
}

impl Words {
    pub fn new(mismatches: u32) -> Self {
        Self {
            sets: Vec::new(),
            bounds: vec![0],
            heads: Vec::new(),
            mismatches,
        }
    }

    pub fn push(&mut self, word: &[SymbolSet]) {
        self.sets.extend(word);
        self.bounds.push(self.sets.len());
        let (mut bases, mut plain) = (0, 0);
        for (at, set) in (0..Alphabet::Nucleotide.per_word()).zip(word) {
            bases |= u64::from(set.trailing_zeros() & 3) << (2 * at);
            plain |= u64::from(set.is_power_of_two()) << (2 * at);
        }
        self.heads.push([bases, plain]);
    }

    pub fn count(&self) -> u32 {
        self.bounds.len() as u32 - 1
    }

    #[inline]
    fn get(&self, word: u32) -> &[SymbolSet] {
        &self.sets[self.bounds[word as usize]..self.bounds[word as usize + 1]]
    }

    /// The bits of a hit's label that count mismatches. They come after the lowest bit of the word.
    #[inline]
    fn mismatch_bits(&self) -> u32 {
        u32::BITS - self.mismatches.leading_zeros()
    }

    /// The number of the word of `hit`.
    #[inline]
    pub fn word(&self, hit: Hit) -> u32 {
        (hit.label >> self.mismatch_bits()) & !1 | hit.label & 1
    }

    pub fn mismatches(&self, hit: Hit) -> u32 {
        (hit.label >> 1) % (1 << self.mismatch_bits())
    }

    /// False only if `word` does not fit at `start`. Much quicker than `verify`.
    #[inline(always)]
    fn may_fit(&self, word: u32, text: &Packed, start: usize) -> bool {
        text.alphabet() != Alphabet::Nucleotide || {
            let [bases, plain] = self.heads[word as usize];
            let differing = Alphabet::Nucleotide.nonzero(text.word(start) ^ bases);
            (differing & plain).count_ones() <= self.mismatches
        }
    }

    /// The hit of `word` at `start`, if it fits there.
    #[inline]
    fn verify(&self, word: u32, text: &Packed, start: usize) -> Option<Hit> {
        let (sets, mut mismatches) = (self.get(word), 0);
        if start + sets.len() > text.len() {
            return None;
        }
        for (set, at) in sets.iter().zip(start..) {
            mismatches += !set >> text.get(at) & 1;
            if mismatches > self.mismatches {
                return None;
            }
        }
        Some(Hit {
            start: start as u32,
            label: (word & !1) << self.mismatch_bits() | mismatches << 1 | word & 1,
        })
    }
}

/// Hits as they are found: in no order, and some of them twice.
struct Found {
    hits: Vec<Hit>,
    most: usize,
}

impl Found {
    /// `None` once there are too many.
    #[inline]
    fn add(&mut self, hit: Option<Hit>) -> Option<()> {
        self.hits.extend(hit);
        (self.hits.len() <= self.most).then_some(())
    }
}

pub struct Scanner {
    pub words: Words,
    reach: usize,
    sliced: Sliced,
    seeded: Vec<Seeded>,
}

impl Scanner {
    pub fn new(words: Words, alphabet: Alphabet) -> Self {
        let (mut by_span, mut unseeded) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        for word in 0..words.count() {
            match Spans::of(&words, word) {
                Some(spans) => by_span.entry(spans.len).or_default().push(spans),
                None => unseeded.push(word),
            }
        }
        let mut seeded = Vec::new();
        for group in by_span.into_values() {
            let (seed_len, cost) = seeded::best_seed_len(&words, &group, alphabet);
            match cost < SLICED_COST * group.len() as f64 * f64::from(words.mismatches + 1) {
                true => seeded.push(Seeded::new(&words, &group, seed_len, alphabet)),
                false => unseeded.extend(group.iter().map(|spans| spans.word)),
            }
        }
        let lengths = (0..words.count()).map(|word| words.get(word).len());
        Self {
            reach: lengths.max().unwrap_or(1),
            sliced: Sliced::new(&words, &unseeded),
            seeded,
            words,
        }
    }
}

impl Matcher for Scanner {
    fn reach(&self) -> usize {
        self.reach
    }

    #[inline]
    fn range(&self, hit: Hit) -> Range<usize> {
        hit.start as usize..hit.start as usize + self.words.get(self.words.word(hit)).len()
    }

    fn scan(&self, text: &Packed, starts: Range<usize>, most: usize) -> Option<Vec<Hit>> {
        let mut found = Found {
            hits: Vec::new(),
            most,
        };
        (self.sliced).scan(&self.words, text, starts.clone(), &mut found)?;
        for seeded in &self.seeded {
            seeded.scan(&self.words, text, starts.clone(), &mut found)?;
        }
        found.hits.sort_unstable();
        found.hits.dedup();
        Some(found.hits)
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::testing;

    #[test]
    fn both_ways_find_what_trying_every_place_finds() {
        let (mut ways, mut total) = ([0; 2], 0);
        for seed in 0..60 {
            let rng = &mut testing::rng(seed);
            let alphabet = [Alphabet::Nucleotide, Alphabet::Protein][seed as usize % 2];
            let (count, len) = [(2, 20_000), (150, 700), (5, 100)][seed as usize % 3];
            let text = testing::packed(rng, alphabet, len);
            let mut words = Words::new([0, 0, 1, 2, 3, 5, 9][rng.random_range(0..7)]);
            let word_len = rng.random_range(1..80) + words.mismatches as usize;
            for _ in 0..count {
                let start = rng.random_range(0..len).min(len - word_len);
                let mut word =
                    Vec::from_iter((start..start + word_len).map(|at| 1 << text.get(at)));
                for _ in 0..rng.random_range(0..=words.mismatches + 1) {
                    let symbols = rng.random_range(1..16);
                    word[rng.random_range(0..word_len)] = symbols;
                }
                words.push(&word);
            }
            let starts = rng.random_range(0..40)..len - rng.random_range(0..40);
            let pairs = (starts.clone()).flat_map(|at| (0..count).map(move |word| (word, at)));
            let mut expected =
                Vec::from_iter(pairs.filter_map(|(word, at)| words.verify(word, &text, at)));
            expected.sort_unstable();
            let scanner = Scanner::new(words, alphabet);
            ways[scanner.seeded.len().min(1)] += 1;
            total += expected.len();
            if let Some(fewer) = expected.len().checked_sub(1) {
                assert_eq!(scanner.scan(&text, starts.clone(), fewer), None);
            }
            assert_eq!(
                scanner.scan(&text, starts, usize::MAX),
                Some(expected),
                "seed {seed}"
            );
        }
        assert!(
            ways[0] > 10 && ways[1] > 10 && total > 1000,
            "{ways:?} {total}"
        );
    }
}
