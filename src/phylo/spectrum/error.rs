//! Why data have no spectrum.

use crate::phylo::alignment::AlignmentError;

pub type Result<T> = std::result::Result<T, SpectrumError>;

/// The most taxa in a spectrum, which has `2^(taxa - 1)` entries.
pub const MOST_TAXA: usize = 24;

#[derive(Debug, thiserror::Error)]
pub enum SpectrumError {
    #[error("{0} taxa are too many: a spectrum doubles with each, and {MOST_TAXA} is the limit")]
    TooManyTaxa(usize),
    #[error(
        "the data are saturated: `{0}` and `{1}` differ at {2:.1}% of their sites, so the \
         correction takes the logarithm of a number that is not positive"
    )]
    SaturatedPair(String, String, f64),
    #[error(
        "the data are saturated: the sites of {0} agree no more than by chance, so the Hadamard \
         conjugation takes the logarithm of a number that is not positive"
    )]
    SaturatedSet(String),
    #[error("LogDet has no value, since `{0}` lacks a state that `{1}` has")]
    MissingState(String, String),
    #[error("no site is free of gaps and ambiguity codes in all the taxa")]
    NoCompleteSite,
    #[error("{0}")]
    WrongData(&'static str),
    #[error("there is no signal to divide: no two taxa differ")]
    NoSignal,
    #[error("line {line}: {cause}")]
    BrokenMatrix { line: usize, cause: String },
    #[error("the distance between `{0}` and `{1}` {2}")]
    BadDistance(String, String, &'static str),
    #[error("there is no taxon `{0}`")]
    NoSuchTaxon(String),
    #[error("the taxon `{0}` is named twice")]
    RepeatedTaxon(String),
    #[error("a mixture needs sites, not distances")]
    MixtureOfDistances,
    #[error(transparent)]
    Alignment(#[from] AlignmentError),
    #[error("tree {0} needs a length of 0 or more on every edge")]
    BadLength(usize),
    #[error("some sites cannot arise on either tree: their taxa differ across edges of length 0")]
    ImpossibleSite,
}
