//! Gives up the input order for the forest's, in which order costs next to nothing.

use crate::archive::format::Span;
use crate::archive::write::Draft;
use crate::engine::forest::Node;

/// Sorts the records of each part by the places of their `nodes`.
///
/// Pieces of long records and a last record with no line end stay where they are, as do plain
/// bytes and repeats of stored records.
pub fn follow_the_forest(draft: &mut Draft, nodes: &mut [Node]) {
    let mut node_of = vec![0; draft.facts.len()];
    for (index, node) in nodes.iter().enumerate() {
        node.record
            .into_iter()
            .for_each(|record| node_of[record as usize] = index);
    }
    let mut order: Vec<usize> = (0..draft.facts.len()).collect();
    for drafted in &mut draft.parts {
        let mut hashes = &mut drafted.hashes[..];
        for span in &drafted.part.spans {
            let Span::Records { source, records } = span else {
                continue;
            };
            let of_span = hashes.split_off_mut(..records.len()).unwrap_or_default();
            if *source == 0 {
                let own = &mut order[records.start as usize..records.end as usize];
                for run in own
                    .chunk_by_mut(|&a, &b| draft.facts[a].is_movable && draft.facts[b].is_movable)
                {
                    run.sort_unstable_by_key(|&record| node_of[record]);
                }
                let moved: Vec<u64> = own
                    .iter()
                    .map(|&record| of_span[record - records.start as usize])
                    .collect();
                of_span.copy_from_slice(&moved);
            }
        }
    }
    for (&old, new) in order.iter().zip(0..) {
        nodes[node_of[old]].record = Some(new);
    }
    draft.ids = order.iter().map(|&record| draft.ids.get(record)).collect();
    draft.descriptions = order
        .iter()
        .map(|&record| draft.descriptions.get(record))
        .collect();
}
