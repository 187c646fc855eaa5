//! Reading files of trees.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};

use crate::cli::console::{Console, warn};
use crate::cli::streams::{input_name, read_input};
use crate::phylo::text;
use crate::phylo::tree::{Burnin, ReadOptions, Sample, Taxa, Tree, TreeFile};

#[derive(clap::Args)]
pub struct Input {
    /// Newick or NEXUS files, whose trees all have the same taxa; `-` is standard input
    #[arg(value_name = "TREES", required = true)]
    paths: Vec<PathBuf>,
    /// Leave out the first N trees of each file, or with `25%` that share of them
    #[arg(long, value_name = "N", value_parser = burnin)]
    burnin: Option<Burnin>,
}

fn burnin(text: &str) -> Result<Burnin, &'static str> {
    let burnin = match text.strip_suffix('%') {
        Some(percent) => (percent.parse().ok())
            .filter(|percent| (0.0..100.0).contains(percent))
            .map(Burnin::Percent),
        None => text.parse().ok().map(Burnin::Count),
    };
    burnin.ok_or("expected a whole number, or a percentage below 100%")
}

impl Input {
    /// At least one tree. Lengths and labels are kept only if `annotated`.
    pub fn read(&self, annotated: bool) -> Result<Sample> {
        self.read_with(ReadOptions {
            topology_only: !annotated,
            ..ReadOptions::default()
        })
    }

    pub fn read_with(&self, options: ReadOptions) -> Result<Sample> {
        let (mut sample, burnin) = (Sample::default(), self.burnin.unwrap_or(Burnin::Count(0)));
        for path in &self.paths {
            with_tree_file(path, |file| Ok(sample.add(file, burnin, options)?))?;
        }
        Ok(sample)
    }

    /// The topologies, for a `command` in which every tree counts once.
    pub fn read_unweighted(&self, command: &str) -> Result<Sample> {
        let mut sample = self.read(false)?;
        if sample.drop_weights() {
            warn(format_args!(
                "the trees have weights, but `{command}` counts each tree once"
            ));
        }
        Ok(sample)
    }

    /// How messages name one tree of the sample.
    pub fn name_of(&self, sample: &Sample, tree: usize) -> String {
        let origin = sample.origins[tree];
        let file = input_name(&self.paths[origin.file]);
        format!("{file}: tree {}", origin.number_in_file)
    }
}

/// Runs `read` on a file of trees, and puts the file's name on any error.
pub fn with_tree_file<T>(path: &Path, read: impl FnOnce(&TreeFile) -> Result<T>) -> Result<T> {
    let bytes = read_input(path)?;
    let text = text::decode(&bytes);
    let file = TreeFile::scan(&text).map_err(Into::into);
    file.and_then(|file| read(&file))
        .with_context(|| input_name(path))
}

/// Every tree of a file, with its lengths and labels, each on exactly these `taxa`.
fn read_trees_on(path: &Path, taxa: &Taxa) -> Result<Vec<Tree>> {
    with_tree_file(path, |file| Ok(file.read(taxa, ReadOptions::default())?))
}

/// The first tree of a file, for support values to go on.
pub fn read_target(path: &Path, taxa: &Taxa, console: Console) -> Result<Tree> {
    let mut trees = read_trees_on(path, taxa)?;
    if trees.len() > 1 {
        let (name, count) = (input_name(path), trees.len());
        console.note(format_args!("{name}: using the first of its {count} trees"));
    }
    Ok(trees.swap_remove(0))
}

pub fn find_taxa(taxa: &Taxa, names: &[String]) -> Result<Vec<usize>> {
    let find = |name: &String| {
        let unknown = || anyhow!("the trees have no taxon `{}`", text::excerpt(name));
        taxa.find(name).ok_or_else(unknown)
    };
    names.iter().map(find).collect()
}

/// One flag a taxon, set for the `chosen`.
pub fn flags_of(taxa: &Taxa, chosen: impl IntoIterator<Item = usize>) -> Vec<bool> {
    let mut flags = vec![false; taxa.names().len()];
    chosen.into_iter().for_each(|taxon| flags[taxon] = true);
    flags
}
