//! Drives the writer's stages. The caller's thread gathers a batch while the pool codes the one
//! before and proves the one before that. Each stage takes its batches in order, and a batch ends by
//! its content alone, so the archive is the same on any number of threads.

use std::collections::BTreeSet;
use std::io::Write;
use std::sync::Arc;
use std::time::Duration;

use super::batch::{Batch, Capacity, Ending};
use super::framing::{Framed, Framer};
use super::progress::Progress;
use super::repeats::Repeats;
use super::stage::Stage;
use super::stored_repeats::StoredRepeats;
use super::tracks::{Output, Tracks};
use crate::archive::engine::{Groundwork, Purpose};
use crate::archive::format::{HEAD, MemberEntry, Protected, Settings};
use crate::archive::observer::go_on;
use crate::archive::read::{Cache, Loader, OpenSegment, RecordId, Segments};
use crate::archive::{Observer, Options, Result};
use crate::budget::Share;
use crate::threads::Threads;

pub struct Pipeline<'a> {
    out: Protected<'a>,
    pub options: Options,
    pub observer: &'a dyn Observer,
    pub settings: Settings,
    pub threads: Threads,
    thread_count: usize,
    /// What is being gathered.
    pub batch: Batch,
    capacity: Capacity,
    /// The counts of members and of files that have been begun.
    pub members: u32,
    pub files: u32,
    pub repeats: Repeats,
    stored_repeats: StoredRepeats,
    coding: Stage<Tracks, Result<Vec<Output>>>,
    framing: Stage<Framer, Result<Framed>>,
    /// Whether a segment has been replaced since the engines last forgot what they had coded.
    is_misled: bool,
    progress: Running,
}

/// Stops the work in the background once nobody waits for it.
struct Running(Arc<Progress>);

impl Drop for Running {
    fn drop(&mut self) {
        self.0.stop();
    }
}

impl<'a> Pipeline<'a> {
    pub fn new(
        out: &'a mut (dyn Write + Send),
        options: &Options,
        mut stored: Segments,
        observer: &'a dyn Observer,
    ) -> Result<Self> {
        let options = options.clone().pinned();
        let budget = options.budget();
        // Its own, since the caller waits for them and may be the only thread of its pool.
        let thread_count = options.most_threads().min(rayon::current_num_threads());
        let threads = Threads::exactly(thread_count)?;
        (0..stored.len()).try_for_each(|segment| stored.require(segment))?;
        stored.allowed = Some(options.needs());
        let framer = Framer::new(&stored, &options)?;
        let (stored, cache) = (
            &Arc::new(stored),
            &Arc::new(Cache::new(budget.of(Share::Cache) as usize)),
        );
        let tracks = Tracks::new(&Groundwork {
            stored,
            cache,
            options: &options,
            observer,
        });
        let room = budget.histories();
        let loader = Loader::with_purpose(stored, cache, Purpose::Optional { room });
        let stored_repeats =
            threads.run(|| StoredRepeats::new(loader, room, options.is_recoding))?;
        let mut out = Protected::new(out, options.recovery, budget.of(Share::Output) / 2);
        out.write_all(HEAD)?;
        Ok(Self {
            out,
            observer,
            settings: options.settings(),
            threads,
            thread_count,
            batch: Batch::default(),
            capacity: Capacity::new(tracks.segment_text(), &options),
            members: 0,
            files: 0,
            repeats: Repeats::new(budget),
            stored_repeats,
            coding: Stage::new(tracks),
            framing: Stage::new(framer),
            is_misled: false,
            progress: Running(Arc::default()),
            options,
        })
    }

    /// Writes a frame with a stored segment, block by block as the checksums hold. Nothing may have
    /// been added yet.
    pub fn copy_frame(
        &mut self,
        open: Option<&OpenSegment>,
        entries: Vec<MemberEntry>,
    ) -> Result<()> {
        let framer = self.framing.worker();
        framer.settings = self.settings;
        let header = framer.copy(open.map(|open| open.entry.clone()), entries)?;
        self.out.write_all(&header)?;
        let Some(open) = open else {
            return Ok(());
        };
        let mut blobs = Vec::from_iter(open.entry.blobs());
        blobs.sort_by_key(|blob| blob.offset);
        for blob in blobs {
            go_on(self.observer)?;
            self.out.write_all(&open.store.payload(blob, "data")?)?;
        }
        Ok(())
    }

    /// A stored record with this `key`, whose id has this template: the one after `last`, if that will do.
    pub fn find_stored(
        &mut self,
        id: &[u8],
        key: u128,
        last: Option<RecordId>,
    ) -> Result<Option<RecordId>> {
        let tick = || self.progress.0.report(self.observer);
        let make_room = || {
            self.coding
                .wait(tick)
                .and_then(|()| self.framing.wait(tick))
        };
        self.stored_repeats
            .find((id, key), last, &self.threads, make_room)
    }

    /// Ends the batch if it is full, or if a record with `text_len` bytes would pass a limit.
    pub fn make_room(&mut self, text_len: usize) -> Result<()> {
        self.end_batch_if_full(text_len, false)
    }

    /// As [`Pipeline::make_room`], before a member begins.
    pub fn make_room_for_member(&mut self) -> Result<()> {
        self.members = self.members.wrapping_add(1);
        self.end_batch_if_full(0, true)
    }

    fn end_batch_if_full(&mut self, text_len: usize, between_members: bool) -> Result<()> {
        let is_full = self
            .capacity
            .is_reached_by(&self.batch, text_len, between_members);
        match is_full && !self.batch.manifest.is_empty() {
            true => self.end_batch(Ending::Full),
            false => Ok(()),
        }
    }

    /// Says that the records to come have no relatives among those so far.
    pub fn start_afresh(&mut self) -> Result<()> {
        self.end_batch(Ending::Afresh)
    }

    /// Whether the pool is a pair of threads with a batch to code or prove. Work that is handed to
    /// it then waits for that, where the stages could have overlapped.
    pub fn is_pool_taken(&self) -> bool {
        self.thread_count == 2 && (self.coding.is_at_work() || self.framing.is_at_work())
    }

    /// Moves on the work that has ended. Fails if the caller wants the work to stop.
    pub fn keep_up(&mut self) -> Result<()> {
        if self.framing.is_idle(Duration::ZERO) {
            self.write_frames()?;
            if self.coding.is_idle(Duration::ZERO) {
                self.pass_on()?;
            }
        }
        self.progress.0.report(self.observer)
    }

    /// Returns the fingerprints of the bases' segments that the archive refers to.
    pub fn finish(mut self) -> Result<BTreeSet<u64>> {
        self.end_batch(Ending::Last)?;
        self.pass_on()?;
        self.write_frames()?;
        self.progress.0.report(self.observer)?;
        self.out.finish()?;
        Ok(std::mem::take(&mut self.framing.worker().borrowed))
    }

    fn end_batch(&mut self, ending: Ending) -> Result<()> {
        go_on(self.observer)?;
        let batch = Batch {
            records: std::mem::take(&mut self.batch.records),
            manifest: self.batch.manifest.end(),
            ending,
            oldest_slot: self.repeats.oldest_slot(),
        };
        self.pass_on()?;
        let progress = self.progress.0.clone();
        (self.coding).start(&self.threads, move |tracks| tracks.take(batch, &progress));
        Ok(())
    }

    /// Waits for both stages, writes what has been proved, and has what has been coded proved.
    fn pass_on(&mut self) -> Result<()> {
        self.write_frames()?;
        let coded = self
            .coding
            .finish(|| self.progress.0.report(self.observer))?;
        let is_misled = std::mem::take(&mut self.is_misled);
        if is_misled {
            self.coding.worker().forget();
        }
        if let Some(outputs) = coded.transpose()?.filter(|outputs| !outputs.is_empty()) {
            let progress = self.progress.0.clone();
            self.framing.worker().settings = self.settings;
            (self.framing).start(&self.threads, move |framer| {
                framer.frame_all(outputs, is_misled, &progress)
            });
        }
        Ok(())
    }

    fn write_frames(&mut self) -> Result<()> {
        let framed = self
            .framing
            .finish(|| self.progress.0.report(self.observer))?;
        let Framed { frames, warnings } = framed.transpose()?.unwrap_or_default();
        self.is_misled |= !warnings.is_empty();
        warnings
            .iter()
            .for_each(|warning| self.observer.warn(warning));
        Ok(frames
            .iter()
            .try_for_each(|frame| frame.write(&mut self.out))?)
    }
}
