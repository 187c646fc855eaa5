//! What an exact search says while it runs, when it ends, and when it cannot start.

use thiserror::Error;

use crate::phylo::tree::Tree;

/// The most taxa in an exact search, whose memory grows with their cube.
pub const MOST_TAXA: usize = 500;

#[derive(Debug, Error)]
pub enum Error {
    #[error("exact search takes at most {MOST_TAXA} taxa, not {0}")]
    TooManyTaxa(usize),
    #[error("this is not a checkpoint")]
    NotACheckpoint,
    #[error("the checkpoint is damaged")]
    DamagedCheckpoint,
    #[error("the checkpoint was made with another alignment, other options or another version")]
    ForeignCheckpoint,
}

#[derive(Clone, Copy)]
pub struct Progress {
    /// Of the present pass, counting each branch of the search as equal to its siblings.
    pub share_done: f64,
    /// The least found so far.
    pub length: u64,
    /// Roughly, vector operations: a unit takes about a nanosecond. On one thread the count is the
    /// same on every run and every CPU.
    pub work: u64,
}

pub struct Outcome {
    /// Of the first tree, over all sites.
    pub length: u64,
    /// Whether it is proved that no tree is shorter.
    pub optimal: bool,
    /// At least one; the shortest first.
    pub trees: Vec<Tree>,
    /// Whether trees that were asked for are left out.
    pub truncated: bool,
}
