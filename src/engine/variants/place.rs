//! Finds the most parsimonious place for a record in the tree, as UShER does (Turakhia and others,
//! 2021): on a node or within an edge, with masked sites free to be anything.
//!
//! UShER scores every node. Here an index gives the latest edges that have the record's rarest
//! variants, a sketch of each genotype tells which of them are near, and only their paths to the
//! root are scored. So the time does not grow with the tree.

use foldhash::HashMap;

use super::history::longest_path;
use super::patch::{Calls, Patch, Variant};
use super::tree::{Change, Placement, ROOT, Tree};

/// A round takes its candidates from so many of the rarest changes at most, and from at least so many.
const MOST_LISTS: usize = 16;
const FEWEST_LISTS: usize = 4;
/// A candidate is scored if its sketch is within so many bits of being the nearest, not counting its
/// own edge.
const MARGIN: u32 = 6;

/// One bit for each variant of a genotype, XORed. The bits in which two sketches differ are about
/// the variants in which the genotypes do, while those are few.
type Sketch = u128;

fn sketch(changes: &[Change]) -> Sketch {
    let bit = |change: &Change| 1 << ((change / 2).wrapping_mul(0x9e37_79b1) >> 25);
    changes
        .iter()
        .fold(0, |sketch, change| sketch ^ bit(change))
}

/// Roughly the bits that it takes to name one more change, and to split an edge.
const CHANGE_BITS: i32 = 12;
const SPLIT_BITS: i32 = 3;

pub struct Placer {
    /// The edges that one round looks at.
    candidates: usize,
    /// The number of each variant. Those of substitutions are by column and change, and count from 1.
    substitutions: Vec<[u32; 3]>,
    indels: HashMap<Patch, u32>,
    /// For each [`Change`], the nodes whose edges had it when they were made.
    postings: Vec<Vec<u32>>,
    /// One for each node.
    sketches: Vec<Sketch>,
    /// The number of the record being placed, which dates the entries below.
    now: u32,
    /// For each variant, the last record that had it.
    carried: Vec<u32>,
    /// For each node, the last record that scored it, and how many more variants than the root it
    /// has wrong.
    scores: Vec<(u32, i32)>,
    /// For each column, whether the record hides it.
    hidden: Vec<bool>,
    /// Scratch space. `is_odd` has a place for each variant.
    path: Vec<u32>,
    keys: Vec<u64>,
    distances: Vec<(u32, u32)>,
    is_odd: Vec<bool>,
}

/// The record being placed, and the best place so far as its cost in bits and its node.
struct Search<'a> {
    tree: &'a Tree,
    variants: &'a [Variant],
    calls: &'a Calls,
    pointer_bits: &'a dyn Fn(u32) -> i32,
    best: (i32, u32),
    sketch: Sketch,
    /// Between that and the sketch of any candidate so far.
    least_distance: u32,
    /// How many of the record's variants have been seen before.
    known: usize,
    /// Whether the best place has just those, so that no other can need fewer changes.
    is_exact: bool,
}

impl Placer {
    /// Indexes `tree`, and marks in it which changes are losses.
    pub fn new(tree: &mut Tree, variants: &[Variant], columns: usize, candidates: usize) -> Self {
        mark_losses(tree, variants.len());
        let mut placer = Self {
            candidates,
            substitutions: vec![[0; 3]; columns],
            indels: HashMap::default(),
            postings: Vec::new(),
            sketches: vec![0; tree.len()],
            now: 0,
            carried: Vec::new(),
            scores: Vec::new(),
            hidden: vec![false; columns],
            path: Vec::new(),
            keys: Vec::new(),
            distances: Vec::new(),
            is_odd: Vec::new(),
        };
        for (node, _) in tree.walk().filter(|(_, is_entering)| *is_entering) {
            placer.sketches[node as usize] = placer.sketch_of(tree, node);
        }
        (0..tree.len() as u32).for_each(|node| placer.index(tree, variants, node));
        placer
    }

    fn sketch_of(&self, tree: &Tree, node: u32) -> Sketch {
        self.sketches[tree.parent(node) as usize] ^ sketch(tree.edge(node))
    }

    /// Takes note of a new leaf, and of any new `variants`.
    pub fn index(&mut self, tree: &Tree, variants: &[Variant], node: u32) {
        let known = self.carried.len();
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
        self.carried.resize(variants.len(), 0);
        self.is_odd.resize(variants.len(), false);
        self.postings.resize(2 * variants.len(), Vec::new());
        for &change in tree.edge(node) {
            self.postings[change as usize].push(node);
        }
    }

    /// `pointer_bits` estimates what it takes to name a node.
    pub fn place(
        &mut self,
        tree: &Tree,
        variants: &[Variant],
        calls: &Calls,
        pointer_bits: &dyn Fn(u32) -> i32,
    ) -> Placement {
        self.now += 1;
        for node in self.sketches.len()..tree.len() {
            self.sketches.push(self.sketch_of(tree, node as u32));
        }
        self.scores.resize(tree.len(), (0, 0));
        self.scores[ROOT as usize] = (self.now, 0);
        self.hide(calls, true);
        let (mut own, mut novel) = (Vec::with_capacity(calls.variants.len()), Vec::new());
        for variant in &calls.variants {
            match self.number_of(variant) {
                Some(number) => {
                    self.carried[number as usize] = self.now;
                    own.push(2 * number);
                }
                None => novel.push(variant.clone()),
            }
        }
        novel.sort_by_key(Variant::is_indel);

        let mut search = Search {
            tree,
            variants,
            calls,
            pointer_bits,
            best: (pointer_bits(ROOT), ROOT),
            sketch: sketch(&own),
            least_distance: Sketch::BITS,
            known: own.len(),
            is_exact: own.is_empty(),
        };
        self.try_edges_with(&own, &mut search);
        let mut placement = self.placement(&own, &search);
        // What is still wrong leads to edges that the first round cannot find, losses above all.
        self.try_edges_with(&placement.recurrent, &mut search);
        if search.best.1 != placement.node {
            placement = self.placement(&own, &search);
        }
        self.hide(calls, false);
        Placement { novel, ..placement }
    }

    fn number_of(&self, variant: &Variant) -> Option<u32> {
        match *variant {
            Variant::Substitution { column, change } => {
                self.substitutions[column as usize][usize::from(change) - 1].checked_sub(1)
            }
            Variant::Indel(ref indel) => self.indels.get(&**indel).copied(),
        }
    }

    fn hide(&mut self, calls: &Calls, is_hidden: bool) {
        for patch in calls.patches() {
            self.hidden[patch.columns()].fill(is_hidden);
        }
    }

    /// -1 if `change` brings a genotype nearer to the record's, 1 if further, and 0 if it is hidden.
    #[inline]
    fn effect(&self, change: Change, search: &Search) -> i32 {
        let (number, gain) = (change as usize / 2, 1 - 2 * (change % 2) as i32);
        if self.carried[number] == self.now {
            return -gain;
        }
        let is_hidden = match &search.variants[number] {
            Variant::Substitution { column, .. } => self.hidden[*column as usize],
            Variant::Indel(indel) => indel.touches(&search.calls.traits.masks),
        };
        if is_hidden { 0 } else { gain }
    }

    /// Scores the latest edges that have the `changes`, the rarest first, unless they are far off.
    fn try_edges_with(&mut self, changes: &[Change], search: &mut Search) {
        if search.is_exact {
            return;
        }
        // Among equally rare variants, the newest lies lowest in the tree.
        let key = |&change: &Change| {
            (self.postings[change as usize].len() as u64) << 32 | u64::from(!change)
        };
        self.keys.clear();
        self.keys.extend(changes.iter().map(key));
        if self.keys.len() > MOST_LISTS {
            self.keys.select_nth_unstable(MOST_LISTS);
            self.keys.truncate(MOST_LISTS);
        }
        self.keys.sort_unstable();
        let latest = |&key: &u64| {
            self.postings[!(key as u32) as usize]
                .iter()
                .rev()
                .take(self.candidates / FEWEST_LISTS)
        };
        self.distances.clear();
        for &node in self.keys.iter().flat_map(latest).take(self.candidates) {
            let distance = (self.sketches[node as usize] ^ search.sketch).count_ones();
            search.least_distance = search.least_distance.min(distance);
            self.distances.push((node, distance));
        }
        for candidate in 0..self.distances.len() {
            let (node, distance) = self.distances[candidate];
            let furthest = search.least_distance + MARGIN + search.tree.edge(node).len() as u32;
            if distance <= furthest && !search.is_exact {
                self.score_path(node, search);
            }
        }
    }

    /// Scores `node` and those of its ancestors that have no score yet.
    fn score_path(&mut self, mut node: u32, search: &mut Search) {
        let most_changes = longest_path(search.calls.variants.len());
        while self.scores[node as usize].0 != self.now {
            self.path.push(node);
            node = search.tree.parent(node);
        }
        let mut score = self.scores[node as usize].1;
        while let Some(node) = self.path.pop() {
            let (mut nearer, mut further) = (0, 0);
            for &change in search.tree.edge(node) {
                let effect = self.effect(change, search);
                nearer += i32::from(effect < 0);
                further += i32::from(effect > 0);
            }
            let split_bits = if further > 0 { SPLIT_BITS } else { 0 };
            let bits = (score - nearer) * CHANGE_BITS + split_bits;
            let is_exact = (nearer - score) as usize == search.known;
            score += further - nearer;
            self.scores[node as usize] = (self.now, score);
            if (nearer > 0 || further == 0) && bits < search.best.0 {
                let bits = bits + (search.pointer_bits)(node);
                if bits < search.best.0 && search.tree.path_len(node) <= most_changes {
                    (search.best, search.is_exact) = ((bits, node), is_exact);
                }
            }
        }
    }

    /// What it takes to make the record, whose known variants are `own`, from the best place.
    fn placement(&mut self, own: &[Change], search: &Search) -> Placement {
        let mut numbers = std::mem::take(&mut self.path);
        let (tree, node) = (search.tree, search.best.1);
        let edge = tree.edge(node).iter();
        let mut shared = Vec::from_iter(edge.map(|&change| self.effect(change, search) <= 0));
        let lowest = tree.edge(node).iter().zip(&shared).filter(|pair| *pair.1);
        let above = tree.path(node).skip(1).flat_map(|node| tree.edge(node));
        let visible = (lowest.map(|pair| pair.0).chain(above))
            .filter(|&&change| self.effect(change, search) != 0);
        let mut recurrent = Vec::new();
        if !search.is_exact {
            numbers.extend(visible.chain(own).map(|change| change / 2));
            (numbers.iter()).for_each(|&number| self.is_odd[number as usize] ^= true);
            for number in numbers.drain(..) {
                if std::mem::take(&mut self.is_odd[number as usize]) {
                    recurrent
                        .push(2 * number + u32::from(self.carried[number as usize] != self.now));
                }
            }
            recurrent.sort_unstable();
        }
        self.path = numbers;
        if shared.iter().all(|&is_shared| is_shared) {
            shared.clear();
        }
        Placement {
            node,
            shared,
            recurrent,
            novel: Vec::new(),
        }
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
