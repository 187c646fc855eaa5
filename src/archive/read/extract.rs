//! Puts members into a folder, and nothing outside it.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Component, Path, PathBuf};

use super::restore::Restorer;
use crate::archive::format::{Member, MemberKind};
use crate::archive::{Error, Result};
use crate::files::{AtomicFile, metadata};

/// Writes the content of `members` to one file, which gets a lone member's mode and time.
pub fn write_file(
    restorer: &mut Restorer,
    members: &[&Member],
    file: AtomicFile,
    path: &Path,
) -> Result<()> {
    let failed = |cause| Error::in_file(path.display(), cause);
    let stamp = if let [only] = members {
        only.stamp
    } else {
        None
    };
    // A private file must not be readable even while it is being written.
    stamp
        .zip(file.staged())
        .into_iter()
        .for_each(|(stamp, staged)| metadata::set_mode(staged, stamp.mode));
    let mut out = BufWriter::new(file);
    for member in members {
        restorer
            .restore(member, &mut out)
            .map_err(|error| error.about_output(path.display()))?;
    }
    out.flush().map_err(failed)?;
    let file = out.into_parts().0;
    stamp
        .zip(file.staged())
        .into_iter()
        .for_each(|(stamp, staged)| stamp.apply(staged));
    file.commit().map_err(failed)
}

/// Extracts what it can, and passes each failure to `failed`. A member with no name is called
/// `nameless`.
pub fn extract(
    restorer: &mut Restorer,
    members: &[&Member],
    folder: &Path,
    nameless: &Path,
    overwrite: bool,
    mut failed: impl FnMut(Error),
) -> Result<()> {
    fs::create_dir_all(folder).map_err(|cause| Error::in_file(folder.display(), cause))?;
    let mut folders = Vec::new();
    // Links come last, so that no later member can be led through one.
    let (links, others): (Vec<&Member>, _) = members
        .iter()
        .partition(|member| matches!(member.kind, MemberKind::Link(_)));
    for member in others.into_iter().chain(links) {
        let name = if member.name.is_empty() {
            nameless.to_owned()
        } else {
            metadata::name_path(&member.name)
        };
        let placed = make_way(folder, &name)
            .map_err(|cause| Error::in_file(format_args!("member {}", member.title()), cause));
        let extracted = placed.and_then(|path| {
            let named = |cause| Error::in_file(path.display(), cause);
            match &member.kind {
                MemberKind::File => write_file(
                    restorer,
                    &[member],
                    AtomicFile::create_regular(&path, overwrite).map_err(named)?,
                    &path,
                ),
                MemberKind::Folder => make_folder(&path)
                    .map_err(named)
                    .map(|()| folders.push((path.clone(), member.stamp))),
                MemberKind::Link(target) => {
                    make_link(&metadata::name_path(target), &path, overwrite).map_err(named)
                }
            }
        });
        extracted.unwrap_or_else(&mut failed);
    }
    // Filling a folder changes its time, and its mode may forbid that.
    for (path, stamp) in folders.into_iter().rev() {
        if let (Some(stamp), Ok(folder)) = (stamp, File::open(path)) {
            stamp.apply(&folder);
        }
    }
    Ok(())
}

/// Makes the folders above `name`, and returns its path.
fn make_way(folder: &Path, name: &Path) -> io::Result<PathBuf> {
    if !name
        .components()
        .all(|part| matches!(part, Component::Normal(_)))
    {
        return Err(io::Error::other("its name leads outside the target folder"));
    }
    let mut path = folder.to_owned();
    for part in name.parent().into_iter().flatten() {
        path.push(part);
        make_folder(&path).map_err(|cause| {
            io::Error::new(cause.kind(), format!("{}: {cause}", path.display()))
        })?;
    }
    Ok(folder.join(name))
}

fn make_folder(path: &Path) -> io::Result<()> {
    match fs::symlink_metadata(path) {
        Ok(found) if found.is_dir() => Ok(()),
        Ok(found) if found.is_symlink() => Err(io::Error::other(
            "is a symbolic link, and extraction follows none",
        )),
        Ok(_) => Err(io::ErrorKind::NotADirectory.into()),
        Err(_) => fs::create_dir(path),
    }
}

fn make_link(target: &Path, path: &Path, overwrite: bool) -> io::Result<()> {
    if overwrite && fs::symlink_metadata(path).is_ok_and(|found| !found.is_dir()) {
        fs::remove_file(path)?;
    }
    metadata::make_link(target, path)
}
