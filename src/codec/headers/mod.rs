//! The header model. Each token is expected to be that of the line before, of a relative's line, of
//! the same line earlier on, or of wherever its context last occurred.
//!
//! A decoder learns from a base's lines by encoding them, so the encoder's choices here, from how
//! text is tokenised to when a number is a step, are part of the format.

pub mod fields;
mod guesses;
mod numbers;
mod spelling;
mod tokens;

use super::entropy::{Bit, Coder, Mixer};
use crate::record::{Damage, MAX_HEADER, mix, require};
use guesses::{Cursors, GUESSES, History};
use tokens::{Dictionary, Token};

/// What a line is coded against, besides the line before it.
#[derive(Clone, Copy, Default)]
pub struct Hints<'a> {
    /// The id, if the line is its description.
    pub id: &'a [u8],
    /// The number of an earlier line whose record is closely related.
    pub relative: Option<u32>,
}

/// How many contexts are mixed for each decision.
pub const USUAL: usize = 4;
pub const STRONGEST: usize = 7;

/// `N` is one of those.
pub struct LineModel<const N: usize> {
    mixer: Mixer<N>,
    steady: Box<[Bit; 1 << 13]>,
    /// The letter that last came after the start of a word, below eight bits of that start's hash.
    sequels: Vec<u16>,
    dictionary: Dictionary,
    history: History,
    last_id: Vec<u8>,
    /// How much of the id's end differs from the last id, up to 7.
    id_novelty: u64,
    /// The id's last number, and how far that has moved since the last id.
    id_number: u64,
    id_step: i64,
    truth: Vec<Token>,
    word: Vec<u8>,
}

/// The chance from which a token is taken to repeat without a look at the other guesses.
const STEADY: u32 = 62_000;

/// Below this, slots are indexed directly; hashed contexts may land there too, but rarely do.
const DIRECT: usize = 1 << 16;

#[inline(always)]
fn hash(salt: u64, a: u64, b: u64) -> usize {
    (mix(a.wrapping_mul(0x2545_f491_4f6c_dd1d) ^ b.rotate_left(23) ^ salt << 56) >> 36) as usize
}

impl<const N: usize> LineModel<N> {
    /// For about `text_len` bytes of lines.
    pub fn new(text_len: usize) -> Self {
        let bits = (text_len.max(1).ilog2() + N.min(5) as u32 - 2).clamp(18, 16 + N as u32);
        Self {
            mixer: Mixer::new(1 << bits, 160, 24, 100),
            steady: Box::new([Bit::default(); _]),
            sequels: vec![0; 1 << (bits - 1)],
            dictionary: Dictionary::default(),
            history: History::new(bits - 4),
            last_id: Vec::new(),
            id_novelty: 0,
            id_number: 0,
            id_step: 0,
            truth: Vec::new(),
            word: Vec::new(),
        }
    }

    /// The first `N` of seven contexts decide.
    #[inline(always)]
    fn decide(
        &mut self,
        coder: &mut impl Coder,
        contexts: [usize; 7],
        set: usize,
        truth: bool,
    ) -> bool {
        self.mixer.code(
            coder,
            std::array::from_fn(|input| contexts[input]),
            [set],
            truth,
        )
    }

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
        let Some((above, context)) = self.history.outlook(cursors).filter(|_| N < STRONGEST) else {
            return self.unsteady(coder, cursors, truth, false);
        };
        // Most tokens repeat the line before so surely that no other guess is worth making.
        let slot = hash(
            0,
            above.shape(),
            context << 1 | u64::from(self.id_novelty > 2),
        ) % self.steady.len();
        if self.steady[slot].chance() < STEADY {
            let token = self.unsteady(coder, cursors, truth, false)?;
            self.steady[slot].learn(token == above, 400);
            return Ok(token);
        }
        if !self.steady[slot].code(coder, truth == above) {
            return self.unsteady(coder, cursors, truth, true);
        }
        self.history.repeat(cursors);
        Ok(above)
    }

    #[inline(never)]
    fn unsteady(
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
                + u64::from(cursors.spoilt)) as usize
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
                        | u64::from(cursors.spoilt) << 16,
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

    /// A flag about a token that no guess foresaw. Each `question` is below 32.
    #[inline(always)]
    fn ask(
        &mut self,
        coder: &mut impl Coder,
        cursors: &Cursors,
        question: u64,
        truth: bool,
    ) -> bool {
        let [last, second_last] = cursors.latest;
        let expected = self.history.expected(cursors);
        let outcome = u64::from(cursors.outcome) | question << 8;
        let contexts = [
            hash(
                7,
                outcome,
                u64::from(expected.value().is_some())
                    | u64::from(cursors.hits % 4) << 1
                    | self.id_novelty << 3,
            ),
            hash(8, last.shape(), question),
            hash(9, cursors.field, outcome | u64::from(cursors.spoilt) << 16),
            hash(10, cursors.step as u64, question | self.id_novelty << 8),
            hash(11, last.0 ^ second_last.0 << 20, question),
            hash(12, expected.0, question),
            hash(13, cursors.coded as u64, question),
        ];
        self.decide(coder, contexts, 16 + question as usize, truth)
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
