//! The places on one side of a cut edge where the other side could be joined instead.

use super::scored::ScoredTree;
use super::topology::Slot;
use crate::fitch::Block;

/// The cost of a place that would make a forbidden split, as would every place beyond it.
pub const FORBIDDEN: u64 = u64::MAX;

const ORIGIN: u32 = u32::MAX;

/// An edge of the part that is walked.
#[derive(Clone, Copy)]
pub struct Place {
    /// The edge's end that is further from the cut.
    pub slot: Slot,
    /// The changes on the new edge if the other part is joined here as it is.
    pub cost: u64,
    previous: u32,
}

/// Reused from cut to cut, so that walking allocates nothing.
#[derive(Default)]
pub struct Walk {
    pub places: Vec<Place>,
    /// For each place, the sets of what lies between it and the cut.
    behind: Vec<Block>,
}

impl Walk {
    /// Lists the edges on the side of `cut`, nearest first, going no further where the cost is
    /// over `ceiling` and stopping at `most` edges. The present place is left out.
    pub fn explore(&mut self, tree: &ScoredTree, cut: Slot, ceiling: u64, most: usize) {
        let topology = &tree.topology;
        self.places.clear();
        if topology.is_leaf(cut) {
            return;
        }
        let moved = topology.mate(cut);
        let subtree = tree.view(moved);
        let len = subtree.len();
        let [left, right] = topology.children(cut);
        for (ahead, behind) in [(left, right), (right, left)] {
            if !topology.is_leaf(ahead) {
                let used = self.make_room(len);
                let onward = &mut self.behind[used..][..2 * len];
                cross(
                    tree,
                    [ahead, moved],
                    ORIGIN,
                    [tree.view(behind), subtree],
                    onward,
                    &mut self.places,
                );
            }
        }
        let mut next = 0;
        while next < self.places.len() && self.places.len() < most {
            let Place { slot, cost, .. } = self.places[next];
            if cost <= ceiling && !topology.is_leaf(slot) {
                let used = self.make_room(len);
                let (known, free) = self.behind.split_at_mut(used);
                let behind = &known[next * len..][..len];
                cross(
                    tree,
                    [slot, moved],
                    next as u32,
                    [behind, subtree],
                    &mut free[..2 * len],
                    &mut self.places,
                );
            }
            next += 1;
        }
    }

    /// The sets of this part when it is rooted at `place`.
    pub fn root_sets(&self, tree: &ScoredTree, place: usize, sets: &mut [Block]) {
        let behind = &self.behind[place * sets.len()..][..sets.len()];
        tree.ruler
            .merge(behind, tree.view(self.places[place].slot), sets);
    }

    /// A slot of each node between `place` and the cut.
    pub fn path(&self, tree: &ScoredTree, place: usize) -> impl Iterator<Item = Slot> {
        let previous = |place: &&Place| self.places.get(place.previous as usize);
        std::iter::successors(self.places.get(place), previous)
            .map(|place| tree.topology.mate(place.slot))
    }

    /// Makes room for two more rows, and returns where they start.
    fn make_room(&mut self, row_len: usize) -> usize {
        let used = self.places.len() * row_len;
        if self.behind.len() < used + 2 * row_len {
            self.behind.resize(used + 2 * row_len, Block::FULL);
        }
        used
    }
}

/// Adds the two edges beyond the node of `entry` as places for the `moved` subtree.
#[inline(always)]
fn cross(
    tree: &ScoredTree,
    [entry, moved]: [Slot; 2],
    previous: u32,
    [behind, subtree]: [&[Block]; 2],
    onward: &mut [Block],
    places: &mut Vec<Place>,
) {
    let [left, right] = tree.topology.children(entry);
    let costs = tree
        .ruler
        .fork(behind, [tree.view(left), tree.view(right)], subtree, onward);
    let place = |slot, cost| Place {
        slot,
        cost: if tree.may_not_join(slot, moved) {
            FORBIDDEN
        } else {
            cost
        },
        previous,
    };
    places.extend([place(left, costs[0]), place(right, costs[1])]);
}
