//! An open archive. A record is named by a key, which is its id or `id@member`, and by its place among
//! those that share the key. With no place, a key that is in several members is an error.

use std::collections::HashMap;
use std::io::BufWriter;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::UNIX_EPOCH;

use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;
use supercoil::{Entries, Entry, Interval, Member, MemberKind, Observer};

use crate::error::{Outcome, refuse};
use crate::file::Place;
use crate::locate::{Places, Settings};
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

    fn fingerprint(&self) -> u64 {
        self.inner.fingerprint()
    }

    /// Of every record, in order: its id, or `id@member` if several members have the id.
    fn keys(&self, py: Python) -> Outcome<Vec<Text>> {
        let labels = self.of_each(py, self.inner.entries(), |it| {
            Ok((it.label(), it.id().len()))
        })?;
        // For each id, the label that all its records have, if they have the same.
        let mut common = HashMap::<&[u8], Option<&[u8]>>::new();
        for (label, len) in &labels {
            let known = common.entry(&label[..*len]).or_insert(Some(label));
            known.take_if(|known| known != label);
        }
        let key = |(label, len): &(Vec<u8>, usize)| match common[&label[..*len]] {
            Some(_) => Text(label[..*len].into()),
            None => Text(label.clone()),
        };
        Ok(labels.iter().map(key).collect())
    }

    /// Of every record, in order.
    fn lengths(&self, py: Python) -> Outcome<Vec<u64>> {
        self.of_each(py, self.inner.entries().with_lengths(), Entry::length)
    }

    /// The id and the member of each record that has this key.
    fn matches(&self, py: Python, key: Text) -> Outcome<Vec<(Text, Text)>> {
        Ok(self.find(py, &key)?.iter().map(id_and_member).collect())
    }

    /// The id and the member of the record that a key stands for, and how many there have the id.
    fn resolve(&self, py: Python, key: Text) -> Outcome<((Text, Text), usize)> {
        let (entry, count) = self.entry(py, key, None)?;
        Ok((id_and_member(&entry), count))
    }

    /// The key and the range that a text such as `chr1:101-350` stands for.
    fn region(&self, py: Python, text: Text) -> Outcome<(Text, u64, u64)> {
        let may_name_member = text.0.contains(&b'@');
        let region = self.search(py, move |archive| archive.regions(&[text])?.remove(0))?;
        let first = &region.entries[0];
        let key = match may_name_member && is_in_one_member(&region.entries) {
            true => first.label(),
            false => first.id().into(),
        };
        Ok((Text(key), region.range.start, region.range.end))
    }

    fn header(&self, py: Python, key: Text, place: usize) -> Outcome<Text> {
        let entry = self.entry(py, key, Some(place))?.0;
        task::inline(py, move || Ok(Text(entry.header()?)))
    }

    fn length(&self, py: Python, key: Text, place: usize) -> Outcome<u64> {
        let entry = self.entry(py, key, Some(place))?.0;
        task::inline(py, move || Ok(entry.length()?))
    }

    /// The letters, and how many records have the id.
    fn fetch(
        &self,
        py: Python,
        key: Text,
        place: Option<usize>,
        start: u64,
        end: u64,
    ) -> Outcome<(Letters, usize)> {
        let (entry, count) = self.entry(py, key, place)?;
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

    fn locate(
        &self,
        queries: Vec<(String, String)>,
        settings: Settings,
        progress: Option<Py<PyAny>>,
    ) -> Outcome<Places> {
        Places::of(
            self.threads,
            self.inner.clone(),
            queries,
            &settings,
            progress,
        )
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

    fn extract(
        &self,
        py: Python,
        folder: PathBuf,
        compression: Option<&str>,
        progress: Option<Bound<PyAny>>,
    ) -> Outcome<()> {
        match compression.map(str::parse).transpose()? {
            Some(format) => self.run(py, progress, move |archive| {
                archive.extract_as(folder, format)
            }),
            None => self.run(py, progress, |archive| archive.extract(folder)),
        }
    }

    fn write_subset(
        &self,
        py: Python,
        path: PathBuf,
        progress: Option<Bound<PyAny>>,
    ) -> Outcome<()> {
        self.run(py, progress, move |archive| archive.write_subset(path))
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

    /// With the number of records that have the key.
    fn entry(&self, py: Python, key: Text, place: Option<usize>) -> Outcome<(Entry, usize)> {
        let entries = self.find(py, &key)?;
        let count = entries.len();
        if place.is_none() && !is_in_one_member(&entries) {
            let [key, label] =
                [&key.0, &entries[0].label()].map(|it| String::from_utf8_lossy(it).into_owned());
            return refuse(format!(
                "{count} records in several members have the id {key:?}; choose one, as in {label:?}, or take all with find()"
            ));
        }
        match entries.into_iter().nth(place.unwrap_or(0)) {
            Some(entry) => Ok((entry, count)),
            None => Err(PyKeyError::new_err(key.into_pyobject(py)?.unbind()).into()),
        }
    }
}

fn is_in_one_member(entries: &[Entry]) -> bool {
    (entries.iter()).all(|entry| entry.member().name() == entries[0].member().name())
}

fn id_and_member(entry: &Entry) -> (Text, Text) {
    (Text(entry.id().into()), Text(entry.member().name().into()))
}

/// Id, start, end, name, and whether it is on the opposite strand.
type IntervalFields = (String, u64, u64, Option<String>, bool);

#[pyfunction]
pub fn read_bed(py: Python, path: PathBuf) -> Outcome<Vec<IntervalFields>> {
    let fields = |it: Interval| (it.id, it.range.start, it.range.end, it.name, it.is_reverse);
    task::inline(py, move || {
        Ok(supercoil::read_bed(path)?.into_iter().map(fields).collect())
    })
}
