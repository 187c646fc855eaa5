//! Finds the segments of bases by their fingerprints: in the archives that were given, and then in
//! the folders that were given or that those lie in.

use std::collections::{HashMap, HashSet, VecDeque};
use std::fs::{self, File, Metadata};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::reader::Reader;
use super::segments::Segments;
use crate::archive::format::{Base, MAGIC, MAX_BASES, Store, StoredSegment};
use crate::archive::{Error, ErrorKind, Result};
use crate::files::metadata::{is_same_file, name_bytes, name_path};

#[derive(Clone)]
struct Held {
    store: Arc<Store>,
    entry: Arc<StoredSegment>,
    /// Those that its archive names.
    bases: Arc<[Base]>,
}

#[derive(Default)]
pub struct Shelf {
    held: HashMap<u64, Held>,
    /// The keys of `held`, in the order of their archives.
    order: Vec<u64>,
    /// The names of the archives that were given.
    given: Vec<String>,
    given_folders: Vec<PathBuf>,
    /// All that may be searched. The files of the first `listed` have become candidates.
    folders: Vec<PathBuf>,
    listed: usize,
    candidates: VecDeque<PathBuf>,
    /// Files that have been looked into, and what they have. They are not kept open.
    seen: HashSet<PathBuf>,
    index: HashMap<u64, PathBuf>,
    /// A file that is about to be overwritten.
    avoided: Option<Metadata>,
    /// Why the first file that could not be read, and so may be a base, could not.
    failure: Option<Error>,
}

impl Shelf {
    /// Opens the archives among `given`. The others are folders.
    pub fn new(given: &[impl AsRef<Path>]) -> Result<Self> {
        require_few(given.len())?;
        let mut shelf = Self::default();
        for path in given.iter().map(AsRef::as_ref) {
            if path.is_dir() {
                shelf.given_folders.push(path.into());
                shelf.look_in(path);
            } else {
                let base = Reader::alone(Store::open(path)?)?;
                shelf.given.push(base.store.name.clone());
                shelf.hold(&base);
                shelf.look_beside(path);
            }
        }
        Ok(shelf)
    }

    /// Lets the search go to the folder of the file at `path`, and to where a link there leads.
    pub fn look_beside(&mut self, path: &Path) {
        if path.is_file() {
            let paths = [std::path::absolute(path), path.canonicalize()];
            let folders = paths.iter().flatten().filter_map(|path| path.parent());
            folders.for_each(|folder| self.look_in(folder));
        }
    }

    fn look_in(&mut self, folder: &Path) {
        let folder = folder.canonicalize().ok();
        let is_new = |folder: &PathBuf| !self.folders.contains(folder);
        self.folders.extend(folder.filter(is_new));
    }

    /// Takes in the own segments of `archive`.
    pub fn hold(&mut self, archive: &Reader) {
        let bases = Arc::<[Base]>::from(&archive.directory.bases[..]);
        for open in archive.segments.own() {
            self.held.entry(open.entry.fingerprint).or_insert_with(|| {
                self.order.push(open.entry.fingerprint);
                Held {
                    store: open.store.clone(),
                    entry: open.entry.clone(),
                    bases: bases.clone(),
                }
            });
        }
    }

    /// The fingerprints of all that it holds.
    pub fn fingerprints(&self) -> Vec<u64> {
        self.order.clone()
    }

    /// All of the archives that were given or are in a folder that was, to encode against. Nothing
    /// comes from the file at `output`.
    pub fn offer(mut self, output: Option<&Path>) -> Result<Segments> {
        self.avoided = output.and_then(|path| path.metadata().ok());
        let named = self.fingerprints();
        let mut count = self.given.len();
        for folder in std::mem::take(&mut self.given_folders) {
            let files =
                files_in(&folder).map_err(|cause| Error::in_file(folder.display(), cause))?;
            for path in files
                .iter()
                .filter(|path| has_the_ending(path) && path.is_file())
            {
                if self.is_avoided(path) {
                    continue;
                }
                match Store::open(path).and_then(Reader::alone) {
                    // Such as the empty file that a shell has made for the output.
                    Err(error) if error.kind() == ErrorKind::NotAnArchive => continue,
                    base => self.hold(&base?),
                }
                count += 1;
                require_few(count).map_err(|error| error.about(folder.display()))?;
            }
        }
        let all = self.gather(&self.fingerprints(), &[]);
        all.require_bases(named.iter().filter_map(|&one| all.number_of(one)))?;
        // A folder may also have increments to archives that are elsewhere.
        let mut usable = Segments::default();
        for open in all.iter().filter(|open| open.lacks.is_none()) {
            usable.push(&open.store, &open.entry, &[]);
        }
        usable.first_own = usable.len();
        Ok(usable)
    }

    /// As many of the `wanted` segments as can be found, each after its sources. `bases` has the
    /// names that their archives had.
    pub fn gather(&mut self, wanted: &[u64], bases: &[Base]) -> Segments {
        let (mut segments, mut met) = (Segments::default(), HashSet::new());
        let bases = Arc::<[Base]>::from(bases);
        // Each segment is pending twice: to have its sources found, and then to follow them.
        let mut pending =
            Vec::from_iter(wanted.iter().rev().map(|&one| (one, Some(bases.clone()))));
        while let Some((fingerprint, named_by)) = pending.pop() {
            let Some(named_by) = named_by else {
                let held = &self.held[&fingerprint];
                segments.push(&held.store, &held.entry, &held.bases);
                continue;
            };
            let base = Base::of(&named_by, fingerprint);
            if met.insert(fingerprint) && self.find(fingerprint, base) {
                let held = &self.held[&fingerprint];
                let sources = held.entry.sources.iter().rev();
                pending.push((fingerprint, None));
                pending.extend(sources.map(|&source| (source, Some(held.bases.clone()))));
            }
        }
        let folders = self.folders.iter();
        let folders = folders.map(|folder| format!("the folder {}", folder.display()));
        (self.given.iter().cloned().chain(folders)).for_each(|place| segments.end_base(&place));
        segments.first_own = segments.len();
        segments.unread_base.clone_from(&self.failure);
        segments
    }

    /// Returns whether it holds that segment, after a search if the segment was in a `base`.
    pub fn find(&mut self, fingerprint: u64, base: Option<&Base>) -> bool {
        let Some(base) = base.filter(|_| !self.held.contains_key(&fingerprint)) else {
            return self.held.contains_key(&fingerprint);
        };
        if let Some(name) = name_path(&base.name).file_name() {
            for folder in self.folders.iter().rev() {
                self.candidates.push_front(folder.join(name));
            }
        }
        while !self.index.contains_key(&fingerprint) {
            if let Some(path) = self.candidates.pop_front() {
                self.look_into(path);
            } else if let Some(folder) = self.folders.get(self.listed) {
                let mut files = files_in(folder).unwrap_or_default();
                files.sort_by_key(|path| !is_named_as_an_archive(path));
                (self.candidates, self.listed) = (files.into(), self.listed + 1);
            } else {
                return false;
            }
        }
        let path = self.index[&fingerprint].clone();
        self.read(&path).iter().for_each(|base| self.hold(base));
        self.held.contains_key(&fingerprint)
    }

    fn look_into(&mut self, path: PathBuf) {
        if self.seen.insert(path.clone()) && !self.is_avoided(&path) {
            for segment in (self.read(&path))
                .iter()
                .flat_map(|one| &one.directory.segments)
            {
                (self.index.entry(segment.fingerprint)).or_insert_with(|| path.clone());
            }
        }
    }

    /// As [`readable`], and notes a failure of the system's.
    fn read(&mut self, path: &Path) -> Option<Reader> {
        let is_io = |error: &Error| error.kind() == ErrorKind::Io;
        let note = |error| self.failure = self.failure.take().or(Some(error).filter(is_io));
        try_reading(path)?.map_err(note).ok()
    }

    fn is_avoided(&self, path: &Path) -> bool {
        let is_it = |avoided| path.metadata().is_ok_and(|it| is_same_file(&it, avoided));
        self.avoided.iter().any(is_it)
    }
}

fn require_few(bases: usize) -> Result<()> {
    match bases {
        ..=MAX_BASES => Ok(()),
        _ => Err(Error::refused(format_args!(
            "at most {MAX_BASES} bases may be given; those beside the latest are found unasked"
        ))),
    }
}

/// All that is in `folder`, in the order of the names.
pub fn files_in(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut paths = paths.collect::<std::io::Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}

/// Whether `path` ends in `.coil`.
pub fn has_the_ending(path: &Path) -> bool {
    let ending = path.extension();
    ending.is_some_and(|ending| ending.eq_ignore_ascii_case("coil"))
}

fn is_named_as_an_archive(path: &Path) -> bool {
    let name = name_bytes(path.file_name().unwrap_or_default());
    memchr::memmem::find(name, b".coil").is_some()
}

/// What can be read of the file at `path` without its bases, if it is an archive.
pub fn readable(path: &Path) -> Option<Reader> {
    try_reading(path)?.ok()
}

fn try_reading(path: &Path) -> Option<Result<Reader>> {
    let has_the_magic = || {
        let mut head = [0; MAGIC.len()];
        let read = File::open(path).and_then(|mut file| file.read_exact(&mut head));
        read.is_ok() && head == *MAGIC
    };
    (path.is_file() && (is_named_as_an_archive(path) || has_the_magic()))
        .then(|| Store::open(path).and_then(Reader::salvage_alone))
}
