//! `supercoil treeness`.

mod method;
mod report;
mod trees;

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::alignment::Reading;
use super::console::{self, Console};
use super::streams::{Output, input_name, is_standard_stream, read_input};
use crate::phylo::plot::lento::{Panel, lento_svg};
use crate::phylo::plot::triangle::{DataSet, triangle_svg};
use crate::phylo::spectrum::assess::{Settings, assess};
use crate::phylo::spectrum::{Data, SpectrumError};
use crate::phylo::text;
pub use method::MethodName;
use report::Finding;
use trees::GivenTrees;

const SPLITS_IN_LENTO_PLOT: u16 = 40;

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
    let open = |path: &Option<PathBuf>| {
        let path = path.as_deref();
        path.map(|path| Output::create(Some(path), args.force))
            .transpose()
    };
    let (plot, lento) = (open(&args.plot)?, open(&args.lento)?);
    let read_trees = |path: &Option<PathBuf>, count| {
        path.as_deref()
            .map(|path| GivenTrees::read(path, count))
            .transpose()
    };
    let job = Job {
        args: &args,
        console,
        taxa: args
            .taxa_file
            .as_deref()
            .map_or(Ok(args.taxa.clone()), read_names)?,
        tree: read_trees(&args.tree, 1)?,
        mixture: read_trees(&args.mixture, 2)?,
    };
    let bar = console.progress(args.inputs.len() as u64, "{bar:30} {pos} of {len} inputs");
    let findings = bar
        .wrap_iter(args.inputs.iter())
        .map(|path| job.examine(path));
    let findings: Vec<Finding> = findings.collect::<Result<_>>()?;
    drop(bar);

    let labels = short_labels(&args.inputs);
    let fits = || {
        (findings.iter().zip(&labels)).filter_map(|(f, label)| Some((f, f.fit.as_ref()?, label)))
    };
    if let Some(mut out) = plot {
        let sets = fits().map(|(_, fit, (group, name))| DataSet {
            name: name.clone(),
            group: group.clone(),
            shares: fit.shares,
        });
        out.write_all(triangle_svg(&sets.collect::<Vec<_>>()).as_bytes())?;
        out.finish()?;
    }
    if let Some(mut out) = lento {
        let panels = fits().map(|(finding, fit, (_, title))| Panel {
            title,
            names: &finding.names,
            signals: &fit.signals,
        });
        out.write_all(lento_svg(&panels.collect::<Vec<_>>()).as_bytes())?;
        out.finish()?;
    }
    report::print(&findings, args.json, args.splits.is_some())
}

/// Each input's folder, and its name without `.fa`, `.fa.gz` or the like.
fn short_labels(paths: &[PathBuf]) -> Vec<(String, String)> {
    let label = |path: &PathBuf| {
        let is_wrapped = |ending| {
            ["gz", "bgz", "bz2", "xz", "zst", "coil"]
                .iter()
                .any(|e| ending == *e)
        };
        let inner = path
            .file_stem()
            .filter(|_| path.extension().is_some_and(is_wrapped));
        let stem = inner
            .map_or(path.as_path(), Path::new)
            .file_stem()
            .unwrap_or_default();
        let folder = path
            .parent()
            .and_then(Path::file_name)
            .unwrap_or(".".as_ref());
        (folder.display().to_string(), input_name(stem.as_ref()))
    };
    paths.iter().map(label).collect()
}

struct Job<'a> {
    args: &'a Args,
    console: Console,
    taxa: Vec<String>,
    tree: Option<GivenTrees>,
    mixture: Option<GivenTrees>,
}

impl Job<'_> {
    fn examine(&self, path: &Path) -> Result<Finding> {
        let (file, args) = (input_name(path), self.args);
        let note = |text: &str| self.console.note(format_args!("{file}: {text}"));
        let bytes = read_input(path)?;
        let data = Data::parse(&text::decode(&bytes), args.reading.options(), &self.taxa)
            .context(file.clone())?;
        if let Data::Sites(alignment) = &data {
            alignment.notes().iter().for_each(|text| note(text));
            let warn = |text| console::warn(format_args!("{file}: {text}"));
            alignment.warnings().iter().for_each(warn);
        }
        let on_taxa = |given: &Option<GivenTrees>| {
            let trees = given.as_ref().map(|given| given.on_taxa(data.names()));
            trees.transpose().context(file.clone())
        };
        let (mixture, tree) = (on_taxa(&self.mixture)?, on_taxa(&self.tree)?);
        let splits = (args.splits).or(args.lento.as_ref().map(|_| SPLITS_IN_LENTO_PLOT));
        let settings = Settings {
            method: args.spectrum.map(MethodName::method),
            tree: tree.as_ref().map(|trees| &trees[0]),
            mixture: mixture.as_ref().map(|trees| [&trees[0], &trees[1]]),
            splits: splits.map_or(0, usize::from),
            needs_fit: args.plot.is_some() || args.lento.is_some(),
        };
        let inputs = || match &self.mixture {
            Some(given) => format!("{file}, with {}", given.file),
            None => file.clone(),
        };
        let found = assess(&data, settings)
            .map_err(with_advice)
            .with_context(inputs)?;
        let explain = |error| note(&format!("no treeness: {}", with_advice(error)));
        Ok(Finding {
            fit: found.fit.map_err(explain).ok(),
            mixture: found.mixture,
            names: data.names().to_vec(),
            file,
        })
    }
}

/// A list of names, one a line.
fn read_names(path: &Path) -> Result<Vec<String>> {
    let bytes = read_input(path)?;
    let text = text::decode(&bytes);
    let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    let names: Vec<String> = lines.map(String::from).collect();
    ensure!(!names.is_empty(), "{}: it names no taxon", input_name(path));
    Ok(names)
}

fn with_advice(error: SpectrumError) -> anyhow::Error {
    let advice = match error {
        SpectrumError::TooManyTaxa(_) => {
            "choose a subset with --taxa NAME,NAME,... or --taxa-file FILE"
        }
        SpectrumError::SaturatedPair(..) => "leave one out with --taxa, or try --spectrum observed",
        SpectrumError::SaturatedSet(_) | SpectrumError::NoCompleteSite => {
            "choose fewer taxa with --taxa, or try --spectrum jc"
        }
        _ => return error.into(),
    };
    anyhow::anyhow!("{error}; {advice}")
}
