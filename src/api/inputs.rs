//! What goes into an archive.

use std::fmt;
use std::io::Read;
use std::path::PathBuf;

use super::input_file::InputFile;
use crate::archive::{Error, Result};
use crate::files::{Source, SteadyFile, metadata, standard};
use crate::inputs::{self, Input, Rules};

/// Files, folders and streams to be stored as members, in order.
///
/// A relative path is a member's name. Of one that is absolute or climbs only the last part is,
/// with as many folders as it takes to tell it from another. Files of sequence records are taken out
/// of gzip, BGZF, bzip2, xz and zstd, so `x.fa.gz` is stored as `x.fa`, and a zip file of them that
/// is named here is stored as a folder. Everything else is kept as it is.
///
/// ```
/// let inputs = supercoil::Inputs::paths(["genomes", "notes.txt"])
///     .stream("extra.fa", &b">x\nGATTACA\n"[..])
///     .dereference(true);
/// ```
#[derive(Default)]
pub struct Inputs<'a> {
    pub(super) items: Vec<Input<'a>>,
    pub(super) rules: Rules<'static>,
}

impl<'a> Inputs<'a> {
    /// Starts with these files and folders.
    pub fn paths(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        paths.into_iter().fold(Self::default(), Self::path)
    }

    /// Adds a file, or a folder with all that is in it.
    #[must_use]
    pub fn path(mut self, path: impl Into<PathBuf>) -> Self {
        self.items.push(Input::Path(path.into()));
        self
    }

    /// Adds all that `source` has, as a member called `name`, which may be empty.
    #[must_use]
    pub fn stream(mut self, name: impl AsRef<[u8]>, source: impl Read + Send + 'a) -> Self {
        (self.items).push(Input::Stream(name.as_ref().to_vec(), Box::new(source)));
        self
    }

    /// As [`Inputs::stream`], for standard input. If that is redirected from a private file, the
    /// archive is private too.
    pub(crate) fn standard_input(mut self, name: impl AsRef<[u8]>) -> Result<Self> {
        let input = InputFile::StandardInput;
        let open = || -> std::io::Result<Source> {
            let stream = input.open()?;
            Ok(match standard::redirected_file() {
                Some(file) => Box::new(SteadyFile::new(file)?),
                None => stream,
            })
        };
        let stream = open().map_err(|cause| Error::in_file(&input, cause))?;
        self.rules.audience.narrow_to_standard_input();
        Ok(self.stream(name, stream))
    }

    /// Says that the archive goes to standard output, so that it is left out if that is a file here.
    pub(crate) fn printed(mut self) -> Self {
        self.rules.is_printed = true;
        self
    }

    /// Whether the files of tar files and streams, compressed or not, become members, under the names
    /// that they have there. A name that leads outside is an error, and so is a stream that is no tar.
    #[must_use]
    pub fn untar(mut self, untar: bool) -> Self {
        self.rules.untar = untar;
        self
    }

    /// Whether compressed files and zip files are all kept as they are.
    #[must_use]
    pub fn verbatim(mut self, verbatim: bool) -> Self {
        self.rules.verbatim = verbatim;
        self
    }

    /// Whether symbolic links inside folders are followed. By default they are stored as links.
    #[must_use]
    pub fn dereference(mut self, dereference: bool) -> Self {
        self.rules.dereference = dereference;
        self
    }

    /// Where the archive of a lone file or folder goes by custom: `x.fa.coil` beside `x.fa` or
    /// `x.fa.gz`. `None` for several inputs, a stream, or a path such as `.` that ends in no name.
    pub fn archive_path(&self) -> Result<Option<PathBuf>> {
        match &self.items[..] {
            [Input::Path(path)] if path.file_name().is_some() => {
                let name = inputs::default_name(path, self.rules.verbatim)?;
                let stem = name.strip_suffix(b".tar").filter(|_| self.rules.untar);
                let name = [stem.unwrap_or(&name), b".coil"].concat();
                Ok(Some(path.with_file_name(metadata::name_path(&name))))
            }
            _ => Ok(None),
        }
    }
}

impl fmt::Debug for Inputs<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let names = self.items.iter().map(|item| match item {
            Input::Path(path) => path.clone(),
            Input::Stream(name, _) => metadata::name_path(name),
        });
        formatter.debug_list().entries(names).finish()
    }
}
