//! Trees for unit tests.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Format, ReadOptions, Taxa, Tree, TreeFile, TreeWriter};

fn letters() -> Vec<String> {
    ('a'..='z').map(String::from).collect()
}

/// A tree on taxa named `a`, `b`, ..., which are 0, 1, ...
pub fn parse(newick: &str) -> Tree {
    let options = ReadOptions {
        allow_missing_taxa: true,
        ..ReadOptions::default()
    };
    let file = TreeFile::scan(newick).unwrap();
    let trees = file.read(&Taxa::new(&letters()), options);
    trees.unwrap().remove(0)
}

/// The reverse of [`parse`].
pub fn text(tree: &Tree) -> String {
    let mut writer = TreeWriter::new(Vec::new(), &letters(), Format::Newick).unwrap();
    writer.write(tree).unwrap();
    let line = String::from_utf8(writer.finish().unwrap()).unwrap();
    line.trim_end().to_owned()
}

/// An unrooted binary tree by random addition.
pub fn random_tree(taxon_count: usize, rng: &mut impl RngExt) -> Tree {
    let mut edges = vec![(0, 1)];
    for taxon in 2..taxon_count {
        attach(&mut edges, taxon, taxon_count + taxon, rng);
    }
    Tree::from_edges(taxon_count, edges)
}

/// `count` trees, each a copy of one random tree in which up to `moves` taxa have moved.
pub fn related_trees(taxon_count: usize, count: usize, moves: usize, seed: u64) -> Vec<Tree> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let base = random_tree(taxon_count, &mut rng);
    let mut relative = || {
        let mut tree = base.clone();
        for _ in 0..rng.random_range(0..=moves) {
            let moved = rng.random_range(0..taxon_count);
            let rest = tree.restricted(|taxon| taxon != moved).unrooted();
            let id = |node| rest.taxon(node).unwrap_or(taxon_count + 1 + node);
            let mut edges = rest.edges().map(|(a, b)| (id(a), id(b))).collect();
            attach(&mut edges, moved, taxon_count, &mut rng);
            tree = Tree::from_edges(taxon_count, edges);
        }
        let outgroup = rng.random_range(0..taxon_count);
        tree.rooted_on(&[outgroup]).unwrap()
    };
    (0..count).map(|_| relative()).collect()
}

fn attach(edges: &mut Vec<(usize, usize)>, taxon: usize, inner: usize, rng: &mut impl RngExt) {
    let (a, b) = edges.swap_remove(rng.random_range(0..edges.len()));
    edges.extend([(a, inner), (b, inner), (taxon, inner)]);
}
