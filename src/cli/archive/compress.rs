//! `supercoil compress`.

use std::path::PathBuf;

use anyhow::Result;

use super::arguments::{Resources, print_archive};
use super::inputs::Sources;
use super::method::Method;
use super::watcher::watched;
use crate::cli::console::Console;
use crate::cli::failure::{self, usage_error};
use crate::cli::streams::{check_files, is_standard_stream};

/// Put files and folders into a new archive
#[derive(clap::Args)]
#[command(after_help = "Examples:
  supercoil compress db.fa                                  writes db.fa.coil
  supercoil compress v2.fa.gz --base v1.coil -o v2.coil     writes an increment")]
pub struct Args {
    #[command(flatten)]
    sources: Sources,
    /// The archive to write [default: FILE.coil, or standard output for -]
    #[arg(short, long, value_name = "ARCHIVE")]
    output: Option<PathBuf>,
    /// Write the archive to standard output
    #[arg(short = 'c', long, conflicts_with = "output")]
    stdout: bool,
    /// Overwrite an existing archive
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    method: Method,
    #[command(flatten)]
    resources: Resources,
    /// Give up the order of the records, for a smaller archive that decodes in little memory; --fast keeps it
    #[arg(long)]
    unordered: bool,
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let inputs = args.sources.inputs(console)?;
    let target = match (args.output, &args.sources.paths[..]) {
        (Some(path), _) => Some(path).filter(|path| !is_standard_stream(path)),
        _ if args.stdout => None,
        (_, [only]) if args.sources.files_from.is_empty() => match inputs.archive_path()? {
            None if !is_standard_stream(only) => {
                return Err(usage_error("name the archive with -o"));
            }
            beside => beside,
        },
        _ => {
            let advice = "several inputs go into one archive: name it with -o, or use -c";
            return Err(usage_error(advice));
        }
    };
    check_files(&args.sources.files_from, &target)?;
    let options = args.resources.over(watched(console)).owning_process(true);
    let options = args.method.over(options);
    let options = options.unordered(args.unordered).overwrite(args.force);
    match target {
        Some(path) => crate::create(path, inputs, &options).map_err(failure::of_archive),
        None => print_archive(inputs, &options),
    }
}
