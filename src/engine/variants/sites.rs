//! Variants as the characters of a parsimony search, and the way back.

use std::ops::Range;

use foldhash::HashMap;

use super::patch::{Calls, Patch, Variant};
use super::tree::{Change, Placement};
use crate::sparse::{self, NONE, States, Taxon};

pub const ABSENT: States = 0b01;
pub const PRESENT: States = 0b10;

/// The most indels that start before a mask and are asked whether they reach it. Any other is taken to
/// be absent, which is never wrong.
const INDELS_BEFORE: usize = 32;

/// The variants of the history and of the segment, as sites: substitutions, then indels, each by
/// column, so that a mask hides a run of each.
pub struct Sites {
    pub variants: Vec<Variant>,
    first_indel: usize,
    /// For each site, its variant's number in the history once it has one, and the other way round.
    pub numbers: Vec<u32>,
    by_number: Vec<u32>,
}

fn columns(variant: &Variant) -> Range<u32> {
    match variant {
        Variant::Substitution { column, .. } => *column..column + 1,
        Variant::Indel(indel) => indel.start..indel.end,
    }
}

impl Sites {
    /// Also returns the taxon of each record.
    pub fn new(known: &[Variant], calls: &[Calls]) -> (Self, Vec<Taxon>) {
        // At first variants are counted in the order in which they come.
        let mut all = Vec::from_iter(known);
        let mut seen: HashMap<&Variant, usize> = known.iter().zip(0..).collect();
        for variant in calls.iter().flat_map(|calls| &calls.variants) {
            seen.entry(variant).or_insert_with(|| {
                all.push(variant);
                all.len() - 1
            });
        }
        let mut order = Vec::from_iter(0..all.len());
        order.sort_by_key(|&count| (all[count].is_indel(), columns(all[count]).start));
        let mut site_of = vec![0; all.len()];
        (order.iter().zip(0..)).for_each(|(&count, site)| site_of[count] = site);
        let mut sites = Self {
            variants: order.iter().map(|&count| all[count].clone()).collect(),
            first_indel: all.iter().filter(|variant| !variant.is_indel()).count(),
            numbers: vec![NONE; all.len()],
            by_number: Vec::new(),
        };
        (site_of[..known.len()].iter()).for_each(|&site| sites.number(site));

        let taxon = |calls: &Calls| {
            let own = calls.variants.iter().map(|variant| site_of[seen[variant]]);
            let mut taxon = Taxon {
                unknown: sites.hidden(calls),
                ..Taxon::default()
            };
            for site in odd_ones(own.collect()) {
                taxon.push(site, PRESENT, ABSENT | PRESENT);
            }
            taxon
        };
        let taxa = calls.iter().map(taxon).collect();
        (sites, taxa)
    }

    pub fn of(&self, change: Change) -> u32 {
        self.by_number[change as usize / 2]
    }

    /// From a place to `genotype`, by the changes at the sites of `edge`.
    pub fn placement(
        &self,
        node: u32,
        shared: Vec<bool>,
        edge: &[u32],
        genotype: &[u32],
    ) -> Placement {
        let (mut recurrent, mut novel) = (Vec::new(), Vec::new());
        for site in edge {
            let is_loss = genotype.binary_search(site).is_err();
            match self.numbers[*site as usize] {
                NONE => novel.push(self.variants[*site as usize].clone()),
                number => recurrent.push(2 * number + u32::from(is_loss)),
            }
        }
        recurrent.sort_unstable();
        Placement {
            node,
            shared,
            recurrent,
            novel,
        }
    }

    /// Gives the variant at `site` the history's next number.
    pub fn number(&mut self, site: u32) {
        self.numbers[site as usize] = self.by_number.len() as u32;
        self.by_number.push(site);
    }

    /// The sites whose states make no difference to a record.
    pub fn hidden(&self, calls: &Calls) -> Vec<Range<u32>> {
        let (substitutions, indels) = self.variants.split_at(self.first_indel);
        let before = |variants: &[Variant], column: u32| {
            variants.partition_point(|variant| columns(variant).start < column) as u32
        };
        let runs =
            |patch: &Patch| before(substitutions, patch.start)..before(substitutions, patch.end);
        let mut hidden = Vec::from_iter(calls.patches().map(runs));
        for mask in &calls.traits.masks {
            let [start, end] = [mask.start, mask.end + 1]
                .map(|column| self.first_indel as u32 + before(indels, column));
            let earlier = (self.first_indel as u32..start).rev().take(INDELS_BEFORE);
            let reaches = |&site: &u32| columns(&self.variants[site as usize]).end >= mask.start;
            hidden.extend(earlier.filter(reaches).map(|site| site..site + 1));
            hidden.push(start..end);
        }
        sparse::unite(&mut hidden);
        hidden
    }

    /// Whether the variants among these sites that have no number lie apart, as on an edge they must.
    /// A record's own do.
    pub fn can_be_one_edge(&self, sites: &[u32]) -> bool {
        let novel = (sites.iter()).filter(|&&site| self.numbers[site as usize] == NONE);
        let novel = novel.map(|&site| &self.variants[site as usize]);
        novel
            .is_sorted_by(|a, b| a.is_indel() != b.is_indel() || columns(a).end <= columns(b).start)
    }
}

/// The sites that occur an odd number of times, in order.
pub fn odd_ones(mut sites: Vec<u32>) -> Vec<u32> {
    sites.sort_unstable();
    let odd = (sites.chunk_by(|a, b| a == b)).filter(|same| same.len() % 2 == 1);
    odd.map(|same| same[0]).collect()
}
