//! The parents of a block's nodes, as the header coder wants them.

use super::coding::NodeSlice;
use super::entry::Dependency;
use crate::archive::relatives::{Above, Foreign};

/// For each node of `block`. `outside` has the nodes of its `dependencies`.
pub fn parents(block: NodeSlice, outside: &[NodeSlice], dependencies: &[Dependency]) -> Vec<Above> {
    let above = |parent: u32| {
        if let Some(index) = parent.checked_sub(block.first) {
            return Above::Inside(index);
        }
        let slot = outside.partition_point(|slice| slice.first <= parent) - 1;
        match outside[slot].nodes[(parent - outside[slot].first) as usize].record {
            Some(record) if dependencies[slot].source > 0 && !dependencies[slot].is_carried => {
                Above::Foreign(Foreign {
                    source: dependencies[slot].source,
                    record,
                })
            }
            _ => Above::Nothing,
        }
    };
    block
        .nodes
        .iter()
        .map(|node| node.parent.map_or(Above::Nothing, above))
        .collect()
}
