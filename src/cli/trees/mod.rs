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

pub(super) use input::with_tree_file;
pub(super) use output::{FormatName, print_json, tree_format};

/// Summarise, compare and draw trees from Newick or NEXUS files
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
        Command::Consensus(args) => consensus::run(args),
        Command::Distance(args) => distance::run(args, console),
        Command::Support(args) => support::run(args, console),
        Command::Bootstop(args) => bootstop::run(args),
        Command::Rogues(args) => rogues::run(args, console),
        Command::Draw(args) => draw::run(args, console),
    }
}

/// A parser for a number strictly between 0 and 1.
fn fraction(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok().filter(|&n| 0.0 < n && n < 1.0);
    number.ok_or("expected a number between 0 and 1")
}
