//! Branch and bound under each order and bound. `SUPERCOIL_KERNEL` chooses the kernel.

mod alignments;

use criterion::{Criterion, criterion_group, criterion_main};
use supercoil::internals::phylo::alignment::{Alignment, ReadOptions};
use supercoil::internals::phylo::exact::{Bounds, Options, Order, solve_within};
use supercoil::internals::phylo::search::add_and_swap;

fn proofs(criterion: &mut Criterion) {
    let usual = Options {
        max_trees: 1000,
        ..Options::default()
    };
    let ordered = |order| Options { order, ..usual };
    let bounded = |bounds| Options {
        bounds: Some(bounds),
        ..usual
    };
    let choices = [
        ("default", usual),
        ("static order", ordered(Order::Static)),
        ("dynamic order", ordered(Order::Dynamic)),
        (
            "with partition",
            bounded(Bounds {
                partition: true,
                ..Bounds::default()
            }),
        ),
        (
            "without placement",
            bounded(Bounds {
                placement: false,
                ..Bounds::default()
            }),
        ),
    ];
    for (name, taxa, sites, changes) in [
        ("noise, 11 taxa", 11, 64, 200),
        ("long, 13 taxa", 13, 1000, 600),
        ("close relatives, 22 taxa", 22, 100, 15),
    ] {
        let text = alignments::fasta(taxa, sites, changes);
        let alignment = Alignment::read(&text, ReadOptions::default()).unwrap();
        let patterns = alignment.informative_patterns();
        let (start, _) = add_and_swap(&patterns, 20, 1, &|| false);
        let mut group = criterion.benchmark_group(name);
        group.sample_size(10);
        for (name, options) in choices {
            group.bench_function(name, |bench| {
                bench.iter(|| solve_within(&patterns, &start, options, u64::MAX, &|| false))
            });
        }
        group.finish();
    }
}

criterion_group!(benches, proofs);
criterion_main!(benches);
