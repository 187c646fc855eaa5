//! Reads one input into the batch: sequences in any wrapping, other bytes, or a tar stream of both.

use std::borrow::Cow;
use std::ops::{Range, RangeInclusive};

use rayon::prelude::*;

use super::draft::Facts;
use super::manifest::Origin;
use super::notes::Intaken;
use super::pipeline::Pipeline;
use super::{repeats, tar};
use crate::archive::format::Print;
use crate::archive::read::record_hash;
use crate::archive::{Error, Level, Result};
use crate::budget::Share;
use crate::fasta::{self, Cut, Cutter, Header, Narrower, Reason, Splitter, WINDOW};
use crate::files::{Feed, Wrapper};
use crate::record::{Body, Encoding, PIECE};
use crate::text::{Hint, Remark};

/// Bounds the memory that a window of tiny records takes.
const MOST_CUTS: usize = 1 << 15;
/// A record with less text than this takes fewer bytes coded than a reference to it would, unless
/// that goes on from the last.
const SHORTEST_REPEAT: usize = 32;
/// A window with less text than this is split sooner than it could be handed to other threads.
const LEAST_SHARED: usize = 256 << 10;
/// The least and the most bytes by which a window moves on.
const STEPS: RangeInclusive<u64> = 1 << 20..=24 << 20;
/// A step that stays in the cache between being read and being split. It matters where coding is quick.
const CACHED_STEP: u64 = 4 << 20;

struct Intake<'w, 'a, 'f> {
    feed: Feed<'f>,
    origin: &'w str,
    sink: Sink<'w, 'a>,
    has_advised: bool,
}

/// Gives cuts to the batch.
struct Sink<'w, 'a> {
    pipeline: &'w mut Pipeline<'a>,
    /// The letters in the last piece, if the next goes on from it.
    letters: Option<usize>,
    last_repeat: Option<Origin>,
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

struct Split<'t> {
    body: Body,
    template: Cow<'t, [u8]>,
    may_move: bool,
    ends_a_line: bool,
}

/// What a thread reuses from record to record: its splitter, and room for a template.
type Scratch = (Splitter, Vec<u8>);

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
    intake.sink.bytes.wrapper = Wrapper::detect(intake.window(Wrapper::MAGIC_LEN)?);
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
            let text = format!(
                "{}: this tar stream has compressed sequence files, such as .fa.gz, which are kept as \
                 they are, in far more bytes than they need",
                self.origin
            );
            let observer = self.sink.pipeline.observer;
            observer.note(&Remark::hinted(text, Hint::Untar).worded(|hint| observer.wording(hint)));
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
        self.sink.pipeline.files = self.sink.pipeline.files.wrapping_add(1);
        let (mut cutter, mut may_move) = (Cutter::default(), None);
        let is_to_move = is_a_file && self.sink.pipeline.options.unordered;
        let mut narrower = Narrower::detect(self.window(left.min(Narrower::HEAD as u64) as usize)?);
        let step = self.sink.pipeline.options.budget().of(Share::Window);
        let longest = match self.sink.pipeline.options.level {
            Level::Fast => CACHED_STEP,
            _ => *STEPS.end(),
        };
        let step = step.clamp(*STEPS.start(), longest) as usize;
        let reach = step + WINDOW * if narrower.is_some() { 2 } else { 1 };
        // Plain FASTA needs no look ahead, so the windows widen only once one has had no whole cut.
        let mut width = if narrower.is_some() {
            reach
        } else {
            step.max(2 * PIECE)
        };
        loop {
            let wanted = left.min(width as u64) as usize;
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
            if used == 0 {
                width = reach;
            }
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

impl<'t> Window<'t> {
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

    /// For a cut that is a record.
    fn split(&self, (splitter, template): &mut Scratch, cut: &Cut) -> Split<'t> {
        let Cut::Record {
            header_len, form, ..
        } = cut
        else {
            unreachable!("plain bytes are not split");
        };
        let text = &self.text[cut.text()];
        let (header, rest) = text.split_at(*header_len);
        let header = header.get(1..).unwrap_or_default();
        template.clear();
        Split {
            body: splitter.split_wrapped((form, self.encoding), header, rest, template),
            template: match header == *template {
                true => header.into(),
                false => template.clone().into(),
            },
            may_move: self.may_move && fasta::is_only_sequence(rest),
            ends_a_line: matches!(text.last(), Some(b'\n' | b'\r')),
        }
    }
}

/// Whether the text of `cut` is all of a record, with its header.
fn is_whole_record(cut: &Cut) -> bool {
    matches!(
        cut,
        Cut::Record {
            header_len: 1..,
            continued: false,
            ..
        }
    )
}

impl Sink<'_, '_> {
    fn push_cuts(&mut self, cuts: &[Cut], window: Window) -> Result<()> {
        let (places, repeats) = (window.places(cuts), &self.pipeline.repeats);
        let parse = |scratch: &mut Scratch, (cut, place): (&Cut, &Range<usize>)| {
            let hash = matches!(cut, Cut::Record { .. })
                .then(|| record_hash(&window.original[place.clone()]))?;
            let is_repeat = is_whole_record(cut)
                && place.len() >= SHORTEST_REPEAT
                && repeats.find(hash).is_some();
            Some((hash, (!is_repeat).then(|| window.split(scratch, cut))))
        };
        let pairs = cuts.iter().zip(&places);
        let is_alone = window.original.len() < LEAST_SHARED || self.pipeline.is_pool_taken();
        let parsed: Vec<Option<(u128, Option<Split>)>> = if is_alone {
            let scratch = &mut Scratch::default();
            pairs.map(|pair| parse(scratch, pair)).collect()
        } else {
            let pairs = cuts.par_iter().zip(&places);
            (self.pipeline.threads).run(|| pairs.map_init(Scratch::default, parse).collect())
        };
        for ((cut, place), parsed) in cuts.iter().zip(places).zip(parsed) {
            match (cut, parsed) {
                (Cut::Plain(_, reason), _) => {
                    self.push_plain(&window.original[place], Some(*reason))?
                }
                (_, parsed) => {
                    let (hash, split) = parsed.expect("every record has been hashed");
                    let print = Print {
                        hash: hash as u64,
                        len: place.len() as u32,
                    };
                    self.bytes.in_records += u64::from(print.len);
                    match split
                        .is_none()
                        .then(|| self.pipeline.repeats.find(hash))
                        .flatten()
                    {
                        Some(slot) => self.push_repeat(Origin::Slot(slot), print)?,
                        None => {
                            // What it repeated may have been forgotten meanwhile.
                            let split =
                                split.unwrap_or_else(|| window.split(&mut Scratch::default(), cut));
                            self.push_split(cut, split, hash, print)?;
                        }
                    }
                }
            }
        }
        self.pipeline.keep_up()
    }

    fn push_split(&mut self, cut: &Cut, split: Split, hash: u128, print: Print) -> Result<()> {
        let goes_on = matches!(
            cut,
            Cut::Record {
                continued: true,
                ..
            }
        );
        let hides_header = matches!(cut, Cut::Record { form, .. } if form.header.is_some());
        let before = std::mem::replace(&mut self.letters, goes_on.then(|| split.body.letters()));
        let template = before.map_or(split.template, |letters| {
            fasta::continuation_id(letters).into()
        });
        let header = Header::divide(&template);
        let key = repeats::key(
            hash,
            (hides_header || before.is_some()).then_some(&template),
        );
        let pipeline = &mut *self.pipeline;
        self.kept_order |= pipeline.options.unordered && !split.may_move;

        let earlier = pipeline.repeats.find(key).map(Origin::Slot);
        let follows =
            |slot: u64| matches!(self.last_repeat, Some(Origin::Slot(last)) if last + 1 == slot);
        let pays = |origin: &Origin| {
            print.len as usize >= SHORTEST_REPEAT
                || matches!(origin, Origin::Slot(slot) if follows(*slot))
        };
        let last_stored = match self.last_repeat {
            Some(Origin::Stored(last)) => Some(last),
            _ => None,
        };
        let repeated = match earlier {
            Some(earlier) => Some(earlier).filter(pays),
            None => (pipeline.find_stored(header.id, key, last_stored)?).map(Origin::Stored),
        };
        if let Some(origin) = repeated {
            return self.push_repeat(origin, print);
        }
        self.last_repeat = None;
        pipeline.make_room((print.len as usize).max(template.len()))?;
        let (slot, is_piece) = (
            pipeline.batch.manifest.next_slot(),
            goes_on || before.is_some(),
        );
        // A record that may yet change places cannot be named by its slot.
        if earlier.is_none() && !pipeline.options.unordered {
            pipeline.repeats.remember(key, slot, print.len.into());
        }
        let facts = Facts {
            slot,
            print,
            member: pipeline.members,
            file: pipeline.files,
            is_piece,
            is_movable: split.may_move && split.ends_a_line && !is_piece,
        };
        pipeline.batch.records.push(header, split.body, facts);
        pipeline
            .batch
            .manifest
            .push_record(Origin::Slot(slot), print);
        Ok(())
    }

    fn push_repeat(&mut self, origin: Origin, print: Print) -> Result<()> {
        self.last_repeat = Some(origin);
        self.pipeline.make_room(0)?;
        self.pipeline.batch.manifest.push_record(origin, print);
        self.pipeline.observer.advance(print.len.into());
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
            pipeline.batch.manifest.plain.expect_annotation(bytes.len());
        }
        (pipeline.batch.manifest).push_plain(bytes, &pipeline.options, &pipeline.threads)?;
        pipeline.observer.advance(bytes.len() as u64);
        pipeline.keep_up()
    }
}
