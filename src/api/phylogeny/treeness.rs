//! How well alignments fit a tree at all, and the plots of that.

use std::path::Path;
use std::sync::Arc;

use super::options::AlignmentOptions;
use super::reading::tell;
use super::tree::{Tree, with_tree_file};
use crate::api::input_file::InputFile;
use crate::archive::{Error, Observer, Result};
use crate::files::Wrapper;
use crate::phylo::plot::lento::{Panel, lento_svg};
use crate::phylo::plot::triangle::{DataSet, triangle_svg};
use crate::phylo::spectrum::assess::{Fit, Settings, assess};
use crate::phylo::spectrum::mixture::Mixture;
use crate::phylo::spectrum::{Data, Method, SpectrumError};
use crate::phylo::tree::{self, ReadOptions, Taxa};
use crate::text::{Hint, Remark, excerpt};

const SPLITS_IN_LENTO_PLOT: usize = 40;

/// What to find out about each alignment or distance matrix.
pub(crate) struct TreenessOptions {
    pub reading: AlignmentOptions,
    /// `None` for Jukes-Cantor distances, or with a mixture for its two-state model.
    pub method: Option<Method>,
    /// Only these taxa and those in the file, one a line; with neither, all.
    pub taxa: Vec<String>,
    pub taxa_file: Option<InputFile>,
    /// Measure against this tree instead of the closest one.
    pub tree: Option<InputFile>,
    /// Estimate the share of the sites that each of two trees explains.
    pub mixture: Option<InputFile>,
    /// How many of the strongest splits to list.
    pub splits: Option<usize>,
    /// Whether the findings are for a [`triangle_plot`], and for a [`lento_plot`].
    pub for_triangle: bool,
    pub for_lento: bool,
}

/// The options, with the files that they name read.
pub(crate) struct Treeness<'a> {
    options: TreenessOptions,
    tree: Option<GivenTrees>,
    mixture: Option<GivenTrees>,
    observer: &'a dyn Observer,
}

/// What is found of one input. Taxa are indices into `names`.
pub(crate) struct Finding {
    pub file: InputFile,
    pub names: Vec<String>,
    /// `None` only beside a mixture.
    pub fit: Option<Fit>,
    pub mixture: Option<Mixture>,
}

impl<'a> Treeness<'a> {
    pub(crate) fn new(mut options: TreenessOptions, observer: &'a dyn Observer) -> Result<Self> {
        if let Some(file) = &options.taxa_file {
            options.taxa.extend(file.parse(observer, names_in)?);
        }
        let read = |file: &Option<InputFile>, count| {
            (file
                .as_ref()
                .map(|it| GivenTrees::read(it, count, observer)))
            .transpose()
        };
        Ok(Self {
            tree: read(&options.tree, 1)?,
            mixture: read(&options.mixture, 2)?,
            options,
            observer,
        })
    }

    pub(crate) fn examine(&self, file: InputFile) -> Result<Finding> {
        let (options, observer) = (&self.options, self.observer);
        let data = file.parse(observer, |text| {
            Data::parse(text, options.reading.read.clone(), &options.taxa).map_err(refusal)
        })?;
        if let Data::Sites(alignment) = &data {
            tell(observer, &file, alignment.notes(), alignment.warnings());
        }
        let on_taxa = |given: &Option<GivenTrees>| {
            let trees = given.as_ref().map(|given| given.on_taxa(data.names()));
            trees.transpose().map_err(|error| error.about(&file))
        };
        let (mixture, tree) = (on_taxa(&self.mixture)?, on_taxa(&self.tree)?);
        let splits = (options.splits).or(options.for_lento.then_some(SPLITS_IN_LENTO_PLOT));
        let settings = Settings {
            method: options.method,
            tree: tree.as_ref().map(|trees| &trees[0]),
            mixture: mixture.as_ref().map(|trees| [&trees[0], &trees[1]]),
            splits: splits.unwrap_or(0),
            needs_fit: options.for_triangle || options.for_lento,
        };
        let inputs = match &self.mixture {
            Some(given) => format!("{file}, with {}", given.file),
            None => file.to_string(),
        };
        let found = assess(&data, settings).map_err(|cause| refusal(cause).about(inputs))?;
        let explain = |cause: SpectrumError| {
            let (text, hint) = (format!("{file}: no treeness: {cause}"), hint_for(&cause));
            observer.note(&Remark { text, hint }.worded(|hint| observer.wording(hint)));
        };
        let coverage = found
            .fit
            .as_ref()
            .ok()
            .and_then(|fit| fit.coverage.as_ref());
        match coverage.and_then(|it| Some((it.remark()?, it.is_poor()))) {
            Some((text, true)) => tell(observer, &file, &[], &[Remark::hinted(text, Hint::Taxa)]),
            Some((text, false)) => tell(observer, &file, &[text], &[]),
            None => {}
        }
        Ok(Finding {
            fit: found.fit.map_err(explain).ok(),
            mixture: found.mixture,
            names: data.names().to_vec(),
            file,
        })
    }
}

impl Finding {
    /// The tree that it was measured against.
    pub(crate) fn tree(&self) -> Option<Tree> {
        Some(Tree {
            nodes: self.fit.as_ref()?.tree.clone(),
            taxa: Arc::new(Taxa::new(&self.names)),
        })
    }

    /// The input's folder, and its name without `.fa`, `.fa.gz` or the like.
    fn labels(&self) -> (String, String) {
        let InputFile::At(path) = &self.file else {
            return (".".into(), self.file.to_string());
        };
        let mut inner = Wrapper::inner_path(path);
        if inner.extension().is_some_and(|ending| ending == "coil") {
            inner.set_extension("");
        }
        let folder = path.parent().and_then(Path::file_name);
        let folder = folder.unwrap_or(".".as_ref()).display().to_string();
        (
            folder,
            inner.file_stem().unwrap_or_default().display().to_string(),
        )
    }
}

/// SVG of all the findings on one treeness triangle.
pub(crate) fn triangle_plot(findings: &[Finding]) -> String {
    let set = |finding: &Finding| {
        let ((group, name), shares) = (finding.labels(), finding.fit.as_ref()?.shares);
        Some(DataSet {
            name,
            group,
            shares,
        })
    };
    triangle_svg(&Vec::from_iter(findings.iter().filter_map(set)))
}

/// SVG of each finding's strongest splits, with their support and conflict.
pub(crate) fn lento_plot(findings: &[Finding]) -> String {
    let titles = Vec::from_iter(findings.iter().map(|finding| finding.labels().1));
    let panels = findings.iter().zip(&titles).filter_map(|(finding, title)| {
        Some(Panel {
            title,
            names: &finding.names,
            signals: &finding.fit.as_ref()?.signals,
        })
    });
    lento_svg(&Vec::from_iter(panels))
}

struct GivenTrees {
    file: InputFile,
    taxa: Taxa,
    trees: Vec<tree::Tree>,
}

impl GivenTrees {
    fn read(file: &InputFile, wanted: usize, observer: &dyn Observer) -> Result<Self> {
        with_tree_file(file, observer, |content| {
            let (taxa, count) = (
                content.taxa().map_err(Error::refused)?,
                content.tree_count(),
            );
            if count != wanted {
                let trees = if wanted == 1 { "tree" } else { "trees" };
                let cause = format!("expected {wanted} {trees}, found {count}");
                return Err(Error::refused(cause));
            }
            let trees = content.read(&taxa, ReadOptions::default());
            Ok(Self {
                file: file.clone(),
                trees: trees.map_err(Error::refused)?,
                taxa,
            })
        })
    }

    /// The trees with their leaves as indices into `names`, and their other taxa pruned.
    fn on_taxa(&self, names: &[String]) -> Result<Vec<tree::Tree>> {
        let mut indices = vec![None; self.taxa.names().len()];
        for (index, name) in names.iter().enumerate() {
            let Some(taxon) = (self.taxa.find(name)).filter(|&taxon| indices[taxon].is_none())
            else {
                let cause = format!("the taxon `{}` is not in {}", excerpt(name), self.file);
                return Err(Error::refused(cause));
            };
            indices[taxon] = Some(index);
        }
        let onto_names = |tree: &tree::Tree| {
            let pruned = tree.restricted(|taxon| indices[taxon].is_some());
            pruned.with_taxa(|taxon| indices[taxon].unwrap_or_default())
        };
        Ok(self.trees.iter().map(onto_names).collect())
    }
}

/// One a line.
fn names_in(text: &str) -> Result<Vec<String>> {
    let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    let names = Vec::from_iter(lines.map(String::from));
    match names.is_empty() {
        true => Err(Error::refused("it names no taxon")),
        false => Ok(names),
    }
}

fn refusal(cause: SpectrumError) -> Error {
    Error::refused(&cause).with_hint(hint_for(&cause))
}

fn hint_for(error: &SpectrumError) -> Option<Hint> {
    match error {
        SpectrumError::TooManyTaxa(_) | SpectrumError::NoCompleteSite => Some(Hint::Taxa),
        SpectrumError::SaturatedPair(..) => Some(Hint::ObservedSpectrum),
        SpectrumError::SaturatedSet(_) => Some(Hint::JukesCantor),
        SpectrumError::Alignment(cause) => cause.hint(),
        _ => None,
    }
}
