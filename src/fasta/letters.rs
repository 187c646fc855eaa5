//! Letters to packed symbols and masks, and back.

use crate::record::{Alphabet, Body, Masks, Packed, Run, is_space};

const NOT_A_SYMBOL: u8 = 0xff;
const PROTEIN_LETTERS: &[u8; 32] = b"*ABCDEFGHIJKLMNOPQRSTUVWXYZ?????";
const EVERY_BYTE: u64 = 0x0101_0101_0101_0101;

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
    (alphabet, alphabet == Alphabet::Nucleotide && count(b'U') > count(b'T'))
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
        }
        rest = packer.push_run(rest)?;
    }
    let Packer { mut symbols, len, mut masks, .. } = packer;
    if len < letters.len() {
        symbols = symbols.strand(false).slice(0, len);
        masks.gaps.shrink_to_fit();
    }
    Some(Body { symbols, own: 0..len as u32, rna, masks, ..Body::default() })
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

    /// Packs sixteen letters at a time for as long as they are bases in the current case.
    fn push_plain_nucleotides<'a>(&mut self, letters: &'a [u8]) -> &'a [u8] {
        let first = EVERY_BYTE * u64::from(if self.is_lower() { b'a' } else { b'A' });
        let t_or_u = if self.rna { 0x10 } else { 0x11 };
        let pack_eight = |eight: &[u8; 8]| {
            let word = u64::from_le_bytes(*eight);
            // Bits 1 and 2 of A, C, T and G are their symbols; T or U differs in two more bits.
            let codes = word & (EVERY_BYTE * 6);
            let is_t = (word >> 2) & !(word >> 1) & EVERY_BYTE;
            let pairs = (codes >> 1 | codes >> 7) & 0x000f_000f_000f_000f;
            let fours = (pairs | pairs >> 12) & 0x0000_00ff_0000_00ff;
            ((fours | fours >> 24) as u16, word ^ first ^ codes ^ (is_t * t_or_u))
        };
        let out = self.symbols.bytes_mut()[self.len / 4..].as_chunks_mut::<4>().0;
        let mut done = 0;
        for ([low, high], out) in letters.as_chunks::<8>().0.as_chunks::<2>().0.iter().zip(out) {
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
        if !is_text && letter.is_ascii_alphabetic() && letter.is_ascii_lowercase() != self.is_lower() {
            self.masks.case_changes.push(start);
        }
        let upper = letter.to_ascii_uppercase();
        let symbol = if is_text { letter } else { self.symbol_of(upper) };
        if is_text || symbol != NOT_A_SYMBOL {
            self.symbols.set(self.len, symbol);
            self.len += 1;
            return Some(&letters[1..]);
        }
        let len = letters.iter().position(|&next| next != letter).unwrap_or(letters.len());
        let run = Run { start, len: len as u32, letter: upper };
        if is_gap(letter) {
            self.masks.gaps.push(run);
        } else {
            self.masks.unknown.push(run);
            self.len += len;
        }
        Some(&letters[len..])
    }
}

const fn letters_of_bytes(letters: &[u8; 4]) -> [[u8; 4]; 256] {
    let mut table = [[0; 4]; 256];
    let mut at = 0;
    while at < 1024 {
        table[at / 4][at % 4] = letters[((at / 4) >> (at % 4 * 2)) & 3];
        at += 1;
    }
    table
}

static QUADS: [[[u8; 4]; 256]; 2] = [letters_of_bytes(b"ACTG"), letters_of_bytes(b"ACUG")];

/// The letters of a body that is not flipped, gaps aside, in one of `buffer`'s ranges.
fn unpack_symbols<'a>(body: &Body, buffer: &'a mut Vec<u8>) -> &'a mut [u8] {
    let (start, end) = (body.own.start as usize, body.own.end as usize);
    let bytes = body.symbols.bytes();
    if body.symbols.alphabet() != Alphabet::Nucleotide {
        buffer.clear();
        buffer.extend_from_slice(&bytes[start..end]);
        if body.symbols.alphabet() == Alphabet::Protein {
            buffer.iter_mut().for_each(|symbol| *symbol = PROTEIN_LETTERS[usize::from(*symbol & 31)]);
        }
        return buffer;
    }
    let bytes = &bytes[start / 4..end.div_ceil(4)];
    if buffer.len() < bytes.len() * 4 {
        buffer.resize(bytes.len() * 4, 0);
    }
    let quads = &QUADS[usize::from(body.rna)];
    for (quad, &byte) in buffer.as_chunks_mut::<4>().0.iter_mut().zip(bytes) {
        *quad = quads[usize::from(byte)];
    }
    &mut buffer[start % 4..][..end - start]
}

/// The inverse of [`pack`].
pub fn unpack<'a>(body: &Body, [buffer, gapped]: &'a mut [Vec<u8>; 2]) -> &'a [u8] {
    let unflipped = body.flipped.then(|| {
        let mut copy = body.clone();
        copy.flip();
        copy
    });
    let body = unflipped.as_ref().unwrap_or(body);
    let letters = unpack_symbols(body, buffer);
    for run in &body.masks.unknown {
        letters[run.range()].fill(run.letter);
    }
    for lower in body.masks.case_changes.chunks(2) {
        let end = lower.get(1).map_or(letters.len(), |&end| end as usize);
        letters[lower[0] as usize..end].make_ascii_lowercase();
    }
    if body.masks.gaps.is_empty() {
        return letters;
    }
    gapped.clear();
    let mut done = 0;
    for gap in &body.masks.gaps {
        gapped.extend_from_slice(&letters[done..gap.start as usize]);
        gapped.resize(gapped.len() + gap.len as usize, gap.letter);
        done = gap.start as usize;
    }
    gapped.extend_from_slice(&letters[done..]);
    gapped
}
