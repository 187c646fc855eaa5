//! `supercoil` with no command, which is used as gzip and zstd are.

use std::fs;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::arguments::{Resources, open, print_archive, print_content};
use super::method::Method;
use super::verify;
use super::watcher::{watched, watched_beside_text};
use crate::Inputs;
use crate::api::Original;
use crate::cli::console::Console;
use crate::cli::failure::{self, usage_error};
use crate::cli::streams::is_standard_stream;

#[derive(clap::Args)]
#[command(next_help_heading = "As gzip")]
pub struct Args {
    /// Files to compress or decompress, each by itself [default: -, which is standard input]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Decompress
    #[arg(short, long, alias = "uncompress", overrides_with = "decompress")]
    decompress: bool,
    /// Check each archive, and write nothing
    #[arg(long, conflicts_with_all = ["stdout", "output", "rm"])]
    test: bool,
    /// Write to standard output
    #[arg(short = 'c', long, alias = "to-stdout", overrides_with = "stdout")]
    stdout: bool,
    /// Write to this file, for one input
    #[arg(short, long, value_name = "FILE", conflicts_with = "stdout")]
    output: Option<PathBuf>,
    /// Overwrite existing files
    #[arg(short, long, overrides_with = "force")]
    force: bool,
    /// Keep the input, as is done by default
    #[arg(short, long, overrides_with_all = ["keep", "rm"])]
    keep: bool,
    /// Delete each input once its output has been checked and is on the disk
    #[arg(long, conflicts_with_all = ["stdout", "no_verify"])]
    rm: bool,
    #[command(flatten)]
    method: Method,
    #[command(flatten)]
    resources: Resources,
}

pub fn run(mut args: Args, console: Console) -> Result<()> {
    if args.files.is_empty() {
        let is_reading = args.decompress || args.test;
        if !is_reading && io::stdin().is_terminal() && io::stdout().is_terminal() {
            return Err(usage_error(
                "give a command or a file, or pipe data through",
            ));
        }
        args.files.push("-".into());
    }
    if args.output.is_some() && args.files.len() > 1 {
        return Err(usage_error(
            "-o is for one FILE; `supercoil compress` puts several in one archive",
        ));
    }
    failure::for_each(&args.files, |path| {
        if args.test {
            return verify::check(path, &args.resources, console);
        }
        let doomed = args.rm.then(|| args.removable(path)).transpose()?;
        match args.decompress {
            true => args.restore(path, console)?,
            false => args.compress(path, console)?,
        }
        Ok(doomed.map_or(Ok(()), Original::delete)?)
    })
}

impl Args {
    /// The first FILE, if there is no such file and it might have been meant as a command.
    pub fn doubtful_word(&self) -> Option<&str> {
        let first = self
            .files
            .first()
            .filter(|_| !self.decompress && !self.test)?;
        let word = first
            .to_str()
            .filter(|_| fs::symlink_metadata(first).is_err())?;
        (word.chars().all(char::is_alphabetic)).then_some(word)
    }

    fn prints(&self, path: &Path) -> bool {
        self.stdout || is_standard_stream(self.output.as_deref().unwrap_or(path))
    }

    fn compress(&self, path: &Path, console: Console) -> Result<()> {
        let inputs = if is_standard_stream(path) {
            Inputs::default().standard_input("")?
        } else if path.is_dir() {
            bail!(
                "{}: is a folder; `supercoil compress` takes those",
                path.display()
            );
        } else {
            Inputs::default().path(path)
        };
        let inputs = inputs.verbatim(true);
        let options = self.method.over(self.resources.over(watched(console)));
        let options = options.owning_process(self.files.len() == 1);
        if self.prints(path) {
            return print_archive(inputs, &options);
        }
        let target = match &self.output {
            Some(target) => target.clone(),
            None if !self.force && path.extension().is_some_and(|ending| ending == "coil") => {
                bail!(
                    "{}: ends in .coil; use -d to decompress it, or -f to compress it again",
                    path.display()
                )
            }
            None => path.with_added_extension("coil"),
        };
        crate::create(target, inputs, &options.overwrite(self.force)).map_err(failure::of_archive)
    }

    fn restore(&self, path: &Path, console: Console) -> Result<()> {
        let chosen = |options| {
            let options = self.resources.over(options).overwrite(self.force);
            // As a filter it adds nothing, whatever the stream is made of.
            let options = options.run_together(is_standard_stream(path));
            options.owning_process(self.files.len() == 1)
        };
        if self.prints(path) {
            return print_content(path, &chosen(watched_beside_text(console)));
        }
        let archive = open(path, &chosen(watched(console)))?;
        Ok(match &self.output {
            Some(file) => archive.decompress_to(file),
            None => archive.unpack(),
        }?)
    }

    /// An input that is to be deleted. Only a file on a disk can take its place.
    fn removable<'a>(&self, path: &'a Path) -> Result<Original<'a>> {
        let is_no_file =
            |output: &PathBuf| fs::symlink_metadata(output).is_ok_and(|it| !it.is_file());
        if self.prints(path) || is_standard_stream(path) || self.output.iter().any(is_no_file) {
            bail!("--rm needs a file to read and a file to write");
        }
        Ok(Original::at(path)?)
    }
}
