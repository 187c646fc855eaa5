//! Solves one sector of the sparse engine: TBR from the tree that it has, then the ratchet.

use rand::SeedableRng;

use super::ratchet;
use super::scored::ScoredTree;
use super::swap::{Reach, Swapper};
use super::topology::{Rng, Topology};
use crate::phylo::alignment::Patterns;
use crate::phylo::cost::Problem;
use crate::phylo::tree::Tree;
use crate::sparse::Sector;

/// Turns of the ratchet. Other sectors soon cover the same ground, so a few are enough.
const TURNS: usize = 2;

/// The kernel is quickest with this many states.
const FEWEST_STATES: usize = 4;

/// The edges of a binary tree that is no longer than the sector's.
pub fn solve_sector(sector: &Sector, seed: u64) -> Vec<(usize, usize)> {
    let any = sector.rows.iter().flatten().fold(1, |any, set| any | set);
    let states = FEWEST_STATES.max(any.ilog2() as usize + 1);
    let weights = sector.weights.clone();
    let problem = Problem::new(&Patterns::unconstrained(
        states,
        sector.rows.clone(),
        weights,
    ));
    let mut swapper = Swapper::new(Rng::seed_from_u64(seed), &|| false);
    let start = Tree::from_edges(problem.taxa, sector.edges.iter().copied());
    let mut tree = ScoredTree::new(&problem, &Topology::resolving(&start, &mut swapper.rng));
    let reach = Reach::near(&tree);
    swapper.settle(&mut tree, reach);
    (0..TURNS).for_each(|_| ratchet::turn(&mut tree, &mut swapper));
    let topology = &tree.topology;
    let slots = (0..topology.slots()).filter(|&slot| slot < topology.mate(slot));
    let edge = |slot| (topology.node(slot), topology.node(topology.mate(slot)));
    slots.map(edge).collect()
}
