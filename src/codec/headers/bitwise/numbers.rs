//! Codes a number that no guess had: as a step from another line's, or in full.

use super::guesses::{Cursors, GUESSES};
use super::model::LineModel;
use super::tokens::{MOST_DIGITS, Token, hash, natural_width};
use crate::codec::entropy::{Coder, bit_length};

impl<const N: usize> LineModel<N> {
    /// Returns the token and its step from the line before, if it was coded as one.
    pub(super) fn number(
        &mut self,
        coder: &mut impl Coder,
        cursors: &Cursors,
        guesses: &[Token; GUESSES],
        truth: Token,
    ) -> (Token, i64) {
        let true_value = truth.value().unwrap_or(0);
        let references = [self.history.nearby_number(cursors), guesses[1]];
        let steps = references.map(|reference| {
            reference
                .value()
                .map(|value| true_value as i64 - value as i64)
        });
        // The relative's number must be much the nearer to be worth switching to.
        let costs = [0, 1].map(|which| {
            steps[which].map_or(99, |step| {
                bit_length(step.unsigned_abs()) + 3 * which as u32
            })
        });
        let nearer = usize::from(costs[1] < costs[0]);
        let worthwhile = costs[nearer] + 4 < bit_length(true_value).max(5);

        let (mut stepped, mut reference) = (None, references[0]);
        if steps[0].is_some() {
            let repeated = (cursors.step != self.id_step).then_some(cursors.step);
            for (question, step) in [(1, Some(self.id_step)), (2, repeated)] {
                let step = step.filter(|&step| step != 0 && step.abs() < 1000 && stepped.is_none());
                stepped = step
                    .filter(|&step| self.ask(coder, cursors, question, steps[0] == Some(step)))
                    .or(stepped);
            }
        }
        for which in 0..2 {
            let question = 3 + which as u64;
            if stepped.is_none()
                && steps[which].is_some()
                && self.ask(coder, cursors, question, worthwhile && nearer == which)
            {
                let true_step = steps[which].unwrap_or(0);
                let down = self.ask(coder, cursors, question + 2, true_step < 0);
                let size = self.magnitude(
                    coder,
                    cursors,
                    1 + 2 * which as u64 + u64::from(down),
                    true_step.unsigned_abs(),
                ) as i64;
                (stepped, reference) = (Some(if down { -size } else { size }), references[which]);
            }
        }
        let value = match (stepped, reference.value()) {
            (Some(step), Some(from)) => from.wrapping_add_signed(step),
            _ => self.magnitude(coder, cursors, 0, true_value),
        };
        let width = self.width(
            coder,
            cursors,
            natural_width(value),
            reference,
            truth.width(),
        );
        (
            Token::number(value, width),
            stepped.filter(|_| reference == references[0]).unwrap_or(0),
        )
    }

    /// The count of digits, which leading zeros may make more than the `natural` one.
    fn width(
        &mut self,
        coder: &mut impl Coder,
        cursors: &Cursors,
        natural: usize,
        reference: Token,
        truth: usize,
    ) -> usize {
        if let Some(value) = reference.value().filter(|_| reference.width() > natural) {
            let was_padded = natural_width(value) < reference.width();
            if self.ask(
                coder,
                cursors,
                7 + u64::from(was_padded),
                truth == reference.width(),
            ) {
                return reference.width();
            }
        }
        let mut width = natural;
        while width < MOST_DIGITS
            && self.ask(coder, cursors, 9 + width.min(9) as u64, truth > width)
        {
            width += 1;
        }
        width
    }

    /// Codes a value's length in bits, then its leading bits, under contexts for its `kind`: 0 for a
    /// whole number, which may well recur, and more for the kinds of step.
    pub(super) fn magnitude(
        &mut self,
        coder: &mut impl Coder,
        cursors: &Cursors,
        kind: u64,
        truth: u64,
    ) -> u64 {
        let [last, second_last] = cursors.latest;
        let expected = self.history.expected(cursors);
        let previous = if kind == 0 {
            expected.value().unwrap_or(0)
        } else {
            cursors.step.unsigned_abs()
        };
        let contexts = [
            hash(16, kind, self.id_novelty << 8 | u64::from(cursors.hits % 4)),
            hash(17, cursors.field, kind),
            hash(18, last.0, kind),
            hash(
                19,
                kind | u64::from(bit_length(previous)) << 8,
                last.shape(),
            ),
            hash(20, last.0 ^ second_last.0 << 20, kind),
            hash(21, previous, kind),
            hash(22, self.id_step as u64, kind),
        ];
        // Lengths below 16 take five decisions, and longer ones seven.
        let true_length = bit_length(truth);
        let is_long = self.decide(coder, contexts, 48, true_length >= 16);
        let (mut node, bits) = (1, if is_long { 6 } else { 4 });
        for place in (0..bits).rev() {
            let slots = contexts.map(|context| context + node + 16 * usize::from(is_long));
            node = node * 2
                + usize::from(self.decide(
                    coder,
                    slots,
                    49 + usize::from(kind > 0),
                    true_length >> place & 1 == 1,
                ));
        }
        let length = (node as u32 - (1 << bits)).min(56);
        if length <= 1 {
            return length.into();
        }
        let modelled = match (kind, N > 4) {
            (0, true) => 20,
            (0, false) if length <= 12 => 12,
            (_, true) => 6,
            _ => 2,
        };
        let (mut value, mut left) = (1, length - 1);
        while left > 0 && length - left <= modelled {
            left -= 1;
            let slots = contexts.map(|context| context + 97 * length as usize + value as usize);
            let set = 52 + (length - left).min(7) as usize + 8 * usize::from(kind > 0);
            value = value * 2 + u64::from(self.decide(coder, slots, set, truth >> left & 1 == 1));
        }
        while left > 0 {
            let taken = left.min(24);
            left -= taken;
            value = value << taken
                | u64::from(coder.uniform(1 << taken, (truth >> left) as u32 % (1 << taken)));
        }
        value
    }
}
