//! Codes a word that no guess has: as letters, as hexadecimal digits, or piece by piece against the
//! word of a template. A piece is a number, or a run of other bytes.

use std::ops::Range;

use super::field::Field;
use super::symbols::{Kind, Symbols};
use super::text::{LONGEST_WORD, Span, Text, hash};
use crate::codec::entropy::{Rans, bit_length};

const SHELVES: usize = 1 << 12;
const MOST_ON_A_SHELF: usize = 1 << 9;
/// Where a new run of letters goes on its shelf.
const NEWCOMERS_RANK: usize = 8;
/// The longest number whose digits are all modelled. Of a longer one, only the first is.
const MODELLED_DIGITS: u32 = 4;
/// The bits by which a step must be shorter than its number, for the encoder to take it.
const STEP_OVERHEAD: usize = 4;
const SERIES: usize = 1 << 12;
/// Ends a run of letters. Bytes with this high half are digits or separators.
const STOP: u32 = 3;

/// The edits, which each give the next piece of a word.
const END: u32 = 0;
const KEEP: u32 = 1;
/// All that is left of the template, which ends the word.
const KEEP_REST: u32 = 2;
const LETTERS: u32 = 3;
const NUMBER: u32 = 4;
/// A step from the template's number, and then one from the last number of the series.
const UP: u32 = 5;
const DOWN: u32 = 6;
const SERIES_UP: u32 = 7;
const SERIES_DOWN: u32 = 8;
/// The latest number of this line.
const ECHO: u32 = 9;
/// Added to `LETTERS` or `NUMBER`, if the word ends with that piece.
const LAST: u32 = 7;

/// Where a word stands.
#[derive(Clone, Copy)]
pub struct Site {
    /// The column, as well as separators tell it.
    pub place: u32,
    /// The key of the field before.
    pub last: u32,
}

pub struct Speller {
    /// The vocabulary: runs of letters by their first two, the most used first. Each has its start,
    /// and its length below its hash.
    shelves: Vec<Vec<[u32; 2]>>,
    /// The latest number that followed each prefix, such as the letters of an accession.
    series: Box<[Span; SERIES]>,
    /// The latest number of more than one digit that was not simply copied.
    pub number: Span,
}

/// Whether a word is best coded as hexadecimal digits. An accession such as AB049052 is not.
#[inline]
pub fn is_digest(word: &[u8], is_expected: bool) -> bool {
    let has_only = |letters: std::ops::RangeInclusive<u8>| {
        (word.iter()).all(|byte| byte.is_ascii_digit() || letters.contains(byte))
    };
    let turns = word
        .windows(2)
        .filter(|pair| pair[0].is_ascii_digit() != pair[1].is_ascii_digit());
    (is_expected || word.len() >= 8)
        && (has_only(b'a'..=b'f') || (is_expected || word.len() >= 12) && has_only(b'A'..=b'F'))
        && (is_expected || turns.count() >= 3)
}

/// Codes a word of hexadecimal digits.
pub fn digest<R: Rans>(symbols: &mut Symbols<R>, text: &mut Text, site: Site, truth: Field) {
    let is_upper = text.get(truth.word()).iter().any(u8::is_ascii_uppercase);
    let shape = 2 * u32::from(truth.len) + u32::from(is_upper);
    let shape = (0..3).fold(0, |high, part| {
        let narrow = hash(site.place, 16 * high + part);
        16 * high + symbols.code(Kind::Width, 16 + part, narrow, shape >> (8 - 4 * part) & 15)
    });
    let digits = [b"0123456789abcdef", b"0123456789ABCDEF"][shape as usize % 2];
    for _ in 0..(shape as usize / 2).min(LONGEST_WORD) {
        let truth = char::from(text.at(text.len)).to_digit(16).unwrap_or(0);
        text.push(
            R::READS,
            digits[symbols.coder.bits(4, truth.into()) as usize],
        );
    }
}

/// Codes the number at the end of `text`, which has `truth` digits. `above` is the template's count.
#[inline(always)]
fn number<R: Rans>(
    symbols: &mut Symbols<R>,
    text: &mut Text,
    narrow: u32,
    above: usize,
    truth: usize,
) {
    let width = symbols.code(Kind::Width, above as u32, narrow, truth as u32);
    let (modelled, mut value) = (if width <= MODELLED_DIGITS { width } else { 1 }, width);
    for place in 0..width {
        let truth = u32::from(text.at(text.len) % 16);
        let digit = match place < modelled {
            true => symbols.code(Kind::Digit, 16 * width + place, narrow ^ value, truth),
            false => symbols.coder.uniform(10, truth),
        };
        value = value << 4 | digit;
        text.push(R::READS, b'0' + digit as u8 % 10);
    }
}

/// The byte at the end of `text`, or a stop if that is the `end` of the letters.
#[inline(always)]
fn true_letter(text: &Text, end: usize) -> u32 {
    if text.len < end {
        text.at(text.len).into()
    } else {
        16 * STOP
    }
}

/// Codes the first of some letters. `inner` is 1 if they go on a word.
#[inline(always)]
fn initial<R: Rans>(
    symbols: &mut Symbols<R>,
    text: &mut Text,
    end: usize,
    inner: u32,
    narrow: u32,
) -> u32 {
    let truth = true_letter(text, end);
    let high = symbols.code(Kind::Initial, 16 * inner + STOP, narrow ^ STOP, truth / 16);
    let byte =
        16 * high + symbols.code(Kind::Initial, 16 * inner + high, narrow ^ high, truth % 16);
    text.push(R::READS, byte as u8);
    byte
}

/// Codes a later letter under a `context` below 256, unless the letters stop.
#[inline(always)]
fn letter<R: Rans>(
    symbols: &mut Symbols<R>,
    text: &mut Text,
    end: usize,
    context: u32,
) -> Option<u32> {
    let truth = true_letter(text, end);
    let high = symbols.plain(Kind::Letter, 8 * context + STOP, truth / 16);
    if high == STOP {
        return None;
    }
    let byte = 16 * high + symbols.plain(Kind::Letter, 8 * context + high % 8, truth % 16);
    text.push(R::READS, byte as u8);
    Some(byte)
}

impl Speller {
    pub fn new() -> Self {
        Self {
            shelves: vec![Vec::new(); SHELVES],
            series: Box::new([Span::default(); SERIES]),
            number: Span::default(),
        }
    }

    /// Codes the run of `truth` letters at the end of `text`: two of them, and then its rank in the
    /// vocabulary or else the rest. `is_inner` is whether it goes on a word.
    pub fn letters<R: Rans>(
        &mut self,
        symbols: &mut Symbols<R>,
        text: &mut Text,
        place: u32,
        is_inner: bool,
        truth: usize,
    ) {
        let (start, end, inner) = (text.len, text.len + truth, u32::from(is_inner));
        let first = initial(symbols, text, end, inner, hash(place, inner));
        let Some(mut last) = letter(symbols, text, end, 128 + first % 128) else {
            return;
        };
        let shelf = &mut self.shelves[(hash(first, last) >> 20) as usize];
        if !shelf.is_empty() {
            let mut rank = 0;
            if !R::READS {
                let key = text.hash_of(start..start + truth) | truth as u32;
                let is_it = |&[from, other]: &[u32; 2]| {
                    other == key && text.is_same(from as usize, start, truth)
                };
                rank = shelf
                    .iter()
                    .position(is_it)
                    .map_or(0, |place| place as u32 + 1);
            }
            let size = bit_length(shelf.len() as u32);
            let rank = symbols.magnitude(Kind::Rank, size, None, rank) as usize;
            if let Some(&[from, key]) = shelf.get(rank.wrapping_sub(1)) {
                shelf.swap((rank - 1) / 2, rank - 1);
                text.len = start;
                return text.copy(R::READS, from as usize, key as usize % 256);
            }
        }
        while text.len - start <= LONGEST_WORD
            && let Some(next) = letter(symbols, text, end, last % 128)
        {
            last = next;
        }
        shelf.truncate(MOST_ON_A_SHELF - 1);
        let key = text.hash_of(start..text.len) | (text.len - start) as u32;
        shelf.insert(shelf.len().min(NEWCOMERS_RANK), [start as u32, key]);
    }

    /// The edit for the `piece` with which the `rest` of a word starts, and its step.
    #[inline(always)]
    fn choose(
        &self,
        text: &Text,
        [piece, rest]: [Range<usize>; 2],
        [theirs, their_rest]: [Range<usize>; 2],
        series: Span,
    ) -> (u32, i32) {
        let is_same = |a: &Range<usize>, b: &Range<usize>| {
            a.len() == b.len() && text.is_same(a.start, b.start, a.len())
        };
        let last = if piece == rest { LAST } else { 0 };
        if rest.is_empty() {
            return (END, 0);
        } else if is_same(&rest, &their_rest) {
            return (KEEP_REST, 0);
        } else if is_same(&piece, &theirs) {
            return (KEEP, 0);
        } else if !text.at(piece.start).is_ascii_digit() {
            return (LETTERS + last, 0);
        } else if piece.len() == 1 {
            return (NUMBER + last, 0);
        } else if is_same(&piece, &self.number.range()) {
            return (ECHO, 0);
        }
        let theirs = Some(theirs).filter(|theirs| text.at(theirs.start).is_ascii_digit());
        let steps = [(UP, theirs), (SERIES_UP, Some(series.range()))].into_iter();
        let steps = steps.filter_map(|(edit, from)| Some((edit, text.step(from?, piece.clone())?)));
        match steps.min_by_key(|(_, step)| bit_length(step.unsigned_abs())) {
            Some((edit, step))
                if bit_length(step.unsigned_abs()) as usize + STEP_OVERHEAD
                    <= piece.len() * 10 / 3 =>
            {
                (edit + u32::from(step < 0), step)
            }
            _ => (NUMBER + last, 0),
        }
    }

    /// Codes a word by edits of a `template`. Returns the last step from one of its numbers.
    pub fn edit<R: Rans>(
        &mut self,
        symbols: &mut Symbols<R>,
        text: &mut Text,
        site: Site,
        template: Field,
        truth: Field,
    ) -> i32 {
        let (start, mut their_rest) = (text.len, template.word());
        let (mut edits, mut last_step, mut prefix, mut after) = (0, 0, site.last, 0);
        while text.len - start <= LONGEST_WORD {
            let theirs = their_rest.start..their_rest.start + text.first_piece(their_rest.clone());
            let has_number = !theirs.is_empty() && text.at(theirs.start).is_ascii_digit();
            let (from, series) = (text.len, (hash(prefix, 0) >> 20) as usize);
            let (mut edit, mut step, mut len) = (END, 0, 0);
            if !R::READS {
                let rest = from..truth.word().end;
                len = text.first_piece(rest.clone());
                (edit, step) = self.choose(
                    text,
                    [from..from + len, rest],
                    [theirs.clone(), their_rest.clone()],
                    self.series[series],
                );
            }
            let shape = match theirs.is_empty() {
                true => 0,
                false => 1 + u32::from(has_number) + 2 * u32::from(theirs == their_rest),
            };
            let narrow = hash(site.place, (from - start) as u32);
            edit = symbols.code(
                Kind::Edit,
                (3 * shape + after) * 16 + edits % 16,
                hash(narrow, shape | after << 4 | (edits % 256) << 8),
                edit,
            );
            edits = edits << 4 | edit;
            match if edit > ECHO { edit - LAST } else { edit } {
                KEEP => text.copy(R::READS, theirs.start, theirs.len()),
                KEEP_REST => text.copy(R::READS, their_rest.start, their_rest.len()),
                LETTERS => self.letters(symbols, text, site.place, from > start, len),
                NUMBER => number(
                    symbols,
                    text,
                    narrow,
                    if has_number { theirs.len() } else { 0 },
                    len,
                ),
                ECHO => text.copy(
                    R::READS,
                    self.number.range().start,
                    self.number.range().len(),
                ),
                UP..=SERIES_DOWN if edit < ECHO => {
                    let size = symbols.magnitude(
                        Kind::Step,
                        4 + edit - UP,
                        Some(hash(site.place, edit)),
                        step.unsigned_abs(),
                    ) as i32;
                    let step = if matches!(edit, DOWN | SERIES_DOWN) {
                        -size
                    } else {
                        size
                    };
                    let base = if edit < SERIES_UP {
                        theirs.clone()
                    } else {
                        self.series[series].range()
                    };
                    text.copy(R::READS, base.start, base.len());
                    text.add(R::READS, from..text.len, step);
                    last_step = if edit < SERIES_UP { step } else { last_step };
                }
                _ => {}
            }
            // An edit that gives nothing ends the word, so that no input goes on for ever.
            if text.len == from || edit == KEEP_REST {
                break;
            }
            let is_number = text.at(from).is_ascii_digit();
            if is_number {
                self.series[series] = Span::of(from..text.len);
                if text.len - from > 1 {
                    self.number = self.series[series];
                }
            }
            if edit > ECHO {
                break;
            }
            if is_number == has_number {
                their_rest.start = theirs.end;
            }
            prefix = hash(
                if from == start { 0 } else { prefix },
                text.hash_of(from..text.len),
            );
            after = 1 + u32::from(is_number);
        }
        last_step
    }
}
