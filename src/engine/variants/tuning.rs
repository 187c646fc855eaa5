//! How size is traded against time, at each level.

use crate::archive::Level;
use crate::codec::Codec;
use crate::sparse::Effort;

#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// The text at which a segment ends. A longer one gains only where its records are searched together.
    pub segment_text: u64,
    /// The edges that are looked at for each record.
    pub candidates: usize,
    /// How long to search for each segment's parsimony tree, if one is to guide the records.
    pub search: Option<Effort>,
    /// About the records and changes at which a history starts afresh. A lookup decodes it from its start.
    pub history_size: usize,
    /// About the masks in a block of traits. A lookup decodes one.
    pub block_masks: usize,
    /// Says which [short cuts](super::guesses) the model of masks takes.
    pub masks: Codec,
}

impl Tuning {
    pub const DEFAULT: Self = Self {
        segment_text: 128 << 20,
        candidates: 48,
        search: None,
        history_size: 128 << 10,
        block_masks: 16 << 10,
        masks: Codec::Quicker,
    };
    pub const BEST: Self = Self {
        segment_text: 512 << 20,
        candidates: 256,
        search: Some(Effort {
            most_rounds: 2,
            patience: 2,
        }),
        history_size: 4 << 20,
        block_masks: 1 << 20,
        masks: Codec::Model,
    };

    /// The fast level has no values of its own: coding as variants is the quickest way there is.
    pub fn of(level: Level) -> Self {
        [Self::DEFAULT, Self::DEFAULT, Self::BEST][level as usize]
    }
}
