//! Changing an archive.

use std::collections::HashSet;
use std::path::Path;

use super::archive::Archive;
use super::inputs::Inputs;
use super::member::MemberKind;
use super::options::Options;
use super::write::{create, list};
use crate::archive::read::Reader;
use crate::archive::rewrite::{Addition, Rewrite};
use crate::archive::update::Update;
use crate::archive::write::Writer;
use crate::archive::{self, Error, Result};
use crate::inputs::{self, Listing, Rules, tidy_name};
use crate::text::{Hint, excerpt, printable};

/// The longest name of a file on the common file systems.
const LONGEST_PART: usize = 255;

/// What [`update`] has done with the files and links among its inputs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Changes {
    /// The names of the new members.
    pub added: Vec<Vec<u8>>,
    /// The names of the members whose content has changed.
    pub replaced: Vec<Vec<u8>>,
    /// How many the archive had already.
    pub unchanged: usize,
}

/// Adds `inputs` to the archive at `path`, encoded against the records that it has.
///
/// With [`Options::overwrite`], they take the place of members that have their names, as if those
/// had been [removed](remove). A file of sequences gives way to one without any, such as an empty
/// file or an error page, only with [`Options::force`].
///
/// The archive is the old one or the new at every moment, and a second writer waits for the first.
pub fn add(path: impl AsRef<Path>, inputs: Inputs, options: &Options) -> Result<()> {
    let mut update = begin(path.as_ref(), options)?;
    let listing = list_for(&mut update, inputs, options)?;
    let changes = changes(&update, &listing, options);
    if options.overwrite && changes.replaced.is_empty() {
        options.listener().note(&format_args!(
            "{}: no member has one of these names, so nothing is replaced",
            update.reader.store.name
        ));
    }
    let rewrite = Rewrite::of(&update.reader);
    store(&update, rewrite, listing, &changes, options)
}

/// Brings the archive at `path` up to date with `inputs`: [adds](add) what is new, and replaces what
/// has changed. It never drops a member because its file is missing.
///
/// A file that is given by an absolute path of its own replaces a member only with
/// [`Options::overwrite`], since a file from another folder may have its name.
///
/// If there is no archive it makes one, and if there is nothing to do it leaves the file untouched.
///
/// ```no_run
/// use supercoil::{Inputs, Options};
///
/// let changes = supercoil::update("all.coil", Inputs::paths(["genomes"]), &Options::default())?;
/// println!("{} new", changes.added.len());
/// # Ok::<(), supercoil::Error>(())
/// ```
pub fn update(path: impl AsRef<Path>, inputs: Inputs, options: &Options) -> Result<Changes> {
    let path = path.as_ref();
    if matches!(path.try_exists(), Ok(false)) {
        create(path, inputs, &options.clone().overwrite(false))?;
        let archive = Archive::open_with(path, options)?;
        let added = archive
            .members()
            .filter(|member| member.kind() != MemberKind::Folder);
        return Ok(Changes {
            added: added.map(|member| member.name().to_vec()).collect(),
            ..Changes::default()
        });
    }
    let may_replace_any = options.overwrite || options.force;
    let options = &options.clone().overwrite(true);
    let mut update = begin(path, options)?;
    let mut listing = list_for(&mut update, inputs, options)?;
    let file = update.file()?;
    let unchanged = listing.drop_unchanged(&update.reader, &file, options.listener())?;
    let changes = Changes {
        unchanged: unchanged.count,
        ..changes(&update, &listing, options)
    };
    // Every assembler's output is called `contigs.fa`, each in a folder of its own.
    let mut bare = changes
        .replaced
        .iter()
        .filter_map(|name| listing.bare_names.get_key_value(name));
    if let Some((name, origin)) = bare.next().filter(|_| !may_replace_any) {
        let cause = format!(
            "differs from member {}, and its name does not tell whether it is the same file; give its folder, or a relative path",
            printable(name)
        );
        return Err(Error::refused(cause).about(origin).with_hint(Hint::Force));
    }
    let (mut rewrite, present) = (Rewrite::of(&update.reader), update.reader.options());
    let mut is_needed =
        !listing.is_empty() || options.over(present.clone()).recovery != present.recovery;
    for (place, stamp) in unchanged.stamps {
        let old = std::mem::replace(&mut rewrite.members[place].stamp, stamp);
        // A new time alone is not worth a new file, but who may read a member matters.
        is_needed |= old.map(|old| old.mode) != stamp.map(|new| new.mode);
    }
    if is_needed {
        update.finish = Some(Box::new(move |new| unchanged.ledger.leave_with(new)));
        store(&update, rewrite, listing, &changes, options)?;
    } else {
        unchanged.ledger.leave_with(&file)?;
    }
    Ok(changes)
}

/// Drops the members called `names`, or inside folders so called, from the archive at `path`.
///
/// Nothing of them remains in it: whatever was stored with them or against them is encoded again.
/// If an increment needs some of that, the old file is kept beside the new one, where readers find
/// it, and the observer is warned.
pub fn remove(path: impl AsRef<Path>, names: &[impl AsRef<[u8]>], options: &Options) -> Result<()> {
    let update = begin(path.as_ref(), options)?;
    if names.is_empty() {
        return Ok(());
    }
    let (archive, names) = (&update.reader, names.iter().map(AsRef::as_ref));
    let doomed = archive.select(&Vec::from_iter(names))?;
    let doomed = HashSet::from_iter(doomed.iter().map(|member| &member.name));
    check_links(archive, &doomed, options)?;
    let kept = (archive.directory.members.iter()).filter(|member| !doomed.contains(&member.name));
    let settings = options.settle(archive.options());
    let rewrite = Rewrite::of_only(archive, kept.cloned().collect(), &settings);
    update.commit(rewrite, &settings, options.listener())
}

/// Warns of links that would outlast their `doomed` targets, and fails if content would be lost.
fn check_links(archive: &Reader, doomed: &HashSet<&Vec<u8>>, options: &Options) -> Result<()> {
    let members = &archive.directory.members;
    for (link, end) in archive::rename::links_among(members) {
        let (link, end) = (&members[link], &members[end]);
        if doomed.contains(&end.name) && !doomed.contains(&link.name) {
            let (name, link_name, end_name) = (&archive.store.name, link.title(), end.title());
            // A tar file's hard link has the stamp of its file, and no other copy of the content.
            if link.stamp.is_some() && link.stamp == end.stamp {
                return Err(Error::refused(format_args!(
                    "{name}: member {link_name} is a hard link to {end_name}, and would lose its content; remove both, or remove the link and rename the file"
                )));
            }
            (options.listener()).warn(&format_args!(
                "{name}: the link {link_name} leads to {end_name}, which is being removed"
            ));
        }
    }
    Ok(())
}

/// Gives the name `new` to the member or the folder called `old`, in the archive at `path`. If `new`
/// ends in `/`, it is the folder to move that into. Nothing is encoded again.
pub fn rename(
    path: impl AsRef<Path>,
    old: impl AsRef<[u8]>,
    new: impl AsRef<[u8]>,
    options: &Options,
) -> Result<()> {
    let tidy = |name: &[u8]| {
        let cause = "a member's name must be a relative path that does not climb";
        (tidy_name(name).filter(|name| !name.is_empty()))
            .ok_or_else(|| Error::refused(cause).about(printable(name)))
    };
    let (old, mut new) = (tidy(old.as_ref())?, new.as_ref().to_vec());
    if new.ends_with(b"/") {
        new.extend(old.rsplit(|&byte| byte == b'/').next().unwrap_or_default());
    }
    if new
        .split(|&byte| byte == b'/')
        .any(|part| part.len() > LONGEST_PART)
    {
        let cause = format!(
            "no file could be called so: a name has at most {LONGEST_PART} bytes between slashes"
        );
        return Err(Error::refused(cause).about(excerpt(&new)));
    }
    let (new, update) = (tidy(&new)?, begin(path.as_ref(), options)?);
    let mut rewrite = Rewrite::of(&update.reader);
    archive::rename::rename(&mut rewrite.members, &old, &new)
        .map_err(|error| error.about(path.as_ref().display()))?;
    let settings = options.settle(update.reader.options());
    update.commit(rewrite, &settings, options.listener())
}

fn begin(path: &Path, options: &Options) -> Result<Update> {
    let update = Update::begin(path, &options.bases, options.listener())?;
    update.reader.report_to(&options.shared_listener());
    Ok(update)
}

fn list_for<'a>(update: &mut Update, inputs: Inputs<'a>, options: &Options) -> Result<Listing<'a>> {
    let rules = Rules {
        archive: update.reader.store.path.as_deref(),
        stored: &update.reader.directory.members,
        replaces: options.overwrite,
        ..Rules::default()
    };
    let listing = list(inputs, rules, update.reader.options(), options)?;
    update.audience = listing.audience;
    Ok(listing)
}

fn changes(update: &Update, listing: &Listing, options: &Options) -> Changes {
    let stored = (update.reader.directory.members.iter()).filter(|_| options.overwrite);
    let stored = HashSet::<_>::from_iter(stored.map(|member| &member.name));
    let (replaced, added) =
        (listing.names().map(<[u8]>::to_vec)).partition(|name| stored.contains(name));
    Changes {
        added,
        replaced,
        unchanged: 0,
    }
}

fn store<'a>(
    update: &'a Update,
    mut rewrite: Rewrite<'a>,
    listing: Listing<'a>,
    changes: &Changes,
    options: &'a Options,
) -> Result<()> {
    let (store, observer) = (&update.reader.store, options.listener());
    // An absolute path is known only by its end, so the user must see which members it has met.
    for name in &changes.replaced {
        let name = archive::format::title(name);
        observer.note(&format_args!("{}: replacing member {name}", store.name));
    }
    let settings = options.settle(update.reader.options());
    let memory = settings.budget().cap();
    rewrite.addition = Some(Addition {
        replaced: changes.replaced.iter().cloned().collect(),
        is_forced: options.force,
        size: listing.size(),
        add: Box::new(move |writer: &mut Writer| inputs::store(listing, writer, memory, observer)),
    });
    update.commit(rewrite, &settings, observer)
}
