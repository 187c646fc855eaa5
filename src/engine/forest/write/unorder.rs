//! Gives up the input order for the forest's, in which order costs next to nothing.

use crate::archive::write::Draft;
use crate::engine::forest::Node;

/// Sorts the records of each file by the places of their `nodes`.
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
    let may_swap = |&a: &usize, &b: &usize| {
        let [a, b] = [a, b].map(|record| &draft.facts[record]);
        a.is_movable && b.is_movable && a.file == b.file
    };
    for run in order.chunk_by_mut(may_swap) {
        run.sort_unstable_by_key(|&record| node_of[record]);
    }
    let prints = Vec::from_iter(order.iter().map(|&record| draft.facts[record].print));
    (draft.facts.iter_mut().zip(prints)).for_each(|(facts, print)| facts.print = print);
    for (&old, new) in order.iter().zip(0..) {
        nodes[node_of[old]].record = Some(new);
    }
    draft.ids = order.iter().map(|&record| draft.ids.get(record)).collect();
    draft.descriptions = order
        .iter()
        .map(|&record| draft.descriptions.get(record))
        .collect();
}
