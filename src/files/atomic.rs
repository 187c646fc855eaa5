//! A file that appears under its name whole or not at all.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

/// Written beside its target, and gone unless it is committed.
pub struct AtomicFile {
    file: File,
    staging: Staging,
    target: PathBuf,
    overwrite: bool,
}

enum Staging {
    /// The target is a device or a named pipe, which a rename would destroy.
    Direct,
    /// The file has no name yet, so that not even a kill can leave it behind.
    Nameless,
    Named(TempPath),
}

impl AtomicFile {
    pub fn create(target: &Path, overwrite: bool) -> io::Result<Self> {
        match fs::metadata(target) {
            Ok(found) if found.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
            Ok(found) if !found.is_file() => {
                let file = OpenOptions::new().write(true).open(target)?;
                Ok(Self {
                    file,
                    staging: Staging::Direct,
                    target: target.to_owned(),
                    overwrite,
                })
            }
            _ => Self::create_regular(target, overwrite),
        }
    }

    /// As [`AtomicFile::create`], but never writes through whatever is at `target` now.
    pub fn create_regular(target: &Path, overwrite: bool) -> io::Result<Self> {
        if !overwrite && fs::symlink_metadata(target).is_ok() {
            return Err(already_exists());
        }
        let (file, staging) = match nameless::create(folder_of(target)) {
            Some(file) => (file, Staging::Nameless),
            None => {
                let (file, path) = beside(target, |path| File::create_new(path))?;
                (file, Staging::Named(path))
            }
        };
        Ok(Self {
            file,
            staging,
            target: target.to_owned(),
            overwrite,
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
        self.staged().map(File::sync_all).transpose()?;
        let temporary = match self.staging {
            Staging::Direct => return Ok(()),
            Staging::Nameless => beside(&self.target, |path| nameless::link(&self.file, path))?.1,
            Staging::Named(path) => path,
        };
        let renamed = if self.overwrite {
            temporary.persist(&self.target)
        } else {
            temporary.persist_noclobber(&self.target)
        };
        renamed.map_err(|failure| match failure.error.kind() {
            io::ErrorKind::AlreadyExists => already_exists(),
            _ => failure.error,
        })?;
        // Not every system can sync a folder, and the file is whole either way.
        let _ = File::open(folder_of(&self.target)).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

/// Calls `make` with a free temporary name in the folder of `target`.
fn beside<T>(target: &Path, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, TempPath)> {
    let made = tempfile::Builder::new()
        .prefix(".supercoil-")
        .make_in(folder_of(target), make)?;
    Ok(made.into_parts())
}

#[cfg(target_os = "linux")]
mod nameless {
    use std::ffi::CString;
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::OpenOptionsExt;

    use super::*;

    fn handle(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }

    pub fn create(folder: &Path) -> Option<File> {
        let file = OpenOptions::new()
            .read(true)
            .write(true)
            .custom_flags(libc::O_TMPFILE)
            .open(folder);
        file.ok().filter(|file| Path::new(&handle(file)).exists())
    }

    pub fn link(file: &File, path: &Path) -> io::Result<()> {
        let (from, to) = (
            CString::new(handle(file))?,
            CString::new(path.as_os_str().as_encoded_bytes())?,
        );
        // SAFETY: both pointers are to strings that end in NUL and outlive the call.
        let status = unsafe {
            libc::linkat(
                libc::AT_FDCWD,
                from.as_ptr(),
                libc::AT_FDCWD,
                to.as_ptr(),
                libc::AT_SYMLINK_FOLLOW,
            )
        };
        if status == 0 {
            Ok(())
        } else {
            Err(io::Error::last_os_error())
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use super::*;

    pub fn create(_: &Path) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

fn folder_of(path: &Path) -> &Path {
    let parent = path.parent().filter(|p| !p.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}

fn already_exists() -> io::Error {
    io::Error::new(
        io::ErrorKind::AlreadyExists,
        "already exists; use -f to overwrite it",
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
        let mut dropped = AtomicFile::create(&target, false).unwrap();
        dropped.write_all(b"half").unwrap();
        drop(dropped);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);

        let mut kept = AtomicFile::create(&target, false).unwrap();
        kept.write_all(b"whole").unwrap();
        kept.commit().unwrap();
        assert_eq!(fs::read(&target).unwrap(), b"whole");
        assert!(AtomicFile::create(&target, false).is_err());
    }
}
