//! Pictures of a tree.

use std::collections::HashMap;

use super::reconstruction::Reconstruction;
use super::tree::Tree;
use crate::api::output::Output;
use crate::archive::{Observer, Result};
use crate::phylo::plot::{Layout, Mark, Width, tree_circle, tree_svg, tree_text, tree_with_marks};
use crate::phylo::tree;

/// How to draw a tree. Its support values are always shown.
///
/// ```
/// use supercoil::phylogeny::{Drawing, Tree};
///
/// let tree: Tree = "(a,b,(c,d)95);".parse()?;
/// assert!(Drawing::default().ladderize(true).svg(&tree).contains(">95<"));
/// # Ok::<(), supercoil::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Drawing {
    cladogram: bool,
    ladderize: bool,
    circular: bool,
    node_labels: bool,
}

impl Drawing {
    /// Whether to ignore branch lengths, and line the leaves up.
    #[must_use]
    pub fn cladogram(self, cladogram: bool) -> Self {
        Self { cladogram, ..self }
    }

    /// Whether to put the smaller clades first at every fork.
    #[must_use]
    pub fn ladderize(self, ladderize: bool) -> Self {
        Self { ladderize, ..self }
    }

    /// Whether to draw in a circle, which suits hundreds of taxa.
    #[must_use]
    pub fn circular(self, circular: bool) -> Self {
        Self { circular, ..self }
    }

    /// Whether to show the names, such as `node_1`, by which tables of changes know the inner nodes.
    #[must_use]
    pub fn node_labels(self, node_labels: bool) -> Self {
        Self {
            node_labels,
            ..self
        }
    }

    /// The tree as SVG, with its names as editable text.
    pub fn svg(&self, tree: &Tree) -> String {
        let draw = if self.circular { tree_circle } else { tree_svg };
        draw(&self.layout(tree), tree.taxa.names())
    }

    /// The tree as SVG with its certain changes on the branches. It is always a square cladogram.
    pub fn svg_with_synapomorphies(&self, reconstruction: &Reconstruction) -> String {
        let Reconstruction { tree, changes } = reconstruction;
        let layout = self.layout(tree);
        let nodes: HashMap<_, _> = clade_keys(layout.tree()).into_iter().zip(0..).collect();
        let keys = clade_keys(&tree.nodes);
        let mut marks = Vec::from_iter(layout.tree().nodes().map(|_| Vec::new()));
        for change in changes
            .iter()
            .filter(|it| it.certain && it.node_number != 0)
        {
            let node: Option<&usize> = keys.get(change.node_number).and_then(|key| nodes.get(key));
            if let Some(&node) = node {
                marks[node].push(Mark {
                    character: change.site.to_string(),
                    state: change.new,
                    is_unique: change.unique,
                });
            }
        }
        tree_with_marks(&layout, tree.taxa.names(), &marks)
    }

    /// Draws in characters, and finishes the output.
    pub(crate) fn write_text(
        &self,
        tree: &Tree,
        width: Width,
        mut out: Output,
        observer: &dyn Observer,
    ) -> Result<()> {
        if !tree_text(&mut out, &self.layout(tree), tree.taxa.names(), width)? {
            observer.warn(
                &"the tree is too deep for the width, so some nested forks look like one; SVG shows them all",
            );
        }
        out.finish()
    }

    fn layout(&self, tree: &Tree) -> Layout {
        let mut nodes = tree.nodes.clone();
        nodes.clear_node_numbers();
        if self.node_labels {
            let names = tree
                .nodes
                .node_names(tree.taxa.names())
                .into_iter()
                .enumerate();
            for (node, name) in names.filter(|&(node, _)| !tree.nodes.is_leaf(node)) {
                let label = match nodes.label(node).filter(|&label| label != name) {
                    Some(support) => format!("{support} {name}"),
                    None => name,
                };
                nodes.set_label(node, label);
            }
        }
        if self.ladderize {
            nodes = nodes.ladderized();
        }
        Layout::new(&nodes, !self.cladogram)
    }
}

/// For each node its least taxon and its number of taxa, which no reordering changes.
fn clade_keys(tree: &tree::Tree) -> Vec<(usize, usize)> {
    let own = |node| tree.taxon(node).map_or((usize::MAX, 0), |taxon| (taxon, 1));
    let mut keys = Vec::from_iter(tree.nodes().map(own));
    for (node, parent) in tree.edges().rev() {
        keys[parent] = (
            keys[parent].0.min(keys[node].0),
            keys[parent].1 + keys[node].1,
        );
    }
    keys
}
