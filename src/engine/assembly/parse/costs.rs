//! Estimates of what steps take to code, in eighths of a bit.

use crate::engine::assembly::diagonal::{Diagonal, Recent};

pub const BIT: i32 = 8;
/// One symbol of a literal, and having a literal at all.
pub const SYMBOL: i32 = 15;
pub const LITERAL: i32 = 2 * BIT;
/// Naming the latest diagonal, and at least an older one.
const LATEST: i32 = 4 * BIT;
pub const OLDER: i32 = 5 * BIT;
/// Naming a new diagonal, besides the number of its anchor.
const JUMP: i32 = 8 * BIT;
/// With fewer edits than this to choose from, new diagonals are mostly named by position.
const FEWEST_EDITS: usize = 1 << 18;

/// Of a number about this large: its base-2 logarithm, from a linear fit between powers of two.
#[inline]
pub fn number(value: usize) -> i32 {
    let value = 8 * (value as u64 + 1);
    let whole = value.ilog2() - 3;
    (8 * u64::from(whole) + (value >> whole) % 8) as i32
}

#[inline]
pub fn run(len: usize) -> i32 {
    BIT * 3 / 2 + number(len) * 9 / 8
}

#[inline]
pub fn literal(len: usize) -> i32 {
    match len {
        0 => 0,
        _ => LITERAL + number(len) + SYMBOL * len as i32,
    }
}

/// Of naming `diagonal` after `literal` symbols, in a text with these `edits`; and the rank of
/// the recent diagonal by which that is cheapest, if there is one.
#[inline]
pub fn diagonal(
    diagonal: Diagonal,
    literal: usize,
    recent: &Recent,
    edits: usize,
) -> (i32, Option<usize>) {
    let mut best = (JUMP + number(edits.max(FEWEST_EDITS)), None);
    for (rank, old) in recent.0.iter().enumerate() {
        let shift = match old.drift_to(diagonal) {
            None => continue,
            Some(0) => 0,
            Some(drift) if drift == -(literal as i32) => BIT,
            Some(drift) => BIT + number(drift.unsigned_abs() as usize) * 3 / 2,
        };
        let cost = shift
            + if rank == 0 {
                LATEST
            } else {
                OLDER + number(rank)
            };
        if cost < best.0 {
            best = (cost, Some(rank));
        }
    }
    best
}
