//! Cuts one input into records and plain bytes: sequences in any wrapping, other bytes, or a tar stream of both.

use std::ops::RangeInclusive;

use super::notes::Intaken;
use super::pipeline::Pipeline;
use super::sink::Sink;
use super::tar;
use super::window::Window;
use crate::archive::{Error, Level, Result};
use crate::budget::Share;
use crate::fasta::{self, Cutter, Narrower, Reason, WINDOW};
use crate::files::tar::{BLOCK, is_tar_header};
use crate::files::{Feed, Wrapper};
use crate::record::{Encoding, PIECE};
use crate::text::{Hint, Remark};

/// The most cuts in one window, which bounds the memory that tiny records take.
const MOST_CUTS: usize = 1 << 15;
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

pub fn read(pipeline: &mut Pipeline, feed: Feed, origin: &str) -> Result<Intaken> {
    let mut intake = Intake {
        feed,
        origin,
        sink: Sink::new(pipeline),
        has_advised: false,
    };
    let is_tar = is_tar_header(intake.window(BLOCK)?);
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
