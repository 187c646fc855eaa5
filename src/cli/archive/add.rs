//! `supercoil add`.

use std::path::PathBuf;

use anyhow::Result;

use super::arguments::{Bases, Method};
use super::inputs::Sources;
use super::watcher::watched;
use crate::cli::console::Console;

/// Add files to an archive, encoded against the records that it has
///
/// The level and the codec are the archive's own, unless others are asked for.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  supercoil add db.coil this-week.fa.gz")]
pub struct Args {
    /// The archive to change
    archive: PathBuf,
    #[command(flatten)]
    sources: Sources,
    /// Let each file take the place of a member that has its name
    #[arg(long)]
    replace: bool,
    #[command(flatten)]
    method: Method,
    #[command(flatten)]
    bases: Bases,
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let options = args.method.over(args.bases.over(watched(console)));
    let inputs = args.sources.inputs(console)?;
    Ok(crate::add(
        &args.archive,
        inputs,
        &options.overwrite(args.replace),
    )?)
}
