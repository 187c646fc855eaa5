//! The nodes that a node may refer to, numbered in one range across blocks.

use crate::engine::forest::Node;
use crate::record::Body;

/// The nodes of one block, and the number of the first.
#[derive(Clone, Copy)]
pub struct NodeSlice<'a> {
    pub first: u32,
    pub nodes: &'a [Node],
}

/// Every node that the next one may refer to.
#[derive(Clone, Copy)]
pub struct Earlier<'a> {
    /// Other blocks, in order of their numbers.
    pub outside: &'a [NodeSlice<'a>],
    pub inside: NodeSlice<'a>,
}

impl<'a> Earlier<'a> {
    /// Slot 0 is the block itself.
    pub fn slice(self, slot: usize) -> Option<NodeSlice<'a>> {
        slot.checked_sub(1)
            .map_or(Some(self.inside), |slot| self.outside.get(slot).copied())
    }

    pub fn slot_of(self, id: u32) -> usize {
        if id >= self.inside.first {
            0
        } else {
            self.outside.partition_point(|slice| slice.first <= id)
        }
    }

    /// For an `id` that has been coded, and so checked.
    pub fn body(self, id: u32) -> &'a Body {
        let slice = self.slice(self.slot_of(id)).unwrap_or(self.inside);
        &slice.nodes[(id - slice.first) as usize].body
    }
}
