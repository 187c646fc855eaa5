//! Random matrices of every type of character, and slow, plain ways to score trees on them.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::alignment::{Alignment, ReadOptions};
use super::tree::Tree;

pub const STATES: usize = 4;

pub struct Character {
    /// The states that each taxon may have.
    pub cells: Vec<Vec<usize>>,
    pub costs: [[u32; STATES]; STATES],
    pub weight: u32,
}

pub struct Matrix {
    pub characters: Vec<Character>,
    nexus: String,
}

impl Matrix {
    /// The characters are of the first few `types` in turn: unordered, ordered, with a step matrix.
    pub fn random(taxa: usize, sites: usize, types: usize, seed: u64) -> Self {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let (mut rows, mut characters) = (vec![String::new(); taxa], Vec::new());
        let mut commands = String::new();
        for site in 1..=sites {
            // Distances along the streets of a grid obey the triangle inequality.
            let points: [[u32; 2]; STATES] =
                std::array::from_fn(|_| [(); 2].map(|()| rng.random_range(0..4)));
            let cost = |a: usize, b: usize| match site % types {
                0 => u32::from(a != b),
                1 => a.abs_diff(b) as u32,
                _ => (0..2)
                    .map(|axis| points[a][axis].abs_diff(points[b][axis]))
                    .sum(),
            };
            let costs = std::array::from_fn(|a| std::array::from_fn(|b| cost(a, b)));
            let (weight, used) = (rng.random_range(1..=2), rng.random_range(2..=STATES));
            let listed = Vec::from_iter(costs.as_flattened().iter().map(u32::to_string)).join(" ");
            let kind = ["unord", "ord", "own"][site % types];
            commands += &format!(
                "usertype own = 4 0123 {listed}; ctype {kind}: {site}; wts {weight}: {site};\n"
            );
            let mut cell = |row: &mut String| {
                let state = rng.random_range(0..used);
                let (text, states) = match rng.random_range(0..10) {
                    0 => ("?".into(), Vec::from_iter(0..STATES)),
                    1 if state > 0 => (format!("{{{}{state}}}", state - 1), vec![state - 1, state]),
                    _ => (state.to_string(), vec![state]),
                };
                *row += &text;
                states
            };
            let cells = rows.iter_mut().map(&mut cell).collect();
            characters.push(Character {
                cells,
                costs,
                weight,
            });
        }
        let rows = String::from_iter(
            rows.iter()
                .enumerate()
                .map(|(at, row)| format!("t{at} {row}\n")),
        );
        let nexus = format!(
            "#NEXUS begin data; dimensions ntax={taxa} nchar={sites}; format datatype=standard;\n\
             matrix {rows}; end; begin paup; {commands} end;"
        );
        Self { characters, nexus }
    }

    pub fn alignment(&self, concavity: Option<f64>) -> Alignment {
        let options = ReadOptions {
            concavity,
            ..ReadOptions::default()
        };
        Alignment::read(self.nexus.as_bytes(), options).unwrap()
    }

    /// The length of each of `all` the trees there are, or with a `concavity` its weighted homoplasy.
    pub fn costs(&self, all: &[Tree], concavity: Option<f64>) -> Vec<f64> {
        let mut costs = vec![0.0; all.len()];
        for character in &self.characters {
            let steps = Vec::from_iter(all.iter().map(|tree| character.steps(tree)));
            let fewest = *steps.iter().min().unwrap();
            for (cost, steps) in costs.iter_mut().zip(steps) {
                let extra = f64::from(steps - fewest);
                let own = concavity.map_or(steps.into(), |k| extra / (extra + k));
                *cost += f64::from(character.weight) * own;
            }
        }
        costs
    }
}

impl Character {
    pub fn steps(&self, tree: &Tree) -> u32 {
        self.below(tree, 0).into_iter().min().unwrap()
    }

    fn below(&self, tree: &Tree, node: usize) -> [u32; STATES] {
        if let Some(taxon) = tree.taxon(node) {
            return std::array::from_fn(|state| {
                1000 * u32::from(!self.cells[taxon].contains(&state))
            });
        }
        let mut sums = [0; STATES];
        for below in tree.children(node).map(|child| self.below(tree, child)) {
            for (sum, costs) in sums.iter_mut().zip(self.costs) {
                *sum += (0..STATES).map(|to| costs[to] + below[to]).min().unwrap();
            }
        }
        sums
    }
}

/// Every unrooted binary tree.
pub fn all_trees(taxa: usize) -> Vec<Tree> {
    let mut trees = vec![vec![(0, 1)]];
    for taxon in 2..taxa {
        let grow = |edges: Vec<(usize, usize)>| {
            (0..edges.len()).map(move |edge| {
                let (mut edges, fork) = (edges.clone(), taxa + taxon);
                let (a, b) = edges.swap_remove(edge);
                edges.extend([(a, fork), (b, fork), (taxon, fork)]);
                edges
            })
        };
        trees = trees.into_iter().flat_map(grow).collect();
    }
    Vec::from_iter(trees.into_iter().map(|edges| Tree::from_edges(taxa, edges)))
}
