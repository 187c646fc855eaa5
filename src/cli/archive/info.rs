//! `supercoil info`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;

use super::arguments::{Resources, open};
use super::watcher::watched;
use crate::api::Output;
use crate::cli::console::Console;
use crate::cli::streams::print_json;

/// Show where an archive's bytes went, and the shape of its forest
#[derive(clap::Args)]
#[command(after_help = "Example:\n  supercoil info db.fa.coil")]
pub struct Args {
    /// The archive; - is standard input
    archive: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    resources: Resources,
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let info = open(&args.archive, &args.resources.over(watched(console)))?.info()?;
    if args.json {
        return print_json(&info);
    }
    let mut out = Output::standard()?;
    write!(out, "{info}")?;
    Ok(out.finish()?)
}
