//! The levels of compression.

/// How size is traded against time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Level {
    /// About as quick as zstd, and larger than the default, above all for genes.
    Fast,
    /// The edit model: each record as its differences from a relative.
    #[default]
    Default,
    /// The site model and the strongest header model. Decoding is slow too.
    Best,
}

impl Level {
    /// In the order of their numbers in an archive.
    pub(crate) const ALL: [Self; 3] = [Self::Fast, Self::Default, Self::Best];
}
