//! An open archive. A record is named by its id, and by its place among those that share the id.

use std::io::BufWriter;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::UNIX_EPOCH;

use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;
use supercoil::{Entries, Entry, Member, MemberKind, Observer};

use crate::error::Outcome;
use crate::file::Place;
use crate::options::Options;
use crate::streams::{Batches, Chunks};
use crate::task::{self, Relay};
use crate::text::{Letters, Text};

/// The first searches for an id read all the ids, and index them. Later ones are instant.
const SLOW_SEARCHES: usize = 2;
/// A range of more letters than this is fetched by a task.
const MOST_INLINE: u64 = 1 << 20;
/// A task fetches this many letters between looks at whether it is cancelled.
const STRIDE: u64 = 16 << 20;

#[pyclass(frozen, module = "supercoil._native")]
pub struct Archive {
    inner: supercoil::Archive,
    threads: usize,
    searches: AtomicUsize,
}

/// Name, kind, size, mode, seconds since 1970, and a link's target.
type MemberFields = (
    Text,
    &'static str,
    u64,
    Option<u32>,
    Option<f64>,
    Option<Text>,
);

fn fields_of(member: Member) -> MemberFields {
    let kind = match member.kind() {
        MemberKind::Folder => "folder",
        MemberKind::Link => "link",
        _ => "file",
    };
    let seconds = (member.modified()).map(|time| match time.duration_since(UNIX_EPOCH) {
        Ok(after) => after.as_secs_f64(),
        Err(before) => -before.duration().as_secs_f64(),
    });
    let target = member.link_target().map(|target| Text(target.into()));
    let name = Text(member.name().into());
    (name, kind, member.size(), member.mode(), seconds, target)
}

#[pymethods]
impl Archive {
    #[new]
    fn new(py: Python, source: Place, can_seek: bool, options: Options) -> Outcome<Self> {
        let (threads, options) = (options.threads, options.watched_by(Arc::new(Relay)));
        let inner = task::run(py, 1, None, move |_| {
            Ok(match source {
                Place::Path(path) => supercoil::Archive::open_with(path, &options),
                Place::File(file) if can_seek => supercoil::Archive::from_reader(file, &options),
                Place::File(file) => supercoil::Archive::from_stream(file, &options),
            }?)
        })?;
        Ok(Self::of(inner, threads))
    }

    fn members(&self) -> Vec<MemberFields> {
        self.inner.members().map(fields_of).collect()
    }

    fn select(&self, py: Python, names: Vec<Text>) -> Outcome<Self> {
        let archive = self.inner.clone();
        let inner = task::inline(py, move || Ok(archive.select(&names)?))?;
        Ok(Self::of(inner, self.threads))
    }

    /// Of every record, in order.
    fn ids(&self, py: Python) -> Outcome<Vec<Text>> {
        self.of_each(py, self.inner.entries(), |entry| {
            Ok(Text(entry.id().into()))
        })
    }

    /// Of every record, in order.
    fn lengths(&self, py: Python) -> Outcome<Vec<u64>> {
        self.of_each(py, self.inner.entries().with_lengths(), Entry::length)
    }

    /// The member of each record that has this id.
    fn members_with(&self, py: Python, id: Text) -> Outcome<Vec<Text>> {
        let name = |entry: &Entry| Text(entry.member().name().into());
        Ok(self.find(py, &id)?.iter().map(name).collect())
    }

    /// The id and the range that a text such as `chr1:101-350` stands for.
    fn region(&self, py: Python, text: Text) -> Outcome<(Text, u64, u64)> {
        let region = self.search(py, move |archive| archive.regions(&[text])?.remove(0))?;
        let id = Text(region.entries[0].id().into());
        Ok((id, region.range.start, region.range.end))
    }

    fn header(&self, py: Python, id: Text, place: usize) -> Outcome<Text> {
        let entry = self.entry(py, id, place)?.0;
        task::inline(py, move || Ok(Text(entry.header()?)))
    }

    fn length(&self, py: Python, id: Text, place: usize) -> Outcome<u64> {
        let entry = self.entry(py, id, place)?.0;
        task::inline(py, move || Ok(entry.length()?))
    }

    /// The letters, and how many records have the id.
    fn fetch(
        &self,
        py: Python,
        id: Text,
        place: usize,
        start: u64,
        end: u64,
    ) -> Outcome<(Letters, usize)> {
        let (entry, count) = self.entry(py, id, place)?;
        let is_long = |range: &Range<u64>| range.end.saturating_sub(range.start) > MOST_INLINE;
        let mut range = start..end.max(start);
        if is_long(&range) {
            let entry = entry.clone();
            range.end = task::inline(py, move || Ok(entry.length()?))?.clamp(start, end);
        }
        let letters = match is_long(&range) {
            false => task::inline(py, move || Ok(entry.fetch(range)?))?,
            true => task::run(py, self.threads, None, move |watch| {
                let mut letters = Vec::new();
                let starts = range.clone().step_by(STRIDE as usize);
                for start in starts.take_while(|_| !watch.is_cancelled()) {
                    letters.extend(entry.fetch(start..range.end.min(start + STRIDE))?);
                }
                Ok(letters)
            })?,
        };
        Ok((Letters(letters), count))
    }

    fn records(&self) -> Outcome<Batches> {
        Batches::of(self.threads, self.inner.clone())
    }

    fn content(&self) -> Outcome<Chunks> {
        let archive = self.inner.clone();
        Chunks::of(self.threads, move |sink| archive.decompress(sink))
    }

    fn decompress(&self, py: Python, to: Place, progress: Option<Bound<PyAny>>) -> Outcome<()> {
        self.run(py, progress, |archive| match to {
            Place::Path(path) => archive.decompress_to(path),
            Place::File(file) => archive.decompress(BufWriter::with_capacity(1 << 20, file)),
        })
    }

    fn extract(&self, py: Python, folder: PathBuf, progress: Option<Bound<PyAny>>) -> Outcome<()> {
        self.run(py, progress, |archive| archive.extract(folder))
    }

    fn verify(&self, py: Python, progress: Option<Bound<PyAny>>) -> Outcome<()> {
        self.run(py, progress, supercoil::Archive::verify)
    }
}

impl Archive {
    fn of(inner: supercoil::Archive, threads: usize) -> Self {
        let searches = AtomicUsize::new(0);
        Self {
            inner,
            threads,
            searches,
        }
    }

    fn run<T: Send + 'static>(
        &self,
        py: Python,
        progress: Option<Bound<PyAny>>,
        work: impl FnOnce(&supercoil::Archive) -> supercoil::Result<T> + Send + 'static,
    ) -> Outcome<T> {
        let archive = self.inner.clone();
        let work = move |_| Ok(work(&archive)?);
        task::run(py, self.threads, progress.as_ref(), work)
    }

    fn of_each<T: Send + 'static>(
        &self,
        py: Python,
        entries: Entries,
        ask: fn(&Entry) -> supercoil::Result<T>,
    ) -> Outcome<Vec<T>> {
        self.run(py, None, move |_| {
            let entries = entries.take_while(|_| !Relay.is_cancelled());
            entries.map(|entry| ask(&entry?)).collect()
        })
    }

    fn search<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&supercoil::Archive) -> supercoil::Result<T> + Send + 'static,
    ) -> Outcome<T> {
        match self.searches.fetch_add(1, Ordering::Relaxed) {
            ..SLOW_SEARCHES => self.run(py, None, work),
            _ => {
                let archive = self.inner.clone();
                task::inline(py, move || Ok(work(&archive)?))
            }
        }
    }

    fn find(&self, py: Python, id: &Text) -> Outcome<Vec<Entry>> {
        let id = id.0.clone();
        self.search(py, |archive| archive.find(id))
    }

    /// With the number of records that have the id.
    fn entry(&self, py: Python, id: Text, place: usize) -> Outcome<(Entry, usize)> {
        let entries = self.find(py, &id)?;
        let count = entries.len();
        match entries.into_iter().nth(place) {
            Some(entry) => Ok((entry, count)),
            None => Err(PyKeyError::new_err(id.into_pyobject(py)?.unbind()).into()),
        }
    }
}
