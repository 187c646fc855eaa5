//! `supercoil parsimony`.

use anyhow::{Result, bail};

use super::console::Console;

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args, _console: Console) -> Result<()> {
    bail!("this command is not built yet")
}
