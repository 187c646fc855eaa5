//! Keeping a search to the trees that have given splits.
//!
//! Each split becomes a two-state site that outweighs all the real ones. A tree without the split
//! pays for that site twice, so no search needs to know about constraints.

use thiserror::Error;

use super::alignment::{Patterns, all_states};
use super::tree::Tree;

#[derive(Debug, Error)]
pub enum ConstraintError {
    #[error("the site weights are too large to search under a constraint")]
    TooHeavy,
    #[error(
        "this constraint rules out no tree: a group needs two taxa inside it and two of the \
         constraint's taxa outside it, as in ((A,B),C,D)"
    )]
    NoSplit,
}

/// Makes every tree without a split of `constraint` more than `slack` steps longer than every tree
/// with them all. Taxa that `constraint` lacks may go anywhere. Returns what this adds to the length
/// of the trees that have the splits.
pub fn impose(
    patterns: &mut Patterns,
    constraint: &Tree,
    slack: u64,
) -> Result<u64, ConstraintError> {
    let (fewest, most) = patterns.length_range();
    let spread = most - fewest;
    let weight = (spread + slack.min(spread) + 1).next_power_of_two();
    let weight = u32::try_from(weight).map_err(|_| ConstraintError::TooHeavy)?;
    let splits = constraint.splits(patterns.taxa());
    if splits.is_empty() {
        return Err(ConstraintError::NoSplit);
    }
    let mut is_constrained = vec![false; patterns.taxa()];
    for (_, taxon) in constraint.leaves() {
        is_constrained[taxon] = true;
    }
    let missing = all_states(patterns.states);
    for (taxon, row) in patterns.rows.iter_mut().enumerate() {
        let state = |side: &Vec<u64>| 1 << (side[taxon / 64] >> (taxon % 64) & 1);
        row.extend(splits.iter().map(|side| {
            if is_constrained[taxon] {
                state(side)
            } else {
                missing
            }
        }));
    }
    patterns.weights.extend(splits.iter().map(|_| weight));
    Ok(splits.len() as u64 * u64::from(weight))
}
