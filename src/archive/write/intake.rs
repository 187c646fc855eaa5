//! Reads one input into the draft: FASTA, other bytes, or a tar stream of both.

use rayon::prelude::*;

use super::draft::Facts;
use super::pipeline::Pipeline;
use crate::archive::read::{RecordId, record_hash};
use crate::archive::{Error, Result};
use crate::fasta::{self, Cut, Cutter, Header, Splitter, WINDOW};
use crate::files::Feed;
use crate::record::Body;

const TAR_BLOCK: usize = 512;
/// Bounds the memory that a window of tiny records takes.
const MOST_CUTS: usize = 1 << 15;

struct Intake<'w, 'a, 'f> {
    pipeline: &'w mut Pipeline<'a>,
    feed: Feed<'f>,
    origin: &'w str,
    /// The letters in the last piece.
    letters: usize,
    last_repeat: Option<RecordId>,
}

struct Parsed {
    body: Body,
    template: Vec<u8>,
    hash: u128,
}

pub fn read(pipeline: &mut Pipeline, feed: Feed, origin: &str) -> Result<()> {
    let mut intake = Intake {
        pipeline,
        feed,
        origin,
        letters: 0,
        last_repeat: None,
    };
    let (mut is_tar, mut has_advised) = (false, false);
    while let Some((size, is_file)) = tar_entry(intake.window(TAR_BLOCK)?) {
        is_tar = true;
        intake.read_plain(TAR_BLOCK as u64)?;
        if is_file {
            has_advised = has_advised || intake.advise_if_wrapped(size)?;
            intake.read_text(size)?;
        } else {
            intake.read_plain(size)?;
        }
        intake.read_plain(size.wrapping_neg() % TAR_BLOCK as u64)?;
    }
    if !intake.read_text(u64::MAX)? && !is_tar {
        let codec = intake.pipeline.options.plain_packing().codec.name();
        intake.pipeline.observer.note(&format_args!(
            "{origin}: not FASTA, so kept as plain bytes (codec: {codec})"
        ));
    }
    Ok(())
}

/// The size of the entry whose header is `block`, and whether it is a regular file. Whatever this
/// says, every byte is kept: a mistake costs only size.
fn tar_entry(block: &[u8]) -> Option<(u64, bool)> {
    let header = tar::Header::from_byte_slice(block.get(..TAR_BLOCK)?);
    let mut resummed = header.clone();
    resummed.set_cksum();
    (header.cksum().ok()? == resummed.cksum().ok()?).then_some(())?;
    Some((header.entry_size().ok()?, header.entry_type().is_file()))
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

    fn read_plain(&mut self, mut left: u64) -> Result<()> {
        while left > 0 {
            let bytes = self
                .feed
                .window(left.min(1 << 20) as usize)
                .map_err(|cause| Error::in_file(self.origin, cause))?;
            let len = bytes.len();
            if len == 0 {
                break;
            }
            push_plain(self.pipeline, bytes)?;
            self.feed.consume(len);
            left -= len as u64;
        }
        Ok(())
    }

    /// Reads `left` bytes, or up to the end. Returns whether they were FASTA to the last.
    fn read_text(&mut self, mut left: u64) -> Result<bool> {
        let mut cutter = Cutter::default();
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
            let (cuts, used) = cutter.cut(
                window,
                window.len() < wanted || wanted as u64 == left,
                MOST_CUTS,
            );
            let parsed: Vec<Option<Parsed>> = cuts
                .par_iter()
                .map_init(Splitter::default, |splitter, cut| {
                    parse(splitter, cut, window)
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
                        let is_movable = !is_piece && matches!(window[text.end - 1], b'\n' | b'\r');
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

fn parse(splitter: &mut Splitter, cut: &Cut, window: &[u8]) -> Option<Parsed> {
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
    })
}

fn push_plain(pipeline: &mut Pipeline, bytes: &[u8]) -> Result<()> {
    pipeline.make_room(0)?;
    pipeline.draft.push_plain(bytes, &pipeline.options)?;
    pipeline.observer.advance(bytes.len() as u64);
    pipeline.keep_up()
}
