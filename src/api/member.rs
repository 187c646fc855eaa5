//! What an archive says about each of its members.

use std::fmt;
use std::hash::Hasher;
use std::time::SystemTime;

use twox_hash::XxHash3_64;

use super::archive::Archive;
use crate::archive::format;

/// A file, a folder or a symbolic link in an archive. It displays as its name, with control
/// characters escaped, or as `-` if it has none.
#[derive(Clone, Copy)]
pub struct Member<'a>(pub(super) &'a format::Member);

/// The kind of a [`Member`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MemberKind {
    /// A file, or what came from a stream.
    File,
    /// A folder. What is in it are members of their own.
    Folder,
    /// A symbolic link.
    Link,
}

impl<'a> Member<'a> {
    /// A relative path with `/` between its parts. Empty for a stream that was given no name.
    pub fn name(&self) -> &'a [u8] {
        &self.0.name
    }

    /// Whether it is a file, a folder or a link.
    pub fn kind(&self) -> MemberKind {
        match self.0.kind {
            format::MemberKind::File => MemberKind::File,
            format::MemberKind::Folder => MemberKind::Folder,
            format::MemberKind::Link(_) => MemberKind::Link,
        }
    }

    /// The bytes of its content.
    pub fn size(&self) -> u64 {
        self.0.size()
    }

    /// Its Unix permissions, unless it came from a stream.
    pub fn mode(&self) -> Option<u32> {
        self.0.stamp.map(|stamp| stamp.mode)
    }

    /// When it was last changed, unless it came from a stream.
    pub fn modified(&self) -> Option<SystemTime> {
        self.0.stamp?.modified()
    }

    /// Where a link leads.
    pub fn link_target(&self) -> Option<&'a [u8]> {
        match &self.0.kind {
            format::MemberKind::Link(target) => Some(target),
            _ => None,
        }
    }

    /// Whether it has content, but no sequence records that could be searched.
    pub(crate) fn is_plain(self) -> bool {
        self.0.is_plain()
    }

    /// Whether both are the very same member of an archive, which two of one name are not.
    pub(crate) fn is(self, other: Member) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl fmt::Display for Member<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(&self.0.title())
    }
}

impl fmt::Debug for Member<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        (formatter.debug_tuple("Member").field(&self.0.title())).finish()
    }
}

impl Archive {
    /// A hash of the members' names and checksums. If it is the same when an archive is opened
    /// again, so is the content. Nothing is decoded for it.
    pub fn fingerprint(&self) -> u64 {
        let mut hasher = XxHash3_64::new();
        for Member(member) in self.members() {
            let parts = member
                .parts
                .iter()
                .flat_map(|part| [part.len, part.checksum]);
            for number in parts.chain([member.name.len() as u64]) {
                hasher.write(&number.to_le_bytes());
            }
            hasher.write(&member.name);
        }
        hasher.finish()
    }
}
