//! Names, modes and times, as archives keep them and as this system has them.

use std::ffi::OsStr;
use std::fs::{File, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

/// A file's permissions and the time of its last change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    pub mode: u32,
    pub seconds: i64,
    pub nanoseconds: u32,
}

impl Stamp {
    pub fn of(about: &Metadata) -> Self {
        let modified = about.modified().unwrap_or(SystemTime::UNIX_EPOCH);
        let nanoseconds = match modified.duration_since(SystemTime::UNIX_EPOCH) {
            Ok(after) => after.as_nanos() as i128,
            Err(before) => -(before.duration().as_nanos() as i128),
        };
        #[cfg(unix)]
        let mode = std::os::unix::fs::MetadataExt::mode(about) & 0o777;
        #[cfg(not(unix))]
        let mode = if about.is_dir() { 0o755 } else { 0o644 };
        Self {
            mode,
            seconds: nanoseconds.div_euclid(1_000_000_000) as i64,
            nanoseconds: nanoseconds.rem_euclid(1_000_000_000) as u32,
        }
    }

    /// Does what the file system allows: the content matters more, and is whole either way.
    pub fn apply(self, file: &File) {
        let whole = Duration::from_secs(self.seconds.unsigned_abs());
        let time = if self.seconds < 0 {
            SystemTime::UNIX_EPOCH.checked_sub(whole)
        } else {
            SystemTime::UNIX_EPOCH.checked_add(whole)
        };
        if let Some(time) =
            time.and_then(|time| time.checked_add(Duration::from_nanos(self.nanoseconds.into())))
        {
            let _ = file.set_modified(time);
        }
        set_mode(file, self.mode);
    }
}

pub fn set_mode(file: &File, mode: u32) {
    #[cfg(unix)]
    let _ = file.set_permissions(std::os::unix::fs::PermissionsExt::from_mode(mode & 0o777));
    let _ = (file, mode);
}

pub fn name_bytes(name: &OsStr) -> &[u8] {
    name.as_encoded_bytes()
}

pub fn name_path(name: &[u8]) -> PathBuf {
    #[cfg(unix)]
    return <OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(name).into();
    #[cfg(not(unix))]
    String::from_utf8_lossy(name).into_owned().into()
}

/// Whether the two are one file.
pub fn is_same_file(a: &Metadata, b: &Metadata) -> bool {
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        (a.dev(), a.ino()) == (b.dev(), b.ino())
    }
    #[cfg(not(unix))]
    {
        (a.len(), a.modified().ok(), a.created().ok())
            == (b.len(), b.modified().ok(), b.created().ok())
    }
}

pub fn make_link(target: &Path, link: &Path) -> io::Result<()> {
    #[cfg(unix)]
    return std::os::unix::fs::symlink(target, link);
    #[cfg(not(unix))]
    Err(io::Error::other(format!(
        "cannot link {} to {}",
        link.display(),
        target.display()
    )))
}
