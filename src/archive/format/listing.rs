//! Gathers the frames of one archive, or of several that were joined, into a directory.

use std::collections::HashMap;

use super::directory::{Base, Directory, Settings};
use super::frame::{FIRST_FRAMED, Frame, Identity, MemberEntry};
use super::member::{Member, MemberKind, MemberPart};
use super::recovery::Recovery;
use crate::record::{Damage, require};

/// What must be remembered from one frame to the next.
#[derive(Clone, Default)]
pub struct Listing {
    /// How many members earlier archives have brought.
    first: usize,
    /// Of the members since.
    ordinals: Vec<u64>,
    /// How many of those stand where they will be listed.
    in_place: usize,
    /// The members that go on in a later frame, by ordinal.
    unfinished: HashMap<u64, usize>,
    next_frame: u64,
    /// Where the members of each archive after the first start.
    joints: Vec<usize>,
}

impl Listing {
    /// How many of the directory's first members stand where they will be listed.
    pub fn settled(&self) -> usize {
        self.first + self.in_place
    }

    /// Takes in as much of `frame` as makes sense, and fails if that is not all.
    pub fn add_frame(
        &mut self,
        directory: &mut Directory,
        frame: Frame,
        version: u8,
    ) -> Result<(), Damage> {
        let mut outcome = Ok(());
        if frame.number < self.next_frame {
            outcome = self.end_archive(directory);
        }
        self.next_frame = frame.number + 1;
        adopt(directory, version, frame.settings, &frame.bases);
        let segment = directory.segments.len() as u32;
        directory.segments.extend(frame.segment);
        for entry in frame.entries {
            outcome = outcome.and(self.add_entry(&mut directory.members, entry, segment));
        }
        if frame.is_last {
            outcome = outcome.and(self.end_archive(directory));
        }
        outcome
    }

    fn add_entry(
        &mut self,
        members: &mut Vec<Member>,
        entry: MemberEntry,
        segment: u32,
    ) -> Result<(), Damage> {
        let index = match entry.identity {
            Identity::New { name, stamp, kind } => {
                let place = self.ordinals.len();
                self.in_place +=
                    usize::from(self.in_place == place && entry.ordinal == place as u64);
                self.ordinals.push(entry.ordinal);
                members.push(Member {
                    name,
                    stamp,
                    kind,
                    parts: Vec::with_capacity(entry.part.iter().len()),
                    is_whole: false,
                });
                members.len() - 1
            }
            Identity::Continued { parts_before } => (self.unfinished.remove(&entry.ordinal))
                .filter(|&index| members[index].parts.len() as u64 == parts_before)
                .ok_or(Damage("an earlier part of a member is missing"))?,
        };
        let part = entry.part.map(|part| MemberPart { segment, ..part });
        members[index].parts.extend(part);
        members[index].is_whole = !entry.goes_on;
        if entry.goes_on {
            self.unfinished.insert(entry.ordinal, index);
        }
        Ok(())
    }

    /// Takes in a whole archive of version 1.
    pub fn add_archive(&mut self, directory: &mut Directory, mut archive: Directory) {
        // Only damage, which has been reported, can have left an earlier archive without its end.
        let _ = self.end_archive(directory);
        adopt(
            directory,
            archive.version,
            archive.settings(),
            &archive.bases,
        );
        let parts = archive.members.iter_mut().flat_map(|one| &mut one.parts);
        parts.for_each(|part| part.segment += directory.segments.len() as u32);
        directory.segments.append(&mut archive.segments);
        if directory.members.is_empty() {
            directory.members = archive.members;
        } else {
            directory.members.append(&mut archive.members);
        }
        self.first = directory.members.len();
        self.joints.push(self.first);
    }

    /// Puts the members of the archive that has just ended in their order.
    pub fn end_archive(&mut self, directory: &mut Directory) -> Result<(), Damage> {
        let mut ordinals = std::mem::take(&mut self.ordinals);
        if !ordinals.is_sorted() {
            let members = directory.members.drain(self.first..);
            let mut keyed: Vec<(u64, Member)> = ordinals.iter().copied().zip(members).collect();
            keyed.sort_by_key(|(ordinal, _)| *ordinal);
            (directory.members).extend(keyed.into_iter().map(|(_, member)| member));
            ordinals.sort_unstable();
        }
        (self.first, self.in_place, self.next_frame) = (directory.members.len(), 0, 0);
        self.joints.push(self.first);
        let is_whole = std::mem::take(&mut self.unfinished).is_empty();
        require(is_whole, "the last part of a member is missing")?;
        let is_distinct = ordinals.is_sorted_by(|a, b| a < b);
        require(is_distinct, "two members have one place in the listing")
    }

    /// Where archives were joined between two files of one name, makes those one file. What the
    /// filter wrote has no name, and so comes back as gzip would give it.
    pub fn join_files(mut self, members: &mut Vec<Member>) {
        self.joints.dedup();
        for joint in self.joints.into_iter().rev() {
            if let Some([before, after]) = members.get_mut(joint.saturating_sub(1)..=joint)
                && before.name == after.name
                && before.is_whole
                && before.kind == MemberKind::File
                && after.kind == MemberKind::File
            {
                before.parts.append(&mut after.parts);
                before.is_whole = after.is_whole;
                members.remove(joint);
            }
        }
    }
}

/// The first archive's settings stand for all that were joined to it.
fn adopt(directory: &mut Directory, version: u8, settings: Settings, bases: &[Base]) {
    if directory.version == 0 {
        (directory.version, directory.level, directory.codec) =
            (version, settings.level, settings.codec);
    }
    directory.unordered |= settings.unordered;
    directory.recovery = directory.recovery.max(match version {
        ..=FIRST_FRAMED => Recovery::Standard,
        _ => settings.recovery,
    });
    Base::note_all(&mut directory.bases, bases);
}
