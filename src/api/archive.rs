//! Opening an archive, and choosing among its members.

use std::fmt;
use std::io::{Cursor, Read, Seek};
use std::path::Path;
use std::ptr;
use std::sync::Arc;

use super::member::Member;
use super::options::Options;
use super::shared::Shared;
use crate::archive::format::{self, Store};
use crate::archive::read::Reader;
use crate::archive::{Error, Result};
use crate::text::printable;

/// An open archive, or some of its members. Only its list of contents is read until something is
/// asked of it. Threads can share it, and its clones share its cache.
///
/// ```no_run
/// let archive = supercoil::Archive::open("all.coil")?;
/// for member in archive.members() {
///     println!("{member}\t{}", member.size());
/// }
/// archive.select(&["genomes/a.fa"])?.decompress(std::io::stdout())?;
/// # Ok::<(), supercoil::Error>(())
/// ```
#[derive(Clone)]
pub struct Archive {
    pub(super) shared: Arc<Shared>,
    /// The places of the chosen members among all, in order.
    pub(super) chosen: Arc<[usize]>,
}

impl Archive {
    /// Opens the archive at `path`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &Options::default())
    }

    /// Opens an increment, with those of its bases that do not lie beside it, in any order.
    pub fn open_with_bases(path: impl AsRef<Path>, bases: &[impl AsRef<Path>]) -> Result<Self> {
        let bases = bases.iter().map(AsRef::as_ref);
        Self::open_with(path, &bases.fold(Options::default(), Options::base))
    }

    /// Opens the archive at `path`. The bases, the cache, the observer and the choice to overwrite
    /// in `options` hold for all that is done with it.
    pub fn open_with(path: impl AsRef<Path>, options: &Options) -> Result<Self> {
        Self::new(Store::open(path.as_ref())?, Some(path.as_ref()), options)
    }

    /// Opens an archive that is in memory.
    pub fn from_bytes(bytes: Vec<u8>) -> Result<Self> {
        Self::from_reader(Cursor::new(bytes), &Options::default())
    }

    /// Opens an archive in anything that can seek, and reads only the parts that are needed.
    pub fn from_reader(
        reader: impl Read + Seek + Send + 'static,
        options: &Options,
    ) -> Result<Self> {
        let name = options.stream_name_or("the archive").into();
        Self::new(Store::of(name, reader)?, None, options)
    }

    /// Opens an archive in a pipe, by reading all of it into memory or a temporary file.
    /// [`decompress`](crate::decompress) does without that.
    pub fn from_stream(stream: impl Read + Send + 'static, options: &Options) -> Result<Self> {
        let name = options.stream_name_or("the archive").into();
        Self::new(Store::spool(name, stream)?, None, options)
    }

    fn new(store: Store, path: Option<&Path>, options: &Options) -> Result<Self> {
        let mut reader = match options.salvage {
            true => Reader::salvage(store, &options.bases)?,
            false => Reader::new(store, &options.bases)?,
        };
        reader.stay_within(options.memory);
        // An unordered archive is meant to be read in little memory.
        if options.owns_process && !reader.directory.unordered {
            super::process::suit_allocator_to(reader.segments.budget());
        }
        reader.report_to(&options.shared_listener());
        (reader.damage().iter()).for_each(|damage| options.listener().warn(damage));
        // No output may overwrite a base, however it was found.
        let found = reader
            .paths()
            .into_iter()
            .filter(|&found| Some(found) != path);
        let options = &found.fold(options.clone(), Options::base);
        Ok(Self {
            chosen: (0..reader.directory.members.len()).collect(),
            shared: Arc::new(Shared::new(reader, path.map(Path::to_owned), options)),
        })
    }

    /// Fails if the archive was salvaged, and so may lack members.
    pub(super) fn require_whole(&self) -> Result<()> {
        match self.shared.reader.damage() {
            [] => Ok(()),
            _ => Err((self.shared.reader.store).damaged("is damaged, and members may be missing")),
        }
    }

    /// The members, in order.
    pub fn members(&self) -> impl ExactSizeIterator<Item = Member<'_>> {
        let all = &self.shared.reader.directory.members;
        self.chosen.iter().map(|&place| Member(&all[place]))
    }

    /// The same archive with only the members that are called `names`, or are inside folders so
    /// called. A name that the archive lacks is an error.
    pub fn select(&self, names: &[impl AsRef<[u8]>]) -> Result<Self> {
        let names = Vec::from_iter(names.iter().map(AsRef::as_ref));
        let is_chosen = |place: &usize| self.chosen.binary_search(place).is_ok();
        let mut places = self.places_of(&names)?;
        if !places.iter().all(is_chosen) {
            for name in names {
                if !self.places_of(&[name])?.iter().any(is_chosen) {
                    let cause = format!("no chosen member is called {}", printable(name));
                    return Err(Error::not_found(cause).about(self.name()));
                }
            }
            places.retain(is_chosen);
        }
        let (shared, chosen) = (self.shared.clone(), places.into());
        Ok(Self { shared, chosen })
    }

    /// The places among all members, chosen or not, of those that `names` select.
    fn places_of(&self, names: &[&[u8]]) -> Result<Vec<usize>> {
        let (shared, all) = (&self.shared, &self.shared.reader.directory.members);
        if names.is_empty() {
            return Ok(Vec::new());
        }
        // A program that opens one file after another should not go through all the names for each.
        if let ([name], false) = (names, shared.options.owns_process)
            && let &[place] = shared.members_spelled(name)
            && all[place].name == *name
            && self.chosen.binary_search(&place).is_ok()
        {
            return Ok(vec![place]);
        }
        let mut named = shared.reader.select(names)?.into_iter().peekable();
        let is_named = |&place: &usize| named.next_if(|&it| ptr::eq(it, &all[place])).is_some();
        Ok((0..all.len()).filter(is_named).collect())
    }

    pub(super) fn stored_members(&self) -> Vec<&format::Member> {
        self.members().map(|member| member.0).collect()
    }

    /// How messages name it.
    pub(super) fn name(&self) -> &str {
        &self.shared.reader.store.name
    }
}

impl fmt::Debug for Archive {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        (formatter.debug_tuple("Archive").field(&self.name())).finish()
    }
}
