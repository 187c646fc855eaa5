//! `supercoil treeness`.

mod method;
mod report;

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::alignment::Reading;
use super::console::Console;
use super::streams::{check_files, input, is_standard_stream};
use crate::api::Output;
use crate::api::phylogeny::{
    Content, Finding, Treeness, TreenessOptions, lento_plot, triangle_plot,
};
pub use method::MethodName;

/// Show how well alignments fit a tree at all
///
/// The data's signal is spread over every possible split of up to 24 taxa, and divided into the
/// shares on a tree's external edges, on its internal edges, and on no edge (the residual).
#[derive(clap::Args)]
#[command(after_help = "Example:\n  supercoil treeness genes/*.fa --plot triangle.svg")]
pub struct Args {
    /// Alignments, or PHYLIP distance matrices; `-` is standard input
    #[arg(value_name = "ALIGNMENT", required = true)]
    inputs: Vec<PathBuf>,
    /// How to get from sites to splits [default: jc; with --mixture, two-state]
    #[arg(long, value_enum, value_name = "METHOD")]
    spectrum: Option<MethodName>,
    /// Use only these taxa
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    taxa: Vec<String>,
    /// Use only the taxa in this file, one a line
    #[arg(long, value_name = "FILE", conflicts_with = "taxa")]
    taxa_file: Option<PathBuf>,
    /// Measure against this tree instead of the closest one
    #[arg(long, value_name = "TREE")]
    tree: Option<PathBuf>,
    /// Estimate the share of sites that each of the two trees in this file explains
    #[arg(long, value_name = "TREES")]
    mixture: Option<PathBuf>,
    /// List the N strongest splits, and show that many in the Lento plot [default there: 40]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1000))]
    splits: Option<u16>,
    /// Print the table as JSON
    #[arg(long)]
    json: bool,
    /// Draw all the inputs on one treeness triangle
    #[arg(long, value_name = "FILE.svg", value_parser = plot_path)]
    plot: Option<PathBuf>,
    /// Draw each input's strongest splits, with their support and conflict
    #[arg(long, value_name = "FILE.svg", value_parser = plot_path)]
    lento: Option<PathBuf>,
    /// Overwrite the plots if they exist
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    reading: Reading,
}

fn plot_path(text: &str) -> Result<PathBuf, &'static str> {
    let path = Some(PathBuf::from(text)).filter(|path| !is_standard_stream(path));
    path.ok_or("standard output has the table; name a file")
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let given = [&args.taxa_file, &args.tree, &args.mixture]
        .into_iter()
        .flatten();
    check_files(
        given.chain(&args.inputs),
        args.plot.iter().chain(&args.lento),
    )?;
    let open = |path: &Option<PathBuf>| {
        let create = |path| Content::Svg.check(Output::create(path, args.force)?);
        (path.as_deref().map(create)).transpose()
    };
    let (triangle, lento) = (open(&args.plot)?, open(&args.lento)?);
    let options = TreenessOptions {
        reading: args.reading.options(),
        method: args.spectrum.map(MethodName::method),
        taxa: args.taxa,
        taxa_file: args.taxa_file.as_deref().map(input),
        tree: args.tree.as_deref().map(input),
        mixture: args.mixture.as_deref().map(input),
        splits: args.splits.map(usize::from),
        for_triangle: triangle.is_some(),
        for_lento: lento.is_some(),
    };
    let treeness = Treeness::new(options, &console)?;
    let bar = console.progress(args.inputs.len() as u64, "{bar:30} {pos} of {len} inputs");
    let findings = (bar.wrap_iter(args.inputs.iter())).map(|path| treeness.examine(input(path)));
    let findings: Vec<Finding> = findings.collect::<Result<_, _>>()?;
    drop(bar);
    let is_of_sites = |it: &Finding| it.fit.as_ref().is_none_or(|fit| fit.method.is_some());
    ensure!(
        findings.iter().any(is_of_sites) || args.spectrum.is_none() && !args.reading.has_choices(),
        "{}: a distance matrix is used as it is; --spectrum, --type, --dots and --matrix are for alignments",
        findings[0].file
    );

    let write = |mut out: Output, svg: String| {
        out.write_all(svg.as_bytes())?;
        out.finish()
    };
    triangle.map_or(Ok(()), |out| write(out, triangle_plot(&findings)))?;
    lento.map_or(Ok(()), |out| write(out, lento_plot(&findings)))?;
    report::print(&findings, args.json, args.splits.is_some())
}
