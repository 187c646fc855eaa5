//! Everything that is to be stored, with its name, before any of it is.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::Path;

use rayon::prelude::*;

use super::entry::{Content, Input, PendingMember, last_part, tidy_name};
use super::names::{Root, member_name, tell_apart};
use super::walk::Walk;
use super::{untar, wrapped, zip};
use crate::archive::format::{Member, MemberKind};
use crate::archive::{Error, Observer, Result, Silent};
use crate::files::permissions::Audience;
use crate::files::{self, Source, standard};
use crate::text::printable;
use crate::threads::Threads;

/// How inputs become members.
#[derive(Clone, Copy, Default)]
pub struct Rules<'a> {
    /// Whether compressed files and zip files are all kept as they are.
    pub verbatim: bool,
    /// Whether links inside folders are followed.
    pub dereference: bool,
    /// Whether the files of tar files and streams become members.
    pub untar: bool,
    /// Whether the archive goes to standard output, which may be a file among the inputs.
    pub is_printed: bool,
    /// The archive that is being written, and the members that it has.
    pub archive: Option<&'a Path>,
    pub stored: &'a [Member],
    /// Whether a new member takes the place of a stored one of its name.
    pub replaces: bool,
    /// Those who may read the streams.
    pub audience: Audience,
    /// Those that look into compressed files, if not all may.
    pub threads: Option<&'a Threads>,
}

pub struct Listing<'a> {
    pub(super) entries: Vec<PendingMember>,
    /// One for each entry whose content is a stream.
    pub(super) streams: Vec<Source<'a>>,
    pub(super) verbatim: bool,
    pub(super) untar: bool,
    /// The files whose names leave out all their folders, each with how messages name it.
    pub bare_names: HashMap<Vec<u8>, String>,
    /// Those who may read every input.
    pub audience: Audience,
}

impl<'a> Listing<'a> {
    /// Messages call a stream `stream_name`.
    pub fn new(
        inputs: Vec<Input<'a>>,
        stream_name: &str,
        rules: Rules,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let archive = rules.archive.and_then(|path| fs::metadata(path).ok());
        let archive =
            archive.or_else(|| standard::redirected_output().filter(|_| rules.is_printed));
        let mut walk = Walk {
            archive: archive.filter(|about| about.is_file()),
            dereference: rules.dereference,
            observer,
            audience: rules.audience,
        };
        let (mut roots, mut streams) = (Vec::new(), Vec::new());
        for input in inputs {
            roots.push(match input {
                Input::Path(path) => root_at(&path, &mut walk)?,
                Input::Stream(name, source) => {
                    streams.push(source);
                    root_of_stream(&name, stream_name)?
                }
            });
        }
        if rules.untar {
            roots.iter_mut().try_for_each(mark_tar_files)?;
        }
        if !rules.verbatim {
            open_zip_files(&mut roots, observer);
            let entries = roots.par_iter_mut().flat_map(|root| &mut root.entries);
            let judge = |entry: &mut PendingMember| {
                let failure = wrapped::judge(entry).err()?;
                Some(Error::in_file(&entry.origin, failure))
            };
            let all = Threads::default();
            let failure = (rules.threads.unwrap_or(&all)).run(|| entries.find_map_first(judge));
            failure.map_or(Ok(()), Err)?;
            let stored = if rules.replaces { rules.stored } else { &[] };
            wrapped::rename(&mut roots, stored, observer);
        }
        let is_cut = Vec::from_iter(roots.iter().map(|root| !root.above.is_empty()));
        tell_apart(&mut roots, rules.stored, rules.replaces)?;
        let bare = roots
            .iter()
            .zip(is_cut)
            .filter_map(|(root, is_cut)| match &root.entries[..] {
                [only] if is_cut && !only.name.contains(&b'/') => {
                    Some((only.name.clone(), only.origin.clone()))
                }
                _ => None,
            });
        Ok(Self {
            bare_names: bare.collect(),
            entries: roots.into_iter().flat_map(|root| root.entries).collect(),
            streams,
            verbatim: rules.verbatim,
            untar: rules.untar,
            audience: walk.audience,
        })
    }

    /// What `path` alone becomes by default.
    pub(super) fn of_one(path: &Path) -> Result<Self> {
        let inputs = vec![Input::Path(path.into())];
        Self::new(inputs, "", Rules::default(), &Silent)
    }

    /// The names of the files and links.
    pub fn names(&self) -> impl Iterator<Item = &[u8]> {
        let named = (self.entries.iter()).filter(|entry| entry.kind != MemberKind::Folder);
        let named = named.filter(|entry| entry.untar_into.is_none());
        named.map(|entry| &entry.name[..])
    }

    /// The bytes that will be stored, if that is known.
    pub fn size(&self) -> Option<u64> {
        let mut sizes = self.entries.iter().map(PendingMember::size);
        sizes.try_fold(0, |total: u64, size| Some(total.saturating_add(size?)))
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Whether this is just one regular file.
    pub fn is_one_file(&self) -> bool {
        matches!(&self.entries[..], [only] if matches!(only.content, Content::File(..)))
    }
}

/// The last part of the name that the input at `path` is stored under.
pub fn default_name(path: &Path, verbatim: bool) -> Result<Vec<u8>> {
    let failed = |cause| Error::in_file(path.display(), cause);
    if verbatim || !fs::metadata(path).map_err(failed)?.is_file() {
        return Ok(last_part(&member_name(path).map_err(failed)?.0).to_vec());
    }
    let listing = Listing::of_one(path)?;
    let first = listing.entries.first();
    Ok(first.map_or(Vec::new(), |entry| last_part(&entry.name).to_vec()))
}

fn root_at(path: &Path, walk: &mut Walk) -> Result<Root> {
    let (name, above) = member_name(path).map_err(|cause| Error::in_file(path.display(), cause))?;
    let entries = walk.entries(path, name)?;
    Ok(Root { entries, above })
}

fn root_of_stream(name: &[u8], origin: &str) -> Result<Root> {
    let tidy = tidy_name(name).filter(|tidy| tidy.is_empty() == name.is_empty());
    let Some(name) = tidy else {
        return Err(Error::refused(format_args!(
            "{}: a member's name must be a relative path that does not climb",
            printable(name)
        )));
    };
    let entries = vec![PendingMember {
        name,
        stamp: None,
        kind: MemberKind::File,
        origin: origin.into(),
        content: Content::Stream,
        wrapper: None,
        untar_into: None,
    }];
    let above = Vec::new();
    Ok(Root { entries, above })
}

/// The members of a tar file that the user has named have the names that `tar -x` would give them.
/// Those of one inside a folder go beside it.
fn mark_tar_files(root: &mut Root) -> Result<()> {
    let is_named = root.entries.len() == 1;
    for entry in root.entries.iter_mut().filter(|it| it.content.is_at_rest()) {
        let look = || {
            let (wrapper, content) = files::unwrap(entry.content.open()?)?;
            // What cannot be unwrapped is judged later, as any other file is.
            Ok(untar::is_tar(content)
                .is_ok_and(|(is_tar, _)| is_tar)
                .then_some(wrapper))
        };
        if let Some(wrapper) = look().map_err(|cause| Error::in_file(&entry.origin, cause))? {
            let folder = files::links::split_last(&entry.name).0.strip_suffix(b"/");
            entry.untar_into = Some(folder.filter(|_| !is_named).unwrap_or_default().to_vec());
            entry.wrapper = wrapper;
        }
    }
    Ok(())
}

/// Opens the zip files that the user has named. Those inside folders stay whole.
fn open_zip_files(roots: &mut [Root], observer: &dyn Observer) {
    let taken: HashSet<Vec<u8>> = (roots.iter().filter_map(|root| root.entries.first()))
        .map(|entry| entry.name.clone())
        .collect();
    let mut opened = Vec::new();
    for root in roots {
        let [only] = &root.entries[..] else { continue };
        let origin = only.origin.clone();
        let entries = match zip::folder_name(only) {
            None => continue,
            Some(name) if taken.contains(name) => Err("its folder is an input too".into()),
            Some(_) => zip::open(only).map_err(|cause| cause.to_string()),
        };
        match entries {
            Ok(None) => {}
            Ok(Some(entries)) => {
                opened.push((origin, printable(&entries[0].name)));
                root.entries = entries;
            }
            Err(cause) => observer.note(&format_args!("{origin}: is kept as it is: {cause}")),
        }
    }
    match &opened[..] {
        [] => {}
        [(origin, name)] => observer.note(&format_args!(
            "{origin}: storing the members of this zip file, in the folder {name}"
        )),
        [(origin, name), ..] => observer.note(&format_args!(
            "storing the members of {} zip files in folders, such as those of {origin} in {name}",
            opened.len()
        )),
    }
}
