//! A route: the order in which members have their records, as runs of the records of other segments.
//!
//! Engines store each record once, in whichever track suits it. A route puts the tracks together
//! again, and names a record as often as it is repeated. A run may also be a stretch of an earlier
//! route, or of this one, so that the next release of a database costs only what is new in its order.

use std::ops::Range;

use super::fields::{OUT_OF_RANGE, Parser, Serializer};
use crate::codec::entropy::{Coder, Decoder, Encoder, NumberModel};
use crate::record::varint::{self, unzigzag, zigzag};
use crate::record::{Damage, require};

/// The most routes that may lie between a member and a record.
pub const MAX_DEPTH: u32 = 128;
/// The most runs for each byte that they are coded in, so that a small archive stays quick to open.
const RUNS_TO_A_BYTE: usize = 8;
/// How many ends of recent runs a run may go on from, and how far from one it may start to do so.
const CURSORS: usize = 8;
const NEAR: u32 = 128;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Route {
    runs: Vec<RouteRun>,
    /// What the writer was allowed, and so what reading needs; `None` if it was given no cap.
    pub needs: Option<Needs>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Needs {
    pub mebibytes: u32,
    /// The most threads that can decode within that memory.
    pub threads: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct RouteRun {
    /// Source 0 is the route itself.
    source: u32,
    /// In the source.
    start: u32,
    /// In the route.
    end: u32,
    /// A bound on how often this run, or an earlier one, leads back into the route.
    depth: u32,
}

impl Route {
    /// The count of its records.
    pub fn len(&self) -> u32 {
        self.runs.last().map_or(0, |last| last.end)
    }

    /// A bound on how often any of its first `len` records leads back into the route.
    pub fn depth_of_first(&self, len: u32) -> u32 {
        let number = self.runs.partition_point(|run| run.end < len);
        self.runs.get(number).map_or(0, |run| run.depth)
    }

    /// Appends `records` of a `source`. Those of source 0 must be in the route already.
    pub fn push(&mut self, source: u32, records: Range<u32>) {
        let own = match source {
            0 => 1 + self.depth_of_first(records.end),
            _ => 0,
        };
        self.runs.push(RouteRun {
            source,
            start: records.start,
            end: self.len() + records.len() as u32,
            depth: own.max(self.runs.last().map_or(0, |last| last.depth)),
        });
    }

    /// Each run's source, and its records there.
    pub fn runs(&self) -> impl Iterator<Item = (u32, Range<u32>)> {
        let starts = [0].into_iter().chain(self.runs.iter().map(|run| run.end));
        let pairs = self.runs.iter().zip(starts);
        pairs.map(|(run, at)| (run.source, run.start..run.start + (run.end - at)))
    }

    /// The source of the first of `records`, which must exist, and as many of them as follow it there.
    pub fn first_of(&self, records: Range<u32>) -> (u32, Range<u32>) {
        let number = self.runs.partition_point(|run| run.end <= records.start);
        let at = number
            .checked_sub(1)
            .map_or(0, |before| self.runs[before].end);
        let run = self.runs[number];
        let there = |record: u32| run.start + (record - at);
        (
            run.source,
            there(records.start)..there(records.end.min(run.end)),
        )
    }

    /// `sources` counts the segment's sources, itself aside.
    pub(super) fn parse(parser: &mut Parser, sources: usize) -> Result<Self, Damage> {
        let mut route = Self::default();
        let mebibytes = parser.number(u32::MAX.into())? as u32;
        if mebibytes > 0 {
            let threads = 1 + parser.number(u16::MAX.into())? as u32;
            route.needs = Some(Needs { mebibytes, threads });
        }
        let count = parser.number(parser.limits.nodes)?;
        let payload = varint::take_bytes(&mut parser.input)?;
        require(
            count <= (RUNS_TO_A_BYTE * payload.len()) as u64,
            OUT_OF_RANGE,
        )?;
        let (mut coder, mut model) = (Decoder::new(payload), RunModel::default());
        for _ in 0..count {
            let (source, records) = model.code(&mut coder, 0, 0..1)?;
            let most = match source {
                0 => route.len().into(),
                _ => parser.limits.nodes,
            };
            let len = u64::from(route.len()) + records.len() as u64;
            let is_sound = source as usize <= sources && u64::from(records.end) <= most;
            require(is_sound && len <= parser.limits.nodes, OUT_OF_RANGE)?;
            route.push(source, records);
        }
        Ok(route)
    }

    pub(super) fn serialize(&self, out: &mut Serializer) {
        out.number(self.needs.map_or(0, |needs| needs.mebibytes));
        self.needs
            .iter()
            .for_each(|needs| out.number(needs.threads - 1));
        let (mut coder, mut model) = (Encoder::default(), RunModel::default());
        for (source, records) in self.runs() {
            // Only what is read can be out of range.
            _ = model.code(&mut coder, source, records);
        }
        let mut payload = match self.runs.len() {
            0 => Vec::new(),
            _ => coder.finish(),
        };
        payload.resize(
            payload.len().max(self.runs.len().div_ceil(RUNS_TO_A_BYTE)),
            0,
        );
        out.number(self.runs.len() as u64);
        varint::put_bytes(&mut out.bytes, &payload);
    }
}

/// Codes a run as a step from the end of a recent one, since tracks and releases take turns.
#[derive(Default)]
struct RunModel {
    /// The sources and the ends of recent runs, the latest first.
    cursors: Vec<(u32, u32)>,
    /// The last run's choice among those, up to 2.
    context: usize,
    choices: [NumberModel; 3],
    sources: NumberModel,
    /// By the choice of a cursor, up to 2, or 3 for none.
    steps: [NumberModel; 4],
    counts: [NumberModel; 4],
}

impl RunModel {
    /// Writes the run that it is given, or reads one.
    fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        source: u32,
        records: Range<u32>,
    ) -> Result<(u32, Range<u32>), Damage> {
        let distances = (self.cursors.iter().zip(0..))
            .filter(|((other, _), _)| *other == source)
            .map(|((_, end), number)| (end.abs_diff(records.start), number));
        let nearest = distances.min().filter(|(distance, _)| *distance < NEAR);
        let choice = nearest.map_or(CURSORS as u32, |(_, number)| number);
        let choice = self.choices[self.context].code(coder, choice) as usize;
        self.context = choice.min(2);
        let (source, from, class) = if choice < self.cursors.len() {
            let (source, end) = self.cursors.remove(choice);
            (source, end, self.context)
        } else {
            require(choice == CURSORS, OUT_OF_RANGE)?;
            let source = self.sources.code(coder, source);
            let latest = self.cursors.iter().find(|(other, _)| *other == source);
            (source, latest.map_or(0, |(_, end)| *end), 3)
        };
        let step = zigzag(i64::from(records.start) - i64::from(from));
        let step = unzigzag(self.steps[class].code(coder, step as u32).into());
        let more = self.counts[class].code(coder, records.len() as u32 - 1);
        let start = i64::from(from) + step;
        let end = u32::try_from(start + i64::from(more) + 1)
            .ok()
            .filter(|_| start >= 0);
        let end = end.ok_or(Damage(OUT_OF_RANGE))?;
        self.cursors.truncate(CURSORS - 1);
        self.cursors.insert(0, (source, end));
        Ok((source, start as u32..end))
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::archive::format::{Limits, frame::VERSION};

    fn parsed(route: &Route, sources: usize) -> Result<Route, Damage> {
        let mut out = Serializer::default();
        route.serialize(&mut out);
        let parser = &mut Parser {
            input: &out.bytes,
            version: VERSION,
            offset: 0,
            limits: Limits::default(),
            items: 0,
        };
        Route::parse(parser, sources)
    }

    #[test]
    fn scattered_runs_and_runs_that_cost_next_to_nothing_come_back() {
        let (mut route, rng) = (Route::default(), &mut crate::testing::rng(1));
        for _ in 0..500 {
            let start = rng.random_range(0..1000) << rng.random_range(0..18);
            route.push(
                rng.random_range(1..=3),
                start..start + rng.random_range(1..300),
            );
        }
        (0..20_000).for_each(|record| route.push(1 + record % 2, record / 2..record / 2 + 1));
        route.push(0, 5..900);
        assert_eq!(parsed(&route, 3), Ok(route.clone()));
        assert!(parsed(&route, 2).is_err());
    }

    #[test]
    fn a_run_cannot_be_of_itself() {
        let mut route = Route::default();
        route.push(1, 0..10);
        route.push(0, 5..11);
        assert!(parsed(&route, 1).is_err());
    }
}
