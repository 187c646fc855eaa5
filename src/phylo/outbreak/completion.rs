//! Fills the stretches of a reference that say nothing, so that genomes can be aligned there too.
//!
//! A consensus often has runs of N, or of one filler base, where its reads ran out. A sample of the
//! genomes is laid across each such hole along the diagonal of its flanks, and votes on its bases.

use std::ops::Range;

use rayon::prelude::*;

use super::cover::{Coverer, STATES};
use super::reference::Reference;
use crate::delta::{Mapper, Segment};
use crate::fasta::records::Record;
use crate::record::Body;
use crate::sparse::{States, unite};

/// The fewest sites in a hole of unknown bases. An alignment passes over a shorter one.
const FEWEST_UNKNOWN: usize = 10;

/// The fewest sites in a run of one base that is taken for a hole.
const FEWEST_FILLERS: usize = 50;

/// Sites by which a flank's alignment may stop short of the hole.
const REACH: usize = 32;

pub struct Hole {
    sites: Range<usize>,
    /// Whether its sequence goes on before it, and after it.
    has_flanks: [bool; 2],
}

/// In order.
pub fn holes(reference: &Reference) -> Vec<Hole> {
    let mut holes = Vec::new();
    for all in reference.sequences.iter().map(|sequence| &sequence.sites) {
        let own = &reference.letters[all.start as usize..all.end as usize];
        let (mut runs, mut start) = (Vec::new(), all.start);
        for len in own.chunk_by(|a, b| a == b).map(<[u8]>::len) {
            let sites = start..start + len as u32;
            start = sites.end;
            // An N stands for A, and its run may take in a true one on either side.
            let unknown = &reference.unknown;
            let next = || unknown.get(unknown.partition_point(|it| it.end <= sites.start));
            let is_unknown =
                || next().is_some_and(|it| it.start < sites.end && it.len() >= FEWEST_UNKNOWN);
            runs.extend(
                (len >= FEWEST_FILLERS || len >= FEWEST_UNKNOWN && is_unknown()).then_some(sites),
            );
        }
        unite(&mut runs);
        holes.extend(runs.into_iter().map(|sites| Hole {
            has_flanks: [sites.start > all.start, sites.end < all.end],
            sites: sites.start as usize..sites.end as usize,
        }));
    }
    holes
}

/// Gives each site of the `holes` the base that most of the `sample` have there, if they agree.
pub fn complete(reference: &mut Reference, mapper: &Mapper, holes: &[Hole], sample: &[Record]) {
    let vote = |tools: &mut Coverer, &record: &Record| {
        let Ok((contig, segments, _)) = tools.map(record) else {
            return Vec::new();
        };
        Vec::from_iter(holes.iter().flat_map(|hole| hole.bases(&contig, &segments)))
    };
    let votes = (sample.par_iter()).map_init(|| Coverer::new(reference, mapper), vote);
    let mut votes: Vec<(usize, States)> = votes.flatten_iter().collect();
    votes.sort_unstable();
    for ballot in votes.chunk_by(|a, b| a.0 == b.0) {
        // A majority has the middle of a sorted list.
        let (site, state) = ballot[ballot.len() / 2];
        let has_majority = 2 * ballot.iter().filter(|vote| vote.1 == state).count() > ballot.len();
        if has_majority && state != reference.states[site] {
            reference.states[site] = state;
            reference.letters[site] = reference.bases.letters()[state.trailing_zeros() as usize];
            reference.unknown.push(site as u32..site as u32 + 1);
        }
    }
    unite(&mut reference.unknown);
}

impl Hole {
    /// What a contig has at each of these sites, if its flanks lie on one diagonal.
    fn bases(&self, contig: &Body, segments: &[Segment]) -> Vec<(usize, States)> {
        let Range { start, end } = self.sites;
        let before = segments
            .iter()
            .filter(|it| it.site < start && it.sites().end + REACH >= start);
        let after = segments
            .iter()
            .filter(|it| it.sites().end > end && it.site <= end + REACH);
        let before = before.max_by_key(|it| it.sites().end);
        let flank = match (self.has_flanks, before, after.min_by_key(|it| it.site)) {
            ([true, true], Some(one), Some(other)) if one.diagonal() == other.diagonal() => one,
            ([true, false], Some(only), _) | ([false, true], _, Some(only)) => only,
            _ => return Vec::new(),
        };
        let base = |site: usize| {
            let at = flank.base_at(site).filter(|&at| at < contig.len())?;
            contig.known(at..at + 1).next()?;
            let symbol = contig.symbols.get(at) ^ if flank.is_reverse { 2 } else { 0 };
            Some((site, STATES[usize::from(symbol)]))
        };
        self.sites.clone().filter_map(base).collect()
    }
}
