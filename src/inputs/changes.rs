//! Tells the inputs that an archive already has from those that are new or have changed.

use std::collections::HashMap;
use std::io::{self, Read, Write};
use std::path::Path;

use super::entry::{Content, PendingMember};
use super::listing::Listing;
use crate::archive::format::{Member, MemberKind, coded_order};
use crate::archive::read::{Reader, Restorer};
use crate::archive::write::Names;
use crate::archive::{Observer, Result, Silent, go_on};
use crate::files::metadata::Stamp;
use crate::files::{Doubt, Source};

/// What an archive has already.
#[derive(Default)]
pub struct Unchanged {
    /// The count of those files and links.
    pub count: usize,
    /// The stamp that each has now, folders included, by its place among the members.
    pub stamps: Vec<(usize, Option<Stamp>)>,
}

impl Listing<'_> {
    /// Leaves out what `archive` has already. Contents are compared only if a file's size is the
    /// same and its times say that it may have been touched.
    pub fn drop_unchanged(
        &mut self,
        archive: &Reader,
        observer: &dyn Observer,
    ) -> Result<Unchanged> {
        let (members, mut names) = (&archive.directory.members, Names::default());
        (members.iter()).for_each(|one| names.insert(&one.name, one.kind == MemberKind::Folder));
        let places =
            HashMap::<&[u8], usize>::from_iter(members.iter().map(|one| &one.name[..]).zip(0..));
        let written = (archive.store.path.as_ref()).and_then(|path| path.metadata().ok());
        let written = written.map(|about| Stamp::of(&about).time());
        let (mut same, mut doubtful) = (HashMap::new(), Vec::new());
        for (number, entry) in self.entries.iter().enumerate() {
            let Some(&place) = places.get(&entry.name[..]) else {
                continue;
            };
            let member = &members[place];
            if member.kind != entry.kind || entry.size().is_some_and(|size| size != member.size()) {
                continue;
            }
            let is_untouched = |path| {
                member.stamp.map(Stamp::time) == entry.stamp.map(Stamp::time)
                    && last_touched(path) < written
            };
            match &entry.content {
                Content::None => _ = same.insert(number, place),
                Content::File(path, ..) if is_untouched(path) => _ = same.insert(number, place),
                content if content.is_at_rest() => doubtful.push((number, place)),
                _ => {}
            }
        }
        let stored = Vec::from_iter(doubtful.iter().map(|&(_, place)| &members[place]));
        let mut restorer = Restorer::new(archive, &stored, &Silent)?;
        for (number, place) in coded_order(&stored).into_iter().map(|at| doubtful[at]) {
            go_on(observer)?;
            if has_the_content(&self.entries[number], &members[place], &mut restorer) {
                same.insert(number, place);
            }
        }
        let (mut unchanged, mut numbers) = (Unchanged::default(), 0..);
        self.entries.retain(|entry| {
            let place = numbers.next().and_then(|number| same.get(&number));
            let is_folder = entry.kind == MemberKind::Folder;
            if let Some(&place) = place {
                unchanged.stamps.push((place, entry.stamp));
                unchanged.count += usize::from(!is_folder);
            }
            place.is_none() && !(is_folder && names.implies_folder(&entry.name))
        });
        Ok(unchanged)
    }
}

/// When anything about a file was last changed. Unlike its time of modification, nobody can set this.
fn last_touched(path: &Path) -> Option<(i64, u32)> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        (path.metadata().ok()).map(|about| (about.ctime(), about.ctime_nsec() as u32))
    }
    #[cfg(not(unix))]
    path.metadata().ok().map(|about| Stamp::of(&about).time())
}

/// A file that cannot be read counts as changed, and then fails as it is stored. So does the file
/// of a damaged member, which mends that.
fn has_the_content(entry: &PendingMember, member: &Member, restorer: &mut Restorer) -> bool {
    entry.open(&Doubt::default()).is_ok_and(|source| {
        let mut comparison = Comparison(source, Vec::new());
        restorer.restore(member, &mut comparison).is_ok()
            && matches!(comparison.0.read(&mut [0]), Ok(0))
    })
}

/// Fails unless what is written to it is what its source has next.
struct Comparison<'a>(Source<'a>, Vec<u8>);

impl Write for Comparison<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1.resize(bytes.len(), 0);
        self.0.read_exact(&mut self.1)?;
        (self.1 == bytes)
            .then_some(bytes.len())
            .ok_or(io::ErrorKind::InvalidData.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
