//! Codes a script: for each match its source, the literals before it, its start and its length.

use super::coder::NodeCoder;
use super::relatives::Earlier;
use crate::codec::entropy::magnitude;
use crate::cpu::vectorized;
use crate::engine::forest::Node;
use crate::engine::forest::coding::channel::{Channel, Field, Prior};
use crate::engine::forest::coding::columns::{Plane, mean_weight};
use crate::record::varint::{unzigzag, zigzag};
use crate::record::{Alphabet, Body, Damage, Match, PIECE, Script, Source, require};

/// How many sources, each with its diagonal, can be named by their rank.
const RECENT: usize = 8;
const OUT_OF_RANGE: &str = "a copy lies outside its source";

/// What the coding of one match knows of those before it.
#[derive(Default)]
struct MatchHistory {
    /// The matches still to come, this one included.
    left: u32,
    last: Option<Match>,
    last_choice: usize,
    parent_used: bool,
    /// A context from the shift last seen where the last match broke off.
    remembered: usize,
    /// The mean weight of a break, unless those weights have been measured.
    mean_break: Option<u32>,
}

impl<C: Channel> NodeCoder<C> {
    /// Returns the script and the node's length. `role` is a context below 4.
    pub(super) fn alignment(
        &mut self,
        truth: &Node,
        parent: Option<&Body>,
        role: usize,
        alphabet: Alphabet,
        earlier: Earlier,
    ) -> Result<(Script, usize), Damage> {
        self.scratch.recent.clear();
        self.scratch.shifts.clear();
        if let Some(parent) = parent {
            self.lineage.ensure_frame(
                if C::MODELLED { parent.symbols.len() } else { 0 },
                self.channel.has_site_model(),
            );
            self.scratch.recent.push(Match::default());
        }
        let context = if parent.is_some() { role } else { 4 };
        let count = self
            .channel
            .number(Field::MatchCount, context, truth.script.0.len() as u32);
        let mut progress = MatchHistory {
            left: count,
            ..MatchHistory::default()
        };
        if count > 1 {
            let weights = self.lineage.top().columns.from(Plane::Break, 0);
            if !(parent.is_some() && self.scratch.measure(&mut self.channel, weights, count - 1)) {
                progress.mean_break = Some(mean_weight(weights));
            }
        }
        let mut matches = std::mem::take(&mut self.scratch.matches);
        matches.clear();
        while progress.left > 0 {
            let true_match = truth
                .script
                .0
                .get(matches.len())
                .copied()
                .unwrap_or_default();
            let matched = self.next_match(true_match, parent, role, &mut progress, earlier)?;
            require(!self.channel.is_exhausted(), "the data ends early")?;
            matches.push(matched);
            (progress.last, progress.left) = (Some(matched), progress.left - 1);
        }
        let len = self.length(truth.body.len(), progress.last)?;
        for matched in &matches {
            let (source_len, source_alphabet) = match (matched.source, parent) {
                (Source::Node { node, .. }, _) => (
                    earlier.body(node).symbols.len(),
                    earlier.body(node).symbols.alphabet(),
                ),
                (Source::Parent, Some(parent)) => (parent.symbols.len(), parent.symbols.alphabet()),
                _ => (len, alphabet),
            };
            let inside = matched.source_end() as usize <= source_len && matched.is_decodable(len);
            require(inside && source_alphabet == alphabet, OUT_OF_RANGE)?;
        }
        let above = &mut self.lineage.top_mut().columns;
        for &(last, _, shift) in &self.scratch.shifts {
            above.set(Plane::Shift, last as usize, shift as u8);
        }
        Ok((Script(matches), len))
    }

    fn length(&mut self, truth: usize, last: Option<Match>) -> Result<usize, Damage> {
        let covered = last.map_or(0, |last| last.end() as usize);
        let context = last.map_or(0, |last| 1 + usize::from(last.source == Source::Parent));
        if last.is_some() || !self.channel.flag(Field::Length, 0, truth == self.last_len) {
            let tail =
                self.channel
                    .number(Field::Length, context, truth.saturating_sub(covered) as u32);
            self.last_len = covered + tail as usize;
        }
        require(self.last_len <= PIECE, "a record is too long")?;
        Ok(self.last_len)
    }

    fn next_match(
        &mut self,
        truth: Match,
        parent: Option<&Body>,
        role: usize,
        progress: &mut MatchHistory,
        earlier: Earlier,
    ) -> Result<Match, Damage> {
        let continues = |old: &Match| {
            old.is_near(truth) || (old.source, truth.source) == (Source::Parent, Source::Parent)
        };
        let found = if C::READS {
            None
        } else {
            self.scratch.recent.iter().position(continues)
        };
        let context = match progress.last {
            None => usize::from(parent.is_some()),
            Some(last) => {
                2 + progress.last_choice.min(2)
                    + 3 * usize::from(last.source == Source::Parent)
                    + 6 * usize::from(progress.left == 1)
            }
        };
        // The commonest choice, the latest source, is 0. A new source is 1.
        let true_choice = found.map_or(1, |rank| if rank == 0 { 0 } else { rank as u32 + 1 });
        let choice = self.channel.number(Field::Choice, context, true_choice) as usize;
        progress.last_choice = choice;
        let old = (choice != 1).then(|| choice.saturating_sub(1));
        require(
            old.is_none_or(|rank| rank < self.scratch.recent.len()),
            "an unknown source",
        )?;
        let (rank, old) = (old, old.map(|rank| self.scratch.recent[rank]));

        let covered = progress.last.map_or(0, |last| last.end());
        let context = match (progress.last, choice) {
            (None, _) => choice.min(1),
            (_, 0) => 4 + progress.remembered,
            _ => 2 + usize::from(choice > 1),
        };
        let literal = self.channel.number(
            Field::LiteralLength,
            context,
            truth.at.wrapping_sub(covered),
        );
        require(covered as usize + (literal as usize) < PIECE, OUT_OF_RANGE)?;
        let mut matched = Match {
            at: covered + literal,
            source: old.unwrap_or_default().source,
            ..Match::default()
        };
        matched.from = match (old, parent) {
            (Some(old), Some(parent)) if old.source == Source::Parent && !progress.parent_used => {
                self.first_start(truth.from, parent, role + 4 * usize::from(matched.at > 0))
            }
            (Some(old), _) => {
                self.resumed_start(truth, old, matched.at, choice == 0, progress.remembered)?
            }
            (None, _) => self.new_source(truth, &mut matched, earlier)?,
        };
        require(matched.from as usize <= 2 * PIECE, OUT_OF_RANGE)?;

        progress.remembered = 0;
        matched.len = match parent.filter(|_| matched.source == Source::Parent) {
            Some(parent) => self.parent_length(truth, matched.from, parent, role, progress)?,
            None => self
                .channel
                .number(Field::Length, 3 + choice.min(2), truth.len.wrapping_sub(1))
                .saturating_add(1),
        };
        require(
            matched.at as usize + matched.len as usize <= PIECE,
            OUT_OF_RANGE,
        )?;
        if let Some(last) = progress
            .last
            .filter(|last| choice == 0 && last.source == Source::Parent)
        {
            let shift = i64::from(matched.from) - last.source_of(matched.at as usize) as i64;
            self.scratch.shifts.push((
                last.source_end() - 1,
                last.end() - 1,
                shift.clamp(-127, 127) as i8,
            ));
        }
        match rank {
            Some(0) => self.scratch.recent[0] = matched,
            _ => {
                rank.map(|rank| self.scratch.recent.remove(rank));
                self.scratch.recent.insert(0, matched);
            }
        }
        if self.scratch.recent.len() > RECENT {
            let oldest_other = self
                .scratch
                .recent
                .iter()
                .rposition(|old| old.source != Source::Parent);
            self.scratch.recent.remove(oldest_other.unwrap_or(RECENT));
        }
        Ok(matched)
    }

    fn first_start(&mut self, truth: u32, parent: &Body, context: usize) -> u32 {
        if self
            .channel
            .flag(Field::Start, context, truth == parent.own.start)
        {
            return parent.own.start;
        }
        let weights = self.lineage.top().columns.from(Plane::Open, 0);
        let prior = Prior {
            weights,
            mean: 0,
            spacing: 0,
            context: context / 4,
        };
        self.channel.place(Field::Start, prior, truth)
    }

    /// The start in a source that was used before: from where that left off, or on its diagonal.
    fn resumed_start(
        &mut self,
        truth: Match,
        old: Match,
        at: u32,
        is_latest: bool,
        remembered: usize,
    ) -> Result<u32, Damage> {
        let passed = at - old.end();
        let (left_off, diagonal) = (
            i64::from(old.source_end()),
            old.source_of(at as usize) as i64,
        );
        let nearer =
            (i64::from(truth.from) - diagonal).abs() < (i64::from(truth.from) - left_off).abs();
        let on_diagonal = passed >= 4
            && self
                .channel
                .flag(Field::Drift, usize::from(is_latest), nearer);
        let (origin, context) = match (on_diagonal, passed) {
            (true, _) => (diagonal, usize::from(is_latest)),
            (false, 0) => (left_off, 8 + remembered),
            (false, _) => (left_off, 2 + magnitude(passed as usize - 1, 5)),
        };
        let drift = self.channel.number(
            Field::Drift,
            context,
            zigzag(i64::from(truth.from) - origin) as u32,
        );
        u32::try_from(origin + unzigzag(drift.into())).map_err(|_| Damage(OUT_OF_RANGE))
    }

    fn new_source(
        &mut self,
        truth: Match,
        matched: &mut Match,
        earlier: Earlier,
    ) -> Result<u32, Damage> {
        let true_node = if let Source::Node { node, .. } = truth.source {
            Some(node)
        } else {
            None
        };
        let is_itself = self.channel.flag(Field::Choice, 0, true_node.is_none());
        let reverse = self.channel.flag(
            Field::Choice,
            1 + usize::from(is_itself),
            truth.source.is_reverse(),
        );
        if is_itself {
            matched.source = Source::Itself { reverse };
            return Ok(match reverse {
                true => self.channel.number(Field::Start, 0, truth.from),
                false => matched.at.wrapping_sub(self.channel.number(
                    Field::Start,
                    1,
                    matched.at.wrapping_sub(truth.from),
                )),
            });
        }
        let node = self.address(true_node.unwrap_or(0), earlier)?;
        matched.source = Source::Node { node, reverse };
        if self.channel.flag(Field::Choice, 3, truth.from == 0) {
            return Ok(0);
        }
        Ok(self.channel.uniform(
            Field::Start,
            earlier.body(node).symbols.len().max(1) as u32,
            truth.from,
        ))
    }

    /// The length of a match of the parent, as the column in which it ends.
    fn parent_length(
        &mut self,
        truth: Match,
        from: u32,
        parent: &Body,
        role: usize,
        progress: &mut MatchHistory,
    ) -> Result<u32, Damage> {
        let room = (parent.symbols.len() as u32)
            .checked_sub(from)
            .filter(|&room| room > 0)
            .ok_or(Damage(OUT_OF_RANGE))?;
        progress.parent_used = true;
        let columns = &self.lineage.top().columns;
        let len = if progress.left > 1 {
            let context = progress
                .last
                .map_or(0, |last| 1 + usize::from(last.len < 32));
            let prior = progress.mean_break.map(|mean| Prior {
                weights: columns.from(Plane::Break, from as usize),
                mean,
                spacing: (room / progress.left).max(1),
                context,
            });
            let less_one = self.scratch.distance(
                &mut self.channel,
                (Field::Break, context),
                (from, progress.left - 1),
                prior,
                truth.len.wrapping_sub(1),
            );
            less_one.saturating_add(1)
        } else if self
            .channel
            .flag(Field::End, role, truth.source_end() == parent.own.end)
        {
            parent.own.end.saturating_sub(from)
        } else {
            // Counted back from the parent's far end, near which most records stop.
            let weights = &mut self.scratch.weights;
            weights.clear();
            weights.push(8);
            weights.extend_from_slice(columns.from(Plane::Close, from as usize + 1));
            vectorized(
                #[inline(always)]
                || weights[1..].reverse(),
            );
            let prior = Prior {
                weights,
                mean: 0,
                spacing: 0,
                context: 0,
            };
            room.saturating_sub(
                self.channel
                    .place(Field::End, prior, room.wrapping_sub(truth.len)),
            )
        };
        require((1..=room).contains(&len), OUT_OF_RANGE)?;
        let shift = columns.get(Plane::Shift, (from + len - 1) as usize) as i8;
        progress.remembered = if shift == 0 {
            0
        } else {
            (shift.clamp(-9, 9) + 10) as usize
        };
        Ok(len)
    }
}
