//! The part of a tree around one edge, as a small problem of its own.
//!
//! Each subtree that hangs from the part becomes a leaf with that subtree's Fitch sets, so a
//! rearrangement changes the part's length by exactly as much as the whole tree's. Under implied
//! weights the part also takes over the steps outside it. This is the sector of Goloboff's sectorial
//! search (1999).

use rand::RngExt;

use super::scored::ScoredTree;
use super::topology::{Rng, Slot, Topology};
use crate::phylo::cost::Problem;
use crate::phylo::tables::HashMap;

pub struct Neighbourhood {
    pub problem: Problem,
    pub topology: Topology,
    /// The edge that it was made around.
    pub centre: Slot,
    /// For each of its slots, that of the whole tree.
    slots: Vec<Slot>,
}

impl Neighbourhood {
    /// With up to `leaves` leaves. Both ends of `edge` are inner nodes.
    pub fn around(tree: &mut ScoredTree, edge: Slot, leaves: usize, rng: &mut Rng) -> Self {
        tree.focus_on(edge);
        let whole = &tree.topology;
        let mut inner = vec![edge, whole.mate(edge)];
        let mut open: Vec<Slot> = inner.iter().flat_map(|&top| whole.children(top)).collect();
        let mut tops = Vec::new();
        while !open.is_empty() && open.len() + tops.len() < leaves {
            // Mostly the nearest, but not always the same.
            let top = open.remove(rng.random_range(0..open.len().div_ceil(2)));
            if whole.is_leaf(top) {
                tops.push(top);
            } else {
                inner.push(top);
                open.extend(whole.children(top));
            }
        }
        tops.append(&mut open);
        let homoplasy = tree.homoplasy_outside(&inner);
        let tips = tops.iter().flat_map(|&top| tree.view(top)).copied();
        let problem = tree
            .problem
            .with_tips(tops.len(), tips.collect(), homoplasy);
        let mut slots = tops;
        for &top in &inner {
            slots.push(top);
            slots.extend(whole.siblings(top));
        }
        let own: HashMap<Slot, Slot> = slots.iter().copied().zip(0..).collect();
        let mut topology = Topology::unjoined(problem.taxa);
        for (slot, &outer) in slots.iter().enumerate() {
            topology.join(slot, own[&whole.mate(outer)]);
        }
        Self {
            centre: problem.taxa,
            problem,
            topology,
            slots,
        }
    }

    /// Gives this part of `tree`, which has not changed since, the shape of `topology`.
    pub fn put_back(&self, topology: &Topology, tree: &mut ScoredTree) {
        for (slot, &outer) in self.slots.iter().enumerate() {
            tree.topology.join(outer, self.slots[topology.mate(slot)]);
        }
        tree.repair(&self.slots[self.problem.taxa..]);
        tree.recount();
    }
}
