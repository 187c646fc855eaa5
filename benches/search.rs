//! Reading an alignment, building a starting tree, and bootstrap replicates.

use criterion::{Criterion, criterion_group, criterion_main};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use supercoil::phylo::alignment::{Alignment, ReadOptions};
use supercoil::phylo::cluster::Cluster;
use supercoil::phylo::search::bootstrap::{self, Count};
use supercoil::phylo::search::{Context, Method, Options, add_and_swap, search};

/// Each taxon is a copy of an earlier one with a tenth of its sites drawn again.
fn fasta(taxa: usize, sites: usize) -> Vec<u8> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut rows = vec![vec![b'A'; sites]];
    let mut text = Vec::new();
    for taxon in 0..taxa {
        let mut row = rows[rng.random_range(0..rows.len())].clone();
        for _ in 0..sites / 10 {
            row[rng.random_range(0..sites)] = b"ACGT"[rng.random_range(0..4)];
        }
        text.extend([format!(">t{taxon}\n").as_bytes(), &row, b"\n"].concat());
        rows.push(row);
    }
    text
}

fn stages(criterion: &mut Criterion) {
    let text = fasta(500, 1000);
    let read = || Alignment::read(&text, ReadOptions::default()).unwrap();
    let alignment = read();
    let patterns = alignment.informative_patterns();
    let cluster = Cluster::ALONE;
    let context = Context {
        seed: 1,
        cluster: &cluster,
        stop: &|| false,
    };

    let mut group = criterion.benchmark_group("500 taxa, 1000 sites");
    group.sample_size(10);
    group.bench_function("read", |bench| bench.iter(read));
    group.bench_function("condense", |bench| {
        bench.iter(|| alignment.informative_patterns())
    });
    group.bench_function("addition and TBR", |bench| {
        bench.iter(|| add_and_swap(&patterns, 1, 1, context.stop))
    });
    for (name, method) in [
        ("ratchet", Method::Ratchet),
        (
            "rec-i-dcm3",
            Method::RecIDcm3 {
                subproblem_size: None,
            },
        ),
    ] {
        let options = Options {
            method,
            chains: 2,
            effort: 1,
            max_trees: 1,
        };
        group.bench_function(name, |bench| {
            bench.iter(|| search(&patterns, options, context, &|_| {}))
        });
    }
    group.bench_function("10 replicates", |bench| {
        bench.iter(|| {
            bootstrap::run(
                &patterns,
                alignment.weights(),
                Count::Exactly(10),
                1,
                context,
                &|| {},
            )
        })
    });
    group.finish();
}

criterion_group!(benches, stages);
criterion_main!(benches);
