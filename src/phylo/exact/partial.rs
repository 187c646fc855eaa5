//! The partial trees of the general search: their bounds, and the trees that each grows into.

use std::cmp::Reverse;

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

/// The buffers of one thread.
pub struct Grower<'a> {
    problem: &'a Problem,
    /// For each node, the row of its subtree, that of the rest of the tree, and that of its edge.
    below: Vec<Vec<Block>>,
    above: Vec<Vec<Block>>,
    on_edge: Vec<Vec<Block>>,
    steps: Vec<ColumnSteps>,
    brought: Vec<ColumnSteps>,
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
            work: 0,
        }
    }

    /// The trees with one more taxon whose bounds are within `limit`, the lowest first.
    pub fn children(&mut self, tree: &Partial, limit: u64) -> Vec<Partial> {
        let (problem, edges) = (self.problem, &tree.shape.edges);
        self.find_rows(edges);
        let mut homoplasy = tree.homoplasy.clone();
        let mut chosen: Option<(u16, Vec<(u64, usize)>)> = None;
        let mut places = Vec::new();
        for &taxon in &tree.waiting {
            tree.list_brought(problem, taxon, &mut self.brought);
            homoplasy.count(&self.brought, -1);
            let base = tree.bound - homoplasy.rise_of_bound(&self.brought);
            places.clear();
            for (edge, &[node, _]) in edges.iter().enumerate() {
                self.list_steps(node, taxon);
                let bound = base + homoplasy.rise_of_bound(&self.steps);
                places.extend((bound <= limit).then_some((bound, edge)));
            }
            homoplasy.count(&self.brought, 1);
            let breadth =
                |places: &[(u64, usize)]| (places.len(), Reverse(places.iter().min().copied()));
            if places.is_empty() {
                return Vec::new();
            } else if (chosen.as_ref()).is_none_or(|(_, own)| breadth(&places) < breadth(own)) {
                chosen = Some((taxon, places.clone()));
            }
        }
        let (taxon, mut places) = chosen.expect("a partial tree lacks a taxon");
        places.sort_unstable();
        tree.list_brought(problem, taxon, &mut self.brought);
        homoplasy.count(&self.brought, -1);
        let unseen = (tree.unseen.iter()).map(|&unseen| tree.with_taxon(problem, unseen, taxon));
        let model = Partial {
            shape: tree.shape.clone(),
            bound: 0,
            homoplasy,
            unseen: unseen.filter(|unseen| unseen.steps() > 0).collect(),
            missing: tree.missing,
            waiting: Vec::from_iter(tree.waiting.iter().copied().filter(|&t| t != taxon)),
        };
        let fork = (problem.taxa + edges.len() / 2) as u16;
        let child = |(bound, edge): (u64, usize)| {
            let (mut child, [lower, upper]) = (model.clone(), edges[edge]);
            self.list_steps(lower, taxon);
            child.homoplasy.count(&self.steps, 1);
            let parts = [[fork, upper], [lower, fork], [taxon, fork]];
            child.shape.edges.splice(edge..=edge, parts);
            Partial { bound, ..child }
        };
        places.into_iter().map(child).collect()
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
        let is_inner = |node: usize| node >= self.problem.taxa;
        for [node, parent] in edges().rev() {
            // A node's first child comes last here, when the rows of both are ready.
            let sibling = children[parent] - node;
            if is_inner(parent) {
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
