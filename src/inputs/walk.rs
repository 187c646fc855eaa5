//! Finds everything under a path, folders before their contents and in the order of their names.

use std::fs::{self, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use super::entry::{Content, PendingMember, inside};
use crate::archive::format::MemberKind;
use crate::archive::{Error, Observer, Result};
use crate::files::metadata::{self, Stamp};
use crate::files::permissions::Audience;

pub struct Walk<'a> {
    /// The archive being written, which is left out.
    pub archive: Option<Metadata>,
    /// Whether links inside folders are followed. One that the user names always is.
    pub dereference: bool,
    pub observer: &'a dyn Observer,
    /// Of all that has been found.
    pub audience: Audience,
}

/// A path, its member's name, and how many folders lie between it and the start.
type Pending = (PathBuf, Vec<u8>, usize);

impl Walk<'_> {
    /// The entries at and under `path`, which is called `name`.
    pub fn entries(&mut self, path: &Path, name: Vec<u8>) -> Result<Vec<PendingMember>> {
        let mut pending: Vec<Pending> = vec![(path.to_owned(), name, 0)];
        let (mut entries, mut above) = (Vec::new(), Vec::new());
        while let Some(next) = pending.pop() {
            above.truncate(next.2);
            let entry = self.visit(&next, &mut above, &mut pending);
            let entry = entry.map_err(|cause| Error::in_file(next.0.display(), cause))?;
            // The current folder has no name, and is no member.
            entries.extend(entry.filter(|entry| !entry.name.is_empty()));
        }
        Ok(entries)
    }

    fn visit(
        &mut self,
        (path, name, depth): &Pending,
        above: &mut Vec<Metadata>,
        pending: &mut Vec<Pending>,
    ) -> io::Result<Option<PendingMember>> {
        let (is_named, origin) = (*depth == 0, path.display().to_string());
        let about = match is_named || self.dereference {
            true => fs::metadata(path)?,
            false => fs::symlink_metadata(path)?,
        };
        let is_this = |other: &Metadata| metadata::is_same_file(other, &about);
        let (kind, content) = if self.archive.as_ref().is_some_and(is_this) {
            if is_named {
                return Err(io::Error::other("is the archive itself"));
            }
            let note = format_args!("{origin}: is the archive itself, so it is left out");
            self.observer.note(&note);
            return Ok(None);
        } else if about.is_dir() {
            if above.iter().any(is_this) {
                return Err(io::Error::other("leads back to a folder that it is in"));
            }
            above.push(about.clone());
            let children = fs::read_dir(path)?.map(|child| Ok(child?.file_name()));
            let mut children = children.collect::<io::Result<Vec<_>>>()?;
            children.sort();
            pending.extend(children.iter().rev().map(|child| {
                let name = inside(name, metadata::name_bytes(child));
                (path.join(child), name, depth + 1)
            }));
            (MemberKind::Folder, Content::None)
        } else if about.is_symlink() {
            let target = metadata::name_bytes(fs::read_link(path)?.as_os_str()).to_vec();
            (MemberKind::Link(target), Content::None)
        } else if about.is_file() {
            (MemberKind::File, Content::File(path.clone(), about.len()))
        } else if is_named {
            (MemberKind::File, Content::Pipe(path.clone()))
        } else {
            let warning = "is not a file, a folder or a link, so it is left out";
            self.observer.warn(&format_args!("{origin}: {warning}"));
            return Ok(None);
        };
        if about.is_file() || about.is_dir() {
            self.audience.narrow(&about);
        }
        Ok(Some(PendingMember {
            name: name.clone(),
            stamp: (!matches!(content, Content::Pipe(_))).then(|| Stamp::of(&about)),
            kind,
            origin,
            content,
            wrapper: None,
            untar_into: None,
        }))
    }
}
