//! `supercoil rename`.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::Result;

use super::arguments::Resources;
use super::watcher::watched;
use crate::cli::console::Console;

/// Give a member or a folder another name, without coding anything again
#[derive(clap::Args)]
#[command(after_help = "Examples:
  supercoil rename all.coil genomes/s17.fa genomes/ERR0417.fa
  supercoil rename all.coil incoming 2024")]
pub struct Args {
    /// The archive to change
    archive: PathBuf,
    /// The member or the folder
    old: OsString,
    /// Its new name; with / at its end, the folder to move it into
    new: OsString,
    #[command(flatten)]
    resources: Resources,
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let (old, new) = (args.old.as_encoded_bytes(), args.new.as_encoded_bytes());
    let options = args.resources.over(watched(console));
    Ok(crate::rename(&args.archive, old, new, &options)?)
}
