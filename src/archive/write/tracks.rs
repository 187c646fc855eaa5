//! The second stage: deals each batch's records to the engines' tracks, and has them coded.
//!
//! A track's draft is coded when it is long enough. A *round* ends when every draft has been coded:
//! only then can its route be written, and with it the members that it covers.

use std::collections::BTreeMap;

use super::batch::{Batch, Ending, Load};
use super::draft::Draft;
use super::manifest::Manifest;
use super::plain;
use super::progress::Progress;
use super::routing::{Routed, Router};
use crate::archive::engine::{Coded, Groundwork, Offer, SequenceWriter};
use crate::archive::{Error, Options, Result};
use crate::budget::Share;

/// Once a segment has been coded, drafts with less text than this do not keep its round open.
const LITTLE_TEXT: u64 = 64 << 10;
/// The segments after which a round ends, whatever is left: a pipe's reader waits for that, and an
/// archive that is cut short loses its last round.
const MOST_SEGMENTS: usize = 64;

/// What becomes one frame.
pub enum Output {
    /// With the engine's failure, if it had one.
    Segment(Box<Draft>, Result<Coded>),
    Route(Box<Routed>),
}

/// An engine's writer, and by track what that has claimed.
struct Lane {
    writer: Box<dyn SequenceWriter>,
    drafts: BTreeMap<usize, Draft>,
}

pub struct Tracks {
    options: Options,
    lanes: Vec<Lane>,
    /// The records that no engine has claimed yet.
    waiting: Draft,
    /// Of this round.
    manifest: Manifest,
    router: Router,
    /// The number of the next segment, and of this round's first.
    next_segment: usize,
    round_start: usize,
    is_last: bool,
    outputs: Vec<Output>,
}

impl Tracks {
    pub fn new(groundwork: &Groundwork) -> Self {
        let Groundwork {
            stored, options, ..
        } = *groundwork;
        let lanes = options.engines.iter().map(|engine| Lane {
            writer: (engine.writer)(groundwork),
            drafts: BTreeMap::new(),
        });
        Self {
            options: options.clone(),
            lanes: lanes.collect(),
            waiting: Draft::default(),
            manifest: Manifest::default(),
            router: Router::new(stored, options),
            next_segment: stored.len(),
            round_start: stored.len(),
            is_last: false,
            outputs: Vec::new(),
        }
    }

    /// The least text that any engine would code at a time.
    pub fn segment_text(&self) -> u64 {
        let texts = self.lanes.iter().map(|lane| lane.writer.segment_text());
        texts.min().unwrap_or(u64::MAX)
    }

    /// Has every engine forget the segments that it has coded.
    pub fn forget(&mut self) {
        self.lanes.iter_mut().for_each(|lane| lane.writer.forget());
    }

    /// Returns the frames that are ready once `batch` has been taken in.
    pub fn take(&mut self, mut batch: Batch, progress: &Progress) -> Result<Vec<Output>> {
        batch.manifest.plain.pack(&self.options, true)?;
        let drafts = self.drafts().chain([&batch.records]);
        let load = Load::of(drafts, &[&self.manifest, &batch.manifest]);
        if load.passes(&self.options.limits) && !self.manifest.is_empty() {
            self.end_round(progress)?;
        }
        let before = self.footprint();
        self.manifest.append(batch.manifest);
        self.is_last = batch.ending == Ending::Last;
        if batch.ending == Ending::Full {
            self.spread(batch.records, progress)?;
        } else {
            self.waiting.append(batch.records);
        }
        // The next batch is likely to add as much as this one has.
        let is_full = (2 * self.footprint()).saturating_sub(before) > self.room();
        if batch.ending != Ending::Full || is_full || self.may_end_round() {
            self.end_round(progress)?;
            self.router.forget_before(batch.oldest_slot);
        }
        match batch.ending {
            Ending::Full => {}
            Ending::Afresh => self
                .lanes
                .iter_mut()
                .for_each(|lane| lane.writer.start_afresh()),
            // The proof needs the memory.
            Ending::Last => self.forget(),
        }
        Ok(std::mem::take(&mut self.outputs))
    }

    fn drafts(&self) -> impl Iterator<Item = &Draft> {
        let claimed = self.lanes.iter().flat_map(|lane| lane.drafts.values());
        claimed.chain([&self.waiting])
    }

    /// The memory that ending the round would take. The drafts that are claimed are coded first, and
    /// only lie there while the rest is.
    fn footprint(&self) -> u64 {
        let claimed = Load::of(self.drafts(), &[]).footprint - self.waiting.footprint;
        claimed / 2 + self.waiting.footprint + self.manifest.footprint()
    }

    /// The memory that a round may take, while the first stage gathers the next batch.
    fn room(&self) -> u64 {
        let budget = self.options.budget();
        let kept = self.lanes.iter().map(|lane| lane.writer.footprint()).sum();
        (budget.histories().saturating_sub(kept)).max(budget.of(Share::Drafts))
    }

    /// Whether the drafts that are left would gain too little from waiting for more records.
    fn may_end_round(&self) -> bool {
        let (left, coded) = (
            Load::of(self.drafts(), &[]),
            self.next_segment - self.round_start,
        );
        let enough_plain = plain::enough_packed(&self.options).max(left.footprint);
        (coded > 0 && left.text_len < LITTLE_TEXT)
            || coded >= MOST_SEGMENTS
            || self.manifest.plain.packed_len() >= enough_plain
    }

    /// Offers new `records` to each engine in turn, and codes the drafts that are then long enough.
    fn spread(&mut self, mut records: Draft, progress: &Progress) -> Result<()> {
        for lane in 0..self.lanes.len() {
            records = self.offer(lane, records, false)?;
            // A batch may end a little early.
            let enough = self.lanes[lane].writer.segment_text() / 4 * 3;
            self.code(lane, enough, progress)?;
        }
        self.waiting.append(records);
        Ok(())
    }

    /// Returns the records that the engine of this `lane` does not claim.
    fn offer(&mut self, lane: usize, records: Draft, is_final: bool) -> Result<Draft> {
        if records.is_empty() {
            return Ok(records);
        }
        let Lane { writer, drafts } = &mut self.lanes[lane];
        let offer = Offer {
            is_final,
            is_last: self.is_last,
            claimed: drafts,
        };
        let (claims, mut rest) = (writer.claim(&records, offer)?, Draft::default());
        if claims.iter().all(|claim| *claim == claims[0]) {
            (claims[0].map_or(&mut rest, |track| drafts.entry(track).or_default())).append(records);
        } else {
            records.deal(|record, header, body, facts| {
                let draft =
                    claims[record].map_or(&mut rest, |track| drafts.entry(track).or_default());
                draft.push(header, body, facts);
            });
        }
        Ok(rest)
    }

    /// Codes those of a lane's drafts that have `enough` text.
    fn code(&mut self, lane: usize, enough: u64, progress: &Progress) -> Result<()> {
        let Lane { writer, drafts } = &mut self.lanes[lane];
        for (track, mut draft) in drafts.extract_if(.., |_, draft| draft.text_len >= enough) {
            (draft.number, draft.is_last) = (self.next_segment, self.is_last);
            let outcome = writer.encode(track, &mut draft, progress).transpose();
            progress.go_on()?;
            let Some(outcome) = outcome else {
                self.waiting.append(draft);
                continue;
            };
            progress.end_segment(draft.text_len);
            self.router.place(&draft, &mut self.manifest);
            self.outputs.push(Output::Segment(Box::new(draft), outcome));
            self.next_segment += 1;
        }
        Ok(())
    }

    fn end_round(&mut self, progress: &Progress) -> Result<()> {
        for lane in 0..self.lanes.len() {
            let waiting = std::mem::take(&mut self.waiting);
            self.waiting = self.offer(lane, waiting, true)?;
            self.code(lane, 0, progress)?;
        }
        if !self.waiting.is_empty() {
            return Err(Error::refused("no engine takes some of the records"));
        }
        if self.manifest.is_empty() && !self.is_last {
            return Ok(());
        }
        let manifest = std::mem::take(&mut self.manifest);
        let routed = self.router.route(manifest, self.next_segment, self.is_last);
        self.next_segment += usize::from(routed.route.is_some());
        self.round_start = self.next_segment;
        self.outputs.push(Output::Route(Box::new(routed)));
        Ok(())
    }
}
