//! Compares two sequences a word at a time.

use super::{Alphabet, Body, Packed, Strand};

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
                mask.fill((body.own.start + run.start) as usize, run.len as usize, u64::MAX);
            }
            mask
        });
        Self { symbols: &body.symbols, unknown }
    }

    /// Every symbol taken as it stands, inherited ones too.
    pub fn plain(symbols: &'a Packed) -> Self {
        Self { symbols, unknown: None }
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
        Self { target, source, unknown: [None; 2] }
    }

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
        Self { target: self.target.opposite(), source: self.source.opposite(), ..*self }
    }

    /// The lowest bit of each symbol that differs, in the words at `at` and `from`.
    #[inline(always)]
    pub fn differences(&self, at: usize, from: usize) -> u64 {
        let mut unlike = self.target.word(at) ^ self.source.word(from);
        // On the reverse strand a mask is complemented too, but its low bits keep their meaning.
        let cover = |mask: &Packed, strand: Strand, at| {
            let word = mask.strand(strand.reverse).word(at) & 0x5555_5555_5555_5555;
            word | word << 1
        };
        if let Some(mask) = self.unknown[0] {
            unlike &= !cover(mask, self.target, at);
        }
        if let Some(mask) = self.unknown[1] {
            unlike &= !cover(mask, self.source, from);
        }
        self.alphabet().nonzero(unlike)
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
        }
        most
    }

    /// The differences of each word of a diagonal, with the word's offset.
    #[inline]
    fn words(&self, at: usize, from: usize, len: usize) -> impl Iterator<Item = (usize, u64)> {
        let (shift, step) = (self.alphabet().shift(), self.alphabet().per_word());
        (0..len).step_by(step).map(move |done| {
            let inside = (1 << (step.min(len - done) << shift)) - 1;
            (done, self.differences(at + done, from + done) & inside)
        })
    }

    pub fn count_mismatches(&self, at: usize, from: usize, len: usize) -> usize {
        let differing = self.words(at, from, len).filter(|(_, unlike)| *unlike != 0);
        differing.map(|(_, unlike)| unlike.count_ones() as usize).sum()
    }

    /// Calls `take` with the offset of each mismatch on a diagonal.
    #[inline]
    pub fn mismatches(&self, at: usize, from: usize, len: usize, mut take: impl FnMut(usize)) {
        for (done, mut unlike) in self.words(at, from, len) {
            while unlike != 0 {
                take(done + (unlike.trailing_zeros() >> self.alphabet().shift()) as usize);
                unlike &= unlike - 1;
            }
        }
    }
}
