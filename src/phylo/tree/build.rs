//! Trees from edge lists and parent arrays.

use super::nodes::{LEAF, NONE, Node, Tree};

impl Tree {
    /// An unrooted tree from its edges, in any order and direction. Ids below `taxon_count` are
    /// leaves and stand for those taxa; any larger id is an inner node. With no edges, the tree is
    /// taxon 0 alone.
    ///
    /// The root is the neighbour of the smallest taxon and children are ordered by their smallest
    /// taxon, so that one topology always gives one text.
    pub fn from_edges(taxon_count: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let edges = edges.into_iter().map(|(a, b)| (a, b, f64::NAN));
        Self::from_edges_with_lengths(taxon_count, edges)
    }

    /// The edges as [`Tree::from_edges`] takes them.
    pub fn edge_list(&self, taxon_count: usize) -> Vec<(usize, usize)> {
        let id = |node| self.taxon(node).unwrap_or(taxon_count + node);
        self.edges().map(|(a, b)| (id(a), id(b))).collect()
    }

    /// As [`Tree::from_edges`], with a length for each edge.
    pub fn from_edges_with_lengths(
        taxon_count: usize,
        edges: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Self {
        let mut edges: Vec<_> = edges.into_iter().collect();
        let Some(&(a, b, length)) = edges.iter().min_by_key(|&&(a, b, _)| a.min(b)) else {
            return Self::arrange(&[NONE], [(0, 0)]).0;
        };
        let mut root = a.max(b);
        if root < taxon_count {
            root = taxon_count;
            edges = vec![(a.min(b), root, length), (a.max(b), root, 0.0 * length)];
        }
        let parents = orient(&edges, root);
        let taxa = (0..taxon_count).filter(|&taxon| parents[taxon] != NONE);
        let (mut tree, places) = Self::arrange(&parents, taxa.map(|taxon| (taxon, taxon)));
        for &(a, b, length) in edges.iter().filter(|edge| !edge.2.is_nan()) {
            tree.set_length(places[a].max(places[b]) as usize, length);
        }
        tree
    }

    /// A tree rooted as given. Ids below `taxon_count` are leaves, and the root has no parent.
    /// Children are ordered by their smallest taxon. Also returns the node that each id became.
    pub fn from_parents(taxon_count: usize, parents: &[Option<usize>]) -> (Self, Vec<u32>) {
        let parents: Vec<u32> = (parents.iter())
            .map(|parent| parent.map_or(NONE, |parent| parent as u32))
            .collect();
        Self::arrange(&parents, (0..taxon_count).map(|taxon| (taxon, taxon)))
    }

    /// Lays out in preorder the `(id, taxon)` leaves and their ancestors, each node's children in
    /// the order of their first leaves. Also returns each id's node, or `u32::MAX` if it was left out,
    /// which is also the parent of the root.
    pub fn arrange(
        parents: &[u32],
        leaves: impl IntoIterator<Item = (usize, usize)>,
    ) -> (Self, Vec<u32>) {
        let mut sizes = vec![0u32; parents.len()];
        let mut order: Vec<(u32, u32)> = Vec::with_capacity(parents.len());
        for (leaf, taxon) in leaves {
            let path_start = order.len();
            let (mut id, mut content) = (leaf as u32, LEAF | taxon as u32);
            while id != NONE && sizes[id as usize] == 0 {
                sizes[id as usize] = 1;
                order.push((id, content));
                (id, content) = (parents[id as usize], 0);
            }
            order[path_start..].reverse();
        }
        for &(id, _) in order.iter().skip(1).rev() {
            sizes[parents[id as usize] as usize] += sizes[id as usize];
        }

        let mut places = vec![NONE; parents.len()];
        let (parent, content) = (NONE, 0);
        let mut nodes = vec![Node { parent, content }; order.len()];
        for &(id, leaf) in &order {
            // A node's end grows as its children are placed, so it is also the next child's place.
            let (mut parent, mut place) = (parents[id as usize], 0);
            if parent != NONE {
                parent = places[parent as usize];
                place = nodes[parent as usize].content;
                nodes[parent as usize].content += sizes[id as usize];
            }
            places[id as usize] = place;
            let content = if leaf == 0 { place + 1 } else { leaf };
            nodes[place as usize] = Node { parent, content };
        }
        let tree = Self {
            nodes,
            ..Self::default()
        };
        (tree, places)
    }
}

/// Each id's neighbour towards `root`. Peels leaves off; once a node has one neighbour left, the
/// XOR of its neighbours is that one.
fn orient(edges: &[(usize, usize, f64)], root: usize) -> Vec<u32> {
    let id_count = edges.iter().fold(0, |n, &(a, b, _)| n.max(a.max(b) + 1));
    let mut links = vec![(0u32, 0usize); id_count];
    for &(a, b, _) in edges {
        links[a] = (links[a].0 + 1, links[a].1 ^ b);
        links[b] = (links[b].0 + 1, links[b].1 ^ a);
    }
    let mut parents = vec![NONE; id_count];
    for mut id in 0..id_count {
        while id != root && links[id].0 == 1 {
            let parent = links[id].1;
            parents[id] = parent as u32;
            links[id].0 = 0;
            links[parent] = (links[parent].0 - 1, links[parent].1 ^ id);
            id = parent;
        }
    }
    parents
}

#[cfg(test)]
mod tests {
    use super::super::testing::text;
    use super::*;

    #[test]
    fn one_topology_gives_one_text() {
        let first = [(0, 4), (2, 4), (4, 5), (5, 3), (1, 5)];
        let second = [(9, 1), (3, 9), (7, 2), (7, 9), (7, 0)];
        assert_eq!(text(&Tree::from_edges(4, first)), "(a,(b,d),c);");
        assert_eq!(text(&Tree::from_edges(4, second)), "(a,(b,d),c);");
    }

    #[test]
    fn lengths_follow_their_edges() {
        let edges = [(3, 0, 1.0), (1, 3, 2.5), (3, 2, 0.0)];
        let tree = Tree::from_edges_with_lengths(3, edges);
        assert_eq!(text(&tree), "(a:1,b:2.5,c:0);");
    }

    #[test]
    fn one_and_two_taxa() {
        assert_eq!(text(&Tree::from_edges(1, [])), "(a);");
        assert_eq!(text(&Tree::from_edges(2, [(1, 0)])), "(a,b);");
    }

    #[test]
    fn a_parent_array_keeps_its_root() {
        let (tree, places) = Tree::from_parents(3, &[Some(4), Some(3), Some(4), None, Some(3)]);
        assert_eq!(text(&tree), "((a,c),b);");
        assert_eq!(places, [2, 4, 3, 0, 1]);
    }
}
