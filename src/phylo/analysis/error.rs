//! Why an analysis can fail.

use std::io;
use std::path::PathBuf;

use crate::phylo::cluster::LeaderFailed;
use crate::phylo::constraint::ConstraintError;
use crate::phylo::exact;
use crate::phylo::spectrum::SpectrumError;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("--outgroup: the alignment has no taxon `{0}`")]
    UnknownOutgroup(String),
    #[error("--outgroup leaves no taxon for the ingroup")]
    NoIngroup,
    #[error("--engine sparse: {0} needs the dense engine")]
    NeedsDense(&'static str),
    #[error("Bremer support cannot be measured under a constraint or a correction")]
    BremerOfOtherLengths,
    #[error(transparent)]
    Constraint(#[from] ConstraintError),
    #[error("--corrected: {0}{advice}", advice = correction_advice(.0))]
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

fn correction_advice(error: &SpectrumError) -> &'static str {
    match error {
        SpectrumError::SaturatedSet(_) => "; try --spectrum jc",
        _ => "",
    }
}
