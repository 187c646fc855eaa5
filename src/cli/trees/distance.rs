//! `supercoil trees distance`.

use std::io::Write;

use anyhow::Result;
use rayon::prelude::*;

use super::input::{Input, fraction};
use super::output::Destination;
use crate::api::Output;
use crate::api::phylogeny::data::Weight;
use crate::api::phylogeny::{Comparison, Content, Pairs};
use crate::cli::console::Console;

/// About how many lines are made before any is written.
const LINES_AT_ONCE: usize = 1 << 17;

/// Robinson-Foulds distances between all pairs of trees, as lines of `i j distance`
///
/// Trees are numbered from 1, on through all the files. The distance is the number of splits in one
/// tree and not the other, both ways added.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  supercoil trees distance replicates.nwk --normalised")]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// Add up the differences in each split's weight instead
    #[arg(long, value_enum, value_name = "BY", num_args = 0..=1, require_equals = true, default_missing_value = "length")]
    weighted: Option<WeightName>,
    /// Divide by the number of splits in the two trees, or by their weight: from 0 to 1
    #[arg(long, visible_alias = "normalized")]
    normalised: bool,
    /// Let the trees have different taxa, and compare each pair on those that both have
    #[arg(long, conflicts_with = "approximate")]
    common_taxa: bool,
    /// Estimate by a random projection, to within this relative error
    #[arg(long, value_name = "EPS", value_parser = fraction, conflicts_with = "weighted")]
    approximate: Option<f64>,
    /// Seed of the projection
    #[arg(long, value_name = "N", default_value_t = 1, requires = "approximate", conflicts_with_all = ["weighted", "common_taxa"])]
    seed: u64,
    #[command(flatten)]
    destination: Destination,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum WeightName {
    /// Branch lengths, those to the leaves included (the default)
    Length,
    /// The numbers that label the inner edges
    Support,
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let out = Content::Table.check(args.destination.open(&args.input.paths)?)?;
    let comparison = Comparison {
        weight: args.weighted.map(|name| match name {
            WeightName::Length => Weight::Length,
            WeightName::Support => Weight::Support,
        }),
        normalised: args.normalised,
        common_taxa: args.common_taxa,
        approximation: args.approximate.map(|epsilon| (epsilon, args.seed)),
    };
    (args.input.files(&console)).compare(comparison, |pairs| print(&pairs, out, console))?
}

fn print(pairs: &Pairs, mut out: Output, console: Console) -> Result<()> {
    let count = pairs.numbers.len();
    let pairs_from = |tree: usize| ((count - tree) * (count - tree).saturating_sub(1) / 2) as u64;
    let bar = console.progress(
        pairs_from(0),
        "{bar:30} {percent}% of the pairs, {eta} left",
    );
    let batch = (LINES_AT_ONCE / count).max(rayon::current_num_threads());
    for start in (0..count).step_by(batch) {
        bar.set_position(pairs_from(0) - pairs_from(start));
        let rows = (start..count.min(start + batch)).into_par_iter();
        let rows = rows.map(|tree| row_text(pairs, tree));
        for row in rows.collect::<Vec<_>>() {
            out.write_all(&row)?;
        }
    }
    Ok(out.finish()?)
}

fn row_text(pairs: &Pairs, tree: usize) -> Vec<u8> {
    let (row, numbers) = (pairs.row(tree), &pairs.numbers);
    let prefix = format!("{}\t", numbers[tree]);
    let mut text = Vec::with_capacity(row.len() * (2 * prefix.len() + 10));
    let mut digits = itoa::Buffer::new();
    for (&other, distance) in numbers[tree + 1..].iter().zip(row) {
        text.extend_from_slice(prefix.as_bytes());
        text.extend_from_slice(digits.format(other).as_bytes());
        text.push(b'\t');
        push_number(&mut text, distance);
        text.push(b'\n');
    }
    text
}

/// To nine decimal places, without trailing zeros. `format!` would be most of the command's time.
fn push_number(text: &mut Vec<u8>, number: f64) {
    const UNIT: u64 = 1_000_000_000;
    if number.is_nan() {
        return text.extend_from_slice(b"NA");
    } else if number != 0.0 && !(1e-4..1e9).contains(&number) {
        return text.extend_from_slice(format!("{number:.8e}").as_bytes());
    }
    let units = (number * UNIT as f64 + 0.5) as u64;
    let mut digits = itoa::Buffer::new();
    text.extend_from_slice(digits.format(units / UNIT).as_bytes());
    if !units.is_multiple_of(UNIT) {
        text.push(b'.');
        let decimals = &digits.format(UNIT + units % UNIT)[1..];
        text.extend_from_slice(decimals.trim_end_matches('0').as_bytes());
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn numbers_are_short_and_small_ones_keep_their_digits() {
        for (number, expected) in [
            (0.0, "0"),
            (120.0, "120"),
            (0.1 + 0.2, "0.3"),
            (2.0 / 30.0, "0.066666667"),
            (1.5e-12, "1.50000000e-12"),
        ] {
            let mut text = Vec::new();
            super::push_number(&mut text, number);
            assert_eq!(text, expected.as_bytes());
        }
    }
}
