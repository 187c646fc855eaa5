//! Takes each draft to the output: encodes it while the next is gathered, proves it while the next
//! is encoded, and writes it. A segment that fails its proof is coded again in the simplest way.

use std::collections::BTreeSet;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use super::background::Background;
use super::draft::Draft;
use super::encoder::{Encoder, LeastFull};
use super::progress::Progress;
use super::proof::{Prover, Sealed};
use crate::archive::engine::Coded;
use crate::archive::format::{
    Base, Entry, Frame, HEAD, Protected, Segment, Settings, StoredSegment,
};
use crate::archive::observer::go_on;
use crate::archive::read::{OpenSegment, RecordId, Segments};
use crate::archive::{Error, ErrorKind, Observer, Options, Result, Silent, Threads};

/// A draft with more text is not encoded in the background, where no progress is shown and the work
/// cannot be stopped.
const MOST_BACKGROUND_TEXT: u64 = 144 << 20;
const AT_HAND: &str = "the encoder has been waited for";

pub struct Pipeline<'a> {
    out: Protected<'a>,
    pub options: Options,
    pub observer: &'a dyn Observer,
    pub settings: Settings,
    pub draft: Draft,
    /// `None` while it is at work in the background. The next three fields then answer for it.
    encoder: Option<Encoder>,
    room: u64,
    least_full: LeastFull,
    has_stored: bool,
    encoding: Option<Stage<(Encoder, Draft, Result<Coded>)>>,
    /// The fingerprint of each segment that a draft may refer to: the stored ones, then the new.
    fingerprints: Vec<u64>,
    /// Where those are that this archive does not have.
    bases: Vec<Base>,
    /// The fingerprints of those that a frame has referred to.
    borrowed: BTreeSet<u64>,
    /// How many frames have been begun.
    frames: u64,
    pub threads: Threads,
    /// `None` while it is at work, or if nothing is to be proved.
    prover: Option<Prover>,
    proving: Option<Stage<Proof>>,
    /// Spoils a segment after it is encoded, simply or not.
    #[cfg(test)]
    pub fault: fn(&mut Segment, &mut Draft, bool),
}

type Proof = (Prover, Draft, Sealed, Result<()>);

/// Work on a draft in the background.
struct Stage<T> {
    /// The memory that it holds meanwhile.
    footprint: u64,
    job: Background<T>,
}

fn at_hand(encoder: &mut Option<Encoder>) -> &mut Encoder {
    encoder.as_mut().expect(AT_HAND)
}

impl<'a> Pipeline<'a> {
    pub fn new(
        out: &'a mut (dyn Write + Send),
        options: &Options,
        stored: Segments,
        observer: &'a dyn Observer,
    ) -> Result<Self> {
        let options = options.clone().memory(options.budget().cap());
        let threads = Threads::allowed_by(&options)?;
        let mut bases = Vec::new();
        for open in &stored[..stored.first_own] {
            let name = Path::new(&open.store.name).file_name().unwrap_or_default();
            Base::note(&mut bases, name.as_encoded_bytes(), open.entry.fingerprint);
        }
        let prover = (options.verify).then(|| Prover::new(stored.clone(), &options));
        let stored = Arc::new(stored);
        let encoder = threads.run(|| Encoder::new(&stored, &options, observer))?;
        let mut out = Protected::new(
            out,
            options.recovery,
            options.budget().of(crate::budget::Share::Output) / 2,
        );
        out.write_all(HEAD)?;
        Ok(Self {
            out,
            observer,
            settings: options.settings(),
            draft: Draft::default(),
            room: encoder.room(),
            least_full: encoder.least_full(),
            has_stored: !stored.is_empty(),
            encoder: Some(encoder),
            encoding: None,
            fingerprints: stored.iter().map(|open| open.entry.fingerprint).collect(),
            bases,
            borrowed: BTreeSet::new(),
            frames: 0,
            threads,
            prover: prover.transpose()?,
            proving: None,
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

    /// A stored record whose id has this template and whose text has this hash: the one after
    /// `last`, if that will do.
    pub fn find_repeat(
        &mut self,
        id: &[u8],
        hash: u128,
        last: Option<RecordId>,
    ) -> Result<Option<RecordId>> {
        if !self.has_stored {
            return Ok(None);
        }
        self.await_encoding()?;
        at_hand(&mut self.encoder).find_repeat(id, hash, last, &self.threads)
    }

    /// Ends the segment if it is full, or if a record with `text_len` bytes would pass a limit.
    pub fn make_room(&mut self, text_len: usize) -> Result<()> {
        let mut is_full = self.draft.is_at_a_limit(text_len, &self.options.limits)
            || self.draft.is_mostly_plain(&self.options);
        if self.least_full.is_reached_by(&self.draft) {
            self.await_encoding()?;
            is_full |= at_hand(&mut self.encoder).is_full(&self.draft);
        }
        if is_full && !self.draft.is_empty() {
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
        self.await_encoding()?;
        at_hand(&mut self.encoder).start_afresh();
        Ok(())
    }

    /// Moves on the frames whose work has ended. Fails if the caller wants the work to stop.
    pub fn keep_up(&mut self) -> Result<()> {
        let is_done = (self.encoding.iter()).all(|stage| stage.job.is_done())
            && (self.proving.iter()).all(|stage| stage.job.is_done());
        if is_done && self.encoding.is_some() {
            self.await_encoding()?;
        } else if is_done {
            self.settle()?;
        }
        go_on(self.observer)
    }

    /// Returns the fingerprints of the bases' segments that the archive refers to.
    pub fn finish(mut self) -> Result<BTreeSet<u64>> {
        self.end_segment(true)?;
        self.settle()?;
        self.out.finish()?;
        Ok(self.borrowed)
    }

    fn has_room_for(&mut self, footprint: u64) -> bool {
        self.room = self.encoder.as_ref().map_or(self.room, Encoder::room);
        let encoding = self.encoding.as_ref().map_or(0, |stage| stage.footprint);
        let proving = self.proving.as_ref().map_or(0, |stage| stage.footprint);
        encoding + proving + footprint <= self.room
    }

    fn wait_unless_there_is_room_for(&mut self, footprint: u64) -> Result<()> {
        if !self.has_room_for(footprint) {
            self.await_encoding()?;
        }
        if !self.has_room_for(footprint) {
            self.settle()?;
        }
        Ok(())
    }

    fn end_segment(&mut self, is_last: bool) -> Result<()> {
        go_on(self.observer)?;
        self.await_encoding()?;
        let mut draft = self.threads.run(|| self.draft.end(&self.options))?;
        (draft.frame, draft.number, draft.is_last) =
            (self.frames, self.fingerprints.len(), is_last);
        self.frames += 1;
        let footprint = draft.footprint();
        self.wait_unless_there_is_room_for(footprint)?;
        let is_brief = draft.text_len <= MOST_BACKGROUND_TEXT;
        if is_last || !is_brief || !self.has_room_for(footprint + footprint / 2) {
            let sealed = self.encode_and_seal(&mut draft, false, self.observer);
            return self.start_proof(draft, sealed);
        }
        let mut encoder = self.encoder.take().expect(AT_HAND);
        let encode = move || {
            let coded = encoder.encode(&mut draft, false, &Progress::new(&Silent));
            (encoder, draft, coded)
        };
        let job = self.threads.run(|| Background::start(encode));
        self.encoding = Some(Stage { footprint, job });
        Ok(())
    }

    /// Waits for the draft that is being encoded, and starts its proof.
    fn await_encoding(&mut self) -> Result<()> {
        let Some(Stage { job, .. }) = self.encoding.take() else {
            return Ok(());
        };
        let (encoder, mut draft, coded) = job.join(&self.threads);
        self.encoder = Some(encoder);
        self.observer.advance(draft.text_len);
        let sealed = coded.and_then(|coded| self.seal(&mut draft, coded, false));
        self.start_proof(draft, sealed)
    }

    /// First writes the frame before.
    fn start_proof(&mut self, mut draft: Draft, mut sealed: Result<Sealed>) -> Result<()> {
        if !self.settle()? {
            // It may refer to the segment that has just been replaced.
            draft.reset();
            sealed = self.encode_and_seal(&mut draft, false, &Silent);
        }
        if draft.is_last {
            at_hand(&mut self.encoder).forget();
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
        let job = self.threads.run(|| Background::start(prove));
        self.proving = Some(Stage { footprint, job });
        Ok(())
    }

    /// Waits for the frame that is being proved, and writes it. Returns false if it was coded again.
    fn settle(&mut self) -> Result<bool> {
        let Some(Stage { job, .. }) = self.proving.take() else {
            return Ok(true);
        };
        let (prover, draft, sealed, outcome) = job.join(&self.threads);
        self.prover = Some(prover);
        match outcome {
            Ok(()) => self.write(draft, &sealed).map(|()| true),
            Err(failure) if failure.kind() == ErrorKind::Io => Err(failure),
            Err(failure) => self.fall_back(draft, failure).map(|()| false),
        }
    }

    fn fall_back(&mut self, mut draft: Draft, failure: Error) -> Result<()> {
        go_on(self.observer)?;
        at_hand(&mut self.encoder).forget();
        draft.reset();
        let sealed = self.encode_and_seal(&mut draft, true, &Silent)?;
        if let Some(prover) = &mut self.prover {
            self.threads
                .run(|| prover.prove(&sealed, &draft.payloads))
                .map_err(unproved)?;
        }
        self.observer.warn(&format_args!(
            "segment {} failed its proof, so it is coded in a simpler way, which is larger but has passed; please report this ({failure})",
            draft.frame + 1
        ));
        self.write(draft, &sealed)
    }

    fn write(&mut self, draft: Draft, sealed: &Sealed) -> Result<()> {
        sealed.write(&draft.payloads, &mut self.out)?;
        if draft.is_last {
            // Nothing needs the memory now, so nothing need wait for it.
            rayon::spawn(move || drop(draft));
        }
        Ok(())
    }

    fn encode_and_seal(
        &mut self,
        draft: &mut Draft,
        simply: bool,
        observer: &dyn Observer,
    ) -> Result<Sealed> {
        let (encoder, progress) = (at_hand(&mut self.encoder), Progress::new(observer));
        let coded = self
            .threads
            .run(|| encoder.encode(draft, simply, &progress))?;
        progress.finish(draft.text_len);
        self.seal(draft, coded, simply)
    }

    fn seal(&mut self, draft: &mut Draft, coded: Coded, simply: bool) -> Result<Sealed> {
        self.fingerprints.truncate(draft.number);
        let (mut stored, mut blobs) = (None, Vec::new());
        if draft.has_content() {
            let (segment, in_order) = self.segment(draft, coded, simply)?.serialize();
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

    #[cfg_attr(not(test), expect(unused_variables))]
    fn segment(&self, draft: &mut Draft, coded: Coded, simply: bool) -> Result<Segment> {
        let (groups, sequences) = coded;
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
            lengths: match sequences.states_lengths() {
                true => None,
                false => draft.put_lengths(&self.options)?,
            },
            sequences: Some(sequences),
            plain: draft.plain.blocks.clone(),
        };
        #[cfg(test)]
        (self.fault)(&mut segment, draft, simply);
        Ok(segment)
    }

    fn frame(
        &mut self,
        number: u64,
        is_last: bool,
        segment: Option<Arc<StoredSegment>>,
        entries: Vec<Entry>,
    ) -> Frame {
        let mut bases = Vec::new();
        for &source in segment.iter().flat_map(|segment| &segment.sources) {
            if let Some(base) = Base::of(&self.bases, source) {
                Base::note(&mut bases, &base.name, source);
                self.borrowed.insert(source);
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
