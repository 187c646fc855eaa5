//! Takes each draft to the output: encodes it, proves it while the next is gathered and encoded,
//! and writes it. A segment that fails its proof is coded again in the simplest way.

use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::background::Background;
use super::draft::Draft;
use super::encoder::Encoder;
use super::progress::Progress;
use super::proof::{Prover, Sealed};
use crate::archive::format::{
    Base, Entry, Frame, HEAD, Segment, Sequences, Settings, StoredSegment,
};
use crate::archive::observer::go_on;
use crate::archive::read::{OpenSegment, Segments};
use crate::archive::{Error, ErrorKind, Observer, Options, Result, Silent};

pub struct Pipeline<'a> {
    out: &'a mut (dyn Write + Send),
    pub options: Options,
    pub observer: &'a dyn Observer,
    pub settings: Settings,
    pub encoder: Encoder,
    pub draft: Draft,
    /// The fingerprint of each segment that a draft may refer to: the stored ones, then the new.
    fingerprints: Vec<u64>,
    /// Where those are that this archive does not have.
    bases: Vec<Base>,
    /// How many frames have been begun.
    frames: u64,
    /// Smaller than the caller's, if the memory does not allow for so many threads.
    pool: Option<ThreadPool>,
    /// `None` while it is at work, or if nothing is to be proved.
    prover: Option<Prover>,
    pending: Option<Pending>,
    /// Spoils a segment after it is encoded, simply or not.
    #[cfg(test)]
    pub fault: fn(&mut Segment, &mut Draft, bool),
}

/// A frame that is being proved.
struct Pending {
    /// The memory that it holds meanwhile: its draft, and what is decoded.
    footprint: u64,
    job: Background<(Prover, Draft, Sealed, Result<()>)>,
}

fn in_pool<T: Send>(pool: &Option<ThreadPool>, work: impl FnOnce() -> T + Send) -> T {
    match pool {
        Some(pool) => pool.install(work),
        None => work(),
    }
}

impl<'a> Pipeline<'a> {
    pub fn new(
        out: &'a mut (dyn Write + Send),
        options: &Options,
        stored: Segments,
        observer: &'a dyn Observer,
    ) -> Result<Self> {
        let options = options.clone().memory(options.memory_cap());
        let pool = (options.most_threads() < rayon::current_num_threads())
            .then(|| (ThreadPoolBuilder::new().num_threads(options.most_threads())).build())
            .transpose()
            .map_err(Error::no_thread)?;
        let mut bases = Vec::new();
        for open in &stored[..stored.first_own] {
            let name = Path::new(&open.store.name).file_name().unwrap_or_default();
            Base::note(&mut bases, name.as_encoded_bytes(), open.entry.fingerprint);
        }
        let prover = (options.verify).then(|| Prover::new(stored.clone(), &options));
        let stored = Arc::new(stored);
        let encoder = in_pool(&pool, || Encoder::new(&stored, &options, observer))?;
        out.write_all(HEAD)?;
        Ok(Self {
            out,
            observer,
            settings: options.settings(),
            encoder,
            draft: Draft::default(),
            fingerprints: stored.iter().map(|open| open.entry.fingerprint).collect(),
            bases,
            frames: 0,
            pool,
            prover: prover.transpose()?,
            pending: None,
            options,
            #[cfg(test)]
            fault: |_, _, _| {},
        })
    }

    /// Writes a frame with a stored segment, block by block as the checksums hold.
    pub fn copy_frame(&mut self, open: Option<&OpenSegment>, entries: Vec<Entry>) -> Result<()> {
        self.frames += 1;
        let segment = open.map(|open| open.entry.clone());
        let frame = self.frame(self.frames - 1, false, segment, entries);
        let header = frame.serialize(self.options.limits)?;
        if let Some(prover) = &mut self.prover {
            prover.prove_copy(&frame, &header).map_err(unproved)?;
        }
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

    /// Ends the segment if it is full, or if a record with `text_len` bytes would pass a limit.
    pub fn make_room(&mut self, text_len: usize) -> Result<()> {
        let draft = &self.draft;
        let is_full = self.encoder.is_full(draft)
            || draft.is_at_a_limit(text_len, &self.options.limits)
            || draft.is_mostly_plain(&self.options);
        if is_full && !draft.is_empty() {
            self.end_segment(false)?;
        }
        // Gathering takes about half of what encoding does.
        self.wait_unless_there_is_room_for(self.draft.footprint() / 2)
    }

    /// Ends the segment, and with it the chain of genomes.
    pub fn start_afresh(&mut self) -> Result<()> {
        if !self.draft.is_empty() {
            self.end_segment(false)?;
        }
        self.encoder.start_afresh();
        Ok(())
    }

    /// Writes the frame before, if its proof has ended. Fails if the caller wants the work to stop.
    pub fn keep_up(&mut self) -> Result<()> {
        if (self.pending.as_ref()).is_some_and(|pending| pending.job.is_done()) {
            self.settle()?;
        }
        go_on(self.observer)
    }

    pub fn finish(mut self) -> Result<()> {
        self.end_segment(true)?;
        self.settle().map(drop)
    }

    fn wait_unless_there_is_room_for(&mut self, footprint: u64) -> Result<()> {
        let held = self.pending.as_ref().map(|pending| pending.footprint);
        if held.is_some_and(|held| held + footprint > self.encoder.room()) {
            self.settle()?;
        }
        Ok(())
    }

    fn end_segment(&mut self, is_last: bool) -> Result<()> {
        go_on(self.observer)?;
        let mut draft = self.draft.end(&self.options)?;
        (draft.frame, draft.number, draft.is_last) =
            (self.frames, self.fingerprints.len(), is_last);
        self.frames += 1;
        self.wait_unless_there_is_room_for(draft.footprint())?;
        let mut sealed = self.seal(&mut draft, false, self.observer);
        if !self.settle()? {
            // It may refer to the segment that has just been replaced.
            draft.reset();
            sealed = self.seal(&mut draft, false, &Silent);
        }
        if is_last {
            self.encoder.finish();
        }
        let sealed = match sealed {
            Ok(sealed) => sealed,
            // Stored records that were to be referred to cannot be read: no fault of the coding.
            Err(failure) if failure.kind() == ErrorKind::Damaged => return Err(failure),
            Err(failure) => return self.fall_back(draft, failure),
        };
        let Some(mut prover) = self.prover.take() else {
            return self.write(draft, &sealed);
        };
        let footprint = draft.footprint() / 4 * 3;
        let prove = move || {
            let outcome = prover.prove(&sealed, &draft.payloads);
            (prover, draft, sealed, outcome)
        };
        let job = in_pool(&self.pool, || Background::start(prove));
        self.pending = Some(Pending { footprint, job });
        Ok(())
    }

    /// Waits for the frame that is being proved, and writes it. Returns false if it was coded again.
    fn settle(&mut self) -> Result<bool> {
        let Some(Pending { job, .. }) = self.pending.take() else {
            return Ok(true);
        };
        let (prover, draft, sealed, outcome) = in_pool(&self.pool, || job.join());
        self.prover = Some(prover);
        match outcome {
            Ok(()) => self.write(draft, &sealed).map(|()| true),
            Err(failure) if failure.kind() == ErrorKind::Io => Err(failure),
            Err(failure) => self.fall_back(draft, failure).map(|()| false),
        }
    }

    fn fall_back(&mut self, mut draft: Draft, failure: Error) -> Result<()> {
        go_on(self.observer)?;
        self.encoder.forget();
        draft.reset();
        let sealed = self.seal(&mut draft, true, &Silent)?;
        if let Some(prover) = &mut self.prover {
            in_pool(&self.pool, || prover.prove(&sealed, &draft.payloads)).map_err(unproved)?;
        }
        self.observer.warn(&format_args!(
            "segment {} failed its proof, so it is coded in a simpler way, which is larger but has passed; please report this ({failure})",
            draft.frame + 1
        ));
        self.write(draft, &sealed)
    }

    fn write(&mut self, draft: Draft, sealed: &Sealed) -> Result<()> {
        sealed.write(&draft.payloads, self.out)?;
        if draft.is_last {
            // Nothing needs the memory now, so nothing need wait for it.
            rayon::spawn(move || drop(draft));
        }
        Ok(())
    }

    fn seal(&mut self, draft: &mut Draft, simply: bool, observer: &dyn Observer) -> Result<Sealed> {
        self.fingerprints.truncate(draft.number);
        let (mut stored, mut blobs) = (None, Vec::new());
        if draft.has_content() {
            let (segment, in_order) = self.encode(draft, simply, observer)?.serialize();
            self.fingerprints.push(segment.fingerprint);
            (stored, blobs) = (Some(Arc::new(segment)), in_order);
        }
        let frame = self.frame(draft.frame, draft.is_last, stored, draft.entries());
        Ok(Sealed {
            header: frame.serialize(self.options.limits)?,
            frame,
            blobs,
        })
    }

    fn encode(
        &mut self,
        draft: &mut Draft,
        simply: bool,
        observer: &dyn Observer,
    ) -> Result<Segment> {
        let (encoder, progress) = (&mut self.encoder, Progress::new(observer));
        let (groups, sequences) = in_pool(&self.pool, || match simply {
            _ if draft.facts.is_empty() => Ok(Default::default()),
            true => encoder.encode_simply(draft, &progress),
            false => encoder.encode(draft, &progress),
        })?;
        progress.finish(draft.text_len);
        #[cfg_attr(not(test), expect(unused_mut))]
        let mut segment = Segment {
            sources: Vec::from_iter(
                draft
                    .sources
                    .iter()
                    .map(|&source| self.fingerprints[source]),
            ),
            text_len: draft.text_len,
            groups,
            lengths: match sequences {
                // Their blocks start with the lengths.
                Sequences::Genomes(_) => None,
                _ => draft.put_lengths(&self.options)?,
            },
            sequences,
            plain: draft.plain.blocks.clone(),
        };
        #[cfg(test)]
        (self.fault)(&mut segment, draft, simply);
        Ok(segment)
    }

    fn frame(
        &self,
        number: u64,
        is_last: bool,
        segment: Option<Arc<StoredSegment>>,
        entries: Vec<Entry>,
    ) -> Frame {
        let mut bases = Vec::new();
        for &source in segment.iter().flat_map(|segment| &segment.sources) {
            if let Some(base) = Base::of(&self.bases, source) {
                Base::note(&mut bases, &base.name, source);
            }
        }
        Frame {
            number,
            is_last,
            settings: self.settings,
            segment,
            bases,
            entries,
        }
    }
}

fn unproved(failure: Error) -> Error {
    if failure.kind() == ErrorKind::Io {
        return failure;
    }
    Error::refused(format_args!(
        "the archive would not give back what went in, so it is not finished; please report this ({failure})"
    ))
}
