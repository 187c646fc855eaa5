//! `supercoil add`.

use std::path::PathBuf;

use anyhow::Result;

use super::inputs::{self, Inputs};
use super::{Bases, Method, Watcher};
use crate::archive::update::Update;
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
    inputs: Inputs,
    #[command(flatten)]
    method: Method,
    #[command(flatten)]
    bases: Bases,
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let update = Update::begin(
        &args.archive,
        &args.bases.paths,
        &Watcher::new(console, None),
    )?;
    let entries = args
        .inputs
        .list(Some(&args.archive), |note| console.note(note))?;
    let (options, watcher) = (
        args.method.over(update.options()),
        Watcher::new(console, inputs::total_size(&entries)),
    );
    Ok(update.add(&[], &options, &watcher, |writer| {
        args.inputs.store(&entries, writer, &watcher)
    })?)
}
