//! The ways in which a field may follow from the guesses at it, and the encoder's choice among them.

use super::field::Field;
use super::spelling;
use super::text::Text;
use crate::codec::entropy::bit_length;

// The outcomes. The first five need no more symbols, and so may be steady.

/// The field of the line above, and that of the similar line.
pub const ABOVE: u8 = 0;
pub const SIMILAR: u8 = 1;
/// The field above, with its own step again, and with the latest step of this line.
pub const STEP_AGAIN: u8 = 2;
pub const STEP_IN_LINE: u8 = 3;
/// The similar field, with the step of the field above.
pub const SIMILAR_AGAIN: u8 = 4;
/// What followed the last two fields when they last occurred.
pub const FOLLOWER: u8 = 5;
/// An earlier word of this line or of its id.
pub const ECHO: u8 = 7;
/// The field above or the similar one, with a new step.
pub const UP: u8 = 8;
pub const DOWN: u8 = 9;
pub const SIMILAR_UP: u8 = 10;
pub const SIMILAR_DOWN: u8 = 11;
pub const LETTERS: u8 = 12;
pub const EDIT: u8 = 13;
pub const EDIT_SIMILAR: u8 = 14;
pub const DIGEST: u8 = 15;

/// The guesses at a field, and the field itself if it is being encoded.
#[derive(Clone, Copy)]
pub struct Guesses {
    pub above: Field,
    pub similar: Option<Field>,
    /// The latest step in this line.
    pub step: i32,
    pub truth: Field,
}

impl Guesses {
    #[inline(always)]
    fn is(&self, text: &Text, guess: Field) -> bool {
        guess.key == self.truth.key && text.has_same_word(guess, self.truth)
    }

    /// The template of an outcome that may be steady, and the step from it.
    #[inline(always)]
    pub fn source(&self, outcome: u8) -> (Field, Option<i32>) {
        let (above, similar) = (self.above, self.similar.unwrap_or(self.above));
        match outcome {
            ABOVE => (above, None),
            SIMILAR => (similar, None),
            STEP_AGAIN => (above, Some(above.step)),
            STEP_IN_LINE => (above, Some(self.step)),
            _ => (similar, Some(above.step)),
        }
    }

    /// Whether an outcome that may be steady gives the true field.
    #[inline(always)]
    pub fn fits(&self, text: &Text, outcome: u8) -> bool {
        let truth = self.truth;
        match self.source(outcome) {
            (source, None) => self.is(text, source),
            (source, step) => {
                text.field_step(source, truth, text.last_number(truth.word())) == step
            }
        }
    }

    /// The encoder's choice of an outcome, with its step or the number of the word that it echoes.
    /// `own` has the fields of the id, and those of the line so far.
    #[inline(always)]
    pub fn choose(&self, text: &Text, own: [&[Field]; 2], follower: Field) -> (u8, i32) {
        let Self {
            above,
            similar,
            truth,
            ..
        } = *self;
        let is = |guess: Option<Field>| guess.is_some_and(|guess| self.is(text, guess));
        if is(Some(above)) {
            return (ABOVE, 0);
        }
        let echo = || {
            let mut earlier = own[0].iter().chain(own[1]).take(16);
            earlier
                .position(|&field| text.has_same_word(field, truth))
                .map(|word| (ECHO, word as i32))
        };
        match above.outcome {
            STEP_AGAIN | STEP_IN_LINE if self.fits(text, above.outcome) => {
                return (above.outcome, 0);
            }
            ECHO if truth.len > 0 => {
                if let Some(echo) = echo() {
                    return echo;
                }
            }
            _ => {}
        }
        if is(similar) {
            return (SIMILAR, 0);
        } else if is(Some(follower)) {
            return (FOLLOWER, 0);
        }
        if truth.len > 2
            && let Some(echo) = echo()
        {
            return echo;
        }
        let (digits, word) = (text.last_number(truth.word()), text.get(truth.word()));
        if !digits.is_empty() {
            let step_from = |source| text.field_step(source, truth, digits.clone());
            let steps = [step_from(above), similar.and_then(step_from)];
            let [near, far] =
                steps.map(|step| step.map_or(99, |step| bit_length(step.unsigned_abs())));
            // A step must be some bits shorter than the number itself.
            let worth = (digits.len() as u32 * 10 / 3).saturating_sub(3).max(2);
            match steps {
                [Some(step), _] if step == self.step => return (STEP_IN_LINE, 0),
                [Some(step), _] if step == above.step && near < 10 => return (STEP_AGAIN, 0),
                [_, Some(step)] if step == above.step => return (SIMILAR_AGAIN, 0),
                [Some(step), _] if near <= worth.min(far + 1) => {
                    return (UP + u8::from(step < 0), step);
                }
                [_, Some(step)] if far <= worth => return (SIMILAR_UP + u8::from(step < 0), step),
                _ => {}
            }
        }
        let shared = |source: Field| {
            let pairs = text.get(source.word()).iter().zip(word);
            pairs.take_while(|(a, b)| a == b).count()
        };
        let has_word = |source: Field| text.has_same_word(source, truth);
        let outcome =
            if spelling::is_digest(word, above.outcome == DIGEST && above.len == truth.len) {
                DIGEST
            } else if digits.is_empty()
                && truth.len > 0
                && !has_word(above)
                && !similar.is_some_and(has_word)
            {
                LETTERS
            } else if similar.is_some_and(|similar| shared(similar) > shared(above)) {
                EDIT_SIMILAR
            } else {
                EDIT
            };
        (outcome, 0)
    }
}
