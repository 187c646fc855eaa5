//! Walks through an archive from header to header, and finds its way back after damage.

use std::ops::Range;
use std::sync::Arc;

use twox_hash::XxHash3_64;

use super::directory::Directory;
use super::fields::UNKNOWN_CODING;
use super::frame::{FIRST_FRAMED, Frame, HEAD, MAGIC, MARKER, PREFIX_LEN, Prefix, VERSION};
use super::recovery::{Extent, LOCATOR_LEN, Recovery};
use super::segment::StoredSegment;
use super::store::Store;
use super::v1;
use crate::archive::error::{Error, ErrorKind, Result};

const HEAD_LEN: u64 = HEAD.len() as u64;
/// tar pads what it writes to a device or a pipe with zeros, up to a multiple of this.
const TAR_BLOCK: u64 = 512;
/// The parity of an archive no longer than this may be a plain copy of its head.
const MOST_COPIED: u64 = 128;

/// What comes next in an archive.
pub enum Finding {
    /// With its format version.
    Frame(Frame, u8),
    /// A whole archive of version 1.
    Version1(Directory),
    /// The scan goes on after it, if anything is left.
    Damage(Error),
}

#[derive(Clone, Default)]
pub struct Scanner {
    /// The payloads of the last frame. What comes next should start at their end.
    passed: Range<u64>,
    segment: Option<Arc<StoredSegment>>,
    expected: Expected,
    /// Whether what was expected has turned out damaged.
    is_lost: bool,
    /// Where the archive began, unless it was entered after damage.
    start: Option<u64>,
    /// Whether the last bytes of the archive that has just ended were not as they should be.
    has_a_bad_end: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Expected {
    /// An archive's head. Unless it is the first, the bytes may end instead.
    #[default]
    Head,
    /// The frame with this number, and of this version.
    Frame(u64, u8),
    /// The frame that was found after damage, whatever its number.
    AnyFrame,
    /// The recovery data of this archive.
    Recovery(Extent),
    Nothing,
}

impl Scanner {
    /// How far the scan has come.
    pub fn offset(&self) -> u64 {
        self.passed.end
    }

    /// `None` at the end. Fails if the bytes are no archive, are of a later format, or cannot be read.
    pub fn next(&mut self, store: &Store) -> Result<Option<Finding>> {
        if std::mem::take(&mut self.is_lost) {
            self.recover(store)?;
        }
        if let Expected::Recovery(extent) = self.expected {
            self.pass_recovery(store, extent)?;
        }
        if self.expected == Expected::Head {
            store.mender.expect(None);
            self.pass_padding(store)?;
        }
        let (at, before) = (self.offset(), self.clone());
        let attempt = || {
            self.clone_from(&before);
            match self.expected {
                Expected::Nothing => Ok(None),
                _ if store.reach(at)? < at => Err(truncated(store)),
                Expected::Head => self.head(store),
                _ => self.frame(store).map(Some),
            }
        };
        match store.mending(|| before.next_header(store), attempt) {
            Err(damage) if damage.kind() == ErrorKind::Damaged => {
                self.is_lost = true;
                Ok(Some(Finding::Damage(damage)))
            }
            other => other,
        }
    }

    /// Where the next header lies, with any head, as far as its prefix can be believed.
    fn next_header(&self, store: &Store) -> Result<Range<u64>> {
        if store.read(self.offset(), HEAD_LEN)?.strip_prefix(MAGIC) == Some(&[v1::VERSION]) {
            // Its end is found by the head of the next archive.
            return Ok(self.offset()..u64::MAX);
        }
        let frame = self.offset() + HEAD_LEN * u64::from(self.expected == Expected::Head);
        let prefix = Frame::parse_prefix(&store.read(frame, PREFIX_LEN)?);
        Ok(self.offset()..frame + PREFIX_LEN + prefix.map_or(0, |prefix| prefix.len))
    }

    /// Reads only the last bytes of the recovery data. Damage to it loses nothing.
    fn pass_recovery(&mut self, store: &Store, extent: Extent) -> Result<()> {
        let (start, mut end) = (self.offset(), extent.end());
        if store.reach(start)? < start {
            self.expected = Expected::Head;
            return Ok(());
        }
        self.has_a_bad_end = store.read(end - LOCATOR_LEN, LOCATOR_LEN)? != extent.closing();
        if self.has_a_bad_end {
            // It may have been cut short, and another archive joined to it.
            let next = store.find(MAGIC, start..end)?;
            end = next
                .filter(|_| extent.len > MOST_COPIED)
                .unwrap_or(store.reach(end)?);
            store.mender.flaw(store, end);
        }
        store.mender.pass(extent, end);
        self.move_to(end, Expected::Head);
        Ok(())
    }

    /// Passes zeros after an archive, unless they look more like an archive that was wiped out.
    fn pass_padding(&mut self, store: &Store) -> Result<()> {
        let (start, mut end) = (self.offset(), self.offset());
        if start == 0 {
            return Ok(());
        }
        // A pipe is not made to wait for more than the next archive's head.
        let mut step = 1;
        loop {
            let bytes = store.read(end, step)?;
            let zeros = bytes.iter().take_while(|&&byte| byte == 0).count() as u64;
            end += zeros;
            if zeros < step {
                break;
            }
            step = 16 * TAR_BLOCK;
        }
        if end > start {
            let is_aligned = [0, self.start.unwrap_or(0)].map(|from| (end - from) % TAR_BLOCK);
            let (is_aligned, next) = (is_aligned.contains(&0), store.read(end, HEAD_LEN)?);
            if next.is_empty() && (is_aligned || !self.has_a_bad_end)
                || next.starts_with(MAGIC) && is_aligned
            {
                self.move_to(end, Expected::Head);
            }
        }
        Ok(())
    }

    fn head(&mut self, store: &Store) -> Result<Option<Finding>> {
        let at = self.offset();
        let head = store.read(at, HEAD_LEN)?;
        let foreign = |why| {
            let what = format_args!("not a supercoil archive: {why}");
            store.error(ErrorKind::NotAnArchive, what)
        };
        Err(match head.strip_prefix(MAGIC) {
            Some(&[version @ FIRST_FRAMED..=VERSION]) => {
                (self.start, self.has_a_bad_end) = (Some(at), false);
                self.move_to(at + HEAD_LEN, Expected::Frame(0, version));
                return self.frame(store).map(Some);
            }
            Some([v1::VERSION]) => {
                let (directory, end) = v1::read(store, at + HEAD_LEN)?;
                self.move_to(end, Expected::Head);
                return Ok(Some(Finding::Version1(directory)));
            }
            Some([version]) if *version > VERSION => store.error(
                ErrorKind::Newer,
                format_args!(
                    "the archive has format version {version}, newer than this supercoil's {VERSION}; upgrade supercoil"
                ),
            ),
            _ if head.is_empty() && at > 0 => return Ok(None),
            _ if head.is_empty() => foreign("it is empty"),
            _ if HEAD.starts_with(&head) => truncated(store),
            _ if store.read(at + HEAD_LEN, MARKER.len() as u64)? == MARKER => {
                store.damaged(format_args!("the magic number at byte {at} is damaged"))
            }
            _ if at > 0 => store.damaged(format_args!(
                "the archive ends at byte {at}, and what follows is not another"
            )),
            _ => foreign("it does not start with the magic number"),
        })
    }

    fn frame(&mut self, store: &Store) -> Result<Finding> {
        let at = self.offset();
        let (frame, version, payloads) = frame_at(store, at)?;
        if let Expected::Frame(number, expected) = self.expected
            && (number, expected) != (frame.number, version)
        {
            return Err(store.damaged(format_args!("frame {} is missing at byte {at}", number + 1)));
        }
        (self.passed, self.segment) = (payloads, frame.segment.clone());
        let recovery = frame.settings.recovery;
        store.mender.expect(Some(recovery));
        self.expected = match self.start {
            _ if !frame.is_last => Expected::Frame(frame.number + 1, version),
            Some(start) if recovery != Recovery::None => Expected::Recovery(Extent {
                start,
                len: self.offset() - start,
                recovery,
            }),
            _ => Expected::Head,
        };
        // Without the archive's start, there is no telling how long its recovery data is.
        self.is_lost = frame.is_last && self.start.is_none() && recovery != Recovery::None;
        Ok(Finding::Frame(frame, version))
    }

    fn move_to(&mut self, offset: u64, expected: Expected) {
        (self.passed, self.segment, self.expected) = (offset..offset, None, expected);
    }

    /// Moves to the next frame whose header is whole.
    fn recover(&mut self, store: &Store) -> Result<()> {
        // If the last frame is not whole, bytes may have been lost, and the next lies within it. If
        // it is, a marker there belongs to an archive that is stored as plain bytes.
        let is_whole = (self.segment.iter().flat_map(|segment| segment.blobs()))
            .all(|blob| store.payload(blob, "data").is_ok());
        let mut from = if is_whole {
            self.offset()
        } else {
            self.passed.start
        };
        while let Some(at) = store.find(MARKER, from..u64::MAX)? {
            match frame_at(store, at) {
                Ok(_) => {
                    self.start = None;
                    self.move_to(at, Expected::AnyFrame);
                    return Ok(());
                }
                Err(error) if error.kind() == ErrorKind::Io => return Err(error),
                _ => from = at + 1,
            }
        }
        self.expected = Expected::Nothing;
        Ok(())
    }
}

fn truncated(store: &Store) -> Error {
    store.damaged(format_args!(
        "the archive is truncated after byte {}",
        store.len()
    ))
}

/// The frame that starts at `at`, its version, and where its payloads are.
fn frame_at(store: &Store, at: u64) -> Result<(Frame, u8, Range<u64>)> {
    let damaged = |cause: &dyn std::fmt::Display| {
        store.damaged(format_args!(
            "the header of the frame at byte {at} is damaged: {cause}"
        ))
    };
    let prefix = store.read(at, PREFIX_LEN)?;
    let Some(Prefix {
        version,
        len,
        checksum,
    }) = Frame::parse_prefix(&prefix)
    else {
        return Err(match prefix.len() as u64 {
            PREFIX_LEN => damaged(&"it has no marker"),
            _ => truncated(store),
        });
    };
    let start = at + PREFIX_LEN + len;
    if store.reach(start)? < start {
        return Err(damaged(&"it is longer than the archive, or truncated"));
    }
    let packed = store.read(at + PREFIX_LEN, len)?;
    if !store
        .limits
        .checks_out(XxHash3_64::oneshot(&packed), checksum)
    {
        return Err(damaged(&"its checksum is wrong"));
    }
    let frame =
        Frame::parse(&packed, version, start, store.limits).map_err(|cause| match cause {
            UNKNOWN_CODING => {
                store.error(ErrorKind::Newer, format_args!("{cause}; upgrade supercoil"))
            }
            _ => damaged(&cause),
        })?;
    let segment = frame.segment.as_ref();
    let payloads = segment.map_or(start..start, |segment| segment.payloads.clone());
    Ok((frame, version, payloads))
}
