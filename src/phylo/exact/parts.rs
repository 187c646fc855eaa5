//! Groups of sites that together need more steps than each does alone.
//!
//! A partial tree that has spent fewer steps on such a part must still spend the rest. That is of
//! use only while the tree has not run into the part's conflicts, so parts are made of sites that
//! agree on the early taxa.

use serde::{Deserialize, Serialize};

use super::sites::{Site, Sites};
use crate::phylo::tree::Tree;

/// Sites of one word.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Part {
    pub word: usize,
    pub sites: u64,
    /// No tree on all the taxa has fewer steps at these sites.
    pub fewest_steps: u64,
}

/// The least length of a few sites, given a good tree; `None` if finding it takes too long.
pub type Solver = fn(Sites, &Tree) -> Option<u64>;

const LARGEST_PART: u32 = 8;
/// How many sites are tried for each place in a part.
const CANDIDATES: usize = 4;

/// Disjoint parts among the sites of each word. `early` are the taxa that the search adds first.
/// They are pairs, unless there is a `solver` to enlarge them with.
pub fn find(
    words: &[Vec<&Site>],
    guide: &Tree,
    early: &[u16],
    solver: Option<Solver>,
) -> Vec<Part> {
    let mut parts = Vec::new();
    for (word, sites) in words.iter().enumerate() {
        let conflicts = Conflicts::new(sites, early);
        let mut found = conflicts.matching(word);
        if let Some(solver) = solver {
            conflicts.enlarge(&mut found, guide, solver);
        }
        parts.append(&mut found);
    }
    parts
}

struct Conflicts<'a> {
    sites: &'a [&'a Site],
    /// Pairs of sites, and the steps that their conflict costs once the later taxa are in.
    late: Vec<(usize, usize, u32)>,
    /// For each site, the sites that it has such a conflict with.
    partners: [u64; 64],
    /// For each site, the steps that the worst tree on the early taxa wastes on it.
    risk: Vec<usize>,
}

impl<'a> Conflicts<'a> {
    fn new(sites: &'a [&'a Site], early: &[u16]) -> Self {
        let on_early: Vec<Site> = sites
            .iter()
            .map(|site| site.on(early.iter().map(|&taxon| taxon.into())))
            .collect();
        let (mut late, mut partners) = (Vec::new(), [0; 64]);
        for (a, b) in (0..sites.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let steps = sites[a].conflict(sites[b]);
            if steps > 0 && steps > on_early[a].conflict(&on_early[b]) {
                late.push((a, b, steps));
                partners[a] |= 1 << b;
                partners[b] |= 1 << a;
            }
        }
        let risk = |site: &Site| {
            let holders = |state| {
                site.sets
                    .iter()
                    .filter(|&&set| set == 1u32 << state)
                    .count()
                    .saturating_sub(1)
            };
            (0..site.states).map(holders).sum::<usize>()
                - (0..site.states).map(holders).max().unwrap_or(0)
        };
        Self {
            sites,
            late,
            partners,
            risk: on_early.iter().map(risk).collect(),
        }
    }

    /// Greedy: the sites that the early taxa least disturb first, then those with few partners.
    fn matching(&self, word: usize) -> Vec<Part> {
        let mut pairs = self.late.clone();
        let partners = |site: usize| self.partners[site].count_ones();
        pairs.sort_by_key(|&(a, b, steps)| {
            (
                self.risk[a] + self.risk[b],
                !steps,
                partners(a) + partners(b),
            )
        });
        let (mut parts, mut taken) = (Vec::new(), 0);
        for (a, b, steps) in pairs {
            let pair = 1 << a | 1 << b;
            if taken & pair == 0 {
                taken |= pair;
                let fewest_steps =
                    self.sites[a].steps_alone() + self.sites[b].steps_alone() + u64::from(steps);
                parts.push(Part {
                    word,
                    sites: pair,
                    fewest_steps,
                });
            }
        }
        parts
    }

    /// Adds to each part the sites that raise its least length by more than their own.
    fn enlarge(&self, parts: &mut [Part], guide: &Tree, solver: Solver) {
        let mut taken = parts.iter().fold(0, |taken, part| taken | part.sites);
        for part in parts {
            while part.sites.count_ones() < LARGEST_PART {
                let conflicts = |site: usize| (self.partners[site] & part.sites).count_ones();
                let mut candidates: Vec<usize> = members(!taken)
                    .filter(|&site| conflicts(site) > 0)
                    .collect();
                candidates.sort_by_key(|&site| (self.risk[site], !conflicts(site)));
                let gainful = |&site: &usize| {
                    let steps = solver(self.unweighted(part.sites | 1 << site, guide), guide)?;
                    (steps > part.fewest_steps + self.sites[site].steps_alone())
                        .then_some((site, steps))
                };
                let Some((site, steps)) = candidates.iter().take(CANDIDATES).find_map(gainful)
                else {
                    break;
                };
                (part.sites, part.fewest_steps) = (part.sites | 1 << site, steps);
                taken |= 1 << site;
            }
        }
    }

    fn unweighted(&self, sites: u64, guide: &Tree) -> Sites {
        let sites = members(sites).map(|site| Site {
            weight: 1,
            ..self.sites[site].clone()
        });
        Sites::simplified(guide.leaf_count(), sites, 0)
    }
}

fn members(sites: u64) -> impl Iterator<Item = usize> {
    (0..64).filter(move |site| sites >> site & 1 == 1)
}
