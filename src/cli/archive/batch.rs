//! `supercoil batch`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::Result;

use super::arguments::parse_size;
use super::sketch::Collection;
use super::watcher::watched;
use crate::Batching;
use crate::api::BatchFolder;
use crate::cli::console::Console;
use crate::cli::failure::usage_error;
use crate::cli::streams::is_standard_stream;

/// Sort files into batches of relatives, to compress apart and then merge
///
/// Writes a list for each batch, for `compress --files-from`. Relatives are kept together first, and
/// sizes are evened out second.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  supercoil batch genomes/ --count 4 -o lists     writes lists/batch-1.txt and three more
  supercoil batch --sketches *.sketch --size 20G -o lists")]
pub struct Args {
    #[command(flatten)]
    collection: Collection,
    /// How many batches to make
    #[arg(long, value_name = "N", required_unless_present = "size")]
    count: Option<NonZeroUsize>,
    /// In place of a count, the most that a batch may have once unpacked, such as 500M or 20G
    #[arg(long, visible_alias = "max-size", conflicts_with = "count", value_parser = parse_size)]
    size: Option<u64>,
    /// The folder for the lists
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Replace all the lists that the folder has
    #[arg(short, long)]
    force: bool,
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let batching = match (args.count, args.size) {
        (Some(count), _) => Batching::Count(count.get()),
        (_, Some(size @ 1..)) => Batching::Size(size),
        _ => return Err(usage_error("--size must be at least a byte")),
    };
    let (folder, options) = (&args.output, watched(console));
    if is_standard_stream(folder) {
        return Err(usage_error("the lists go into a folder: name it with -o"));
    }
    let folder = BatchFolder::at(folder, args.force)?;
    let batches = (args.collection.sketch(&options, console)?).batches(batching, &options)?;
    drop(options);
    folder.write(&batches)?;
    let lens = || batches.iter().map(Vec::len);
    let (least, most) = (lens().min().unwrap_or(0), lens().max().unwrap_or(0));
    console.note(format_args!(
        "batches: {}; files in each: {least} to {most}",
        batches.len()
    ));
    Ok(())
}
