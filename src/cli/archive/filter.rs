//! `supercoil` with no command: a filter from standard input to standard output, as gzip is.

use std::io::{self, IsTerminal};
use std::path::Path;

use anyhow::Result;

use super::{Bases, Method, Watcher, open_store};
use crate::archive::write::Writer;
use crate::archive::{Options, Silent, read};
use crate::cli::console::Console;
use crate::cli::streams::Output;
use crate::cli::usage_error;
use crate::files::Feed;

#[derive(clap::Args)]
#[command(next_help_heading = "As a filter")]
pub struct Args {
    /// Decompress
    #[arg(short, long)]
    decompress: bool,
    /// Write to standard output, as a filter always does
    #[arg(short = 'c', long)]
    stdout: bool,
    #[command(flatten)]
    method: Method,
    #[command(flatten)]
    bases: Bases,
}

pub fn run(args: Args, console: Console) -> Result<()> {
    if args.decompress {
        let (store, mut output) = (open_store(Path::new("-"))?, Output::create(None, false)?);
        read::stream(store, &args.bases.paths, &mut output, &Silent)?;
        return output.finish();
    }
    if io::stdin().is_terminal() && io::stdout().is_terminal() {
        return Err(usage_error("give a command, or pipe data through"));
    }
    let (mut output, bases, watcher) = (
        Output::for_archive(None, false)?,
        args.bases.open()?,
        Watcher::new(console, None),
    );
    let mut writer = Writer::new(
        &mut output,
        &args.method.over(Options::default()),
        bases.as_ref(),
        &watcher,
    )?;
    writer.add_file(
        b"",
        None,
        Feed::streamed(Box::new(io::stdin())),
        "standard input",
    )?;
    writer.finish()?;
    output.finish()
}
