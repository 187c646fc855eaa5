//! `supercoil sketch`.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::{Result, bail};

use super::watcher::watched;
use crate::api::lists;
use crate::cli::console::Console;
use crate::cli::failure::{self, usage_error};
use crate::cli::streams::{check_files, input, is_standard_stream, output};
use crate::{Options, Sketches};

/// Sketch files for `batch`, so that the work can be spread out and reused
#[derive(clap::Args)]
#[command(after_help = "Examples:
  supercoil sketch --files-from shard1.txt -o 1.sketch
  supercoil sketch genomes/ --sketches old.sketch -o new.sketch     reads only what is new")]
pub struct Args {
    #[command(flatten)]
    collection: Collection,
    /// The sketch file to write; - is standard output
    #[arg(short, long, value_name = "SKETCHES")]
    output: PathBuf,
    /// Overwrite an existing sketch file
    #[arg(short, long)]
    force: bool,
}

/// The files to sketch.
#[derive(clap::Args)]
pub struct Collection {
    /// Files and folders [default: the files in the sketches]
    #[arg(required_unless_present_any = ["files_from", "sketches"], value_name = "FILE")]
    paths: Vec<PathBuf>,
    /// A file of further paths, one a line or with NUL between them; - is standard input
    #[arg(long, value_name = "LIST")]
    files_from: Vec<PathBuf>,
    /// Files that `sketch` wrote. What they have is not read again unless it has changed
    #[arg(long, num_args = 1.., value_name = "SKETCHES")]
    sketches: Vec<PathBuf>,
}

impl Collection {
    pub fn sketch(&self, options: &Options, console: Console) -> Result<Sketches> {
        if (self.paths.iter().chain(&self.sketches)).any(|path| is_standard_stream(path)) {
            return Err(usage_error(
                "only a list can come from standard input, with --files-from -",
            ));
        }
        let (known, mut paths) = (Sketches::open(&self.sketches)?, self.paths.clone());
        for list in &self.files_from {
            paths.extend(lists::paths(&input(list), &console)?);
        }
        if paths.is_empty() {
            paths = known.paths();
        }
        Ok(known.of(paths, options)?)
    }
}

pub fn run(args: Args, console: Console) -> Result<()> {
    if is_standard_stream(&args.output) && io::stdout().is_terminal() {
        bail!("sketches are not written to a terminal; redirect the output, or name a file");
    }
    check_files(&args.collection.files_from, [&args.output])?;
    let mut output = output(Some(&args.output), args.force)?;
    let sketches = args.collection.sketch(&watched(console), console)?;
    check_files(&sketches.paths(), [&args.output])?;
    sketches.write(&mut output).map_err(failure::of_archive)?;
    output.finish().map_err(failure::of_archive)
}
