//! Puts members into a folder, and nothing outside it.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use super::restore::Restorer;
use crate::archive::format::{Member, MemberKind, coded_order};
use crate::archive::{Error, ErrorKind, Result};
use crate::files::metadata::{self, Stamp};
use crate::files::permissions::ORDINARY;
use crate::files::{self, AtomicFile, Wrapper, Wrapping};

/// The mode to create a file for `members` with: that of the most private of them, so that it is
/// not readable by others even while it is being written.
pub fn initial_mode(members: &[&Member]) -> u32 {
    let files = (members.iter()).filter(|member| member.kind == MemberKind::File);
    let modes = files.filter_map(|member| member.stamp.map(|stamp| stamp.mode));
    modes.fold(ORDINARY, |all, mode| all & (mode | 0o600))
}

/// Writes the content of `members` to `file`, which gets a lone member's mode and time. It is left
/// for the caller to commit.
pub fn fill(
    restorer: &mut Restorer,
    members: &[&Member],
    file: &mut AtomicFile,
    wrapper: Option<Wrapper>,
) -> Result<()> {
    if let Some(wrapper) = wrapper {
        let mut out = Wrapping::new(&mut *file, wrapper);
        for member in members {
            restorer.restore(member, &mut out)?;
            out.end_file()?;
        }
        out.finish()?;
    } else {
        let mut out = BufWriter::new(&mut *file);
        (members.iter()).try_for_each(|member| restorer.restore(member, &mut out))?;
        io::Write::flush(&mut out)?;
    }
    if let ([only], Some(staged)) = (members, file.staged())
        && let (MemberKind::File, Some(stamp)) = (&only.kind, only.stamp)
    {
        stamp.apply(staged);
    }
    Ok(())
}

/// Extracts what it can, and passes each failure to `failed`. A member with no name is called
/// `nameless`. Everything is on the disk when this returns.
pub fn extract(
    restorer: &mut Restorer,
    members: &[&Member],
    folder: &Path,
    nameless: &Path,
    overwrite: bool,
    mut failed: impl FnMut(Error),
) -> Result<()> {
    let in_folder = |cause| Error::in_file(folder.display(), cause);
    fs::create_dir_all(folder).map_err(in_folder)?;
    let mut extraction = Extraction {
        folder,
        overwrite,
        made: HashSet::new(),
        stamps: Vec::new(),
        mounts: vec![(fs::metadata(folder).map_err(in_folder)?, folder.to_owned())],
    };
    // Files come in the order that is quickest to decode. Links come last, so that no later member
    // can be led through one.
    let mut ordered = Vec::from_iter(coded_order(members).into_iter().map(|at| members[at]));
    ordered.sort_by_key(|member| match member.kind {
        MemberKind::Folder => 0,
        MemberKind::File => 1,
        MemberKind::Link(_) => 2,
    });
    for member in ordered {
        let name = match &member.name[..] {
            b"" => nameless.to_owned(),
            name => metadata::name_path(name),
        };
        match extraction.put(restorer, member, &name) {
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            outcome => outcome.unwrap_or_else(&mut failed),
        }
    }
    // Filling a folder changes its time, and its mode may forbid that.
    (extraction.stamps).sort_by(|(a, _), (b, _)| b.cmp(a));
    for (path, stamp) in extraction.stamps {
        if let Ok(folder) = File::open(path) {
            stamp.apply(&folder);
        }
    }
    (extraction.mounts.iter())
        .try_for_each(|(_, path)| files::sync_file_system(path))
        .map_err(in_folder)
}

struct Extraction<'a> {
    folder: &'a Path,
    overwrite: bool,
    /// Folders that are known to be folders, and not links.
    made: HashSet<PathBuf>,
    stamps: Vec<(PathBuf, Stamp)>,
    /// A folder on each file system that has been written to.
    mounts: Vec<(fs::Metadata, PathBuf)>,
}

impl Extraction<'_> {
    fn put(&mut self, restorer: &mut Restorer, member: &Member, name: &Path) -> Result<()> {
        let path = self.make_way(name);
        let path =
            path.map_err(|e| Error::in_file(format_args!("member {}", member.title()), e))?;
        let named = |cause| Error::in_file(path.display(), cause);
        match &member.kind {
            MemberKind::File => {
                let mode = initial_mode(&[member]);
                let mut file =
                    AtomicFile::create_regular(&path, self.overwrite, mode).map_err(named)?;
                fill(restorer, &[member], &mut file, None)
                    .map_err(|error| error.about_output(path.display()))?;
                file.commit_unsynced().map_err(named)
            }
            MemberKind::Folder => {
                let mode = member
                    .stamp
                    .map_or(0o777, |stamp| stamp.mode & 0o777 | 0o700);
                self.make_folder(&path, mode).map_err(named)?;
                self.stamps.extend(member.stamp.map(|stamp| (path, stamp)));
                Ok(())
            }
            MemberKind::Link(target) => {
                if self.overwrite && fs::symlink_metadata(&path).is_ok_and(|old| !old.is_dir()) {
                    fs::remove_file(&path).map_err(named)?;
                }
                metadata::make_link(&metadata::name_path(target), &path).map_err(named)
            }
        }
    }

    /// Makes the folders above `name`, and returns its path.
    fn make_way(&mut self, name: &Path) -> io::Result<PathBuf> {
        if !metadata::stays_inside(name) {
            return Err(io::Error::other("its name leads outside the target folder"));
        }
        let mut path = self.folder.to_owned();
        for part in name.parent().into_iter().flatten() {
            path.push(part);
            self.make_folder(&path, 0o777).map_err(|cause| {
                io::Error::new(cause.kind(), format!("{}: {cause}", path.display()))
            })?;
        }
        Ok(self.folder.join(name))
    }

    fn make_folder(&mut self, path: &Path, mode: u32) -> io::Result<()> {
        if self.made.contains(path) {
            return Ok(());
        }
        match fs::symlink_metadata(path) {
            Ok(found) if found.is_dir() => {
                let is_known = |(other, _): &(_, _)| metadata::is_same_device(other, &found);
                if !self.mounts.iter().any(is_known) {
                    self.mounts.push((found, path.to_owned()));
                }
            }
            Ok(found) if found.is_symlink() => {
                let cause = "is a symbolic link, and extraction follows none";
                return Err(io::Error::other(cause));
            }
            Ok(_) => return Err(io::ErrorKind::NotADirectory.into()),
            Err(_) => metadata::make_folder(path, mode)?,
        }
        self.made.insert(path.to_owned());
        Ok(())
    }
}
