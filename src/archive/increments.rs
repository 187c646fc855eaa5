//! Keeps increments readable when their base is rewritten.
//!
//! Making an increment marks the segments that it needs. A change that would lose a segment which is
//! marked, or which an archive beside it needs, first keeps the old file under another name, where
//! readers find it by its content.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use twox_hash::XxHash3_64;

use super::format::{Base, Store};
use super::read::{Reader, Segments, Shelf, files_in, readable};
use super::{Error, Observer, Result};
use crate::files::metadata::name_bytes;
use crate::files::{AtomicFile, permissions};

/// The folder beside a base in which each mark is an empty file, named by a fingerprint.
const MARKS: &str = ".coil-increments";
/// Stands between an archive's name and a hash, in the name of its old file.
const KEPT: &str = ".kept-";

/// The largest folder that is searched for unmarked increments when an archive is overwritten or
/// deleted. Doing that to each archive of a folder would otherwise take quadratic time.
pub const MOST_NEIGHBOURS: usize = 256;

type Fingerprints = BTreeSet<u64>;

/// Marks the segments of `bases` that a new archive has `borrowed`, and their sources.
pub fn mark(bases: &Segments, borrowed: &Fingerprints, observer: &dyn Observer) -> Result<()> {
    let mut needed = borrowed.clone();
    let mut by_file = BTreeMap::<&Path, Fingerprints>::new();
    for open in bases[..bases.first_own].iter().rev() {
        if needed.contains(&open.entry.fingerprint) {
            needed.extend(&open.entry.sources);
            if let Some(path) = &open.store.path {
                (by_file.entry(path).or_default()).insert(open.entry.fingerprint);
            }
        }
    }
    for (path, needed) in by_file {
        if let Err(cause) = path
            .canonicalize()
            .and_then(|path| leave_marks(&path, &needed))
        {
            observer.warn(&format_args!(
                "{}: cannot be marked as a base ({cause}), so keep a copy of it before it is changed",
                path.display()
            ));
        }
        // A change that came before the marks has kept nothing.
        if path.exists() {
            let (mut shelf, base) = (Shelf::new(&[path])?, Base::default());
            if !needed.iter().all(|&one| shelf.find(one, Some(&base))) {
                let cause = "this base has changed while the increment was being made";
                return Err(Error::refused(cause).about(path.display()));
            }
        }
    }
    Ok(())
}

fn mark_of(base: &Path, fingerprint: u64) -> PathBuf {
    (base.with_file_name(MARKS)).join(format!("{fingerprint:016x}"))
}

/// The marks beside a base hold for its copies too, and those on it go with it when it is moved.
fn leave_marks(base: &Path, needed: &Fingerprints) -> io::Result<()> {
    let beside = || {
        let folder = base.with_file_name(MARKS);
        if fs::create_dir(&folder).is_ok() {
            // All who may put archives beside the base may mark it.
            let _ = fs::metadata(folder.join(".."))
                .map(|it| fs::set_permissions(&folder, it.permissions()));
        }
        let mut absent = needed
            .iter()
            .map(|&one| mark_of(base, one))
            .filter(|mark| !mark.exists());
        absent.try_for_each(|mark| File::create(mark).map(drop))
    };
    let file = File::open(base)?;
    let on_it = attribute::set(&file, &(&attribute::get(&file) | needed));
    beside().or_else(|cause| on_it.map_err(|_| cause))
}

/// Has `commit` put the archive in `replacement` in the place of whatever is at `path`.
///
/// Increments that have left no mark are sought beside it, in a folder of up to `most_files`.
pub fn replace_sparing(
    path: &Path,
    replacement: AtomicFile,
    most_files: usize,
    observer: &dyn Observer,
    commit: impl FnOnce(AtomicFile) -> io::Result<()>,
) -> Result<()> {
    let failed = |cause| Error::in_file(path.display(), cause);
    let real = path.canonicalize().unwrap_or_default();
    let Some((new, old)) = (replacement.staged()).and_then(|new| Some((new, readable(&real)?)))
    else {
        return commit(replacement).map_err(failed);
    };
    let staged = Store::of("the new archive".into(), new.try_clone().map_err(failed)?)?;
    let lost = &fingerprints(&old) - &fingerprints(&Reader::alone(staged)?);
    let marked = attribute::get(&File::open(&real).map_err(failed)?);
    if !marked.is_subset(&lost) {
        // The marks beside it still hold if this fails.
        let _ = attribute::set(new, &(&marked - &lost));
    }
    let (is_needed, holders) = need(&real, &lost, &marked, most_files);
    let kept = is_needed.then(|| keep(&real, &lost)).transpose();
    let kept = kept.map_err(|cause| {
        failed(cause).about("the old archive cannot be kept for its increments")
    })?;
    if let Err(cause) = commit(replacement) {
        kept.iter().for_each(|kept| drop(fs::remove_file(kept)));
        return Err(failed(cause));
    }
    let name = path.display();
    let riddance = "delete that file once they are gone or merged";
    for kept in kept.iter().map(|kept| kept.display()) {
        observer.warn(&format_args!(
            "{name}: has increments, so the old archive, with all that it held, is kept as {kept}; {riddance}"
        ));
    }
    for holder in holders.iter().map(|holder| holder.display()) {
        observer.warn(&format_args!(
            "{name}: what it held before is still in {holder}, which was kept for increments; {riddance}"
        ));
    }
    Ok(())
}

/// Fails if an increment needs the file at `path`, which is about to be deleted, or replaced by
/// anything but an archive.
pub fn spare(path: &Path) -> Result<()> {
    if path.is_file()
        && let (Ok(real), Some(archive)) = (path.canonicalize(), readable(path))
    {
        let marked = File::open(&real).map_or(Fingerprints::new(), |file| attribute::get(&file));
        let (is_needed, _) = need(&real, &fingerprints(&archive), &marked, MOST_NEIGHBOURS);
        if is_needed {
            let cause = "has increments that need it, so it is not overwritten or deleted";
            return Err(Error::refused(cause).about(path.display()));
        }
    }
    Ok(())
}

/// Whether an increment would miss one of the segments that are `lost` from the archive at `path`,
/// on which some are `marked`. Also the files that were kept before, and have some of them.
fn need(
    path: &Path,
    lost: &Fingerprints,
    marked: &Fingerprints,
    most_files: usize,
) -> (bool, Vec<PathBuf>) {
    let is_marked = |&one: &u64| marked.contains(&one) || mark_of(path, one).exists();
    let mut needed = Fingerprints::from_iter(lost.iter().copied().filter(is_marked));
    let folder = path.parent().unwrap_or(path);
    let is_small = || fs::read_dir(folder).is_ok_and(|mut files| files.nth(most_files).is_none());
    let (mut held, mut holders) = (Fingerprints::new(), Vec::new());
    if !lost.is_empty() && (!needed.is_empty() || is_small()) {
        for other in files_in(folder).unwrap_or_default() {
            let Some(archive) = readable(&other) else {
                continue;
            };
            let lacking = archive.lacking().into_iter();
            needed.extend(lacking.filter(|one| lost.contains(one)));
            if is_kept(&other) && other != path && !fingerprints(&archive).is_disjoint(lost) {
                held.append(&mut fingerprints(&archive));
                holders.push(other);
            }
        }
    }
    (!needed.is_subset(&held), holders)
}

fn fingerprints(archive: &Reader) -> Fingerprints {
    let segments = archive.directory.segments.iter();
    segments.map(|segment| segment.fingerprint).collect()
}

fn is_kept(path: &Path) -> bool {
    let name = name_bytes(path.file_name().unwrap_or_default());
    memchr::memmem::find(name, KEPT.as_bytes()).is_some()
}

/// Gives the file at `path` a second name, or failing that a copy.
fn keep(path: &Path, lost: &Fingerprints) -> io::Result<PathBuf> {
    let hash = XxHash3_64::oneshot(&to_bytes(lost)) as u32;
    let mut kept = path.as_os_str().to_owned();
    kept.push(format!("{KEPT}{hash:08x}"));
    if fs::hard_link(path, &kept).is_err() {
        let mut old = File::open(path)?;
        let mut copy = AtomicFile::create_regular(kept.as_ref(), false, permissions::PRIVATE)?;
        if let Some(staged) = copy.staged() {
            permissions::copy_access(&old, staged)?;
        }
        io::copy(&mut old, &mut copy)?;
        copy.commit()?;
    }
    Ok(kept.into())
}

fn to_bytes(fingerprints: &Fingerprints) -> Vec<u8> {
    fingerprints
        .iter()
        .flat_map(|one| one.to_le_bytes())
        .collect()
}

/// The marks on a file, in an extended attribute.
#[cfg(any(target_os = "linux", target_os = "macos"))]
mod attribute {
    use rustix::fs::{XattrFlags, fgetxattr, fsetxattr};

    use super::*;

    const NAME: &str = "user.supercoil.increments";

    pub fn get(file: &File) -> Fingerprints {
        let mut bytes = vec![0; 1 << 16];
        let len = fgetxattr(file, NAME, &mut bytes[..]).unwrap_or(0);
        let (marks, _) = bytes[..len].as_chunks();
        marks.iter().copied().map(u64::from_le_bytes).collect()
    }

    pub fn set(file: &File, marks: &Fingerprints) -> io::Result<()> {
        let bytes = to_bytes(marks);
        Ok(fsetxattr(file, NAME, &bytes, XattrFlags::empty())?)
    }
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
mod attribute {
    use super::*;

    pub fn get(_: &File) -> Fingerprints {
        Fingerprints::new()
    }

    pub fn set(_: &File, _: &Fingerprints) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
