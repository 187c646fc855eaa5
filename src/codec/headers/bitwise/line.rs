//! Codes one line, token by token, by asking of each guess whether it is right.

use super::guesses::{Cursors, GUESSES};
use super::model::{LineModel, STRONGEST};
use super::tokens::{Token, hash};
use crate::codec::Hints;
use crate::codec::entropy::Coder;
use crate::record::{Damage, MAX_HEADER, require};

/// The chance from which a token is taken to repeat without a look at the other guesses.
const STEADY: u32 = 62_000;

/// Below this, slots are indexed directly; hashed contexts may land there too, but rarely do.
const DIRECT: usize = 1 << 16;

impl<const N: usize> LineModel<N> {
    /// Codes a line, which has no carriage return. A decoder appends it to `out`.
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        truth: &[u8],
        hints: Hints,
        out: &mut Vec<u8>,
    ) -> Result<(), Damage> {
        let mut cursors = self.begin(hints);
        self.truth.clear();
        self.dictionary.tokenize(truth, &mut self.truth);
        let limit = out.len() + MAX_HEADER;
        loop {
            let truth = self.truth.get(cursors.coded).copied().unwrap_or(Token::END);
            let token = self.token(coder, &mut cursors, truth)?;
            if token == Token::END {
                return Ok(());
            }
            if C::READS {
                self.dictionary.write(token, out);
            }
            require(
                out.len().max(cursors.coded) <= limit && !coder.is_exhausted(),
                "a header does not end",
            )?;
        }
    }

    #[inline(always)]
    fn token(
        &mut self,
        coder: &mut impl Coder,
        cursors: &mut Cursors,
        truth: Token,
    ) -> Result<Token, Damage> {
        let Some((above, context)) = self.history.quick_guess(cursors).filter(|_| N < STRONGEST)
        else {
            return self.by_guesses(coder, cursors, truth, false);
        };
        // Most tokens repeat the line before so surely that no other guess is worth making.
        let slot = hash(
            0,
            above.shape(),
            context << 1 | u64::from(self.id_novelty > 2),
        ) % self.steady.len();
        if self.steady[slot].chance() < STEADY {
            let token = self.by_guesses(coder, cursors, truth, false)?;
            self.steady[slot].learn(token == above, 400);
            return Ok(token);
        }
        if !self.steady[slot].code(coder, truth == above) {
            return self.by_guesses(coder, cursors, truth, true);
        }
        self.history.repeat(cursors);
        Ok(above)
    }

    #[inline(never)]
    fn by_guesses(
        &mut self,
        coder: &mut impl Coder,
        cursors: &mut Cursors,
        truth: Token,
        first_is_wrong: bool,
    ) -> Result<Token, Damage> {
        let guesses = self.history.guesses(cursors);
        let (token, step) = match self.guess(coder, cursors, &guesses, first_is_wrong, truth) {
            Some(token) => (token, 0),
            None => self.novel(coder, cursors, &guesses, truth)?,
        };
        self.history.push(cursors, &guesses, token, step);
        Ok(token)
    }

    fn begin(&mut self, hints: Hints) -> Cursors {
        self.truth.clear();
        if !hints.id.is_empty() {
            self.dictionary.tokenize(hints.id, &mut self.truth);
            let common = hints
                .id
                .iter()
                .zip(&self.last_id)
                .take_while(|(a, b)| a == b)
                .count();
            let number = self
                .truth
                .iter()
                .rev()
                .find_map(|token| token.value())
                .unwrap_or(0);
            self.id_step = number as i64 - std::mem::replace(&mut self.id_number, number) as i64;
            self.id_novelty = match self.id_step.unsigned_abs() {
                _ if hints.id.len() - common > 6 => 7,
                step => u64::from((step * 2 + 1).ilog2().div_ceil(2)).min(6),
            };
            hints.id.clone_into(&mut self.last_id);
        }
        self.history.begin(&self.truth, hints.relative)
    }

    /// Asks of each distinct guess in turn whether it is right.
    #[inline(always)]
    fn guess(
        &mut self,
        coder: &mut impl Coder,
        cursors: &Cursors,
        guesses: &[Token; GUESSES],
        first_is_wrong: bool,
        truth: Token,
    ) -> Option<Token> {
        let [last, second_last] = cursors.latest.map(|token| token.0);
        for (rank, &guess) in guesses.iter().enumerate().skip(first_is_wrong.into()) {
            let agreeing = guesses
                .iter()
                .rev()
                .fold(0, |mask, &other| mask * 2 + u64::from(other == guess));
            if guess == Token::NONE || agreeing.trailing_zeros() < rank as u32 {
                continue;
            }
            let (outcome, hits) = (u64::from(cursors.outcome), u64::from(cursors.hits));
            let is_number = u64::from(guess.value().is_some());
            let situation = ((((agreeing * 8 + outcome) * 64 + hits % 64) * 2 + is_number) * 2
                + u64::from(cursors.has_diverged)) as usize
                % DIRECT;
            let contexts = [
                situation,
                hash(1, guess.0, last ^ u64::from(rank == 0)),
                hash(
                    2,
                    guess.shape(),
                    agreeing | (hits % 4) << 8 | u64::from(self.id_novelty > 2) << 12,
                ),
                hash(
                    3,
                    cursors.field,
                    agreeing
                        | outcome << 8
                        | self.id_novelty << 12
                        | u64::from(cursors.has_diverged) << 16,
                ),
                hash(4, guess.0 ^ second_last << 20, last),
                hash(5, guess.0, guesses[0].0 ^ (rank as u64) << 40),
                hash(
                    6,
                    hits,
                    agreeing | self.id_novelty << 8 | u64::from(cursors.relative_outcome) << 12,
                ),
            ];
            if self.decide(
                coder,
                contexts,
                rank * 2 + is_number as usize,
                guess == truth,
            ) {
                return Some(guess);
            }
        }
        None
    }

    /// Returns the token and, for a number, its step from the line before.
    fn novel(
        &mut self,
        coder: &mut impl Coder,
        cursors: &Cursors,
        guesses: &[Token; GUESSES],
        truth: Token,
    ) -> Result<(Token, i64), Damage> {
        if self.ask(coder, cursors, 0, truth.value().is_some()) {
            return Ok(self.number(coder, cursors, guesses, truth));
        }
        Ok((self.spell(coder, cursors, guesses, truth)?, 0))
    }
}
