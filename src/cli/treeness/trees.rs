//! The trees that `--tree` and `--mixture` give.

use std::path::Path;

use anyhow::{Result, anyhow, ensure};

use crate::cli::streams::input_name;
use crate::cli::trees::with_tree_file;
use crate::phylo::text::excerpt;
use crate::phylo::tree::{ReadOptions, Taxa, Tree};

pub struct GivenTrees {
    pub file: String,
    taxa: Taxa,
    trees: Vec<Tree>,
}

impl GivenTrees {
    pub fn read(path: &Path, wanted: usize) -> Result<Self> {
        with_tree_file(path, |file| {
            let (taxa, count) = (file.taxa()?, file.tree_count());
            let trees = if wanted == 1 { "tree" } else { "trees" };
            ensure!(count == wanted, "expected {wanted} {trees}, found {count}");
            Ok(Self {
                file: input_name(path),
                trees: file.read(&taxa, ReadOptions::default())?,
                taxa,
            })
        })
    }

    /// The trees with their leaves as indices into `names`, and their other taxa pruned.
    pub fn on_taxa(&self, names: &[String]) -> Result<Vec<Tree>> {
        let mut indices = vec![None; self.taxa.names().len()];
        for (index, name) in names.iter().enumerate() {
            let taxon = self
                .taxa
                .find(name)
                .filter(|&taxon| indices[taxon].is_none());
            let missing = || anyhow!("the taxon `{}` is not in {}", excerpt(name), self.file);
            indices[taxon.ok_or_else(missing)?] = Some(index);
        }
        let onto_names = |tree: &Tree| {
            let pruned = tree.restricted(|taxon| indices[taxon].is_some());
            pruned.with_taxa(|taxon| indices[taxon].unwrap_or_default())
        };
        Ok(self.trees.iter().map(onto_names).collect())
    }
}
