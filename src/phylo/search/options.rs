//! What a heuristic search is asked for, and what it ends in.

use crate::phylo::tree::Tree;

#[derive(Clone, Copy, Debug)]
pub enum Method {
    /// Parsimony ratchets side by side that exchange parts of their trees.
    Ratchet,
    /// `None` makes subproblems of at most a quarter of the taxa.
    RecIDcm3 { subproblem_size: Option<usize> },
}

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub method: Method,
    /// How many trees are improved side by side; at least 1.
    pub chains: usize,
    /// Multiplies how long the search goes on without a gain; at least 1.
    pub effort: usize,
    /// At least 1.
    pub max_trees: usize,
}

pub struct Outcome {
    /// Over all sites.
    pub length: u64,
    /// Distinct, binary and all of that length; at least one.
    pub trees: Vec<Tree>,
    /// No site has a step more than it must, so no tree is shorter.
    pub optimal: bool,
    /// More trees of that length were found than were wanted.
    pub truncated: bool,
    /// The search for further conflicts among such trees ended because it found no more.
    pub is_consensus_stable: bool,
    /// How many trees it takes to show every conflict found. Those come first.
    pub trees_for_consensus: usize,
}
