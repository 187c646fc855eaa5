//! Why an analysis can fail.

use std::io;
use std::path::PathBuf;

use crate::phylo::cluster::LeaderFailed;
use crate::phylo::constraint::ConstraintError;
use crate::phylo::exact;
use crate::phylo::spectrum::SpectrumError;
use crate::text::Hint;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("the alignment has no taxon `{0}` for the outgroup")]
    UnknownOutgroup(String),
    #[error("the outgroup leaves no taxon for the ingroup")]
    NoIngroup,
    #[error("{0} needs the dense engine, not the sparse one")]
    NeedsDense(&'static str),
    #[error("{0}")]
    Incompatible(&'static str),
    #[error("{0} does not go with only placing taxa")]
    NotPlaceable(&'static str),
    #[error(
        "line {0}: {1} is not supported: only edges that can have no change are collapsed, and \
         asking for that overrides the file"
    )]
    CollapseRule(usize, String),
    #[error(transparent)]
    Constraint(#[from] ConstraintError),
    #[error("the sites cannot be corrected: {0}")]
    Correction(SpectrumError),
    #[error(transparent)]
    Exact(#[from] exact::Error),
    #[error("{}: {cause}", path.display())]
    Checkpoint { path: PathBuf, cause: io::Error },
    #[error(transparent)]
    Cluster(#[from] LeaderFailed),
}

impl From<SpectrumError> for Error {
    fn from(error: SpectrumError) -> Self {
        Self::Correction(error)
    }
}

impl Error {
    /// The choice that would get past it.
    pub fn hint(&self) -> Option<Hint> {
        match self {
            Self::Correction(SpectrumError::SaturatedSet(_)) => Some(Hint::JukesCantor),
            Self::Exact(exact::Error::TooManyTaxa(_)) => Some(Hint::Heuristic),
            Self::CollapseRule(..) => Some(Hint::IgnoreCommands),
            _ => None,
        }
    }
}
