//! Changes an archive. The new one is written beside it and renamed over it, under a lock, so that
//! a kill leaves one or the other and two writers take turns.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::format::Store;
use super::observer::go_on;
use super::read::Reader;
use super::repair::{needs_repair, write_mended};
use super::rewrite::Rewrite;
use super::{Error, ErrorKind, Observer, Options, Result, increments};
use crate::files::Locked;
use crate::files::permissions::Audience;

/// Something done to the new file once it is written, and before anybody else can open it.
type Finish = Box<dyn Fn(&File) -> io::Result<()>>;

pub struct Update {
    pub reader: Reader,
    /// Those who may read all that is added.
    pub audience: Audience,
    pub finish: Option<Finish>,
    path: PathBuf,
    old: Locked,
}

impl Update {
    pub fn begin(path: &Path, bases: &[PathBuf], observer: &dyn Observer) -> Result<Self> {
        let update = Self::open(path, observer, |store| Reader::new(store, bases))?;
        let used = update.reader.dependencies();
        for base in bases.iter().filter(|base| !base.is_dir()) {
            if !used
                .iter()
                .any(|open| open.store.name == base.display().to_string())
            {
                let (base, name) = (base.display(), path.display());
                observer.note(&format_args!(
                    "{base}: is not used, since {name} does not depend on it"
                ));
            }
        }
        Ok(update)
    }

    /// Waits for its turn, and has `read` read the archive as it is then.
    fn open(
        path: &Path,
        observer: &dyn Observer,
        read: impl FnOnce(Store) -> Result<Reader>,
    ) -> Result<Self> {
        let (name, mut has_waited) = (path.display(), false);
        let failed = |cause| Error::in_file(&name, cause);
        let waiting = |reason: &str| {
            if !std::mem::replace(&mut has_waited, true) {
                observer.note(&format_args!("{name}: {reason}"));
            }
            Ok(go_on(observer)?)
        };
        let old = Locked::open(path, waiting).map_err(failed)?;
        let reader = read(Store::of_file(path, old.file().map_err(failed)?)?)?;
        let path = path.to_owned();
        Ok(Self {
            reader,
            audience: Audience::default(),
            finish: None,
            path,
            old,
        })
    }

    /// The archive as it was found.
    pub fn file(&self) -> Result<File> {
        (self.old.file()).map_err(|cause| Error::in_file(&self.reader.store.name, cause))
    }

    /// Puts what `rewrite` writes in the archive's place.
    pub fn commit(
        &self,
        rewrite: Rewrite,
        options: &Options,
        observer: &dyn Observer,
    ) -> Result<()> {
        self.replace(observer, |out| rewrite.write(out, options, observer))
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
        let is_closed = new
            .staged()
            .map_or(Ok(false), |new| self.audience.confine(new));
        if is_closed.map_err(failed)? {
            let warning = "is being closed to those who may not read all that is added";
            observer.warn(&format_args!("{name}: {warning}"));
        }
        let mut out = BufWriter::new(new);
        write(&mut out).map_err(|error| error.about_output(name))?;
        out.flush().map_err(failed)?;
        if let Some((finish, new)) = self.finish.as_ref().zip(out.get_ref().staged()) {
            finish(new).map_err(failed)?;
        }
        let commit = |new| self.old.commit(new);
        increments::replace_sparing(&self.path, out.into_parts().0, usize::MAX, observer, commit)
    }
}

/// Mends the archive at `path`, and returns whether it needed that.
pub fn repair(path: &Path, observer: &dyn Observer) -> Result<bool> {
    let beyond_repair = |error: Error| match error.kind() {
        ErrorKind::Damaged => error.about("there is too little recovery data to mend this"),
        _ => error,
    };
    let update = Update::open(path, observer, Reader::alone).map_err(beyond_repair)?;
    if !needs_repair(&update.reader, observer).map_err(beyond_repair)? {
        return Ok(false);
    }
    update.replace(observer, |out| {
        write_mended(&update.reader.store, out, observer)
    })?;
    Ok(true)
}
