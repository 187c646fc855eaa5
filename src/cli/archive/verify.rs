//! `supercoil verify`.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::arguments::{Bases, open};
use super::watcher::watched;
use crate::cli::console::Console;
use crate::cli::failure;
use crate::cli::streams::input;

/// Decode everything in each archive and check it, writing nothing
#[derive(clap::Args)]
#[command(after_help = "Example:\n  supercoil verify *.coil")]
pub struct Args {
    /// The archives; - is standard input
    #[arg(required = true, value_name = "ARCHIVE")]
    archives: Vec<PathBuf>,
    #[command(flatten)]
    bases: Bases,
}

pub fn run(args: Args, console: Console) -> Result<()> {
    failure::for_each(&args.archives, |path| check(path, &args.bases, console))
}

/// Verifies one archive, and says so.
pub fn check(path: &Path, bases: &Bases, console: Console) -> Result<()> {
    open(path, &bases.over(watched(console)).salvage(true))?.verify()?;
    console.note(format_args!("{}: ok", input(path)));
    Ok(())
}
