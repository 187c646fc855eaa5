//! `supercoil batch`.

use std::fs;
use std::io;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::arguments::parse_size;
use super::sketch::Collection;
use super::watcher::watched;
use crate::Batching;
use crate::cli::console::Console;
use crate::cli::failure::usage_error;
use crate::cli::streams::is_standard_stream;
use crate::files::metadata::name_bytes;

/// A list is called `batch-NUMBER.txt`.
const PREFIX: &str = "batch-";
const ENDING: &str = ".txt";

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
    let old = lists_in(folder).context(folder.display().to_string())?;
    if let Some(list) = old.first().filter(|_| !args.force) {
        bail!("{}: exists already; -f replaces the lists", list.display());
    }
    let batches = (args.collection.sketch(&options)?).batches(batching, &options)?;
    drop(options);
    write_lists(folder, &batches, &old).context(format!("writing {}", folder.display()))?;
    let lens = || batches.iter().map(Vec::len);
    let (least, most) = (lens().min().unwrap_or(0), lens().max().unwrap_or(0));
    console.note(format_args!(
        "batches: {}; files in each: {least} to {most}",
        batches.len()
    ));
    Ok(())
}

/// The lists of an earlier run.
fn lists_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let is_list = |path: &PathBuf| {
        let name = path.file_name().and_then(|name| name.to_str());
        let number = name.and_then(|name| name.strip_prefix(PREFIX)?.strip_suffix(ENDING));
        number.is_some_and(|number| number.parse::<u64>().is_ok())
    };
    let mut paths = match fs::read_dir(folder) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Vec::new(),
        found => (found?.map(|entry| Ok(entry?.path()))).collect::<io::Result<_>>()?,
    };
    paths.retain(is_list);
    paths.sort();
    Ok(paths)
}

/// No list appears, and no `old` one goes, until all are written: some alone would lose files.
fn write_lists(folder: &Path, batches: &[Vec<PathBuf>], old: &[PathBuf]) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    let staging = tempfile::tempdir_in(folder)?;
    let width = batches.len().to_string().len();
    let names = (1..=batches.len()).map(|number| format!("{PREFIX}{number:0width$}{ENDING}"));
    for (name, batch) in names.clone().zip(batches) {
        fs::write(staging.path().join(name), list_of(batch))?;
    }
    old.iter().try_for_each(fs::remove_file)?;
    names
        .into_iter()
        .try_for_each(|name| fs::rename(staging.path().join(&name), folder.join(&name)))
}

/// A path a line, or with NUL after each if lines would not keep one of them as it is.
fn list_of(batch: &[PathBuf]) -> Vec<u8> {
    let paths = batch.iter().map(|path| name_bytes(path.as_os_str()));
    let is_awkward =
        |path: &[u8]| path.iter().any(u8::is_ascii_control) || path.trim_ascii() != path;
    let end = if paths.clone().any(is_awkward) {
        0
    } else {
        b'\n'
    };
    (paths.flat_map(|path| path.iter().copied().chain([end]))).collect()
}
