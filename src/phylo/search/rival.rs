//! The search for the shortest tree that lacks a given split: PAUP*'s converse constraint.
//!
//! A random interchange breaks the split, and the ratchet then runs with every move forbidden that
//! would bring it back. Most of what can take a split's place lies near it, so the ratchet may be
//! kept to a neighbourhood.

use rand::RngExt;

use super::neighbourhood::Neighbourhood;
use super::ratchet;
use super::scored::ScoredTree;
use super::swap::{Reach, Swapper};
use super::topology::{Slot, Topology};

/// A neighbourhood rearranged so that it lacks the split at its centre.
pub struct Rival {
    neighbourhood: Neighbourhood,
    topology: Topology,
    /// The steps that it adds to the tree.
    pub extra: i64,
}

impl Rival {
    /// Looks among up to `leaves` subtrees around `edge`, for up to `turns` turns of the ratchet,
    /// and stops at a rival that adds no step.
    pub fn seek(
        tree: &mut ScoredTree,
        edge: Slot,
        leaves: usize,
        turns: usize,
        swapper: &mut Swapper,
    ) -> Self {
        let neighbourhood = Neighbourhood::around(tree, edge, leaves, &mut swapper.rng);
        let mut part = ScoredTree::new(&neighbourhood.problem, &neighbourhood.topology);
        let before = part.length();
        part.break_and_forbid(neighbourhood.centre, swapper.rng.random());
        // A settled tree drifts, which would undo what earlier rivals have broken.
        if part.length() > before {
            let reach = Reach::far(&part);
            swapper.settle(&mut part, reach);
        }
        for _ in 0..turns {
            if part.length() <= before {
                break;
            }
            ratchet::turn(&mut part, swapper);
        }
        Self {
            extra: part.length() as i64 - before as i64,
            topology: part.topology,
            neighbourhood,
        }
    }

    /// `tree` is the one that this was sought in, and has not changed since.
    pub fn adopt(&self, tree: &mut ScoredTree) {
        self.neighbourhood.put_back(&self.topology, tree);
    }
}
