//! Changes an archive. The new one is written beside it and renamed over it, under a lock, so that
//! a kill leaves one or the other and two writers take turns.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::format::{Member, MemberKind, Store, coded_order};
use super::observer::go_on;
use super::read::{Reader, Restorer};
use super::repair::{needs_repair, write_mended};
use super::write::Writer;
use super::{Error, ErrorKind, Observer, Options, Result, Silent, Threads};
use crate::files::{Feed, Locked};

pub struct Update {
    pub reader: Reader,
    old: Locked,
}

impl Update {
    pub fn begin(path: &Path, bases: &[PathBuf], observer: &dyn Observer) -> Result<Self> {
        let ((old, store), name) = (lock(path, observer)?, path.display());
        let reader = Reader::new(store, bases)?;
        let used = reader.dependencies();
        for base in bases.iter().map(|base| base.display().to_string()) {
            if !used.iter().any(|open| open.store.name == base) {
                observer.note(&format_args!(
                    "{base}: is not used, since {name} does not depend on it"
                ));
            }
        }
        Ok(Self { reader, old })
    }

    /// The level, the codec and the recovery that the archive was made with.
    pub fn options(&self) -> Options {
        let directory = &self.reader.directory;
        Options {
            recovery: directory.recovery,
            ..Options::continuing(directory.level, directory.codec)
        }
    }

    /// Keeps every stored block as it is, and adds what `fill` gives the writer. That must include
    /// the files and links called `replaced`, which keep their places if the archive has them.
    pub fn add(
        self,
        replaced: &[&[u8]],
        options: &Options,
        observer: &dyn Observer,
        fill: impl FnOnce(&mut Writer) -> Result<()>,
    ) -> Result<()> {
        self.replace(observer, |out| {
            let mut writer = Writer::continuing(out, options, &self.reader, replaced, observer)?;
            fill(&mut writer)?;
            writer.finish()
        })
    }

    /// Encodes the other members again, so that nothing of those called `names` remains.
    pub fn remove(self, names: &[&[u8]], options: &Options, observer: &dyn Observer) -> Result<()> {
        let doomed: std::collections::HashSet<&[u8]> = self
            .reader
            .select(names)?
            .into_iter()
            .map(|member| &member.name[..])
            .collect();
        let kept: Vec<&Member> = self
            .reader
            .directory
            .members
            .iter()
            .filter(|member| !doomed.contains(&member.name[..]))
            .collect();
        let mut restorer = Restorer::new(&self.reader, &kept, &Silent)?;
        // Neither the writer's nor the caller's: one of these waits on a pipe for the writer. With no
        // pool at all, the thread that restores would fall back on rayon's global one.
        let threads = Threads::exactly(options.most_threads().min(rayon::current_num_threads()))?;
        self.replace(observer, |out| {
            let mut writer = Writer::on_top_of(out, options, self.reader.dependencies(), observer)?;
            // Nothing moves again: members that were added or merged may have kept their order.
            writer.mark_unordered(self.reader.directory.unordered);
            let first = writer.reserve(kept.len() as u64);
            for index in coded_order(&kept) {
                let member = kept[index];
                writer.list_next_at(first + index as u64);
                match member.kind {
                    MemberKind::File => copy(&mut restorer, &threads, member, &mut writer)?,
                    _ => writer.add_entry(&member.name, member.stamp, member.kind.clone())?,
                }
            }
            writer.finish()
        })
    }

    fn replace(
        &self,
        observer: &dyn Observer,
        write: impl FnOnce(&mut (dyn Write + Send)) -> Result<()>,
    ) -> Result<()> {
        let name = &self.reader.store.name;
        let failed = |cause| Error::in_file(name, cause);
        let (new, has_owner) = self.old.replacement().map_err(failed)?;
        if !has_owner {
            let warning = "only root can keep its owner and group, so it becomes yours";
            observer.warn(&format_args!("{name}: {warning}"));
        }
        let mut out = BufWriter::new(new);
        write(&mut out).map_err(|error| error.about_output(name))?;
        out.flush().map_err(failed)?;
        self.old.commit(out.into_parts().0).map_err(failed)
    }
}

/// Waits for its turn to change the archive at `path`.
fn lock(path: &Path, observer: &dyn Observer) -> Result<(Locked, Store)> {
    let (name, mut has_waited) = (path.display(), false);
    let failed = |cause| Error::in_file(&name, cause);
    let waiting = |reason: &str| {
        if !std::mem::replace(&mut has_waited, true) {
            observer.note(&format_args!("{name}: {reason}"));
        }
        Ok(go_on(observer)?)
    };
    let old = Locked::open(path, waiting).map_err(failed)?;
    let store = Store::of_file(path, old.file().map_err(failed)?)?;
    Ok((old, store))
}

/// Mends the archive at `path`, and returns whether it needed that.
pub fn repair(path: &Path, observer: &dyn Observer) -> Result<bool> {
    let beyond_repair = |error: Error| match error.kind() {
        ErrorKind::Damaged => error.about("there is too little recovery data to mend this"),
        _ => error,
    };
    let (old, store) = lock(path, observer)?;
    let reader = Reader::new(store, &[] as &[&Path]).map_err(beyond_repair)?;
    if !needs_repair(&reader, observer).map_err(beyond_repair)? {
        return Ok(false);
    }
    let update = Update { reader, old };
    update.replace(observer, |out| {
        write_mended(&update.reader.store, out, observer)
    })?;
    Ok(true)
}

/// Streams one member from the old archive into the new.
fn copy(
    restorer: &mut Restorer,
    threads: &Threads,
    member: &Member,
    writer: &mut Writer,
) -> Result<()> {
    let (source, mut sink) = io::pipe()?;
    std::thread::scope(|scope| {
        let restoring = scope.spawn(move || threads.run(|| restorer.restore(member, &mut sink)));
        let added = writer.add_file(
            &member.name,
            member.stamp,
            Feed::streamed(Box::new(source)),
            &member.title(),
        );
        let restored = restoring
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        added.and(restored)
    })
}
