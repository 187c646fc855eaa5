//! Reading files of trees.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};

use crate::cli::console::Console;
use crate::cli::streams::{input_name, read_input};
use crate::phylo::text;
use crate::phylo::tree::{ReadOptions, Taxa, Tree, TreeFile};

#[derive(clap::Args)]
pub struct Input {
    /// Newick or NEXUS trees, all on the same taxa; `-` is standard input
    #[arg(value_name = "TREES")]
    pub path: PathBuf,
    /// Leave out the first N trees, or with `25%` that share of them
    #[arg(long, value_name = "N", value_parser = burnin)]
    burnin: Option<Burnin>,
}

#[derive(Clone, Copy)]
enum Burnin {
    Count(usize),
    Percent(f64),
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

pub struct Sample {
    pub taxa: Taxa,
    /// At least one.
    pub trees: Vec<Tree>,
    /// How many trees of the file come before these.
    pub skipped: usize,
}

impl Input {
    /// Lengths and labels are kept only if `annotated`.
    pub fn read(&self, annotated: bool) -> Result<Sample> {
        with_tree_file(&self.path, |file| {
            let taxa = file.taxa()?;
            let options = ReadOptions {
                topology_only: !annotated,
                ..ReadOptions::default()
            };
            let mut trees = file.read(&taxa, options)?;
            let count = trees.len();
            let skipped = self.burnin.map_or(0, |burnin| match burnin {
                Burnin::Count(skipped) => skipped,
                Burnin::Percent(percent) => (count as f64 * percent / 100.0) as usize,
            });
            ensure!(skipped < count, "--burnin leaves none of its {count} trees");
            trees.drain(..skipped);
            Ok(Sample {
                taxa,
                trees,
                skipped,
            })
        })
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
