//! Goes through a piece from choice to choice, and adds the steps to the open block.

use std::ops::Range;

use super::costs::{self, BIT};
use super::search::Search;
use super::seeds::Seeds;
use super::target::Target;
use super::walk::Walk;
use crate::engine::assembly::diagonal::{Diagonal, NO_ANCHOR};
use crate::engine::assembly::effort::Effort;
use crate::engine::assembly::landmarks::Landmarks;
use crate::engine::assembly::steps::{self, Edit, Step};
use crate::engine::assembly::symbols::{Slice, buffer_len};
use crate::record::Damage;

/// What naming a place by an edit takes, besides the edit's number and the distance from it.
const ANCHORING: i32 = 3 * BIT;

/// What is kept from piece to piece.
pub struct Parser {
    search: Search,
    dense: usize,
    /// Of the open block.
    pub steps: Vec<Step>,
    /// The last match.
    current: Walk,
    stops: Vec<(usize, i32)>,
}

impl Parser {
    pub fn new(effort: Effort, index_bytes: u64) -> Self {
        Self {
            search: Search::new(effort, index_bytes),
            dense: effort.dense,
            steps: Vec::new(),
            current: Walk::default(),
            stops: Vec::new(),
        }
    }

    pub fn seeds(&mut self) -> &mut Seeds {
        &mut self.search.seeds
    }

    /// The memory that its indexes take.
    pub fn footprint(&self) -> usize {
        self.search.seeds.footprint()
    }

    /// Adds the script of a piece, which `continues` the last or starts a record.
    pub fn parse(
        &mut self,
        target: &mut Target,
        landmarks: &Landmarks,
        continues: bool,
    ) -> Result<(), Damage> {
        let len = target.symbols.len();
        self.search.seeds.start_piece(target.offset, landmarks);
        self.search.fresh *= usize::from(continues);
        // Symbols from `covered` to `at` have found no source.
        let (mut covered, mut at) = (0, 0);
        while at < len {
            let ended = (at == covered && at > 0).then_some(&mut self.current);
            self.search.gather(target, covered..at, ended)?;
            let Some(winner) = self.search.candidates.choose() else {
                at = self.search.next_seed(target, covered..at);
                continue;
            };
            std::mem::swap(&mut self.current, &mut winner.walk);
            std::mem::swap(&mut self.stops, &mut winner.stops);
            at = match (winner.entry, winner.price) {
                (entry, 0) => self.add_substitution(target, entry)?,
                (entry, _) => self.add_match(target, covered..entry)?,
            };
            // Among dense substitutions a new search at each would seldom find anything better.
            for number in 1..self.stops.len().saturating_sub(1) {
                if self.stops[number - 1].0 == at && self.stops[number].0 - at <= self.dense {
                    at = self.add_substitution(target, at)?;
                }
            }
            covered = at;
        }
        if covered < len {
            let literal = add_literal(target, covered..len)?;
            self.steps.push(Step {
                literal,
                ..Step::default()
            });
            self.search.seeds.index(target, covered..len);
        }
        self.search.seeds.flush();
        Ok(())
    }

    /// Goes on with the last match past a mismatch. Returns where its next run ends.
    fn add_substitution(&mut self, target: &mut Target, at: usize) -> Result<usize, Damage> {
        let edit = Edit::Substitution(self.current.symbol(at) ^ target.symbols.get(at));
        self.add_step(
            target,
            Step {
                edit,
                ..Step::default()
            },
            at..at + 1,
            at + 1,
        )
    }

    /// Adds a `literal` and starts the current match after it. Returns where its first run ends.
    fn add_match(&mut self, target: &mut Target, literal: Range<usize>) -> Result<usize, Damage> {
        let step = Step {
            literal: add_literal(target, literal.clone())?,
            edit: name(target, self.current.diagonal, literal.clone())?,
            run: 0,
        };
        self.search.fresh += usize::from(!matches!(step.edit, Edit::Resume { rank: 0, .. }));
        self.add_step(target, step, literal.start..literal.end + 1, literal.end)
    }

    /// Completes `step` with the run from `start`, indexes what is `novel` in it, and returns its end.
    fn add_step(
        &mut self,
        target: &mut Target,
        mut step: Step,
        novel: Range<usize>,
        start: usize,
    ) -> Result<usize, Damage> {
        self.search.seeds.index(target, novel);
        let end = self.current.next_mismatch(target, start, usize::MAX)?;
        self.current.inherit(target, start..end)?;
        step.run = (end - start) as u32;
        self.steps.push(step);
        let (block, _, _, recent) = target.open_block()?;
        // The encoder knows where everything is, so its own diagonals have no anchors.
        if let Edit::Jump { anchor, offset, .. } = &mut step.edit {
            (*anchor, *offset) = (
                NO_ANCHOR,
                self.current.diagonal.facing(block.symbols) as i32,
            );
        }
        steps::apply(step, block, recent).map(|()| end)
    }
}

/// Returns the literal's length.
fn add_literal(target: &mut Target, range: Range<usize>) -> Result<u32, Damage> {
    if !range.is_empty() {
        let (offset, unknown) = (target.offset, target.unknown);
        let (block, literals, bytes, _) = target.open_block()?;
        let mut count = block.literals;
        block.add_literal(offset, unknown, range.len(), |taken| {
            literals.resize(buffer_len(count + taken.len()), 0);
            let (start, len) = (taken.start, taken.len());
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
    Ok(range.len() as u32)
}

/// The cheapest name for the `diagonal` of a match after a `literal`, which the block has already.
fn name(target: &Target, diagonal: Diagonal, literal: Range<usize>) -> Result<Edit, Damage> {
    let edits = target.edits()?;
    if let Some(rank) = costs::diagonal(diagonal, literal.len(), target.recent, edits).1 {
        let drift = target.recent.0[rank].drift_to(diagonal).unwrap_or(0);
        return Ok(Edit::Resume {
            rank: rank as u8,
            drift,
        });
    }
    let (source, from) = (
        target.block(diagonal.block)?,
        diagonal.facing(target.offset + literal.end),
    );
    let after = source.edit_from((from as usize).min(source.symbols - 1));
    let nearby = after.saturating_sub(1)..source.edits.len().min(after + 1);
    let offset = |anchor: usize| from - i64::from(source.edits[anchor] >> 2);
    let by_edit = |&anchor: &usize| {
        costs::number(edits) + costs::number(offset(anchor).unsigned_abs() as usize) + ANCHORING
    };
    let by_position =
        costs::number(source.symbols) + costs::number(diagonal.block as usize) * 3 / 2;
    let anchor = nearby
        .min_by_key(by_edit)
        .filter(|anchor| by_edit(anchor) < by_position);
    Ok(Edit::Jump {
        block: diagonal.block,
        anchor: anchor.map_or(NO_ANCHOR, |anchor| anchor as u32),
        reverse: diagonal.is_reverse(),
        offset: anchor.map_or(from, offset) as i32,
    })
}
