//! Groups of sites that together need more steps than each does alone.

use serde::{Deserialize, Serialize};

use super::Bounds;
use super::sites::Site;
use crate::phylo::tree::Tree;

/// Sites of one word.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Part {
    pub word: usize,
    pub sites: u64,
    /// No tree on all the taxa has fewer steps at these sites.
    pub fewest_steps: u64,
}

/// Disjoint parts, for the sites of each word.
pub fn find(words: &[Vec<&Site>], _guide: &Tree, bounds: Bounds) -> Vec<Part> {
    if !bounds.incompatibility && !bounds.partition {
        return Vec::new();
    }
    (words.iter().enumerate())
        .flat_map(|(word, sites)| incompatible_pairs(word, sites))
        .collect()
}

fn steps_alone(site: &Site) -> u64 {
    site.certain_states().count_ones().saturating_sub(1).into()
}

/// A greedy matching: the worst conflicts first, and of those the sites with fewest other partners.
fn incompatible_pairs(word: usize, sites: &[&Site]) -> Vec<Part> {
    let pairs = (0..sites.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    let conflicts = pairs.map(|(a, b)| (a, b, sites[a].conflict(sites[b])));
    let mut conflicts: Vec<_> = conflicts.filter(|&(_, _, steps)| steps > 0).collect();
    let mut partners = [0; 64];
    for &(a, b, _) in &conflicts {
        partners[a] += 1;
        partners[b] += 1;
    }
    conflicts.sort_by_key(|&(a, b, steps)| (!steps, partners[a] + partners[b]));
    let (mut parts, mut taken) = (Vec::new(), 0);
    for (a, b, steps) in conflicts {
        let pair = 1 << a | 1 << b;
        if taken & pair == 0 {
            taken |= pair;
            let fewest_steps = steps_alone(sites[a]) + steps_alone(sites[b]) + u64::from(steps);
            parts.push(Part {
                word,
                sites: pair,
                fewest_steps,
            });
        }
    }
    parts
}
