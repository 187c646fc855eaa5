//! A piece of the search, as a remaining edge pair list (White and Holland, 2011).

use serde::{Deserialize, Serialize};

use super::topology::{Choice, Step};

/// The edges from `first` to `last` remain for `taxon`.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Level {
    pub taxon: u16,
    pub first: Choice,
    pub last: Choice,
    /// The share of the whole search that each of the edges stands for.
    pub share: f32,
}

/// Each level after the first says what remains below the first edge of the level before. Levels
/// name their taxa, so a job means the same to any worker whatever its limit.
#[derive(Clone, Serialize, Deserialize)]
pub struct Job {
    pub levels: Vec<Level>,
    /// Its share of the whole search.
    pub share: f64,
}

impl Job {
    /// The whole search.
    pub fn everything() -> Self {
        Self {
            levels: Vec::new(),
            share: 1.0,
        }
    }

    /// The place where the job starts: no tree in it comes earlier.
    pub fn position(&self) -> Vec<Step> {
        self.levels
            .iter()
            .map(|level| Step(level.first, level.taxon))
            .collect()
    }
}
