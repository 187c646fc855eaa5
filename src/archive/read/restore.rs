//! Writes members out, byte for byte, and checks them as it goes.

use std::collections::{BTreeMap, VecDeque};
use std::hash::Hasher;
use std::io::Write;
use std::ops::Range;
use std::sync::Arc;

use twox_hash::XxHash3_64;

use super::cache::Cache;
use super::jobs::Jobs;
use super::loader::Loader;
use super::plain::PlainBlocks;
use super::reader::Reader;
use super::render::Batch;
use super::segments::{RecordId, RecordRange, Segments};
use super::stretch::{Step, Stretches};
use crate::archive::engine::Purpose;
use crate::archive::format::{Member, MemberPart, Needs, Print, Span, title};
use crate::archive::observer::go_on;
use crate::archive::{Error, ErrorKind, Observer, Result};
use crate::threads::Threads;

/// About how much text one thread renders at a time: little enough to stay in its cache.
const BATCH_BYTES: usize = 256 << 10;
/// How many batches each thread may be ahead of the one that is being written.
const BATCHES_AHEAD: usize = 4;

/// A part's bytes on their way out.
struct Sink<'a> {
    /// `None` if they are only checked.
    out: Option<&'a mut dyn Write>,
    observer: &'a dyn Observer,
    /// Of the records' hashes, and of the plain bytes.
    hashers: [XxHash3_64; 2],
    left: u64,
}

impl Sink<'_> {
    /// Writes the `text` that stands for `len` bytes. Returns false if the part has become longer than
    /// it should be.
    fn put(&mut self, text: &[u8], len: usize) -> Result<bool> {
        let Some(left) = self.left.checked_sub(len as u64) else {
            return Ok(false);
        };
        self.left = left;
        (self.out.iter_mut()).try_for_each(|out| out.write_all(text))?;
        self.observer.advance(len as u64);
        go_on(self.observer).map(|()| true)
    }

    /// As [`Sink::put`], for a record that is only counted.
    fn pass(&mut self, print: &Print) -> bool {
        self.hashers[0].write(&print.hash.to_le_bytes());
        let left = self.left.checked_sub(print.len.into());
        left.map(|left| self.left = left).is_some()
    }

    /// As [`Sink::put`], for what a batch has rendered and then for any records that it has left.
    fn put_batch(&mut self, batch: &mut Batch, loader: &Loader) -> Result<bool> {
        while self.put(&batch.text, batch.text_len)? {
            self.hashers[0].write(&batch.hashes);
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
    stretches: Stretches,
    observer: &'a dyn Observer,
    /// The archive's name, for messages.
    name: String,
    /// That of the last part, and its plain bytes.
    segment: usize,
    plain: PlainBlocks,
    /// Those not in use, for their buffers.
    batches: Vec<Batch>,
    /// The prints of every record of some segments. Those records are checked and not written, so only
    /// the proof sets this.
    pub known: BTreeMap<usize, Vec<Print>>,
}

impl<'a> Restorer<'a> {
    /// Fails if one of the `members` that will be asked for needs a base that was not given.
    pub fn new(reader: &Reader, members: &[&Member], observer: &'a dyn Observer) -> Result<Self> {
        Self::sharing(reader, members, observer, &Arc::default())
    }

    /// As [`Restorer::new`], but looks in `cache` first, and leaves there what it decodes.
    pub fn sharing(
        reader: &Reader,
        members: &[&Member],
        observer: &'a dyn Observer,
        cache: &Arc<Cache>,
    ) -> Result<Self> {
        reader.require_bases_of(members)?;
        let reads_ahead = members.len() == reader.directory.members.len();
        let purpose = match cache.budget() {
            0 if reads_ahead => Purpose::AllText,
            0 => Purpose::Text,
            _ => Purpose::Anything,
        };
        let mut restorer = Self {
            name: reader.store.name.clone(),
            loader: Loader::with_purpose(&reader.segments, cache, purpose),
            ..Self::of_everything(&reader.segments, observer)
        };
        restorer.stretches.reads_ahead = reads_ahead;
        Ok(restorer)
    }

    /// For every part that is in `segments`, or will be.
    pub fn of_everything(segments: &Arc<Segments>, observer: &'a dyn Observer) -> Self {
        let (name, plain, batches, known) = Default::default();
        let mut stretches = Stretches::default();
        stretches.reads_ahead = true;
        Self {
            loader: Loader::with_purpose(segments, &Arc::default(), Purpose::Text),
            stretches,
            observer,
            name,
            segment: usize::MAX,
            plain,
            batches,
            known,
        }
    }

    /// Goes on with the `segments` of a reader that has grown.
    pub fn follow(&mut self, segments: &Arc<Segments>) {
        self.loader.follow(segments);
    }

    /// Stays within `needs`, whatever the archive has recorded.
    pub fn stay_within(&mut self, needs: Needs) {
        let mut segments = Segments::clone(&self.loader.segments);
        segments.allowed = Some(needs);
        self.follow(&Arc::new(segments));
    }

    /// Lets go of all that it can until it is next asked for something.
    pub fn rest(&mut self) {
        self.loader.rest();
        self.stretches.rest();
        (self.segment, self.plain, self.batches) =
            (usize::MAX, Default::default(), Default::default());
    }

    /// Those that the archive's cap allows, for what is done with its text.
    pub fn threads(&self) -> Result<Threads> {
        self.loader.segments.threads()
    }

    pub fn restore(&mut self, member: &Member, out: &mut dyn Write) -> Result<()> {
        for part in &member.parts {
            self.restore_part(&member.name, part, Some(out))?;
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

    /// Checks one part of the member called `name`, and writes it to any `out`.
    pub fn restore_part(
        &mut self,
        name: &[u8],
        part: &MemberPart,
        out: Option<&mut dyn Write>,
    ) -> Result<()> {
        let mut sink = Sink {
            out: out.map(|out| out as _),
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
        let checksum = MemberPart::checksum(sink.hashers[0].finish(), sink.hashers[1].finish());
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
        self.loader.start_threads()?;
        let segment = segments.of_part(part);
        if std::mem::replace(&mut self.segment, segment) != segment {
            self.plain = PlainBlocks::default();
        }
        let known = std::mem::take(&mut self.known);
        let fits = self.put_steps(&mut steps(&segments, part, &known), &known, sink);
        self.known = known;
        fits
    }

    fn put_steps(
        &mut self,
        steps: &mut impl Iterator<Item = Step>,
        known: &BTreeMap<usize, Vec<Print>>,
        sink: &mut Sink,
    ) -> Result<bool> {
        let (mut begun, mut queue) = (VecDeque::new(), Vec::new());
        loop {
            let stretch = self.stretches.next(&mut self.loader, &mut begun, steps)?;
            if stretch.is_empty() {
                return Ok(true);
            }
            for step in stretch {
                let fits = match step {
                    Step::Records(range) => {
                        queue.push(range);
                        continue;
                    }
                    _ if !self.flush(&mut queue, sink)? => false,
                    Step::Plain(range) => self.put_plain(range, sink)?,
                    Step::Known((segment, records)) => {
                        let prints = &known[&segment][records.start as usize..records.end as usize];
                        prints.iter().all(|print| sink.pass(print))
                    }
                };
                if !fits {
                    return Ok(false);
                }
            }
            if !self.flush(&mut queue, sink)? {
                return Ok(false);
            }
        }
    }

    /// Renders the queued records, and writes each batch while later ones are rendered.
    fn flush(&mut self, queue: &mut Vec<RecordRange>, sink: &mut Sink) -> Result<bool> {
        if queue.is_empty() {
            return Ok(true);
        }
        let (loader, threads) = (&self.loader, self.loader.threads.count());
        let mut ids = queue
            .drain(..)
            .flat_map(|(segment, records)| records.map(move |record| RecordId { segment, record }))
            .peekable();
        let (spare, most) = (&mut self.batches, BATCHES_AHEAD * threads);
        let (mut batch_len, is_only_checked) = (1, sink.out.is_none());
        let mut next_batch = |spare: &mut Vec<Batch>, batch_len: usize| {
            // Records vary in length, so a batch is sized by its first and by those of the last.
            let by_first = BATCH_BYTES / (loader.rough_len(*ids.peek()?) + 64) + 1;
            let mut batch = spare.pop().unwrap_or_default();
            batch.is_only_checked = is_only_checked;
            batch.records.clear();
            (batch.records).extend(ids.by_ref().take(by_first.min(batch_len.max(16))));
            Some(batch)
        };
        let jobs = Jobs::new(
            |mut batch: Batch| batch.render(loader).map(|()| batch),
            threads,
        );
        self.loader.threads.scope(|scope| {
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
                batch_len = BATCH_BYTES * batch.rendered() / (batch.text_len + 1);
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
            let bytes = self.plain.get(open, number, &self.loader.threads)?;
            let (start, end) = (
                blocks[number].range.start,
                blocks[number].range.end.min(range.end),
            );
            let text = &bytes[(range.start - start) as usize..(end - start) as usize];
            sink.hashers[1].write(text);
            if !sink.put(text, text.len())? {
                return Ok(false);
            }
            range.start = end;
        }
        Ok(true)
    }
}

/// The text of a part, with its routes followed.
fn steps<'a>(
    segments: &'a Segments,
    part: &'a MemberPart,
    known: &'a BTreeMap<usize, Vec<Print>>,
) -> impl Iterator<Item = Step> {
    let sources = &segments[segments.of_part(part)].sources;
    part.spans.iter().flat_map(move |span| {
        let (plain, named) = match span {
            Span::Plain(range) => (Some(Step::Plain(range.clone())), None),
            Span::Records { source, records } => {
                (None, Some((sources[*source as usize], records.clone())))
            }
        };
        let stored = named.into_iter().flat_map(|range| segments.resolve(range));
        plain
            .into_iter()
            .chain(stored.map(|range| match known.contains_key(&range.0) {
                true => Step::Known(range),
                false => Step::Records(range),
            }))
    })
}
