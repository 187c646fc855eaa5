//! `supercoil trees`.

mod bootstop;
mod consensus;
mod distance;
mod draw;
mod input;
mod output;
mod rogues;
mod rule;
mod support;

use anyhow::Result;

use super::console::Console;

pub(super) use output::FormatName;

/// Summarise, compare and draw trees from Newick, NEXUS or TNT files
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  supercoil trees consensus replicates.nwk | supercoil trees draw -"
)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Consensus(consensus::Args),
    Distance(distance::Args),
    Support(support::Args),
    Bootstop(bootstop::Args),
    Rogues(rogues::Args),
    Draw(draw::Args),
}

pub fn run(args: Args, console: Console) -> Result<()> {
    match args.command {
        Command::Consensus(args) => consensus::run(args, console),
        Command::Distance(args) => distance::run(args, console),
        Command::Support(args) => support::run(args, console),
        Command::Bootstop(args) => bootstop::run(args, console),
        Command::Rogues(args) => rogues::run(args, console),
        Command::Draw(args) => draw::run(args, console),
    }
}
