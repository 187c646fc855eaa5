//! What the phases of an analysis share, and what they hand on.

use super::control::Control;
use super::report::Details;
use super::settings::Settings;
use crate::phylo::alignment::Patterns;
use crate::phylo::search::{Context, Stop};
use crate::phylo::tree::Tree;

/// On a cluster, every rank has the same.
#[derive(Clone, Copy)]
pub struct Session<'a> {
    pub settings: &'a Settings,
    /// What to minimise. It ends with the sites that stand for a constraint, if there is one.
    pub patterns: &'a Patterns,
    /// What those sites add to the length of a tree that meets the constraint.
    pub constraint_length: u64,
    pub control: Control<'a>,
}

impl<'a> Session<'a> {
    /// The steps of the sites in a search's `length`, unless that is a weighted homoplasy.
    pub fn steps_in(self, length: u64) -> Option<u64> {
        (self.patterns.implied.is_none()).then(|| length.saturating_sub(self.constraint_length))
    }

    pub fn context(self, stop: Stop<'a>) -> Context<'a> {
        Context {
            seed: self.settings.seed,
            cluster: self.control.cluster,
            stop,
        }
    }
}

/// What a search ends in.
pub struct Answer {
    /// "exact", or the name of a heuristic.
    pub method: &'static str,
    /// Of the first tree, on the session's patterns.
    pub length: u64,
    /// Unrooted and binary, the shortest first. Inner nodes keep their labels.
    pub trees: Vec<Tree>,
    /// Whether it is proved that no tree is shorter.
    pub optimal: bool,
    /// Whether trees that were asked for are, or may be, left out.
    pub truncated: bool,
    pub details: Details,
    pub replicates: Vec<Tree>,
    /// The strict consensus of the trees, if that is asked for. It has the labels in their place.
    pub consensus: Option<Tree>,
}
