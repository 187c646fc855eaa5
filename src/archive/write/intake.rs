//! Reads one input into the draft: FASTA, other bytes, or a tar stream of both.

use rayon::prelude::*;

use super::draft::Facts;
use super::pipeline::Pipeline;
use super::tar;
use crate::archive::read::{RecordId, record_hash};
use crate::archive::{Error, Result};
use crate::fasta::{self, Cut, Cutter, Header, Splitter, WINDOW};
use crate::files::Feed;
use crate::record::Body;

/// Bounds the memory that a window of tiny records takes.
const MOST_CUTS: usize = 1 << 15;

struct Intake<'w, 'a, 'f> {
    pipeline: &'w mut Pipeline<'a>,
    feed: Feed<'f>,
    origin: &'w str,
    /// The letters in the last piece.
    letters: usize,
    last_repeat: Option<RecordId>,
    /// Whether records were to be reordered, and some may not be.
    kept_order: bool,
    has_advised: bool,
}

struct Parsed {
    body: Body,
    template: Vec<u8>,
    hash: u128,
    may_move: bool,
}

pub fn read(pipeline: &mut Pipeline, feed: Feed, origin: &str) -> Result<()> {
    let mut intake = Intake {
        pipeline,
        feed,
        origin,
        letters: 0,
        last_repeat: None,
        kept_order: false,
        has_advised: false,
    };
    if tar::starts_with(intake.window(tar::BLOCK)?) {
        tar::read(&mut intake)?;
        // After damage there is no telling where files end, so nothing more may move.
        intake.read_text(u64::MAX, false)?;
    } else if !intake.read_text(u64::MAX, true)? {
        let codec = intake.pipeline.options.plain_packing().codec.name();
        intake.pipeline.observer.note(&format_args!(
            "{origin}: not FASTA, so kept as plain bytes (codec: {codec})"
        ));
    }
    if intake.kept_order {
        intake.pipeline.observer.note(&format_args!(
            "{origin}: text that is not strictly FASTA keeps its order"
        ));
    }
    Ok(())
}

impl tar::Stream for Intake<'_, '_, '_> {
    fn take_plain(&mut self, into: &mut [u8]) -> Result<usize> {
        let bytes = self.window(into.len())?;
        let len = bytes.len();
        into[..len].copy_from_slice(bytes);
        if len > 0 {
            push_plain(self.pipeline, &into[..len])?;
            self.feed.consume(len);
        }
        Ok(len)
    }

    fn take_file(&mut self, len: u64) -> Result<()> {
        self.has_advised = self.has_advised || self.advise_if_wrapped(len)?;
        self.read_text(len, true).map(drop)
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
            self.pipeline.observer.note(&format_args!(
                "{}: this tar stream has compressed sequence files, such as .fa.gz, which are kept \
                 as they are; for a far smaller archive, give their folder to `supercoil compress`",
                self.origin
            ));
        }
        Ok(is_wrapped)
    }

    /// Reads `left` bytes, or up to the end. Returns whether they were FASTA to the last.
    fn read_text(&mut self, mut left: u64, is_a_file: bool) -> Result<bool> {
        let (mut cutter, mut may_move) = (Cutter::default(), None);
        let step = (self.pipeline.encoder.room() / 32).clamp(1 << 20, 24 << 20) as usize;
        loop {
            let wanted = left.min((WINDOW + step) as u64) as usize;
            let window = self
                .feed
                .window(wanted)
                .map_err(|cause| Error::in_file(self.origin, cause))?;
            if window.is_empty() {
                return Ok(!cutter.gave_up());
            }
            let unordered = self.pipeline.options.unordered;
            let may_move = *may_move
                .get_or_insert_with(|| unordered && is_a_file && fasta::is_strictly_fasta(window));
            let (cuts, used) = cutter.cut(
                window,
                window.len() < wanted || wanted as u64 == left,
                MOST_CUTS,
            );
            let parsed: Vec<Option<Parsed>> = cuts
                .par_iter()
                .map_init(Splitter::default, |splitter, cut| {
                    parse(splitter, cut, window, may_move)
                })
                .collect();
            for (cut, parsed) in cuts.into_iter().zip(parsed) {
                match (cut, parsed) {
                    (
                        Cut::Record {
                            text,
                            header_len,
                            continued,
                        },
                        Some(Parsed {
                            body,
                            mut template,
                            hash,
                            may_move,
                        }),
                    ) => {
                        if header_len == 0 {
                            template = fasta::continuation_id(self.letters);
                        }
                        self.letters = if continued { body.letters() } else { 0 };
                        let (header, encoder) =
                            (Header::divide(&template), &mut self.pipeline.encoder);
                        self.last_repeat =
                            encoder.find_repeat(header.id, hash, self.last_repeat)?;
                        let is_piece = continued || header_len == 0;
                        let ends_a_line = matches!(window[text.end - 1], b'\n' | b'\r');
                        let is_movable = may_move && !is_piece && ends_a_line;
                        self.kept_order |= unordered && !may_move;
                        let facts = Facts {
                            member: 0,
                            is_piece,
                            is_movable,
                        };
                        self.pipeline.make_room(text.len())?;
                        match self.last_repeat {
                            Some(stored) => {
                                self.pipeline
                                    .draft
                                    .push_repeat(stored, text.len(), hash as u64)
                            }
                            None => self.pipeline.draft.push_record(
                                header,
                                body,
                                text.len(),
                                hash as u64,
                                facts,
                            ),
                        }
                        if self.last_repeat.is_some() {
                            self.pipeline.observer.advance(text.len() as u64);
                        }
                    }
                    (Cut::Plain(text) | Cut::Record { text, .. }, _) => {
                        push_plain(self.pipeline, &window[text])?
                    }
                }
            }
            self.pipeline.keep_up()?;
            self.feed.consume(used);
            left -= used as u64;
        }
    }
}

fn parse(splitter: &mut Splitter, cut: &Cut, window: &[u8], may_move: bool) -> Option<Parsed> {
    let Cut::Record {
        text, header_len, ..
    } = cut
    else {
        return None;
    };
    let text = &window[text.clone()];
    let (header, rest) = text.split_at(*header_len);
    let mut template = Vec::with_capacity(header.len());
    let hash = record_hash(text);
    Some(Parsed {
        body: splitter.split(header.get(1..).unwrap_or_default(), rest, &mut template),
        template,
        hash,
        may_move: may_move && fasta::is_only_sequence(rest),
    })
}

fn push_plain(pipeline: &mut Pipeline, bytes: &[u8]) -> Result<()> {
    pipeline.make_room(0)?;
    pipeline.draft.push_plain(bytes, &pipeline.options)?;
    pipeline.observer.advance(bytes.len() as u64);
    pipeline.keep_up()
}
