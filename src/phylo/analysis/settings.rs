//! What an analysis is asked to do. The defaults are those of `supercoil parsimony`.

use std::path::PathBuf;

use crate::phylo::exact::{Bounds, Order};
use crate::phylo::search::bootstrap::Resampling;
use crate::phylo::spectrum;
use crate::phylo::tree::Tree;

#[derive(Clone, Debug)]
pub struct Settings {
    pub strategy: Strategy,
    pub seed: u64,
    /// At least 1. `None` leaves it to the kind of search.
    pub max_trees: Option<usize>,
    /// Only trees with this tree's splits count. Taxa that it lacks may go anywhere.
    pub constraint: Option<Tree>,
    /// A tree on some or all of the taxa, from which a heuristic search starts.
    pub start: Option<Tree>,
    /// Whether that tree keeps all its splits.
    pub place_only: bool,
    pub exact: ExactSettings,
    pub heuristic: HeuristicSettings,
    /// Search on a corrected spectrum instead of the sites. Implies [`Strategy::Exact`].
    pub correction: Option<Correction>,
    /// Label the trees with their support in searches on resampled sites.
    pub resampling: Option<Resampling>,
    /// Label the trees with their Bremer support, after a slash if they have resampling's too.
    pub bremer: bool,
    /// Report the strict consensus of the best trees in their place.
    pub consensus: bool,
    /// Contract the edges that can have no change, and keep each resulting tree once.
    pub collapse: bool,
    /// Give each edge its number of changes.
    pub branch_lengths: bool,
    /// Root the trees between these taxa and the rest. Without any, the file may name some.
    pub outgroup: Vec<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Strategy {
    /// The heuristic search, then a brief attempt at a proof.
    #[default]
    Automatic,
    Exact,
    Heuristic,
}

/// Setting any of these implies [`Strategy::Exact`].
#[derive(Clone, Debug, Default)]
pub struct ExactSettings {
    /// Also keep the trees that are up to this many steps longer than the shortest.
    pub keep_within: u32,
    /// Where the search is saved, and resumed from if the file exists.
    pub checkpoint: Option<PathBuf>,
    pub order: Option<Order>,
    pub bounds: Option<Bounds>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct HeuristicSettings {
    /// Implies [`Strategy::Heuristic`].
    pub method: Option<Method>,
    /// Implies [`Method::RecIDcm3`].
    pub subproblem_size: Option<usize>,
    /// Multiplies how long the search goes on without a gain; at least 1.
    pub effort: Option<usize>,
    /// How many trees are improved side by side; at least 1.
    pub chains: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub enum Method {
    Ratchet,
    RecIDcm3,
}

#[derive(Clone, Copy, Debug)]
pub struct Correction {
    pub method: spectrum::Method,
    /// How many whole steps the corrected splits share.
    pub resolution: u32,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            strategy: Strategy::default(),
            seed: 1,
            max_trees: None,
            constraint: None,
            start: None,
            place_only: false,
            exact: ExactSettings::default(),
            heuristic: HeuristicSettings::default(),
            correction: None,
            resampling: None,
            bremer: false,
            consensus: false,
            collapse: false,
            branch_lengths: false,
            outgroup: Vec::new(),
        }
    }
}

impl Settings {
    /// The strategy, with what the other settings imply.
    pub fn effective_strategy(&self) -> Strategy {
        let heuristic = self.heuristic;
        match self.strategy {
            _ if self.correction.is_some() => Strategy::Exact,
            Strategy::Automatic if self.exact.is_set() => Strategy::Exact,
            Strategy::Automatic if heuristic.method.is_some() => Strategy::Heuristic,
            Strategy::Automatic if heuristic.subproblem_size.is_some() => Strategy::Heuristic,
            chosen => chosen,
        }
    }

    /// How many trees to keep from a search whose own default is `usual`. Support goes on one tree,
    /// and a consensus needs them all.
    pub fn max_trees_or(&self, usual: usize) -> usize {
        if self.consensus {
            return usual.max(self.max_trees.unwrap_or(0));
        }
        (self.max_trees).unwrap_or(if self.has_support() { 1 } else { usual })
    }

    pub fn has_support(&self) -> bool {
        self.resampling.is_some() || self.bremer
    }

    /// A warning for each setting that the chosen search has no use for.
    pub(super) fn unused(&self) -> impl Iterator<Item = &'static str> {
        let is_exact = self.effective_strategy() == Strategy::Exact;
        let heuristic = self.heuristic;
        let warnings = [
            (
                is_exact && heuristic.chains.is_some(),
                "the number of chains has no effect on an exact search",
            ),
            (
                is_exact && heuristic.effort.is_some() && !self.has_support(),
                "the effort has no effect on an exact search",
            ),
            (
                heuristic.method == Some(Method::Ratchet) && heuristic.subproblem_size.is_some(),
                "the size of subproblems has no effect on the ratchet; it is for Rec-I-DCM3",
            ),
        ];
        (warnings.into_iter()).filter_map(|(applies, warning)| applies.then_some(warning))
    }
}

impl ExactSettings {
    fn is_set(&self) -> bool {
        self.keep_within > 0
            || self.checkpoint.is_some()
            || self.order.is_some()
            || self.bounds.is_some()
    }
}

impl HeuristicSettings {
    pub fn effort(self) -> usize {
        self.effort.unwrap_or(1)
    }
}
