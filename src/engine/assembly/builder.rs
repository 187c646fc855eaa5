//! Lays the scripts of parts into blocks.

use rayon::prelude::*;

use super::block::{Block, BlockSize};
use super::diagonal::{Diagonal, NO_ANCHOR};
use super::parse::{Part, Script};
use super::pieces::Piece;
use super::steps::{Edit, Step};
use super::symbols::{PADDING, Slice, buffer_len};
use super::text::Text;
use super::tuning::Tuning;
use crate::record::Damage;

/// The memory in masks and layouts at which a block ends. A reader of any piece decodes them all.
const BLOCK_EXTRA_BYTES: usize = 1 << 20;

/// What the text does not hold of a block that has yet to be coded.
#[derive(Default)]
pub struct Uncoded {
    pub pieces: Vec<Piece>,
    /// Their matches are jumps to positions.
    pub steps: Vec<Step>,
    /// Its literals are counted without those under unknown letters.
    size: BlockSize,
    extra_bytes: usize,
}

impl Uncoded {
    /// Half of each of the format's limits leaves room for any one piece.
    fn is_full(&self, tuning: Tuning) -> bool {
        self.size.edits >= tuning.block_edits
            || self.size.literals >= tuning.block_literals
            || self.size.symbols >= BlockSize::MOST.symbols / 2
            || self.size.pieces >= BlockSize::MOST.pieces / 2
            || self.extra_bytes >= BLOCK_EXTRA_BYTES
    }

    fn add_piece(&mut self, mut piece: Piece) {
        let start = self.size.symbols;
        piece.range = start..start + piece.range.len() as u32;
        let is_old_layout = (self.pieces.last()).is_some_and(|last| last.layout == piece.layout);
        let layout = if is_old_layout {
            0
        } else {
            piece.layout.bytes().len()
        };
        self.extra_bytes += piece.extra_bytes() + layout;
        self.size.pieces += 1;
        self.pieces.push(piece);
    }
}

/// Adds `pieces` to the `text`, whose last blocks are the `uncoded` ones. Each piece has
/// [`Piece::PARTS`] of the `parts` and their `scripts`.
pub fn add_pieces(
    (text, uncoded): (&mut Text<Damage>, &mut Vec<Uncoded>),
    pieces: impl Iterator<Item = Piece>,
    parts: &[Part],
    scripts: &[Script],
    tuning: Tuning,
) {
    let (stored, first) = (text.slots.len(), text.slots.len() - uncoded.len());
    // For each part, its block and where in that it starts.
    let mut homes = Vec::with_capacity(parts.len());
    for piece in pieces {
        if uncoded.last().is_none_or(|last| last.is_full(tuning)) {
            uncoded.push(Uncoded::default());
            let slot = text.push_slot();
            (slot.scripts, slot.literals) =
                (Ok(Block::default()).into(), Ok(vec![0; PADDING]).into());
        }
        let number = text.slots.len() - 1;
        let open = &mut uncoded[number - first];
        open.add_piece(piece);
        for (part, script) in parts
            .iter()
            .zip(scripts)
            .skip(homes.len())
            .take(Piece::PARTS)
        {
            homes.push((number, open.size.symbols));
            open.size.symbols += part.symbols.len() as u32;
            open.size.edits += (script.steps.len() + script.literals) as u32;
            open.size.literals += script.literal_symbols as u32;
        }
    }
    let blocks = text.slots[first..].par_iter_mut().zip(uncoded).enumerate();
    blocks.with_max_len(1).for_each(|(index, (slot, uncoded))| {
        let (Some(Ok(block)), Some(Ok(literals))) =
            (slot.scripts.get_mut(), slot.literals.get_mut())
        else {
            return;
        };
        let [start, end] =
            [0, 1].map(|next| homes.partition_point(|home| home.0 < first + index + next));
        uncoded.steps.reserve(
            scripts[start..end]
                .iter()
                .map(|script| script.steps.len())
                .sum(),
        );
        block
            .edits
            .reserve((uncoded.size.edits as usize).saturating_sub(block.edits.len()));
        literals.reserve(buffer_len(uncoded.size.literals as usize).saturating_sub(literals.len()));
        for (part, script) in parts[start..end].iter().zip(&scripts[start..end]) {
            let offset = block.symbols;
            for mut step in script.steps.iter().copied() {
                if let Edit::Jump { block, offset, .. } = &mut step.edit
                    && let Some(&(home, start)) = homes.get((*block as usize).wrapping_sub(stored))
                {
                    (*block, *offset) = (home as u32, *offset + start as i32);
                }
                add_step((block, literals), (part, offset), step);
                uncoded.steps.push(step);
            }
        }
        if uncoded.is_full(tuning) {
            block.shrink_to_fit();
            literals.shrink_to_fit();
        }
    });
}

/// Adds the next step of a `part` that starts at `offset` in the block.
#[inline]
fn add_step(
    (block, literals): (&mut Block, &mut Vec<u8>),
    (part, offset): (&Part, usize),
    step: Step,
) {
    if step.literal > 0 {
        let (bytes, mut count) = (part.symbols.bytes(), block.literals);
        block.add_literal(offset, part.unknown, step.literal as usize, |taken| {
            let (start, len) = (taken.start, taken.len());
            literals.resize(buffer_len(count + len), 0);
            Slice {
                bytes,
                start,
                len,
                reverse: false,
            }
            .xor_into(literals, count);
            count += len;
        });
    }
    match step.edit {
        Edit::Jump {
            block: source,
            reverse,
            offset,
            ..
        } => {
            block.start_match(Diagonal::through(
                source,
                NO_ANCHOR,
                reverse,
                block.symbols,
                offset.into(),
            ));
        }
        Edit::Substitution(change @ 1..) => block.substitute(change),
        _ => return,
    }
    block.extend(step.run as usize);
}
