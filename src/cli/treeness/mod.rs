//! `supercoil treeness`.

mod data;
mod report;
mod trees;

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::console::Console;
use super::streams::{Output, input_name, is_standard_stream};
use crate::phylo::plot::lento::{Panel, lento_svg};
use crate::phylo::plot::triangle::{DataSet, triangle_svg};
use crate::phylo::spectrum::{Correction, Method, SpectrumError, mixture};
use data::Data;
use report::{Finding, Fit};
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
}

#[derive(Clone, Copy, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum MethodName {
    /// Distances as observed, with no correction
    Observed,
    /// Jukes-Cantor distances
    #[value(alias = "jukes-cantor")]
    Jc,
    /// Kimura's two-parameter distances, or his distance for proteins
    #[value(alias = "k2p")]
    Kimura,
    /// LogDet distances, which allow composition to differ between taxa
    Logdet,
    /// The sites themselves, in two letters or else as purines and pyrimidines
    #[value(alias = "ry")]
    TwoState,
    /// The sites themselves, with four bases, under Kimura's three-parameter model
    Projected,
}

impl MethodName {
    pub fn method(self) -> Method {
        match self {
            Self::Observed => Method::Distances(Correction::Observed),
            Self::Jc => Method::Distances(Correction::JukesCantor),
            Self::Kimura => Method::Distances(Correction::Kimura),
            Self::Logdet => Method::Distances(Correction::LogDet),
            Self::TwoState => Method::TwoState,
            Self::Projected => Method::Projected,
        }
    }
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
            .map_or(Ok(args.taxa.clone()), data::read_names)?,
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
        let data = Data::read(path, &self.taxa, self.console)?;
        let mixture = match (&self.mixture, &data) {
            (None, _) => None,
            (Some(_), Data::Distances(_)) => bail!("{file}: --mixture needs sites, not distances"),
            (Some(given), Data::Sites(alignment)) => {
                let trees = given.on_taxa(data.names()).context(file.clone())?;
                let context = || format!("{file}, with {}", given.file);
                Some(mixture::fit(alignment, [&trees[0], &trees[1]]).with_context(context)?)
            }
        };
        // A mixture needs no spectrum, and can be fitted where there is none.
        let needs_fit = mixture.is_none() || args.plot.is_some() || args.lento.is_some();
        let fit = match self.fit(&data) {
            Ok(fit) => Some(fit),
            Err(error) if needs_fit || args.tree.is_some() => return Err(error.context(file)),
            Err(error) => {
                self.console
                    .note(format_args!("{file}: no treeness: {error:#}"));
                None
            }
        };
        Ok(Finding {
            file,
            names: data.names().to_vec(),
            fit,
            mixture,
        })
    }

    fn fit(&self, data: &Data) -> Result<Fit> {
        let args = self.args;
        let given = self
            .tree
            .as_ref()
            .map(|tree| tree.on_taxa(data.names()))
            .transpose()?;
        let usual = if self.mixture.is_some() {
            MethodName::TwoState
        } else {
            MethodName::Jc
        };
        let method = args.spectrum.unwrap_or(usual);
        let spectrum = data.spectrum(method.method()).map_err(with_advice)?;
        let splits = given.map_or_else(
            || spectrum.closest_tree(),
            |trees| spectrum.splits_of(&trees[0]),
        );
        let listed = args
            .splits
            .or(args.lento.as_ref().map(|_| SPLITS_IN_LENTO_PLOT));
        Ok(Fit {
            method: matches!(data, Data::Sites(_)).then_some(method),
            shares: spectrum.shares(&splits)?,
            tree: spectrum.tree_of(&splits),
            signals: listed
                .map_or_else(Vec::new, |count| spectrum.strongest(count.into(), &splits)),
        })
    }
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
