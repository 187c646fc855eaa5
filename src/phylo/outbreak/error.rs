//! What can be wrong with genomes, or with the files that go with them.

#[derive(Debug, thiserror::Error)]
pub enum GenomesError {
    #[error("there are no sequences")]
    Empty,
    #[error("line {line}: {cause}")]
    Malformed { line: usize, cause: String },
    #[error("{0}")]
    Unusable(String),
}

impl GenomesError {
    pub(super) fn at(line: usize, cause: impl Into<String>) -> Self {
        let cause = cause.into();
        Self::Malformed { line, cause }
    }
}

pub type Result<T> = std::result::Result<T, GenomesError>;

impl From<crate::text::Malformed> for GenomesError {
    fn from(fault: crate::text::Malformed) -> Self {
        Self::at(fault.line, fault.cause)
    }
}
