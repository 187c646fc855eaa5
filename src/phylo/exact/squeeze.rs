//! Divides the sites into parts on each of which the best tree seems to be a shortest one. No tree is
//! shorter than the least lengths of the parts added up, so solving them then proves the whole.
//!
//! This is the MinMax Squeeze (Holland et al. 2005), which moves sites between parts at random. Ours
//! asks a heuristic for a *rival*, a tree that beats the best on one part and is like it elsewhere,
//! and gives that part sites which the rival fits worse. Nothing here needs to be right for the proof
//! to be: a rival that is missed only leaves the bound too low.

use serde::{Deserialize, Serialize};

use super::sites::{Site, Sites};
use crate::phylo::alignment::{Patterns, StateSet};
use crate::phylo::tree::Tree;

/// Improves a binary tree by rearranging it, and then by a ratchet. The last two arguments are
/// the number of its turns and a seed.
pub type Heuristic = fn(&Patterns, &Tree, usize, u64) -> Tree;

/// For each site, how much of its weight a part has.
pub type Shares = Vec<u64>;

/// The factor on the weights of a part's sites while a rival is sought.
const EMPHASIS: u64 = 64;
/// The turns of the ratchet after which a part is taken to have no rival.
const TURNS: usize = 24;
/// The searches for rivals that each site with homoplasy allows.
const SEARCHES_A_SITE: usize = 64;
/// A part with more than this percentage of the homoplasy would be about as hard as the whole.
const LARGEST_PERCENT: u64 = 50;

#[derive(Serialize, Deserialize)]
struct Part {
    shares: Shares,
    /// Whether the heuristic has failed to find it a rival since it last lost a site.
    is_settled: bool,
}

/// A squeeze under way. It is plain data, so that a checkpoint can hold it.
#[derive(Serialize, Deserialize)]
pub struct Squeeze {
    /// For each site, its steps on the best tree, and how many of them some other tree might spare.
    steps: Vec<i64>,
    homoplasy: Vec<u64>,
    parts: Vec<Part>,
    /// The sites that no part has. They have no homoplasy, so they can only help a part.
    spare: Shares,
    /// For each rival and site, how many more steps it has than the best tree.
    rivals: Vec<Vec<i64>>,
    searches_left: usize,
}

/// How much longer a rival is than the best tree on a part.
fn lead(shares: &[u64], rival: &[i64]) -> i64 {
    let steps = shares.iter().zip(rival);
    steps.map(|(&share, more)| share as i64 * more).sum()
}

/// By Fitch's rule.
fn steps_on(site: &Site, tree: &Tree) -> i64 {
    let (mut sets, mut steps) = (vec![StateSet::MAX; tree.node_count()], 0);
    for node in tree.nodes().rev() {
        let own = tree
            .taxon(node)
            .map_or(sets[node], |taxon| site.sets[taxon]);
        if let Some(parent) = tree.parent(node) {
            let shared = sets[parent] & own;
            steps += i64::from(shared == 0);
            sets[parent] = if shared == 0 {
                sets[parent] | own
            } else {
                shared
            };
        }
    }
    steps
}

impl Squeeze {
    /// Each site with homoplasy on the `best` tree starts as a part.
    pub fn new(sites: &Sites, best: &Tree) -> Self {
        let steps = Vec::from_iter(sites.sites.iter().map(|site| steps_on(site, best)));
        let spared = |(site, &steps): (&Site, &i64)| steps as u64 - site.steps_alone();
        let homoplasy = Vec::from_iter(sites.sites.iter().zip(&steps).map(spared));
        let mut spare = Vec::from_iter(sites.sites.iter().map(|site| site.weight));
        let mut parts = Vec::new();
        for site in (0..spare.len()).filter(|&site| homoplasy[site] > 0) {
            let mut shares = vec![0; spare.len()];
            std::mem::swap(&mut shares[site], &mut spare[site]);
            let is_settled = false;
            parts.push(Part { shares, is_settled });
        }
        Self {
            searches_left: SEARCHES_A_SITE * parts.len(),
            steps,
            homoplasy,
            parts,
            spare,
            rivals: Vec::new(),
        }
    }

    /// Deals with one rival or one part, on the same `sites` and `best` tree. In the end it returns
    /// parts that share out all the weight, or none if there seem to be no small ones.
    pub fn step(
        &mut self,
        sites: &Sites,
        best: &Tree,
        heuristic: Heuristic,
    ) -> Option<Vec<Shares>> {
        let open = (0..self.parts.len()).filter(|&part| !self.parts[part].is_settled);
        let Some(part) = open.min_by_key(|&part| self.size(&self.parts[part])) else {
            let parts = self.parts.iter().map(|part| &part.shares);
            return Some(parts.chain([&self.spare]).cloned().collect());
        };
        let total: u64 = self.homoplasy.iter().sum();
        if 100 * self.size(&self.parts[part]) > LARGEST_PERCENT * total || self.searches_left == 0 {
            return Some(Vec::new());
        }
        let Some(rival) = self.rival_of(part, sites, best, heuristic) else {
            self.parts[part].is_settled = true;
            return None;
        };
        self.answer(part, rival).is_none().then(Vec::new)
    }

    /// The part's homoplasy, which the time to solve it follows.
    fn size(&self, part: &Part) -> u64 {
        let held = (self.homoplasy.iter().zip(&part.shares)).filter(|(_, share)| **share > 0);
        held.map(|(homoplasy, _)| homoplasy).sum()
    }

    /// The number of a rival that beats the best tree on `part`: one that is known, or a new one.
    fn rival_of(
        &mut self,
        part: usize,
        sites: &Sites,
        best: &Tree,
        heuristic: Heuristic,
    ) -> Option<usize> {
        let shares = &self.parts[part].shares;
        if let Some(known) = self.rivals.iter().position(|rival| lead(shares, rival) < 0) {
            return Some(known);
        }
        self.searches_left -= 1;
        let improve =
            |patterns, tree, turns| heuristic(patterns, tree, turns, self.searches_left as u64);
        let beats = |tree: &Tree| {
            let sites = sites.sites.iter().zip(&self.steps);
            let rival = Vec::from_iter(sites.map(|(site, steps)| steps_on(site, tree) - steps));
            (lead(shares, &rival) < 0).then_some(rival)
        };
        let emphasised =
            (sites.sites.iter().zip(shares)).map(|(site, share)| site.weight + EMPHASIS * share);
        let emphasised = sites.patterns(emphasised);
        let alone = sites.patterns(shares.iter().copied());
        let (near, far);
        near = improve(&emphasised, best, 0);
        let rival = match beats(&near) {
            Some(rival) => rival,
            None => {
                far = improve(&alone, best, TURNS);
                let rival = beats(&far)?;
                beats(&improve(&emphasised, &far, 1)).unwrap_or(rival)
            }
        };
        self.rivals.push(rival);
        Some(self.rivals.len() - 1)
    }

    /// Whether no known rival beats the best tree on `shares`.
    fn holds(&self, shares: &[u64]) -> bool {
        self.rivals.iter().all(|rival| lead(shares, rival) >= 0)
    }

    /// Makes `rival` longer on `part`: with a spare site, one that another part can do without, or
    /// else all of another part. `None` if it is shorter than the best tree on the whole.
    fn answer(&mut self, part: usize, rival: usize) -> Option<()> {
        let (shares, more) = (&self.parts[part].shares, &self.rivals[rival]);
        let winners = Vec::from_iter(self.rivals.iter().filter(|rival| lead(shares, rival) < 0));
        let mut helpers = Vec::from_iter(
            (0..more.len()).filter(|&site| more[site] > 0 && self.homoplasy[site] == 0),
        );
        helpers.sort_by_cached_key(|&site| winners.iter().filter(|rival| rival[site] == 0).count());
        let needed = |site: usize| {
            lead(shares, more)
                .unsigned_abs()
                .div_ceil(more[site] as u64)
        };

        if let Some(&site) = helpers.iter().find(|&&site| self.spare[site] > 0) {
            let weight = needed(site).min(self.spare[site]);
            self.spare[site] -= weight;
            self.parts[part].shares[site] += weight;
            return Some(());
        }
        let others = || (0..self.parts.len()).filter(|&other| other != part);
        for &site in &helpers {
            for other in others().filter(|&other| self.parts[other].shares[site] > 0) {
                let mut shares = self.parts[other].shares.clone();
                let weight = needed(site).min(shares[site]);
                shares[site] -= weight;
                if self.holds(&shares) {
                    let is_settled = false;
                    self.parts[other] = Part { shares, is_settled };
                    self.parts[part].shares[site] += weight;
                    return Some(());
                }
            }
        }
        let opposed = others().filter(|&other| lead(&self.parts[other].shares, more) > 0);
        let other = opposed.min_by_key(|&other| self.size(&self.parts[other]))?;
        self.merge(part, other);
        Some(())
    }

    /// Joins two parts, and takes back the helpers that the known rivals do not call for.
    fn merge(&mut self, one: usize, other: usize) {
        let later = self.parts.remove(one.max(other)).shares;
        let earlier = self.parts.remove(one.min(other)).shares;
        let mut shares = Vec::from_iter(earlier.iter().zip(later).map(|(a, b)| a + b));
        let mut leads = Vec::from_iter(self.rivals.iter().map(|rival| lead(&shares, rival)));
        for site in (0..shares.len()).filter(|&site| self.homoplasy[site] == 0) {
            let needing = (self.rivals.iter().zip(&leads)).filter(|(rival, _)| rival[site] > 0);
            let room = needing.map(|(rival, lead)| (lead / rival[site]).max(0) as u64);
            let weight = room.fold(shares[site], u64::min);
            shares[site] -= weight;
            self.spare[site] += weight;
            for (lead, rival) in leads.iter_mut().zip(&self.rivals) {
                *lead -= weight as i64 * rival[site];
            }
        }
        let is_settled = false;
        self.parts.push(Part { shares, is_settled });
    }
}
