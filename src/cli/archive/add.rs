//! `supercoil add`.

use std::path::PathBuf;

use anyhow::Result;

use super::arguments::Resources;
use super::inputs::Sources;
use super::method::Method;
use super::watcher::watched;
use crate::cli::console::Console;
use crate::cli::streams::input;

/// Add files to an archive, encoded against the records that it has
///
/// The level and the codec are the archive's own, unless others are asked for.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  supercoil add db.coil this-week.fa.gz
  supercoil add all.coil --update genomes/      for a nightly job")]
#[command(group = clap::ArgGroup::new("replacing").args(["replace", "update"]).multiple(true).conflicts_with("untar"))]
pub struct Args {
    /// The archive to change
    archive: PathBuf,
    #[command(flatten)]
    sources: Sources,
    /// Let each file take the place of a member that has its name
    #[arg(long)]
    replace: bool,
    /// Add what is new and replace what has changed; make the archive if there is none
    #[arg(short, long)]
    update: bool,
    /// Let even a file with no sequences, such as an empty one, replace a member that has some
    #[arg(short, long, requires = "replacing", conflicts_with = "untar")]
    force: bool,
    #[command(flatten)]
    method: Method,
    #[command(flatten)]
    resources: Resources,
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let options = args.resources.over(watched(console)).owning_process(true);
    let options = args.method.over(options);
    let options = options.overwrite(args.replace).force(args.force);
    if !args.update {
        let inputs = args.sources.inputs(console)?;
        return Ok(crate::add(&args.archive, inputs, &options)?);
    }
    let inputs = args.sources.inputs_or_none(console)?;
    let changes = crate::update(&args.archive, inputs, &options)?;
    console.note(format_args!(
        "{}: {} added, {} replaced, {} unchanged",
        input(&args.archive),
        changes.added.len(),
        changes.replaced.len(),
        changes.unchanged
    ));
    Ok(())
}
