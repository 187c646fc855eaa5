//! What the user may choose, and what each choice sets.

use super::engine::{ENGINES, Engine};
use super::format::{Limits, Needs, Recovery, Settings};
use super::level::Level;
use crate::budget::Budget;
use crate::codec::{Codec, Packing};

/// What a level sets for every kind of segment.
struct Tuning {
    codec: Codec,
    /// The level at which zstd runs on the streams of records, on plain bytes and on annotation.
    effort: i32,
    plain_effort: i32,
    annotation_effort: i32,
    /// The memory that each thread's models may take.
    thread_memory: u64,
    /// Ratio of a segment's bytes to those of its records' lengths, above which the lengths are stored.
    lengths_share: u64,
}

/// For each of [`Level::ALL`].
const TUNINGS: [Tuning; 3] = [
    Tuning {
        codec: Codec::Zstd,
        effort: 5,
        plain_effort: 3,
        annotation_effort: 3,
        thread_memory: 24 << 20,
        lengths_share: 100,
    },
    Tuning {
        codec: Codec::Model,
        effort: 15,
        plain_effort: 9,
        annotation_effort: 12,
        thread_memory: 24 << 20,
        lengths_share: 100,
    },
    Tuning {
        codec: Codec::Strong,
        effort: 19,
        plain_effort: 19,
        annotation_effort: 19,
        thread_memory: 192 << 20,
        lengths_share: 400,
    },
];

/// The bytes of headers in a segment below which the strongest model takes no time to speak of.
const FEW_HEADER_BYTES: usize = 32 << 10;
/// The level at which zstd runs on headers with `Level::Fast`.
const FAST_HEADER_EFFORT: i32 = 3;
/// With less memory than this, the strongest header model's tables would not fit.
const STRONG_HEADER_MEMORY: u64 = 256 << 20;

/// How to compress.
#[derive(Clone, Debug)]
pub struct Options {
    pub(crate) level: Level,
    /// `None` for the level's own.
    pub(crate) codec: Option<Codec>,
    pub(crate) unordered: bool,
    pub(crate) memory: Option<u64>,
    /// Whether the user chose that, so that the archive records it for its readers.
    pub(crate) is_capped: bool,
    pub(crate) verify: bool,
    pub(crate) recovery: Recovery,
    pub(crate) limits: Limits,
    /// Whether the input comes from an archive that is being rewritten. Its reader then needs some of
    /// the memory, and many of its records are stored already.
    pub(crate) is_recoding: bool,
    pub(crate) engines: &'static [Engine],
}

impl Default for Options {
    fn default() -> Self {
        Self {
            level: Level::default(),
            codec: None,
            unordered: false,
            memory: None,
            is_capped: false,
            verify: true,
            recovery: Recovery::default(),
            limits: Limits::default(),
            is_recoding: false,
            engines: &ENGINES,
        }
    }
}

impl Options {
    /// Caps the memory used, by working in segments. Values below 64 MiB count as that.
    /// By default the cap follows the memory that is available.
    #[must_use]
    pub fn memory(self, bytes: u64) -> Self {
        Self {
            memory: Some(bytes),
            is_capped: true,
            ..self
        }
    }

    /// Sets whether each segment is decoded and compared with the input before it is written, as it
    /// is by default.
    #[cfg(test)]
    pub fn verify(self, verify: bool) -> Self {
        Self { verify, ..self }
    }

    fn whole_budget(&self) -> Budget {
        self.memory.map_or_else(Budget::available, Budget::new)
    }

    /// The writer's.
    pub(crate) fn budget(&self) -> Budget {
        match self.is_recoding {
            true => self.whole_budget().split().0,
            false => self.whole_budget(),
        }
    }

    /// The same, with a cap that no longer follows the memory that is available.
    pub(crate) fn pinned(self) -> Self {
        Self {
            memory: Some(self.whole_budget().cap()),
            ..self
        }
    }

    /// What a reader may take to stay within the cap.
    pub(crate) fn needs(&self) -> Needs {
        self.needs_within(self.whole_budget())
    }

    /// The same for the reader of the members that are coded again, which works beside the writer.
    pub(crate) fn needs_of_recoded(&self) -> Needs {
        self.needs_within(self.whole_budget().split().1)
    }

    fn needs_within(&self, budget: Budget) -> Needs {
        Needs {
            mebibytes: (budget.cap() >> 20) as u32,
            threads: budget.threads(self.tuning().thread_memory) as u32,
        }
    }

    fn tuning(&self) -> &Tuning {
        &TUNINGS[self.level as usize]
    }

    /// What an archive records of these options.
    pub(crate) fn settings(&self) -> Settings {
        Settings {
            level: self.level,
            codec: self.packing().codec,
            unordered: self.unordered,
            recovery: self.recovery,
        }
    }

    pub(crate) fn packing(&self) -> Packing {
        let Tuning { codec, effort, .. } = *self.tuning();
        let codec = match self.codec {
            Some(Codec::Model) if codec == Codec::Strong => codec,
            chosen => chosen.unwrap_or(codec),
        };
        Packing { codec, effort }
    }

    /// To go on as an archive with this `level` and `codec` began.
    pub(crate) fn continuing(level: Level, codec: Codec) -> Self {
        Self {
            level,
            codec: Some(codec).filter(|&codec| codec != TUNINGS[level as usize].codec),
            ..Self::default()
        }
    }

    /// Whether assemblies and close genomes may have their models: no other codec was asked for.
    pub(crate) fn allows_models(&self) -> bool {
        self.codec.is_none_or(Codec::is_modelled)
    }

    /// What to try on a segment's `total` bytes of headers. The smallest result is kept.
    pub(crate) fn header_packings(&self, total: usize) -> Vec<Packing> {
        let Packing { codec, effort } = self.packing();
        let is_cramped =
            self.budget().cap() < STRONG_HEADER_MEMORY && total >= 8 * FEW_HEADER_BYTES;
        let codecs: &[Codec] = match codec {
            Codec::Strong if is_cramped => &[Codec::Fields, Codec::Model],
            Codec::Model if total >= FEW_HEADER_BYTES => &[Codec::Fields],
            Codec::Model | Codec::Strong => &[Codec::Fields, Codec::Strong],
            _ => &[codec],
        };
        let effort = if self.level == Level::Fast {
            FAST_HEADER_EFFORT
        } else {
            effort
        };
        codecs
            .iter()
            .map(|&codec| Packing { codec, effort })
            .collect()
    }

    /// For bytes that are not FASTA.
    pub(crate) fn plain_packing(&self) -> Packing {
        let codec = self.codec.filter(|codec| !codec.is_modelled());
        Packing {
            codec: codec.unwrap_or(Codec::Zstd),
            effort: self.tuning().plain_effort,
        }
    }

    pub(crate) fn annotation_effort(&self) -> i32 {
        self.tuning().annotation_effort
    }

    pub(crate) fn lengths_share(&self) -> u64 {
        self.tuning().lengths_share
    }

    /// How many threads' models fit in the memory that is set aside for them.
    pub(crate) fn most_threads(&self) -> usize {
        self.budget().threads(self.tuning().thread_memory)
    }
}
