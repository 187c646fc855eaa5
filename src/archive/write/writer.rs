//! The members of an archive that is being written: their names, and their places in the listing.

use std::collections::HashMap;
use std::io::Write;
use std::sync::Arc;

use super::names::Names;
use super::notes::Notes;
use super::pipeline::Pipeline;
use super::{copy, intake};
use crate::archive::format::{Identity, MAX_NAME, Member, MemberKind, Settings, title};
use crate::archive::read::{OpenSegment, Segments};
use crate::archive::{Error, Observer, Options, Result, increments};
use crate::fasta::{is_void_of_sequences, starts_as_sequences};
use crate::files::Feed;
use crate::files::metadata::Stamp;
use crate::text::Hint;
use crate::threads::Threads;

/// The first bytes of a file, by which it is judged.
pub const SAMPLE: usize = 128 << 10;

/// Nothing is complete until [`Writer::finish`] has succeeded.
pub struct Writer<'a> {
    pub(super) pipeline: Pipeline<'a>,
    /// Those that the archive comes to need are marked.
    bases: Segments,
    names: Names,
    /// The first place in the listing that is neither taken nor reserved.
    free: u64,
    /// The place of the next member, if it is not that one.
    chosen: Option<u64>,
    /// The places of the members that are to be replaced, and whether only by sequences.
    vacated: HashMap<Vec<u8>, (u64, bool)>,
    notes: Notes,
}

impl<'a> Writer<'a> {
    /// Starts an archive, as an increment to all that is in `bases` if there are any.
    #[cfg(any(test, feature = "internals"))]
    pub fn new(
        out: &'a mut (dyn Write + Send),
        options: &Options,
        bases: Option<&crate::archive::read::Reader>,
        observer: &'a dyn Observer,
    ) -> Result<Self> {
        let bases = bases.map(|bases| bases.as_bases()).unwrap_or_default();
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
            bases: stored.clone(),
            pipeline: Pipeline::new(out, options, stored, observer)?,
            names: Names::default(),
            free: 0,
            chosen: None,
            vacated: HashMap::new(),
            notes: Notes::default(),
        })
    }

    /// Records that some of what will be added is from an archive with these `settings`. If it
    /// `copies` from that, later members are to be coded as those were.
    pub fn inherit(&mut self, settings: Settings, copies: bool) {
        let own = &mut self.pipeline.settings;
        own.unordered |= settings.unordered;
        if copies {
            (own.level, own.codec) = (settings.level, settings.codec);
        }
    }

    /// Takes the name of a member that will be copied or [added again](Writer::add_again). That is
    /// not checked, since archives that were joined may have a name twice.
    pub fn carry_over(&mut self, member: &Member) {
        (self.names).insert(&member.name, member.kind == MemberKind::Folder);
    }

    /// Keeps a reserved place for a new member with the name of `old`, which must then be added. If
    /// the place `is_guarded`, that must be a file of sequences.
    pub fn vacate(&mut self, ordinal: u64, old: &Member, is_guarded: bool) -> Result<()> {
        match self.vacated.insert(old.name.clone(), (ordinal, is_guarded)) {
            None => Ok(()),
            Some(_) => Err(Error::refused(format_args!(
                "several members are called {}; rename or remove them first",
                old.title()
            ))),
        }
    }

    /// Copies `segments`, with the `members` that lie in them, each at a place that was reserved.
    /// Nothing may have been added yet.
    pub fn copy(
        &mut self,
        segments: &[Arc<OpenSegment>],
        members: impl Iterator<Item = (u64, Member)>,
    ) -> Result<()> {
        copy::frames(&mut self.pipeline, segments, members)
    }

    /// Adds a file that was [carried over](Writer::carry_over), at a place that was reserved.
    pub fn add_again(&mut self, ordinal: u64, old: &Member, feed: Feed) -> Result<()> {
        // Nothing moves again: members that were added or merged may have kept their order.
        let unordered = std::mem::take(&mut self.pipeline.options.unordered);
        self.start_at(ordinal, &old.name, old.stamp, MemberKind::File)?;
        intake::read(&mut self.pipeline, feed, &old.title())?;
        self.pipeline.batch.manifest.end_member();
        self.pipeline.options.unordered = unordered;
        Ok(())
    }

    /// For the caller's own parallel work on the inputs.
    pub fn threads(&self) -> &Threads {
        &self.pipeline.threads
    }

    /// Fails at once if files with these `names` could not all be added.
    pub fn check_names<'n>(&self, mut names: impl Iterator<Item = &'n [u8]>) -> Result<()> {
        let mut new = Names::default();
        names.try_for_each(|name| {
            (self.names.check(name, false).and(new.check(name, false)))
                .map(|()| new.insert(name, false))
        })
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
        if kind == MemberKind::Folder && self.names.has_folder(name) {
            self.chosen = None;
            return Ok(());
        } else if self.is_guarded(name) {
            return Err(has_no_sequences(name, &title(name)));
        }
        self.start_member(name, stamp, kind)?;
        self.pipeline.batch.manifest.end_member();
        Ok(())
    }

    /// Adds a file. `origin` names it in messages.
    pub fn add_file(
        &mut self,
        name: &[u8],
        stamp: Option<Stamp>,
        mut feed: Feed,
        origin: &str,
    ) -> Result<()> {
        let mut needs_records = false;
        if self.is_guarded(name) {
            let head = (feed.window(SAMPLE)).map_err(|cause| Error::in_file(origin, cause))?;
            if is_void_of_sequences(head) {
                return Err(has_no_sequences(name, origin));
            }
            needs_records = !starts_as_sequences(head);
        }
        self.start_member(name, stamp, MemberKind::File)?;
        let bytes = intake::read(&mut self.pipeline, feed, origin)?;
        if needs_records && bytes.in_records == 0 {
            return Err(has_no_sequences(name, origin));
        }
        let (options, observer) = (&self.pipeline.options, self.pipeline.observer);
        self.notes.add(origin, &bytes, options, observer);
        self.pipeline.batch.manifest.end_member();
        Ok(())
    }

    fn is_guarded(&self, name: &[u8]) -> bool {
        matches!(self.vacated.get(name), Some((_, true)))
    }

    fn start_member(&mut self, name: &[u8], stamp: Option<Stamp>, kind: MemberKind) -> Result<()> {
        self.names.check(name, kind == MemberKind::Folder)?;
        if matches!(&kind, MemberKind::Link(target) if target.len() > MAX_NAME) {
            return Err(Error::refused(format_args!(
                "{}: a link's target may have at most {MAX_NAME} bytes",
                title(name)
            )));
        }
        self.names.insert(name, kind == MemberKind::Folder);
        let vacated = self.vacated.remove(name).map(|(place, _)| place);
        let place = vacated.or(self.chosen.take());
        let ordinal = place.unwrap_or_else(|| self.reserve(1));
        self.start_at(ordinal, name, stamp, kind)
    }

    fn start_at(
        &mut self,
        ordinal: u64,
        name: &[u8],
        stamp: Option<Stamp>,
        kind: MemberKind,
    ) -> Result<()> {
        self.pipeline.make_room_for_member()?;
        let name = name.to_vec();
        (self.pipeline.batch.manifest).start_member(ordinal, Identity::New { name, stamp, kind });
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        let observer = self.pipeline.observer;
        self.notes.finish(observer);
        match self.vacated.keys().min() {
            None => increments::mark(&self.bases, &self.pipeline.finish()?, observer),
            Some(name) => Err(Error::refused(format_args!(
                "nothing was given in place of member {}",
                title(name)
            ))),
        }
    }
}

fn has_no_sequences(name: &[u8], origin: &str) -> Error {
    let cause = format!(
        "has no sequences, but would replace member {}, which has",
        title(name)
    );
    Error::refused(cause).about(origin).with_hint(Hint::Force)
}
