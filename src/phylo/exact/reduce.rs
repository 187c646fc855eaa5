//! Smaller problems that settle the least length, though not which trees have it.

use super::sites::{Site, Sites};
use super::squeeze::Shares;

/// Some of the sites on some of the taxa.
#[derive(Clone)]
pub struct Piece {
    pub sites: Sites,
    /// The taxon of the whole problem that each of this one's is, in rising order.
    pub taxa: Vec<usize>,
}

/// No tree is shorter than the least lengths of the pieces added up.
pub struct Reduction {
    pub pieces: Vec<Piece>,
    pub fixed_length: u64,
}

/// The reductions worth trying, cheapest first. The `parts` of a squeeze, if there are any, seldom lose
/// anything. Dividing the sites into groups that do not conflict loses nothing if they are two-state
/// and complete, and seldom does otherwise. Dropping redundant taxa never does.
pub fn reductions(sites: &Sites, parts: &[Shares]) -> Vec<Reduction> {
    let whole = Piece::of(sites.clone());
    let divided = Reduction::of(vec![whole.clone()]);
    let largest = divided.most_taxa();
    let (remaining, mut reductions) = (whole.taxa.len(), Vec::new());
    let piece = |shares: &Shares| {
        let held = (sites.sites.iter().zip(shares)).filter(|(_, share)| **share > 0);
        let held = held.map(|(site, &weight)| Site {
            weight,
            ..site.clone()
        });
        Piece::of(Sites::simplified(sites.taxa, held, 0))
    };
    let mut squeezed = Reduction::of(parts.iter().map(piece).collect());
    squeezed.fixed_length += sites.fixed_length;
    if !parts.is_empty() && squeezed.most_taxa() < largest {
        reductions.push(squeezed);
    }
    if largest < remaining || divided.pieces.len() != 1 {
        reductions.push(divided);
    }
    if remaining < sites.taxa && !whole.sites.sites.is_empty() {
        reductions.push(Reduction {
            pieces: vec![whole],
            fixed_length: 0,
        });
    }
    reductions
}

impl Reduction {
    /// Divides the `pending` pieces as far as their conflicts allow.
    fn of(mut pending: Vec<Piece>) -> Self {
        let (mut pieces, mut fixed_length) = (Vec::new(), 0);
        while let Some(mut piece) = pending.pop() {
            fixed_length += std::mem::take(&mut piece.sites.fixed_length);
            match piece.conflicting_groups() {
                groups if groups.len() == 1 => pieces.push(piece),
                groups => pending.extend(groups.into_iter().map(Piece::without_redundant_taxa)),
            }
        }
        Self {
            pieces,
            fixed_length,
        }
    }

    /// In any one piece.
    pub fn most_taxa(&self) -> usize {
        let taxa = self.pieces.iter().map(|piece| piece.taxa.len());
        taxa.max().unwrap_or(0)
    }
}

impl Piece {
    fn of(sites: Sites) -> Self {
        let taxa = (0..sites.taxa).collect();
        Self { sites, taxa }.without_redundant_taxa()
    }

    /// A taxon is redundant if it allows every state that another does, for it can join that one
    /// at no cost. Without it more sites may become uninformative, and so more taxa redundant.
    fn without_redundant_taxa(mut self) -> Self {
        loop {
            let sites = &self.sites.sites;
            let covers = |wide: usize, narrow: usize| {
                sites
                    .iter()
                    .all(|site| site.sets[narrow] & !site.sets[wide] == 0)
            };
            let mut needed: Vec<usize> = Vec::new();
            for taxon in 0..self.taxa.len() {
                if !needed.iter().any(|&other| covers(taxon, other)) {
                    needed.retain(|&other| !covers(other, taxon));
                    needed.push(taxon);
                }
            }
            if needed.len() == self.taxa.len() {
                return self;
            }
            let restrict = |site: &Site| site.on(needed.iter().copied());
            self = Self {
                sites: Sites::simplified(
                    needed.len(),
                    sites.iter().map(restrict),
                    self.sites.fixed_length,
                ),
                taxa: needed.iter().map(|&taxon| self.taxa[taxon]).collect(),
            };
        }
    }

    /// The connected parts of the graph that joins conflicting sites.
    fn conflicting_groups(&self) -> Vec<Self> {
        let mut loose: Vec<&Site> = self.sites.sites.iter().collect();
        let mut groups = Vec::new();
        while let Some(first) = loose.pop() {
            let (mut group, mut next) = (vec![first], 0);
            while let Some(&site) = group.get(next) {
                group.extend(loose.extract_if(.., |other| site.conflict(other) > 0));
                next += 1;
            }
            let sites = group.into_iter().cloned().collect();
            let sites = Sites {
                taxa: self.taxa.len(),
                sites,
                fixed_length: 0,
            };
            groups.push(Self {
                sites,
                taxa: self.taxa.clone(),
            });
        }
        groups
    }
}
