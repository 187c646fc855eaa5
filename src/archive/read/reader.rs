//! An open archive: its directory, and the segments of it and of its bases.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use super::segments::Segments;
use super::shelf::Shelf;
use crate::archive::format::{Directory, Finding, Frame, Listing, Member, Scanner, Store};
use crate::archive::{Error, Observer, Options, Result};
use crate::text::printable;

pub struct Reader {
    pub store: Arc<Store>,
    pub directory: Directory,
    pub segments: Arc<Segments>,
    scanner: Scanner,
    listing: Listing,
    damage: Vec<Error>,
}

impl Reader {
    /// Reads every frame's header, and fails if one is damaged or missing. `bases` are archives in
    /// any order, or folders of them. What they lack is sought beside them and beside the archive.
    pub fn new(store: Store, bases: &[impl AsRef<Path>]) -> Result<Self> {
        Ok(Self::alone(store)?.with_bases(Shelf::new(bases)?))
    }

    /// As [`Reader::new`], but keeps whatever can still be found. Unless [`Reader::damage`] is
    /// empty, members may be missing.
    pub fn salvage(store: Store, bases: &[impl AsRef<Path>]) -> Result<Self> {
        Ok(Self::salvage_alone(store)?.with_bases(Shelf::new(bases)?))
    }

    /// As [`Reader::new`], with no search for bases.
    pub fn alone(store: Store) -> Result<Self> {
        let mut reader = Self::start(store, Segments::default());
        while reader.advance()? {}
        std::mem::take(&mut reader.listing).join_files(&mut reader.directory.members);
        Ok(reader)
    }

    pub(super) fn salvage_alone(store: Store) -> Result<Self> {
        let mut reader = Self::start(store, Segments::default());
        while reader.step()? {}
        // If this finds an archive unfinished, the damage that caused that has been reported.
        let _ = reader.listing.end_archive(&mut reader.directory);
        if reader.directory.members.is_empty() && !reader.damage.is_empty() {
            return Err(reader.damage.swap_remove(0));
        }
        std::mem::take(&mut reader.listing).join_files(&mut reader.directory.members);
        Ok(reader)
    }

    /// All of `bases` together, to encode against; `None` if they hold nothing.
    #[cfg(any(test, feature = "internals"))]
    pub fn of_bases(bases: &[impl AsRef<Path>]) -> Result<Option<Self>> {
        let segments = Shelf::new(bases)?.offer(None)?;
        let store = segments.last().map(|open| open.store.clone());
        Ok(store.map(|store| Self::assemble(store, Directory::default(), segments)))
    }

    /// A reader that has read nothing yet, and grows with each [`Reader::advance`].
    pub fn start(store: Store, bases: Segments) -> Self {
        Self::assemble(Arc::new(store), Directory::default(), bases)
    }

    /// A reader of `segments` that may lie in several files. Messages name it after `store`.
    pub fn assemble(store: Arc<Store>, directory: Directory, segments: Segments) -> Self {
        Self {
            store,
            directory,
            segments: Arc::new(segments),
            scanner: Scanner::default(),
            listing: Listing::default(),
            damage: Vec::new(),
        }
    }

    /// All of this archive's segments and its bases', as the bases of another.
    #[cfg(any(test, feature = "internals"))]
    pub fn as_bases(&self) -> Segments {
        let mut segments = Segments::clone(&self.segments);
        segments.end_base(&self.store.name);
        segments
    }

    /// The level, the codec and the recovery that the archive was made with.
    pub fn options(&self) -> Options {
        let options = Options {
            recovery: self.directory.recovery,
            ..Options::continuing(self.directory.level, self.directory.codec)
        };
        match self.segments.needs() {
            Some(needs) => options.memory(u64::from(needs.mebibytes) << 20),
            None => options,
        }
    }

    /// Reads within a cap of `memory` bytes, if there is one, whatever the archive has recorded.
    pub fn stay_within(&mut self, memory: Option<u64>) {
        let allowed = memory.map(|bytes| self.options().memory(bytes).needs());
        if self.segments.allowed != allowed {
            Arc::make_mut(&mut self.segments).allowed = allowed;
        }
    }

    /// The files of the archive and of the bases that it needs.
    pub fn paths(&self) -> BTreeSet<&Path> {
        self.stores()
            .filter_map(|store| store.path.as_deref())
            .collect()
    }

    fn stores(&self) -> impl Iterator<Item = &Arc<Store>> {
        (self.segments.iter().map(|open| &open.store)).chain([&self.store])
    }

    /// The fingerprints of the sources that must come from a base.
    pub fn lacking(&self) -> Vec<u64> {
        let (mut known, mut lacking) = (HashSet::new(), Vec::new());
        for segment in &self.directory.segments {
            lacking.extend(
                segment
                    .sources
                    .iter()
                    .filter(|&&source| known.insert(source)),
            );
            known.insert(segment.fingerprint);
        }
        lacking
    }

    /// Finds what the archive needs of bases, on the `shelf` or beside itself.
    pub fn with_bases(mut self, mut shelf: Shelf) -> Self {
        let lacking = self.lacking();
        if !lacking.is_empty() {
            // An increment may have been joined in front of its base.
            shelf.hold(&self);
            self.paths()
                .into_iter()
                .for_each(|path| shelf.look_beside(path));
            self.rest_on(shelf.gather(&lacking, &self.directory.bases));
        }
        self
    }

    /// Finds the segments' sources anew, among these segments of `bases`.
    pub(super) fn rest_on(&mut self, mut bases: Segments) {
        for open in self.segments.own() {
            bases.push(&open.store, &open.entry, &self.directory.bases);
        }
        self.segments = Arc::new(bases);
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
        (self.stores()).for_each(|store| store.mender.report_to(observer.clone()));
    }

    /// What [`Reader::salvage`] has passed over.
    pub fn damage(&self) -> &[Error] {
        &self.damage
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
