//! What can be wrong with an alignment.

use super::states::MOST_STATES;
use crate::phylo::nexus::SyntaxError;
use crate::text::Hint;

pub type Result<T> = std::result::Result<T, AlignmentError>;

#[derive(Debug, thiserror::Error)]
pub enum AlignmentError {
    #[error("there are no sequences")]
    Empty,
    #[error("this NEXUS file has no DATA or CHARACTERS block with a MATRIX")]
    NoMatrix,
    #[error("line {line}: {cause}")]
    Malformed { line: usize, cause: String },
    #[error("line {line}: taxon '{taxon}' {cause}")]
    BadTaxon {
        line: usize,
        taxon: String,
        cause: String,
    },
    #[error("it has no matrix '{name}', only {known}")]
    NoSuchMatrix { name: String, known: String },
    #[error("{0}; its matrices are {1}")]
    AmongSeveral(Box<Self>, String),
    #[error("{0}")]
    Hinted(Box<Self>, Hint),
    #[error("the constant of implied weights must be from 0.001 to 1000")]
    BadConcavity,
    #[error("the data have more than {MOST_STATES} states, counting the gap if it is one")]
    TooManyStates,
    #[error("'{0}' is not a list of characters to order, from 1 to {1}, such as 1,4-9 or all")]
    BadList(String, usize),
    #[error("there are {found} weights for {sites} sites")]
    WeightCount { found: usize, sites: usize },
    #[error("every site has weight 0")]
    NoWeight,
    #[error("the site weights add up to more than {}", u32::MAX)]
    TooMuchWeight,
    #[error("the alignment has no taxon '{0}'")]
    NoSuchTaxon(String),
    #[error("taxon '{0}' is chosen twice")]
    ChosenTwice(String),
}

impl AlignmentError {
    /// The choice that would get past it.
    pub fn hint(&self) -> Option<Hint> {
        match self {
            Self::Hinted(_, hint) => Some(*hint),
            Self::AmongSeveral(cause, _) => cause.hint().or(Some(Hint::Matrix)),
            _ => None,
        }
    }

    pub(super) fn hinted(self, hint: Hint) -> Self {
        Self::Hinted(self.into(), hint)
    }

    /// For a fault in one of the file's commands, without which the matrix could still be read.
    pub(super) fn of_command(self) -> Self {
        let hint = self.hint().unwrap_or(Hint::IgnoreCommands);
        self.hinted(hint)
    }

    pub(super) fn at(line: usize, cause: impl Into<String>) -> Self {
        Self::Malformed {
            line,
            cause: cause.into(),
        }
    }
}

impl From<SyntaxError> for AlignmentError {
    fn from(error: SyntaxError) -> Self {
        Self::at(error.line, error.cause)
    }
}

impl From<crate::text::Malformed> for AlignmentError {
    fn from(fault: crate::text::Malformed) -> Self {
        Self::at(fault.line, fault.cause)
    }
}
