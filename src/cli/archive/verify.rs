//! `supercoil verify`.

use std::io;
use std::path::PathBuf;

use anyhow::{Result, bail};

use super::{Bases, Watcher};
use crate::archive::read::{Reader, Restorer};
use crate::cli::console::Console;

/// Decode everything in an archive and check it, writing nothing
#[derive(clap::Args)]
#[command(after_help = "Example:\n  supercoil verify db.fa.coil")]
pub struct Args {
    /// The archive; - is standard input
    archive: PathBuf,
    #[command(flatten)]
    bases: Bases,
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let reader = Reader::salvage(super::open_store(&args.archive)?, &args.bases.paths)?;
    reader.damage().iter().for_each(crate::cli::console::report);
    check(&reader, console)?;
    if !reader.damage().is_empty() {
        bail!("{}: members may be missing", reader.store.name);
    }
    console.note(format_args!("{}: ok", reader.store.name));
    Ok(())
}

/// Reports every member that is damaged.
pub fn check(reader: &Reader, console: Console) -> Result<()> {
    let members = reader.select(&[])?;
    let watcher = Watcher::of_members(console, &members);
    let mut restorer = Restorer::new(reader, &members, &watcher)?;
    let failures = members
        .iter()
        .filter_map(|member| restorer.restore(member, &mut io::sink()).err());
    match failures.inspect(|failure| watcher.report(failure)).count() {
        0 => Ok(()),
        count => bail!(
            "{}: {count} of {} members are damaged",
            reader.store.name,
            members.len()
        ),
    }
}
