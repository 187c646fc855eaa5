//! `supercoil decompress`.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::Result;

use super::arguments::{Bases, name_bytes, named_or_all, open, print_content};
use super::watcher::{watched, watched_beside_text};
use crate::MemberKind;
use crate::api::Output;
use crate::cli::console::Console;
use crate::cli::streams::is_standard_stream;

/// Give back an archive's members, byte for byte
#[derive(clap::Args)]
#[command(after_help = "Examples:
  supercoil decompress db.fa.coil                     writes db.fa
  supercoil decompress all.coil genomes/ -C out       extracts one folder")]
pub struct Args {
    /// The archive; - is standard input
    archive: PathBuf,
    /// Members or folders to extract [default: all]
    #[arg(value_name = "MEMBER")]
    members: Vec<OsString>,
    /// Write the members' content, one after another, to this file; as BGZF if it ends in .gz, and likewise .bz2, .xz and .zst
    #[arg(short, long, value_name = "FILE", group = "destination")]
    output: Option<PathBuf>,
    /// Extract into this folder
    #[arg(short = 'C', long, value_name = "DIR", group = "destination")]
    directory: Option<PathBuf>,
    /// Write the members' content to standard output
    #[arg(short = 'c', long, group = "destination")]
    stdout: bool,
    /// Overwrite existing files
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    bases: Bases,
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let names = name_bytes(&args.members);
    let chosen = |options| (args.bases.over(options).overwrite(args.force)).owning_process(true);
    if args.stdout || args.output.as_deref().is_some_and(is_standard_stream) {
        return print_content(&args.archive, &names, &chosen(watched_beside_text(console)));
    }
    let is_piped = is_standard_stream(&args.archive);
    let watcher = if is_piped {
        watched_beside_text
    } else {
        watched
    };
    let options = chosen(watcher(console)).salvage(args.directory.is_some());
    let whole = open(&args.archive, &options)?;
    let is_one_file = whole
        .members()
        .map(|member| member.kind())
        .eq([MemberKind::File]);
    let archive = named_or_all(&whole, &names)?;
    match (&args.output, &args.directory) {
        (Some(file), _) => archive.decompress_to(file)?,
        (_, Some(folder)) => archive.extract(folder)?,
        _ if is_piped && is_one_file => {
            let mut output = Output::standard()?;
            archive.decompress(&mut output)?;
            output.finish()?;
        }
        _ => archive.unpack()?,
    }
    Ok(())
}
