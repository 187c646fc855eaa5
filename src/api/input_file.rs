//! Files of text that may be compressed, or be archives: alignments, trees and lists.

use std::fmt;
use std::fs::{File, Metadata};
use std::io::{self, BufReader, Read, Write};
use std::path::PathBuf;

use super::archive::Archive;
use crate::archive::format::MAGIC;
use crate::archive::{Error, Observer, Result};
use crate::files::permissions::Audience;
use crate::files::{self, Doubt, Source, standard};
use crate::text;

/// It displays as messages name it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum InputFile {
    At(PathBuf),
    StandardInput,
}

impl InputFile {
    /// Its bytes as they are. The error does not name it.
    pub(crate) fn open(&self) -> io::Result<Source<'static>> {
        Ok(match self {
            Self::At(path) => Box::new(File::open(path)?),
            Self::StandardInput => Box::new(standard::input()?),
        })
    }

    /// All of its content.
    pub(super) fn read(&self, observer: &dyn Observer) -> Result<Vec<u8>> {
        let mut content = Vec::new();
        let source = self.open().map_err(|cause| Error::in_file(self, cause))?;
        let doubt = copy_content(source, &mut content).map_err(|error| error.about(self))?;
        (doubt.iter()).for_each(|doubt| observer.warn(&format_args!("{self}: {doubt}")));
        Ok(content)
    }

    /// Has `parse` read its content as text, and puts its name on any error.
    pub(super) fn parse<T>(
        &self,
        observer: &dyn Observer,
        parse: impl FnOnce(&str) -> Result<T>,
    ) -> Result<T> {
        let bytes = self.read(observer)?;
        let parsed = || parse(&text::decode(&bytes)?);
        parsed().map_err(|error| error.about(self))
    }

    /// Leaves out of the `audience` those who may not read it.
    pub(super) fn narrow(&self, audience: &mut Audience) {
        if let Some(about) = self.metadata().filter(Metadata::is_file) {
            audience.narrow(&about);
        }
    }

    pub(super) fn metadata(&self) -> Option<Metadata> {
        match self {
            Self::At(path) => path.metadata().ok(),
            Self::StandardInput => standard::redirected_input(),
        }
    }
}

impl fmt::Display for InputFile {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::At(path) => path.display().fmt(formatter),
            Self::StandardInput => formatter.write_str("standard input"),
        }
    }
}

/// Copies the text in `source` to `sink`. Returns a warning if the source may have been cut short.
pub(super) fn copy_content(
    source: impl Read + Send,
    sink: &mut impl Write,
) -> Result<Option<String>> {
    let doubt = Doubt::default();
    let (_, source) = files::unwrap_doubting(source, &doubt)?;
    let (head, mut source) = files::peek(source, MAGIC.len())?;
    if !head.starts_with(MAGIC) {
        io::copy(&mut BufReader::with_capacity(1 << 20, source), sink)?;
        return Ok(doubt.get().map(|doubt| doubt.to_string()));
    }
    let mut packed = Vec::new();
    source.read_to_end(&mut packed)?;
    Archive::from_bytes(packed)?.decompress(sink)?;
    Ok(None)
}
