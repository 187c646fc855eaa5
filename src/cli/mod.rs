//! The command line: arguments, progress and printing.

mod alignment;
mod archive;
mod console;
mod exhaustion;
mod failure;
mod hints;
mod manual;
mod parsimony;
mod signals;
mod streams;
mod treeness;
mod trees;

use std::ffi::OsString;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::api::Output;
use archive::{
    add, batch, compress, decompress, filter, get, info, list, locate, merge, remove, rename,
    repair, sketch, verify,
};
use console::Console;
pub use exhaustion::Allocator;
use failure::usage_error;

/// Lossless compression of FASTA databases, and maximum-parsimony trees
///
/// With no command, supercoil works as gzip does, byte for byte: it compresses each FILE to FILE.coil,
/// or standard input to standard output.
#[derive(Parser)]
#[command(
    name = "supercoil",
    override_usage = "supercoil [OPTIONS] [FILE]...\n       supercoil <COMMAND> ...",
    version,
    after_help = "Examples:
  supercoil db.fa && supercoil -dc db.fa.coil
  supercoil compress genomes/ -o genomes.coil
  tar -I supercoil -cf data.tar.coil data/
  supercoil parsimony alignment.fa -o trees.nwk"
)]
struct CommandLine {
    #[command(subcommand)]
    command: Option<Command>,
    /// Threads to use; 0 is all cores [default: 0]
    #[arg(short, visible_short_alias = 'T', long, global = true, display_order = 900, value_name = "N", value_parser = parse_threads)]
    threads: Option<u16>,
    /// Print no notes and no progress, but still warn if data may be missing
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
    Rename(rename::Args),
    Merge(merge::Args),
    List(list::Args),
    Get(get::Args),
    Locate(locate::Args),
    Info(info::Args),
    Verify(verify::Args),
    Repair(repair::Args),
    Sketch(sketch::Args),
    Batch(batch::Args),
    Parsimony(Box<parsimony::Args>),
    Trees(trees::Args),
    Treeness(treeness::Args),
    Completions(manual::Completions),
    Man(manual::Man),
}

fn parse_threads(text: &str) -> Result<u16, &'static str> {
    match text.parse() {
        Ok(count @ 0..=4096) => Ok(count),
        _ if std::path::Path::new(text).is_file() => Err("-t counts threads; to test, use --test"),
        _ => Err("expected a number from 0 to 4096"),
    }
}

/// For the binary to call before Rust's runtime starts, which would make a closed standard stream
/// into one that takes anything.
pub extern "C" fn hold_closed_streams() {
    crate::api::process::hold_closed_streams();
}

/// The whole of the `supercoil` binary.
pub fn run_command_line() -> ExitCode {
    run_command(std::env::args_os().collect()).into()
}

/// Runs the command with these `arguments`, its name first, and gives its exit status. It takes
/// over the signals and rayon's global pool, so a process can do this only once.
pub fn run_command(arguments: Vec<OsString>) -> u8 {
    hold_closed_streams();
    crate::api::process::allow_open_files();
    exhaustion::prepare();
    signals::catch();
    failure::exit_code(parse(arguments).and_then(run))
}

fn parse(mut arguments: Vec<OsString>) -> Result<CommandLine> {
    let mut command = CommandLine::command();
    archive::shorten_levels(&mut arguments, &command);
    let matches = match command.try_get_matches_from_mut(arguments) {
        Ok(matches) => matches,
        Err(error) if error.use_stderr() => error.exit(),
        // The help or the version, which is output like any other.
        Err(text) => {
            Output::standard()?;
            text.print()?;
            std::process::exit(0)
        }
    };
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
    let line = CommandLine::from_arg_matches(&matches)?;
    if let Some(word) = line.filter.doubtful_word() {
        // With no FILE to take the word, the parser knows how to suggest a command.
        let commands = Command::augment_subcommands(clap::Command::new("supercoil"));
        if let Err(error) = commands.try_get_matches_from(["supercoil", word])
            && error.kind() == clap::error::ErrorKind::InvalidSubcommand
        {
            let error = error.with_cmd(&command);
            console::report(format_args!("there is no command or file called {word}"));
            error.exit();
        }
    }
    Ok(line)
}

fn run(line: CommandLine) -> Result<()> {
    let console = Console { quiet: line.quiet };
    crate::api::process::check_environment()?;
    rayon::ThreadPoolBuilder::new()
        .num_threads(line.threads.map_or(0, usize::from))
        .build_global()
        .context("there is no memory or no allowance for the threads; try fewer, with -t")?;
    match line.command {
        None => filter::run(line.filter, console),
        Some(Command::Compress(args)) => compress::run(args, console),
        Some(Command::Decompress(args)) => decompress::run(args, console),
        Some(Command::Add(args)) => add::run(args, console),
        Some(Command::Remove(args)) => remove::run(args, console),
        Some(Command::Rename(args)) => rename::run(args, console),
        Some(Command::Merge(args)) => merge::run(args, console),
        Some(Command::List(args)) => list::run(args, console),
        Some(Command::Get(args)) => get::run(args, console),
        Some(Command::Locate(args)) => locate::run(args, console),
        Some(Command::Info(args)) => info::run(args, console),
        Some(Command::Verify(args)) => verify::run(args, console),
        Some(Command::Repair(args)) => repair::run(args, console),
        Some(Command::Sketch(args)) => sketch::run(args, console),
        Some(Command::Batch(args)) => batch::run(args, console),
        Some(Command::Parsimony(args)) => parsimony::run(*args, console),
        Some(Command::Trees(args)) => trees::run(args, console),
        Some(Command::Treeness(args)) => treeness::run(args, console),
        Some(Command::Completions(args)) => manual::completions(args, CommandLine::command()),
        Some(Command::Man(args)) => manual::man(args, CommandLine::command()),
    }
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
