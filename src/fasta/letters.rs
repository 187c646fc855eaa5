//! Letters to packed symbols and masks, and back.

use super::bases::pack_bases;
use super::spell::spell_nucleotides;
use crate::cpu::Kernel;
use crate::record::{Alphabet, Body, BodyView, Masks, Packed, Run, is_space};

const NOT_A_SYMBOL: u8 = 0xff;
/// Gaps and the letters between them are written in steps of this size, whose surplus is then
/// overwritten. That takes two instructions, where a copy of any length takes a call.
const STEP: usize = 32;

fn nucleotide_letters(rna: bool) -> &'static [u8; 4] {
    if rna { b"ACUG" } else { b"ACTG" }
}

#[inline]
fn protein_letter(symbol: u8) -> u8 {
    match symbol & 31 {
        0 => b'*',
        27.. => b'?',
        rank => b'@' + rank,
    }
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
    // Most records are nothing but DNA. Packing them shows that sooner than a sample would.
    let is_base = |letter: &u8| matches!(letter | 0x20, b'a' | b'c' | b'g' | b't');
    let mut tried = None;
    if !letters.is_empty() && letters.iter().take(4).all(is_base) {
        let mut packer = Packer::new((Alphabet::Nucleotide, false), letters.len());
        let rest = packer.push_run(letters)?;
        let rest = packer.push_plain(rest);
        tried = Some((packer, rest));
    }
    let kind = match tried {
        Some((_, [])) => (Alphabet::Nucleotide, false),
        _ => recognise(letters),
    };
    let (mut packer, mut rest) = tried
        .filter(|_| kind == (Alphabet::Nucleotide, false))
        .unwrap_or_else(|| (Packer::new(kind, letters.len()), letters));
    while !rest.is_empty() {
        rest = packer.push_plain(rest);
        rest = packer.push_run(rest)?;
    }
    let Packer {
        mut symbols,
        len,
        mut masks,
        rna,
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
    fn new((alphabet, rna): (Alphabet, bool), letters: usize) -> Self {
        Self {
            symbols: Packed::zeros(alphabet, letters),
            len: 0,
            masks: Masks::default(),
            rna,
        }
    }

    fn is_lower(&self) -> bool {
        self.masks.case_changes.len() % 2 == 1
    }

    /// Takes letters for as long as they are bases, or residues, in the current case.
    fn push_plain<'a>(&mut self, letters: &'a [u8]) -> &'a [u8] {
        let (case, alphabet) = (u8::from(self.is_lower()) * 0x20, self.symbols.alphabet());
        let out = self.symbols.bytes_mut();
        let count = match alphabet {
            Alphabet::Nucleotide => {
                let bases = nucleotide_letters(self.rna).map(|base| base | case);
                pack_bases(Kernel::detect(), letters, bases, out, self.len)
            }
            Alphabet::Protein => {
                let fits = |letter: &u8| letter.wrapping_sub(b'A' | case) < 26;
                let all_fit =
                    |chunk: &&[u8; 16]| chunk.iter().fold(true, |all, one| all & fits(one));
                let whole = 16 * letters.as_chunks().0.iter().take_while(all_fit).count();
                let count = whole + letters[whole..].iter().take_while(|one| fits(one)).count();
                let pairs = out[self.len..].iter_mut().zip(&letters[..count]);
                pairs.for_each(|(symbol, letter)| *symbol = letter & 31);
                count
            }
            Alphabet::Text => 0,
        };
        self.len += count;
        &letters[count..]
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

/// Appends the letters of a body that is not flipped, gaps aside.
fn append_ungapped(body: &BodyView, out: &mut Vec<u8>) {
    let (start, end, first) = (body.own.start as usize, body.own.end as usize, out.len());
    // Aligners often write all in lower case, and such bases are spelled so at once.
    let is_all_lower = body.case_changes == [0] && body.alphabet == Alphabet::Nucleotide;
    let cased = |letter: u8| match is_all_lower {
        true => letter.to_ascii_lowercase(),
        false => letter,
    };
    match body.alphabet {
        Alphabet::Nucleotide => {
            let (letters, whole) = (
                &nucleotide_letters(body.rna).map(cased),
                start.next_multiple_of(4).min(end),
            );
            let symbol = |at: usize| usize::from(body.bytes[at / 4] >> (at % 4 * 2) & 3);
            out.extend((start..whole).map(|at| letters[symbol(at)]));
            let bytes = &body.bytes[whole / 4..][..8 * (end - whole).div_ceil(32)];
            spell_nucleotides(Kernel::detect(), bytes.as_chunks().0, letters, out);
            out.truncate(first + end - start);
        }
        Alphabet::Protein => out.extend(
            body.bytes[start..end]
                .iter()
                .map(|&one| protein_letter(one)),
        ),
        Alphabet::Text => out.extend_from_slice(&body.bytes[start..end]),
    }
    let letters = &mut out[first..];
    for run in body.unknown {
        match run.len {
            1 => letters[run.start as usize] = cased(run.letter),
            _ => letters[run.range()].fill(cased(run.letter)),
        }
    }
    for lower in body.case_changes.chunks(2).filter(|_| !is_all_lower) {
        let end = lower.get(1).map_or(letters.len(), |&end| end as usize);
        letters[lower[0] as usize..end].make_ascii_lowercase();
    }
}

/// As [`unpack`], but appends the letters to `out`.
pub fn append(body: &BodyView, buffers: &mut [Vec<u8>; 2], out: &mut Vec<u8>) {
    match body.flipped || !body.gaps.is_empty() {
        true => out.extend_from_slice(unpack(body, buffers)),
        false => append_ungapped(body, out),
    }
}

/// The inverse of [`pack`].
pub fn unpack<'a>(body: &BodyView, [letters, gapped]: &'a mut [Vec<u8>; 2]) -> &'a [u8] {
    let unflipped = body.flipped.then(|| {
        let mut copy = body.to_body();
        copy.flip();
        copy
    });
    let unflipped = unflipped.as_ref().map(BodyView::of);
    let body = unflipped.as_ref().unwrap_or(body);
    letters.clear();
    append_ungapped(body, letters);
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
