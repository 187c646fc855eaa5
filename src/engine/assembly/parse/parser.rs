//! Goes through a part from choice to choice, and notes the steps.

use std::ops::Range;

use super::costs;
use super::scout::Scout;
use super::seeds::{Findings, Seeds};
use super::target::Target;
use super::walk::Walk;
use crate::engine::assembly::diagonal::NO_ANCHOR;
use crate::engine::assembly::steps::{Edit, Step};
use crate::engine::assembly::tuning::Tuning;
use crate::record::Damage;

/// A part's steps. Every match is a jump to a position in a source, as [`Target`] numbers them.
#[derive(Default)]
pub struct Script {
    pub steps: Vec<Step>,
    /// The known symbols in its literals, and how many literals there are.
    pub literal_symbols: usize,
    pub literals: usize,
    /// The matches that had to end because their source had no script yet.
    pub blocked: usize,
}

impl Script {
    /// The first symbol of each edit that follows no literal.
    pub fn edits(&self) -> impl Iterator<Item = usize> {
        let mut at = 0;
        self.steps.iter().filter_map(move |step| {
            let start = at;
            at += step.len() as usize;
            (step.literal == 0).then_some(start)
        })
    }

    fn add_literal(&mut self, target: &Target, range: Range<usize>) -> u32 {
        let unknown: usize = target
            .unknown_in(range.clone())
            .map(|part| part.len())
            .sum();
        self.literal_symbols += range.len() - unknown;
        self.literals += usize::from(!range.is_empty());
        range.len() as u32
    }
}

/// Only its buffers last from part to part, so a script does not depend on which thread made it.
pub struct Parser<'a> {
    scout: Scout<'a>,
    dense: usize,
    script: Script,
    /// The last match.
    current: Walk,
    stops: Vec<(usize, i32)>,
}

impl<'a> Parser<'a> {
    pub fn new(tuning: Tuning, seeds: &'a Seeds) -> Self {
        Self {
            scout: Scout::new(tuning, seeds),
            dense: tuning.dense,
            script: Script::default(),
            current: Walk::default(),
            stops: Vec::new(),
        }
    }

    /// `number` is that of the target in the batch of the `findings`.
    pub fn parse(
        &mut self,
        mut target: Target,
        findings: &Findings,
        number: usize,
    ) -> Result<Script, Damage> {
        let (len, target) = (target.symbols.len(), &mut target);
        self.scout.leads.restart(findings, number);
        // Symbols from `covered` to `at` have found no source.
        let (mut covered, mut at) = (0, 0);
        while at < len {
            let ended = (at == covered && at > 0).then_some(&mut self.current);
            if let Some(walk) = ended.as_ref().filter(|walk| walk.end == at) {
                self.script.blocked += usize::from(target.is_blocked(walk.diagonal, at));
            }
            self.scout.gather(target, covered..at, ended)?;
            let Some(winner) = self.scout.candidates.choose() else {
                at = self.scout.next_seed(target, covered..at);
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
            let literal = self.script.add_literal(target, covered..len);
            self.script.steps.push(Step {
                literal,
                ..Step::default()
            });
        }
        Ok(std::mem::take(&mut self.script))
    }

    /// Goes on with the last match past a mismatch. Returns where its next run ends.
    fn add_substitution(&mut self, target: &Target, at: usize) -> Result<usize, Damage> {
        let edit = Edit::Substitution(self.current.symbol(at) ^ target.symbols.get(at));
        self.add_step(target, 0, edit, at + 1)
    }

    /// Adds a `literal` and starts the current match after it. Returns where its first run ends.
    fn add_match(&mut self, target: &mut Target, literal: Range<usize>) -> Result<usize, Damage> {
        let diagonal = self.current.diagonal;
        let rank = costs::diagonal(diagonal, literal.len(), &target.recent, target.edits()).1;
        target.recent.promote(rank, diagonal);
        let edit = Edit::Jump {
            block: diagonal.block,
            anchor: NO_ANCHOR,
            reverse: diagonal.is_reverse(),
            offset: diagonal.facing(literal.end) as i32,
        };
        let len = self.script.add_literal(target, literal.clone());
        self.add_step(target, len, edit, literal.end)
    }

    /// Adds a step whose run is from `start`, and returns its end.
    fn add_step(
        &mut self,
        target: &Target,
        literal: u32,
        edit: Edit,
        start: usize,
    ) -> Result<usize, Damage> {
        let end = self.current.next_mismatch(target, start, usize::MAX)?;
        let run = (end - start) as u32;
        self.script.steps.push(Step { literal, edit, run });
        Ok(end)
    }
}
