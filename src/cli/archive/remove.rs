//! `supercoil remove`.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::Result;

use super::arguments::{Bases, Method, name_bytes};
use super::watcher::watched;
use crate::cli::console::Console;

/// Drop members from an archive, data and all
///
/// The other members are encoded again, so increments made from this archive no longer open with it.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  supercoil remove db.coil withdrawn.fa")]
pub struct Args {
    /// The archive to change
    archive: PathBuf,
    /// Members or folders to drop
    #[arg(required = true, value_name = "MEMBER")]
    members: Vec<OsString>,
    #[command(flatten)]
    method: Method,
    #[command(flatten)]
    bases: Bases,
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let options = args.method.over(args.bases.over(watched(console)));
    Ok(crate::remove(
        &args.archive,
        &name_bytes(&args.members),
        &options,
    )?)
}
