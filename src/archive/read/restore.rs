//! Writes members out, byte for byte, and checks them as it goes.

use std::collections::VecDeque;
use std::io::Write;
use std::ops::Range;
use std::sync::Arc;

use xxhash_rust::xxh3::Xxh3Default;

use super::jobs::Jobs;
use super::loader::{Loader, Want};
use super::plain::PlainBlocks;
use super::reader::Reader;
use super::render::Batch;
use super::segments::{RecordId, RecordRange, Segments};
use crate::archive::engine::Purpose;
use crate::archive::format::{Member, MemberPart, Span, title};
use crate::archive::observer::go_on;
use crate::archive::{Error, ErrorKind, Observer, Result};

/// About how much text one thread renders at a time: little enough to stay in its cache.
const BATCH_BYTES: usize = 256 << 10;
/// How many batches each thread may be ahead of the one that is being written.
const BATCHES_AHEAD: usize = 4;

/// A part's bytes on their way out.
struct Sink<'a> {
    out: &'a mut dyn Write,
    observer: &'a dyn Observer,
    /// Of the records' hashes, and of the plain bytes.
    hashers: [Xxh3Default; 2],
    left: u64,
}

impl Sink<'_> {
    /// Returns false if the part has become longer than it should be.
    fn put(&mut self, text: &[u8], record_hashes: Option<&[u8]>) -> Result<bool> {
        let Some(left) = self.left.checked_sub(text.len() as u64) else {
            return Ok(false);
        };
        self.left = left;
        self.hashers[usize::from(record_hashes.is_none())].update(record_hashes.unwrap_or(text));
        self.out.write_all(text)?;
        self.observer.advance(text.len() as u64);
        go_on(self.observer).map(|()| true)
    }

    /// As [`Sink::put`], for what a batch has rendered and then for any records that it has left.
    fn put_batch(&mut self, batch: &mut Batch, loader: &Loader) -> Result<bool> {
        while self.put(&batch.text, Some(&batch.hashes))? {
            if batch.records.is_empty() {
                return Ok(true);
            }
            batch.render(loader)?;
        }
        Ok(false)
    }
}

/// Restores members, keeping only the blocks that are still of use. It is quickest with members in
/// the order in which they were coded.
pub struct Restorer<'a> {
    loader: Loader,
    observer: &'a dyn Observer,
    /// The archive's name, for messages.
    name: String,
    /// Whether every member is wanted, so that it pays to decode past the end of one.
    reads_ahead: bool,
    segment: usize,
    /// Whether a later segment refers to this one, so that its blocks are worth keeping.
    is_source: bool,
    /// The segment's own records that are loaded.
    ready: Range<u32>,
    plain: PlainBlocks,
    /// Those not in use, for their buffers.
    batches: Vec<Batch>,
}

impl<'a> Restorer<'a> {
    /// Fails if one of the `members` that will be asked for needs a base that was not given.
    pub fn new(reader: &Reader, members: &[&Member], observer: &'a dyn Observer) -> Result<Self> {
        reader.require_bases_of(members)?;
        let reads_ahead = members.len() == reader.directory.members.len();
        let purpose = if reads_ahead {
            Purpose::AllText
        } else {
            Purpose::Text
        };
        Ok(Self {
            name: reader.store.name.clone(),
            reads_ahead,
            loader: Loader::with_purpose(&reader.segments, &Arc::default(), purpose),
            ..Self::of_everything(&reader.segments, observer)
        })
    }

    /// For every part that is in `segments`, or will be.
    pub fn of_everything(segments: &Arc<Segments>, observer: &'a dyn Observer) -> Self {
        let (name, plain, batches) = Default::default();
        Self {
            loader: Loader::with_purpose(segments, &Arc::default(), Purpose::Text),
            observer,
            name,
            reads_ahead: true,
            segment: usize::MAX,
            is_source: false,
            ready: 0..0,
            plain,
            batches,
        }
    }

    /// Goes on with the `segments` of a reader that has grown.
    pub fn follow(&mut self, segments: &Arc<Segments>) {
        self.loader.follow(segments);
    }

    /// Lets go of all that it can until it is next asked for something.
    pub fn rest(&mut self) {
        self.loader.rest();
        (self.segment, self.plain, self.batches) =
            (usize::MAX, Default::default(), Default::default());
    }

    pub fn restore(&mut self, member: &Member, out: &mut dyn Write) -> Result<()> {
        for part in &member.parts {
            self.restore_part(&member.name, part, out)?;
        }
        if !member.is_whole {
            let what = format_args!(
                "{}: the end of member {} is lost",
                self.name,
                member.title()
            );
            return Err(Error::new(ErrorKind::Damaged, what));
        }
        Ok(())
    }

    /// Writes one part of the member called `name`, and checks it.
    pub fn restore_part(
        &mut self,
        name: &[u8],
        part: &MemberPart,
        out: &mut dyn Write,
    ) -> Result<()> {
        let mut sink = Sink {
            out,
            observer: self.observer,
            hashers: Default::default(),
            left: part.len,
        };
        let fits = self
            .put_part(part, &mut sink)
            .map_err(|error| match error.kind() {
                ErrorKind::Damaged if !name.is_empty() => {
                    error.about(format_args!("member {}", title(name)))
                }
                _ => error,
            })?;
        let store = &self.loader.segments[self.segment].store;
        let checksum = MemberPart::checksum(sink.hashers[0].digest(), sink.hashers[1].digest());
        if !fits || sink.left > 0 || !store.limits.checks_out(checksum, part.checksum) {
            return Err(store.damaged(format_args!(
                "member {} does not match its checksum, in segment {}",
                title(name),
                part.segment + 1
            )));
        }
        Ok(())
    }

    /// Returns false if the part is longer than it should be.
    fn put_part(&mut self, part: &MemberPart, sink: &mut Sink) -> Result<bool> {
        let segments = self.loader.segments.clone();
        segments.require_part(part)?;
        let segment = segments.of_part(part);
        if segment != self.segment {
            self.loader.make_room_for(&[(segment, 0..0)]);
            let mut later = segments[segment + 1..].iter();
            self.is_source = later.any(|later| later.sources.contains(&segment));
            (self.segment, self.ready, self.plain) = (segment, 0..0, PlainBlocks::default());
        }
        let repeated: Vec<RecordRange> = segments
            .ranges(part)
            .filter(|(source, _)| *source != segment)
            .collect();
        self.loader.load(&repeated, Want::Everything)?;

        let mut queue = Vec::new();
        for span in &part.spans {
            match span {
                Span::Plain(range) => {
                    if !(self.flush(&mut queue, sink)? && self.put_plain(range.clone(), sink)?) {
                        return Ok(false);
                    }
                }
                Span::Records { source: 0, records } => {
                    let mut rest = records.clone();
                    while !rest.is_empty() {
                        if !self.ready.contains(&rest.start) {
                            if !self.flush(&mut queue, sink)? {
                                return Ok(false);
                            }
                            self.load_own(rest.clone())?;
                        }
                        let end = rest.end.min(self.ready.end);
                        queue.push((segment, std::mem::replace(&mut rest.start, end)..end));
                    }
                }
                Span::Records { source, records } => {
                    queue.push((segments[segment].sources[*source as usize], records.clone()))
                }
            }
        }
        self.flush(&mut queue, sink)
    }

    /// Loads the first of the `wanted` records and as many more as will keep the threads busy.
    fn load_own(&mut self, wanted: Range<u32>) -> Result<()> {
        let segment = self.segment;
        if !self.is_source {
            self.loader.release_before(segment, wanted.start)?;
        }
        let limit = if self.reads_ahead {
            self.loader.segments[segment].entry.records()
        } else {
            wanted.end
        };
        let end = self.loader.window_end(segment, wanted.start..limit)?;
        self.ready = wanted.start..end;
        if self
            .loader
            .load(&[(segment, self.ready.clone())], Want::Everything)
            .is_err()
        {
            // The damage may lie in a later member only.
            self.ready = 0..0;
            self.loader.load(
                &[(segment, wanted.start..end.min(wanted.end))],
                Want::Everything,
            )?;
            self.ready = wanted.start..end.min(wanted.end);
        }
        Ok(())
    }

    /// Renders the queued records, and writes each batch while later ones are rendered.
    fn flush(&mut self, queue: &mut Vec<RecordRange>, sink: &mut Sink) -> Result<bool> {
        let loader = &self.loader;
        let mut ids = queue
            .drain(..)
            .flat_map(|(segment, records)| records.map(move |record| RecordId { segment, record }))
            .peekable();
        let (spare, most) = (
            &mut self.batches,
            BATCHES_AHEAD * rayon::current_num_threads(),
        );
        let mut batch_len = 1;
        let mut next_batch = |spare: &mut Vec<Batch>, batch_len: usize| {
            // Records vary in length, so a batch is sized by its first and by those of the last.
            let by_first = BATCH_BYTES / (loader.rough_len(*ids.peek()?) + 64) + 1;
            let mut batch = spare.pop().unwrap_or_default();
            batch.records.clear();
            (batch.records).extend(ids.by_ref().take(by_first.min(batch_len.max(16))));
            Some(batch)
        };
        let jobs = Jobs::new(|mut batch: Batch| batch.render(loader).map(|()| batch));
        rayon::in_place_scope(|scope| {
            let mut pending = VecDeque::new();
            loop {
                while pending.len() < most
                    && let Some(batch) = next_batch(spare, batch_len)
                {
                    pending.push_back(jobs.add(scope, batch));
                }
                let Some(rendered) = pending.pop_front().and_then(|job| jobs.finish(job)) else {
                    return Ok(true);
                };
                let mut batch = rendered?;
                batch_len = BATCH_BYTES * batch.rendered() / (batch.text.len() + 1);
                if !sink.put_batch(&mut batch, loader)? {
                    return Ok(false);
                }
                spare.push(batch);
            }
        })
    }

    fn put_plain(&mut self, mut range: Range<u64>, sink: &mut Sink) -> Result<bool> {
        let open = &self.loader.segments[self.segment];
        let blocks = &open.entry.plain;
        while !range.is_empty() {
            let number = blocks.partition_point(|block| block.range.end <= range.start);
            let bytes = self.plain.get(open, number)?;
            let (start, end) = (
                blocks[number].range.start,
                blocks[number].range.end.min(range.end),
            );
            let text = &bytes[(range.start - start) as usize..(end - start) as usize];
            if !sink.put(text, None)? {
                return Ok(false);
            }
            range.start = end;
        }
        Ok(true)
    }
}
