//! The files and standard streams that commands read and write.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;

use anyhow::{Context, Result};

use crate::files::{self, AtomicFile};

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
    let read = || -> Result<Vec<u8>> {
        let (_, mut source) = if is_standard_stream(path) {
            files::unwrap(io::stdin())?
        } else {
            files::unwrap(File::open(path)?)?
        };
        let mut content = Vec::new();
        source.read_to_end(&mut content)?;
        Ok(content)
    };
    read().with_context(|| input_name(path))
}

/// Standard output, or a file that appears only when [`Output::finish`] succeeds.
pub struct Output {
    sink: BufWriter<Sink>,
    name: String,
}

enum Sink {
    Standard(io::Stdout),
    File(AtomicFile),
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
        let sink = BufWriter::with_capacity(1 << 16, sink);
        Ok(Self { sink, name })
    }

    pub fn finish(mut self) -> Result<()> {
        self.flush()?;
        match self.sink.into_parts().0 {
            Sink::Standard(_) => Ok(()),
            Sink::File(file) => file.commit().context(self.name),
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
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Standard(stream) => stream.flush(),
            Self::File(file) => file.flush(),
        }
    }
}
