//! Measures a forest: where its bytes went, and its shape.

use super::blocks::{BlockKey, Forests};
use crate::archive::read::survey::{Bytes, Shape};
use crate::engine::forest::coding::Part;

impl Forests {
    /// Adds a segment whose records are all loaded to the totals.
    pub(super) fn tally(&self, segment: usize, bytes: &mut Bytes, shape: &mut Shape) {
        let (mut depths, mut chains) = (Vec::<Vec<u32>>::new(), Vec::<u32>::new());
        bytes.order += self.entry(segment).index.map_or(0, |blob| blob.len);
        bytes.container += self.entry(segment).sketch.map_or(0, |blob| blob.len);
        for (number, entry) in self.entry(segment).blocks.iter().enumerate() {
            let inside = entry.dependencies.iter().filter(|one| one.source == 0);
            let longest = inside.map(|one| chains[one.block as usize]).max();
            chains.push(1 + longest.unwrap_or(0));
            let mut own = Vec::new();
            if let Some(block) = self.block_if_loaded((segment, number)) {
                for (sum, part) in [
                    (&mut bytes.tree, Part::Tree),
                    (&mut bytes.edits, Part::Edits),
                    (&mut bytes.literals, Part::Literals),
                    (&mut bytes.masks, Part::Masks),
                    (&mut bytes.layout, Part::Layout),
                    (&mut bytes.order, Part::Order),
                ] {
                    *sum += block.decoded.tally[part as usize];
                }
                for node in &block.decoded.nodes {
                    let above =
                        node.parent
                            .and_then(|parent| match parent.checked_sub(block.first) {
                                Some(index) => own.get(index as usize).copied(),
                                None => self.depth_outside((segment, number), parent, &depths),
                            });
                    shape.trees += u64::from(node.parent.is_none());
                    shape.grafts += u64::from(node.parent.is_some() && above.is_none());
                    shape.ancestors += u64::from(node.record.is_none());
                    own.push(above.map_or(0, |depth| depth + 1));
                }
            }
            shape.nodes += own.len() as u64;
            shape.depth = own.iter().copied().fold(shape.depth, u32::max);
            depths.push(own);
        }
        shape.longest_chain = chains.into_iter().fold(shape.longest_chain, u32::max);
    }

    /// The depth of the node `id` outside a block, if it is in the same segment.
    fn depth_outside(&self, key: BlockKey, mut id: u32, depths: &[Vec<u32>]) -> Option<u32> {
        for (segment, block) in self.dependencies(key) {
            match id.checked_sub(self.entry(segment).blocks[block].nodes) {
                Some(rest) => id = rest,
                None if segment == key.0 => return depths.get(block)?.get(id as usize).copied(),
                None => break,
            }
        }
        None
    }
}
