//! The archives, members and sizes that several commands take as arguments.

use std::ffi::OsString;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use crate::api::{InputFile, Output, lists};
use crate::cli::console::{self, Console};
use crate::cli::failure;
use crate::cli::streams::{input, is_standard_stream};
use crate::{Archive, Inputs, Options};

const LEAST_MEMORY: u64 = 64 << 20;

/// What a command may draw on besides its archive.
#[derive(clap::Args)]
pub struct Resources {
    /// An archive that this one is an increment to, or a folder of them. Readers also look beside the archive
    #[arg(id = "base", long = "base", value_name = "ARCHIVE|FOLDER")]
    pub bases: Vec<PathBuf>,
    /// Use about this much memory, such as 512M or 4G [default: the cap that the archive was made with, or from what is available]
    #[arg(long, value_name = "SIZE", value_parser = parse_memory)]
    memory: Option<u64>,
}

impl Resources {
    pub fn over(&self, options: Options) -> Options {
        let options = self.memory.into_iter().fold(options, Options::memory);
        self.bases.iter().fold(options, Options::base)
    }
}

/// Opens the archive at `path`, or on standard input.
pub fn open(path: &Path, options: &Options) -> Result<Archive> {
    Ok(match is_standard_stream(path) {
        true => Archive::from_stream(piped_archive()?, options)?,
        false => Archive::open_with(path, options)?,
    })
}

/// The members called `names`, or all if there are no names.
pub fn named_or_all(archive: &Archive, names: &[&[u8]]) -> crate::Result<Archive> {
    match names {
        [] => Ok(archive.clone()),
        _ => archive.select(names),
    }
}

/// The `named` members, and those of `archive` that the `lists` name.
pub fn member_names(
    archive: &Archive,
    named: &[OsString],
    lists: &[PathBuf],
    console: Console,
) -> Result<Vec<Vec<u8>>> {
    let mut names = Vec::from_iter(name_bytes(named).into_iter().map(Vec::from));
    for list in lists {
        names.extend(lists::members(&input(list), archive, &console)?);
    }
    if names.is_empty() {
        console::warn("no member is listed");
    }
    Ok(names)
}

/// Prints the content of the archive at `path`, or on standard input.
pub fn print_content(path: &Path, options: &Options) -> Result<()> {
    let mut output = Output::standard()?;
    if is_standard_stream(path) {
        crate::decompress(piped_archive()?, &mut output, options)?;
    } else {
        open(path, options)?.decompress(&mut output)?;
    }
    Ok(output.finish()?)
}

/// Writes an archive of `inputs` to standard output.
pub fn print_archive(inputs: Inputs, options: &Options) -> Result<()> {
    if io::stdout().is_terminal() {
        bail!("an archive is not written to a terminal; redirect the output, or use -o");
    }
    let mut output = Output::standard()?;
    crate::compress_all(inputs.printed(), &mut output, options).map_err(failure::of_archive)?;
    output.finish().map_err(failure::of_archive)
}

fn piped_archive() -> Result<impl Read + Send> {
    if io::stdin().is_terminal() {
        bail!("an archive cannot be read from a terminal");
    }
    let input = InputFile::StandardInput;
    input.open().context(input)
}

pub fn name_bytes(names: &[OsString]) -> Vec<&[u8]> {
    names.iter().map(|name| name.as_encoded_bytes()).collect()
}

pub fn parse_size(text: &str) -> Result<u64, String> {
    let upper = text.trim().to_ascii_uppercase();
    let short = upper.trim_end_matches("IB").trim_end_matches('B');
    let number = short.trim_end_matches(['K', 'M', 'G', 'T']);
    let power = ["", "K", "M", "G", "T"]
        .iter()
        .position(|unit| *unit == &short[number.len()..]);
    let (Ok(number), Some(power)) = (number.trim().parse::<f64>(), power) else {
        return Err("expected a size such as 512M or 4G".into());
    };
    Ok((number * 1024_f64.powi(power as i32)) as u64)
}

fn parse_memory(text: &str) -> Result<u64, String> {
    let bytes = parse_size(text)?;
    if bytes < LEAST_MEMORY {
        Err("the least that works is 64M".into())
    } else {
        Ok(bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_as_people_write_them() {
        for text in ["512M", "512m", "512MiB", "512 MB", "0.5G", "536870912"] {
            assert_eq!(parse_memory(text), Ok(512 << 20), "{text}");
        }
        assert!(
            ["", "M", "512X", "1MG", "-1G", "nan", "1M"]
                .iter()
                .all(|text| parse_memory(text).is_err())
        );
    }
}
