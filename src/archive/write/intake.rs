//! Reads one input into the draft: sequences in any wrapping, other bytes, or a tar stream of both.

use std::ops::{Range, RangeInclusive};

use rayon::prelude::*;

use super::draft::Facts;
use super::notes::Intaken;
use super::pipeline::Pipeline;
use super::tar;
use crate::archive::read::{RecordId, record_hash};
use crate::archive::{Error, Result};
use crate::budget::Share;
use crate::fasta::{self, Cut, Cutter, Header, Narrower, Reason, Splitter, WINDOW};
use crate::files::Feed;
use crate::record::{Body, Encoding};

/// Bounds the memory that a window of tiny records takes.
const MOST_CUTS: usize = 1 << 15;
/// The least and the most bytes by which a window moves on.
const STEPS: RangeInclusive<u64> = 1 << 20..=24 << 20;

struct Intake<'w, 'a, 'f> {
    feed: Feed<'f>,
    origin: &'w str,
    sink: Sink<'w, 'a>,
    has_advised: bool,
}

/// Gives cuts to the draft.
struct Sink<'w, 'a> {
    pipeline: &'w mut Pipeline<'a>,
    /// The letters in the last piece, if the next goes on from it.
    letters: Option<usize>,
    last_repeat: Option<RecordId>,
    bytes: Intaken,
    /// Whether records were to be reordered, and some may not be.
    kept_order: bool,
}

/// Some of the input.
#[derive(Clone, Copy)]
struct Window<'t> {
    original: &'t [u8],
    encoding: Encoding,
    /// The same, or in UTF-8 if it was in UTF-16.
    text: &'t [u8],
    /// Whether the file's records may be reordered.
    may_move: bool,
}

struct Parsed {
    body: Body,
    template: Vec<u8>,
    hash: u128,
    may_move: bool,
}

pub fn read(pipeline: &mut Pipeline, feed: Feed, origin: &str) -> Result<Intaken> {
    let sink = Sink {
        pipeline,
        letters: None,
        last_repeat: None,
        bytes: Intaken::default(),
        kept_order: false,
    };
    let mut intake = Intake {
        feed,
        origin,
        sink,
        has_advised: false,
    };
    let is_tar = tar::starts_with(intake.window(tar::BLOCK)?);
    if is_tar {
        tar::read(&mut intake)?;
    }
    // After damage to a tar stream there is no telling where files end, so nothing more may move.
    intake.read_text(u64::MAX, !is_tar)?;
    if intake.sink.kept_order {
        intake.sink.pipeline.observer.note(&format_args!(
            "{origin}: text that is not strictly FASTA keeps its order"
        ));
    }
    if intake.has_advised {
        // The advice has said why.
        intake.sink.bytes.plain.remove(&Reason::Foreign);
    }
    Ok(intake.sink.bytes)
}

impl tar::Stream for Intake<'_, '_, '_> {
    fn take_plain(&mut self, into: &mut [u8]) -> Result<usize> {
        let bytes = self.window(into.len())?;
        let len = bytes.len();
        into[..len].copy_from_slice(bytes);
        if len > 0 {
            self.sink.push_plain(&into[..len], None)?;
            self.feed.consume(len);
        }
        Ok(len)
    }

    fn take_file(&mut self, len: u64) -> Result<()> {
        self.has_advised = self.has_advised || self.advise_if_wrapped(len)?;
        self.read_text(len, true)
    }
}

impl Intake<'_, '_, '_> {
    fn window(&mut self, wanted: usize) -> Result<&[u8]> {
        self.feed
            .window(wanted)
            .map_err(|cause| Error::in_file(self.origin, cause))
    }

    /// Says how to do better if the next `size` bytes, a file in a tar stream, are compressed
    /// sequences. Returns whether they are.
    fn advise_if_wrapped(&mut self, size: u64) -> Result<bool> {
        let is_wrapped = fasta::holds_wrapped_sequences(self.window(size.min(1 << 20) as usize)?);
        if is_wrapped {
            self.sink.pipeline.observer.note(&format_args!(
                "{}: this tar stream has compressed sequence files, such as .fa.gz, which are kept \
                 as they are; for a far smaller archive, give their folder to `supercoil compress`",
                self.origin
            ));
        }
        Ok(is_wrapped)
    }

    fn read_plain(&mut self, mut left: u64, reason: Reason) -> Result<()> {
        while left > 0 {
            let bytes = (self.feed.window(left.min(1 << 20) as usize))
                .map_err(|cause| Error::in_file(self.origin, cause))?;
            let len = bytes.len();
            if len == 0 {
                break;
            }
            self.sink.push_plain(bytes, Some(reason))?;
            self.feed.consume(len);
            left -= len as u64;
        }
        Ok(())
    }

    /// Reads `left` bytes, or up to the end.
    fn read_text(&mut self, mut left: u64, is_a_file: bool) -> Result<()> {
        let (mut cutter, mut may_move) = (Cutter::default(), None);
        let is_to_move = is_a_file && self.sink.pipeline.options.unordered;
        let mut narrower = Narrower::detect(self.window(left.min(Narrower::HEAD as u64) as usize)?);
        let step = self.sink.pipeline.options.budget().of(Share::Window);
        let step = step.clamp(*STEPS.start(), *STEPS.end()) as usize;
        let reach = step + WINDOW * if narrower.is_some() { 2 } else { 1 };
        loop {
            let wanted = left.min(reach as u64) as usize;
            let original =
                (self.feed.window(wanted)).map_err(|cause| Error::in_file(self.origin, cause))?;
            let mut is_last = original.len() < wanted || wanted as u64 == left;
            let (encoding, text) = match &mut narrower {
                Some(narrower) => {
                    is_last |= !narrower.fill(original);
                    (narrower.encoding, &narrower.text[..])
                }
                None => (Encoding::Bytes, original),
            };
            if text.is_empty() {
                let reason = cutter.gave_up().unwrap_or(Reason::BrokenUtf16);
                return self.read_plain(left, reason);
            }
            let (cuts, used) = cutter.cut(text, is_last, MOST_CUTS);
            let window = Window {
                original,
                encoding,
                text,
                may_move: *may_move
                    .get_or_insert_with(|| is_to_move && fasta::is_strictly_fasta(original)),
            };
            self.sink.push_cuts(&cuts, window)?;
            let used = narrower
                .as_mut()
                .map_or(used, |narrower| narrower.consume(used));
            self.feed.consume(used);
            left -= used as u64;
        }
    }
}

impl Window<'_> {
    /// Where each of the `cuts` lies in the original bytes.
    fn places(&self, cuts: &[Cut]) -> Vec<Range<usize>> {
        let mut end = 0;
        let place = |cut: &Cut| match self.encoding {
            Encoding::Bytes => cut.text(),
            _ => {
                let start = end;
                end += fasta::wide_len(&self.text[cut.text()]);
                start..end
            }
        };
        cuts.iter().map(place).collect()
    }

    fn parse(&self, splitter: &mut Splitter, cut: &Cut, place: Range<usize>) -> Option<Parsed> {
        let Cut::Record {
            header_len, form, ..
        } = cut
        else {
            return None;
        };
        let (header, rest) = self.text[cut.text()].split_at(*header_len);
        let header = header.get(1..).unwrap_or_default();
        let mut template = Vec::with_capacity(header.len());
        let hash = record_hash(&self.original[place]);
        Some(Parsed {
            body: splitter.split_wrapped((form, self.encoding), header, rest, &mut template),
            template,
            hash,
            may_move: self.may_move && fasta::is_only_sequence(rest),
        })
    }
}

impl Sink<'_, '_> {
    fn push_cuts(&mut self, cuts: &[Cut], window: Window) -> Result<()> {
        let places = window.places(cuts);
        let parse = |splitter: &mut Splitter, (cut, place): (&Cut, &Range<usize>)| {
            window.parse(splitter, cut, place.clone())
        };
        let parsed: Vec<Option<Parsed>> = self.pipeline.threads.run(|| {
            (cuts
                .par_iter()
                .zip(&places)
                .map_init(Splitter::default, parse))
            .collect()
        });
        for ((cut, place), parsed) in cuts.iter().zip(places).zip(parsed) {
            match cut {
                Cut::Plain(_, reason) => self.push_plain(&window.original[place], Some(*reason))?,
                Cut::Record {
                    text,
                    continued,
                    form,
                    ..
                } => {
                    let parsed = parsed.expect("every record has been parsed");
                    let is_piece = *continued || self.letters.is_some();
                    self.kept_order |= self.pipeline.options.unordered && !parsed.may_move;
                    let ends_a_line = matches!(window.text[text.end - 1], b'\n' | b'\r');
                    let facts = Facts {
                        member: 0,
                        is_piece,
                        is_movable: parsed.may_move && !is_piece && ends_a_line,
                    };
                    let letters = continued.then(|| parsed.body.letters());
                    self.push_record(parsed, place.len(), facts, form.header.is_some())?;
                    self.letters = letters;
                }
            }
        }
        self.pipeline.keep_up()
    }

    fn push_record(
        &mut self,
        parsed: Parsed,
        len: usize,
        facts: Facts,
        hides_header: bool,
    ) -> Result<()> {
        let template = self.letters.map_or(parsed.template, fasta::continuation_id);
        let (header, pipeline) = (Header::divide(&template), &mut *self.pipeline);
        self.bytes.in_records += len as u64;
        // A repeat is known by its text, and equal text may hide another header.
        self.last_repeat = match hides_header {
            true => None,
            false => pipeline.find_repeat(header.id, parsed.hash, self.last_repeat)?,
        };
        pipeline.make_room(len.max(template.len()))?;
        let (draft, hash) = (&mut pipeline.draft, parsed.hash as u64);
        match self.last_repeat {
            Some(stored) => {
                draft.push_repeat(stored, len, hash);
                pipeline.observer.advance(len as u64);
            }
            None => draft.push_record(header, parsed.body, len, hash, facts),
        }
        Ok(())
    }

    /// There is no `reason` for the bytes that frame a tar stream's files.
    fn push_plain(&mut self, bytes: &[u8], reason: Option<Reason>) -> Result<()> {
        let pipeline = &mut *self.pipeline;
        pipeline.make_room(0)?;
        if let Some(reason) = reason {
            *self.bytes.plain.entry(reason).or_default() += bytes.len() as u64;
        }
        if reason == Some(Reason::Annotation) {
            pipeline.draft.plain.expect_annotation(bytes.len());
        }
        (pipeline.draft).push_plain(bytes, &pipeline.options, &pipeline.threads)?;
        pipeline.observer.advance(bytes.len() as u64);
        pipeline.keep_up()
    }
}
