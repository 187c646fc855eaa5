//! The state that lasts through a block of lines. The other files add the steps that use it.

use super::guesses::{Cursors, History};
use super::tokens::{Dictionary, Token, hash};
use crate::codec::entropy::{Bit, Coder, Mixer};

/// How many contexts are mixed for each decision.
pub const USUAL: usize = 4;
pub const STRONGEST: usize = 7;

/// `N` is one of those.
pub struct LineModel<const N: usize> {
    pub(super) mixer: Mixer<N>,
    pub(super) steady: Box<[Bit; 1 << 13]>,
    /// The letter that last came after the start of a word, below eight bits of that start's hash.
    pub(super) sequels: Vec<u16>,
    pub(super) dictionary: Dictionary,
    pub(super) history: History,
    pub(super) last_id: Vec<u8>,
    /// How much of the id's end differs from the last id, up to 7.
    pub(super) id_novelty: u64,
    /// The id's last number, and how far that has moved since the last id.
    pub(super) id_number: u64,
    pub(super) id_step: i64,
    pub(super) truth: Vec<Token>,
    pub(super) word: Vec<u8>,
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
    pub(super) fn decide(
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

    /// A flag about a token that no guess predicted. Each `question` is below 32.
    #[inline(always)]
    pub(super) fn ask(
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
            hash(
                9,
                cursors.field,
                outcome | u64::from(cursors.has_diverged) << 16,
            ),
            hash(10, cursors.step as u64, question | self.id_novelty << 8),
            hash(11, last.0 ^ second_last.0 << 20, question),
            hash(12, expected.0, question),
            hash(13, cursors.coded as u64, question),
        ];
        self.decide(coder, contexts, 16 + question as usize, truth)
    }
}
