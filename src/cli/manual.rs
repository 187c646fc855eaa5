//! `supercoil completions` and `supercoil man`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Command;

use super::streams::output;
use crate::api::Output;

/// The last section of every page, in roff.
const EXIT_STATUS: &str = ".SH \"EXIT STATUS\"
.TP
0
Success: all that was asked for was done. Damage that was mended while reading gets a warning.
.TP
1
A failure, such as bad input, a missing base, or a damaged archive. For verify, any damage, even if it can be mended.
.TP
2
Wrong usage.
";

/// Print a shell's completion script
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  supercoil completions bash > ~/.local/share/bash-completion/completions/supercoil"
)]
pub struct Completions {
    shell: clap_complete::Shell,
}

/// Print the manual page, or write one for each command
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  supercoil man | man -l -\n  supercoil man -C ~/.local/share/man/man1"
)]
pub struct Man {
    /// Write a page for each command into this folder
    #[arg(short = 'C', long, value_name = "DIR")]
    directory: Option<PathBuf>,
    /// Overwrite existing pages
    #[arg(short, long)]
    force: bool,
}

pub fn completions(args: Completions, mut command: Command) -> Result<()> {
    // The generator panics if its writer fails, so it gets one that cannot.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "supercoil", &mut script);
    let mut out = Output::standard()?;
    out.write_all(&script)?;
    Ok(out.finish()?)
}

pub fn man(args: Man, command: Command) -> Result<()> {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    let Some(folder) = &args.directory else {
        return write_page(&command, None, false);
    };
    std::fs::create_dir_all(folder).with_context(|| folder.display().to_string())?;
    let mut pending = vec![&command];
    while let Some(command) = pending.pop() {
        write_page(command, Some(folder), args.force)?;
        pending.extend(command.get_subcommands());
    }
    Ok(())
}

fn write_page(command: &Command, folder: Option<&Path>, overwrite: bool) -> Result<()> {
    let page = clap_mangen::Man::new(command.clone());
    let mut out = output(
        folder
            .map(|folder| folder.join(page.get_filename()))
            .as_deref(),
        overwrite,
    )?;
    page.render(&mut out)?;
    out.write_all(EXIT_STATUS.as_bytes())?;
    Ok(out.finish()?)
}
