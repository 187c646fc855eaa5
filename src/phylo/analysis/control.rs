//! Where an analysis runs, who hears from it, and what ends it early.

use std::fmt::Display;
use std::time::{Duration, Instant};

use crate::phylo::cluster::Cluster;
use crate::text::{Hint, Remark};

/// The front end's side of a running analysis. Any thread may call it.
pub trait Observer: Sync {
    /// Something that the user may like to know.
    fn note(&self, _message: &str) {}

    /// Something that the user must know, such as a setting that had no effect.
    fn warn(&self, _message: &str) {}

    /// The words to put after a message that comes with a hint.
    fn wording(&self, _hint: Hint) -> Option<&str> {
        None
    }

    /// Called often, so it must be quick.
    fn progress(&self, _progress: Progress) {}

    /// Asked often. Once it says yes, the analysis reports the best that it has.
    fn is_cancelled(&self) -> bool {
        false
    }
}

/// Hears nothing and never cancels.
impl Observer for () {}

/// What an analysis is doing. A length is the least found so far.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Progress {
    /// Reading the input. The count stays 0 for one that is read whole.
    Reading { taxa: usize },
    /// The sparse engine, which goes on improving the tree once all are placed.
    Placing {
        placed: usize,
        total: usize,
        length: u64,
    },
    /// The heuristic search. It has no length before its first tree, or under implied weights.
    Searching { length: Option<u64> },
    /// The brief attempt at a proof.
    TryingProof,
    /// The exact search, with the share of its present pass that is done.
    Proving {
        share_done: f64,
        length: Option<u64>,
    },
    /// Resampling. There is no total if it goes on until support is stable.
    Replicates { done: usize, total: Option<usize> },
    /// Bremer support, counted in splits.
    Decay { done: usize, total: usize },
    /// The last phase has ended.
    Idle,
}

#[derive(Clone, Copy)]
pub struct Control<'a> {
    pub cluster: &'a Cluster,
    pub observer: &'a dyn Observer,
    deadline: Option<Instant>,
}

impl<'a> Control<'a> {
    /// The time limit runs from now, so make this before reading the input.
    pub fn new(cluster: &'a Cluster, observer: &'a dyn Observer, limit: Option<Duration>) -> Self {
        Self {
            cluster,
            observer,
            deadline: limit.and_then(|limit| Instant::now().checked_add(limit)),
        }
    }

    /// With only `share` of the time that is left.
    pub fn sooner(self, share: f64) -> Self {
        let left = |deadline: Instant| deadline.saturating_duration_since(Instant::now());
        let limit = self.deadline.map(|deadline| left(deadline).mul_f64(share));
        Self::new(self.cluster, self.observer, limit)
    }

    /// Whether the time is up or the observer has cancelled. Ranks may disagree.
    pub fn should_stop(self) -> bool {
        self.observer.is_cancelled() || self.deadline.is_some_and(|end| Instant::now() >= end)
    }

    /// A message with the front end's words for its `hint`.
    pub fn hinted(self, message: impl Display, hint: Hint) -> String {
        Remark::hinted(message.to_string(), hint).worded(|hint| self.observer.wording(hint))
    }

    pub fn note(self, message: impl Display) {
        self.observer.note(&message.to_string());
    }

    pub fn warn(self, message: impl Display) {
        self.observer.warn(&message.to_string());
    }
}
