//! The members of an archive that is being written: their names, and their places in the listing.

use std::collections::{HashMap, HashSet};
use std::io::Write;
use std::sync::Arc;

use super::notes::Notes;
use super::pipeline::Pipeline;
use super::{copy, intake};
use crate::archive::format::{Identity, MAX_NAME, Member, MemberKind, title};
use crate::archive::read::{OpenSegment, Reader, Segments};
use crate::archive::{Error, Observer, Options, Result, Threads};
use crate::files::Feed;
use crate::files::metadata::Stamp;

/// Nothing is complete until [`Writer::finish`] has succeeded.
pub struct Writer<'a> {
    pub(super) pipeline: Pipeline<'a>,
    /// Whether each name so far is a folder's.
    names: HashMap<Vec<u8>, bool>,
    /// The first place in the listing that is neither taken nor reserved.
    free: u64,
    /// The place of the next member, if it is not that one.
    chosen: Option<u64>,
    /// The places of the members that are to be replaced.
    vacated: HashMap<Vec<u8>, u64>,
    notes: Notes,
}

impl<'a> Writer<'a> {
    /// Starts an archive, as an increment to all that is in `bases` if there are any.
    pub fn new(
        out: &'a mut (dyn Write + Send),
        options: &Options,
        bases: Option<&Reader>,
        observer: &'a dyn Observer,
    ) -> Result<Self> {
        let bases = bases.map(Reader::as_bases).unwrap_or_default();
        Self::on_top_of(out, options, bases, observer)
    }

    /// Starts an archive whose records may refer to any of `stored`. Those that are not in a base
    /// must be copied into it.
    pub fn on_top_of(
        out: &'a mut (dyn Write + Send),
        options: &Options,
        stored: Segments,
        observer: &'a dyn Observer,
    ) -> Result<Self> {
        Ok(Self {
            pipeline: Pipeline::new(out, options, stored, observer)?,
            names: HashMap::new(),
            free: 0,
            chosen: None,
            vacated: HashMap::new(),
            notes: Notes::default(),
        })
    }

    /// Starts with all that `archive` has, copied as it is once its checksums hold. Only the bases
    /// that it depends on already are used.
    ///
    /// The files and links called `replaced` are left out, and must be added again: each then has
    /// its old place in the listing. Their old content stays stored, for others may refer to it.
    pub fn continuing(
        out: &'a mut (dyn Write + Send),
        options: &Options,
        archive: &Reader,
        replaced: &[&[u8]],
        observer: &'a dyn Observer,
    ) -> Result<Self> {
        let mut writer = Self::on_top_of(out, options, archive.with_dependencies()?, observer)?;
        writer.pipeline.settings = archive.directory.settings();
        writer.pipeline.settings.unordered |= options.unordered;
        writer.pipeline.settings.recovery = options.recovery;
        let replaced: HashSet<&[u8]> = replaced.iter().copied().collect();
        let mut kept = Vec::new();
        for member in &archive.directory.members {
            let is_folder = member.kind == MemberKind::Folder;
            if is_folder || !replaced.contains(&member.name[..]) {
                writer.names.insert(member.name.clone(), is_folder);
                kept.push((writer.reserve(1), member));
            } else if !writer.vacated.contains_key(&member.name) {
                let place = writer.reserve(1);
                writer.vacated.insert(member.name.clone(), place);
            }
        }
        writer.copy(archive.segments.own(), &kept)?;
        Ok(writer)
    }

    /// Copies an archive's own `segments`, with those of its `members` that are to stay, each at a
    /// place that was reserved. Nothing may have been added yet.
    pub fn copy(
        &mut self,
        segments: &[Arc<OpenSegment>],
        members: &[(u64, &Member)],
    ) -> Result<()> {
        copy::frames(&mut self.pipeline, segments, members)
    }

    /// For the caller's own parallel work on the inputs.
    pub fn threads(&self) -> &Threads {
        &self.pipeline.threads
    }

    /// Records that some of what will be added has been reordered before, if that `is_so`.
    pub fn mark_unordered(&mut self, is_so: bool) {
        self.pipeline.settings.unordered |= is_so;
    }

    /// Fails at once if any of `names` could not be added.
    pub fn check_names<'n>(&self, names: impl Iterator<Item = &'n [u8]>) -> Result<()> {
        let mut seen = HashSet::new();
        for name in names {
            if name.len() > MAX_NAME {
                return Err(Error::refused(format_args!(
                    "{}: a name may have at most {MAX_NAME} bytes",
                    title(name)
                )));
            } else if self.names.contains_key(name) || !seen.insert(name) {
                return Err(Error::refused(format_args!(
                    "two members would be called {}",
                    title(name)
                )));
            }
        }
        Ok(())
    }

    /// Sets aside the next `count` places in the listing, and returns the ordinal of the first.
    /// With [`Writer::list_next_at`], members can then be added in any order.
    pub fn reserve(&mut self, count: u64) -> u64 {
        self.free += count;
        self.free - count
    }

    /// Gives the next member a place that was reserved, and that no other member gets.
    pub fn list_next_at(&mut self, ordinal: u64) {
        self.chosen = Some(ordinal);
    }

    /// Says that many files follow which have no relatives among those so far.
    pub fn start_afresh(&mut self) -> Result<()> {
        self.pipeline.start_afresh()
    }

    /// Adds a member that has no content. A folder that is there already stays as it is.
    pub fn add_entry(&mut self, name: &[u8], stamp: Option<Stamp>, kind: MemberKind) -> Result<()> {
        if kind == MemberKind::Folder && self.names.get(name) == Some(&true) {
            self.chosen = None;
            return Ok(());
        }
        self.start_member(name, stamp, kind)?;
        self.pipeline.draft.end_member();
        Ok(())
    }

    /// Adds a file. `origin` names it in messages.
    pub fn add_file(
        &mut self,
        name: &[u8],
        stamp: Option<Stamp>,
        feed: Feed,
        origin: &str,
    ) -> Result<()> {
        self.start_member(name, stamp, MemberKind::File)?;
        let bytes = intake::read(&mut self.pipeline, feed, origin)?;
        (self.notes).add(
            origin,
            &bytes,
            &self.pipeline.options,
            self.pipeline.observer,
        );
        self.pipeline.draft.end_member();
        Ok(())
    }

    fn start_member(&mut self, name: &[u8], stamp: Option<Stamp>, kind: MemberKind) -> Result<()> {
        self.check_names([name].into_iter())?;
        if matches!(&kind, MemberKind::Link(target) if target.len() > MAX_NAME) {
            return Err(Error::refused(format_args!(
                "{}: a link's target may have at most {MAX_NAME} bytes",
                title(name)
            )));
        }
        self.names.insert(name.to_vec(), kind == MemberKind::Folder);
        let place = self.vacated.remove(name).or(self.chosen.take());
        let ordinal = place.unwrap_or_else(|| self.reserve(1));
        self.pipeline.make_room(0)?;
        let name = name.to_vec();
        (self.pipeline.draft).start_member(ordinal, Identity::New { name, stamp, kind });
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        self.notes.finish(self.pipeline.observer);
        match self.vacated.keys().min() {
            None => self.pipeline.finish().map(drop),
            Some(name) => Err(Error::refused(format_args!(
                "nothing was given in place of member {}",
                title(name)
            ))),
        }
    }
}
