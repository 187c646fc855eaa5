//! What the user may choose, and what each choice sets.

use std::fmt::Display;

use crate::codec::{Codec, Packing};
use crate::forest::Search;

/// How size is traded against time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Level {
    /// A cheaper search, and streams through zstd.
    Fast,
    /// The edit model, whose time goes by the edits and not by the bases.
    #[default]
    Default,
    /// The site model and the strongest header model. Decoding is slow too.
    Best,
}

/// How to compress.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(crate) level: Level,
    /// `None` for the level's own.
    pub(crate) codec: Option<Codec>,
    pub(crate) unordered: bool,
    pub(crate) memory: Option<u64>,
}

impl Options {
    pub(crate) const LEAST_MEMORY: u64 = 64 << 20;
    /// Keeps every count within a segment below 2^30.
    const MOST_MEMORY: u64 = 16 << 30;

    /// Sets the level.
    #[must_use]
    pub fn level(self, level: Level) -> Self {
        Self { level, ..self }
    }

    /// Caps the memory used, by working in segments. Values below 64 MiB count as that.
    /// By default the cap follows the memory that is available.
    #[must_use]
    pub fn memory(self, bytes: u64) -> Self {
        Self {
            memory: Some(bytes),
            ..self
        }
    }

    pub(crate) fn memory_cap(&self) -> u64 {
        // A power of two, so that the archive's bytes rarely depend on what else is running.
        let by_default =
            || (1 << (crate::files::available_memory() / 4 * 3).max(1).ilog2()).min(8 << 30);
        self.memory
            .unwrap_or_else(by_default)
            .clamp(Self::LEAST_MEMORY, Self::MOST_MEMORY)
    }

    pub(crate) fn packing(&self) -> Packing {
        let (own, effort) = match self.level {
            Level::Fast => (Codec::Zstd, 5),
            Level::Default => (Codec::Model, 15),
            Level::Best => (Codec::Strong, 19),
        };
        let codec = match self.codec {
            Some(Codec::Model) if own == Codec::Strong => own,
            chosen => chosen.unwrap_or(own),
        };
        Packing { codec, effort }
    }

    /// For a segment with `total` bytes of headers: the strongest that leaves it quick to open.
    pub(crate) fn header_packing(&self, total: usize) -> Packing {
        let packing = self.packing();
        match (packing.codec, total >> 20) {
            (Codec::Model, _) if total < 256 << 10 => Packing {
                codec: Codec::Strong,
                ..packing
            },
            (Codec::Model, 8..) if !self.unordered => Packing {
                codec: Codec::Zstd,
                ..packing
            },
            _ => packing,
        }
    }

    /// For bytes that are not FASTA.
    pub(crate) fn plain_packing(&self) -> Packing {
        let codec = self
            .codec
            .filter(|codec| !codec.is_modelled())
            .unwrap_or(Codec::Zstd);
        Packing {
            codec,
            effort: [3, 9, 19][self.level as usize],
        }
    }

    pub(crate) fn search(&self) -> Search {
        match self.level {
            Level::Fast => Search {
                sparsity: 5,
                postings: 350,
                candidates: 1,
            },
            Level::Default => Search {
                sparsity: 4,
                postings: 1200,
                candidates: 4,
            },
            Level::Best => Search {
                sparsity: 3,
                postings: 3000,
                candidates: 16,
            },
        }
    }

    /// How many substitutions a stretch counts as when ancestors are judged; `None` for no ancestors.
    /// An ancestor cannot share gaps, and it costs the site model a pass over every site.
    pub(crate) fn gap_weight(&self) -> Option<usize> {
        [None, Some(3), Some(40)][self.level as usize]
    }

    /// About how many bits a block of nodes holds. Models learn more in large blocks; a lookup
    /// decodes less in small ones, and an unordered archive is decoded a few blocks at a time.
    pub(crate) fn block_bits(&self) -> u64 {
        let kilobytes = match self.level {
            _ if self.unordered => 112,
            Level::Best => 1400,
            _ => 320,
        };
        8_000 * kilobytes
    }

    /// The memory that each thread's models may take.
    pub(crate) fn thread_memory(&self) -> u64 {
        if self.level == Level::Best {
            192 << 20
        } else {
            24 << 20
        }
    }
}

/// Hears how work is going.
pub trait Observer: Sync {
    /// So many more bytes of text are done with.
    fn advance(&self, bytes: u64);

    fn note(&self, message: &dyn Display);
}

pub struct Silent;

impl Observer for Silent {
    fn advance(&self, _: u64) {}

    fn note(&self, _: &dyn Display) {}
}
