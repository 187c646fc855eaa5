//! Stores the files of a tar stream as members, as they come.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::io::{self, Read};

use super::entry::{inside, tidy_name};
use super::wrapped::{follow_unwrapped, unwrap_stream};
use crate::archive::format::MemberKind;
use crate::archive::write::Writer;
use crate::archive::{Error, Observer, Result};
use crate::files::metadata::Stamp;
use crate::files::permissions::FOLDER_BITS;
use crate::files::tar::{BLOCK, LONGEST_HEADERS, is_sparse, is_tar_header};
use crate::files::{self, Doubt, Feed, Source, Wrapper};
use crate::text::printable;

/// Whether `source` starts with a tar header, and the stream from its start.
pub fn is_tar(source: Source) -> io::Result<(bool, Source)> {
    let (head, source) = files::peek(source, BLOCK)?;
    Ok((is_tar_header(&head), source))
}

/// A tar stream on its way into an archive.
pub struct Untar<'a> {
    /// How messages name it.
    pub origin: &'a str,
    /// The folder that its members go into, which may have no name.
    pub folder: &'a [u8],
    pub verbatim: bool,
    pub observer: &'a dyn Observer,
}

/// The tar crate reads the headers through this, and the files' bytes go straight to the writer.
struct Tap<'a> {
    source: Source<'a>,
    /// Bytes that have gone to the writer, and that the crate has yet to pass over.
    taken: u64,
    /// Bytes that the crate has read since the last entry, and how many of those were not zeros.
    since_entry: u64,
    in_headers: u64,
}

struct Headers<'t, 'a>(&'t RefCell<Tap<'a>>);

impl Read for Headers<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let tap = &mut *self.0.borrow_mut();
        if tap.taken > 0 {
            let count = tap.taken.min(buffer.len() as u64);
            tap.taken -= count;
            return Ok(count as usize);
        } else if tap.in_headers > LONGEST_HEADERS {
            return Err(io::Error::other("an entry's headers are too long"));
        }
        let count = tap.source.read(buffer)?;
        tap.since_entry += count as u64;
        // The crate asks for one block at a time where zeros may pad the stream.
        if buffer.len() > BLOCK || buffer[..count].iter().any(|&byte| byte != 0) {
            tap.in_headers += count as u64;
        }
        Ok(count)
    }
}

impl Untar<'_> {
    pub fn store(&self, source: Source, writer: &mut Writer) -> Result<()> {
        let failed = |cause| Error::in_file(self.origin, cause);
        let tap = RefCell::new(Tap {
            source,
            taken: 0,
            since_entry: 0,
            in_headers: 0,
        });
        let mut archive = tar::Archive::new(Headers(&tap));
        // Tar files may have been joined.
        archive.set_ignore_zeros(true);
        let (mut links, mut stamps, mut renamed) = (Vec::new(), Vec::new(), HashMap::new());
        let mut files = HashSet::new();
        for entry in archive.entries().map_err(failed)? {
            let mut entry = entry.map_err(failed)?;
            if entry.header().entry_type().is_pax_global_extensions() {
                continue;
            }
            let origin = format!("{}: {}", self.origin, printable(entry.path_bytes()));
            let refuse = |cause: &str| Error::refused(cause).about(&origin);
            let named = |path: &[u8]| match tidy_name(path) {
                Some(name) if name.is_empty() => Ok(self.folder.to_vec()),
                Some(name) => Ok(inside(self.folder, &name)),
                None => Err(refuse("this name leads outside the archive")),
            };
            let (name, kind) = (named(&entry.path_bytes())?, entry.header().entry_type());
            let stamp = stamp_of(entry.header());
            let target = entry.link_name_bytes().unwrap_or_default().into_owned();
            if kind.is_dir() || entry.path_bytes().ends_with(b"/") {
                if name != self.folder {
                    writer.add_entry(&name, stamp, MemberKind::Folder)?;
                }
            } else if kind.is_gnu_sparse() || is_sparse(&mut entry) {
                return Err(refuse("is a sparse file; unpack it with tar"));
            } else if kind.is_symlink() {
                links.push((name, target));
                stamps.push(stamp);
            } else if kind.is_hard_link() {
                let warning = "is a hard link, and is stored as a symbolic one";
                self.observer.warn(&format_args!("{origin}: {warning}"));
                let target = files::links::target(&name, &named(&target)?);
                links.push((name, target));
                stamps.push(stamp);
            } else if kind.is_file() || kind.is_contiguous() {
                let tap = &mut *tap.borrow_mut();
                let mut content = (&mut tap.source).take(entry.size());
                // Where the stream has both `x.fa` and `x.fa.gz`, the second stays as it is.
                let may_unwrap = !self.verbatim && !files.contains(&Wrapper::without_ending(&name));
                let stored = self.store_file(
                    (&name, may_unwrap),
                    stamp,
                    Box::new(&mut content),
                    &origin,
                    writer,
                )?;
                files.insert(stored.as_ref().unwrap_or(&name).clone());
                if content.limit() > 0 {
                    return Err(refuse("the tar stream is truncated"));
                }
                renamed.extend(stored.map(|stored| (name, stored)));
                tap.taken = entry.size();
            } else {
                let warning = "is not a file, a folder or a link, so it is left out";
                self.observer.warn(&format_args!("{origin}: {warning}"));
            }
            let tap = &mut *tap.borrow_mut();
            (tap.since_entry, tap.in_headers) = (0, 0);
        }
        // A file's padding is less than a block, and a whole stream ends with blocks of zeros.
        if tap.borrow().since_entry < BLOCK as u64 {
            return Err(Error::refused("the tar stream is truncated").about(self.origin));
        }
        if !renamed.is_empty() {
            let (origin, count) = (self.origin, renamed.len());
            let note = format_args!(
                "{origin}: storing the content of its {count} compressed files of sequences"
            );
            self.observer.note(&note);
        }
        follow_unwrapped(&mut links, renamed, |name| is_free(writer, name));
        for ((name, target), stamp) in links.into_iter().zip(stamps) {
            writer.add_entry(&name, stamp, MemberKind::Link(target))?;
        }
        Ok(())
    }

    /// Returns the member's name if the file was unwrapped.
    fn store_file(
        &self,
        (name, may_unwrap): (&[u8], bool),
        stamp: Option<Stamp>,
        mut content: Source,
        origin: &str,
        writer: &mut Writer,
    ) -> Result<Option<Vec<u8>>> {
        let failed = |cause| Error::in_file(origin, cause);
        let (mut wrapper, doubt) = (None, Doubt::default());
        if may_unwrap {
            (wrapper, content) = unwrap_stream(content, &doubt).map_err(failed)?;
        }
        let inner = wrapper.map(|_| Wrapper::without_ending(name));
        let name = inner.as_deref().unwrap_or(name);
        writer.add_file(name, stamp, Feed::streamed(content), origin)?;
        if let Some(doubt) = doubt.get() {
            self.observer.warn(&format_args!("{origin}: {doubt}"));
        }
        Ok(inner)
    }
}

fn is_free(writer: &Writer, name: &[u8]) -> bool {
    writer.check_names([name].into_iter()).is_ok()
}

fn stamp_of(header: &tar::Header) -> Option<Stamp> {
    let special = if header.entry_type().is_dir() {
        FOLDER_BITS
    } else {
        0
    };
    Some(Stamp {
        mode: header.mode().ok()? & (0o777 | special),
        seconds: header.mtime().ok()? as i64,
        nanoseconds: 0,
    })
}
