//! Adding one tree's splits to another tree where they fit, in near-linear time.
//!
//! Both trees are rooted beside their smallest taxon, so a split is a clade. A donor's clade fits
//! the growing tree if the largest subtrees of that tree that lie wholly inside it are siblings.

use crate::phylo::tree::Tree;

const NONE: u32 = u32::MAX;

/// How a donor's clades lie in a growing tree.
pub struct Overlay<'a> {
    growing: &'a Tree,
    donor: &'a Tree,
    /// For each node of the growing tree, the donor's lowest node that holds all its taxa.
    enclosing: Vec<u32>,
    /// For each node of the donor, the parents of the largest subtrees inside it.
    parents_inside: Vec<Moments>,
}

/// Enough about a bag of numbers to add, remove and tell whether all are equal.
#[derive(Clone, Copy, Default)]
struct Moments {
    count: i64,
    sum: i64,
    squares: i128,
}

impl Moments {
    fn of(value: usize, times: i64) -> Self {
        let sum = value as i64 * times;
        let squares = i128::from(sum) * value as i128;
        Self {
            count: times,
            sum,
            squares,
        }
    }

    fn add(&mut self, other: Self) {
        self.count += other.count;
        self.sum += other.sum;
        self.squares += other.squares;
    }

    fn all_equal(self) -> bool {
        self.squares * i128::from(self.count) == i128::from(self.sum).pow(2)
    }
}

impl<'a> Overlay<'a> {
    pub fn new(growing: &'a Tree, donor: &'a Tree) -> Self {
        let enclosing = enclosing_nodes(growing, donor);
        let mut parents_inside = vec![Moments::default(); donor.node_count()];
        for (node, parent) in growing.edges() {
            // A subtree is a largest one from where it is enclosed until its parent is too.
            parents_inside[enclosing[node] as usize].add(Moments::of(parent, 1));
            parents_inside[enclosing[parent] as usize].add(Moments::of(parent, -1));
        }
        for (node, parent) in donor.edges().rev() {
            let below = parents_inside[node];
            parents_inside[parent].add(below);
        }
        Self {
            growing,
            donor,
            enclosing,
            parents_inside,
        }
    }

    /// If the donor's clade at `node` is new and fits, the node whose children it would group.
    pub fn parent_to_be(&self, node: usize) -> Option<u32> {
        let inside = self.parents_inside[node];
        (inside.count > 1 && inside.all_equal()).then(|| (inside.sum / inside.count) as u32)
    }

    /// The growing tree with the donor's `chosen` clades, which are distinct, new and fit.
    pub fn refined(&self, chosen: &[usize]) -> Tree {
        let first_new = self.growing.node_count();
        let mut nearest_chosen = vec![NONE; self.donor.node_count()];
        for (index, &node) in chosen.iter().enumerate() {
            nearest_chosen[node] = index as u32;
        }
        for (node, parent) in self.donor.edges() {
            if nearest_chosen[node] == NONE {
                nearest_chosen[node] = nearest_chosen[parent];
            }
        }
        let parents_to_be: Vec<_> = chosen
            .iter()
            .filter_map(|&node| self.parent_to_be(node))
            .collect();
        let parent_within = |old_parent: u32, donor_node: usize| match nearest_chosen[donor_node] {
            index if parents_to_be.get(index as usize) == Some(&old_parent) => {
                first_new as u32 + index
            }
            _ => old_parent,
        };
        let old = (self.growing.edges())
            .map(|(node, parent)| parent_within(parent as u32, self.enclosing[node] as usize));
        let new = (chosen.iter().zip(&parents_to_be)).map(|(&node, &old_parent)| {
            parent_within(old_parent, self.donor.parent(node).unwrap_or(0))
        });
        let parents: Vec<u32> = [NONE].into_iter().chain(old).chain(new).collect();
        Tree::arrange(&parents, self.growing.leaves()).0
    }
}

fn enclosing_nodes(growing: &Tree, donor: &Tree) -> Vec<u32> {
    let taxon_bound = donor.leaves().fold(0, |n, (_, taxon)| n.max(taxon + 1));
    let mut leaf_of = vec![0; taxon_bound];
    for (node, taxon) in donor.leaves() {
        leaf_of[taxon] = node as u32;
    }
    let mut enclosing = vec![NONE; growing.node_count()];
    for (node, taxon) in growing.leaves() {
        enclosing[node] = leaf_of[taxon];
    }
    let ancestors = Ancestors::new(donor);
    for (node, parent) in growing.edges().rev() {
        enclosing[parent] = match enclosing[parent] {
            NONE => enclosing[node],
            other => ancestors.lowest_common(other, enclosing[node]),
        };
    }
    enclosing
}

/// Skew-binary jump pointers: any ancestor in a logarithmic number of steps.
struct Ancestors<'a> {
    tree: &'a Tree,
    jumps: Vec<u32>,
}

impl<'a> Ancestors<'a> {
    fn new(tree: &'a Tree) -> Self {
        let mut depths = vec![0u32; tree.node_count()];
        let mut jumps = vec![0u32; tree.node_count()];
        for (node, parent) in tree.edges() {
            depths[node] = depths[parent] + 1;
            let once = jumps[parent] as usize;
            let twice = jumps[once] as usize;
            let even = depths[parent] - depths[once] == depths[once] - depths[twice];
            jumps[node] = if even { twice } else { parent } as u32;
        }
        Self { tree, jumps }
    }

    /// In preorder this is the later node's first ancestor that is not after the earlier one.
    fn lowest_common(&self, a: u32, b: u32) -> u32 {
        let (earlier, mut node) = (a.min(b), a.max(b));
        while node > earlier {
            node = match self.jumps[node as usize] {
                jump if jump > earlier => jump,
                _ => self.tree.parent(node as usize).unwrap_or(0) as u32,
            };
        }
        node
    }
}
