//! Proves each frame before it is written: the reader that users run decodes it from its bytes, and
//! what comes out must have the checksums that were taken from the input. A record is decoded once,
//! with its segment. Each member is then put together from the prints that were proved so.

use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use twox_hash::XxHash3_64;

use crate::archive::format::{
    Blob, Frame, HEAD, Identity, MemberPart, Payloads, Print, Span, Store,
};
use crate::archive::read::{Reader, Restorer, Segments};
use crate::archive::{Options, Result, Silent};
use crate::budget::Share;

/// A frame that is ready to be written.
pub struct Sealed {
    /// What the header is meant to say.
    pub frame: Frame,
    pub header: Vec<u8>,
    /// The blocks, in the order in which they follow the header.
    pub blobs: Vec<Blob>,
    pub payloads: Payloads,
}

impl Sealed {
    fn bytes(&self) -> impl Iterator<Item = &[u8]> {
        let blocks = self.blobs.iter().map(|blob| self.payloads.get(blob));
        [&self.header[..]].into_iter().chain(blocks)
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        self.bytes().try_for_each(|bytes| out.write_all(bytes))?;
        out.flush()
    }
}

/// A reader of the archive that is being written.
pub struct Prover {
    reader: Reader,
    restorer: Restorer<'static>,
    /// Of earlier rounds. Records whose prints have been let go are decoded again if they are repeated.
    most_prints: usize,
}

impl Prover {
    /// `stored` has the segments that frames may refer to, those that will be copied included.
    pub fn new(mut stored: Segments, options: &Options) -> Result<Self> {
        // Half, since the recovery data needs the rest. A temporary file takes what does not fit.
        let in_memory = (options.budget().of(Share::Output) / 2) as usize;
        let store = Store::growing("the new archive".into(), in_memory).with_limits(options.limits);
        store.append(HEAD)?;
        stored.first_own = stored.len();
        let reader = Reader::start(store, stored);
        Ok(Self {
            restorer: Restorer::of_everything(&reader.segments, &Silent),
            reader,
            most_prints: options.budget().of(Share::Repeats) as usize / 4 / size_of::<Print>(),
        })
    }

    /// `prints` are those of the records that the frame stores, as they came in. After a failure,
    /// everything is as if the frame had never been given.
    pub fn prove(&mut self, sealed: &Sealed, prints: Vec<Print>) -> Result<()> {
        let (store, start) = (self.reader.store.clone(), self.reader.store.len());
        sealed.bytes().try_for_each(|bytes| store.append(bytes))?;
        let outcome = catch_unwind(AssertUnwindSafe(|| self.restore(&sealed.frame, &prints)));
        if let Err(failure) = outcome.unwrap_or_else(|_| Err(store.damaged("the reader failed"))) {
            store.rewind(start);
            self.restorer = Restorer::of_everything(&self.reader.segments, &Silent);
            return Err(failure);
        }
        let (number, known) = (self.reader.segments.len(), &mut self.restorer.known);
        if prints.is_empty() {
            let mut count: usize = known.values().map(Vec::len).sum();
            while count > self.most_prints
                && let Some((_, oldest)) = known.pop_first()
            {
                count -= oldest.len();
            }
        } else {
            known.insert(number, prints);
        }
        self.reader.advance()?;
        self.restorer.rest();
        let last = self.reader.directory.segments.last();
        last.into_iter()
            .for_each(|last| store.skip_plain_bytes(last));
        Ok(())
    }

    /// Proves the `header` of a frame whose payloads are copied, and so were proved before.
    pub fn prove_copy(&mut self, frame: &Frame, header: &[u8]) -> Result<()> {
        let store = &self.reader.store;
        store.append(header)?;
        let payloads = frame.segment.as_ref().map(|segment| &segment.payloads);
        store.append_unread(payloads.map_or(0, |payloads| payloads.end - payloads.start));
        self.read_header(frame)?;
        self.reader.advance().map(drop)
    }

    /// Returns the reader's segments as they will be with the next frame, if that is as `meant`.
    fn read_header(&self, meant: &Frame) -> Result<std::sync::Arc<Segments>> {
        match self.reader.preview()? {
            Some((found, segments)) if found.says_the_same(meant) => Ok(segments),
            _ => {
                Err((self.reader.store)
                    .damaged("a frame's header does not come back as it went in"))
            }
        }
    }

    fn restore(&mut self, frame: &Frame, prints: &[Print]) -> Result<()> {
        self.restorer.follow(&self.read_header(frame)?);
        let segment = self.reader.directory.segments.len() as u32;
        if !prints.is_empty() {
            let (source, records) = (0, 0..prints.len() as u32);
            let spans = vec![Span::Records { source, records }];
            let whole =
                MemberPart::of(spans, prints.iter().copied(), (0, XxHash3_64::oneshot(&[])));
            let whole = MemberPart { segment, ..whole };
            self.restorer.restore_part(&[], &whole, None)?;
        }
        for entry in &frame.entries {
            let name = match &entry.identity {
                Identity::New { name, .. } => &name[..],
                Identity::Continued { .. } => &[],
            };
            if let Some(part) = entry.part.clone() {
                let part = MemberPart { segment, ..part };
                self.restorer.restore_part(name, &part, None)?;
            }
        }
        Ok(())
    }
}
