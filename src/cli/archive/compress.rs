//! `supercoil compress`.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, bail};

use super::inputs::{self, Entry, Inputs};
use super::{Bases, Method, Watcher, verify};
use crate::archive::Options;
use crate::archive::format::Store;
use crate::archive::read::Reader;
use crate::archive::write::Writer;
use crate::cli::console::Console;
use crate::cli::streams::{Output, is_standard_stream};
use crate::cli::usage_error;
use crate::files::metadata;

/// Put files and folders into a new archive
#[derive(clap::Args)]
#[command(after_help = "Examples:
  supercoil compress db.fa                                  writes db.fa.coil
  supercoil compress v2.fa.gz --base v1.coil -o v2.coil     writes an increment")]
pub struct Args {
    #[command(flatten)]
    inputs: Inputs,
    /// The archive to write [default: FILE.coil, or standard output for -]
    #[arg(short, long, value_name = "ARCHIVE")]
    output: Option<PathBuf>,
    /// Write the archive to standard output
    #[arg(short = 'c', long, conflicts_with = "output")]
    stdout: bool,
    /// Overwrite an existing archive
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    method: Method,
    #[command(flatten)]
    bases: Bases,
    /// Give up the order of the records, for a smaller archive that decodes in little memory
    #[arg(long)]
    unordered: bool,
    /// Decode and check the archive before giving it its name
    #[arg(long)]
    verify: bool,
}

pub fn run(args: Args, console: Console) -> Result<()> {
    if args.output.is_none() && !args.stdout && args.inputs.paths.len() > 1 {
        return Err(usage_error(
            "several inputs go into one archive: name it with -o, or use -c",
        ));
    }
    let entries = args
        .inputs
        .list(args.output.as_deref(), |note| console.note(note))?;
    let target = args.target(&entries)?;
    if let Some(existing) = target.as_ref().and_then(|target| fs::metadata(target).ok()) {
        let is_target = |base: &&PathBuf| {
            fs::metadata(base).is_ok_and(|base| metadata::is_same_file(&base, &existing))
        };
        if let Some(base) = args.bases.paths.iter().find(is_target) {
            bail!(
                "{}: the increment would overwrite its own base",
                base.display()
            );
        }
    }
    let mut output = Output::for_archive(target.as_deref(), args.force)?;
    if let (Some(staged), [only]) = (output.staged(), &entries[..]) {
        only.mode()
            .into_iter()
            .for_each(|mode| metadata::set_mode(staged, mode | 0o600));
    }

    let (bases, watcher) = (
        args.bases.open()?,
        Watcher::new(console, inputs::total_size(&entries)),
    );
    let options = args.method.over(Options {
        unordered: args.unordered,
        ..Options::default()
    });
    let write = |out: &mut (dyn Write + Send)| {
        let mut writer = Writer::new(out, &options, bases.as_ref(), &watcher)?;
        args.inputs.store(&entries, &mut writer, &watcher)?;
        writer.finish()
    };
    if args.verify && output.staged().is_none() {
        // What has gone down a pipe cannot be read back, or called back.
        let mut spool = tempfile::tempfile().context("making a temporary file")?;
        write(&mut spool).map_err(|error| error.about_output("a temporary file"))?;
        args.check(&spool, console)?;
        spool.rewind()?;
        io::copy(&mut spool, &mut output)?;
    } else {
        write(&mut output)?;
        watcher.bar.finish_and_clear();
        output
            .staged()
            .filter(|_| args.verify)
            .map(|staged| args.check(staged, console))
            .transpose()?;
    }
    output.finish()
}

impl Args {
    /// `None` for standard output.
    fn target(&self, entries: &[Entry]) -> Result<Option<PathBuf>> {
        let input = &self.inputs.paths[0];
        if self.stdout || self.output.is_some() || is_standard_stream(input) {
            return Ok(self.output.clone().filter(|path| !is_standard_stream(path)));
        }
        let Some(first) = entries.first().filter(|_| input.file_name().is_some()) else {
            return Err(usage_error("name the archive with -o"));
        };
        let mut name = first.file_name().into_os_string();
        name.push(".coil");
        Ok(Some(input.with_file_name(name)))
    }

    fn check(&self, archive: &File, console: Console) -> Result<()> {
        let store = Store::of("the new archive".into(), archive.try_clone()?)?;
        verify::check(&Reader::new(store, &self.bases.paths)?, console)
    }
}
