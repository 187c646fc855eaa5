use super::edges::{Edge, Thoroughness, find_edges};
use super::grow::grow;
use super::kruskal::Forest;
use super::partition::{Blocks, partition};
use crate::delta::Similarity;
use crate::engine::forest::{Node, Pool};
use crate::testing::{self, bases, reverse_complement, substituted};

const SEARCH: Thoroughness = Thoroughness {
    sparsity: 3,
    postings: 1000,
    candidates: 4,
    patience: 0,
};

fn pool(sequences: &[Vec<u8>]) -> Pool<'static> {
    let node = |(letters, record): (&Vec<u8>, u32)| Node {
        body: testing::body(letters),
        record: Some(record),
        ..Node::default()
    };
    Pool {
        stored: Vec::new(),
        new: sequences.iter().zip(0..).map(node).collect(),
    }
}

fn span(pool: &Pool) -> Forest {
    let (edges, fullest_first) =
        find_edges(pool, &[], &Vec::from_iter(0..pool.end()), SEARCH, &|_| ());
    Forest::span(0, pool.end(), edges, &fullest_first)
}

fn edge(a: u32, b: u32, edit_bits: u32) -> Edge {
    Edge {
        nodes: [a, b],
        reverse: false,
        similarity: Similarity {
            shared_bits: 1000,
            edit_bits,
        },
    }
}

fn parents(forest: &Forest) -> Vec<Option<u32>> {
    forest.links.iter().map(|link| link.parent).collect()
}

#[test]
fn each_record_finds_its_nearest_relative_on_either_strand() {
    let [first, stranger] = [1, 2].map(|seed| bases(&mut testing::rng(seed), 800));
    let second = substituted(&first, &[50, 250, 450]);
    let third = reverse_complement(&substituted(&second, &[150, 650]));
    let forest = span(&pool(&[first, stranger, second, third]));
    assert_eq!(parents(&forest), [None, None, Some(0), Some(2)]);
    assert!(forest.links[3].flip && !forest.links[2].flip);
}

#[test]
fn kruskal_keeps_the_heaviest_edges_and_hangs_trees_from_stored_nodes() {
    let edges = vec![
        edge(2, 0, 90),
        edge(3, 1, 50),
        edge(3, 2, 10),
        edge(4, 2, 30),
        edge(4, 3, 40),
    ];
    assert_eq!(
        parents(&Forest::span(2, 6, edges, &[])),
        [Some(3), Some(1), Some(2), None]
    );
}

#[test]
fn a_long_path_is_cut_into_even_blocks_with_short_chains() {
    let mut forest = Forest::span(
        0,
        1000,
        (1..1000).map(|id| edge(id, id - 1, 0)).collect(),
        &[],
    );
    let blocks = partition(&mut forest, 100, |_| 50, |_, _| 1, |_| 0);
    assert!(
        (0..blocks.count)
            .all(|block| blocks.block_of.iter().filter(|&&own| own == block).count() <= 100)
    );
    let mut chain = 0;
    for (node, link) in forest.links.iter().enumerate() {
        chain = link.parent.map_or(1, |parent| {
            chain + u32::from(blocks.block_of[parent as usize] != blocks.block_of[node])
        });
        assert!(chain <= 4);
    }
}

#[test]
fn siblings_that_share_substitutions_get_an_ancestor() {
    let root = bases(&mut testing::rng(3), 3000);
    let ancestor = substituted(&root, &[100, 200, 300, 400, 500, 600]);
    let mut pool = pool(&[
        root,
        substituted(&ancestor, &[1000]),
        substituted(&ancestor, &[2000]),
    ]);
    let forest = Forest::span(0, 3, vec![edge(1, 0, 0), edge(2, 0, 0)], &[]);
    grow(
        &mut pool,
        &forest,
        Blocks {
            block_of: vec![0; 3],
            count: 1,
        },
        3,
        &|_| (),
    );
    let shape: Vec<_> = pool
        .new
        .iter()
        .map(|node| (node.record, node.parent))
        .collect();
    assert_eq!(
        shape,
        [
            (Some(0), None),
            (None, Some(0)),
            (Some(1), Some(1)),
            (Some(2), Some(1))
        ]
    );
    assert_eq!(pool.body(1).symbols, testing::body(&ancestor).symbols);
}

#[test]
fn unknown_letters_inherit_the_parents_symbols() {
    let parent = bases(&mut testing::rng(4), 500);
    let mut pool = pool(&[
        parent.clone(),
        [&parent[..200], &[b'N'; 50][..], &parent[250..]].concat(),
    ]);
    let forest = span(&pool);
    grow(
        &mut pool,
        &forest,
        Blocks {
            block_of: vec![0; 2],
            count: 1,
        },
        3,
        &|_| (),
    );
    assert_eq!(pool.body(1).symbols, pool.body(0).symbols);
}

/// A reference, and overlapping reads of a relative that differs in every 17th base.
fn reference_and_reads(len: usize) -> Pool<'static> {
    let reference = bases(&mut testing::rng(5), len);
    let relative = substituted(&reference, &Vec::from_iter((0..len).step_by(17)));
    let reads = relative.windows(300).step_by(100).map(<[u8]>::to_vec);
    pool(&Vec::from_iter([reference].into_iter().chain(reads)))
}

#[test]
fn reads_make_no_copies_of_their_reference() {
    let mut pool = reference_and_reads(6000);
    let count = pool.end();
    let forest = Forest::span(
        0,
        count,
        (1..count).map(|read| edge(read, 0, 0)).collect(),
        &[],
    );
    let blocks = Blocks {
        block_of: vec![0; count as usize],
        count: 1,
    };
    grow(&mut pool, &forest, blocks, 3, &|_| ());
    assert_eq!(
        pool.new.iter().filter(|node| node.body.len() > 300).count(),
        1
    );
}

#[test]
fn a_long_reference_is_not_the_parent_of_reads() {
    let parents = parents(&span(&reference_and_reads(20_000)));
    assert!(!parents.contains(&Some(0)) && parents[0].is_none());
    assert!(parents.iter().flatten().count() > 150);
}
