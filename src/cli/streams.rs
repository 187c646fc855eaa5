//! The files that arguments name, among which `-` is a standard stream.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::failure::usage_error;
use crate::Archive;
use crate::api::{InputFile, Output};

pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn input(path: &Path) -> InputFile {
    match is_standard_stream(path) {
        true => InputFile::StandardInput,
        false => InputFile::At(path.into()),
    }
}

/// `None` is standard output too.
pub fn output(path: Option<&Path>, overwrite: bool) -> crate::Result<Output> {
    let path = path.filter(|path| !is_standard_stream(path));
    path.map_or_else(Output::standard, |path| Output::create(path, overwrite))
}

/// As [`output`], for text from `archive`.
pub fn output_from(
    archive: &Archive,
    path: Option<&Path>,
    overwrite: bool,
) -> crate::Result<Output> {
    match path.filter(|path| !is_standard_stream(path)) {
        Some(path) => Output::create_from(archive, path, overwrite),
        None => Output::standard(),
    }
}

/// Refuses, before any work, files that cannot all be read and written as the arguments ask.
pub fn check_files<'a>(
    inputs: impl IntoIterator<Item = &'a PathBuf>,
    outputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<()> {
    let inputs = Vec::from_iter(inputs.into_iter().map(|path| input(path)));
    let mut piped = inputs.iter().filter(|it| **it == InputFile::StandardInput);
    if piped.nth(1).is_some() {
        return Err(usage_error("standard input can be read only once"));
    }
    let outputs = outputs.into_iter().map(PathBuf::as_path);
    let files = Vec::from_iter(outputs.filter(|path| !is_standard_stream(path)));
    Ok(Output::keep_apart(&files, &inputs)?)
}

/// Writes all of `out`.
pub fn write_json(mut out: Output, value: &impl serde::Serialize) -> crate::Result<()> {
    let text = serde_json::to_string_pretty(value).map_err(std::io::Error::from)?;
    writeln!(out, "{text}")?;
    out.finish()
}

pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    Ok(write_json(Output::standard()?, value)?)
}
