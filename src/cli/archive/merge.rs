//! `supercoil merge`.

use std::path::PathBuf;

use anyhow::Result;

use super::arguments::Resources;
use super::method::Recovery;
use super::watcher::watched;
use crate::cli::console::Console;
use crate::cli::failure::{self, usage_error};
use crate::cli::streams::is_standard_stream;

/// Join archives into one, without coding them again
///
/// The result stands alone, and holds nothing else of a base: members that need one which is not
/// among the archives are encoded again.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  supercoil merge batch*.coil -o all.coil")]
pub struct Args {
    /// The archives to join, in the order in which their members are to be listed
    #[arg(required = true, value_name = "ARCHIVE")]
    parts: Vec<PathBuf>,
    /// The archive to write
    #[arg(short, long, value_name = "ARCHIVE")]
    output: PathBuf,
    /// Overwrite an existing archive
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    recovery: Recovery,
    #[command(flatten)]
    resources: Resources,
}

pub fn run(args: Args, console: Console) -> Result<()> {
    if (args.parts.iter().chain([&args.output])).any(|path| is_standard_stream(path)) {
        return Err(usage_error(
            "merge works on files; for a pipe, name /dev/stdin or /dev/stdout",
        ));
    }
    let options = args.resources.over(watched(console)).owning_process(true);
    let options = args.recovery.over(options).overwrite(args.force);
    crate::merge(&args.output, &args.parts, &options).map_err(failure::of_archive)
}
