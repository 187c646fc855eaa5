//! `supercoil trees bootstop`.

use std::io::Write;

use anyhow::Result;

use super::input::{Input, fraction};
use crate::api::Output;
use crate::api::phylogeny::Stability;
use crate::cli::console::Console;
use crate::cli::streams::{check_files, print_json};

/// Tell whether there are enough bootstrap replicates, and how many were needed
#[derive(clap::Args)]
#[command(after_help = "Example:\n  supercoil trees bootstop replicates.nwk --criterion wc")]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// What random halves of the replicates must agree in
    #[arg(long, value_enum, default_value_t)]
    criterion: CriterionName,
    /// The least correlation for fc [default: 0.99], the greatest distance for wc [default: 0.03]
    #[arg(long, value_name = "X", value_parser = fraction)]
    cutoff: Option<f64>,
    /// Seed of the random halvings
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Print the answer as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, Default, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "lowercase")]
enum CriterionName {
    /// The frequencies of all splits, by their correlation
    Fc,
    /// Their majority-rule trees, by a Robinson-Foulds distance weighted by support
    #[default]
    Wc,
}

#[derive(serde::Serialize)]
struct Report {
    converged: bool,
    /// Those that were needed, or all of them.
    replicates: usize,
    available: usize,
    criterion: CriterionName,
    agreeing: Option<usize>,
    mean: Option<f64>,
}

pub fn run(args: Args, console: Console) -> Result<()> {
    check_files(&args.input.paths, [])?;
    let by_frequency = matches!(args.criterion, CriterionName::Fc);
    let statistic = if by_frequency {
        "correlation"
    } else {
        "distance"
    };
    let Stability { available, verdict } =
        (args.input.files(&console)).bootstop(by_frequency, args.cutoff, args.seed)?;
    let needed = verdict.filter(|v| v.converged).map(|v| v.replicates);
    if args.json {
        return print_json(&Report {
            converged: needed.is_some(),
            replicates: needed.unwrap_or(available),
            available,
            criterion: args.criterion,
            agreeing: verdict.map(|verdict| verdict.agreeing),
            mean: verdict.map(|verdict| verdict.mean),
        });
    }
    let mut out = Output::standard()?;
    match needed {
        Some(needed) => writeln!(out, "converged after {needed} of {available} replicates")?,
        None => writeln!(out, "not converged after {available} replicates")?,
    }
    match verdict {
        Some(last) => writeln!(
            out,
            "at {}, {} of {} halvings agree; their mean {statistic} is {:.4}",
            last.replicates,
            last.agreeing,
            Stability::HALVINGS,
            last.mean
        )?,
        None => writeln!(out, "the first test needs {}", Stability::STEP)?,
    }
    Ok(out.finish()?)
}
