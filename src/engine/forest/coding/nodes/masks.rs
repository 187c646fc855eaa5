//! Codes unknown letters and letter case. The same amplicons fail in many records, so the ends of
//! unknown runs are weighted by where others have had them.

use super::coder::NodeCoder;
use crate::codec::entropy::magnitude;
use crate::engine::forest::coding::channel::{Channel, Field, Prior};
use crate::engine::forest::coding::columns::{Plane, mean_weight};
use crate::record::{Body, Damage, Run, Script, Source, require};

const MISFIT: &str = "a mask lies outside its record";

impl<C: Channel> NodeCoder<C> {
    /// Fills in the unknown runs of `body`.
    pub(super) fn unknown(
        &mut self,
        truth: &Body,
        body: &mut Body,
        script: &Script,
        parent: Option<&Body>,
    ) -> Result<(), Damage> {
        let frame = self.lineage.top_mut();
        let count = self.channel.number(
            Field::UnknownCount,
            magnitude(frame.unknown_runs, 7),
            truth.masks.unknown.len() as u32,
        );
        frame.unknown_runs = count as usize;
        if count > 0 {
            self.lineage.settle();
            body.masks.unknown =
                self.unknown_runs(&truth.masks.unknown, count, body, script, parent)?;
        }
        Ok(())
    }

    /// Fills in the changes of case of `body`.
    pub(super) fn case(
        &mut self,
        truth: &Body,
        body: &mut Body,
        parent: Option<&Body>,
    ) -> Result<(), Damage> {
        let true_changes = &truth.masks.case_changes;
        let context = parent.map_or(0, |parent| magnitude(parent.masks.case_changes.len(), 3));
        let count = self
            .channel
            .number(Field::Case, context, true_changes.len() as u32) as usize;
        require(count <= body.len(), MISFIT)?;
        let mut at = 0_u32;
        for number in 0..count {
            let truth = true_changes.get(number).map_or(0, |change| change - at);
            at = at.saturating_add(self.channel.number(
                Field::Case,
                if number == 0 { 4 } else { 5 + number % 2 },
                truth,
            ));
            require(
                (at as usize) < body.len() && !self.channel.is_exhausted(),
                MISFIT,
            )?;
            body.masks.case_changes.push(at);
        }
        Ok(())
    }

    fn unknown_runs(
        &mut self,
        truth: &[Run],
        count: u32,
        body: &Body,
        script: &Script,
        parent: Option<&Body>,
    ) -> Result<Vec<Run>, Damage> {
        let (len, offset) = (body.len() as u32, body.own.start as usize);
        let columns = &mut self.lineage.top_mut().columns;
        let weights = columns.from(Plane::Close, offset);
        let is_measured = (self.scratch).measure(
            &mut self.channel,
            &weights[..body.len().min(weights.len())],
            count,
        );
        let mean = (!is_measured).then(|| mean_weight(weights));
        let (mut runs, mut at, mut last_distance) = (
            Vec::<Run>::with_capacity(count.min(256) as usize),
            0,
            u32::MAX,
        );
        for left in (1..=count).rev() {
            require(at < len && !self.channel.is_exhausted(), MISFIT)?;
            let true_run = truth.get(runs.len()).copied().unwrap_or_default();
            let last = runs.last().copied().unwrap_or_default();
            let context = if runs.is_empty() {
                0
            } else {
                1 + usize::from(last_distance < 32) + usize::from(last.len > 1)
            };
            let prior = mean.map(|mean| Prior {
                weights: columns.from(Plane::Close, offset + at as usize),
                mean,
                spacing: ((len - at) / left.saturating_add(1)).max(1),
                context,
            });
            last_distance = self.scratch.distance(
                &mut self.channel,
                (Field::UnknownStart, context),
                (at, left),
                prior,
                true_run.start.wrapping_sub(at),
            );
            let start = at.saturating_add(last_distance);
            require(start < len, MISFIT)?;

            let after_n = usize::from(last.letter == b'N') + 2 * usize::from(runs.is_empty());
            let letter = match self.channel.flag(
                Field::UnknownLetter,
                after_n + 3 * magnitude(count as usize, 7),
                true_run.letter == b'N',
            ) {
                true => b'N',
                false => self.channel.byte(
                    Field::UnknownLetter,
                    inherited(start, script, parent),
                    true_run.letter,
                ),
            };
            let context = if letter == b'N' {
                1 + magnitude(last.len as usize, 3) + 4 * usize::from(last_distance < 32)
            } else {
                0
            };
            let mut run = Run {
                start,
                len: 1,
                letter,
            };
            if self
                .channel
                .flag(Field::UnknownEnd, context, true_run.len > 1)
            {
                // An end at the very end of the symbols has no column, and so no weight.
                let to_end = self.channel.flag(
                    Field::UnknownEnd,
                    16 + usize::from(left == 1),
                    true_run.start + true_run.len == len,
                );
                let weights = columns.from(Plane::Open, offset + start as usize + 2);
                let prior = Prior {
                    weights,
                    mean: 0,
                    spacing: 0,
                    context: usize::from(last_distance < 32) + 2 * usize::from(last.len < 16),
                };
                run.len = match to_end {
                    true => len - start,
                    false => self
                        .channel
                        .place(Field::UnknownEnd, prior, true_run.len.wrapping_sub(2))
                        .saturating_add(2),
                };
                require(run.len <= len - start, MISFIT)?;
                columns.raise_around(Plane::Open, offset + run.range().end);
            }
            columns.raise_around(Plane::Close, offset + start as usize);
            at = start + run.len;
            runs.push(run);
        }
        Ok(runs)
    }
}

/// A context from the parent's symbol at `at`, which an ambiguity code usually includes.
fn inherited(at: u32, script: &Script, parent: Option<&Body>) -> usize {
    let matched = script
        .0
        .get(script.0.partition_point(|matched| matched.end() <= at));
    match (matched, parent) {
        (Some(matched), Some(parent)) if matched.source == Source::Parent && matched.at <= at => {
            usize::from(parent.symbols.get(matched.source_of(at as usize)) % 4)
        }
        _ => 4,
    }
}
