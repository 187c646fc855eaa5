//! Finds the most parsimonious place for a record in the tree, as UShER does (Turakhia and others,
//! 2021): on a node or within an edge, with masked sites free to be anything.
//!
//! UShER scores every node. Here an index gives the latest edges that have the record's rarest
//! variants, a sketch of each genotype tells which of them are near, and only their paths to the
//! root are scored. So the time does not grow with the tree.
//!
//! A batch of records is searched for side by side, in the tree as it was before them. Then each in
//! turn looks at the few nodes that the others have added.

use foldhash::HashMap;
use rayon::prelude::*;

use super::history::History;
use super::patch::{Calls, Patch, Variant};
use super::score::{Scorer, Scratch};
use super::tree::{Change, Placement, Tree};
use crate::cpu::vectorized;

/// The most and the fewest of the rarest changes from which a round takes its candidates.
const MOST_LISTS: usize = 16;
const FEWEST_LISTS: usize = 4;
/// The most records in a batch. While the tree is small, a batch is too.
const BATCH: usize = 256;
const NODES_TO_A_RECORD: usize = 4;
/// Each thread has a scratch space as large as the tree, and more would wait for the turns anyway.
const MOST_THREADS: usize = 8;
/// The most new nodes that a record scores in its turn.
const NEW_CANDIDATES: usize = 4;
/// The bits by which a candidate's sketch may be further than the nearest, not counting its own
/// edge, for it to be scored.
const MARGIN: u32 = 3;

/// One bit for each variant of a genotype, XORed. The bits in which two sketches differ are about
/// the variants in which the genotypes do, while those are few.
type Sketch = u128;

fn sketch(changes: &[Change]) -> Sketch {
    let bit = |change: &Change| 1 << ((change / 2).wrapping_mul(0x9e37_79b1) >> 25);
    changes
        .iter()
        .fold(0, |sketch, change| sketch ^ bit(change))
}

pub struct Placer {
    index: EdgeIndex,
    /// One for each thread.
    scratches: Vec<Scratch>,
    /// The nodes that there were before the batch.
    old_nodes: usize,
}

struct EdgeIndex {
    /// The edges that one round looks at.
    candidates: usize,
    /// The number of each variant. Those of substitutions are by column and change, and count from 1.
    substitutions: Vec<[u32; 3]>,
    indels: HashMap<Patch, u32>,
    /// For each [`Change`], the nodes whose edges had it when they were made.
    postings: Vec<Vec<u32>>,
    /// One for each node.
    sketches: Vec<Sketch>,
}

/// A record's best place in the tree as it was before its batch.
pub struct Proposal {
    placement: Placement,
    /// The length of that node's edge, which a split makes shorter.
    edge_len: usize,
    is_exact: bool,
    /// The gains of the record's variants that had been seen before, and their sketch.
    own: Vec<Change>,
    sketch: Sketch,
    /// Between that and the sketch of any candidate.
    least_distance: u32,
}

impl Placer {
    /// Indexes the tree of `history`, and marks in it which changes are losses.
    pub fn new(history: &mut History, candidates: usize) -> Self {
        mark_losses(&mut history.tree, history.variants.len());
        let tree = &history.tree;
        let mut index = EdgeIndex {
            candidates,
            substitutions: vec![[0; 3]; history.reference.len()],
            indels: HashMap::default(),
            postings: Vec::new(),
            sketches: vec![0; tree.len()],
        };
        for (node, _) in tree.walk().filter(|(_, is_entering)| *is_entering) {
            index.sketches[node as usize] = index.sketch_of(tree, node);
        }
        (0..tree.len() as u32).for_each(|node| index.add(history, node));
        let (scratches, old_nodes) = Default::default();
        Self {
            index,
            scratches,
            old_nodes,
        }
    }

    /// Takes note of a new leaf, and of any new variants.
    pub fn add(&mut self, history: &History, node: u32) {
        self.index.add(history, node);
    }

    /// Starts a batch, with the first few of some `records`.
    pub fn propose(&mut self, history: &History, records: &[Calls]) -> Vec<Proposal> {
        self.index.sketch_new_nodes(&history.tree);
        self.old_nodes = history.tree.len();
        let count = self.old_nodes.div_ceil(NODES_TO_A_RECORD).min(BATCH);
        let records = &records[..count.min(records.len())];
        let threads = rayon::current_num_threads().min(MOST_THREADS);
        self.scratches.resize_with(threads, Scratch::default);
        let shares = records
            .par_chunks(records.len().div_ceil(threads))
            .zip(&mut self.scratches);
        let propose = |(records, scratch): (&[Calls], &mut Scratch)| {
            Vec::from_iter(
                records
                    .iter()
                    .map(|calls| self.index.propose(scratch, history, calls)),
            )
        };
        let proposals: Vec<_> = shares.with_max_len(1).map(propose).collect();
        proposals.into_iter().flatten().collect()
    }

    /// The place of a record of the batch, now that those before it are in the tree.
    pub fn place(&mut self, history: &History, calls: &Calls, proposal: Proposal) -> Placement {
        let (index, tree) = (&mut self.index, &history.tree);
        let Proposal {
            mut placement,
            mut own,
            ..
        } = proposal;
        index.sketch_new_nodes(tree);
        let known = own.len();
        let unknown = std::mem::take(&mut placement.novel);
        let novel = index.sort_out(unknown.iter(), &mut own);
        let mut near = Vec::new();
        if !proposal.is_exact || own.len() > known {
            let sketch = proposal.sketch ^ sketch(&own[known..]);
            let least = proposal.least_distance + (own.len() - known) as u32;
            near = index
                .near(
                    tree,
                    self.old_nodes as u32..tree.len() as u32,
                    sketch,
                    least,
                )
                .0;
            near.sort_unstable_by_key(|&(node, distance)| (distance, !node));
            near.truncate(NEW_CANDIDATES);
        }
        let is_split = tree.edge(placement.node).len() < proposal.edge_len;
        if is_split || own.len() > known || !near.is_empty() {
            let mut scorer = Scorer::new(&mut self.scratches[0], history, calls, &own);
            scorer.score_path(placement.node);
            near.into_iter()
                .for_each(|(node, _)| scorer.score_path(node));
            if is_split || own.len() > known || scorer.node != placement.node {
                placement = scorer.placement();
            }
        }
        Placement { novel, ..placement }
    }
}

impl EdgeIndex {
    fn sketch_of(&self, tree: &Tree, node: u32) -> Sketch {
        self.sketches[tree.parent(node) as usize] ^ sketch(tree.edge(node))
    }

    fn sketch_new_nodes(&mut self, tree: &Tree) {
        for node in self.sketches.len()..tree.len() {
            self.sketches.push(self.sketch_of(tree, node as u32));
        }
    }

    fn add(&mut self, History { variants, tree, .. }: &History, node: u32) {
        let known = self.postings.len() / 2;
        for (variant, number) in variants[known..].iter().zip(known as u32..) {
            match *variant {
                // Only a damaged history has a change of 0.
                Variant::Substitution { change: 0, .. } => {}
                Variant::Substitution { column, change } => {
                    self.substitutions[column as usize][usize::from(change) - 1] = number + 1;
                }
                Variant::Indel(ref indel) => _ = self.indels.insert(Patch::clone(indel), number),
            }
        }
        self.postings.resize(2 * variants.len(), Vec::new());
        for &change in tree.edge(node) {
            self.postings[change as usize].push(node);
        }
    }

    /// Adds to `own` the gains of those `variants` that have been seen before, and returns the others.
    fn sort_out<'a>(
        &self,
        variants: impl Iterator<Item = &'a Variant>,
        own: &mut Vec<Change>,
    ) -> Vec<Variant> {
        let mut novel = Vec::new();
        for variant in variants {
            let number = match *variant {
                Variant::Substitution { column, change } => {
                    self.substitutions[column as usize][usize::from(change) - 1].checked_sub(1)
                }
                Variant::Indel(ref indel) => self.indels.get(&**indel).copied(),
            };
            match number {
                Some(number) => own.push(2 * number),
                None => novel.push(variant.clone()),
            }
        }
        novel.sort_by_key(Variant::is_indel);
        novel
    }

    fn propose(&self, scratch: &mut Scratch, history: &History, calls: &Calls) -> Proposal {
        let mut own = Vec::with_capacity(calls.variants.len());
        let novel = self.sort_out(calls.variants.iter(), &mut own);
        let (sketch, mut least_distance) = (sketch(&own), Sketch::BITS);
        let mut try_edges_with = |changes: &[Change], scorer: &mut Scorer| {
            if scorer.is_exact {
                return;
            }
            let (near, least) = self.near(
                &history.tree,
                self.latest_with(changes).into_iter(),
                sketch,
                least_distance,
            );
            least_distance = least;
            for (node, _) in near {
                if !scorer.is_exact {
                    scorer.score_path(node);
                }
            }
        };
        let mut scorer = Scorer::new(scratch, history, calls, &own);
        try_edges_with(&own, &mut scorer);
        let mut placement = scorer.placement();
        // What is still wrong leads to edges that the first round cannot find, losses above all.
        try_edges_with(&placement.recurrent, &mut scorer);
        if scorer.node != placement.node {
            placement = scorer.placement();
        }
        let is_exact = scorer.is_exact;
        drop(scorer);
        Proposal {
            edge_len: history.tree.edge(placement.node).len(),
            placement: Placement { novel, ..placement },
            is_exact,
            own,
            sketch,
            least_distance,
        }
    }

    /// The latest edges that have the `changes`, the rarest first.
    fn latest_with(&self, changes: &[Change]) -> Vec<u32> {
        // Among equally rare variants, the newest lies lowest in the tree.
        let key = |&change: &Change| {
            (self.postings[change as usize].len() as u64) << 32 | u64::from(!change)
        };
        let mut keys = Vec::from_iter(changes.iter().map(key));
        if keys.len() > MOST_LISTS {
            keys.select_nth_unstable(MOST_LISTS);
            keys.truncate(MOST_LISTS);
        }
        keys.sort_unstable();
        let mut nodes = Vec::with_capacity(self.candidates);
        for key in keys {
            let count = (self.candidates / FEWEST_LISTS).min(self.candidates - nodes.len());
            nodes.extend(
                self.postings[!(key as u32) as usize]
                    .iter()
                    .rev()
                    .take(count),
            );
        }
        nodes
    }

    /// Those of `nodes` that are not far from a `sketch`, each with its distance; and the least of
    /// those and of `least`.
    fn near(
        &self,
        tree: &Tree,
        nodes: impl Iterator<Item = u32>,
        sketch: Sketch,
        least: u32,
    ) -> (Vec<(u32, u32)>, u32) {
        let mut near = Vec::from_iter(nodes.map(|node| (node, 0)));
        let least = vectorized(
            #[inline(always)]
            || {
                let mut least = least;
                for (node, distance) in &mut near {
                    *distance = (self.sketches[*node as usize] ^ sketch).count_ones();
                    least = least.min(*distance);
                }
                least
            },
        );
        let mut count = 0;
        // No branch, since the near ones come at random.
        for number in 0..near.len() {
            let (node, distance) = near[number];
            near[count] = (node, distance);
            count += usize::from(distance <= least + MARGIN + tree.edge(node).len() as u32);
        }
        near.truncate(count);
        (near, least)
    }
}

/// Sets the low bit of each change by a walk down the tree. A decoded tree does not have it.
fn mark_losses(tree: &mut Tree, variants: usize) {
    let mut is_present = vec![false; variants];
    for (node, is_entering) in tree.walk() {
        for change in tree.edge_mut(node) {
            let is_present = &mut is_present[*change as usize / 2];
            if is_entering {
                *change = *change & !1 | u32::from(*is_present);
            }
            *is_present = !*is_present;
        }
    }
}
