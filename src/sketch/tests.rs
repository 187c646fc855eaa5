use std::collections::BTreeSet;

use proptest::prelude::*;
use rand::RngExt;
use rand::seq::SliceRandom;

use super::cluster::Ordering;
use super::*;
use crate::testing::{Rng, bases, cases, reverse_complement, rng, substituted};

fn sketch(text: &[u8]) -> Sketch {
    let mut sketcher = Sketcher::new(MOST_HASHES);
    sketcher.push(text);
    sketcher.finish()
}

fn mutated(rng: &mut Rng, letters: &[u8], count: usize) -> Vec<u8> {
    let places = Vec::from_iter((0..count).map(|_| rng.random_range(0..letters.len())));
    substituted(letters, &places)
}

#[test]
fn strand_case_lines_headers_and_chunks_change_nothing() {
    let letters = bases(&mut rng(1), 5000);
    let mut text = [b">", &bases(&mut rng(2), 900)[..], b"\r\n"].concat();
    for line in reverse_complement(&letters).chunks(61) {
        text.extend(line.to_ascii_lowercase().iter().chain(b"-\r\n"));
    }
    for len in [1, 7, 4096] {
        let mut sketcher = Sketcher::new(MOST_HASHES);
        text.chunks(len).for_each(|chunk| sketcher.push(chunk));
        let found = sketcher.finish();
        assert_eq!(found.hashes, sketch(&letters).hashes);
        assert_eq!((found.hashes.len(), found.size), (512, text.len() as u64));
    }
    assert!(sketch(b"No bases are here.\n").hashes.is_empty());
}

#[test]
fn similarity_estimates_the_jaccard_index() {
    let rng = &mut rng(3);
    let letters = bases(rng, 60_000);
    let kmers = |text: &[u8]| BTreeSet::from_iter(text.windows(21).map(<[u8]>::to_vec));
    let ours = kmers(&letters);
    for count in [0, 100, 1000, 3000] {
        let other = mutated(rng, &letters, count);
        let theirs = kmers(&other);
        let exact = ours.intersection(&theirs).count() as f32 / ours.union(&theirs).count() as f32;
        let estimate = sketch(&letters).similarity(&sketch(&other));
        assert!((estimate - exact).abs() < 0.06, "{estimate} for {exact}");
    }
    let stranger = sketch(&bases(rng, 60_000));
    assert_eq!(sketch(&letters).similarity(&stranger), 0.0);
}

#[test]
fn proteins_are_compared_too() {
    let rng = &mut rng(4);
    let mut protein =
        || Vec::from_iter((0..3000).map(|_| b"ACDEFGHIKLMNPQRSTVWY"[rng.random_range(0..20)]));
    let (one, other) = (protein(), protein());
    let of = |letters: &[u8]| sketch(&[b">p\n", letters].concat());
    assert!(of(&one).similarity(&of(&substituted(&one, &[5, 900]))) > 0.9);
    assert_eq!(of(&one).similarity(&of(&other)), 0.0);
}

#[test]
fn species_and_their_lineages_come_out_unbroken() {
    let rng = &mut rng(5);
    let mut files = Vec::new();
    for species in 0..12 {
        let ancestor = bases(rng, 4000);
        for lineage in 0..4 {
            let founder = mutated(rng, &ancestor, 40);
            files.extend((0..6).map(|_| ((species, lineage), mutated(rng, &founder, 2))));
        }
    }
    // A contaminated assembly must not mix the two species that it links.
    files.push(((12, 0), [&files[0].1[..], &files[30].1].concat()));
    files.shuffle(rng);
    let sketches = Vec::from_iter(files.iter().map(|(_, letters)| sketch(letters)));
    let ordering = cluster(&Vec::from_iter(&sketches));
    let mut labels = Vec::from_iter(ordering.order.iter().map(|&file| files[file].0));
    labels.retain(|label| label.0 < 12);
    assert_eq!(labels.chunk_by(|a, b| a == b).count(), 48);
    assert_eq!(labels.chunk_by(|a, b| a.0 == b.0).count(), 12);
    assert_eq!(ordering.species().count(), 12);
}

/// Species with these `counts` of files, in order.
fn species(counts: &[usize]) -> Ordering {
    let join = |file| if file == 0 { 0.0 } else { 0.9 };
    let joins = Vec::from_iter(counts.iter().flat_map(|&count| (0..count).map(join)));
    let order = (0..joins.len()).collect();
    Ordering { order, joins }
}

fn lens(ordering: &Ordering, batching: Batching) -> Vec<usize> {
    let batches = partition(ordering, &vec![1; ordering.order.len()], batching);
    batches.iter().map(Vec::len).collect()
}

#[test]
fn relatives_come_first_and_sizes_second() {
    use Batching::{Count, Size};
    assert_eq!(lens(&species(&[70, 10, 15, 5]), Count(4)), [70, 15, 10, 5]);
    assert_eq!(lens(&species(&[30, 10, 20, 40]), Count(2)), [50, 50]);
    assert_eq!(lens(&species(&[90, 30]), Count(4)), [30; 4]);
    assert_eq!(lens(&species(&[6000, 900, 1000, 100]), Count(4)), [2000; 4]);
    assert_eq!(lens(&species(&[90, 10, 10, 10]), Size(40)), [40; 3]);
    let mut lineages = species(&[100]);
    lineages.joins[53] = 0.5;
    assert_eq!(lens(&lineages, Count(2)), [53, 47]);
    let mut genus = species(&[10, 10, 10, 10]);
    genus.joins[10] = 0.03;
    let batches = partition(&genus, &[1; 40], Count(2));
    assert_eq!(batches[0], Vec::from_iter(0..20));
}

proptest! {
    #![proptest_config(cases(500))]

    #[test]
    fn every_file_is_in_one_batch(
        files in prop::collection::vec((0..40_u64, prop::sample::select(&[0.0, 0.05, 0.5, 0.9_f32][..])), 1..40),
        count in 1..40_usize,
        limit in 0..120_u64,
    ) {
        let (sizes, joins): (Vec<u64>, Vec<f32>) = files.into_iter().unzip();
        let ordering = Ordering { order: (0..sizes.len()).rev().collect(), joins };
        let count = count.min(sizes.len());
        let by_count = partition(&ordering, &sizes, Batching::Count(count));
        let by_size = partition(&ordering, &sizes, Batching::Size(limit));
        prop_assert_eq!(by_count.len(), count);
        for batch in &by_size {
            prop_assert!(batch.len() == 1 || batch.iter().map(|&file| sizes[file]).sum::<u64>() <= limit);
        }
        for batches in [by_count, by_size] {
            prop_assert!(batches.iter().all(|batch| !batch.is_empty()));
            let mut all = batches.concat();
            all.sort_unstable();
            prop_assert_eq!(all, Vec::from_iter(0..sizes.len()));
        }
    }
}

#[test]
fn a_sketch_file_reads_back_or_is_refused() {
    let identity = file::Identity {
        path: b"a\xff\nb.fa".to_vec(),
        len: 9,
        seconds: -5,
        nanoseconds: 7,
    };
    let sketches = [(identity, sketch(&bases(&mut rng(6), 60)))];
    let mut bytes = Vec::new();
    file::write(&sketches, &mut bytes).unwrap();
    assert_eq!(file::read(&bytes[..]).unwrap(), sketches);
    for at in 0..bytes.len() {
        assert!(file::read(&bytes[..at]).is_err(), "cut at {at}");
        let mut changed = bytes.clone();
        changed[at] ^= 1;
        assert!(file::read(&changed[..]).map_or(true, |read| read == sketches));
    }
    assert!(file::read(&bytes.repeat(2)[..]).is_err());
}
