//! `supercoil repair`.

use std::path::PathBuf;

use anyhow::Result;

use super::watcher::watched;
use crate::cli::console::Console;
use crate::cli::failure;
use crate::cli::streams::input;

/// Mend damaged archives from their own recovery data
///
/// Each becomes byte for byte what it was. One that is sound, or has lost too much, is left as it is.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  supercoil repair db.coil")]
pub struct Args {
    /// The archives
    #[arg(required = true, value_name = "ARCHIVE")]
    archives: Vec<PathBuf>,
}

pub fn run(args: Args, console: Console) -> Result<()> {
    failure::for_each(&args.archives, |path| {
        let outcome = match crate::repair(path, &watched(console))? {
            true => "mended",
            false => "has no damage",
        };
        console.note(format_args!("{}: {outcome}", input(path)));
        Ok(())
    })
}
