//! Reading an alignment, building a starting tree, and bootstrap replicates.

mod alignments;

use criterion::{Criterion, criterion_group, criterion_main};
use supercoil::internals::phylo::alignment::{Alignment, ReadOptions};
use supercoil::internals::phylo::cluster::Cluster;
use supercoil::internals::phylo::search::bootstrap::{self, Count};
use supercoil::internals::phylo::search::{Context, Method, Options, add_and_swap, search};

fn stages(criterion: &mut Criterion) {
    let text = alignments::fasta(500, 1000, 100);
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
                Count::Exactly(10).bootstraps(),
                1,
                context,
                &|| {},
            )
        })
    });
    group.finish();
}

/// The same searches under equal and under implied weights.
fn weights(criterion: &mut Criterion) {
    let text = alignments::fasta(80, 250, 100);
    let mut group = criterion.benchmark_group("80 taxa, 250 sites, 20 additions and TBR");
    for (name, concavity) in [("equal weights", None), ("implied weights", Some(3.0))] {
        let options = ReadOptions {
            concavity,
            ..ReadOptions::default()
        };
        let patterns = Alignment::read(&text, options)
            .unwrap()
            .informative_patterns();
        group.bench_function(name, |bench| {
            bench.iter(|| add_and_swap(&patterns, 20, 1, &|| false))
        });
    }
    group.finish();
}

criterion_group!(benches, stages, weights);
criterion_main!(benches);
