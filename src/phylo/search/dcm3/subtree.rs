//! A subproblem and its tree.

use serde::{Deserialize, Serialize};

use crate::phylo::search::topology::Topology;

/// A tree on some of the taxa.
#[derive(Clone, Serialize, Deserialize)]
pub struct Subtree {
    /// Ascending. Leaf `i` of the topology is `taxa[i]`.
    pub taxa: Vec<usize>,
    pub topology: Topology,
}
