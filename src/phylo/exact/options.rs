//! What an exact search is asked for, and the choices that change only its speed.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Keep this many trees at most. 0 asks for the length and any one tree that has it.
    pub max_trees: usize,
    /// Keep trees up to this many steps longer than the shortest.
    pub slack: u32,
    pub order: Order,
    /// `None` for whichever suit the data.
    pub bounds: Option<Bounds>,
}

/// Which taxon is added next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Order {
    /// Max-mini, worked out once on the way to the starting tree.
    Static,
    /// Max-mini on each partial tree: the taxon whose cheapest edge costs most.
    Dynamic,
    /// After a few taxa in a fixed order, on each partial tree the one that leaves the least room
    /// below the best length.
    #[default]
    Narrowest,
}

/// What is added to the length of a partial tree to bound the trees that it can grow into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bounds {
    /// A step for each state that no taxon in the tree has yet.
    pub discrepancy: bool,
    /// The steps that pairs of incompatible sites still need.
    pub incompatibility: bool,
    /// The steps that larger groups of sites still need.
    pub partition: bool,
    /// The cheapest edges of several waiting taxa, each at sites of its own.
    pub placement: bool,
}

impl Default for Bounds {
    fn default() -> Self {
        Self {
            discrepancy: true,
            incompatibility: true,
            partition: false,
            placement: true,
        }
    }
}
