//! Compares two sequences a word at a time.

use super::{Alphabet, Body, Packed, Strand};
use crate::cpu::vectorized;

/// With fewer symbols than this left, a word at a time is as quick.
const WORTH_SKIPPING: usize = 128;
/// The words that are compared at once.
const BLOCK_WORDS: usize = 4;

/// A sequence in which unknown letters match anything, as they do in Fitch's algorithm.
pub struct Masked<'a> {
    pub symbols: &'a Packed,
    /// Nonzero under the unknown letters.
    unknown: Option<Packed>,
}

impl<'a> Masked<'a> {
    pub fn new(body: &'a Body) -> Self {
        let unknown = (!body.masks.unknown.is_empty()).then(|| {
            let mut mask = Packed::zeros(body.symbols.alphabet(), body.symbols.len());
            for run in &body.masks.unknown {
                mask.fill(
                    (body.own.start + run.start) as usize,
                    run.len as usize,
                    u8::MAX,
                );
            }
            mask
        });
        Self {
            symbols: &body.symbols,
            unknown,
        }
    }

    /// Every symbol taken as it stands, inherited ones too.
    pub fn plain(symbols: &'a Packed) -> Self {
        Self {
            symbols,
            unknown: None,
        }
    }
}

/// Symbols from any place on, a vector's worth of words at a time.
#[derive(Clone, Copy)]
struct Blocks<'a> {
    /// From the byte of the first symbol, and from the byte after it.
    halves: [&'a [[[u8; 8]; BLOCK_WORDS]]; 2],
    shift: usize,
}

impl<'a> Blocks<'a> {
    #[inline(always)]
    fn of(packed: &'a Packed, at: usize, count: usize) -> Self {
        let bit = at << packed.alphabet().shift();
        let half = |skipped: usize| {
            &packed.bytes()[bit / 8 + skipped..]
                .as_chunks()
                .0
                .as_chunks()
                .0[..count]
        };
        Self {
            halves: [half(0), half(1)],
            shift: bit % 8,
        }
    }

    #[inline(always)]
    fn get(self, number: usize) -> [u64; BLOCK_WORDS] {
        let (low, high) = (self.halves[0][number], self.halves[1][number]);
        std::array::from_fn(|word| {
            u64::from_le_bytes(low[word]) >> self.shift
                | u64::from_le_bytes(high[word]) << (8 - self.shift)
        })
    }
}

#[derive(Clone, Copy)]
pub struct Pair<'a> {
    pub target: Strand<'a>,
    pub source: Strand<'a>,
    unknown: [Option<&'a Packed>; 2],
}

impl<'a> Pair<'a> {
    pub fn new(target: Strand<'a>, source: Strand<'a>) -> Self {
        Self {
            target,
            source,
            unknown: [None; 2],
        }
    }

    /// Compares `target` with `source`, or with its opposite strand.
    pub fn masked(target: &'a Masked, source: &'a Masked, reverse: bool) -> Self {
        Self {
            target: target.symbols.strand(false),
            source: source.symbols.strand(reverse),
            unknown: [target.unknown.as_ref(), source.unknown.as_ref()],
        }
    }

    #[inline]
    pub fn alphabet(&self) -> Alphabet {
        self.target.packed.alphabet()
    }

    /// Both sequences from their other ends.
    pub fn mirrored(&self) -> Self {
        Self {
            target: self.target.opposite(),
            source: self.source.opposite(),
            ..*self
        }
    }

    /// The masks of the target and the source. On the reverse strand a mask is complemented too,
    /// but the lowest bit of each symbol keeps its meaning.
    #[inline(always)]
    pub fn unknown_strands(&self) -> [Option<Strand<'a>>; 2] {
        [
            self.unknown[0].map(|mask| mask.strand(self.target.reverse)),
            self.unknown[1].map(|mask| mask.strand(self.source.reverse)),
        ]
    }

    /// The lowest bit of each symbol that differs, in the words at `at` and `from`.
    #[inline(always)]
    pub fn differences(&self, at: usize, from: usize) -> u64 {
        let mut unlike = self
            .alphabet()
            .nonzero(self.target.word(at) ^ self.source.word(from));
        let [target, source] = self.unknown_strands();
        if let Some(mask) = target {
            unlike &= !mask.word(at);
        }
        if let Some(mask) = source {
            unlike &= !mask.word(from);
        }
        unlike
    }

    /// How many symbols match from `at` and `from` on, up to `most`.
    #[inline(always)]
    pub fn run(&self, at: usize, from: usize, most: usize) -> usize {
        let (shift, step) = (self.alphabet().shift(), self.alphabet().per_word());
        let mut done = 0;
        while done < most {
            let unlike = self.differences(at + done, from + done);
            if unlike != 0 {
                return most.min(done + (unlike.trailing_zeros() >> shift) as usize);
            }
            done += step;
            if most > done + WORTH_SKIPPING {
                done += self.skip_equal(at + done, from + done, most - done);
            }
        }
        most
    }

    /// A number of symbols that match, found many words at a time.
    fn skip_equal(&self, at: usize, from: usize, most: usize) -> usize {
        if self.target.reverse || self.source.reverse {
            return 0;
        }
        let step = 64 >> self.alphabet().shift();
        let count = most / step / BLOCK_WORDS;
        let target = Blocks::of(self.target.packed, at, count);
        let source = Blocks::of(self.source.packed, from, count);
        let unknown = self.unknown[0].map(|mask| Blocks::of(mask, at, count));
        let words = vectorized(
            #[inline(always)]
            || {
                for number in 0..count {
                    let (ours, theirs) = (target.get(number), source.get(number));
                    let free = unknown.map_or([0; _], |mask| mask.get(number));
                    let unlike: [u64; BLOCK_WORDS] =
                        std::array::from_fn(|word| (ours[word] ^ theirs[word]) & !free[word]);
                    if unlike.iter().fold(0, |any, word| any | word) != 0 {
                        let first = (0..BLOCK_WORDS).fold(0_u32, |set, word| {
                            set | u32::from(unlike[word] != 0) << word
                        });
                        return BLOCK_WORDS * number + first.trailing_zeros() as usize;
                    }
                }
                BLOCK_WORDS * count
            },
        );
        step * words
    }

    /// Among the `len` symbols from `at` in the target and `from` in the source.
    pub fn count_mismatches(&self, at: usize, from: usize, len: usize) -> usize {
        let mut count = 0;
        self.unlike_words(at, from, len, |_, unlike| {
            count += unlike.count_ones() as usize
        });
        count
    }

    /// Calls `take` with the offset of each mismatch on a diagonal.
    #[inline]
    pub fn mismatches(&self, at: usize, from: usize, len: usize, mut take: impl FnMut(usize)) {
        self.unlike_words(at, from, len, |done, mut unlike| {
            while unlike != 0 {
                take(done + (unlike.trailing_zeros() >> self.alphabet().shift()) as usize);
                unlike &= unlike - 1;
            }
        });
    }

    /// Calls `take` with the offset and the differences of each word of a diagonal that has any.
    #[inline(always)]
    fn unlike_words(&self, at: usize, from: usize, len: usize, mut take: impl FnMut(usize, u64)) {
        let (shift, step) = (self.alphabet().shift(), self.alphabet().per_word());
        let mut done = 0;
        while done < len {
            let unlike = self.differences(at + done, from + done)
                & ((1 << (step.min(len - done) << shift)) - 1);
            if unlike != 0 {
                take(done, unlike);
            } else if len > done + WORTH_SKIPPING {
                done += self.skip_equal(at + done + step, from + done + step, len - done - step);
            }
            done += step;
        }
    }
}
