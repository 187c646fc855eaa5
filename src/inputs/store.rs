//! Hands the inputs to the writer one by one, while other threads read and inflate those to come.
//!
//! The files are dealt to the threads in turn, and each thread has a queue of its own. So the writer
//! knows which queue has the next file, and the queues' lengths bound the memory.

use std::io::{self, Cursor, Read};
use std::thread::{self, Scope};

use super::entry::{Content, PendingMember};
use super::listing::Listing;
use super::order::{Order, coding_order};
use super::untar::{Untar, is_tar};
use super::wrapped::unwrap_stream;
use crate::archive::format::MemberKind;
use crate::archive::write::Writer;
use crate::archive::{Error, Observer, Result};
use crate::budget::{Budget, Share};
use crate::files::channel::{CHUNK, ChunkReader, channel};
use crate::files::{self, Doubt, Feed, Source, Wrapper};
use crate::text::{Hint, printable};

/// The most bytes in all the queues together, however large their share of the memory.
const MOST_AHEAD: u64 = 64 << 20;
/// The most threads that read ahead, each with a decoder. More would only wait for the writer.
const MOST_READERS: usize = 16;
/// Unpacked bytes to packed ones that most compressed genomes stay below.
const USUAL_RATIO: u64 = 5;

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
    let order = match listing.untar {
        true => None,
        false => (writer.threads()).run(|| coding_order(entries, memory, observer))?,
    };
    let first_place = (order.is_some()).then(|| writer.reserve(entries.len() as u64));
    let order = order.unwrap_or_else(|| Order {
        indexes: (0..entries.len()).collect(),
        fresh_starts: Default::default(),
    });
    let doubts: Vec<Doubt> = entries.iter().map(|_| Doubt::default()).collect();
    let threads = writer.threads().run(rayon::current_num_threads);
    let room = Budget::new(memory).of(Share::ReadAhead).min(MOST_AHEAD) as usize;
    let readers = threads.min(MOST_READERS).min(room / (4 * CHUNK)).max(1);
    let largest_whole = room / readers / 2;
    // A pipe is not read ahead, since a thread that waited on it could not be stopped.
    let is_read_ahead = |entry: &PendingMember| match (&entry.content, entry.size()) {
        (Content::File(..), Some(len)) => len < largest_whole as u64,
        (content, _) => content.is_at_rest(),
    };
    let ahead: Vec<(&PendingMember, &Doubt)> = (order.indexes.iter())
        .map(|&index| (&entries[index], &doubts[index]))
        .filter(|(entry, _)| is_read_ahead(entry))
        .collect();
    let is_serial = (ahead.iter()).any(|(entry, _)| entry.must_unwrap_alone(memory));
    let readers = match threads {
        1 => 0,
        _ if is_serial => 1,
        _ => readers.min(ahead.len()),
    };
    let mut storing = Storing {
        writer,
        verbatim: listing.verbatim,
        untar: listing.untar,
        has_untarred: false,
        observer,
    };
    thread::scope(|scope| {
        let mut queues = start_readers(scope, &ahead, readers, largest_whole);
        let mut turns = (0..queues.len()).cycle();
        for &index in &order.indexes {
            let (entry, doubt) = (&entries[index], &doubts[index]);
            if order.fresh_starts.contains(&index) {
                storing.writer.start_afresh()?;
            }
            if let Some(first) = first_place {
                storing.writer.list_next_at(first + index as u64);
            }
            if entry.kind != MemberKind::File {
                (storing.writer).add_entry(&entry.name, entry.stamp, entry.kind.clone())?;
            } else if entry.content.is_at_rest() {
                let turn = is_read_ahead(entry).then(|| turns.next()).flatten();
                storing.add_at_rest(entry, turn.map(|turn| &mut queues[turn]), doubt)?;
            } else {
                let given = matches!(entry.content, Content::Stream).then(|| streams.next());
                storing.add_stream(entry, given.flatten(), doubt)?;
            }
            if let Some(doubt) = doubt.get() {
                observer.warn(&format_args!("{}: {doubt}", entry.origin));
            }
        }
        match storing.untar && !storing.has_untarred {
            true => Err(Error::refused("none of the inputs is a tar file")),
            false => Ok(()),
        }
    })
}

struct Storing<'a, 'w> {
    writer: &'a mut Writer<'w>,
    verbatim: bool,
    untar: bool,
    has_untarred: bool,
    observer: &'a dyn Observer,
}

impl Storing<'_, '_> {
    /// Its content is next in the `queue`, if there is one.
    fn add_at_rest(
        &mut self,
        entry: &PendingMember,
        queue: Option<&mut ChunkReader>,
        doubt: &Doubt,
    ) -> Result<()> {
        let failed = |cause| hinted(Error::in_file(&entry.origin, cause), entry.wrapper);
        let (head, rest): (_, Source) = match queue {
            Some(queue) => (queue.next_stream().map_err(failed)?, Box::new(queue)),
            None => {
                if entry.size().is_some()
                    && let Some(file) = entry.open_file().map_err(failed)?
                {
                    return self.add(entry, &entry.name, Feed::of_file(file), None);
                }
                (Vec::new(), entry.open(doubt).map_err(failed)?)
            }
        };
        match &entry.untar_into {
            Some(folder) => self.add_tar(entry, folder, Box::new(Cursor::new(head).chain(rest))),
            None => self.add(
                entry,
                &entry.name,
                Feed::starting_with(head, rest),
                entry.wrapper,
            ),
        }
    }

    /// Unwraps a stream if it deserves that, and then drops the ending from its name.
    fn add_stream(
        &mut self,
        entry: &PendingMember,
        given: Option<Source>,
        doubt: &Doubt,
    ) -> Result<()> {
        let failed = |cause| Error::in_file(&entry.origin, cause);
        let mut source = given
            .map_or_else(|| entry.content.open(), Ok)
            .map_err(failed)?;
        if self.untar {
            let (_, content) = files::unwrap_doubting(source, doubt).map_err(failed)?;
            return match is_tar(content).map_err(failed)? {
                (true, content) => self.add_tar(entry, b"", content),
                _ => Err(Error::refused("is not a tar stream").about(&entry.origin)),
            };
        }
        let (mut name, mut wrapper) = (entry.name.clone(), None);
        if !self.verbatim {
            (wrapper, source) = unwrap_stream(source, doubt).map_err(failed)?;
        }
        if let Some(wrapper) = wrapper {
            name = Wrapper::without_ending(&name);
            self.observer
                .note(&unwrapping(&entry.origin, wrapper, &name));
        }
        self.add(entry, &name, Feed::streamed(source), wrapper)
    }

    fn add(
        &mut self,
        entry: &PendingMember,
        name: &[u8],
        feed: Feed,
        wrapper: Option<Wrapper>,
    ) -> Result<()> {
        let outcome = self.writer.add_file(name, entry.stamp, feed, &entry.origin);
        outcome.map_err(|error| hinted(error, wrapper))
    }

    fn add_tar(&mut self, entry: &PendingMember, folder: &[u8], source: Source) -> Result<()> {
        self.has_untarred = true;
        let untar = Untar {
            origin: &entry.origin,
            folder,
            verbatim: self.verbatim,
            observer: self.observer,
        };
        untar.store(source, self.writer)
    }
}

/// Compressed data that cannot be read whole can still be stored as it is.
fn hinted(error: Error, wrapper: Option<Wrapper>) -> Error {
    use io::ErrorKind::{InvalidData, InvalidInput, UnexpectedEof};
    match (wrapper, error.io_kind()) {
        (Some(_), Some(InvalidData | InvalidInput | UnexpectedEof)) => {
            error.with_hint(Hint::Verbatim)
        }
        _ => error,
    }
}

/// Starts `count` threads, and gives the queue of each; none if the writer is to read for itself.
/// A file of up to `largest_whole` bytes is handed over in one piece, which the writer need not copy.
fn start_readers<'scope>(
    scope: &'scope Scope<'scope, '_>,
    files: &'scope [(&PendingMember, &Doubt)],
    count: usize,
    largest_whole: usize,
) -> Vec<ChunkReader> {
    let start = |first: usize| {
        let (mut queue, reader) = channel(largest_whole);
        let read = move || {
            for (entry, doubt) in files.iter().skip(first).step_by(count) {
                let whole = match (entry.size(), &entry.content) {
                    // One byte more lets the same read find the end.
                    (Some(len), _) => len + 1,
                    (_, Content::File(_, packed)) => packed * USUAL_RATIO,
                    _ => CHUNK as u64,
                };
                let is_plain =
                    entry.wrapper.is_none() && matches!(entry.content, Content::File(_, 1..));
                let fits = is_plain && whole <= largest_whole as u64;
                let whole = whole.clamp(1, largest_whole as u64) as usize;
                let outcome = entry.open(doubt).and_then(|source| match fits {
                    true => queue.pour_whole(source, whole),
                    false => queue.pour(source, whole),
                });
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

fn unwrapping(origin: &str, wrapper: Wrapper, name: &[u8]) -> String {
    let renamed = match name {
        b"" => String::new(),
        _ => format!(", as {}", printable(name)),
    };
    let format = wrapper.name();
    format!("{origin}: storing the content of this {format} data{renamed}")
}

/// One note for them all.
fn note_unwrapped(entries: &[PendingMember], observer: &dyn Observer) {
    let files = entries.iter().filter(|entry| entry.untar_into.is_none());
    let mut unwrapped = files.filter_map(|entry| Some((entry, entry.wrapper?)));
    if let Some((first, wrapper)) = unwrapped.next() {
        let note = unwrapping(&first.origin, wrapper, &first.name);
        match unwrapped.count() {
            0 => observer.note(&note),
            more => observer.note(&format_args!("{note}, and likewise for {more} more")),
        }
    }
}
