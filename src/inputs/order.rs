//! The order in which inputs are coded. A track remembers only as much as its memory holds, so among
//! many species a file must come soon after its relatives. Kinds of sequence need no such help.
//!
//! That takes a pass over all the files, which is spared when they fit in memory or when a sample
//! of them is of one species.

use std::collections::BTreeSet;
use std::ops::Range;
use std::slice;

use rayon::prelude::*;

use super::entry::{Content, PendingMember};
use super::sketches::sketch;
use crate::archive::{Observer, Result};
use crate::budget::{Budget, Share};
use crate::sketch::{Sketch, cluster, hashes_within};

/// About how many times as large sequences are as their gzip file.
const PACKING_RATIO: u64 = 4;
/// The files for each that is sampled, and the bounds of the sample.
const SAMPLED_ONE_IN: usize = 48;
const LEAST_SAMPLED: usize = 8;
const MOST_SAMPLED: usize = 256;

pub struct Order {
    /// Of the entries.
    pub indexes: Vec<usize>,
    /// The first entry of each large species. Had it to share the encoder's memory with the species
    /// before, its first genome would be forgotten and stored again.
    pub fresh_starts: BTreeSet<usize>,
}

/// An order of `entries` with relatives together; `None` if the order given will do.
pub fn coding_order(
    entries: &[PendingMember],
    memory: u64,
    observer: &dyn Observer,
) -> Result<Option<Order>> {
    let budget = Budget::new(memory);
    let (room, large) = (budget.histories(), budget.of(Share::Drafts));
    order_within(entries, (memory, room, large), observer)
}

/// Under a cap of `memory`, `room` bytes of text fit whatever they are. The sketches may take as much,
/// for they are gone before coding starts. A species that is `large` fills a segment.
fn order_within(
    entries: &[PendingMember],
    (memory, room, large): (u64, u64, u64),
    observer: &dyn Observer,
) -> Result<Option<Order>> {
    // Streams cannot be read twice, so they go first, with the folders and links.
    let (files, mut indexes): (Vec<usize>, Vec<usize>) =
        (0..entries.len()).partition(|&index| entries[index].content.is_at_rest());
    let sizes: Vec<u64> = (files.iter().map(|&index| likely_size(&entries[index]))).collect();
    let total = sizes.iter().copied().fold(0, u64::saturating_add);
    if files.len() < 3 || total <= room {
        return Ok(None);
    }
    let hashes = hashes_within(room, files.len());
    let is_serial = entries.iter().any(|entry| entry.must_unwrap_alone(memory));
    // Each with whether it is of proteins.
    let mut sketches: Vec<Option<(Sketch, bool)>> = vec![None; files.len()];
    let sketch_those = |sketches: &mut [Option<(Sketch, bool)>],
                        wanted: &(dyn Fn(usize) -> bool + Sync)| {
        let each = sketches.par_iter_mut().enumerate();
        let each = each.with_min_len(if is_serial { usize::MAX } else { 1 });
        each.filter(|(file, made)| made.is_none() && wanted(*file))
            .try_for_each(|(file, made)| -> Result<()> {
                let sketcher = sketch(slice::from_ref(&entries[files[file]]), hashes, observer)?;
                let is_protein = sketcher.is_protein();
                *made = Some((sketcher.finish(), is_protein));
                Ok(())
            })
    };
    let sampled = sample(&sizes);
    sketch_those(&mut sketches, &|file| sampled.contains(&file))?;
    let has_species = |of_proteins: bool| {
        let alike = (sketches.iter().flatten())
            .filter(|(sketch, is_protein)| *is_protein == of_proteins && !sketch.hashes.is_empty())
            .map(|(sketch, _)| sketch);
        cluster(&Vec::from_iter(alike)).species().count() > 1
    };
    if !has_species(false) && !has_species(true) {
        return Ok(None);
    }
    let count = files.len();
    observer.note(&format_args!(
        "sketching {count} files, to code relatives together"
    ));
    sketch_those(&mut sketches, &|_| true)?;
    let sketches = Vec::from_iter(sketches.iter().flatten().map(|(sketch, _)| sketch));
    let ordering = cluster(&sketches);
    let is_large = |species: &&[usize]| {
        let size: u64 = species.iter().map(|&file| sketches[file].size).sum();
        species.len() > 1 && size >= large
    };
    // Within a species the order stays, which keeps the genes of a genome beside it.
    let files_at = |places: Range<usize>| ordering.order[places].to_vec();
    let mut species = Vec::from_iter(ordering.species().map(files_at));
    species.iter_mut().for_each(|files| files.sort_unstable());
    // Before the first species there is nothing to forget.
    let later = species.iter().skip(1).map(Vec::as_slice);
    let fresh_starts = later.filter(is_large).map(|it| files[it[0]]).collect();
    indexes.extend(species.concat().into_iter().map(|file| files[file]));
    Ok(Some(Order {
        indexes,
        fresh_starts,
    }))
}

fn likely_size(entry: &PendingMember) -> u64 {
    let stored = match &entry.content {
        Content::File(_, len) => *len,
        Content::Zipped(_, data) => data.len,
        _ => 0,
    };
    (entry.size()).unwrap_or(stored.saturating_mul(PACKING_RATIO))
}

/// The smallest file and the largest, which are the likeliest to differ, and some spread over all.
fn sample(sizes: &[u64]) -> BTreeSet<usize> {
    let count = (sizes.len() / SAMPLED_ONE_IN).clamp(LEAST_SAMPLED, MOST_SAMPLED);
    // Even steps could fall in with species that take turns. Steps of the golden ratio do not.
    let golden = (5_f64.sqrt() - 1.0) / 2.0;
    let spread = (0..count).map(|step| ((step as f64 * golden).fract() * sizes.len() as f64) as _);
    let size = |&file: &usize| sizes[file];
    let smallest = (0..sizes.len()).min_by_key(size);
    let largest = (0..sizes.len()).max_by_key(size);
    spread.chain(smallest).chain(largest).collect()
}

#[cfg(test)]
mod tests {
    use super::super::Listing;
    use super::*;
    use crate::archive::Silent;
    use crate::testing::{bases, rng, substituted};

    /// For a folder of files of these species, every third of them compressed.
    fn order_of(species: &[u64], memory: u64) -> Option<Order> {
        let folder = tempfile::tempdir().unwrap();
        for (file, &seed) in species.iter().enumerate() {
            let letters = substituted(&bases(&mut rng(seed), 3000), &[file]);
            let mut text = [b">x\n", &letters[..]].concat();
            if file % 3 == 0 {
                text = zstd::encode_all(&text[..], 1).unwrap();
            }
            std::fs::write(folder.path().join(format!("{file:03}")), text).unwrap();
        }
        let listing = Listing::of_one(folder.path()).unwrap();
        order_within(&listing.entries, (memory, memory / 2, memory / 8), &Silent).unwrap()
    }

    #[test]
    fn species_that_take_turns_are_gathered() {
        for period in 2..6 {
            let species = Vec::from_iter((0..48).map(|file| file % period));
            let Order {
                indexes: order,
                fresh_starts,
            } = order_of(&species, 100_000).unwrap();
            assert!(fresh_starts.into_iter().eq(2..=period as usize));
            assert_eq!((order[0], order.len()), (0, 49));
            let runs = order[1..].chunk_by(|a, b| species[a - 1] == species[b - 1]);
            assert_eq!(runs.count() as u64, period);
        }
    }

    #[test]
    fn the_order_stays_for_one_species_or_when_all_fits() {
        assert!(order_of(&[7; 48], 100_000).is_none());
        assert!(order_of(&[1, 2, 1, 2], 100_000).is_none());
    }
}
