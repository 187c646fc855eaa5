//! Which files an update has seen to be the same as their members.
//!
//! A file's size and time say little: `wget`, `rsync` and `tar` set times, and files can share one.
//! Its inode and time of last change cannot be set, but would make archives of the same files differ.
//! So they are kept beside the archive's content, hashed into a few sums that fit in an attribute.

use std::fs::{File, Metadata};
use std::io;

use twox_hash::XxHash3_64;

use super::entry::PendingMember;
use crate::files::metadata::{Inode, Stamp};
use crate::files::{attribute, set_attribute};

const ATTRIBUTE: &str = "user.supercoil.seen";
/// A changed file casts doubt on the others of its bucket. ext4 allows an attribute about 4 KiB.
const BUCKETS: usize = 256;

#[derive(Clone, PartialEq, Eq)]
pub struct Ledger([u64; BUCKETS]);

impl Default for Ledger {
    fn default() -> Self {
        Self([0; BUCKETS])
    }
}

impl Ledger {
    /// That of `archive`: empty if it has none, or has been written to since it got one.
    pub fn of(archive: &File) -> Self {
        let (mut ledger, stored) = (Self::default(), attribute(archive, ATTRIBUTE));
        let seal = archive.metadata().ok().map(|about| seal(&about));
        if let Some(sums) = seal.and_then(|seal| stored.strip_prefix(&seal[..])) {
            let sums = sums
                .as_chunks()
                .0
                .iter()
                .map(|sum| u64::from_le_bytes(*sum));
            (ledger.0.iter_mut().zip(sums)).for_each(|(own, sum)| *own = sum);
        }
        ledger
    }

    /// Leaves this with `archive`, which must be complete. Without it, updates only read more.
    pub fn leave_with(&self, archive: &File) -> io::Result<()> {
        if *self != Self::default() && *self != Self::of(archive) {
            let mut value = seal(&archive.metadata()?);
            value.extend(self.0.iter().flat_map(|sum| sum.to_le_bytes()));
            set_attribute(archive, ATTRIBUTE, &value);
        }
        Ok(())
    }

    pub fn add(&mut self, entry: &PendingMember, inode: Inode) {
        let (seconds, nanoseconds) = inode.changed;
        let is_unwrapped = entry.wrapper.is_some();
        let facts = [
            inode.number,
            seconds as u64,
            nanoseconds.into(),
            is_unwrapped.into(),
        ];
        let facts = facts.map(u64::to_le_bytes);
        let print = XxHash3_64::oneshot(&[facts.as_flattened(), &entry.name].concat());
        let sum = &mut self.0[bucket(entry)];
        *sum = sum.wrapping_add(print);
    }

    /// Whether both have the same files in the bucket of `entry`.
    pub fn agrees_on(&self, entry: &PendingMember, other: &Self) -> bool {
        self.0[bucket(entry)] == other.0[bucket(entry)]
    }
}

fn bucket(entry: &PendingMember) -> usize {
    XxHash3_64::oneshot(&entry.name) as usize % BUCKETS
}

/// Ties a ledger to its archive's content: an attribute outlasts `cp` onto the file.
fn seal(archive: &Metadata) -> Vec<u8> {
    let (seconds, nanoseconds) = Stamp::of(archive).time();
    let facts = [archive.len(), seconds as u64, nanoseconds.into()];
    facts.map(u64::to_le_bytes).concat()
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;
    use crate::archive::format::MemberKind;
    use crate::inputs::entry::Content;

    #[test]
    fn vouches_only_for_the_same_inode_and_the_same_archive() -> io::Result<()> {
        let entry = PendingMember {
            name: b"a.fa".to_vec(),
            stamp: None,
            kind: MemberKind::File,
            origin: String::new(),
            content: Content::None,
            wrapper: None,
            untar_into: None,
        };
        let with = |number, changed| {
            let mut ledger = Ledger::default();
            ledger.add(&entry, Inode { number, changed });
            ledger
        };
        let (seen, mut archive) = (with(7, (9, 1)), tempfile::tempfile()?);
        assert!(seen.agrees_on(&entry, &with(7, (9, 1))));
        for other in [with(8, (9, 1)), with(7, (9, 2)), Ledger::default()] {
            assert!(!seen.agrees_on(&entry, &other));
        }
        seen.leave_with(&archive)?;
        let has_attributes = !attribute(&archive, ATTRIBUTE).is_empty();
        assert_eq!(Ledger::of(&archive) == seen, has_attributes);
        archive.write_all(b"more")?;
        assert!(Ledger::of(&archive) == Ledger::default());
        Ok(())
    }
}
