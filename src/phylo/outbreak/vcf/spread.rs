//! From the sites that have a line to those of the whole reference, and the calls that span many.

use std::ops::Range;

use crate::phylo::outbreak::{Coordinates, Genomes, Reference};
use crate::sparse::{Cell, States, Taxon, unite};

/// A sample's states at all the sites of some places, unless a line gives it others.
pub struct Stretch {
    pub sample: u32,
    pub sequence: usize,
    /// From 0.
    pub places: Range<u64>,
    pub states: States,
}

/// Moves each `listed` site to its place on the reference, where its sequence has one of `numbers`.
/// Nothing varies between two, so an unknown run may pass over that.
pub fn spread(
    taxon: Taxon,
    listed: &Coordinates,
    numbers: &[usize],
    reference: &Reference,
) -> Taxon {
    let moved = |site: u32| {
        let (sequence, position) = listed.place(site);
        reference.sequences[numbers[sequence]].sites.start + position as u32 - 1
    };
    let mut cells = Vec::from_iter(taxon.cells());
    cells
        .iter_mut()
        .for_each(|cell| cell.site = moved(cell.site));
    cells.sort_unstable();
    let mut unknown = Vec::new();
    for mut rest in taxon.unknown {
        while !rest.is_empty() {
            let end = (listed.sequences[listed.place(rest.start).0].sites.end).min(rest.end);
            unknown.push(moved(rest.start)..moved(end - 1) + 1);
            rest.start = end;
        }
    }
    unite(&mut unknown);
    Taxon::of_cells(cells, unknown, reference.bases.any)
}

/// Gives each sample its stretches, whose sequences are those of `genomes` with these `numbers`.
pub fn lay_stretches(genomes: &mut Genomes, mut stretches: Vec<Stretch>, numbers: &[usize]) {
    let (coordinates, any) = (&genomes.sites.coordinates, genomes.variation.any);
    stretches.sort_by_key(|stretch| stretch.sample);
    for own in stretches.chunk_by(|a, b| a.sample == b.sample) {
        let taxon = &mut genomes.variation.taxa[own[0].sample as usize];
        let (mut cells, mut unknown) = (Vec::from_iter(taxon.cells()), taxon.unknown.clone());
        for &Stretch {
            sequence,
            ref places,
            states,
            ..
        } in own
        {
            let within = &coordinates.sequences[numbers[sequence]].sites;
            match coordinates.sites_at(within, places) {
                sites if states == any => unknown.push(sites),
                sites => cells.extend(sites.map(|site| Cell { site, states })),
            }
        }
        cells.sort_by_key(|cell| cell.site);
        cells.dedup_by_key(|cell| cell.site);
        unite(&mut unknown);
        *taxon = Taxon::of_cells(cells, unknown, any);
    }
}
