//! How far from the root each node is drawn.

use super::scale::round_step;
use crate::phylo::tree::Tree;

pub struct Layout {
    /// Without nodes of one child.
    pub(super) tree: Tree,
    /// From 0 at the root to 1 at the furthest leaf.
    pub(super) depths: Vec<f64>,
    /// The most edges between the root and a leaf.
    pub(super) levels: usize,
    /// The length that depth 1 stands for; `None` in a cladogram.
    span: Option<f64>,
}

impl Layout {
    /// A phylogram if `to_scale` and the edges have lengths; else a cladogram, its leaves in line.
    pub fn new(tree: &Tree, to_scale: bool) -> Self {
        let (root, mut tree) = (tree.label(0), tree.restricted(|_| true));
        if let Some(root) = root.filter(|_| tree.label(0).is_none() && !tree.is_leaf(0)) {
            tree.set_label(0, root);
        }
        for node in tree.nodes() {
            if let Some(label) = tree.label(node) {
                // A node's name may follow its support.
                let (support, name) = label.split_at(label.find(' ').unwrap_or(label.len()));
                let parts = (support.split('/')).map(|part| rounded(part).unwrap_or(part.into()));
                tree.set_label(node, Vec::from_iter(parts).join("/") + name);
            }
        }
        let mut heights = vec![0usize; tree.node_count()];
        for (node, parent) in tree.edges().rev() {
            heights[parent] = heights[parent].max(heights[node] + 1);
        }
        let mut depths = vec![0.0; tree.node_count()];
        for (node, parent) in tree.edges() {
            depths[node] = depths[parent] + tree.length(node).unwrap_or(0.0).max(0.0);
        }
        let deepest = depths.iter().copied().fold(0.0, f64::max);
        let span = (to_scale && tree.has_lengths() && deepest.is_normal()).then_some(deepest);
        let levels = heights[0].max(1);
        for (depth, height) in depths.iter_mut().zip(heights) {
            *depth = span.map_or(1.0 - height as f64 / levels as f64, |span| *depth / span);
        }
        Self {
            tree,
            depths,
            levels,
            span,
        }
    }

    /// The tree as it is drawn.
    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    /// A round length for a scale bar, and its depth.
    pub(super) fn scale_bar(&self) -> Option<(f64, f64)> {
        let span = self.span?;
        let length = round_step(span / 4.0);
        Some((length, length / span))
    }
}

/// A label that is a number with many decimals, such as a posterior probability, to three. One
/// that falls short of full support is not rounded up to it, nor a small one down to none.
fn rounded(label: &str) -> Option<String> {
    let (number, (_, decimals)) = (label.parse::<f64>().ok()?, label.split_once('.')?);
    let thousandths = match (number * 1000.0).round() {
        full @ (1e3 | 1e5) if number * 1000.0 < full => full - 1.0,
        nearest => nearest,
    };
    (decimals.len() > 3 && thousandths != 0.0).then(|| (thousandths / 1000.0).to_string())
}
