//! The command line: arguments, progress and printing.

mod archive;
mod console;
mod manual;
mod parsimony;
mod streams;
mod treeness;
mod trees;

use std::io;
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use archive::{add, compress, decompress, filter, get, info, list, remove, verify};
use console::Console;

/// Lossless compression of FASTA databases, and maximum-parsimony trees
///
/// With no command, supercoil is a byte-exact filter from standard input to standard output.
#[derive(Parser)]
#[command(
    name = "supercoil",
    version,
    after_help = "Examples:
  supercoil compress db.fa
  tar -I supercoil -cf data.tar.coil data/
  supercoil parsimony alignment.fa -o trees.nwk"
)]
struct CommandLine {
    #[command(subcommand)]
    command: Option<Command>,
    /// Threads to use [default: all cores]
    #[arg(short, long, global = true, display_order = 900, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
    /// Print no notes and no progress
    #[arg(short, long, global = true, display_order = 901)]
    quiet: bool,
    #[command(flatten)]
    filter: filter::Args,
}

#[derive(Subcommand)]
enum Command {
    Compress(compress::Args),
    Decompress(decompress::Args),
    Add(add::Args),
    Remove(remove::Args),
    List(list::Args),
    Get(get::Args),
    Info(info::Args),
    Verify(verify::Args),
    Parsimony(Box<parsimony::Args>),
    Trees(trees::Args),
    Treeness(treeness::Args),
    Completions(manual::Completions),
    Man(manual::Man),
}

/// Wrong usage that shows only after the arguments have been parsed.
#[derive(Debug, thiserror::Error)]
#[error("{0}; see --help")]
struct Usage(&'static str);

fn usage_error(message: &'static str) -> anyhow::Error {
    Usage(message).into()
}

/// The whole of the `supercoil` binary.
pub fn run_command_line() -> ExitCode {
    match parse().and_then(run) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            console::report(format_args!("{error:#}"));
            ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
        }
    }
}

fn parse() -> Result<CommandLine> {
    let mut command = CommandLine::command();
    let matches = command.get_matches_mut();
    let is_given = |argument: &clap::Arg| {
        matches.value_source(argument.get_id().as_str())
            == Some(clap::parser::ValueSource::CommandLine)
    };
    let mut of_filter = command
        .get_arguments()
        .filter(|argument| argument.get_help_heading().is_some());
    if matches.subcommand().is_some() && of_filter.any(is_given) {
        return Err(usage_error("a command's options go after its name"));
    }
    Ok(CommandLine::from_arg_matches(&matches)?)
}

fn run(line: CommandLine) -> Result<()> {
    let console = Console { quiet: line.quiet };
    rayon::ThreadPoolBuilder::new()
        .num_threads(line.threads.map_or(0, usize::from))
        .build_global()?;
    match line.command {
        None => filter::run(line.filter, console),
        Some(Command::Compress(args)) => compress::run(args, console),
        Some(Command::Decompress(args)) => decompress::run(args, console),
        Some(Command::Add(args)) => add::run(args, console),
        Some(Command::Remove(args)) => remove::run(args, console),
        Some(Command::List(args)) => list::run(args),
        Some(Command::Get(args)) => get::run(args, console),
        Some(Command::Info(args)) => info::run(args),
        Some(Command::Verify(args)) => verify::run(args, console),
        Some(Command::Parsimony(args)) => parsimony::run(*args, console),
        Some(Command::Trees(args)) => trees::run(args, console),
        Some(Command::Treeness(args)) => treeness::run(args, console),
        Some(Command::Completions(args)) => manual::completions(args),
        Some(Command::Man(args)) => manual::man(args),
    }
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.chain().any(|cause| {
        cause
            .downcast_ref()
            .is_some_and(|cause: &io::Error| cause.kind() == io::ErrorKind::BrokenPipe)
            || cause
                .downcast_ref()
                .is_some_and(crate::Error::is_closed_pipe)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_help_ends_with_an_example() {
        CommandLine::command().debug_assert();
        let mut pending = vec![CommandLine::command()];
        while let Some(command) = pending.pop() {
            let ending = command
                .get_after_help()
                .map(ToString::to_string)
                .unwrap_or_default();
            assert!(
                ending.contains("Example") && ending.contains("supercoil"),
                "{}",
                command.get_name()
            );
            pending.extend(command.get_subcommands().cloned());
        }
    }
}
