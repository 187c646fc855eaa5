//! The folder that has a list of files for each batch.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use crate::archive::{Error, Result};
use crate::files::metadata::name_bytes;
use crate::text::Hint;

/// A list is called `batch-NUMBER.txt`.
const PREFIX: &str = "batch-";
const ENDING: &str = ".txt";

pub(crate) struct BatchFolder<'a> {
    folder: &'a Path,
    /// The lists of an earlier run.
    old: Vec<PathBuf>,
}

impl<'a> BatchFolder<'a> {
    /// Fails if it has lists already, unless they may be overwritten.
    pub(crate) fn at(folder: &'a Path, overwrite: bool) -> Result<Self> {
        let old = lists_in(folder).map_err(|cause| Error::in_file(folder.display(), cause))?;
        if let Some(list) = old.first().filter(|_| !overwrite) {
            let failure = Error::refused("exists already").about(list.display());
            return Err(failure.with_hint(Hint::Overwrite));
        }
        Ok(Self { folder, old })
    }

    pub(crate) fn write(self, batches: &[Vec<PathBuf>]) -> Result<()> {
        (write_lists(self.folder, batches, &self.old))
            .map_err(|cause| Error::from(cause).about_output(self.folder.display()))
    }
}

fn lists_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let is_list = |path: &PathBuf| {
        let name = path.file_name().and_then(|name| name.to_str());
        let number = name.and_then(|name| name.strip_prefix(PREFIX)?.strip_suffix(ENDING));
        number.is_some_and(|number| number.parse::<u64>().is_ok())
    };
    let mut paths = match fs::read_dir(folder) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Vec::new(),
        found => (found?.map(|entry| Ok(entry?.path()))).collect::<io::Result<_>>()?,
    };
    paths.retain(is_list);
    paths.sort();
    Ok(paths)
}

/// No list appears, and no `old` one goes, until all are written: some alone would lose files.
fn write_lists(folder: &Path, batches: &[Vec<PathBuf>], old: &[PathBuf]) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    let staging = tempfile::tempdir_in(folder)?;
    let width = batches.len().to_string().len();
    let names = (1..=batches.len()).map(|number| format!("{PREFIX}{number:0width$}{ENDING}"));
    for (name, batch) in names.clone().zip(batches) {
        fs::write(staging.path().join(name), list_of(batch))?;
    }
    old.iter().try_for_each(fs::remove_file)?;
    names
        .into_iter()
        .try_for_each(|name| fs::rename(staging.path().join(&name), folder.join(&name)))
}

/// A path a line, or with NUL after each if lines would not keep one of them as it is.
fn list_of(batch: &[PathBuf]) -> Vec<u8> {
    let paths = batch.iter().map(|path| name_bytes(path.as_os_str()));
    let is_awkward =
        |path: &[u8]| path.iter().any(u8::is_ascii_control) || path.trim_ascii() != path;
    let end = if paths.clone().any(is_awkward) {
        0
    } else {
        b'\n'
    };
    (paths.flat_map(|path| path.iter().copied().chain([end]))).collect()
}
