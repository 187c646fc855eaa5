//! The commands that work on archives, and the arguments that they share.

pub mod add;
pub mod compress;
pub mod decompress;
pub mod filter;
pub mod get;
pub mod info;
mod inputs;
pub mod list;
mod region;
pub mod remove;
pub mod verify;

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use indicatif::ProgressBar;

use super::console::Console;
use super::streams::{input_name, is_standard_stream};
use crate::archive::format::{Member, Store};
use crate::archive::read::Reader;
use crate::archive::{Level, Observer, Options};
use crate::codec::Codec;

#[derive(clap::Args)]
pub struct Bases {
    /// An archive that this one is an increment to. Give each archive of a chain, in any order
    #[arg(id = "base", long = "base", value_name = "ARCHIVE")]
    paths: Vec<PathBuf>,
}

impl Bases {
    /// All the bases together, to encode against.
    fn open(&self) -> Result<Option<Reader>> {
        Ok(Reader::of_bases(&self.paths)?)
    }

    /// Opens the archive at `path`, or on standard input, with these bases.
    fn open_archive(&self, path: &Path) -> Result<Reader> {
        Ok(Reader::new(open_store(path)?, &self.paths)?)
    }
}

fn open_store(path: &Path) -> Result<Store> {
    if !is_standard_stream(path) {
        return Ok(Store::open(path)?);
    }
    if io::stdin().is_terminal() {
        bail!("an archive cannot be read from a terminal");
    }
    Ok(Store::spool(input_name(path), io::stdin())?)
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum CodecName {
    /// supercoil's own adaptive models
    Model,
    Zstd,
    Bzip2,
    /// The raw streams, for a compressor further down the pipe
    None,
}

/// How to compress.
#[derive(clap::Args, Default)]
pub struct Method {
    /// A cheaper search, and streams through zstd
    #[arg(long, conflicts_with = "best")]
    fast: bool,
    /// The strongest models; many times slower in both directions
    #[arg(long)]
    best: bool,
    /// What codes the streams [default: model, or zstd with --fast]
    #[arg(long, value_enum)]
    codec: Option<CodecName>,
    /// Use about this much memory, such as 512M or 4G [default: from what is available]
    #[arg(long, value_name = "SIZE", value_parser = parse_memory)]
    memory: Option<u64>,
}

impl Method {
    /// `otherwise`, with what the user has asked for.
    fn over(&self, otherwise: Options) -> Options {
        let level = self
            .fast
            .then_some(Level::Fast)
            .or(self.best.then_some(Level::Best));
        let codec = self
            .codec
            .map(|name| [Codec::Model, Codec::Zstd, Codec::Bzip2, Codec::Stored][name as usize]);
        let codec = codec.or(otherwise.codec.filter(|_| level.is_none()));
        Options {
            level: level.unwrap_or(otherwise.level),
            codec,
            memory: self.memory,
            ..otherwise
        }
    }
}

fn parse_memory(text: &str) -> Result<u64, String> {
    let upper = text.trim().to_ascii_uppercase();
    let short = upper.trim_end_matches("IB").trim_end_matches('B');
    let number = short.trim_end_matches(['K', 'M', 'G', 'T']);
    let power = ["", "K", "M", "G", "T"]
        .iter()
        .position(|unit| *unit == &short[number.len()..]);
    let (Ok(number), Some(power)) = (number.trim().parse::<f64>(), power) else {
        return Err("expected a size such as 512M or 4G".into());
    };
    let bytes = (number * 1024_f64.powi(power as i32)) as u64;
    if bytes < Options::LEAST_MEMORY {
        Err("the least that works is 64M".into())
    } else {
        Ok(bytes)
    }
}

fn name_bytes(names: &[OsString]) -> Vec<&[u8]> {
    names.iter().map(|name| name.as_encoded_bytes()).collect()
}

/// Shows the library's progress and notes.
struct Watcher {
    console: Console,
    bar: ProgressBar,
}

impl Watcher {
    /// `total` is the number of bytes of text, if that is known.
    fn new(console: Console, total: Option<u64>) -> Self {
        let template = match total {
            Some(_) => "{wide_bar} {bytes}/{total_bytes} {elapsed}",
            None => "{spinner} {bytes} {elapsed}",
        };
        Self {
            console,
            bar: console.progress(total.unwrap_or(u64::MAX), template),
        }
    }

    fn of_members(console: Console, members: &[&Member]) -> Self {
        Self::new(
            console,
            Some(
                members
                    .iter()
                    .fold(0, |total, member| member.size().saturating_add(total)),
            ),
        )
    }

    /// Reports a failure that does not end the command.
    fn report(&self, failure: &dyn Display) {
        self.bar.suspend(|| super::console::report(failure));
    }
}

impl Observer for Watcher {
    fn advance(&self, bytes: u64) {
        self.bar.inc(bytes);
    }

    fn note(&self, message: &dyn Display) {
        self.bar.suspend(|| self.console.note(message));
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
