//! A text as literals and matches with substitutions, in byte streams for a general-purpose coder.

use std::ops::Range;

use super::words::{Diagonal, TAIL, bits_at, load};
use crate::codec::entropy::{BitWriter, low_bits};
use crate::record::{Damage, require, varint};

/// Runs of literals, sources, their low bits, steps, changes to bytes, and literals.
pub type Streams = [Vec<u8>; 6];

/// A step is four times the symbols that it passes, plus the change to the next one. One with no
/// change ends its match.
const STEP_SYMBOLS: usize = 60;
/// The first step above those ends a match with its record. Each further one passes another
/// [`STEP_SYMBOLS`].
const TO_THE_END: u8 = 240;
const LONGEST_SKIP: usize = 15;
/// A source below this is the change to the last diagonal. The others have a distance's bit length.
const FAR: u8 = 128;
const REVERSE: u8 = 64;

/// For each step, how far it moves and how it changes the last symbol. One that ends a match stays.
static MOVES: [(u16, u8); 256] = {
    let (mut moves, mut step) = ([(0, 0); 256], 0_usize);
    while step < 256 {
        moves[step] = match step.checked_sub(TO_THE_END as usize) {
            Some(skip) => ((skip * STEP_SYMBOLS) as u16, 0),
            None if step % 4 == 0 => (0, 0),
            None => (step as u16 / 4 + 1, step as u8 % 4),
        };
        step += 1;
    }
    moves
};

/// The diagonal that is expected at the `start` of a record: that to the start of the one `before`.
#[inline]
pub fn first_diagonal(start: usize, before: usize) -> Diagonal {
    Diagonal {
        offset: start - before,
        is_reverse: false,
    }
}

#[derive(Default)]
pub struct ScriptWriter<const BITS: usize> {
    runs: Vec<u8>,
    sources: Vec<u8>,
    distances: BitWriter,
    steps: Vec<u8>,
    changes: Vec<u8>,
    literals: BitWriter,
}

impl<const BITS: usize> ScriptWriter<BITS> {
    /// The symbols before a match or, if they `end_record`, after the last.
    #[inline(always)]
    pub fn literals(&mut self, text: &[u8], range: Range<usize>, end_record: bool) {
        let code = if end_record { 0 } else { range.len() + 1 };
        varint::put(&mut self.runs, code as u64);
        let mut at = range.start;
        while at < range.end {
            (self.literals).put(load::<BITS>(text, at), ((range.end - at) * BITS).min(64));
            at += 64 / BITS;
        }
    }

    #[inline(always)]
    pub fn start_match(&mut self, at: usize, diagonal: Diagonal, last: Diagonal) {
        let change = varint::zigzag(diagonal.offset as i64 - last.offset as i64);
        if diagonal.is_reverse == last.is_reverse && change < FAR.into() {
            return self.sources.push(change as u8);
        }
        let (distance, strand) = match diagonal.is_reverse {
            true => (2 * at - diagonal.offset, REVERSE),
            false => (diagonal.offset, 0),
        };
        self.sources.push(FAR + strand + distance.ilog2() as u8);
        (self.distances).put(distance as u64, distance.ilog2() as usize);
    }

    #[inline(always)]
    fn step(&mut self, mut passed: usize, change: u8) {
        while passed >= (LONGEST_SKIP + 1) * STEP_SYMBOLS {
            self.steps.push(TO_THE_END + LONGEST_SKIP as u8);
            passed -= LONGEST_SKIP * STEP_SYMBOLS;
        }
        // Whether a skip comes first is too irregular for a branch.
        let (skip, step) = (
            passed / STEP_SYMBOLS,
            4 * (passed % STEP_SYMBOLS) as u8 + change,
        );
        let pair = std::hint::select_unpredictable(
            skip > 0,
            u16::from_le_bytes([TO_THE_END + skip as u8, step]),
            step.into(),
        );
        let len = self.steps.len() + 1 + usize::from(skip > 0);
        self.steps.extend_from_slice(&pair.to_le_bytes());
        self.steps.truncate(len);
    }

    /// After `passed` symbols that match, one that differs from its source by the bits of `change`.
    #[inline(always)]
    pub fn substitute(&mut self, passed: usize, change: u8) {
        if BITS == 2 {
            return self.step(passed, change);
        }
        self.step(passed, 1);
        self.changes.push(change);
    }

    #[inline(always)]
    pub fn end_match(&mut self, passed: usize, ends_record: bool) {
        match ends_record {
            true => self.steps.push(TO_THE_END),
            false => self.step(passed, 0),
        }
    }

    pub fn finish(self) -> Streams {
        let [distances, literals] = [self.distances, self.literals].map(BitWriter::finish);
        [
            self.runs,
            self.sources,
            distances,
            self.steps,
            self.changes,
            literals,
        ]
    }
}

const ENDS_EARLY: Damage = Damage("a script ends early");
const OUTSIDE: &str = "a script leaves its record";

#[inline(always)]
fn next(stream: &mut &[u8]) -> Result<u8, Damage> {
    stream.split_off_first().copied().ok_or(ENDS_EARLY)
}

/// XORs a `range` of `text` with the symbols that `word` gives for each place.
#[inline(always)]
fn overlay<const BITS: usize>(
    text: &mut [u8],
    Range { start: mut at, end }: Range<usize>,
    word: impl Fn(&[u8], usize) -> u64,
) {
    let per_word = 64 / BITS;
    let change = |text: &mut [u8], at: usize, bits: u64| {
        let own = &mut text.as_chunks_mut::<8>().0[at / per_word];
        *own = (u64::from_le_bytes(*own) ^ bits).to_le_bytes();
    };
    let head = (per_word - at % per_word).min(end - at);
    change(
        text,
        at,
        (word(text, at) & low_bits(head * BITS)) << (at % per_word * BITS),
    );
    at += head;
    while at + per_word <= end {
        change(text, at, word(text, at));
        at += per_word;
    }
    if at < end {
        change(text, at, word(text, at) & low_bits((end - at) * BITS));
    }
}

/// Spells out `records`, which are in order and lie within `text`. That starts as zeros.
pub fn replay<const BITS: usize>(
    [runs, sources, mut distances, steps, changes, mut literals]: Streams,
    records: impl Iterator<Item = Range<usize>>,
    text: &mut [u8],
) -> Result<(), Damage> {
    let (distance_bits, literal_count) = (8 * distances.len(), 8 * literals.len() / BITS);
    distances.extend([0; TAIL]);
    literals.extend([0; TAIL]);
    let [mut runs, mut sources, mut steps, mut changes] =
        [&runs, &sources, &steps, &changes].map(Vec::as_slice);
    let (mut next_bit, mut next_literal, mut before) = (0, 0, 0);
    for Range { start: mut at, end } in records {
        let mut diagonal = first_diagonal(at, std::mem::replace(&mut before, at));
        while at < end {
            let run: usize = varint::take_as(&mut runs)?;
            let run = run.checked_sub(1).unwrap_or(end - at);
            require(run <= (end - at).min(literal_count - next_literal), OUTSIDE)?;
            if run > 0 {
                let literal = |_: &[u8], place| load::<BITS>(&literals, next_literal + place - at);
                overlay::<BITS>(text, at..at + run, literal);
                (at, next_literal) = (at + run, next_literal + run);
                if at == end {
                    break;
                }
            }

            let source = next(&mut sources)?;
            if source < FAR {
                let change = varint::unzigzag(source.into()) as isize;
                diagonal.offset = diagonal.offset.saturating_add_signed(change);
            } else {
                let (count, is_reverse) = (usize::from(source % REVERSE), source & REVERSE != 0);
                require(count < 30 && next_bit + count <= distance_bits, OUTSIDE)?;
                let distance =
                    (1 << count | bits_at(&distances, next_bit) & low_bits(count)) as usize;
                next_bit += count;
                let offset = match is_reverse {
                    true => (2 * at).saturating_sub(distance),
                    false => distance,
                };
                diagonal = Diagonal { offset, is_reverse };
            }

            // The changes come first, so that a match can overlap its source.
            let start = at;
            loop {
                let step = next(&mut steps)?;
                let (moved, mut change) = MOVES[usize::from(step)];
                if moved == 0 {
                    at = if step == TO_THE_END {
                        end
                    } else {
                        at + usize::from(step / 4)
                    };
                    break;
                }
                at += usize::from(moved);
                require(at <= end, OUTSIDE)?;
                if BITS == 8 && change != 0 {
                    change = next(&mut changes)?;
                }
                text[(at - 1) * BITS / 8] ^= change << ((at - 1) * BITS % 8);
            }
            let starts = diagonal.starts::<BITS>();
            require(
                start < at
                    && at <= end.min(starts.end)
                    && starts.start <= start
                    && (BITS == 2 || !diagonal.is_reverse),
                "a match has no source",
            )?;
            overlay::<BITS>(text, start..at, |text, at| diagonal.word::<BITS>(text, at));
        }
    }
    let is_spent = [runs, sources, steps, changes]
        .iter()
        .all(|rest| rest.is_empty());
    require(is_spent, "a script goes on after its records")
}
