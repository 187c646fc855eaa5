//! Where text goes: sequences, trees, tables and pictures.

use std::fs;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use super::archive::Archive;
use super::input_file::InputFile;
use crate::archive::read::has_the_ending;
use crate::archive::{Error, Result, increments};
use crate::files::permissions::{Audience, ORDINARY};
use crate::files::{AtomicFile, Wrapper, Wrapping, metadata, standard};
use crate::threads::Threads;

const BUFFER: usize = 1 << 16;

/// Standard output, or a file that appears only when [`Output::finish`] succeeds. Make it before
/// long work, so that a wrong name fails at once.
pub(crate) struct Output {
    sink: BufWriter<Sink>,
    path: Option<PathBuf>,
    is_shown: bool,
}

enum Sink {
    Standard(standard::Stream<io::Stdout>),
    File(AtomicFile),
    Wrapped(Wrapping<AtomicFile>),
}

impl Output {
    pub(crate) fn standard() -> Result<Self> {
        let stream = standard::output().map_err(|cause| Error::in_file("standard output", cause));
        Ok(Self::new(Sink::Standard(stream?), None))
    }

    /// The file is compressed if its name ends in `.gz`, `.bz2`, `.xz` or `.zst`.
    pub(crate) fn create(path: &Path, overwrite: bool) -> Result<Self> {
        Self::create_with(path, overwrite, ORDINARY, Threads::default())
    }

    /// As [`Output::create`], for text from `archive`: as private as that, and within its cap.
    pub(crate) fn create_from(archive: &Archive, path: &Path, overwrite: bool) -> Result<Self> {
        if has_the_ending(&Wrapper::inner_path(path)) {
            let cause = "this output is text, not an archive; give it another ending";
            return Err(Error::refused(cause).about(path.display()));
        }
        let threads = archive.shared.reader.segments.threads()?;
        Self::create_with(path, overwrite, archive.output_mode(), threads)
    }

    fn create_with(path: &Path, overwrite: bool, mode: u32, threads: Threads) -> Result<Self> {
        if overwrite {
            increments::spare(path)?;
        }
        let file = AtomicFile::create_with_mode(path, overwrite, mode);
        let file = file.map_err(|cause| Error::in_file(path.display(), cause))?;
        let sink = match Wrapper::named_by(path) {
            Some(wrapper) => Sink::Wrapped(Wrapping::new(file, wrapper, threads)),
            None => Sink::File(file),
        };
        Ok(Self::new(sink, Some(path.into())))
    }

    fn new(sink: Sink, path: Option<PathBuf>) -> Self {
        Self {
            sink: BufWriter::with_capacity(BUFFER, sink),
            is_shown: path.is_none() && io::stdout().is_terminal(),
            path,
        }
    }

    /// Fails if one of the `outputs` is one of the `inputs` or another output, under any name.
    pub(crate) fn keep_apart(outputs: &[&Path], inputs: &[InputFile]) -> Result<()> {
        let file_at = |path: &Path| path.metadata().ok().filter(fs::Metadata::is_file);
        for (place, &output) in outputs.iter().enumerate() {
            let (existing, end) = (file_at(output), end_of(output));
            let is_it = |other: Option<fs::Metadata>| {
                (existing.as_ref().zip(other)).is_some_and(|(a, b)| metadata::is_same_file(a, &b))
            };
            let is_shared =
                |other: &&Path| is_it(file_at(other)) || end.is_some() && end == end_of(other);
            let cause = if inputs.iter().any(|input| is_it(input.metadata())) {
                "the output would overwrite a file that is being read"
            } else if outputs[..place].iter().any(is_shared) {
                "other output goes there; name another file"
            } else {
                continue;
            };
            return Err(Error::refused(cause).about(output.display()));
        }
        Ok(())
    }

    /// Closes the file to those who are not of the `audience`.
    pub(super) fn confine(&self, audience: Audience) -> Result<()> {
        let staged = match self.sink.get_ref() {
            Sink::Standard(_) => None,
            Sink::File(file) => file.staged(),
            Sink::Wrapped(wrapping) => wrapping.get_ref().staged(),
        };
        let confined = staged.map(|file| audience.confine(file)).transpose();
        (confined.map(drop)).map_err(|cause| Error::in_file(self.name(), cause))
    }

    /// Whether it is standard output, and that is a terminal.
    pub(crate) fn is_shown(&self) -> bool {
        self.is_shown
    }

    /// The file's name, without an ending that only says how it is compressed.
    pub(super) fn inner_path(&self) -> Option<PathBuf> {
        self.path.as_deref().map(Wrapper::inner_path)
    }

    pub(crate) fn finish(mut self) -> Result<()> {
        self.flush()?;
        let name = self.name();
        let finished = match self.sink.into_parts().0 {
            Sink::Standard(_) => Ok(()),
            Sink::File(file) => file.commit(),
            Sink::Wrapped(file) => file.finish().and_then(AtomicFile::commit),
        };
        finished.map_err(|cause| Error::in_file(name, cause))
    }

    fn name(&self) -> String {
        (self.path.as_ref()).map_or("standard output".into(), |path| path.display().to_string())
    }

    fn name_error(&self, cause: io::Error) -> io::Error {
        io::Error::new(cause.kind(), format!("writing {}: {cause}", self.name()))
    }
}

/// Where a file that does not exist yet would be made, with no links on the way.
fn end_of(path: &Path) -> Option<PathBuf> {
    let path = std::path::absolute(path).ok().filter(|it| !it.exists())?;
    Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.sink.write(bytes).map_err(|e| self.name_error(e))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink.flush().map_err(|e| self.name_error(e))
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Standard(stream) => stream.write(bytes),
            Self::File(file) => file.write(bytes),
            Self::Wrapped(file) => file.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Standard(stream) => stream.flush(),
            Self::File(file) => file.flush(),
            Self::Wrapped(file) => file.flush(),
        }
    }
}
