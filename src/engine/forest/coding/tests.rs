use rand::RngExt;

use super::*;
use crate::codec::{Codec, Packing};
use crate::delta::Aligner;
use crate::engine::forest::Node;
use crate::engine::forest::inherit;
use crate::record::{Body, Layout, Script};
use crate::testing::{self, bases, substituted};

/// A chain of records, with gaps, masks and a partial one.
fn chain() -> Vec<Node> {
    let mut letters = bases(&mut testing::rng(1), 400);
    chain_of((0..30_usize).map(|number| {
        letters = substituted(&letters, &[number * 13, 200, 399 - number]);
        [
            &letters[number % 3 * 9..100],
            &b"--NNRacgt"[..number % 10],
            &letters[100..],
        ]
        .concat()
    }))
}

/// Rows of an alignment that is mostly gaps, in which a few symbols move from row to row.
fn alignment() -> Vec<Node> {
    let letters = bases(&mut testing::rng(2), 300);
    chain_of((0..30).map(|number| {
        let cells = letters
            .iter()
            .enumerate()
            .map(|(at, &letter)| match (at + number) % 47 {
                0 => [b'-', b'-', letter],
                1 => [letter, b'.', b'-'],
                _ => [letter, b'-', b'-'],
            });
        cells.flatten().collect()
    }))
}

/// Rows in which every fifth column holds inserts, written with `dot` and in `case`. One row breaks the rule.
fn profile(dot: u8, case: fn(&u8) -> u8) -> Vec<Node> {
    let rng = &mut testing::rng(5);
    let letters = bases(rng, 400);
    chain_of((0..30).map(|number| {
        let cell = |(column, letter): (usize, &u8)| {
            let is_insert = column % 5 == 2 && (number, column) != (20, 7);
            match (is_insert, rng.random_ratio(1, 4)) {
                (true, true) => case(letter),
                (true, false) => dot,
                (false, true) => b'-',
                (false, false) => *letter,
            }
        };
        letters.iter().enumerate().map(cell).collect()
    }))
}

fn proteins() -> Vec<Node> {
    let rng = &mut testing::rng(3);
    let mut residue = || b"ACDEFGHIKLMNPQRSTVWYLLLLLLLL*"[rng.random_range(0..29)];
    chain_of((0..30).map(|_| (0..600).map(|_| residue()).collect()))
}

/// Thirty records, each the child of the one before, in the reverse of their input order.
fn chain_of(texts: impl Iterator<Item = Vec<u8>>) -> Vec<Node> {
    let mut nodes: Vec<Node> = Vec::new();
    for (number, text) in texts.enumerate() {
        let mut node = Node {
            body: testing::body(&text),
            record: Some(29 - number as u32),
            ..Node::default()
        };
        if let Some(parent) = nodes.last() {
            (node.parent, node.script) = (
                Some(number as u32 - 1),
                Aligner::default().script(&node.body, &parent.body),
            );
            inherit::inherit(&mut node.body, &node.script, &parent.body.symbols);
        }
        nodes.push(node);
    }
    nodes
}

fn packing(codec: Codec) -> Packing {
    Packing { codec, effort: 3 }
}

#[test]
fn nodes_come_back_through_every_codec() {
    let profile = profile(b'.', u8::to_ascii_lowercase);
    let sets = [chain(), alignment(), profile, proteins()];
    for (nodes, codec) in sets
        .iter()
        .flat_map(|nodes| Codec::ALL.map(|codec| (nodes, codec)))
    {
        let payload = encode_nodes(
            packing(codec),
            NodeSlice { first: 0, nodes },
            &[],
            u64::MAX,
            &|_| (),
        )
        .unwrap();
        let decoded = decode_nodes(codec, &payload, nodes.len(), &[], 20_000, &|_| Ok(())).unwrap();
        assert!(
            decoded
                .nodes
                .iter()
                .zip(nodes)
                .all(|(found, node)| (&found.body, found.parent) == (&node.body, node.parent))
        );
        assert_eq!(decoded.by_rank, Vec::from_iter((0..30).rev()));
    }
}

#[test]
fn the_dots_and_the_case_of_insert_columns_cost_little() {
    for codec in [Codec::Quicker, Codec::Strong] {
        let size = |nodes: &[Node]| {
            let block = NodeSlice { first: 0, nodes };
            (encode_nodes(packing(codec), block, &[], u64::MAX, &|_| ()).unwrap()).len()
        };
        let marked = size(&profile(b'.', u8::to_ascii_lowercase));
        let plain = size(&profile(b'-', u8::to_ascii_uppercase));
        assert!(marked < plain + 300, "{marked} against {plain}");
    }
}

/// Release 1 wrote such blocks for reads around a reference.
#[test]
fn many_long_ancestors_are_not_all_held() {
    let reference = testing::body(&bases(&mut testing::rng(4), 5000));
    let ancestor = |column: usize| {
        let mut body = Body {
            layout: Layout::default(),
            ..reference.clone()
        };
        body.symbols.set(column, reference.symbols.get(column) ^ 1);
        Node {
            body,
            parent: Some(0),
            script: Script::along(&reference),
            record: None,
        }
    };
    let mut nodes = vec![Node {
        body: reference.clone(),
        record: Some(0),
        ..Node::default()
    }];
    nodes.extend((0..200).map(ancestor));
    let block = NodeSlice {
        first: 0,
        nodes: &nodes,
    };
    let payload = encode_nodes(packing(Codec::Model), block, &[], u64::MAX, &|_| ()).unwrap();
    let decoded =
        decode_nodes(Codec::Model, &payload, nodes.len(), &[], 5010, &|_| Ok(())).unwrap();
    assert_eq!(decoded.nodes[0].body, reference);
    assert!(
        decoded
            .nodes
            .iter()
            .map(|node| node.body.len())
            .sum::<usize>()
            <= 10_000
    );
}

#[test]
fn a_corrupt_payload_is_an_error_or_other_nodes_but_never_a_panic() {
    let (nodes, rng) = (chain(), &mut testing::rng(2));
    for codec in [
        Codec::Stored,
        Codec::Model,
        Codec::Strong,
        Codec::Quick,
        Codec::Quicker,
    ] {
        let payload = encode_nodes(
            packing(codec),
            NodeSlice {
                first: 0,
                nodes: &nodes,
            },
            &[],
            u64::MAX,
            &|_| (),
        )
        .unwrap();
        let is_refused = |_: &usize| {
            let mut corrupt = payload.clone();
            corrupt[rng.random_range(1..payload.len())] = rng.random();
            decode_nodes(codec, &corrupt, nodes.len(), &[], 20_000, &|_| Ok(())).is_err()
        };
        assert!((0..200).filter(is_refused).count() > 50);
    }
}

#[test]
fn the_block_index_comes_back() {
    let block_index = [0, 0, 1, 300, 300, 0, 70_000];
    for codec in Codec::ALL {
        assert_eq!(
            decode_block_index(
                codec,
                &encode_block_index(packing(codec), &block_index).unwrap(),
                block_index.len()
            )
            .unwrap(),
            block_index
        );
    }
}
