//! Gives each match of a finished block the name that is cheapest to code.

use super::costs::{self, BIT};
use super::target::Resident;
use crate::engine::assembly::diagonal::{Diagonal, NO_ANCHOR, Recent};
use crate::engine::assembly::steps::{Edit, Step};
use crate::engine::assembly::text::Text;
use crate::record::Damage;

/// What naming a place by an edit takes, besides the edit's number and the distance from it.
const ANCHORING: i32 = 3 * BIT;
/// Steps by which the fetching of a source runs ahead.
const AHEAD: usize = 8;

/// For the `steps` of the block with the number `own`, which has `earlier_edits` before it. Their
/// matches come as jumps to positions.
pub fn name_matches(
    steps: &mut [Step],
    text: &Text<Damage>,
    own: u32,
    earlier_edits: usize,
) -> Result<(), Damage> {
    let (mut recent, mut at, mut own_edits) = (Recent::default(), 0, 0);
    for number in 0..steps.len() {
        if let Some(&Step {
            edit: Edit::Jump { block, offset, .. },
            ..
        }) = steps.get(number + AHEAD)
        {
            text.block(block, &Resident)?
                .prefetch_edits(offset as usize);
        }
        let step = &mut steps[number];
        let (literal, start) = (step.literal as usize, at + step.literal as usize);
        at += step.len() as usize;
        own_edits += usize::from(literal > 0);
        let known = own_edits;
        own_edits += usize::from(at > start);
        let Edit::Jump {
            block,
            reverse,
            offset: from,
            ..
        } = step.edit
        else {
            continue;
        };
        let diagonal = Diagonal::through(block, NO_ANCHOR, reverse, start, from.into());
        let edits = earlier_edits + known;
        let rank = costs::diagonal(diagonal, literal, &recent, edits).1;
        if let Some(rank) = rank {
            let drift = recent.0[rank].drift_to(diagonal).unwrap_or(0);
            step.edit = Edit::Resume {
                rank: rank as u8,
                drift,
            };
        } else {
            let source = text.block(block, &Resident)?;
            let count = if block == own {
                known
            } else {
                source.edits.len()
            };
            let after = source.edit_from((from as usize).min(source.symbols - 1));
            let offset = |anchor: usize| from - (source.edits[anchor] >> 2) as i32;
            let by_edit = |&anchor: &usize| {
                costs::number(edits)
                    + costs::number(offset(anchor).unsigned_abs() as usize)
                    + ANCHORING
            };
            let by_position = costs::number(source.symbols) + costs::number(block as usize) * 3 / 2;
            let nearest = (after.saturating_sub(1)..count.min(after + 1)).min_by_key(by_edit);
            if let Some(anchor) = nearest.filter(|anchor| by_edit(anchor) < by_position) {
                step.edit = Edit::Jump {
                    block,
                    anchor: anchor as u32,
                    reverse,
                    offset: offset(anchor),
                };
            }
        }
        recent.promote(rank, diagonal);
    }
    Ok(())
}
