//! `supercoil verify`.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use serde::Serialize;

use super::arguments::{Resources, open};
use super::watcher::watched;
use crate::cli::console::Console;
use crate::cli::failure;
use crate::cli::streams::{input, print_json};
use crate::{ErrorKind, Health};

/// Decode everything in each archive and check it, writing nothing
///
/// Any damage is a failure, even if `supercoil repair` can mend it.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  supercoil verify *.coil")]
pub struct Args {
    /// The archives; - is standard input
    #[arg(required = true, value_name = "ARCHIVE")]
    archives: Vec<PathBuf>,
    /// Print a JSON array, with the status of each archive: ok, repairable, damaged, missing_base or error
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    resources: Resources,
}

#[derive(Serialize)]
struct Verdict {
    archive: String,
    ok: bool,
    status: &'static str,
    error: Option<String>,
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let mut verdicts = Vec::new();
    let outcome = failure::for_each(&args.archives, |path| {
        let health = health(path, &args.resources, console);
        let status = status(&health);
        let outcome = conclude(path, health, console);
        verdicts.push(Verdict {
            archive: path.to_string_lossy().into(),
            ok: outcome.is_ok(),
            status,
            error: outcome.as_ref().err().map(failure::describe),
        });
        outcome
    });
    let printed = args.json.then(|| print_json(&verdicts));
    outcome.and(printed.unwrap_or(Ok(())))
}

/// Verifies one archive, and says so.
pub fn check(path: &Path, resources: &Resources, console: Console) -> Result<()> {
    conclude(path, health(path, resources, console), console)
}

fn health(path: &Path, resources: &Resources, console: Console) -> Result<Health> {
    Ok(open(path, &resources.over(watched(console)).salvage(true))?.health()?)
}

fn status(health: &Result<Health>) -> &'static str {
    match health
        .as_ref()
        .map_err(|error| error.downcast_ref().map(crate::Error::kind))
    {
        Ok(Health::Sound) => "ok",
        Ok(Health::Repairable) => "repairable",
        Err(Some(ErrorKind::Damaged)) => "damaged",
        Err(Some(ErrorKind::MissingBase)) => "missing_base",
        Err(_) => "error",
    }
}

fn conclude(path: &Path, health: Result<Health>, console: Console) -> Result<()> {
    if health? == Health::Repairable {
        let name = input(path);
        bail!(
            "{name}: is damaged, but can be mended with nothing lost; run `supercoil repair` on it"
        );
    }
    console.note(format_args!("{}: ok", input(path)));
    Ok(())
}
