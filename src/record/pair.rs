//! Compares two sequences a word at a time.

use super::{Alphabet, Body, Packed, Strand};
use crate::cpu::vectorized;

/// With fewer symbols than this left, a word at a time is as quick.
const WORTH_SKIPPING: usize = 128;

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

    /// A number of symbols that are the same, found many words at a time.
    fn skip_equal(&self, at: usize, from: usize, most: usize) -> usize {
        const AT_ONCE: usize = 32;
        if self.target.reverse || self.source.reverse {
            return 0;
        }
        let (target, source, step) = (
            self.target.packed,
            self.source.packed,
            64 >> self.alphabet().shift(),
        );
        let unlike = |done: usize| {
            target
                .whole_words(at + done)
                .zip(source.whole_words(from + done))
                .map(|(a, b)| a ^ b)
        };
        let same = |done: usize| {
            step * unlike(done)
                .take(AT_ONCE.min((most - done) / step))
                .take_while(|&word| word == 0)
                .count()
        };
        let mut done = same(0);
        if done < AT_ONCE * step {
            return done;
        }
        vectorized(
            #[inline(always)]
            || {
                while most - done >= AT_ONCE * step
                    && unlike(done).take(AT_ONCE).fold(0, |any, word| any | word) == 0
                {
                    done += AT_ONCE * step;
                }
            },
        );
        done + same(done)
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
