//! What a user could do about a message. The library names no flag: each front end words these.

/// The choice that would get past an [`Error`](crate::Error), or that a note is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hint {
    /// Allow what exists to be replaced.
    Overwrite,
    /// Let a file without sequences replace a member that has some.
    Force,
    /// Give the archive's base.
    Base,
    /// Store compressed files as they are.
    Verbatim,
    /// Store the files of a tar stream as members.
    Untar,
    /// Read the list as BED.
    Bed,

    /// Choose among the file's matrices.
    Matrix,
    /// Say what gaps mean.
    Gaps,
    /// Say whether dots are gaps or the first taxon's letters.
    DotsFirst,
    /// Read the data as morphology.
    StandardType,
    /// Choose a subset of the taxa.
    Taxa,
    /// Read the matrix without the file's commands.
    IgnoreCommands,
    /// Give the constant of implied weights.
    ImpliedWeights,
    /// Ask the search for the strict consensus.
    Consensus,
    /// Search until there is a proof.
    Exact,
    /// Search without a proof.
    Heuristic,
    /// Search for longer.
    Effort,
    /// Keep a checkpoint.
    Checkpoint,
    /// Use the dense engine.
    DenseEngine,
    /// Use the spectrum of Jukes-Cantor distances.
    JukesCantor,
    /// Use the spectrum of uncorrected distances.
    ObservedSpectrum,
    /// Choose another tree of the file.
    Tree,

    /// Give a reference, with which to align the genomes.
    Reference,
    /// Say whether a file or a record is a taxon.
    TaxonUnit,
    /// Ask how much of each genome aligned.
    Coverage,
    /// Keep the calls of a VCF that failed a filter.
    KeepFiltered,
}

/// A note, a warning or the cause of an error, with what could be done about it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{text}")]
pub struct Remark {
    pub text: String,
    pub hint: Option<Hint>,
}

impl Remark {
    pub fn hinted(text: impl Into<String>, hint: Hint) -> Self {
        let (text, hint) = (text.into(), Some(hint));
        Self { text, hint }
    }

    /// The text, and the hint if `word` has words for it.
    pub fn worded<'a>(&self, word: impl FnOnce(Hint) -> Option<&'a str>) -> String {
        match self.hint.and_then(word) {
            Some(advice) => format!("{}; {advice}", self.text),
            None => self.text.clone(),
        }
    }
}

impl From<String> for Remark {
    fn from(text: String) -> Self {
        Self { text, hint: None }
    }
}
