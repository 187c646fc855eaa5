//! Orders sketches so that relatives are neighbours at every depth: strains within a species, and
//! species within a genus.
//!
//! The order is that of the leaves of a single-linkage dendrogram, which Kruskal's algorithm gives
//! (Gower and Ross 1969). Phylogenetic compression (Břinda and others, 2025) sorts by species
//! labels and a tree of each batch. We need no labels, and never compare all pairs: a sketch is
//! compared only with a few earlier ones, those that were last to have its hashes. A hash that only
//! one clade has leads to that clade's latest member, so these few include relatives at each depth.
//! And since one contaminated assembly would chain two species together, clusters join as one
//! species only if their type specimens are alike too.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::minhash::{MOST_HASHES, Sketch};
use crate::cpu::prefetch;

/// The Jaccard index from which files count as one species: about 92% of their bases agree.
const SAME_SPECIES: f32 = 0.1;
/// How many earlier sketches each is compared with.
const MOST_CANDIDATES: usize = 12;
/// Hashes for each slot in the table of last holders. A relative is still found when
/// most of the hashes that lead to it have been overwritten.
const HASHES_PER_SLOT: usize = 4;
const LEAST_SLOTS: usize = 1 << 16;
/// With fewer, the members of a species would often share too few.
const LEAST_HASHES: usize = 48;

/// How many hashes each of `count` sketches may have, to be held and clustered in `memory` bytes.
pub fn hashes_within(memory: u64, count: usize) -> usize {
    let fixed = MOST_CANDIDATES * size_of::<Edge>() + size_of::<Node>() + 2 * size_of::<Sketch>();
    let per_hash = size_of::<u32>() + size_of::<Slot>() / HASHES_PER_SLOT;
    let each = (memory / count.max(1) as u64).saturating_sub(fixed as u64);
    (each / per_hash as u64).clamp(LEAST_HASHES as u64, MOST_HASHES as u64) as usize
}

/// The leaves of the dendrogram.
pub struct Ordering {
    /// The index of each sketch. Of two clusters, the one with the earlier sketch is first.
    pub order: Vec<usize>,
    /// For each place, the similarity at which its cluster joined the one before; 0 if none did.
    pub joins: Vec<f32>,
}

impl Ordering {
    /// The places of each species.
    pub fn species(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        let mut end = 0;
        (self.joins.chunk_by(|_, &next| next >= SAME_SPECIES)).map(move |run| {
            end += run.len();
            end - run.len()..end
        })
    }
}

struct Edge {
    later: u32,
    earlier: u32,
    similarity: f32,
}

/// A hash, and the last sketch that had it.
type Slot = (u32, u32);

pub fn cluster(sketches: &[&Sketch]) -> Ordering {
    let mut edges = candidates(sketches);
    edges.par_iter_mut().for_each(|edge| {
        edge.similarity = sketches[edge.later as usize].similarity(sketches[edge.earlier as usize]);
    });
    let mut clusters = Clusters::new(sketches);
    // The edges within species come first. One that would chain two species becomes a weak one.
    sort(&mut edges);
    for edge in (edges.iter_mut()).take_while(|edge| edge.similarity >= SAME_SPECIES) {
        match clusters.similarity_of_types(edge) {
            Some(weak @ ..SAME_SPECIES) => edge.similarity = weak,
            _ => clusters.join(edge),
        }
    }
    edges.retain(|edge| edge.similarity > 0.0 && edge.similarity < SAME_SPECIES);
    sort(&mut edges);
    edges.iter().for_each(|edge| clusters.join(edge));
    clusters.finish()
}

/// The strongest first. The bits of positive numbers are in their order.
fn sort(edges: &mut [Edge]) {
    edges.par_sort_unstable_by_key(|edge| {
        (Reverse(edge.similarity.to_bits()), edge.later, edge.earlier)
    });
}

/// For each sketch, edges to the earlier ones that are the last holders of most of its hashes.
fn candidates(sketches: &[&Sketch]) -> Vec<Edge> {
    let total: usize = sketches.iter().map(|sketch| sketch.hashes.len()).sum();
    let slots = (total / HASHES_PER_SLOT).max(LEAST_SLOTS);
    let slot_of = |hash: u32| {
        let mixed = u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        ((u128::from(mixed) * slots as u128) >> 64) as usize
    };
    let mut table: Vec<Slot> = vec![(0, 0); slots];
    let mut edges = Vec::with_capacity(sketches.len() * MOST_CANDIDATES);
    let (mut votes, mut holders) = (vec![0_u32; sketches.len()], Vec::new());
    for (later, sketch) in (0..).zip(sketches) {
        (sketch.hashes.iter()).for_each(|&hash| prefetch(&table[slot_of(hash)]));
        for &hash in &sketch.hashes {
            let (held, holder) = std::mem::replace(&mut table[slot_of(hash)], (hash, later));
            if held == hash {
                holders.extend((votes[holder as usize] == 0).then_some(holder));
                votes[holder as usize] += 1;
            }
        }
        holders.sort_unstable_by_key(|&holder| Reverse((votes[holder as usize], holder)));
        edges.extend(holders.iter().take(MOST_CANDIDATES).map(|&earlier| Edge {
            later,
            earlier,
            similarity: 0.0,
        }));
        (holders.drain(..)).for_each(|holder| votes[holder as usize] = 0);
    }
    edges
}

/// Disjoint sets, each also a linked list whose head is its earliest sketch and its root.
struct Clusters<'a> {
    sketches: &'a [&'a Sketch],
    nodes: Vec<Node>,
}

#[derive(Clone, Copy)]
struct Node {
    parent: u32,
    next: Option<u32>,
    join: f32,
    /// These three are kept up only at a root. The type specimen stands for the whole cluster.
    tail: u32,
    count: u32,
    specimen: u32,
}

impl<'a> Clusters<'a> {
    fn new(sketches: &'a [&'a Sketch]) -> Self {
        let alone = |index: u32| Node {
            parent: index,
            next: None,
            join: 0.0,
            tail: index,
            count: 1,
            specimen: index,
        };
        let nodes = (0..sketches.len() as u32).map(alone).collect();
        Self { sketches, nodes }
    }

    fn root(&mut self, mut member: usize) -> usize {
        while self.nodes[member].parent as usize != member {
            self.nodes[member].parent = self.nodes[self.nodes[member].parent as usize].parent;
            member = self.nodes[member].parent as usize;
        }
        member
    }

    /// The roots at the ends of `edge`, the earlier first, unless they are one.
    fn ends(&mut self, edge: &Edge) -> Option<[usize; 2]> {
        let [a, b] = [edge.earlier, edge.later].map(|end| self.root(end as usize));
        (a != b).then_some([a.min(b), a.max(b)])
    }

    fn specimen(&self, root: usize) -> &Sketch {
        self.sketches[self.nodes[root].specimen as usize]
    }

    fn similarity_of_types(&mut self, edge: &Edge) -> Option<f32> {
        let [a, b] = self.ends(edge)?;
        Some(self.specimen(a).similarity(self.specimen(b)))
    }

    fn join(&mut self, edge: &Edge) {
        let Some([first, second]) = self.ends(edge) else {
            return;
        };
        // A contaminated assembly is rare, and larger than a clean one.
        let claim = |root: usize| (self.nodes[root].count, Reverse(self.specimen(root).size));
        let typical = std::cmp::max_by_key(second, first, |&root| claim(root));
        let (head, rest) = (self.nodes[first], self.nodes[second]);
        self.nodes[first] = Node {
            tail: rest.tail,
            count: head.count + rest.count,
            specimen: self.nodes[typical].specimen,
            ..head
        };
        self.nodes[head.tail as usize].next = Some(second as u32);
        self.nodes[second].parent = first as u32;
        self.nodes[second].join = edge.similarity;
    }

    fn finish(self) -> Ordering {
        let nodes = &self.nodes;
        let next = |&index: &usize| Some(nodes[index].next? as usize);
        let heads = (0..nodes.len()).filter(|&index| nodes[index].parent as usize == index);
        let lists = heads.flat_map(|head| std::iter::successors(Some(head), next));
        let order: Vec<usize> = lists.collect();
        let joins = order.iter().map(|&index| nodes[index].join).collect();
        Ordering { order, joins }
    }
}
