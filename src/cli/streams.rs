//! The files and standard streams that commands read and write.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result};

use super::console;
use crate::api::content::copy_content;
use crate::files::{self, AtomicFile, Bgzf};

const BUFFER: usize = 1 << 16;

pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// How messages name an input.
pub fn input_name(path: &Path) -> String {
    if is_standard_stream(path) {
        "standard input".into()
    } else {
        path.display().to_string()
    }
}

/// The whole content of a file or of `-`, unpacked if it is compressed or an archive.
pub fn read_input(path: &Path) -> Result<Vec<u8>> {
    let mut content = Vec::new();
    copy_input(path, &mut content).map(|()| content)
}

/// As [`read_input`], but to `sink` as it comes.
pub fn copy_input(path: &Path, sink: &mut impl Write) -> Result<()> {
    let mut copy = || -> Result<()> {
        let doubt = match is_standard_stream(path) {
            true => copy_content(io::stdin(), sink)?,
            false => copy_content(File::open(path)?, sink)?,
        };
        if let Some(doubt) = doubt {
            console::warn(format_args!("{}: {doubt}", input_name(path)));
        }
        Ok(())
    };
    copy().with_context(|| input_name(path))
}

/// Standard output, or a file that appears only when [`Output::finish`] succeeds.
pub struct Output {
    sink: BufWriter<Sink>,
    name: String,
}

enum Sink {
    Standard(io::Stdout),
    File(AtomicFile),
    Bgzf(Bgzf<AtomicFile>),
}

impl Output {
    /// `None` and `-` are standard output. Call this before long work, so that it fails early.
    pub fn create(path: Option<&Path>, overwrite: bool) -> Result<Self> {
        let (sink, name) = match path.filter(|path| !is_standard_stream(path)) {
            None => (Sink::Standard(io::stdout()), "standard output".into()),
            Some(path) => {
                let name = path.display().to_string();
                let file = AtomicFile::create(path, overwrite).context(name.clone())?;
                (Sink::File(file), name)
            }
        };
        let sink = BufWriter::with_capacity(BUFFER, sink);
        Ok(Self { sink, name })
    }

    /// As [`Output::create`], but BGZF if the file's name ends in `.gz`.
    pub fn for_sequences(path: Option<&Path>, overwrite: bool) -> Result<Self> {
        let Self { sink, name } = Self::create(path, overwrite)?;
        let sink = match sink.into_parts().0 {
            Sink::File(file) if path.is_some_and(files::is_gzip_name) => {
                Sink::Bgzf(Bgzf::new(file))
            }
            other => other,
        };
        let sink = BufWriter::with_capacity(BUFFER, sink);
        Ok(Self { sink, name })
    }

    pub fn finish(mut self) -> Result<()> {
        self.flush()?;
        match self.sink.into_parts().0 {
            Sink::Standard(_) => Ok(()),
            Sink::File(file) => file.commit().context(self.name),
            Sink::Bgzf(file) => (file.finish().and_then(AtomicFile::commit)).context(self.name),
        }
    }

    fn name_error(&self, cause: io::Error) -> io::Error {
        io::Error::new(cause.kind(), format!("writing {}: {cause}", self.name))
    }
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
            Self::Bgzf(file) => file.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Standard(stream) => stream.flush(),
            Self::File(file) => file.flush(),
            Self::Bgzf(file) => file.flush(),
        }
    }
}
