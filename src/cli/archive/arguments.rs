//! The arguments that several commands share.

use std::ffi::OsString;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::{Arg, ArgAction, ArgMatches, Command};

use crate::api::{InputFile, Output, lists};
use crate::cli::console::{self, Console};
use crate::cli::failure;
use crate::cli::streams::{input, is_standard_stream};
use crate::{Archive, Codec, Inputs, Level, Options};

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

#[derive(Clone, Copy, clap::ValueEnum)]
enum CodecName {
    /// supercoil's own adaptive models
    Model,
    Zstd,
    Bzip2,
    /// The raw streams, for a compressor further down the pipe
    None,
}

#[derive(clap::Args)]
pub struct Recovery {
    /// Write enough recovery data to mend the loss of this share of the archive, up to 50; 0 is none [default: at most 1% and 200 bytes of it, or what the archive has]
    #[arg(id = "recovery", long = "recovery", value_name = "PERCENT", value_parser = parse_percent)]
    percent: Option<f64>,
}

impl Recovery {
    pub fn over(&self, options: Options) -> Options {
        self.percent.into_iter().fold(options, Options::recovery)
    }
}

fn parse_percent(text: &str) -> Result<f64, &'static str> {
    let percent = text.trim().trim_end_matches('%').parse().ok();
    (percent.filter(|percent| (0.0..=50.0).contains(percent)))
        .ok_or("expected a number from 0 to 50")
}

/// How to compress.
#[derive(clap::Args)]
pub struct Method {
    /// A cheaper search, and headers and genes through zstd; also -1 to -3
    #[arg(long, conflicts_with = "best")]
    fast: bool,
    /// The strongest models; many times slower in both directions; also -9 to -22
    #[arg(long)]
    best: bool,
    #[command(flatten)]
    digit: Digit,
    /// What codes the streams [default: model; with --fast, zstd for headers and genes]
    #[arg(long, value_enum)]
    codec: Option<CodecName>,
    #[command(flatten)]
    recovery: Recovery,
    /// Do not decode what is written to compare it with the input
    #[arg(long)]
    no_verify: bool,
}

impl Method {
    pub fn over(&self, mut options: Options) -> Options {
        let named = (self.fast.then_some(Level::Fast)).or(self.best.then_some(Level::Best));
        if let Some(level) = named.or(self.digit.0) {
            options = options.level(level);
        }
        if let Some(name) = self.codec {
            options = options.codec(match name {
                CodecName::Model => Codec::Model,
                CodecName::Zstd => Codec::Zstd,
                CodecName::Bzip2 => Codec::Bzip2,
                CodecName::None => Codec::None,
            });
        }
        self.recovery.over(options).verify(!self.no_verify)
    }
}

/// gzip's `-1` to `-9`, of which the last counts.
struct Digit(Option<Level>);

const DIGITS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

/// Makes zstd's `-10` to `-22` into `-9`. The parser would take each digit for a flag.
pub fn shorten_levels(arguments: &mut [OsString], program: &Command) {
    let named = arguments
        .iter()
        .skip(1)
        .find_map(|it| program.find_subcommand(it));
    if !(named.unwrap_or(program).get_arguments()).any(|it| it.get_id() == "9") {
        return;
    }
    for argument in arguments.iter_mut().take_while(|it| *it != "--") {
        let Some(flags) = argument.to_str().and_then(|it| it.strip_prefix('-')) else {
            continue;
        };
        // Digits after any other letter are its value, as in `-T16`.
        let level = flags.trim_start_matches(['c', 'd', 'f', 'k', 'q']);
        let rest = level.trim_start_matches(|it: char| it.is_ascii_digit());
        if level.len() - rest.len() > 1 {
            *argument = format!("-{}9{rest}", &flags[..flags.len() - level.len()]).into();
        }
    }
}

impl clap::FromArgMatches for Digit {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = DIGITS.iter().position(|digit| matches.get_flag(digit));
        Ok(Self(given.map(|place| match place + 1 {
            ..=3 => Level::Fast,
            9 => Level::Best,
            _ => Level::Default,
        })))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|digit| *self = digit)
    }
}

impl clap::Args for Digit {
    fn augment_args(command: Command) -> Command {
        command.args(DIGITS.into_iter().zip('1'..).map(|(name, digit)| {
            (Arg::new(name).short(digit).action(ArgAction::SetTrue))
                .hide(true)
                .overrides_with_all(DIGITS)
                .overrides_with_all(["fast", "best"])
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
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
