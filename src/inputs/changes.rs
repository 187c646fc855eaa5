//! Tells the inputs that an archive already has from those that are new or have changed.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Write};
use std::time::SystemTime;

use super::entry::{Content, PendingMember};
use super::ledger::Ledger;
use super::listing::Listing;
use crate::archive::format::{Member, MemberKind, coded_order};
use crate::archive::read::{Reader, Restorer};
use crate::archive::write::Names;
use crate::archive::{Observer, Result, Silent, go_on};
use crate::files::metadata::{Inode, Stamp};
use crate::files::{Doubt, Source};

/// The coarsest step of a file system's clock, in seconds. A file may change twice within it unseen.
const CLOCK_STEP: i64 = 2;

/// What an archive has already.
#[derive(Default)]
pub struct Unchanged {
    /// The count of those files and links.
    pub count: usize,
    /// The stamp that each has now, folders included, by its place among the members.
    pub stamps: Vec<(usize, Option<Stamp>)>,
    /// For the archive, once it has all that is still listed.
    pub ledger: Ledger,
}

impl Listing<'_> {
    /// Leaves out what `archive`, which is read from `file`, has already. Contents are compared only
    /// if a file's size is the same, and the [`Ledger`] does not vouch for it.
    pub fn drop_unchanged(
        &mut self,
        archive: &Reader,
        file: &File,
        observer: &dyn Observer,
    ) -> Result<Unchanged> {
        let (members, mut names) = (&archive.directory.members, Names::default());
        (members.iter()).for_each(|one| names.insert(&one.name, one.kind == MemberKind::Folder));
        let places =
            HashMap::<&[u8], usize>::from_iter(members.iter().map(|one| &one.name[..]).zip(0..));
        let now = SystemTime::UNIX_EPOCH
            .elapsed()
            .unwrap_or_default()
            .as_secs() as i64;
        let (mut unchanged, mut present) = (Unchanged::default(), Ledger::default());
        let (mut same, mut doubtful) = (HashMap::new(), Vec::new());
        for (number, entry) in self.entries.iter().enumerate() {
            let place = places.get(&entry.name[..]);
            let inode = match &entry.content {
                Content::File(path, _) if entry.untar_into.is_none() => Inode::at(path),
                _ => None,
            };
            if let Some(inode) = inode {
                place.inspect(|_| present.add(entry, inode));
                if inode.changed.0 < now - CLOCK_STEP {
                    unchanged.ledger.add(entry, inode);
                }
            }
            let Some((place, member)) = place.map(|&place| (place, &members[place])) else {
                continue;
            };
            if member.kind != entry.kind || entry.size().is_some_and(|size| size != member.size()) {
                continue;
            }
            if matches!(entry.content, Content::None) {
                same.insert(number, place);
            } else if entry.content.is_at_rest() {
                doubtful.push((number, place, inode.is_some()));
            }
        }
        let seen = Ledger::of(file);
        doubtful.retain(|&(number, place, is_entered)| {
            let is_vouched_for = is_entered && seen.agrees_on(&self.entries[number], &present);
            same.extend(is_vouched_for.then_some((number, place)));
            !is_vouched_for
        });
        let stored = Vec::from_iter(doubtful.iter().map(|&(_, place, _)| &members[place]));
        let mut restorer = Restorer::new(archive, &stored, &Silent)?;
        for (number, place, _) in coded_order(&stored).into_iter().map(|at| doubtful[at]) {
            go_on(observer)?;
            if has_the_content(&self.entries[number], &members[place], &mut restorer) {
                same.insert(number, place);
            }
        }
        let mut numbers = 0..;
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
