//! Names, modes and times, as archives keep them and as this system has them.

use std::ffi::OsStr;
use std::fs::{File, Metadata};
use std::io;
use std::path::{Component, Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::permissions::{self, FOLDER_BITS};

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
        let special = if about.is_dir() { FOLDER_BITS } else { 0 };
        Self {
            mode: permissions::mode_of(about) & (0o777 | special),
            seconds: nanoseconds.div_euclid(1_000_000_000) as i64,
            nanoseconds: nanoseconds.rem_euclid(1_000_000_000) as u32,
        }
    }

    /// Its seconds and nanoseconds, to compare.
    pub fn time(self) -> (i64, u32) {
        (self.seconds, self.nanoseconds)
    }

    /// `None` if this system's clock does not reach that far.
    pub fn modified(self) -> Option<SystemTime> {
        let whole = Duration::from_secs(self.seconds.unsigned_abs());
        let time = if self.seconds < 0 {
            SystemTime::UNIX_EPOCH.checked_sub(whole)
        } else {
            SystemTime::UNIX_EPOCH.checked_add(whole)
        };
        time?.checked_add(Duration::from_nanos(self.nanoseconds.into()))
    }

    /// Does what the file system allows: the content matters more, and is whole either way.
    pub fn apply(self, file: &File) {
        if let Some(time) = self.modified() {
            let _ = file.set_modified(time);
        }
        // A folder also keeps the bits that it has, such as the setgid that it has inherited.
        let special = match file.metadata() {
            Ok(about) if about.is_dir() => (self.mode | permissions::mode_of(&about)) & FOLDER_BITS,
            _ => 0,
        };
        permissions::set_mode(
            file,
            permissions::extracted_mode(self.mode & 0o777) | special,
        );
    }
}

/// What tells one state of a file from any other, and cannot be set.
#[derive(Clone, Copy)]
pub struct Inode {
    pub number: u64,
    /// When anything about the file was last changed, as a [`Stamp::time`].
    pub changed: (i64, u32),
}

impl Inode {
    /// `None` if the file is gone, or this system does not tell.
    pub fn at(path: &Path) -> Option<Self> {
        #[cfg(unix)]
        {
            use std::os::unix::fs::MetadataExt;
            path.metadata().ok().map(|about| Self {
                number: about.ino(),
                changed: (about.ctime(), about.ctime_nsec() as u32),
            })
        }
        #[cfg(not(unix))]
        None
    }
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

/// Whether `name`, put after a folder, is a file inside that folder on this system.
pub fn stays_inside(name: &Path) -> bool {
    name.components().all(|part| match part {
        Component::Normal(part) => !cfg!(windows) || is_plain_on_windows(name_bytes(part)),
        _ => false,
    })
}

/// Windows takes a colon for a drive or a stream, drops dots and spaces from a name's end, and has
/// its devices in every folder, with any extension.
fn is_plain_on_windows(part: &[u8]) -> bool {
    let stem = part.split(|&byte| byte == b'.').next().unwrap_or_default();
    let stem = stem.trim_ascii_end().to_ascii_uppercase();
    let is_device = matches!(
        stem[..],
        [b'C', b'O', b'M', b'1'..=b'9'] | [b'L', b'P', b'T', b'1'..=b'9']
    ) || matches!(&stem[..], b"CON" | b"PRN" | b"AUX" | b"NUL");
    !is_device && !part.contains(&b':') && !matches!(part.last(), Some(b'.' | b' '))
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

/// Whether the two are one file, and nothing was written to it between them.
pub fn is_unchanged(before: &Metadata, after: &Metadata) -> bool {
    // A writer can put the time of modification back, but not that of the last change. That also
    // moves with the links, the mode and the owner, which leave the content as it is.
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        let changed_at = |it: &Metadata| (it.ctime(), it.ctime_nsec());
        let status = |it: &Metadata| (it.nlink(), it.mode(), it.uid(), it.gid());
        if changed_at(before) != changed_at(after) && status(before) == status(after) {
            return false;
        }
    }
    is_same_file(before, after)
        && (before.len(), before.modified().ok()) == (after.len(), after.modified().ok())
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

/// Makes a folder with `mode`, less the umask.
pub fn make_folder(path: &Path, mode: u32) -> io::Result<()> {
    let mut builder = std::fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, mode);
    builder.create(path)
}

/// Whether the two are on one file system.
pub fn is_same_device(a: &Metadata, b: &Metadata) -> bool {
    #[cfg(unix)]
    return std::os::unix::fs::MetadataExt::dev(a) == std::os::unix::fs::MetadataExt::dev(b);
    #[cfg(not(unix))]
    true
}

/// The first of `paths` that leads to the regular file that `target` leads to.
pub fn leading_to<'a>(target: &Path, paths: &'a [PathBuf]) -> Option<&'a PathBuf> {
    let target = target.metadata().ok().filter(Metadata::is_file)?;
    (paths.iter()).find(|path| path.metadata().is_ok_and(|it| is_same_file(&it, &target)))
}

#[cfg(test)]
mod tests {
    #[test]
    fn windows_has_names_that_are_not_files() {
        let is_plain = |name: &str| super::is_plain_on_windows(name.as_bytes());
        assert!(["a.fa", ".a", "contig", "com10"].into_iter().all(is_plain));
        assert!(
            !["C:a", ".. ", "a.", "nul.fa", "Com1"]
                .into_iter()
                .any(is_plain)
        );
    }
}
