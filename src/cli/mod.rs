//! The command line: arguments, progress and printing.

mod console;
mod parsimony;
mod streams;
mod treeness;
mod trees;

use std::io;
use std::process::ExitCode;

use anyhow::Result;
use clap::{Parser, Subcommand};

use console::Console;

#[derive(Parser)]
#[command(name = "supercoil", version, about)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
    /// Threads to use [default: all cores]
    #[arg(short, long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
    /// Print no notes and no progress
    #[arg(short, long, global = true)]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    Parsimony(Box<parsimony::Args>),
    Trees(trees::Args),
    Treeness(treeness::Args),
}

/// The whole of the `supercoil` binary.
pub fn run_command_line() -> ExitCode {
    match run(CommandLine::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            console::report(format_args!("{error:#}"));
            ExitCode::FAILURE
        }
    }
}

fn run(line: CommandLine) -> Result<()> {
    let console = Console { quiet: line.quiet };
    rayon::ThreadPoolBuilder::new()
        .num_threads(line.threads.map_or(0, usize::from))
        .build_global()?;
    match line.command {
        Command::Parsimony(args) => parsimony::run(*args, console),
        Command::Trees(args) => trees::run(args, console),
        Command::Treeness(args) => treeness::run(args, console),
    }
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error
        .chain()
        .filter_map(|cause| cause.downcast_ref::<io::Error>())
        .any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
