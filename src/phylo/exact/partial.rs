//! The partial trees of the general search: their bounds, and the trees that each grows into.

use super::places::Places;
use crate::fitch::Block;
use crate::phylo::alignment::{StateSet, all_states};
use crate::phylo::cost::{ColumnSteps, Homoplasy, Problem};
use crate::phylo::tree::Tree;

/// A binary tree that hangs from one of its taxa. Inner nodes are numbered after all the taxa.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shape {
    /// Each edge as its lower and its upper node, parents first.
    edges: Vec<[u16; 2]>,
}

/// An unordered column with states that some taxon certainly has, but none in the tree may have.
#[derive(Clone, Copy)]
struct Unseen {
    column: u32,
    states: StateSet,
    /// Whether the tree has only missing data here, so that the first of the states is free.
    is_blank: bool,
}

#[derive(Clone)]
pub struct Partial {
    pub shape: Shape,
    /// No tree that this grows into costs less. A whole tree costs just this.
    pub bound: u64,
    /// With a step counted for each unseen state.
    homoplasy: Homoplasy,
    unseen: Vec<Unseen>,
    /// The set of a cell that is missing data.
    missing: StateSet,
    waiting: Vec<u16>,
    /// A bit for each waiting taxon and each node, set if the edge above the node is ruled out for the
    /// taxon. That holds for all that the edge becomes, however the tree grows.
    ruled_out: Vec<u64>,
}

impl Shape {
    pub fn to_tree(&self) -> Tree {
        let edges = self.edges.iter().map(|&[a, b]| (a.into(), b.into()));
        Tree::from_edges(self.edges.len().div_ceil(2) + 1, edges)
    }
}

impl Unseen {
    fn steps(self) -> u32 {
        (self.states.count_ones()).saturating_sub(self.is_blank.into())
    }

    /// Once the tree has a taxon with this `set`.
    fn after(self, set: StateSet, missing: StateSet) -> Self {
        match set == missing {
            true => self,
            false => Self {
                states: self.states & !set,
                is_blank: false,
                ..self
            },
        }
    }
}

impl Partial {
    /// The two taxa that differ most. The problem has a homoplasy, and columns of this many `states`.
    pub fn first(problem: &Problem, states: usize) -> Self {
        let (ruler, taxa) = (&problem.ruler, problem.taxa);
        let pairs = (0..taxa).flat_map(|a| (0..a).map(move |b| [a, b]));
        let distance =
            |&[a, b]: &[usize; 2]| ruler.distance(problem.tip(a), problem.tip(b), u64::MAX);
        let pair = pairs.max_by_key(distance).expect("there are several taxa");
        let missing = all_states(states);
        let unseen = |column: usize| {
            let set = |taxon| ruler.get(problem.tip(taxon), column);
            let certain = (0..taxa).map(set).filter(|set| set.is_power_of_two());
            let all = Unseen {
                column: column as u32,
                states: certain.fold(0, |all, set| all | set),
                is_blank: true,
            };
            (all.after(set(pair[0]), missing)).after(set(pair[1]), missing)
        };
        let mut unseen = Vec::from_iter((0..ruler.fitch_columns()).map(unseen));
        unseen.retain(|unseen| unseen.steps() > 0);
        let mut steps = Vec::new();
        ruler.list_steps(problem.tip(pair[0]), problem.tip(pair[1]), &mut steps);
        steps.extend(unseen.iter().map(|unseen| (unseen.column, unseen.steps())));
        let mut homoplasy = problem.homoplasy.clone().expect("it was asked for");
        homoplasy.count(&steps, 1);
        let waiting = (0..taxa).filter(|taxon| !pair.contains(taxon));
        Self {
            shape: Shape {
                edges: vec![pair.map(|taxon| taxon as u16)],
            },
            bound: homoplasy.bound(),
            homoplasy,
            unseen,
            missing,
            ruled_out: vec![0; (taxa - 2) * words_a_taxon(problem)],
            waiting: waiting.map(|taxon| taxon as u16).collect(),
        }
    }

    pub fn is_whole(&self) -> bool {
        self.waiting.is_empty()
    }

    /// Replaces `list` by the steps for unseen states that `taxon` brings, which its edge will count.
    fn list_brought(&self, problem: &Problem, taxon: u16, list: &mut Vec<ColumnSteps>) {
        let brought = |unseen: &Unseen| {
            let steps = unseen.steps() - self.with_taxon(problem, *unseen, taxon).steps();
            (steps > 0).then_some((unseen.column, steps))
        };
        list.clear();
        list.extend(self.unseen.iter().filter_map(brought));
    }

    fn with_taxon(&self, problem: &Problem, unseen: Unseen, taxon: u16) -> Unseen {
        let set = (problem.ruler).get(problem.tip(taxon.into()), unseen.column as usize);
        unseen.after(set, self.missing)
    }
}

fn words_a_taxon(problem: &Problem) -> usize {
    (2 * problem.taxa).div_ceil(64)
}

fn has_bit(words: &[u64], bit: u16) -> bool {
    words[usize::from(bit / 64)] >> (bit % 64) & 1 == 1
}

fn clear_bit(words: &mut [u64], bit: u16) {
    words[usize::from(bit / 64)] &= !(1 << (bit % 64));
}

/// The buffers of one thread.
pub struct Grower<'a> {
    problem: &'a Problem,
    /// For each node, the row of its subtree, that of the rest of the tree, and that of its edge.
    below: Vec<Vec<Block>>,
    above: Vec<Vec<Block>>,
    on_edge: Vec<Vec<Block>>,
    steps: Vec<ColumnSteps>,
    brought: Vec<ColumnSteps>,
    places: Places,
    /// In units of about a nanosecond.
    pub work: u64,
}

impl<'a> Grower<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let row = |node: usize| problem.tip(node % problem.taxa).to_vec();
        let rows = Vec::from_iter((0..2 * problem.taxa).map(row));
        Self {
            problem,
            above: rows.clone(),
            on_edge: rows.clone(),
            below: rows,
            steps: Vec::new(),
            brought: Vec::new(),
            places: Places::default(),
            work: 0,
        }
    }

    /// The trees with one more taxon that may grow into one within `limit`, the likeliest first.
    pub fn children(&mut self, tree: &Partial, limit: u64) -> Vec<Partial> {
        let (problem, edges) = (self.problem, &tree.shape.edges);
        let mut homoplasy = tree.homoplasy.clone();
        let room = limit.checked_sub(tree.bound);
        let Some(room) = room.filter(|&room| self.find_places(tree, &mut homoplasy, room)) else {
            return Vec::new();
        };
        let mut next = self.places.take_narrowest(room);
        next.places
            .sort_unstable_by_key(|place| (place.cost, place.edge));
        let (taxon, words) = (next.taxon, words_a_taxon(problem));
        tree.list_brought(problem, taxon, &mut self.brought);
        homoplasy.count(&self.brought, -1);
        let mut ruled_out = vec![!0; self.places.taxa.len() * words];
        for (prospects, own) in self.places.taxa.iter().zip(ruled_out.chunks_mut(words)) {
            (prospects.places.iter()).for_each(|place| clear_bit(own, edges[place.edge][0]));
        }
        let unseen = (tree.unseen.iter()).map(|&unseen| tree.with_taxon(problem, unseen, taxon));
        let model = Partial {
            shape: tree.shape.clone(),
            bound: tree.bound - homoplasy.rise_of_bound(&self.brought),
            homoplasy,
            unseen: unseen.filter(|unseen| unseen.steps() > 0).collect(),
            missing: tree.missing,
            waiting: self.places.taxa.iter().map(|it| it.taxon).collect(),
            ruled_out,
        };
        let fork = (problem.taxa + edges.len() / 2) as u16;
        let child = |edge: usize| {
            let (mut child, [lower, upper]) = (model.clone(), edges[edge]);
            self.list_steps(lower, taxon);
            child.bound += child.homoplasy.rise_of_bound(&self.steps);
            child.homoplasy.count(&self.steps, 1);
            let parts = [[fork, upper], [lower, fork], [taxon, fork]];
            child.shape.edges.splice(edge..=edge, parts);
            for own in (child.ruled_out.chunks_mut(words)).filter(|own| !has_bit(own, lower)) {
                [fork, taxon]
                    .into_iter()
                    .for_each(|node| clear_bit(own, node));
            }
            self.work += 300 + child.homoplasy.characters() as u64;
            child
        };
        (next.places.iter().map(|place| place.edge))
            .map(child)
            .collect()
    }

    /// Finds where each waiting taxon fits within the `room`. False if one fits nowhere. `homoplasy`
    /// is a copy of the tree's to work on, and is left as it was.
    fn find_places(&mut self, tree: &Partial, homoplasy: &mut Homoplasy, room: u64) -> bool {
        self.find_rows(&tree.shape.edges);
        self.places.clear();
        let ruled_out = tree.ruled_out.chunks(words_a_taxon(self.problem));
        for (&taxon, ruled_out) in tree.waiting.iter().zip(ruled_out) {
            tree.list_brought(self.problem, taxon, &mut self.brought);
            homoplasy.count(&self.brought, -1);
            let mut places = Vec::with_capacity(tree.shape.edges.len());
            for (edge, &[node, _]) in tree.shape.edges.iter().enumerate() {
                if !has_bit(ruled_out, node) {
                    let first = self.places.gains.len();
                    self.list_steps(node, taxon);
                    homoplasy.list_gains(&self.steps, &tree.homoplasy, &mut self.places.gains);
                    places.extend(self.places.place(edge, first, room));
                }
            }
            homoplasy.count(&self.brought, 1);
            if places.is_empty() {
                return false;
            }
            self.places.add(taxon, places);
        }
        self.work += 4 * self.places.gains.len() as u64;
        self.places.narrow(homoplasy.characters(), room)
    }

    fn list_steps(&mut self, node: u16, taxon: u16) {
        let (edge, tip) = (
            &self.on_edge[usize::from(node)],
            self.problem.tip(taxon.into()),
        );
        self.problem.ruler.list_steps(edge, tip, &mut self.steps);
        self.work += (40 + 2 * tip.len() + 6 * self.steps.len()) as u64;
    }

    fn find_rows(&mut self, edges: &[[u16; 2]]) {
        let ruler = &self.problem.ruler;
        let edges = || edges.iter().map(|edge| edge.map(usize::from));
        // The sum of each node's children, so that either gives the other.
        let mut children = vec![0; self.below.len()];
        edges().for_each(|[node, parent]| children[parent] += node);
        let mut is_half_ready = vec![false; children.len()];
        let is_inner = |node: usize| node >= self.problem.taxa;
        for [node, parent] in edges().rev() {
            // A row is made once those of both its children are.
            let sibling = children[parent] - node;
            if is_inner(parent) && std::mem::replace(&mut is_half_ready[parent], true) {
                let mut row = std::mem::take(&mut self.below[parent]);
                ruler.merge(&self.below[node], &self.below[sibling], &mut row);
                self.below[parent] = row;
            }
        }
        for [node, parent] in edges() {
            let mut row = std::mem::take(&mut self.above[node]);
            match is_inner(parent) {
                true => {
                    let sibling = &self.below[children[parent] - node];
                    ruler.merge(&self.above[parent], sibling, &mut row);
                }
                false => row.copy_from_slice(&self.below[parent]),
            }
            ruler.merge(&row, &self.below[node], &mut self.on_edge[node]);
            self.above[node] = row;
            self.work += 60 + 8 * ruler.row_len() as u64;
        }
    }
}
