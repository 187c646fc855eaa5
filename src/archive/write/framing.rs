//! The third stage: makes a frame of each segment and route, and proves it. A segment that fails its
//! proof is coded again in the simplest way.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use super::draft::Draft;
use super::progress::Progress;
use super::proof::{Prover, Sealed};
use super::routing::Routed;
use super::tracks::Output;
use crate::archive::engine::{Coded, encode_simply};
use crate::archive::format::{
    Base, Frame, MemberEntry, Payloads, Segment, Settings, StoredSegment,
};
use crate::archive::read::Segments;
use crate::archive::{Error, ErrorKind, Options, Result};

/// Frames that have stood their proof.
#[derive(Default)]
pub struct Framed {
    pub frames: Vec<Sealed>,
    pub warnings: Vec<String>,
}

pub struct Framer {
    options: Options,
    pub settings: Settings,
    /// The fingerprint of each segment that a new one may refer to: the stored ones, then the new.
    fingerprints: Vec<u64>,
    /// Where those are that this archive does not have, and which of them a frame has referred to.
    bases: Vec<Base>,
    pub borrowed: BTreeSet<u64>,
    /// The count of frames so far.
    frames: u64,
    /// `None` if nothing is to be proved.
    prover: Option<Prover>,
}

impl Framer {
    pub fn new(stored: &Segments, options: &Options) -> Result<Self> {
        let mut bases = Vec::new();
        for open in &stored[..stored.first_own] {
            let name = Path::new(&open.store.name).file_name().unwrap_or_default();
            Base::note(&mut bases, name.as_encoded_bytes(), open.entry.fingerprint);
        }
        let prover = options.verify.then(|| Prover::new(stored.clone(), options));
        Ok(Self {
            options: options.clone(),
            settings: options.settings(),
            fingerprints: stored.iter().map(|open| open.entry.fingerprint).collect(),
            bases,
            borrowed: BTreeSet::new(),
            frames: 0,
            prover: prover.transpose()?,
        })
    }

    /// The header of a frame whose segment is copied as it is.
    pub fn copy(
        &mut self,
        segment: Option<Arc<StoredSegment>>,
        entries: Vec<MemberEntry>,
    ) -> Result<Vec<u8>> {
        let frame = self.frame(segment, entries, false);
        let header = frame.serialize(self.options.limits)?;
        if let Some(prover) = &mut self.prover {
            prover.prove_copy(&frame, &header).map_err(unproved)?;
        }
        self.frames += 1;
        Ok(header)
    }

    /// If the engines are `misled`, they have coded `outputs` against a segment that has since been
    /// replaced. They are so too after any failure here, and must then forget what they have coded.
    pub fn frame_all(
        &mut self,
        outputs: Vec<Output>,
        mut misled: bool,
        progress: &Progress,
    ) -> Result<Framed> {
        let mut framed = Framed::default();
        for output in outputs {
            progress.go_on()?;
            let sealed = match output {
                Output::Route(routed) => self.seal_route(*routed).map_err(unproved)?,
                Output::Segment(mut draft, coded) => {
                    let first = (!misled).then(|| self.seal_segment(&mut draft, coded));
                    let sealed = match first {
                        Some(Ok(sealed)) => sealed,
                        Some(Err(Failure::Outside(failure))) => return Err(failure),
                        Some(Err(Failure::OfCoding(failure))) => {
                            misled = true;
                            framed.warnings.push(format!(
                                "segment {} failed its proof, so it is coded in a simpler way, which is larger but has passed; please report this ({failure})",
                                self.frames + 1
                            ));
                            self.seal_simply(&mut draft)?
                        }
                        None => self.seal_simply(&mut draft)?,
                    };
                    if draft.is_last {
                        // Nothing needs the memory now, so nothing need wait for it.
                        rayon::spawn(move || drop(draft));
                    }
                    sealed
                }
            };
            self.fingerprints
                .extend(sealed.frame.segment.as_ref().map(|own| own.fingerprint));
            self.frames += 1;
            framed.frames.push(sealed);
        }
        Ok(framed)
    }

    fn seal_simply(&mut self, draft: &mut Draft) -> Result<Sealed> {
        draft.reset();
        let coded = encode_simply(draft, &self.options, &Progress::default());
        self.seal_segment(draft, coded)
            .map_err(|failure| match failure {
                Failure::Outside(failure) => failure,
                Failure::OfCoding(failure) => unproved(failure),
            })
    }

    fn seal_segment(&mut self, draft: &mut Draft, coded: Result<Coded>) -> Result<Sealed, Failure> {
        // Stored records that were to be referred to may be unreadable: no fault of the coding.
        let (groups, sequences) = coded.map_err(|failure| match failure.kind() {
            ErrorKind::Damaged => Failure::Outside(failure),
            _ => failure.into(),
        })?;
        let segment = Segment {
            sources: self.fingerprints_of(&draft.sources),
            text_len: draft.text_len,
            groups,
            lengths: match sequences.states_lengths() {
                true => None,
                false => draft.put_lengths(&self.options)?,
            },
            sequences: Some(sequences),
            ..Segment::default()
        };
        let payloads = std::mem::take(&mut draft.payloads);
        let sealed = self.seal(Some(segment), payloads, Vec::new(), false)?;
        if let Some(prover) = &mut self.prover {
            prover.prove(
                &sealed,
                draft.facts.iter().map(|facts| facts.print).collect(),
            )?;
        }
        Ok(sealed)
    }

    fn seal_route(&mut self, routed: Routed) -> Result<Sealed> {
        let segment = routed.route.map(|mut route| {
            route.needs = self.options.is_capped.then(|| self.options.needs());
            Segment {
                sources: self.fingerprints_of(&routed.sources),
                route: Some(route),
                plain: routed.plain.blocks,
                ..Segment::default()
            }
        });
        let sealed = self.seal(
            segment,
            routed.plain.payloads,
            routed.entries,
            routed.is_last,
        )?;
        if let Some(prover) = &mut self.prover {
            prover.prove(&sealed, Vec::new())?;
        }
        Ok(sealed)
    }

    fn fingerprints_of(&self, segments: &[usize]) -> Vec<u64> {
        segments.iter().map(|&one| self.fingerprints[one]).collect()
    }

    fn seal(
        &mut self,
        segment: Option<Segment>,
        payloads: Payloads,
        entries: Vec<MemberEntry>,
        is_last: bool,
    ) -> Result<Sealed> {
        let (stored, blobs) = segment.map(Segment::serialize).unzip();
        let frame = self.frame(stored.map(Arc::new), entries, is_last);
        Ok(Sealed {
            header: frame.serialize(self.options.limits)?,
            frame,
            blobs: blobs.unwrap_or_default(),
            payloads,
        })
    }

    fn frame(
        &mut self,
        segment: Option<Arc<StoredSegment>>,
        entries: Vec<MemberEntry>,
        is_last: bool,
    ) -> Frame {
        let mut bases = Vec::new();
        for &source in segment.iter().flat_map(|segment| &segment.sources) {
            if let Some(base) = Base::of(&self.bases, source) {
                Base::note(&mut bases, &base.name, source);
                self.borrowed.insert(source);
            }
        }
        Frame {
            number: self.frames,
            is_last,
            settings: self.settings,
            segment,
            bases,
            entries,
        }
    }
}

/// Why a segment got no frame.
enum Failure {
    /// Another coding may do better.
    OfCoding(Error),
    Outside(Error),
}

impl From<Error> for Failure {
    fn from(failure: Error) -> Self {
        match failure.kind() {
            ErrorKind::Io | ErrorKind::Cancelled => Self::Outside(failure),
            _ => Self::OfCoding(failure),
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
