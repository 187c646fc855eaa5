//! Batches of relatives, for collections that are compressed on several machines.

use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::options::Options;
use crate::archive::{Error, Result};
use crate::files::{self, Wrapper, metadata::name_path};
use crate::inputs::{find_files, sketch_file};
use crate::sketch::file::{self, Identity};
use crate::sketch::{self, Batching, Sketch};

/// A MinHash sketch of each of some files, about 2 kB, from which relatives can be found.
///
/// ```no_run
/// use supercoil::{Batching, Inputs, Options, Sketches};
///
/// let options = Options::default();
/// let sketches = Sketches::default().of(["genomes"], &options)?;
/// for (number, batch) in sketches.batches(Batching::Count(4), &options)?.iter().enumerate() {
///     supercoil::create(format!("{number}.coil"), Inputs::paths(batch), &options)?;
/// }
/// # Ok::<(), supercoil::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Sketches(Vec<(Identity, Sketch)>);

impl Sketches {
    /// Reads files that [`Sketches::write`] wrote.
    pub fn open(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self> {
        let mut all = Vec::new();
        for path in paths {
            let read = File::open(&path).and_then(|file| file::read(files::unwrap(file)?.1));
            all.extend(read.map_err(|cause| Error::in_file(path.as_ref().display(), cause))?);
        }
        Ok(Self(all))
    }

    /// Writes a sketch file.
    pub fn write(&self, output: impl Write) -> Result<()> {
        Ok(file::write(&self.0, output)?)
    }

    /// The files that are sketched here, each once.
    pub fn paths(&self) -> Vec<PathBuf> {
        let mut seen = HashSet::new();
        let paths = self.0.iter().map(|(file, _)| &file.path[..]);
        (paths.filter(|path| seen.insert(*path)).map(name_path)).collect()
    }

    /// The sketches of just the files at and under `paths`. A file is read, through any compression,
    /// unless it is sketched here already with the same path, length and time.
    pub fn of(
        self,
        paths: impl IntoIterator<Item = impl Into<PathBuf>>,
        options: &Options,
    ) -> Result<Self> {
        let observer = options.listener();
        let files = find_files(paths.into_iter().map(Into::into).collect(), observer)?;
        let mut known: HashMap<Identity, Sketch> = self.0.into_iter().collect();
        let had_some = !known.is_empty();
        let reused: Vec<Option<Sketch>> = files.iter().map(|file| known.remove(file)).collect();
        drop(known);
        let unread = files.iter().zip(&reused).filter(|(_, old)| old.is_none());
        let (count, all) = (unread.clone().count(), files.len());
        if had_some && count > 0 {
            observer.note(&format_args!(
                "sketching {count} of the {all} files, which are new or have changed"
            ));
        }
        observer.start(Some(unread.map(|(file, _)| file.len).sum()));
        let complete = |(file, old): (Identity, Option<Sketch>)| {
            if let Some(sketch) = old {
                return Ok((file, sketch));
            }
            let sketch = sketch_file(&name_path(&file.path), observer)?;
            observer.advance(file.len);
            Ok((file, sketch))
        };
        let sketches = files.into_par_iter().zip(reused).map(complete);
        sketches.collect::<Result<_>>().map(Self)
    }

    /// The paths in each batch. Relatives are kept together first, and sizes evened out second.
    /// Within a batch, close relatives are neighbours.
    pub fn batches(&self, batching: Batching, options: &Options) -> Result<Vec<Vec<PathBuf>>> {
        let (observer, files) = (options.listener(), self.0.len());
        let paths: Vec<PathBuf> = (self.0.iter().map(|(file, _)| name_path(&file.path))).collect();
        check_names(&paths)?;
        let sketches: Vec<&Sketch> = self.0.iter().map(|(_, sketch)| sketch).collect();
        let sizes: Vec<u64> = sketches.iter().map(|sketch| sketch.size).collect();
        match batching {
            _ if files == 0 => return Err(Error::refused("there are no files to put in batches")),
            Batching::Count(count) if count == 0 || count > files => {
                return Err(Error::refused(format_args!(
                    "{count} batches cannot be made of {files} files"
                )));
            }
            Batching::Count(_) => {}
            Batching::Size(limit) => {
                let mut larger = (0..files).filter(|&file| sizes[file] > limit);
                if let Some(first) = larger.next() {
                    observer.warn(&format_args!(
                        "a file that is larger than a batch gets one of its own: {} and {} more",
                        paths[first].display(),
                        larger.count()
                    ));
                }
            }
        }
        let mut batches = sketch::partition(&sketch::cluster(&sketches), &sizes, batching);
        join_namesakes(&mut batches, &paths);
        let named = |batch: Vec<usize>| batch.iter().map(|&file| paths[file].clone()).collect();
        Ok(batches.into_iter().map(named).collect())
    }
}

/// Finds now what would otherwise stop the merge, after all the batches have been compressed.
fn check_names(paths: &[PathBuf]) -> Result<()> {
    let mut seen = HashSet::new();
    if let Some(twice) = paths.iter().find(|path| !seen.insert(tidy(path))) {
        return Err(Error::refused("is given twice").about(twice.display()));
    }
    let mut folders = HashMap::new();
    let is_shortened = |path: &&PathBuf| path.has_root() || path.iter().any(|part| part == "..");
    for path in paths.iter().filter(is_shortened) {
        let name = Wrapper::inner_path(path).file_name().map(OsString::from);
        if *folders.entry(name).or_insert(path.parent()) != path.parent() {
            let cause = "another file has this name, and only relative paths are stored whole, so \
                         the batches' archives would not merge; give paths from a folder above the files";
            return Err(Error::refused(cause).about(path.display()));
        }
    }
    Ok(())
}

fn tidy(path: &Path) -> &Path {
    path.strip_prefix(".").unwrap_or(path)
}

/// Puts `x.fa.gz` in the batch of `x.fa`. Apart, both would be stored as `x.fa`, and would not merge.
fn join_namesakes(batches: &mut Vec<Vec<usize>>, paths: &[PathBuf]) {
    let (mut homes, mut joined) = (HashMap::new(), vec![Vec::new(); batches.len()]);
    for (batch, files) in batches.iter().enumerate() {
        for &file in files {
            let home = homes.entry(Wrapper::inner_path(tidy(&paths[file])));
            joined[*home.or_insert(batch)].push(file);
        }
    }
    joined.retain(|batch| !batch.is_empty());
    *batches = joined;
}
