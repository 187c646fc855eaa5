//! The arguments that say what goes into an archive.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::Result;

use crate::api::{InputFile, lists};
use crate::cli::console::Console;
use crate::cli::failure::usage_error;
use crate::cli::streams::{check_files, input, is_standard_stream};
use crate::{Inputs, Observer};

#[derive(clap::Args)]
pub struct Sources {
    /// Files and folders; - is standard input
    #[arg(required_unless_present = "files_from", value_name = "FILE")]
    pub paths: Vec<PathBuf>,
    /// A file of further paths, one a line or with NUL between them; - is standard input
    #[arg(long, value_name = "LIST")]
    pub files_from: Vec<PathBuf>,
    /// The name of the member that comes from standard input
    #[arg(long)]
    name: Option<OsString>,
    /// Store what the links inside folders lead to, instead of the links
    #[arg(long)]
    dereference: bool,
    /// Keep gzip, BGZF, bzip2, xz, zstd and zip files of sequences as they are, instead of their content
    #[arg(long)]
    verbatim: bool,
    /// Store the files of tar files, such as batch.tar.xz, or of a tar stream, as members
    #[arg(long, conflicts_with = "name")]
    untar: bool,
}

impl Sources {
    pub fn inputs(&self, console: Console) -> Result<Inputs<'static>> {
        self.inputs_by(lists::paths, console)
    }

    /// As [`Sources::inputs`], but a list may be empty.
    pub fn inputs_or_none(&self, console: Console) -> Result<Inputs<'static>> {
        self.inputs_by(lists::paths_or_none, console)
    }

    fn inputs_by(
        &self,
        read_list: fn(&InputFile, &dyn Observer) -> crate::Result<Vec<PathBuf>>,
        console: Console,
    ) -> Result<Inputs<'static>> {
        check_files(self.paths.iter().chain(&self.files_from), None)?;
        if self.name.is_some() && !self.paths.iter().any(|path| is_standard_stream(path)) {
            return Err(usage_error(
                "--name is for standard input, so give - as a FILE",
            ));
        }
        let name = self.name.as_deref().unwrap_or_default().as_encoded_bytes();
        let mut inputs = Inputs::default();
        for path in &self.paths {
            inputs = match is_standard_stream(path) {
                true => inputs.standard_input(name)?,
                false => inputs.path(path),
            };
        }
        for list in &self.files_from {
            inputs = read_list(&input(list), &console)?
                .into_iter()
                .fold(inputs, Inputs::path);
        }
        Ok(inputs
            .untar(self.untar)
            .verbatim(self.verbatim)
            .dereference(self.dereference))
    }
}
