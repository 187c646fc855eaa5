//! `supercoil remove`.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::Result;

use super::arguments::{Resources, member_names, name_bytes};
use super::method::Method;
use super::watcher::watched;
use crate::Archive;
use crate::cli::console::Console;

/// Drop members from an archive, data and all
///
/// What was stored with them or against them is encoded again. If an increment needs some of that,
/// the old file is kept beside the new one, with a warning.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  supercoil remove db.coil withdrawn.fa")]
pub struct Args {
    /// The archive to change
    archive: PathBuf,
    /// Members or folders to drop
    #[arg(required_unless_present = "files_from", value_name = "MEMBER")]
    members: Vec<OsString>,
    /// A file that names further members, one a line or in a spreadsheet's column; - is standard input
    #[arg(long, value_name = "LIST")]
    files_from: Vec<PathBuf>,
    #[command(flatten)]
    method: Method,
    #[command(flatten)]
    resources: Resources,
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let options = args.resources.over(watched(console)).owning_process(true);
    let options = args.method.over(options);
    if args.files_from.is_empty() {
        let names = name_bytes(&args.members);
        return Ok(crate::remove(&args.archive, &names, &options)?);
    }
    // A list is read with the members in view, since a heading may also be a name.
    let archive = Archive::open(&args.archive)?;
    let names = member_names(&archive, &args.members, &args.files_from, console)?;
    Ok(crate::remove(&args.archive, &names, &options)?)
}
