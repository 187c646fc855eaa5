//! The tree itself: its nodes in preorder, with their lengths and labels.

/// The parent of the root, and any other missing index.
pub const NONE: u32 = u32::MAX;
pub const LEAF: u32 = 1 << 31;

/// A tree whose leaves are indices into a list of names that is kept elsewhere.
///
/// Nodes are numbered in preorder: the root is 0, a parent comes before its children, and a subtree
/// is a range. So `nodes().rev()` visits children first. A node's length and label belong to the
/// edge above it. An unrooted tree is held with three or more children at the root.
#[derive(Clone, Debug, Default)]
pub struct Tree {
    pub(super) nodes: Vec<Node>,
    /// One a node, NaN where there is none; or empty.
    pub(super) lengths: Vec<f64>,
    /// One a node; or empty.
    pub(super) labels: Vec<Option<Box<str>>>,
    /// As its file gave it.
    pub(super) weight: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node {
    pub(super) parent: u32,
    /// `LEAF | taxon`, or the end of an inner node's subtree.
    pub(super) content: u32,
}

impl Tree {
    #[inline]
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// Every node, parents first.
    #[inline]
    pub fn nodes(&self) -> std::ops::Range<usize> {
        0..self.nodes.len()
    }

    #[inline]
    pub fn parent(&self, node: usize) -> Option<usize> {
        (node != 0).then(|| self.nodes[node].parent as usize)
    }

    /// The taxon of a leaf; `None` for an inner node.
    #[inline]
    pub fn taxon(&self, node: usize) -> Option<usize> {
        let content = self.nodes[node].content;
        (content & LEAF != 0).then_some((content & !LEAF) as usize)
    }

    #[inline]
    pub fn is_leaf(&self, node: usize) -> bool {
        self.taxon(node).is_some()
    }

    /// The node and all below it.
    #[inline]
    pub fn subtree(&self, node: usize) -> std::ops::Range<usize> {
        match self.nodes[node].content {
            end if end & LEAF == 0 => node..end as usize,
            _ => node..node + 1,
        }
    }

    pub fn children(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        let end = self.subtree(node).end;
        let within = move |child: usize| (child < end).then_some(child);
        std::iter::successors(within(node + 1), move |&child| {
            within(self.subtree(child).end)
        })
    }

    /// `(child, parent)` for every edge, parents first.
    pub fn edges(&self) -> impl DoubleEndedIterator<Item = (usize, usize)> + '_ {
        (1..self.nodes.len()).map(|node| (node, self.nodes[node].parent as usize))
    }

    /// `(node, taxon)` for every leaf, from left to right.
    pub fn leaves(&self) -> impl DoubleEndedIterator<Item = (usize, usize)> + '_ {
        self.nodes()
            .filter_map(|node| Some((node, self.taxon(node)?)))
    }

    /// For a tree that has all the taxa.
    pub fn leaf_of_each_taxon(&self) -> Vec<u32> {
        let mut leaves = vec![0; self.leaf_count()];
        (self.leaves()).for_each(|(node, taxon)| leaves[taxon] = node as u32);
        leaves
    }

    pub fn leaf_count(&self) -> usize {
        self.leaves().count()
    }

    #[inline]
    pub fn length(&self, node: usize) -> Option<f64> {
        self.lengths.get(node).copied().filter(|l| !l.is_nan())
    }

    /// Whether every edge has a length.
    pub fn has_lengths(&self) -> bool {
        self.edges().all(|(node, _)| self.length(node).is_some())
    }

    pub fn set_length(&mut self, node: usize, length: f64) {
        self.lengths.resize(self.nodes.len(), f64::NAN);
        self.lengths[node] = length;
    }

    /// The label of an inner node, which is usually its support.
    pub fn label(&self, node: usize) -> Option<&str> {
        self.labels.get(node)?.as_deref()
    }

    pub fn set_label(&mut self, node: usize, label: impl Into<Box<str>>) {
        self.labels.resize(self.nodes.len(), None);
        self.labels[node] = Some(label.into());
    }

    /// How much it counts in a summary of several trees.
    pub fn weight(&self) -> f64 {
        self.weight.unwrap_or(1.0)
    }

    /// Equal for trees with the same nodes in the same order, whatever their lengths and labels.
    pub fn shape(&self) -> Vec<[u32; 2]> {
        (self.nodes.iter().map(|node| [node.parent, node.content])).collect()
    }

    pub fn clear_labels(&mut self) {
        self.labels = Vec::new();
    }
}
