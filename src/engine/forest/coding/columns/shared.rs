//! Which of a node's columns are its parent's.

use crate::record::{Body, Script};

/// The ranges that a node shares with its parent, flanks included, as `(own, parent's, length)`.
pub fn shared_ranges(script: &Script, body: &Body, parent_len: usize, out: &mut Vec<[usize; 3]>) {
    let [left, right] = script.flanks(body.len(), parent_len);
    out.clear();
    out.extend(
        script
            .of_parent()
            .map(|s| [s.at + body.own.start, s.from, s.len].map(|value| value as usize)),
    );
    if let Some(first) = out.first_mut().filter(|_| !left.is_empty()) {
        *first = [0, left.start, first[2] + left.len()];
    }
    if let Some(last) = out.last_mut() {
        last[2] += right.len();
    }
}

/// Whether no two of the `shared` ranges have one source, and they are in order there.
#[inline]
pub fn are_apart(shared: &[[usize; 3]]) -> bool {
    (shared.windows(2)).all(|pair| pair[0][1] + pair[0][2] <= pair[1][1])
}

/// Whether a child and its parent, which have these lengths, share every column.
#[inline]
pub fn is_same(shared: &[[usize; 3]], [own, parents]: [usize; 2]) -> bool {
    own == parents && shared == [[0, 0, own]]
}

/// The parent's column that an own `column` is shared with.
#[inline]
pub fn source_column(shared: &[[usize; 3]], column: usize) -> Option<usize> {
    let range = shared.get(shared.partition_point(|[at, _, count]| at + count <= column));
    range.and_then(|[at, from, _]| Some(column.checked_sub(*at)? + from))
}
