//! Compares the piece being coded with a source along one diagonal, spelling the source out only
//! as far as the comparison goes.

use std::ops::Range;

use super::target::Target;
use crate::engine::assembly::diagonal::Diagonal;
use crate::engine::assembly::symbols::{self, LOW_BITS, WORD, buffer_len};
use crate::record::Damage;

/// The symbols in the first read of a source, and in the longest. Most candidates fail at once.
const READS: Range<usize> = 96..1 << 15;

/// A diagonal, and as much of its source as has been read.
#[derive(Default)]
pub struct Walk {
    pub diagonal: Diagonal,
    /// Where the source or the piece ends.
    pub end: usize,
    /// The source, from the word in which `loaded` starts.
    bytes: Vec<u8>,
    /// For the same words, the low bit of each known symbol that differs from the piece's.
    unlike: Vec<u64>,
    loaded: Range<usize>,
    next_read: usize,
}

impl Walk {
    pub fn restart(&mut self, diagonal: Diagonal, range: Range<usize>) {
        (self.diagonal, self.end) = (diagonal, range.end);
        (self.loaded, self.next_read) = (range.start..range.start, READS.start);
        self.bytes.clear();
        self.unlike.clear();
    }

    fn base(&self) -> usize {
        self.loaded.start / WORD * WORD
    }

    /// Reads the source up to `wanted` at least, or to the end.
    #[inline(always)]
    pub fn load(&mut self, target: &Target, wanted: usize) -> Result<(), Damage> {
        match wanted.min(self.end) <= self.loaded.end {
            true => Ok(()),
            false => self.load_more(target, wanted),
        }
    }

    fn load_more(&mut self, target: &Target, wanted: usize) -> Result<(), Damage> {
        let (base, start) = (self.base(), self.loaded.end);
        let end = (start + self.next_read)
            .max(wanted)
            .next_multiple_of(WORD)
            .min(self.end);
        let words = start / WORD..end.div_ceil(WORD);
        self.bytes.resize(buffer_len(words.end * WORD - base), 0);
        target.read(self.diagonal, start..end, &mut self.bytes, start - base)?;
        (self.loaded.end, self.next_read) = (end, READS.end.min(4 * self.next_read));

        let ours = &target.symbols.bytes().as_chunks::<8>().0[words.clone()];
        let theirs = &self.bytes.as_chunks::<8>().0[words.start - base / WORD..];
        self.unlike
            .extend(ours.iter().zip(theirs).map(|(&ours, &theirs)| {
                let unlike = u64::from_le_bytes(ours) ^ u64::from_le_bytes(theirs);
                (unlike | unlike >> 1) & LOW_BITS
            }));
        for unknown in target.unknown_in(start..end) {
            let (first, last) = (unknown.start - base, unknown.end - 1 - base);
            for word in first / WORD..=last / WORD {
                let from = if word == first / WORD {
                    first % WORD
                } else {
                    0
                };
                let to = if word == last / WORD {
                    last % WORD + 1
                } else {
                    WORD
                };
                self.unlike[word] &= !(symbols::mask(to - from) << (2 * from));
            }
        }
        Ok(())
    }

    /// The source's symbol at `at`, which is loaded.
    pub fn symbol(&self, at: usize) -> u8 {
        symbols::get(&self.bytes, at - self.base())
    }

    /// Whether the symbol at `at`, which is loaded, is known and differs.
    #[inline(always)]
    pub fn differs(&self, at: usize) -> bool {
        self.unlike[(at - self.base()) / WORD] >> (at % WORD * 2) & 1 == 1
    }

    /// The first position from `at` on at which a known symbol differs; failing that, the end or `most`.
    #[inline(always)]
    pub fn next_mismatch(
        &mut self,
        target: &Target,
        mut at: usize,
        most: usize,
    ) -> Result<usize, Damage> {
        let end = self.end.min(most);
        while at < end {
            self.load(target, at + 1)?;
            let words = &self.unlike[(at - self.base()) / WORD..];
            let here = words[0] >> (at % WORD * 2);
            if here != 0 {
                return Ok(end.min(at + here.trailing_zeros() as usize / 2));
            }
            at = (at / WORD + 1) * WORD + leading_matches(&words[1..]);
        }
        Ok(end)
    }

    /// The first of some `starts` from which `len` symbols match, or all up to the end of the part.
    /// `len` is at most half a word.
    #[inline]
    pub fn first_run(
        &mut self,
        target: &Target,
        starts: Range<usize>,
        len: usize,
    ) -> Result<Option<usize>, Damage> {
        let end = self.end.min(starts.end);
        self.load(target, end + len)?;
        for first in (starts.start..end).step_by(WORD / 2) {
            let words = &self.unlike[(first - self.base()) / WORD..];
            let both = u128::from(words[0]) | u128::from(words.get(1).copied().unwrap_or(0)) << 64;
            let (mut unlike, mut spread) = ((both >> (first % WORD * 2)) as u64, 1);
            while spread < len {
                let step = spread.min(len - spread);
                (unlike, spread) = (unlike | unlike >> (2 * step), spread + step);
            }
            let start = first + (!unlike & LOW_BITS).trailing_zeros() as usize / 2;
            if start < first + WORD / 2 {
                let fits = start < end && (start + len).min(target.symbols.len()) <= self.end;
                return Ok(fits.then_some(start));
            }
        }
        Ok(None)
    }
}

/// The symbols before the first bit that is set, or all of them.
#[inline]
fn leading_matches(words: &[u64]) -> usize {
    const AT_ONCE: usize = 8;
    let mut number = 0;
    if words.first() == Some(&0) {
        let is_clear = |group: &&[u64; AT_ONCE]| group.iter().fold(0, |any, word| any | word) == 0;
        number = AT_ONCE * words.as_chunks().0.iter().take_while(is_clear).count();
    }
    let found = (number..words.len()).find(|&number| words[number] != 0);
    found.map_or(words.len() * WORD, |number| {
        number * WORD + words[number].trailing_zeros() as usize / 2
    })
}
