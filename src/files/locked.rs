//! A file that one process at a time may replace.
//!
//! The lock is `flock`, which ends with its process. A file system without that gets a lock file.
//! Some grant `flock` on each host separately, so a replacement also checks that nobody came first.

use std::ffi::OsString;
use std::fs::{self, File, Metadata, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::atomic::AtomicFile;
use super::system::{self, has_ended, host_name};
use super::temporary::Temporary;
use super::{metadata, permissions};

/// The time between tries for a lock.
const PAUSE: Duration = Duration::from_millis(20);

pub struct Locked {
    /// With no links in it.
    path: PathBuf,
    file: File,
    about: Metadata,
    _lock_file: Option<Temporary>,
}

impl Locked {
    /// Waits its turn. `waiting` is called between tries with what is being waited for, and may
    /// end the wait with an error.
    pub fn open(path: &Path, mut waiting: impl FnMut(&str) -> io::Result<()>) -> io::Result<Self> {
        loop {
            let path = fs::canonicalize(path)?;
            if !fs::metadata(&path)?.is_file() {
                return Err(io::Error::other("only a regular file can be updated"));
            }
            let file = File::options().read(true).write(true).open(&path)?;
            let taken = match file.try_lock() {
                Ok(()) => Ok(None),
                Err(TryLockError::WouldBlock) => Err("waiting for another writer".into()),
                Err(TryLockError::Error(cause)) if system::is_unsupported(&cause) => {
                    take_lock_file(&path)?.map(Some)
                }
                Err(TryLockError::Error(cause)) => return Err(cause),
            };
            match taken {
                Ok(_lock_file) => {
                    let about = file.metadata()?;
                    let locked = Self {
                        path,
                        file,
                        about,
                        _lock_file,
                    };
                    // The writer before us may just have replaced the file that we opened.
                    if locked.is_current()? {
                        return Ok(locked);
                    }
                }
                Err(reason) => {
                    waiting(&reason)?;
                    std::thread::sleep(PAUSE);
                }
            }
        }
    }

    /// The file as it is now, to read.
    pub fn file(&self) -> io::Result<File> {
        self.file.try_clone()
    }

    /// An empty file with the mode of this one, and whether it has its owner and group too.
    pub fn replacement(&self) -> io::Result<(AtomicFile, bool)> {
        let new = AtomicFile::create_regular(&self.path, true, permissions::PRIVATE)?;
        let copy = |staged| permissions::copy_access(&self.file, staged);
        let has_owner = new.staged().map_or(Ok(true), copy)?;
        Ok((new, has_owner))
    }

    /// Puts the [`Locked::replacement`] in this file's place.
    pub fn commit(&self, replacement: AtomicFile) -> io::Result<()> {
        replacement.staged().map(system::sync_file).transpose()?;
        if !self.is_current()? {
            return Err(io::Error::other(
                "another writer has changed it meanwhile, so this change was not made",
            ));
        }
        replacement.commit()
    }

    fn is_current(&self) -> io::Result<bool> {
        let now = fs::metadata(&self.path)?;
        Ok(metadata::is_unchanged(&self.about, &now))
    }
}

/// Makes the lock file of `path`, or says whose it is. It holds its owner's host and process, so
/// that one left by a kill can be cleared.
fn take_lock_file(path: &Path) -> io::Result<Result<Temporary, String>> {
    let name = path.file_name().unwrap_or_default();
    let lock = path.with_file_name(OsString::from_iter([".".as_ref(), name, ".lock".as_ref()]));
    match Temporary::at(&lock, |lock| File::create_new(lock)) {
        Ok((mut file, held)) => {
            writeln!(file, "{} {}", host_name(), std::process::id())?;
            Ok(Ok(held))
        }
        Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {
            let holder = fs::read_to_string(&lock).unwrap_or_default();
            if let Some((host, process)) = holder.trim_end().rsplit_once(' ')
                && host == host_name()
                && process.parse().is_ok_and(has_ended)
                && fs::remove_file(&lock).is_ok()
            {
                return take_lock_file(path);
            }
            Ok(Err(format!(
                "waiting for another writer; if there is none, delete {}",
                lock.display()
            )))
        }
        Err(cause) => Err(cause),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_writer_that_ignored_the_lock_is_not_overwritten() {
        let folder = tempfile::tempdir().unwrap();
        let (path, other) = (folder.path().join("a"), folder.path().join("b"));
        fs::write(&path, "old").unwrap();
        let locked = Locked::open(&path, |_| Ok(())).unwrap();
        assert!(Locked::open(&path, |why| Err(io::Error::other(why))).is_err());
        let (ours, _) = locked.replacement().unwrap();
        fs::write(&other, "theirs").unwrap();
        fs::rename(&other, &path).unwrap();
        assert!(locked.commit(ours).is_err());
        assert_eq!(fs::read(&path).unwrap(), b"theirs");
    }
}
