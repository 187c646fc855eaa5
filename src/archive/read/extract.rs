//! Puts members into a folder, and nothing outside it.

use std::collections::{HashMap, HashSet};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::content::{self, Style};
use super::restore::Restorer;
use crate::archive::format::{Member, MemberKind, coded_order};
use crate::archive::{Error, ErrorKind, Result};
use crate::files::metadata::{self, Stamp};
use crate::files::{self, AtomicFile, Wrapper, Wrapping, links};
use crate::threads::Threads;

/// Files of up to this many bytes are compressed side by side, once there is as much for each thread.
/// A larger one keeps the threads busy by itself.
const HELD_BYTES: u64 = 16 << 20;
/// Each file that waits for that is open.
const MOST_HELD: usize = 64;

/// Where members go, and how.
pub struct Target<'a> {
    pub folder: &'a Path,
    /// What a member with no name is called.
    pub nameless: &'a Path,
    pub overwrite: bool,
    /// That of the archive, for members that have none.
    pub mode: u32,
    /// Its wrapper goes round each file that is not compressed already, whose name then says so.
    pub style: Style,
}

/// Extracts what it can, and passes each failure to `failed`. Everything is on the disk when this
/// returns.
pub fn extract(
    restorer: &mut Restorer,
    members: &[&Member],
    target: &Target,
    mut failed: impl FnMut(Error),
) -> Result<()> {
    let folder = target.folder;
    let in_folder = |cause| Error::in_file(folder.display(), cause);
    fs::create_dir_all(folder).map_err(in_folder)?;
    let name_of = |member: &Member| match &member.name[..] {
        b"" => metadata::name_bytes(target.nameless.as_os_str()).to_vec(),
        name => name.to_vec(),
    };
    let mut extraction = Extraction {
        target,
        made: HashSet::new(),
        stamps: Vec::new(),
        mounts: vec![(fs::metadata(folder).map_err(in_folder)?, folder.to_owned())],
        written: HashMap::new(),
        held: Vec::new(),
        threads: restorer.threads()?,
    };
    // Files come in the order that is quickest to decode. Links come last, so that no later member
    // can be led through one.
    let mut ordered = Vec::from_iter(coded_order(members).into_iter().map(|at| members[at]));
    ordered.sort_by_key(|member| match member.kind {
        MemberKind::Folder => 0,
        MemberKind::File => 1,
        MemberKind::Link(_) => 2,
    });
    let mut taken = HashSet::<_>::from_iter(members.iter().map(|member| name_of(member)));
    // A file stays as it is if another member has the name that it would get.
    let mut wrapped_name = |name: &[u8]| {
        let wrapped = [name, target.style.wrapper?.ending().as_bytes()].concat();
        taken.insert(wrapped.clone()).then_some(wrapped)
    };
    let (mut renamed, mut links) = (HashMap::new(), Vec::new());
    for member in ordered {
        let name = name_of(member);
        let outcome = match &member.kind {
            MemberKind::Folder => extraction.put_folder(&name, member.stamp),
            MemberKind::File => {
                match wrapped_name(&name).filter(|_| !is_compressed(restorer, member)) {
                    Some(wrapped) => {
                        let outcome =
                            extraction.put_file(restorer, member, &wrapped, target.style.wrapper);
                        renamed.insert(name, wrapped);
                        outcome
                    }
                    None => extraction.put_file(restorer, member, &name, None),
                }
            }
            MemberKind::Link(to) => {
                links.push((name, to.clone()));
                Ok(())
            }
        };
        match outcome {
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            outcome => outcome.unwrap_or_else(&mut failed),
        }
        let held: u64 = extraction.held.iter().map(|it| it.text.len() as u64).sum();
        if extraction.held.len() == MOST_HELD
            || held > HELD_BYTES * extraction.threads.count() as u64
        {
            extraction.write_held(&mut failed);
        }
    }
    extraction.write_held(&mut failed);
    links::follow_renamed(&mut links, renamed, wrapped_name);
    for (name, to) in links {
        extraction.put_link(&name, &to).unwrap_or_else(&mut failed);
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

/// Whether a file starts as one of the compressed formats does.
fn is_compressed(restorer: &mut Restorer, member: &Member) -> bool {
    let mut head = [0; Wrapper::MAGIC_LEN];
    if !member.has_records() {
        // It stops once the head is full. Any damage shows when the file is extracted.
        let _ = restorer.restore(member, &mut &mut head[..]);
    }
    Wrapper::detect(&head).is_some()
}

/// A file that waits to be compressed.
struct Held<'a> {
    member: &'a Member,
    path: PathBuf,
    file: AtomicFile,
    wrapper: Wrapper,
    text: Vec<u8>,
}

struct Extraction<'a> {
    target: &'a Target<'a>,
    /// Folders that are known to be folders, and not links.
    made: HashSet<PathBuf>,
    stamps: Vec<(PathBuf, Stamp)>,
    /// A folder on each file system that has been written to.
    mounts: Vec<(fs::Metadata, PathBuf)>,
    /// The files so far, by their names in lower case.
    written: HashMap<String, PathBuf>,
    held: Vec<Held<'a>>,
    threads: Threads,
}

impl<'a> Extraction<'a> {
    fn put_folder(&mut self, name: &[u8], stamp: Option<Stamp>) -> Result<()> {
        let path = self.make_way(name)?;
        let mode = stamp.map_or(0o777, |stamp| stamp.mode & 0o777 | 0o700);
        (self.make_folder(&path, mode)).map_err(|cause| Error::in_file(path.display(), cause))?;
        self.stamps.extend(stamp.map(|stamp| (path, stamp)));
        Ok(())
    }

    fn put_file(
        &mut self,
        restorer: &mut Restorer,
        member: &'a Member,
        name: &[u8],
        wrapper: Option<Wrapper>,
    ) -> Result<()> {
        let path = self.make_way(name)?;
        let named = |cause| Error::in_file(path.display(), cause);
        self.spare_namesake(&path)?;
        let mode = content::initial_mode(&[member], self.target.mode);
        let mut file =
            AtomicFile::create_regular(&path, self.target.overwrite, mode).map_err(named)?;
        let style = |wrapper| Style {
            wrapper,
            ..self.target.style
        };
        let is_held = member.size() <= HELD_BYTES && self.threads.count() > 1;
        if let Some(wrapper) = wrapper.filter(|_| is_held) {
            let mut text = Vec::with_capacity(member.size() as usize);
            content::write(restorer, &[member], &mut text, style(None))?;
            self.held.push(Held {
                member,
                path,
                file,
                wrapper,
                text,
            });
            return Ok(());
        }
        content::write(restorer, &[member], &mut file, style(wrapper))
            .map_err(|error| error.about_output(path.display()))?;
        content::stamp(&file, &[member]);
        file.commit_unsynced().map_err(named)
    }

    fn write_held(&mut self, failed: impl FnMut(Error)) {
        let failures = self.held.par_drain(..).with_max_len(1).filter_map(|held| {
            let write = || {
                let mut out = Wrapping::new(held.file, held.wrapper, Threads::default());
                out.write_all(&held.text)?;
                let file = out.finish()?;
                content::stamp(&file, &[held.member]);
                file.commit_unsynced()
            };
            Some(Error::in_file(held.path.display(), write().err()?))
        });
        let failures: Vec<Error> = self.threads.run(|| failures.collect());
        failures.into_iter().for_each(failed);
    }

    fn put_link(&mut self, name: &[u8], to: &[u8]) -> Result<()> {
        let path = self.make_way(name)?;
        let named = |cause| Error::in_file(path.display(), cause);
        self.spare_namesake(&path)?;
        if self.target.overwrite && fs::symlink_metadata(&path).is_ok_and(|old| !old.is_dir()) {
            fs::remove_file(&path).map_err(named)?;
        }
        metadata::make_link(&metadata::name_path(to), &path).map_err(named)
    }

    /// On a file system that ignores case, one member must not overwrite another.
    fn spare_namesake(&mut self, path: &Path) -> Result<()> {
        if !self.target.overwrite {
            return Ok(());
        }
        let folded = path.to_string_lossy().to_lowercase();
        let earlier = &*self.written.entry(folded).or_insert_with(|| path.into());
        let is_same = || {
            Some(metadata::is_same_file(
                &path.symlink_metadata().ok()?,
                &earlier.symlink_metadata().ok()?,
            ))
        };
        if earlier != path && is_same() == Some(true) {
            let cause = format!(
                "is the same file here as {}, another member",
                earlier.display()
            );
            return Err(Error::refused(cause).about(path.display()));
        }
        Ok(())
    }

    /// Makes the folders above the member called `name`, and returns its path.
    fn make_way(&mut self, name: &[u8]) -> Result<PathBuf> {
        let name = metadata::name_path(name);
        let about = |error: Error| error.about(format_args!("member {}", name.display()));
        if !metadata::stays_inside(&name) {
            return Err(about(Error::refused(
                "its name leads outside the target folder",
            )));
        }
        let mut path = self.target.folder.to_owned();
        for part in name.parent().into_iter().flatten() {
            path.push(part);
            (self.make_folder(&path, 0o777))
                .map_err(|cause| about(Error::in_file(path.display(), cause)))?;
        }
        Ok(self.target.folder.join(name))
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
