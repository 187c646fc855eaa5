//! Cuts sectors out of a tree of changes, has each solved as a small dense problem, and puts them
//! back.
//!
//! This is sectorial search (Goloboff 1999), with two differences. A sector is a connected set of
//! edges whose boundary nodes keep their sequences, so that sectors which share no edge can be
//! solved at once and their gains add up. And since only a site that changes twice can be spared a
//! step, a sector grows towards other changes at its own sites, past the thousands of children that
//! a node may have.

use std::ops::Range;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;
use rayon::prelude::*;

use super::label::reconstruct;
use super::stop::Stop;
use super::taxon::{States, Taxon, Variation};
use super::tree::{Change, ChangeTree, NONE};

/// A sector stops growing at this many edges.
const MOST_EDGES: usize = 200;

/// The fewest edges of a sector. A smaller one has nothing that SPR would miss.
const FEWEST_EDGES: usize = 8;

/// How many edges away a sector looks for another change at one of its sites.
const REACH: usize = 3;

/// A node with at most this many children joins with them all, so that its sequence may change.
const SMALL_FAMILY: usize = 4;

/// How many changes at one site are looked at, on each side in preorder.
const NEIGHBOURS: usize = 32;

/// Taxa with their state sets spelled out, and a tree on them. There are at least four taxa.
pub struct Sector {
    /// `rows[taxon][site]`.
    pub rows: Vec<Vec<States>>,
    /// Numbers below that of the taxa stand for those, and the others for inner nodes.
    pub edges: Vec<(usize, usize)>,
    /// One a site.
    pub weights: Vec<u32>,
}

impl Sector {
    /// The problem of getting from the tree of `edges` back towards this one's, without lengthening
    /// it: each split of this tree becomes a site, and all of those weigh less than one true site.
    fn nearest_from(&self, edges: Vec<(usize, usize)>) -> Self {
        let (taxa, mut rows) = (self.rows.len(), self.rows.clone());
        let mut parents = vec![usize::MAX; self.edges.len() + 1];
        (self.edges.iter()).for_each(|&(node, parent)| parents[node] = parent);
        for (taxon, row) in rows.iter_mut().enumerate() {
            let mut splits = vec![1; parents.len() - taxa];
            let above = |&node: &usize| Some(parents[node]).filter(|&up| up != usize::MAX);
            let lineage = std::iter::successors(above(&taxon), above);
            lineage.for_each(|node| splits[node - taxa] = 2);
            row.extend(splits);
        }
        let mut weights = vec![(4 * parents.len()).next_power_of_two() as u32; self.weights.len()];
        weights.resize(rows[0].len(), 1);
        Self {
            rows,
            edges,
            weights,
        }
    }
}

/// Given a sector and a seed, returns the edges of a tree on its taxa that should be no longer.
pub type Solver<'a> = &'a (dyn Fn(&Sector, u64) -> Vec<(usize, usize)> + Sync);

/// Solves sectors all over `tree`, which must be in preorder and does not stay so. If it `is_held`,
/// a sector changes only if that shortens it, and then little. Returns whether any changed.
pub fn improve(
    variation: &Variation,
    tree: &mut ChangeTree,
    solver: Solver,
    is_held: bool,
    rng: &mut Rng,
    stop: Stop,
) -> bool {
    let cutter = Cutter::new(variation, tree);
    let (sectors, seed): (Vec<Vec<u32>>, u64) = (cutter.cut(rng), rng.random());
    let solve = |(number, edges): (usize, &Vec<u32>)| {
        let mut rng = Rng::seed_from_u64(seed.wrapping_add(number as u64));
        let cutout = (!stop()).then(|| Cutout::new(&cutter, edges))?;
        let solved = (cutout.terminals.len() >= 4).then(|| solver(&cutout.sector, rng.random()))?;
        let mut patch = cutout.reconstruct(variation.any, &solved);
        let before: usize = edges.iter().map(|&node| tree.changes(node).len()).sum();
        let gain = (before as u64).checked_sub(patch.length() + u64::from(is_held));
        if is_held && gain.is_some() {
            let nearest = solver(&cutout.sector.nearest_from(solved), rng.random());
            let nearest = cutout.reconstruct(variation.any, &nearest);
            patch = std::cmp::min_by_key(nearest, patch, ChangeTree::length);
        }
        gain.map(|_| (cutout.terminals, cutout.sites, patch))
    };
    let patches: Vec<_> = sectors.par_iter().enumerate().filter_map(solve).collect();
    for (terminals, sites, patch) in &patches {
        put_back(tree, terminals, sites, patch);
    }
    !patches.is_empty()
}

/// Hangs the `terminals` from the inner nodes of `patch`, and those from the first terminal. The
/// inner nodes that they replace are left with no taxon below them.
fn put_back(tree: &mut ChangeTree, terminals: &[u32], sites: &[u32], patch: &ChangeTree) {
    let mut nodes = Vec::new();
    for node in patch.nodes() {
        let changes = patch.changes(node).iter().map(|&change| Change {
            site: sites[change.site as usize],
            ..change
        });
        let changes: Vec<Change> = changes.collect();
        let parent = nodes.get(patch.parent(node) as usize).copied();
        let parent = parent.unwrap_or(terminals[0]);
        match patch.taxon(node) {
            Some(0) => {}
            Some(taxon) => tree.attach(terminals[taxon as usize], parent, &changes),
            None => _ = tree.push(parent, NONE, &changes),
        }
        nodes.push(tree.nodes().end - 1);
    }
}

/// Chooses sectors. An edge is named by the node below it.
struct Cutter<'a> {
    variation: &'a Variation,
    tree: &'a ChangeTree,
    ends: Vec<u32>,
    child_counts: Vec<u32>,
    depths: Vec<u32>,
    /// Site by site, each edge that has a change there and its depth, in preorder.
    by_site: Vec<(u32, u32)>,
    site_starts: Vec<u32>,
}

impl<'a> Cutter<'a> {
    fn new(variation: &'a Variation, tree: &'a ChangeTree) -> Self {
        let count = tree.nodes().len();
        let (mut child_counts, mut depths) = (vec![0; count], vec![0; count]);
        let mut site_starts = vec![0; variation.reference.len() + 1];
        for node in tree.nodes().skip(1) {
            child_counts[tree.parent(node) as usize] += 1;
            depths[node as usize] = depths[tree.parent(node) as usize] + 1;
            for change in tree.changes(node) {
                site_starts[change.site as usize] += 1;
            }
        }
        // Each start is its site's end at first, and moves down as the site is filled.
        let mut total = 0;
        for start in &mut site_starts {
            total += *start;
            *start = total;
        }
        let mut by_site = vec![(0, 0); total as usize];
        for node in tree.nodes().skip(1).rev() {
            for change in tree.changes(node) {
                let start = &mut site_starts[change.site as usize];
                *start -= 1;
                by_site[*start as usize] = (node, depths[node as usize]);
            }
        }
        Self {
            variation,
            tree,
            ends: tree.subtree_ends(),
            child_counts,
            depths,
            by_site,
            site_starts,
        }
    }

    /// The edges within `nodes` that are nearest to `edge` in preorder and change at `site` too,
    /// each with its depth.
    fn repeats(
        &self,
        site: u32,
        edge: u32,
        nodes: &Range<u32>,
    ) -> impl Iterator<Item = (u32, u32)> {
        let [start, end] = [site, site + 1].map(|site| self.site_starts[site as usize] as usize);
        let all = &self.by_site[start..end];
        let here = all.partition_point(|&(other, _)| other < edge);
        let before = all[..here]
            .iter()
            .rev()
            .take_while(|at| at.0 >= nodes.start);
        let after = all[here + 1..].iter().take_while(|at| at.0 < nodes.end);
        before
            .take(NEIGHBOURS)
            .chain(after.take(NEIGHBOURS))
            .copied()
    }

    fn children(&self, node: u32) -> impl Iterator<Item = u32> {
        let within = move |child: u32| (child < self.ends[node as usize]).then_some(child);
        std::iter::successors(within(node + 1), move |&c| within(self.ends[c as usize]))
    }

    /// Sets of edges, each connected and in preorder, no two with an edge in common.
    fn cut(&self, rng: &mut Rng) -> Vec<Vec<u32>> {
        let tree = self.tree;
        let mut seeds: Vec<u32> = tree.nodes().skip(1).collect();
        seeds.retain(|&node| !tree.changes(node).is_empty());
        seeds.shuffle(rng);
        let mut claims = Claims {
            is_taken: vec![false; tree.nodes().len()],
            last_seed: vec![NONE; tree.nodes().len()],
        };
        claims.is_taken[0] = true;
        let mut sectors = Vec::new();
        for seed in seeds {
            // Near a sector that came to nothing, another would too.
            if claims.is_taken[seed as usize] || claims.last_seed[seed as usize] != NONE {
                continue;
            }
            let (mut edges, repeats) = self.grow(seed, rng.random_range(0..=REACH), &mut claims);
            if edges.len() >= FEWEST_EDGES && repeats >= 2 {
                edges.sort_unstable();
                sectors.push(edges);
            } else {
                for edge in edges {
                    claims.is_taken[edge as usize] = false;
                }
            }
        }
        sectors
    }

    /// The sector around the edge `seed` and up to `rise` edges above it, and how many times a
    /// repeated change drew it on.
    fn grow(&self, seed: u32, rise: usize, claims: &mut Claims) -> (Vec<u32>, usize) {
        let tree = self.tree;
        let mut edges: Vec<u32> = Vec::new();
        let stem = tree.lineage(seed).take(1 + rise);
        let stem = stem.take_while(|&edge| !claims.is_taken[edge as usize]);
        for edge in stem.collect::<Vec<u32>>() {
            claims.take(tree, edge, seed, &mut edges);
        }
        let top = edges.last().map_or(0, |&edge| tree.parent(edge));
        let inside = top + 1..self.ends[top as usize];
        let (mut done, mut repeats, mut deepest) = (0, 0, 0);
        while done < edges.len() && edges.len() < MOST_EDGES {
            let edge = edges[done];
            done += 1;
            deepest = deepest.max(self.depths[edge as usize]);
            if self.child_counts[edge as usize] as usize <= SMALL_FAMILY {
                for child in self.children(edge) {
                    claims.take(tree, child, seed, &mut edges);
                }
            }
            for change in tree.changes(edge) {
                for (other, depth) in self.repeats(change.site, edge, &inside) {
                    if depth > deepest + REACH as u32 || edges.len() >= MOST_EDGES {
                        continue;
                    }
                    let free = tree.lineage(other).take(REACH);
                    let mut free = free.take_while(|&edge| !claims.is_taken[edge as usize]);
                    let Some(last) = free.position(|edge| claims.has(tree.parent(edge), seed))
                    else {
                        continue;
                    };
                    for edge in tree.lineage(other).take(last + 1) {
                        claims.take(tree, edge, seed, &mut edges);
                    }
                    repeats += 1;
                }
            }
        }
        (edges, repeats)
    }
}

struct Claims {
    /// For each edge, whether a sector has it.
    is_taken: Vec<bool>,
    /// For each node, the seed of the last sector to touch it.
    last_seed: Vec<u32>,
}

impl Claims {
    fn has(&self, node: u32, seed: u32) -> bool {
        self.last_seed[node as usize] == seed
    }

    /// Adds `edge` to the sector of `seed`, if it is free.
    fn take(&mut self, tree: &ChangeTree, edge: u32, seed: u32, edges: &mut Vec<u32>) {
        if !std::mem::replace(&mut self.is_taken[edge as usize], true) {
            self.last_seed[edge as usize] = seed;
            self.last_seed[tree.parent(edge) as usize] = seed;
            edges.push(edge);
        }
    }
}

/// A sector, and where it came from.
struct Cutout {
    sector: Sector,
    /// The node of each of its taxa: a leaf, or a node with an edge outside. The first is on top.
    terminals: Vec<u32>,
    /// The sites that change within it.
    sites: Vec<u32>,
}

impl Cutout {
    fn new(cutter: &Cutter, edges: &[u32]) -> Self {
        let tree = cutter.tree;
        // The first change at a site, in preorder, starts from the top's state.
        let changes = edges.iter().flat_map(|&edge| tree.changes(edge));
        let mut firsts: Vec<Change> = changes.copied().collect();
        firsts.sort_by_key(|change| change.site);
        firsts.dedup_by_key(|change| change.site);
        let sites: Vec<u32> = firsts.iter().map(|change| change.site).collect();

        let nodes: Vec<u32> = [&[tree.parent(edges[0])], edges].concat();
        let mut rows: Vec<Vec<States>> = vec![firsts.iter().map(|change| change.from).collect()];
        let (mut parents, mut children) = (vec![0], vec![0; nodes.len()]);
        for &edge in edges {
            let parent = nodes.partition_point(|&node| node < tree.parent(edge));
            let mut row = rows[parent].clone();
            for change in tree.changes(edge) {
                row[sites.partition_point(|&site| site < change.site)] = change.to;
            }
            let taxon = tree.taxon(edge).map(|t| &cutter.variation.taxa[t as usize]);
            if let Some(taxon) = taxon.filter(|taxon| !taxon.is_certain()) {
                for (states, &site) in row.iter_mut().zip(&sites) {
                    *states |= taxon.uncertainty(site) & cutter.variation.any;
                }
            }
            rows.push(row);
            parents.push(parent);
            children[parent] += 1;
        }
        let is_terminal = |index: usize| {
            let all = cutter.child_counts[nodes[index] as usize];
            index == 0 || all == 0 || children[index] < all
        };
        let kept: Vec<usize> = (0..nodes.len()).filter(|&i| is_terminal(i)).collect();
        // Each node is an inner node of the sector, and a terminal hangs from its own.
        let inner = (1..nodes.len()).map(|index| (kept.len() + index, kept.len() + parents[index]));
        let outer = (kept.iter().enumerate()).map(|(taxon, index)| (taxon, kept.len() + index));
        let edges = inner.chain(outer).collect();
        let rows = kept.iter().map(|&i| std::mem::take(&mut rows[i])).collect();
        Self {
            sector: Sector {
                rows,
                edges,
                weights: vec![1; sites.len()],
            },
            terminals: kept.iter().map(|&index| nodes[index]).collect(),
            sites,
        }
    }

    /// The tree of changes with these `edges`, rooted next to the first taxon and with that as its
    /// reference.
    fn reconstruct(&self, any: States, edges: &[(usize, usize)]) -> ChangeTree {
        let rows = &self.sector.rows;
        let differences = |row: &Vec<States>| {
            let mut taxon = Taxon::default();
            for (site, (&states, &top)) in (0..).zip(row.iter().zip(&rows[0])) {
                if states != top {
                    taxon.push(site, states, any);
                }
            }
            taxon
        };
        let variation = Variation {
            any,
            reference: rows[0].clone(),
            taxa: rows.iter().map(differences).collect(),
        };
        let mut arcs: Vec<(usize, usize)> =
            (edges.iter().flat_map(|&(a, b)| [(a, b), (b, a)])).collect();
        arcs.sort_unstable();
        let (mut shape, mut pending) = (Vec::new(), vec![(arcs[0].1, usize::MAX, NONE)]);
        while let Some((node, from, parent)) = pending.pop() {
            let first = arcs.partition_point(|arc| arc.0 < node);
            let onward = arcs[first..].iter().take_while(|arc| arc.0 == node);
            let onward = onward.filter(|arc| arc.1 != from);
            pending.extend(onward.map(|arc| (arc.1, node, shape.len() as u32)));
            shape.push((parent, if node < rows.len() { node as u32 } else { NONE }));
        }
        reconstruct(&variation, &shape)
    }
}
