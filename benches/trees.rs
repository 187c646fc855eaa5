//! Reading and summarising trees, the spectrum, and GreedyModeFind.

use std::hint::black_box;

use criterion::{Criterion, criterion_group, criterion_main};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use supercoil::internals::phylo::spectrum::modes::greedy_mode_find;
use supercoil::internals::phylo::spectrum::{DistanceMatrix, Spectrum};
use supercoil::internals::phylo::summary::distance::{Distances, Exact};
use supercoil::internals::phylo::summary::{Method, consensus};
use supercoil::internals::phylo::tree::{ReadOptions, TreeFile};

/// Random trees that all keep their taxa in one order, and so share many splits.
fn newick(taxa: usize, trees: usize, rng: &mut impl RngExt) -> String {
    let mut tree = || {
        let mut parts: Vec<String> = (0..taxa).map(|taxon| format!("t{taxon}")).collect();
        while parts.len() > 1 {
            let at = rng.random_range(1..parts.len());
            let right = parts.remove(at);
            parts[at - 1] = format!("({},{right})", parts[at - 1]);
        }
        parts.remove(0) + ";\n"
    };
    (0..trees).map(|_| tree()).collect()
}

fn summaries(criterion: &mut Criterion) {
    let text = newick(500, 200, &mut Xoshiro256PlusPlus::seed_from_u64(1));
    let read = || {
        let file = TreeFile::scan(&text).unwrap();
        file.read(&file.taxa().unwrap(), ReadOptions::default())
            .unwrap()
    };
    let trees = read();
    let mut group = criterion.benchmark_group("200 trees of 500 taxa");
    group.bench_function("read", |b| b.iter(read));
    group.bench_function("majority", |b| {
        b.iter(|| consensus(&trees, Method::Majority))
    });
    group.bench_function("extended", |b| {
        b.iter(|| consensus(&trees, Method::Extended))
    });
    group.bench_function("distances", |b| {
        b.iter(|| {
            let distances = Exact::new(&trees);
            (0..trees.len())
                .map(|tree| distances.row(tree))
                .collect::<Vec<_>>()
        })
    });
}

fn spectrum(criterion: &mut Criterion) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let row = |taxon| {
        let distances = (0..taxon).map(|_| format!(" {}", rng.random_range(0.2..0.4)));
        format!("t{taxon}{}\n", distances.collect::<String>())
    };
    let rows: String = (0..20).map(row).collect();
    let matrix = DistanceMatrix::read(&format!("20\n{rows}")).unwrap();
    let spectrum = Spectrum::of_distances(&matrix).unwrap();
    let mut group = criterion.benchmark_group("20 taxa");
    group.sample_size(10);
    group.bench_function("spectrum", |b| b.iter(|| Spectrum::of_distances(&matrix)));
    group.bench_function("closest tree", |b| b.iter(|| spectrum.closest_tree()));
}

fn modes(criterion: &mut Criterion) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let weights: Vec<f64> = (0..500_000).map(|_| rng.random()).collect();
    let mut group = criterion.benchmark_group("modes of 500,000 categories");
    for trials in [1_000, 1_000_000, 1_000_000_000] {
        let find = || greedy_mode_find(black_box(&weights), trials);
        group.bench_function(format!("{trials} trials"), |b| b.iter(find));
    }
}

criterion_group!(benches, summaries, spectrum, modes);
criterion_main!(benches);
