//! An open archive: its directory, and the segments of it and of its bases.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use super::segments::Segments;
use crate::archive::format::{
    Directory, Finding, Frame, Listing, MAX_BASES, Member, Scanner, Store, printable,
};
use crate::archive::{Error, Observer, Result};

pub struct Reader {
    pub store: Arc<Store>,
    pub directory: Directory,
    pub segments: Arc<Segments>,
    scanner: Scanner,
    listing: Listing,
    damage: Vec<Error>,
}

impl Reader {
    /// Reads every frame's header, and fails if one is damaged or missing.
    pub fn new(store: Store, bases: &[impl AsRef<Path>]) -> Result<Self> {
        let reader = Self::start(store, Segments::default()).read_all()?;
        Ok(reader.on_top_of(open_in_order(bases)?))
    }

    /// As [`Reader::new`], but keeps whatever can still be found. Unless [`Reader::damage`] is
    /// empty, members may be missing.
    pub fn salvage(store: Store, bases: &[impl AsRef<Path>]) -> Result<Self> {
        let mut reader = Self::start(store, Segments::default());
        while reader.step()? {}
        // If this finds an archive unfinished, the damage that caused that has been reported.
        let _ = reader.listing.end_archive(&mut reader.directory);
        if reader.directory.members.is_empty() && !reader.damage.is_empty() {
            return Err(reader.damage.swap_remove(0));
        }
        std::mem::take(&mut reader.listing).join_files(&mut reader.directory.members);
        Ok(reader.on_top_of(open_in_order(bases)?))
    }

    /// All of `bases` together, to encode against; `None` if there are none.
    pub fn of_bases(bases: &[impl AsRef<Path>]) -> Result<Option<Self>> {
        let mut bases = open_in_order(bases)?;
        Ok(bases.pop().map(|last| last.on_top_of(bases)))
    }

    /// A reader that has read nothing yet, and grows with each [`Reader::advance`].
    pub fn start(store: Store, bases: Segments) -> Self {
        Self {
            store: Arc::new(store),
            directory: Directory::default(),
            segments: Arc::new(bases),
            scanner: Scanner::default(),
            listing: Listing::default(),
            damage: Vec::new(),
        }
    }

    /// All of this archive's segments and its bases', as the bases of another.
    pub fn as_bases(&self) -> Segments {
        let mut segments = Segments::clone(&self.segments);
        segments.end_base(&self.store.name);
        segments
    }

    /// Those segments of the bases that the archive depends on, directly or not, as the bases of
    /// another. An update may use these alone, or it would add a dependency.
    pub fn dependencies(&self) -> Segments {
        let (all, mut found) = (&self.segments, Segments::default());
        let own = HashSet::<u64>::from_iter(all.own().iter().map(|open| open.entry.fingerprint));
        let is_needed = all.needed_by(all.first_own..all.len());
        for (open, _) in all
            .iter()
            .zip(is_needed)
            .filter(|(_, is_needed)| *is_needed)
        {
            let is_found = |&source: &u64| found.number_of(source).is_some();
            if !own.contains(&open.entry.fingerprint) && open.entry.sources.iter().all(is_found) {
                found.push(&open.store, &open.entry, &[]);
            }
        }
        found.first_own = found.len();
        found
    }

    /// The archive's own segments, on top of its [dependencies](Self::dependencies).
    pub fn with_dependencies(&self) -> Result<Segments> {
        let all = &self.segments;
        (all.first_own..all.len()).try_for_each(|segment| all.require(segment))?;
        let mut segments = self.dependencies();
        self.push_segments(&mut segments);
        Ok(segments)
    }

    /// Reads one more frame's header, or a whole version 1 directory. Returns false at the end.
    pub fn advance(&mut self) -> Result<bool> {
        let has_more = self.step()?;
        self.damage.pop().map_or(Ok(has_more), Err)
    }

    /// The next frame, and the segments as they will be once it has been read.
    pub fn preview(&self) -> Result<Option<(Frame, Arc<Segments>)>> {
        match self.scanner.clone().next(&self.store)? {
            Some(Finding::Frame(frame, _)) => {
                let mut segments = Segments::clone(&self.segments);
                (frame.segment.iter())
                    .for_each(|entry| segments.push(&self.store, entry, &frame.bases));
                Ok(Some((frame, Arc::new(segments))))
            }
            Some(Finding::Damage(damage)) => Err(damage),
            _ => Ok(None),
        }
    }

    /// How many of the directory's first members stand where they will be listed.
    pub fn settled(&self) -> usize {
        self.listing.settled()
    }

    /// Has `observer` warned of damage that is mended, in the archive or in a base.
    pub fn report_to(&self, observer: &Arc<dyn Observer>) {
        let stores = self.segments.iter().map(|open| &open.store);
        (stores.chain([&self.store])).for_each(|store| store.mender.report_to(observer.clone()));
    }

    /// What [`Reader::salvage`] has passed over.
    pub fn damage(&self) -> &[Error] {
        &self.damage
    }

    fn read_all(mut self) -> Result<Self> {
        while self.advance()? {}
        std::mem::take(&mut self.listing).join_files(&mut self.directory.members);
        Ok(self)
    }

    fn step(&mut self) -> Result<bool> {
        let known = self.directory.segments.len();
        match self.scanner.next(&self.store)? {
            None => return Ok(false),
            Some(Finding::Damage(damage)) => self.damage.push(damage),
            Some(Finding::Version1(archive)) => {
                self.listing.add_archive(&mut self.directory, archive);
            }
            Some(Finding::Frame(frame, version)) => {
                let added = self.listing.add_frame(&mut self.directory, frame, version);
                let damage = added.err().map(|cause| self.store.damaged(cause));
                self.damage.extend(damage);
            }
        }
        for entry in &self.directory.segments[known..] {
            Arc::make_mut(&mut self.segments).push(&self.store, entry, &self.directory.bases);
        }
        Ok(true)
    }

    /// Finds the segments' sources anew, among `bases` too.
    fn on_top_of(mut self, bases: Vec<Self>) -> Self {
        if !bases.is_empty() {
            let mut segments = Segments::default();
            for base in &bases {
                base.push_segments(&mut segments);
                segments.end_base(&base.store.name);
            }
            self.push_segments(&mut segments);
            self.segments = Arc::new(segments);
        }
        self
    }

    fn push_segments(&self, segments: &mut Segments) {
        for entry in &self.directory.segments {
            segments.push(&self.store, entry, &self.directory.bases);
        }
    }

    /// Fails, naming the base, if one of `members` needs a base that was not given.
    pub fn require_bases_of(&self, members: &[&Member]) -> Result<()> {
        let parts = members.iter().flat_map(|member| &member.parts);
        (self.segments).require_bases(parts.map(|part| self.segments.of_part(part)))
    }

    /// The members called `names` or inside folders so called, in order; all, if there are no names.
    pub fn select(&self, names: &[&[u8]]) -> Result<Vec<&Member>> {
        fn trimmed(name: &[u8]) -> &[u8] {
            let name = name.strip_prefix(b"./").unwrap_or(name);
            name.strip_suffix(b"/").unwrap_or(name)
        }
        let mut is_found: HashMap<&[u8], bool> =
            names.iter().map(|name| (trimmed(name), false)).collect();
        let mut is_wanted = |member: &&Member| {
            let (name, title) = (&member.name[..], member.title());
            let folders = memchr::memchr_iter(b'/', name).map(|slash| &name[..slash]);
            let spellings = folders.chain([name, title.as_bytes()]);
            let found = spellings.filter_map(|one| is_found.get_mut(one).map(|flag| *flag = true));
            found.count() > 0
        };
        let selected = (self.directory.members.iter())
            .filter(|member| names.is_empty() || is_wanted(member))
            .collect();
        match names.iter().find(|name| !is_found[trimmed(name)]) {
            None => Ok(selected),
            Some(unknown) => Err(Error::not_found(format_args!(
                "{}: has no member {}",
                self.store.name,
                printable(unknown)
            ))),
        }
    }
}

/// Bases may be given in any order. Each comes back after those that it refers to, or last if one
/// of them is absent.
fn open_in_order(paths: &[impl AsRef<Path>]) -> Result<Vec<Reader>> {
    if paths.len() > MAX_BASES {
        return Err(Error::refused(format_args!(
            "a chain may have at most {MAX_BASES} bases"
        )));
    }
    let (mut waiting, mut ordered, mut present) = (Vec::new(), Vec::new(), HashSet::new());
    for path in paths {
        let mut base =
            Reader::start(Store::open(path.as_ref())?, Segments::default()).read_all()?;
        // Only a base's segments are of use.
        base.directory.members = Vec::new();
        waiting.push(base);
    }
    while !waiting.is_empty() {
        let is_ready = |reader: &Reader| {
            (reader.directory.bases.iter())
                .flat_map(|base| &base.fingerprints)
                .all(|fingerprint| present.contains(fingerprint))
        };
        let next = waiting.remove(waiting.iter().position(is_ready).unwrap_or(0));
        present.extend(next.directory.segments.iter().map(|one| one.fingerprint));
        ordered.push(next);
    }
    Ok(ordered)
}
