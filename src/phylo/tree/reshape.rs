//! Rooting, unrooting, pruning and contracting.

use super::nodes::{LEAF, NONE, Tree};

impl Tree {
    /// The same tree with no node of degree two: the root gets three children if it can.
    pub fn unrooted(&self) -> Self {
        let tree = self.restricted(|_| true);
        let below_root: Vec<usize> = tree.children(0).take(3).collect();
        match below_root.iter().find(|&&child| !tree.is_leaf(child)) {
            Some(&inner) if below_root.len() == 2 => tree.hung_from(inner, false),
            _ => tree,
        }
    }

    /// Rooted in the middle of the edge between the `outgroup` taxa and the rest, the outgroup
    /// first. `None` if no edge divides the taxa so.
    pub fn rooted_on(&self, outgroup: &[usize]) -> Option<Self> {
        let tree = self.unrooted();
        let mut outgroup = outgroup.to_vec();
        outgroup.sort_unstable();
        let is_out = |taxon: usize| outgroup.binary_search(&taxon).is_ok();
        let mut counts = vec![[0usize; 2]; tree.node_count()];
        for (node, taxon) in tree.leaves() {
            counts[node][usize::from(is_out(taxon))] = 1;
        }
        for (node, parent) in tree.edges().rev() {
            counts[parent] = [0, 1].map(|side| counts[parent][side] + counts[node][side]);
        }
        let [inside, outside] = counts[0];
        let divides = |&node: &usize| counts[node] == [0, outside] || counts[node] == [inside, 0];
        let rooted = tree.hung_from(tree.nodes().skip(1).find(divides)?, true);
        let mut leaves: Vec<_> = rooted.leaves().collect();
        leaves.sort_by_key(|&(_, taxon)| !is_out(taxon));
        Some(rooted.rebuilt(&rooted.parent_ids(), leaves, |id| id))
    }

    /// As [`Self::rooted_on`], but a tree that is rooted there already stays as it is, labels and all.
    pub fn with_root_on(&self, outgroup: &[usize]) -> Option<Self> {
        let sides = |child| {
            let taxa = self.subtree(child).filter_map(|node| self.taxon(node));
            taxa.fold(0, |sides, taxon| {
                sides | 1 << u8::from(outgroup.contains(&taxon))
            })
        };
        match Vec::from_iter(self.children(0).take(3).map(sides))[..] {
            [1, 2] | [2, 1] => Some(self.clone()),
            _ => self.rooted_on(outgroup),
        }
    }

    /// The tree on the taxa that `keep` accepts, of which there must be one. Edges that merge add
    /// their lengths, and keep the greater support.
    pub fn restricted(&self, keep: impl Fn(usize) -> bool) -> Self {
        let leaves = self.leaves().filter(|&(_, taxon)| keep(taxon));
        let mut tree = self.rebuilt(&self.parent_ids(), leaves, |id| id);
        let mut parents = tree.parent_ids();
        for node in tree.nodes().skip(1) {
            let parent = parents[node] as usize;
            if tree.subtree(parent) != (node - 1..tree.subtree(node).end) {
                continue;
            }
            parents[node] = parents[parent];
            if let Some(above) = tree.length(parent) {
                tree.set_length(node, above + tree.length(node).unwrap_or(0.0));
            }
            let support = |node| tree.label(node)?.parse::<f64>().ok();
            let is_greater = (support(parent).zip(support(node))).is_some_and(|(up, own)| up > own);
            if let Some(label) = tree.label(parent)
                && (is_greater || tree.label(node).is_none())
            {
                tree.set_label(node, label.to_owned());
            }
        }
        tree.rebuilt(&parents, tree.leaves(), |id| id)
    }

    /// Without the edges above the inner nodes that `contract` accepts.
    pub fn contracted(&self, contract: impl Fn(usize) -> bool) -> Self {
        let mut parents = self.parent_ids();
        for (node, parent) in self.edges() {
            if parent != 0 && contract(parent) {
                parents[node] = parents[parent];
            }
        }
        self.rebuilt(&parents, self.leaves(), |id| id)
    }

    /// With every node's children in the order of their smallest taxa.
    pub fn sorted(&self) -> Self {
        let mut leaves: Vec<_> = self.leaves().collect();
        leaves.sort_unstable_by_key(|&(_, taxon)| taxon);
        self.rebuilt(&self.parent_ids(), leaves, |id| id)
    }

    /// With every node's children in the order of their sizes, the smallest first.
    pub fn ladderized(&self) -> Self {
        let mut sizes = vec![0; self.node_count()];
        self.leaves().for_each(|(node, _)| sizes[node] = 1);
        for (node, parent) in self.edges().rev() {
            sizes[parent] += sizes[node];
        }
        let (mut leaves, mut pending) = (Vec::new(), vec![0]);
        while let Some(node) = pending.pop() {
            leaves.extend(self.taxon(node).map(|taxon| (node, taxon)));
            let mut children: Vec<usize> = self.children(node).collect();
            children.sort_by_key(|&child| sizes[child]);
            pending.extend(children.into_iter().rev());
        }
        self.rebuilt(&self.parent_ids(), leaves, |id| id)
    }

    /// The same tree with each taxon replaced by `new_taxon(taxon)`.
    pub fn with_taxa(mut self, new_taxon: impl Fn(usize) -> usize) -> Self {
        for node in self.nodes() {
            if let Some(taxon) = self.taxon(node) {
                self.nodes[node].content = LEAF | new_taxon(taxon) as u32;
            }
        }
        self
    }

    /// The bare topology, rooted at the neighbour of its smallest taxon, so that no clade but the
    /// root's holds that taxon. The old root may be left with one child.
    pub fn rooted_beside_smallest_taxon(&self) -> Self {
        let smallest = self.leaves().min_by_key(|&(_, taxon)| taxon);
        let root = smallest.and_then(|(leaf, _)| self.parent(leaf));
        Self::arrange(&self.parents_towards(root.unwrap_or(0)), self.leaves()).0
    }

    fn parents_towards(&self, root: usize) -> Vec<u32> {
        let mut parents = self.parent_ids();
        let mut lower = root;
        while let Some(upper) = self.parent(lower) {
            parents[upper] = lower as u32;
            lower = upper;
        }
        parents[root] = NONE;
        parents
    }

    /// Rooted at `node`, or with `above` in the middle of the edge above it.
    fn hung_from(&self, node: usize, above: bool) -> Self {
        let mut source = self.clone();
        let mut parents = self.parents_towards(node);
        // On the path to the old root, an edge's data is held by what is now its upper end.
        let edge_of: Vec<usize> = (parents.iter().enumerate())
            .map(|(id, &parent)| {
                if parent == NONE {
                    id
                } else {
                    id.max(parent as usize)
                }
            })
            .collect();
        if let Some(upper) = self.parent(node).filter(|_| above) {
            let root = parents.len() as u32;
            (parents[node], parents[upper]) = (root, root);
            parents.push(NONE);
            if let Some(length) = self.length(node) {
                source.set_length(node, length / 2.0);
            }
        }
        let hung = source.rebuilt(&parents, self.leaves(), |id| edge_of[id]);
        hung.restricted(|_| true)
    }

    fn parent_ids(&self) -> Vec<u32> {
        self.nodes.iter().map(|node| node.parent).collect()
    }

    /// A tree on new `parents`, in which the edge above an id is this tree's `edge_of(id)`.
    fn rebuilt(
        &self,
        parents: &[u32],
        leaves: impl IntoIterator<Item = (usize, usize)>,
        edge_of: impl Fn(usize) -> usize,
    ) -> Self {
        let (mut tree, places) = Self::arrange(parents, leaves);
        tree.weight = self.weight;
        for (id, &place) in places.iter().enumerate() {
            if place == NONE || place == 0 {
                continue;
            }
            let (node, edge) = (place as usize, edge_of(id));
            if let Some(length) = self.length(edge) {
                tree.set_length(node, length);
            }
            if let Some(label) = self.label(edge).filter(|_| !tree.is_leaf(node)) {
                tree.set_label(node, label);
            }
        }
        tree
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{parse, text};

    #[test]
    fn unrooting_merges_the_two_edges_at_the_root() {
        let tree = parse("(((a:1,b:1)90:2,((c:1):3,d:1)90:3));");
        assert_eq!(text(&tree.unrooted()), "(a:1,b:1,(c:4,d:1)90:5);");
        assert_eq!(text(&parse("(a,b);").unrooted()), "(a,b);");
    }

    #[test]
    fn support_stays_with_its_split_when_the_root_moves() {
        let tree = parse("(a:1,b:2,(c:3,(d:4,e:6)70:8)60:7);");
        let rooted = |outgroup: &[usize]| tree.rooted_on(outgroup).map(|tree| text(&tree));
        let on_e = "(e:3,(((a:1,b:2)60:7,c:3)70:8,d:4):3);";
        assert_eq!(rooted(&[4]).unwrap(), on_e);
        let on_ab = "((a:1,b:2)60:3.5,(c:3,(d:4,e:6)70:8)60:3.5);";
        assert_eq!(rooted(&[1, 0]).unwrap(), on_ab);
        assert_eq!(rooted(&[0, 2]), None);
        assert_eq!(rooted(&[0, 1, 2, 3, 4]), None);
    }

    #[test]
    fn pruning_and_contracting() {
        let tree = parse("(a:1,(b:1,(c:1,d:1):2):4,e:1);");
        let pruned = tree.restricted(|taxon| taxon != 1 && taxon != 2);
        assert_eq!(text(&pruned), "(a:1,d:7,e:1);");
        let contracted = tree.contracted(|node| tree.length(node) == Some(4.0));
        assert_eq!(text(&contracted), "(a:1,b:1,(c:1,d:1):2,e:1);");
    }
}
