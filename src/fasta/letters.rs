//! Letters to packed symbols and masks, and back.

use super::spell::spell_nucleotides;
use crate::cpu::{Kernel, vectorized};
use crate::record::{Alphabet, Body, BodyView, Masks, Packed, Run, is_space};

const NOT_A_SYMBOL: u8 = 0xff;
const PROTEIN_LETTERS: &[u8; 32] = b"*ABCDEFGHIJKLMNOPQRSTUVWXYZ?????";
const EVERY_BYTE: u64 = 0x0101_0101_0101_0101;
/// Gaps and the letters between them are written in steps of this size, whose surplus is then
/// overwritten. That takes two instructions, where a copy of any length takes a call.
const STEP: usize = 32;

fn nucleotide_letters(rna: bool) -> &'static [u8; 4] {
    if rna { b"ACUG" } else { b"ACTG" }
}

fn is_gap(letter: u8) -> bool {
    letter == b'-' || letter == b'.'
}

/// The alphabet that suits `letters`, and whether they have U for T, judged from a sample.
fn recognise(letters: &[u8]) -> (Alphabet, bool) {
    let sample = |stride: usize| {
        let mut counts = [0_usize; 32];
        let mut others = 0;
        for &letter in letters.iter().step_by(stride) {
            if letter.is_ascii_alphabetic() {
                counts[usize::from(letter & 31)] += 1;
            } else {
                others += usize::from(!is_gap(letter) && !b"*?~".contains(&letter));
            }
        }
        (counts, others)
    };
    let (mut counts, mut others) = sample((letters.len() / 64) | 1);
    let informative = |counts: &[usize; 32]| counts.iter().sum::<usize>() - counts[14] - counts[24];
    if informative(&counts) < 24 {
        (counts, others) = sample(1);
    }
    let count = |letter: u8| counts[usize::from(letter & 31)];
    let bases: usize = b"ACGTU".iter().map(|&letter| count(letter)).sum();
    let alphabet = if others * 8 > informative(&counts) + 32 {
        Alphabet::Text
    } else if bases * 4 >= informative(&counts) * 3 {
        Alphabet::Nucleotide
    } else {
        Alphabet::Protein
    };
    (
        alphabet,
        alphabet == Alphabet::Nucleotide && count(b'U') > count(b'T'),
    )
}

/// A body without a layout; `None` if there is white space among the letters.
pub fn pack(letters: &[u8]) -> Option<Body> {
    let (alphabet, rna) = recognise(letters);
    let mut packer = Packer {
        symbols: Packed::zeros(alphabet, letters.len()),
        len: 0,
        masks: Masks::default(),
        rna,
    };
    let mut rest = letters;
    while !rest.is_empty() {
        if alphabet == Alphabet::Nucleotide && packer.len.is_multiple_of(4) {
            rest = packer.push_plain_nucleotides(rest);
            // Something else is within 16 letters, so trying again before it would be wasted.
            rest = packer.push_symbols(rest);
        }
        rest = packer.push_run(rest)?;
    }
    let Packer {
        mut symbols,
        len,
        mut masks,
        ..
    } = packer;
    if len < letters.len() {
        symbols = symbols.strand(false).slice(0, len);
        masks.gaps.shrink_to_fit();
    }
    Some(Body {
        symbols,
        own: 0..len as u32,
        rna,
        masks,
        ..Body::default()
    })
}

struct Packer {
    symbols: Packed,
    len: usize,
    masks: Masks,
    rna: bool,
}

impl Packer {
    fn is_lower(&self) -> bool {
        self.masks.case_changes.len() % 2 == 1
    }

    /// Packs 128 and then 16 letters at a time for as long as they are bases in the current case.
    fn push_plain_nucleotides<'a>(&mut self, letters: &'a [u8]) -> &'a [u8] {
        let first = EVERY_BYTE * u64::from(if self.is_lower() { b'a' } else { b'A' });
        let t_or_u = if self.rna { 0x10 } else { 0x11 };
        let pack_eight = move |eight: &[u8; 8]| {
            let word = u64::from_le_bytes(*eight);
            // Bits 1 and 2 of A, C, T and G are their symbols; T or U differs in two more bits.
            let codes = word & (EVERY_BYTE * 6);
            let is_t = (word >> 2) & !(word >> 1) & EVERY_BYTE;
            let pairs = (codes >> 1 | codes >> 7) & 0x000f_000f_000f_000f;
            let fours = (pairs | pairs >> 12) & 0x0000_00ff_0000_00ff;
            (
                (fours | fours >> 24) as u16,
                word ^ first ^ codes ^ (is_t * t_or_u),
            )
        };
        let mut done = 0;
        let out = self.symbols.bytes_mut()[self.len / 4..]
            .as_chunks_mut::<32>()
            .0;
        vectorized(
            #[inline(always)]
            || {
                for (block, out) in letters.as_chunks::<128>().0.iter().zip(out) {
                    let (mut packed, mut misfits) = ([[0; 2]; 16], 0);
                    for (eight, packed) in block.as_chunks().0.iter().zip(&mut packed) {
                        let (codes, misfit) = pack_eight(eight);
                        (*packed, misfits) = (codes.to_le_bytes(), misfits | misfit);
                    }
                    if misfits != 0 {
                        break;
                    }
                    out.copy_from_slice(packed.as_flattened());
                    done += 128;
                }
            },
        );
        let out = self.symbols.bytes_mut()[(self.len + done) / 4..]
            .as_chunks_mut::<4>()
            .0;
        for ([low, high], out) in letters[done..]
            .as_chunks::<8>()
            .0
            .as_chunks::<2>()
            .0
            .iter()
            .zip(out)
        {
            let ((low, low_misfit), (high, high_misfit)) = (pack_eight(low), pack_eight(high));
            if low_misfit | high_misfit != 0 {
                break;
            }
            *out = (u32::from(low) | u32::from(high) << 16).to_le_bytes();
            done += 16;
        }
        self.len += done;
        &letters[done..]
    }

    fn symbol_of(&self, upper: u8) -> u8 {
        match (self.symbols.alphabet(), upper) {
            (Alphabet::Nucleotide, _) => {
                let symbol = (upper >> 1) & 3;
                let fits = nucleotide_letters(self.rna)[usize::from(symbol)] == upper;
                if fits { symbol } else { NOT_A_SYMBOL }
            }
            (_, b'A'..=b'Z') => upper & 31,
            (_, b'*') => 0,
            _ => NOT_A_SYMBOL,
        }
    }

    /// Takes nucleotides one by one, for as long as they are in the current case.
    fn push_symbols<'a>(&mut self, letters: &'a [u8]) -> &'a [u8] {
        let (case, plain) = (
            if self.is_lower() { 0x20 } else { 0 },
            nucleotide_letters(self.rna),
        );
        let (mut word, mut count) = (0, 0);
        for &letter in letters
            .iter()
            .take(16)
            .take_while(|&&letter| plain[usize::from(letter >> 1) % 4] | case == letter)
        {
            (word, count) = (word | u64::from(letter >> 1 & 3) << (2 * count), count + 1);
        }
        self.symbols.set_word(self.len, word, count);
        self.len += count;
        &letters[count..]
    }

    /// Takes one symbol, or one run of a gap or of an unknown letter.
    fn push_run<'a>(&mut self, letters: &'a [u8]) -> Option<&'a [u8]> {
        let Some(&letter) = letters.first() else {
            return Some(letters);
        };
        if is_space(letter) {
            return None;
        }
        let start = self.len as u32;
        let is_text = self.symbols.alphabet() == Alphabet::Text;
        if !is_text
            && letter.is_ascii_alphabetic()
            && letter.is_ascii_lowercase() != self.is_lower()
        {
            self.masks.case_changes.push(start);
        }
        let upper = letter.to_ascii_uppercase();
        let symbol = if is_text {
            letter
        } else {
            self.symbol_of(upper)
        };
        if is_text || symbol != NOT_A_SYMBOL {
            self.symbols.set(self.len, symbol);
            self.len += 1;
            return Some(&letters[1..]);
        }
        let whole = 16
            * letters
                .as_chunks()
                .0
                .iter()
                .take_while(|&&chunk| chunk == [letter; 16])
                .count();
        let len = whole
            + letters[whole..]
                .iter()
                .take_while(|&&next| next == letter)
                .count();
        let run = Run {
            start,
            len: len as u32,
            letter: upper,
        };
        if is_gap(letter) {
            self.masks.gaps.push(run);
        } else {
            self.masks.unknown.push(run);
            self.len += len;
        }
        Some(&letters[len..])
    }
}

/// The letters of a body that is not flipped, gaps aside, in one of `buffer`'s ranges.
fn unpack_symbols<'a>(body: &BodyView, buffer: &'a mut Vec<u8>) -> &'a mut [u8] {
    let (start, end) = (body.own.start as usize, body.own.end as usize);
    let bytes = body.bytes;
    if body.alphabet != Alphabet::Nucleotide {
        buffer.clear();
        buffer.extend_from_slice(&bytes[start..end]);
        if body.alphabet == Alphabet::Protein {
            buffer
                .iter_mut()
                .for_each(|symbol| *symbol = PROTEIN_LETTERS[usize::from(*symbol & 31)]);
        }
        return buffer;
    }
    let bytes = &bytes[start / 4..][..(end.div_ceil(4) - start / 4).next_multiple_of(8)];
    if buffer.len() < bytes.len() * 4 {
        buffer.resize(bytes.len() * 4, 0);
    }
    spell_nucleotides(
        Kernel::detect(),
        bytes.as_chunks().0,
        nucleotide_letters(body.rna),
        buffer.as_chunks_mut().0,
    );
    &mut buffer[start % 4..][..end - start]
}

/// The inverse of [`pack`].
pub fn unpack<'a>(body: &BodyView, [buffer, gapped]: &'a mut [Vec<u8>; 2]) -> &'a [u8] {
    let unflipped = body.flipped.then(|| {
        let mut copy = body.to_body();
        copy.flip();
        copy
    });
    let unflipped = unflipped.as_ref().map(BodyView::of);
    let body = unflipped.as_ref().unwrap_or(body);
    let letters = unpack_symbols(body, buffer);
    for run in body.unknown {
        letters[run.range()].fill(run.letter);
    }
    for lower in body.case_changes.chunks(2) {
        let end = lower.get(1).map_or(letters.len(), |&end| end as usize);
        letters[lower[0] as usize..end].make_ascii_lowercase();
    }
    if body.gaps.is_empty() {
        return letters;
    }
    let len = body.letters();
    gapped.resize(gapped.len().max(len + STEP), 0);
    let (mut done, mut at) = (0, 0);
    for gap in body.gaps {
        let (count, gap_len) = (gap.start as usize - done, gap.len as usize);
        match letters[done..].first_chunk::<STEP>() {
            Some(step) if count <= STEP => gapped[at..at + STEP].copy_from_slice(step),
            _ => gapped[at..at + count].copy_from_slice(&letters[done..done + count]),
        }
        (done, at) = (done + count, at + count);
        if gap_len <= STEP {
            gapped[at..at + STEP].fill(gap.letter);
        } else {
            gapped[at..at + gap_len].fill(gap.letter);
        }
        at += gap_len;
    }
    gapped[at..len].copy_from_slice(&letters[done..]);
    &gapped[..len]
}
