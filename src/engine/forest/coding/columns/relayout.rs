//! Rearranges one plane in place, between a node's columns and its child's.
//!
//! The ranges are `(own, parent's, length)`, and ascend on both sides without overlap.

use std::ops::Range;

/// Which side of the shared ranges a plane is laid out for.
pub const CHILD: usize = 0;
pub const PARENT: usize = 1;

/// The columns among `len` that `side` does not share.
pub fn unshared(
    shared: &[[usize; 3]],
    side: usize,
    len: usize,
) -> impl Iterator<Item = Range<usize>> {
    let starts = shared.iter().map(move |range| range[side] + range[2]);
    let ends = shared.iter().map(move |range| range[side]);
    let pairs = [0].into_iter().chain(starts).zip(ends.chain([len]));
    pairs.map(|(start, end)| start..end)
}

/// Moves the shared ranges to where `side` has them, in an order that overwrites none too soon.
pub fn move_to(plane: &mut [u8], shared: &[[usize; 3]], side: usize) {
    let leftwards = shared.iter().filter(|range| range[side] < range[1 - side]);
    let rightwards = shared.iter().filter(|range| range[side] > range[1 - side]);
    for range in leftwards.chain(rightwards.rev()) {
        let from = range[1 - side];
        plane.copy_within(from..from + range[2], range[side]);
    }
}
