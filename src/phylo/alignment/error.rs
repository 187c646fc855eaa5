//! What can be wrong with an alignment.

use super::states::MOST_STATES;
use crate::phylo::nexus::SyntaxError;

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
    #[error("{0}; --matrix chooses among {1}")]
    AmongSeveral(Box<Self>, String),
    #[error("the data have more than {MOST_STATES} states, counting the gap if it is one")]
    TooManyStates,
    #[error("--ordered: '{0}' is not a list of characters from 1 to {1}, such as 1,4-9 or all")]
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
