//! A file that appears under its name whole or not at all.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

/// Written under a temporary name beside its target, and removed unless committed.
pub struct AtomicFile {
    file: File,
    /// `None` for a device or a named pipe, which a rename would destroy.
    temporary: Option<TempPath>,
    target: PathBuf,
    overwrite: bool,
}

impl AtomicFile {
    pub fn create(target: &Path, overwrite: bool) -> io::Result<Self> {
        let (file, temporary) = match fs::metadata(target) {
            Ok(found) if found.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
            Ok(found) if !found.is_file() => (OpenOptions::new().write(true).open(target)?, None),
            _ => return Self::create_regular(target, overwrite),
        };
        Ok(Self {
            file,
            temporary,
            target: target.to_owned(),
            overwrite,
        })
    }

    /// As [`AtomicFile::create`], but never writes through whatever is at `target` now.
    pub fn create_regular(target: &Path, overwrite: bool) -> io::Result<Self> {
        if !overwrite && fs::symlink_metadata(target).is_ok() {
            return Err(already_exists());
        }
        let (file, temporary) = tempfile::Builder::new()
            .prefix(".supercoil-")
            .make_in(folder_of(target), |path| File::create_new(path))?
            .into_parts();
        Ok(Self {
            file,
            temporary: Some(temporary),
            target: target.to_owned(),
            overwrite,
        })
    }

    /// Where the bytes are until the commit, if that is a regular file.
    pub fn temporary_path(&self) -> Option<&Path> {
        self.temporary.as_deref()
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Gives the file its name once its bytes are on the disk.
    pub fn commit(self) -> io::Result<()> {
        let Some(temporary) = self.temporary else {
            return Ok(());
        };
        self.file.sync_all()?;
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
