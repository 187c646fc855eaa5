//! The files and folders named on the command line, as members.

use std::fs::{self, File};
use std::io::{self, Seek};
use std::path::{Component, Path, PathBuf};

use crate::archive::format::{MemberKind, printable};
use crate::archive::write::Writer;
use crate::archive::{Error, Observer, Result};
use crate::cli::streams::{input_name, is_standard_stream};
use crate::files::metadata::{self, Stamp};
use crate::files::{self, Feed, Source, Wrapper};

#[derive(clap::Args)]
pub struct Inputs {
    /// Files and folders; - is standard input
    #[arg(required = true, value_name = "FILE")]
    pub paths: Vec<PathBuf>,
    /// Keep gzip, BGZF, bzip2, xz and zstd files as they are, instead of their content
    #[arg(long)]
    pub verbatim: bool,
}

pub struct Entry {
    path: PathBuf,
    name: Vec<u8>,
    stamp: Option<Stamp>,
    kind: MemberKind,
    /// Of the text, if that is known.
    size: Option<u64>,
}

/// A relative path is kept whole. Of one that is absolute or climbs, only the last part is.
fn member_name(path: &Path) -> io::Result<Vec<u8>> {
    let parts: Vec<Component> = path
        .components()
        .filter(|part| *part != Component::CurDir)
        .collect();
    if parts
        .iter()
        .all(|part| matches!(part, Component::Normal(_)))
    {
        return Ok(Vec::from_iter(
            parts
                .iter()
                .map(|part| metadata::name_bytes(part.as_os_str())),
        )
        .join(&b'/'));
    }
    let named = if path.file_name().is_some() {
        path.to_owned()
    } else {
        fs::canonicalize(path)?
    };
    Ok(metadata::name_bytes(named.file_name().unwrap_or_default()).to_vec())
}

/// The wrapper of a regular file, which is left at its start.
fn wrapper_of(mut file: &File) -> io::Result<Option<Wrapper>> {
    let head = files::peek(file, Wrapper::MAGIC_LEN)?.0;
    file.rewind().map(|()| Wrapper::detect(&head))
}

impl Inputs {
    /// Everything to be stored, folders before their contents, leaving out the `archive` itself.
    pub fn list(&self, archive: Option<&Path>, note: impl Fn(String)) -> Result<Vec<Entry>> {
        let archive = archive
            .and_then(|path| fs::metadata(path).ok())
            .filter(|about| about.is_file());
        let mut pending: Vec<(PathBuf, Option<Vec<u8>>)> = self
            .paths
            .iter()
            .rev()
            .map(|path| (path.clone(), None))
            .collect();
        let mut entries = Vec::new();
        while let Some((path, inner_name)) = pending.pop() {
            let mut visit = || -> io::Result<()> {
                let is_named = inner_name.is_none();
                if is_named && is_standard_stream(&path) {
                    entries.push(Entry {
                        path: path.clone(),
                        name: Vec::new(),
                        stamp: None,
                        kind: MemberKind::File,
                        size: None,
                    });
                    return Ok(());
                }
                // A link is followed if the user names it, and stored as a link inside a folder.
                let about = if is_named {
                    fs::metadata(&path)
                } else {
                    fs::symlink_metadata(&path)
                }?;
                let name = inner_name.clone().map_or_else(|| member_name(&path), Ok)?;
                let mut entry = Entry {
                    path: path.clone(),
                    name,
                    stamp: Some(Stamp::of(&about)),
                    kind: MemberKind::File,
                    size: Some(0),
                };
                if archive
                    .as_ref()
                    .is_some_and(|archive| metadata::is_same_file(archive, &about))
                {
                    if is_named {
                        return Err(io::Error::other("is the archive itself"));
                    }
                    note(format!(
                        "{}: is the archive itself, so it is left out",
                        path.display()
                    ));
                    return Ok(());
                } else if about.is_dir() {
                    let mut children = fs::read_dir(&path)?
                        .map(|child| Ok(child?.file_name()))
                        .collect::<io::Result<Vec<_>>>()?;
                    children.sort();
                    let separator = if entry.name.is_empty() {
                        &b""[..]
                    } else {
                        b"/"
                    };
                    pending.extend(children.iter().rev().map(|child| {
                        (
                            path.join(child),
                            Some([&entry.name, separator, metadata::name_bytes(child)].concat()),
                        )
                    }));
                    entry.kind = MemberKind::Folder;
                } else if about.is_symlink() {
                    entry.kind = MemberKind::Link(
                        metadata::name_bytes(fs::read_link(&path)?.as_os_str()).to_vec(),
                    );
                } else if about.is_file() {
                    let wrapper = wrapper_of(&File::open(&path)?)?.filter(|_| !self.verbatim);
                    entry.size = wrapper.is_none().then_some(about.len());
                    entry.name = wrapper.map_or(entry.name.clone(), |wrapper| {
                        wrapper.inner_name(&entry.name)
                    });
                } else if is_named {
                    (entry.stamp, entry.size) = (None, None);
                } else {
                    note(format!(
                        "{}: is not a file, a folder or a link, so it is left out",
                        path.display()
                    ));
                    return Ok(());
                }
                if !entry.name.is_empty() {
                    entries.push(entry);
                }
                Ok(())
            };
            visit().map_err(|cause| Error::in_file(path.display(), cause))?;
        }
        Ok(entries)
    }

    pub fn store(
        &self,
        entries: &[Entry],
        writer: &mut Writer,
        observer: &dyn Observer,
    ) -> Result<()> {
        writer.check_names(
            entries
                .iter()
                .filter(|entry| entry.kind != MemberKind::Folder)
                .map(|entry| &entry.name[..]),
        )?;
        for entry in entries {
            if entry.kind != MemberKind::File {
                writer.add_entry(&entry.name, entry.stamp, entry.kind.clone())?;
                continue;
            }
            let origin = input_name(&entry.path);
            let (wrapper, feed) = self
                .open(entry)
                .map_err(|cause| Error::in_file(&origin, cause))?;
            if let Some(wrapper) = wrapper {
                let name = if entry.name.is_empty() {
                    String::new()
                } else {
                    format!(", as {}", printable(&entry.name))
                };
                observer.note(&format_args!(
                    "{origin}: storing the content of this {} data{name}",
                    wrapper.name()
                ));
            }
            writer.add_file(&entry.name, entry.stamp, feed, &origin)?;
        }
        Ok(())
    }

    fn open(&self, entry: &Entry) -> io::Result<(Option<Wrapper>, Feed<'static>)> {
        let source: Source = if entry.name.is_empty() {
            Box::new(io::stdin())
        } else {
            let file = File::open(&entry.path)?;
            if let Some(feed) = entry.size.and_then(|_| Feed::mapped(&file)) {
                return Ok((None, feed));
            }
            Box::new(file)
        };
        let (wrapper, source) = if self.verbatim {
            (None, source)
        } else {
            files::unwrap(source)?
        };
        Ok((wrapper, Feed::streamed(source)))
    }
}

impl Entry {
    /// The last part of the member's name.
    pub fn file_name(&self) -> PathBuf {
        metadata::name_path(
            self.name
                .rsplit(|&byte| byte == b'/')
                .next()
                .unwrap_or_default(),
        )
    }

    /// The mode of a regular file.
    pub fn mode(&self) -> Option<u32> {
        self.stamp
            .filter(|_| self.kind == MemberKind::File)
            .map(|stamp| stamp.mode)
    }
}

pub fn total_size(entries: &[Entry]) -> Option<u64> {
    entries.iter().map(|entry| entry.size).sum()
}
