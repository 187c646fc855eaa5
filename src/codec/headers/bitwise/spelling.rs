//! Codes a word that no guess had: letter by letter, or a digest as plain bits.

use super::guesses::{Cursors, GUESSES};
use super::model::LineModel;
use super::tokens::{HexShape, Token, hash, is_letter};
use crate::codec::entropy::Coder;
use crate::record::{Damage, MAX_HEADER, require};

/// Ends a word that has no separator. No header contains it.
const STOP: u8 = b'\r';

impl<const N: usize> LineModel<N> {
    pub(super) fn spell(
        &mut self,
        coder: &mut impl Coder,
        cursors: &Cursors,
        guesses: &[Token; GUESSES],
        truth: Token,
    ) -> Result<Token, Damage> {
        let true_word = self.dictionary.word(truth);
        let true_shape = HexShape::of(true_word).filter(|shape| shape.len == true_word.len());
        self.word.clear();
        if self.ask(coder, cursors, 20, true_shape.is_some()) {
            self.digest(coder, cursors, true_shape.unwrap_or_default(), truth)?;
        } else {
            self.letters(coder, cursors, guesses, truth)?;
        }
        Ok(self.dictionary.token(&self.word))
    }

    fn digest(
        &mut self,
        coder: &mut impl Coder,
        cursors: &Cursors,
        true_shape: HexShape,
        truth: Token,
    ) -> Result<(), Damage> {
        let upper = self.ask(coder, cursors, 21, true_shape.upper);
        let uuid = self.ask(coder, cursors, 22, true_shape.uuid);
        let len = if uuid {
            36
        } else {
            self.magnitude(coder, cursors, 0, true_shape.len as u64)
        };
        require(len <= HexShape::LONGEST as u64, "a digest is too long")?;
        let shape = HexShape {
            len: len as usize,
            upper,
            uuid,
        };
        // The first digits may be sorted, and two of a UUID's are nearly fixed.
        let mut same_so_far = true;
        for at in 0..shape.len {
            if shape.is_dash(at) {
                self.word.push(b'-');
                continue;
            }
            let digit = |word: &[u8]| {
                word.get(at)
                    .and_then(|&digit| char::from(digit).to_digit(16))
            };
            let true_digit = digit(self.dictionary.word(truth)).unwrap_or(0);
            let above =
                digit(self.dictionary.word(self.history.expected(cursors))).filter(|_| same_so_far);
            let mut value = 1;
            if above.is_some() || (uuid && matches!(at, 14 | 19)) {
                let context = hash(23, at as u64, above.map_or(16, u64::from));
                for place in (0..4).rev() {
                    value = value * 2
                        + u32::from(self.mixer.code_unmixed(
                            coder,
                            context + value as usize,
                            true_digit >> place & 1 == 1,
                        ));
                }
            } else {
                value = coder.uniform(16, true_digit);
            }
            same_so_far = above == Some(value % 16);
            self.word.push(shape.digits()[value as usize % 16]);
        }
        Ok(())
    }

    #[inline(always)]
    fn letter(
        &mut self,
        coder: &mut impl Coder,
        contexts: [usize; 7],
        set: usize,
        truth: u8,
    ) -> u8 {
        let mut node = 1;
        for place in (0..8).rev() {
            // Each half of a letter keeps to one cache line.
            let offset = if node < 16 {
                node
            } else {
                272 * (node >> (3 - place)) + ((node % (1 << (3 - place))) | (1 << (3 - place)))
            };
            let (slots, bit) = (
                contexts.map(|context| (context & !15) + offset),
                truth >> place & 1 == 1,
            );
            node = node * 2 + usize::from(self.decide(coder, slots, set + place * 2, bit));
        }
        node as u8
    }

    fn letters(
        &mut self,
        coder: &mut impl Coder,
        cursors: &Cursors,
        guesses: &[Token; GUESSES],
        truth: Token,
    ) -> Result<(), Damage> {
        let [last, second_last] = cursors.latest;
        let (mut prefix, mut recent, mut right) = (0_u64, 0_u64, 0_u64);
        loop {
            let at = self.word.len();
            let letter_of =
                |token: Token| self.dictionary.word(token).get(at).copied().unwrap_or(STOP);
            // A wrong guess often differs from the truth only in its last letters, or in their case.
            let alike = |token: &&Token| {
                self.dictionary
                    .word(**token)
                    .get(..at)
                    .is_some_and(|start| at < 64 && start.eq_ignore_ascii_case(&self.word))
            };
            let likely = guesses
                .iter()
                .filter(|guess| guess.value().is_none())
                .find(alike)
                .map_or(0, |&guess| u64::from(letter_of(guess)));
            let true_letter = letter_of(truth);
            let starts = [hash(25, prefix, last.shape()), hash(24, prefix, 0)];
            let sequels =
                starts.map(|start| (start % self.sequels.len(), (start >> 20) as u16 | 1));
            let sequel = sequels
                .iter()
                .position(|&(slot, check)| self.sequels[slot] >> 8 == check);
            let predicted =
                sequel.map_or(likely as u8, |which| self.sequels[sequels[which].0] as u8);
            let source = sequel.map_or(0, |which| 2 + 2 * which)
                + usize::from(u64::from(predicted) == likely);
            let contexts = [
                hash(26, recent % (1 << 16), 0),
                starts[0],
                starts[1],
                hash(
                    27,
                    likely,
                    at.min(3) as u64 + if likely == 0 { (recent % 256) << 2 } else { 0 },
                ),
                hash(28, recent % (1 << 24), 0),
                hash(29, recent % (1 << 32), 0),
                hash(30, prefix ^ second_last.0 << 30, last.0),
            ];
            // Most words have been spelled before, and one decision does better than eight.
            let is_right = predicted != 0 && {
                let mut slots = contexts.map(|context| context + 16 * usize::from(predicted) + 5);
                slots[0] = hash(32, (source * 8 + at.min(7)) as u64, right % 4);
                self.decide(coder, slots, 128 + source, true_letter == predicted)
            };
            let letter = if is_right {
                predicted
            } else {
                self.letter(
                    coder,
                    contexts,
                    72 + at.min(2) * 16 + usize::from(likely != 0),
                    true_letter,
                )
            };
            sequels
                .into_iter()
                .for_each(|(slot, check)| self.sequels[slot] = check << 8 | u16::from(letter));
            right = right << 1 | u64::from(is_right);
            self.word.extend((letter != STOP).then_some(letter));
            if !is_letter(letter) {
                return Ok(());
            }
            require(
                at < MAX_HEADER && !coder.is_exhausted(),
                "a header does not end",
            )?;
            (prefix, recent) = (
                hash(31, prefix, letter.into()) as u64 + 1,
                recent << 8 | u64::from(letter),
            );
        }
    }
}
