//! Keeping a search to the trees that have given splits.
//!
//! Each split becomes a two-state site that outweighs all the real ones. A tree without the split
//! pays for that site twice, so no search needs to know about constraints.

use thiserror::Error;

use super::alignment::{Group, Patterns, all_states};
use super::score::Scorer;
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
    #[error("no tree was found that has all the groups of the constraint")]
    NotMet,
}

/// The splits of a tree on some of this many `taxa`. Those that it lacks may go anywhere.
pub fn groups_of(constraint: &Tree, taxa: usize) -> Result<Vec<Group>, ConstraintError> {
    let mut is_constrained = vec![false; taxa];
    (constraint.leaves()).for_each(|(_, taxon)| is_constrained[taxon] = true);
    let group = |split: Vec<u64>| {
        let is_inside = |taxon: usize| split[taxon / 64] >> (taxon % 64) & 1 == 1;
        Vec::from_iter((0..taxa).map(|taxon| is_constrained[taxon].then(|| is_inside(taxon))))
    };
    let groups = Vec::from_iter(constraint.splits(taxa).into_iter().map(group));
    (Some(groups).filter(|groups| !groups.is_empty())).ok_or(ConstraintError::NoSplit)
}

/// Makes every tree without one of the `groups` more than `slack` steps longer than every tree with
/// them all. Returns what this adds to the length of the trees that have them.
pub fn impose(
    patterns: &mut Patterns,
    groups: &[Group],
    slack: u64,
) -> Result<u64, ConstraintError> {
    if groups.is_empty() {
        return Ok(0);
    }
    let (fewest, most) = patterns.length_range();
    let spread = most - fewest;
    let weight = (spread + slack.min(spread) + 1).next_power_of_two();
    let weight = u32::try_from(weight).map_err(|_| ConstraintError::TooHeavy)?;
    append(patterns, groups, weight);
    Ok(groups.len() as u64 * u64::from(weight))
}

/// Groups that leave different taxa free may fit in pairs, and yet not all together.
pub fn verify(tree: &Tree, groups: &[Group]) -> Result<(), ConstraintError> {
    let mut patterns = Patterns::unconstrained(2, vec![Vec::new(); tree.leaf_count()], Vec::new());
    append(&mut patterns, groups, 1);
    let is_met = Scorer::new(&patterns).length(tree) == groups.len() as u64;
    is_met.then_some(()).ok_or(ConstraintError::NotMet)
}

fn append(patterns: &mut Patterns, groups: &[Group], weight: u32) {
    let missing = all_states(patterns.states);
    for (taxon, row) in patterns.rows.iter_mut().enumerate() {
        let set = |group: &Group| group[taxon].map_or(missing, |side| 1 << u32::from(side));
        row.extend(groups.iter().map(set));
    }
    patterns.weights.extend(groups.iter().map(|_| weight));
}
