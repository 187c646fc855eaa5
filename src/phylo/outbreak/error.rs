//! What can be wrong with genomes, or with the files that go with them.

use std::io;

use crate::fasta::records::{Record, first_word};
use crate::text::{Hint, Malformed, Remark, excerpt};

#[derive(Debug, thiserror::Error)]
pub enum GenomesError {
    #[error("there are no sequences")]
    Empty,
    #[error(transparent)]
    Malformed(#[from] Malformed),
    #[error(transparent)]
    Unusable(#[from] Remark),
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl GenomesError {
    pub(super) fn at(line: usize, cause: impl Into<String>) -> Self {
        Malformed::at(line, cause).into()
    }

    pub(super) fn unusable(cause: impl Into<String>) -> Self {
        Remark::from(cause.into()).into()
    }

    /// An error on a `line` of `record`.
    pub(super) fn in_record(record: Record, line: usize, cause: &str) -> Self {
        let name = excerpt(first_word(&record.header()));
        Self::at(line, format!("taxon '{name}' {cause}"))
    }

    pub fn hint(&self) -> Option<Hint> {
        match self {
            Self::Unusable(remark) => remark.hint,
            _ => None,
        }
    }
}

pub type Result<T> = std::result::Result<T, GenomesError>;
