//! A file that appears under its name whole or not at all.
//!
//! It starts with no name (`O_TMPFILE`), so that not even a kill can leave it behind, and is linked
//! into place. NFS, Lustre, SMB and exFAT each lack some of the calls that this takes, so every step
//! has a fallback, down to a hidden file and a plain rename.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use super::links::MOST_LINKS;
use super::permissions::{self, PRIVATE};
use super::system;
use super::temporary::Temporary;
use crate::text::{Hint, Remark};

/// Written beside its target, and gone unless it is committed.
pub struct AtomicFile {
    file: File,
    staging: Staging,
    target: PathBuf,
    overwrite: bool,
    /// The file that it is to replace, than which it is no more readable.
    replaced: Option<fs::Metadata>,
}

enum Staging {
    /// The target is a device, a pipe or an open descriptor, which a rename would not reach.
    Direct,
    Nameless,
    Named(Temporary),
}

impl AtomicFile {
    /// Writes to where `target` leads, through symbolic links, as a shell's `>` would.
    /// A new file starts with `mode`, less the umask.
    pub fn create_with_mode(target: &Path, overwrite: bool, mode: u32) -> io::Result<Self> {
        let direct = |file| Self {
            file,
            staging: Staging::Direct,
            target: target.to_owned(),
            overwrite,
            replaced: None,
        };
        let mut end = target.to_owned();
        for _ in 0..MOST_LINKS {
            if let Some(file) = system::descriptor_named(&end) {
                return file.map(direct);
            }
            let Ok(next) = fs::read_link(&end) else { break };
            end = folder_of(&end).join(next);
        }
        match fs::metadata(target) {
            Ok(found) if found.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
            Ok(found) if !found.is_file() => {
                OpenOptions::new().write(true).open(target).map(direct)
            }
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => Err(cause),
            _ if !overwrite && end != target => Err(already_exists()),
            _ => Self::create_regular(&end, overwrite, mode),
        }
    }

    /// Takes the place of whatever is at `target`, and never writes through it.
    pub fn create_regular(target: &Path, overwrite: bool, mode: u32) -> io::Result<Self> {
        let replaced = fs::symlink_metadata(target).ok();
        if !overwrite && replaced.is_some() {
            return Err(already_exists());
        }
        let replaced = replaced.filter(fs::Metadata::is_file);
        let allowed = |old| permissions::mode_of(old) | PRIVATE;
        let mode = mode & replaced.as_ref().map_or(mode, allowed);
        let (file, staging) = match system::create_nameless(folder_of(target), mode) {
            Some(file) => (file, Staging::Nameless),
            None => {
                let (file, path) = create_beside(target, mode)?;
                (file, Staging::Named(path))
            }
        };
        Ok(Self {
            file,
            staging,
            target: target.to_owned(),
            overwrite,
            replaced,
        })
    }

    /// The file being written, which can also be read, unless it is a device or a pipe.
    pub fn staged(&self) -> Option<&File> {
        (!matches!(self.staging, Staging::Direct)).then_some(&self.file)
    }

    pub fn is_terminal(&self) -> bool {
        io::IsTerminal::is_terminal(&self.file)
    }

    /// Gives the file its name once its bytes are on the disk.
    pub fn commit(self) -> io::Result<()> {
        let folder = self.staged().map(|_| folder_of(&self.target).to_owned());
        self.give_name(system::sync_file)?;
        if let Some(folder) = folder {
            // Not every system can sync a folder, and the file is whole either way.
            let _ = File::open(folder).and_then(|folder| folder.sync_all());
        }
        Ok(())
    }

    /// Gives the file its name at once. For many files, which the caller syncs together.
    pub fn commit_unsynced(self) -> io::Result<()> {
        self.give_name(system::sync_in_batch)
    }

    fn give_name(self, settle: fn(&File) -> io::Result<()>) -> io::Result<()> {
        if let Some(replaced) = &self.replaced {
            permissions::narrow_to(&self.file, replaced)?;
        }
        let temporary = match self.staging {
            Staging::Direct => return Ok(()),
            Staging::Named(path) => settle(&self.file).map(|()| path)?,
            Staging::Nameless => {
                settle(&self.file)?;
                let link = |path: &Path| system::link_nameless(&self.file, path);
                if link(&self.target).is_ok() {
                    return Ok(());
                }
                match Temporary::within(folder_of(&self.target), link) {
                    Ok(((), path)) => path,
                    Err(_) => {
                        let (copy, path) = copy_beside(&self.file, &self.target)?;
                        settle(&copy).map(|()| path)?
                    }
                }
            }
        };
        temporary.rename(|path| match self.overwrite {
            true => fs::rename(path, &self.target),
            false => rename_to_new(path, &self.target),
        })
    }
}

fn create_beside(target: &Path, mode: u32) -> io::Result<(File, Temporary)> {
    let mut options = OpenOptions::new();
    options.read(true).write(true).create_new(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, mode);
    Temporary::within(folder_of(target), |path| options.open(path))
}

/// For a nameless file that cannot be linked.
fn copy_beside(mut file: &File, target: &Path) -> io::Result<(File, Temporary)> {
    let (mut copy, path) = create_beside(target, PRIVATE)?;
    file.rewind()?;
    io::copy(&mut file, &mut copy)?;
    let _ = file.metadata()?.modified().map(|at| copy.set_modified(at));
    permissions::copy_access(file, &copy)?;
    Ok((copy, path))
}

/// Renames unless `to` exists, by the first of three ways that the file system has. Only the last
/// leaves a moment in which another process could make `to` and lose it.
fn rename_to_new(from: &Path, to: &Path) -> io::Result<()> {
    if system::rename_exclusive(from, to).is_ok() {
        Ok(())
    } else if fs::hard_link(from, to).is_ok() {
        fs::remove_file(from)
    } else if fs::symlink_metadata(to).is_ok() {
        Err(already_exists())
    } else {
        fs::rename(from, to)
    }
}

/// The folder that `path` is in; `.` for a bare name.
fn folder_of(path: &Path) -> &Path {
    let parent = path.parent().filter(|p| !p.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}

fn already_exists() -> io::Error {
    io::Error::new(
        io::ErrorKind::AlreadyExists,
        Remark::hinted("already exists", Hint::Overwrite),
    )
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_commit_leaves_a_file() {
        let folder = tempfile::tempdir().unwrap();
        let target = folder.path().join("out");
        let mut dropped = AtomicFile::create_with_mode(&target, false, 0o666).unwrap();
        dropped.write_all(b"half").unwrap();
        drop(dropped);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);

        let mut kept = AtomicFile::create_with_mode(&target, false, 0o666).unwrap();
        let late = AtomicFile::create_with_mode(&target, false, 0o666).unwrap();
        kept.write_all(b"whole").unwrap();
        kept.commit().unwrap();
        assert!(late.commit().is_err());
        assert_eq!(fs::read(&target).unwrap(), b"whole");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
        assert!(AtomicFile::create_with_mode(&target, false, 0o666).is_err());
    }
}
