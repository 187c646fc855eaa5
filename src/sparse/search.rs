//! The search: place the taxa, then alternate SPR and sectors until they stop gaining.
//!
//! Each round moves subtrees between equally good places and draws another reconstruction, so the
//! tree drifts across plateaus and never gets longer. Rounds are counted, not timed, and each
//! parallel job has its own random stream, so a seed gives one tree on any number of threads.
//!
//! A starting tree does not drift: its taxa move only if that shortens the tree.

use std::cmp::Reverse;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

use super::graft::regraft;
use super::label::{Possible, Shape, reconstruct, relabel};
use super::place::{Query, WINDOW, best_places};
use super::sector::{self, Solver};
use super::stop::Stop;
use super::taxon::{Taxon, Variation};
use super::tree::ChangeTree;
use super::twins::Twins;

/// Taxa are placed in batches of this fraction of those placed so far. Those in a batch do not see
/// each other until the round of SPR that follows it.
const BATCH_DIVISOR: usize = 6;

/// Nodes of the starting tree for each taxon in the smallest batch, which takes a pass over them all.
const NODES_TO_A_NEW_TAXON: usize = 256;

/// Taxa are placed in this many classes by their share of unknown sites, the fullest first.
const COMPLETENESS_CLASSES: usize = 50;

/// Rounds between the moves of an uncertain taxon with no change above it, which can only drift.
const DRIFT_PERIOD: u32 = 8;

/// How long a search goes on, in rounds. A round takes time in proportion to the tree.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    pub most_rounds: usize,
    /// Rounds in a row that may gain nothing.
    pub patience: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Progress {
    /// Taxa in the tree.
    pub placed: usize,
    pub length: u64,
}

#[derive(Clone, Copy)]
pub struct SparseSearch<'a> {
    pub seed: u64,
    pub effort: Effort,
    /// A tree on some or all of the taxa.
    pub start: Option<&'a Shape>,
    /// Without one, the search is placement and SPR alone.
    pub solver: Option<Solver<'a>>,
    pub stop: Stop<'a>,
    pub report: &'a (dyn Fn(Progress) + Sync),
}

pub struct Outcome {
    /// On all the taxa, with the fewest changes that its shape allows. Each inner edge has one or
    /// is the start's. Its root is the start's, or else the node that is nearest to the reference.
    pub tree: ChangeTree,
    /// How many taxa hang from the root because the search was stopped before their turn.
    pub unplaced: usize,
}

impl SparseSearch<'_> {
    /// A short tree on the taxa of `variation`, of which there must be one.
    pub fn run(&self, variation: &Variation) -> Outcome {
        self.run_with(variation, true)
    }

    /// As [`SparseSearch::run`], but the start keeps all its splits: only the other taxa move.
    pub fn place_only(&self, variation: &Variation) -> Outcome {
        let solver = None;
        Self { solver, ..*self }.run_with(variation, false)
    }

    fn run_with(&self, variation: &Variation, may_move_start: bool) -> Outcome {
        let start = self.start.map(|shape| {
            let mut tree = reconstruct(variation, shape);
            for node in tree.nodes().skip(1) {
                tree.set_pinned(node, tree.taxon(node).is_none());
            }
            tree.tidied()
        });
        let start = start.unwrap_or_else(|| ChangeTree::new(&[]));
        let (mut tree, unplaced) = self.grow(variation, start, may_move_start);
        if self.start.is_none() {
            tree = tree.rooted_by_reference(&variation.reference);
        }
        let tree = collapsed(variation, tree);
        Outcome { tree, unplaced }
    }

    /// A short tree that has the taxa of `variation` on `backbone`, which is all anchors. Takes no
    /// `start` and no `solver`, for those could change the backbone.
    pub fn extend(&self, variation: &Variation, backbone: ChangeTree) -> ChangeTree {
        assert!(self.start.is_none() && self.solver.is_none());
        collapsed(variation, self.grow(variation, backbone.tidied(), true).0)
    }

    /// Places the taxa that `tree` lacks, and improves it. Also returns how many had no turn.
    fn grow(
        &self,
        variation: &Variation,
        tree: ChangeTree,
        may_move_start: bool,
    ) -> (ChangeTree, usize) {
        let mut is_started = vec![false; variation.taxa.len()];
        for taxon in tree.nodes().filter_map(|node| tree.taxon(node)) {
            is_started[taxon as usize] = true;
        }
        let twins = &Twins::new(variation, &is_started);
        let mut state = State {
            variation,
            tree,
            is_started,
            may_move_start,
            has_start_moved: false,
            rng: Rng::seed_from_u64(self.seed),
            stop: self.stop,
        };
        let waiting = state.waiting_taxa(twins);
        let unplaced = twins.count(&waiting[self.place(&mut state, &waiting, twins)..]);
        self.improve(&mut state);
        if state.has_start_moved {
            state.unpin_empty_edges();
        }
        twins.add_to(&mut state.tree);
        (state.tree.tidied(), unplaced)
    }

    /// Adds the `waiting` taxa, and returns how many of them it had time to place.
    fn place(&self, state: &mut State, waiting: &[u32], twins: &Twins) -> usize {
        let keys = likeness_keys(state.variation);
        let mut placed = state.variation.taxa.len() - twins.count(waiting);
        let (mut done, mut nodes_at_spr) = (0, 0);
        let least = 1 + state.tree.nodes().len() / NODES_TO_A_NEW_TAXON;
        while done < waiting.len() {
            let size = (least + done / BATCH_DIVISOR).min(waiting.len() - done);
            let mut batch = waiting[done..done + size].to_vec();
            batch.sort_by_key(|&taxon| keys[taxon as usize]);
            if !state.add(&batch) {
                break;
            }
            (done, placed) = (done + size, placed + twins.count(&batch));
            let nodes = state.tree.nodes().len();
            if nodes > nodes_at_spr + nodes_at_spr / (2 * BATCH_DIVISOR) {
                state.rearrange();
                nodes_at_spr = nodes;
            }
            let length = state.tree.length();
            (self.report)(Progress { placed, length });
        }
        for &taxon in &waiting[done..] {
            state.tree.push_taxon(0, state.variation, taxon);
        }
        done
    }

    fn improve(&self, state: &mut State) {
        let floor = state.variation.length_range().0;
        let (mut length, mut last_gain) = (state.tree.length(), 0);
        for round in 1..=self.effort.most_rounds {
            if length == floor || round - last_gain > self.effort.patience || (self.stop)() {
                return;
            }
            state.rearrange();
            if let Some(solver) = self.solver {
                let (tree, rng) = (&mut state.tree, &mut state.rng);
                let is_held = self.start.is_some();
                let has_changed =
                    sector::improve(state.variation, tree, solver, is_held, rng, self.stop);
                state.has_start_moved |= is_held && has_changed;
                state.redraw();
            }
            if state.tree.length() < length {
                (length, last_gain) = (state.tree.length(), round);
            }
            let placed = state.variation.taxa.len();
            (self.report)(Progress { placed, length });
        }
    }
}

/// A tree that was found elsewhere, rooted and collapsed as a search's own is.
pub fn adopt(variation: &Variation, shape: &Shape) -> ChangeTree {
    let tree = reconstruct(variation, shape).tidied();
    collapsed(variation, tree.rooted_by_reference(&variation.reference))
}

/// `tree` with a most parsimonious reconstruction, and no inner edge that is empty in it and not
/// pinned.
fn collapsed(variation: &Variation, mut tree: ChangeTree) -> ChangeTree {
    // Contracting an edge can leave another empty in the next reconstruction.
    loop {
        let nodes = tree.nodes().len();
        tree = relabel(variation, &tree, None).tidied();
        if tree.nodes().len() == nodes {
            return tree;
        }
    }
}

/// Between steps the tree is in preorder.
struct State<'a> {
    variation: &'a Variation,
    tree: ChangeTree,
    /// For each taxon, whether the starting tree has it.
    is_started: Vec<bool>,
    may_move_start: bool,
    has_start_moved: bool,
    rng: Rng,
    stop: Stop<'a>,
}

impl State<'_> {
    /// The distinct taxa that the tree lacks, in the order in which to place them.
    fn waiting_taxa(&mut self, twins: &Twins) -> Vec<u32> {
        let taxa = &self.variation.taxa;
        let mut waiting: Vec<u32> = (0..taxa.len() as u32).collect();
        waiting.retain(|&taxon| twins.is_first(taxon) && !self.is_started[taxon as usize]);
        waiting.shuffle(&mut self.rng);
        let sites = self.variation.reference.len().max(1);
        waiting.sort_by_cached_key(|&taxon| {
            taxa[taxon as usize].unknown_sites() * COMPLETENESS_CLASSES / sites
        });
        waiting
    }

    fn best_places(&mut self, queries: &[Query]) -> Vec<Option<u32>> {
        let seed = self.rng.random();
        best_places(self.variation, &self.tree, queries, seed, WINDOW, self.stop)
    }

    /// Places new taxa: all of them, or none if the search is stopped.
    fn add(&mut self, taxa: &[u32]) -> bool {
        let queries: Vec<Query> = taxa.iter().map(|&taxon| Query::Taxon(taxon)).collect();
        let places: Option<Vec<u32>> = self.best_places(&queries).into_iter().collect();
        let Some(places) = places else {
            return false;
        };
        for (&taxon, place) in taxa.iter().zip(places) {
            let leaf = self.tree.push_taxon(0, self.variation, taxon);
            regraft(self.variation, &mut self.tree, leaf, place, 0);
        }
        self.redraw();
        true
    }

    /// One round of SPR.
    fn rearrange(&mut self) {
        let tree = &self.tree;
        let is_uncertain = |taxon: u32| !self.variation.taxa[taxon as usize].is_certain();
        let (mut nodes, is_fixed) = (Vec::from_iter(tree.nodes().skip(1)), tree.backbone());
        // Whether a taxon of the start lies below each node.
        let mut is_held = vec![false; tree.nodes().len()];
        for &node in nodes.iter().rev() {
            is_held[node as usize] |= tree
                .taxon(node)
                .is_some_and(|t| self.is_started[t as usize]);
            is_held[tree.parent(node) as usize] |= is_held[node as usize];
        }
        nodes.retain(|&node| !is_fixed[node as usize]);
        nodes.retain(|&node| self.may_move_start || !is_held[node as usize]);
        nodes.retain(|&node| {
            !tree.changes(node).is_empty()
                || self.rng.random_ratio(1, DRIFT_PERIOD)
                    && tree.taxon(node).is_some_and(is_uncertain)
        });
        let queries: Vec<Query> = nodes.iter().map(|&node| Query::Subtree(node)).collect();
        for (node, place) in nodes.into_iter().zip(self.best_places(&queries)) {
            if let Some(place) = place {
                let is_held = is_held[node as usize];
                let has_moved =
                    regraft(self.variation, &mut self.tree, node, place, is_held.into());
                self.has_start_moved |= is_held && has_moved;
            }
        }
        self.redraw();
    }

    /// Gives up the start's edges that part no states, since moves may have left them meaningless.
    fn unpin_empty_edges(&mut self) {
        self.tree = self.tree.tidied();
        let sets = Possible::new(self.variation, &self.tree).sets;
        for node in sets.nodes().filter(|&node| sets.changes(node).is_empty()) {
            self.tree.set_pinned(node, false);
        }
    }

    /// Restores preorder after edits, and draws a most parsimonious reconstruction.
    fn redraw(&mut self) {
        let tree = self.tree.tidied();
        self.tree = relabel(self.variation, &tree, Some(&mut self.rng)).tidied();
    }
}

/// For each taxon, which of the commonest substituted sites it has: sorting by this brings
/// relatives together.
fn likeness_keys(variation: &Variation) -> Vec<u128> {
    let mut counts = vec![0_u32; variation.reference.len()];
    for cell in variation.taxa.iter().flat_map(|taxon| &taxon.substitutions) {
        counts[cell.site as usize] += 1;
    }
    let mut sites: Vec<usize> = (0..counts.len()).filter(|&site| counts[site] > 0).collect();
    sites.sort_by_key(|&site| Reverse(counts[site]));
    let mut ranks = vec![u32::MAX; counts.len()];
    (0..).zip(sites).for_each(|(rank, site)| ranks[site] = rank);
    let bit = |site: u32| (1_u128 << 127).checked_shr(ranks[site as usize]);
    let key = |taxon: &Taxon| taxon.substitutions.iter().filter_map(|c| bit(c.site)).sum();
    variation.taxa.iter().map(key).collect()
}
