//! `supercoil decompress`.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::Result;

use super::arguments::{Resources, member_names, open, print_content};
use super::watcher::{watched, watched_beside_text};
use crate::api::Output;
use crate::cli::console::Console;
use crate::cli::streams::{check_files, is_standard_stream};
use crate::{Compression, MemberKind};

/// Give back an archive's members, byte for byte
#[derive(clap::Args)]
#[command(after_help = "Examples:
  supercoil decompress db.fa.coil                     writes db.fa
  supercoil decompress all.coil genomes/ -C out       extracts one folder
  supercoil decompress all.coil -C out --as gz        gives a folder of BGZF files")]
pub struct Args {
    /// The archive; - is standard input
    archive: PathBuf,
    /// Members or folders to extract [default: all]
    #[arg(value_name = "MEMBER")]
    members: Vec<OsString>,
    /// A file that names further members, one a line or in a spreadsheet's column; - is standard input
    #[arg(long, value_name = "LIST")]
    files_from: Vec<PathBuf>,
    /// Write the members' content, one after another, to this file; as BGZF if it ends in .gz, and likewise .bz2, .xz and .zst. A name in .coil gets an archive of just these members
    #[arg(short, long, value_name = "FILE", group = "destination")]
    output: Option<PathBuf>,
    /// Extract into this folder
    #[arg(short = 'C', long, value_name = "DIR", group = "destination")]
    directory: Option<PathBuf>,
    /// Write the members' content to standard output
    #[arg(short = 'c', long, group = "destination")]
    stdout: bool,
    /// With -C, compress each file: gz (as BGZF), bz2, xz or zst
    #[arg(long = "as", value_name = "FORMAT", requires = "directory", conflicts_with_all = ["output", "stdout"])]
    format: Option<Compression>,
    /// Write each header as >id@member, to tell records of one id apart
    #[arg(long)]
    with_member: bool,
    /// Overwrite existing files
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    resources: Resources,
}

pub fn run(args: Args, console: Console) -> Result<()> {
    check_files(args.files_from.iter().chain([&args.archive]), &args.output)?;
    let is_piped = is_standard_stream(&args.archive);
    let prints = args.stdout || args.output.as_deref().is_some_and(is_standard_stream);
    let options = match prints || is_piped {
        true => watched_beside_text(console),
        false => watched(console),
    };
    let options = (args.resources.over(options).overwrite(args.force))
        .with_member(args.with_member)
        .owning_process(true)
        .salvage(args.directory.is_some());
    let is_everything = args.members.is_empty() && args.files_from.is_empty();
    if prints && is_everything {
        return print_content(&args.archive, &options);
    }
    let mut archive = open(&args.archive, &options)?;
    let is_one_file = (archive.members().map(|member| member.kind())).eq([MemberKind::File]);
    if !is_everything {
        let names = member_names(&archive, &args.members, &args.files_from, console)?;
        archive = archive.select(&names)?;
    }
    match (&args.output, &args.directory) {
        (Some(file), _) if !prints => archive.decompress_to(file)?,
        (_, Some(folder)) => match args.format {
            Some(format) => archive.extract_as(folder, format)?,
            None => archive.extract(folder)?,
        },
        _ if prints || is_piped && is_one_file => {
            let mut output = Output::standard()?;
            archive.decompress(&mut output)?;
            output.finish()?;
        }
        _ if archive.members().len() == 0 => {}
        _ => archive.unpack()?,
    }
    Ok(())
}
