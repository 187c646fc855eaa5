//! Hands the inputs to the writer one by one, while other threads read and inflate those to come.
//!
//! The files are dealt to the threads in turn, and each thread has a queue of its own. So the writer
//! knows which queue has the next file, and the queues' lengths bound the memory.

use std::fs::File;
use std::io;
use std::thread::{self, Scope};

use super::entry::{Content, Entry};
use super::listing::Listing;
use super::order::{Order, coding_order};
use super::wrapped::judge_stream;
use crate::archive::format::{MemberKind, printable};
use crate::archive::write::Writer;
use crate::archive::{Error, Observer, Result};
use crate::files::channel::{CHUNK, ChunkReader, channel};
use crate::files::{self, Doubt, Feed, Source, Wrapper};

/// The queues together take this share of the memory cap, up to `MOST_AHEAD`.
const SHARE_AHEAD: u64 = 32;
const MOST_AHEAD: u64 = 64 << 20;
/// More would only wait for the writer.
const MOST_READERS: usize = 16;

/// Adds everything in `listing`, within a memory cap of `memory` bytes.
pub fn store(
    listing: Listing,
    writer: &mut Writer,
    memory: u64,
    observer: &dyn Observer,
) -> Result<()> {
    writer.check_names(listing.names())?;
    let (entries, mut streams) = (&listing.entries, listing.streams.into_iter());
    note_unwrapped(entries, observer);
    let order = (writer.threads()).run(|| coding_order(entries, memory, observer))?;
    let first_place = (order.is_some()).then(|| writer.reserve(entries.len() as u64));
    let order = order.unwrap_or_else(|| Order {
        indexes: (0..entries.len()).collect(),
        fresh_starts: Default::default(),
    });
    let doubts: Vec<Doubt> = entries.iter().map(|_| Doubt::default()).collect();
    let ahead: Vec<(&Entry, &Doubt)> = (order.indexes.iter())
        .map(|&index| (&entries[index], &doubts[index]))
        .filter(|(entry, _)| is_read_ahead(entry))
        .collect();
    let threads = writer.threads().run(rayon::current_num_threads);
    thread::scope(|scope| {
        let mut queues = start_readers(scope, &ahead, threads, memory);
        let mut turns = (0..queues.len()).cycle();
        for &index in &order.indexes {
            let (entry, doubt) = (&entries[index], &doubts[index]);
            if order.fresh_starts.contains(&index) {
                writer.start_afresh()?;
            }
            if let Some(first) = first_place {
                writer.list_next_at(first + index as u64);
            }
            if entry.kind != MemberKind::File {
                writer.add_entry(&entry.name, entry.stamp, entry.kind.clone())?;
                continue;
            }
            let mut name = entry.name.clone();
            let feed = if is_read_ahead(entry)
                && let Some(turn) = turns.next()
            {
                queues[turn].next_stream();
                Ok(Feed::streamed(Box::new(&mut queues[turn])))
            } else if entry.content.is_at_rest() {
                open_at_rest(entry, doubt)
            } else {
                let given = matches!(entry.content, Content::Stream).then(|| streams.next());
                let source = given.flatten().map_or_else(|| entry.content.open(), Ok);
                let open = |source| open_stream(source, entry, &mut name, doubt, observer);
                match listing.verbatim {
                    true => source.map(Feed::streamed),
                    false => source.and_then(open).map(Feed::streamed),
                }
            };
            let feed = feed.map_err(|cause| Error::in_file(&entry.origin, cause))?;
            writer.add_file(&name, entry.stamp, feed, &entry.origin)?;
            if let Some(doubt) = doubt.get() {
                observer.warn(&format_args!("{}: {doubt}", entry.origin));
            }
        }
        Ok(())
    })
}

/// A pipe is not, since a thread that waited on it could not be stopped.
fn is_read_ahead(entry: &Entry) -> bool {
    match entry.content {
        Content::File(_, len) => entry.wrapper.is_some() || !Feed::maps(len),
        _ => entry.content.is_at_rest(),
    }
}

/// The queue of each thread; none if the writer is to read for itself. Each holds a decoder too, so
/// there are no more of them than the writer has `threads`.
fn start_readers<'scope>(
    scope: &'scope Scope<'scope, '_>,
    files: &'scope [(&Entry, &Doubt)],
    threads: usize,
    memory: u64,
) -> Vec<ChunkReader> {
    let room = (memory / SHARE_AHEAD).min(MOST_AHEAD) as usize;
    let count = (threads.min(MOST_READERS))
        .min(room / (4 * CHUNK))
        .min(files.len());
    let has_heavy = (files.iter()).any(|(entry, _)| entry.must_unwrap_alone(memory));
    let count = match threads {
        1 => 0,
        _ if has_heavy => 1,
        _ => count,
    };
    let start = |first: usize| {
        let (mut queue, reader) = channel(room / count);
        let read = move || {
            for (entry, doubt) in files.iter().skip(first).step_by(count) {
                let outcome = entry.open(doubt).and_then(|source| queue.pour(source));
                if queue.end(outcome).is_err() {
                    return;
                }
            }
        };
        let thread = thread::Builder::new().spawn_scoped(scope, read);
        thread.map(|_| reader).ok()
    };
    let queues: Option<Vec<_>> = (0..count).map(start).collect();
    queues.unwrap_or_default()
}

fn open_at_rest(entry: &Entry, doubt: &Doubt) -> io::Result<Feed<'static>> {
    if let (Content::File(path, _), None) = (&entry.content, entry.wrapper)
        && let Some(feed) = Feed::mapped(&File::open(path)?)
    {
        return Ok(feed);
    }
    entry.open(doubt).map(Feed::streamed)
}

/// Unwraps a stream if it deserves that, and then drops the ending from its `name`.
fn open_stream<'a>(
    source: Source<'a>,
    entry: &Entry,
    name: &mut Vec<u8>,
    doubt: &Doubt,
    observer: &dyn Observer,
) -> io::Result<Source<'a>> {
    let (wrapper, source) = judge_stream(source)?;
    let Some(wrapper) = wrapper else {
        return Ok(source);
    };
    *name = wrapper.inner_name(name);
    observer.note(&unwrapping(&entry.origin, wrapper, name));
    Ok(files::unwrap_doubting(source, doubt)?.1)
}

fn unwrapping(origin: &str, wrapper: Wrapper, name: &[u8]) -> String {
    let renamed = match name {
        b"" => String::new(),
        _ => format!(", as {}", printable(name)),
    };
    let format = wrapper.name();
    format!("{origin}: storing the content of this {format} data{renamed}")
}

/// One note for them all.
fn note_unwrapped(entries: &[Entry], observer: &dyn Observer) {
    let mut unwrapped = (entries.iter()).filter_map(|entry| Some((entry, entry.wrapper?)));
    if let Some((first, wrapper)) = unwrapped.next() {
        let note = unwrapping(&first.origin, wrapper, &first.name);
        match unwrapped.count() {
            0 => observer.note(&note),
            more => observer.note(&format_args!("{note}, and likewise for {more} more")),
        }
    }
}
