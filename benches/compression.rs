//! Each stage of compression alone, on a family of 2,000 genes. `SUPERCOIL_KERNEL` chooses the kernel.

use std::hint::black_box;

use criterion::{BatchSize, Criterion, Throughput, criterion_group, criterion_main};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use supercoil::internals::archive::read::record_hash;
use supercoil::internals::codec::entropy::{NibbleNumber, Rans, RansDecoder, RansEncoder};
use supercoil::internals::codec::{self, Codec, Hints, Packing};
use supercoil::internals::cpu::Kernel;
use supercoil::internals::delta::Aligner;
use supercoil::internals::engine::forest::coding::{self, NodeSlice};
use supercoil::internals::engine::forest::plan::{self, Forest, HitTable, KmerIndex, Thoroughness};
use supercoil::internals::engine::forest::{Node, Pool};
use supercoil::internals::fasta::{Cut, Cutter, Header, Joiner, Splitter};
use supercoil::internals::record::Body;
use supercoil::{Archive, Level, Options};

const RECORDS: u32 = 2000;
const SEARCH: Thoroughness = Thoroughness {
    sparsity: 4,
    postings: 600,
    candidates: 6,
    patience: 0,
};

fn header(number: u32) -> String {
    format!(
        "AB{:06} Uncultured bacterium clone {} 16S ribosomal RNA gene",
        number * 3,
        number % 96
    )
}

fn database() -> Vec<u8> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut genes = vec![Vec::from_iter(
        (0..1500).map(|_| b"ACGT"[rng.random_range(0..4)]),
    )];
    let mut text = Vec::new();
    for number in 0..RECORDS {
        let mut gene = genes[rng.random_range(0..genes.len())].clone();
        for edit in 0..16 {
            let at = rng.random_range(0..gene.len());
            let base = b"ACGT"[rng.random_range(0..4)];
            match edit {
                0 => gene.insert(at, base),
                1 => drop(gene.remove(at)),
                _ => gene[at] = base,
            }
        }
        text.extend(format!(">{}\n", header(number)).bytes());
        gene.chunks(70)
            .for_each(|line| text.extend([line, b"\n"].concat()));
        genes.push(gene);
    }
    text
}

fn split(text: &[u8]) -> Pool<'static> {
    let (mut splitter, mut pool) = (Splitter::default(), Pool::default());
    for (cut, record) in Cutter::default()
        .cut(text, true, usize::MAX)
        .0
        .into_iter()
        .zip(0..)
    {
        let Cut::Record {
            text: range,
            header_len,
            ..
        } = cut
        else {
            continue;
        };
        let (header, rest) = text[range].split_at(header_len);
        let body = splitter.split(&header[1..], rest, &mut Vec::new());
        pool.new.push(Node {
            body,
            record: Some(record),
            ..Node::default()
        });
    }
    pool
}

fn stages(criterion: &mut Criterion) {
    let text = database();
    let mut group = criterion.benchmark_group("compression");
    group
        .throughput(Throughput::Bytes(text.len() as u64))
        .sample_size(10);

    // What memory allows, and the rival of the fast level.
    let mut copy = text.clone();
    group.bench_function("copy", |bencher| {
        bencher.iter(|| black_box(&mut copy).copy_from_slice(&text))
    });
    let pack = || zstd::bulk::compress(&text, 3).unwrap();
    group.bench_function("write zstd", |bencher| bencher.iter(pack));
    let packed = pack();
    group.bench_function("read zstd", |bencher| {
        bencher.iter(|| zstd::bulk::decompress_to_buffer(&packed, &mut copy[..]).unwrap())
    });

    group.bench_function("hash", |bencher| {
        bencher.iter(|| {
            text.chunks(1600)
                .map(record_hash)
                .fold(0, |sum, hash| sum ^ hash)
        })
    });
    group.bench_function("split", |bencher| bencher.iter(|| split(&text)));
    let mask = |(at, &letter): (usize, &u8)| match at % 400 {
        0..4 if b"ACGT".contains(&letter) => b'N',
        100..200 => letter.to_ascii_lowercase(),
        _ => letter,
    };
    let masked = Vec::from_iter(text.iter().enumerate().map(mask));
    group.bench_function("split masked", |bencher| bencher.iter(|| split(&masked)));
    let mut pool = split(&text);
    let bodies: Vec<&Body> = pool.new.iter().map(|node| &node.body).collect();
    group.bench_function("join", |bencher| {
        let (mut joiner, mut out) = (Joiner::default(), Vec::new());
        bencher.iter(|| {
            out.clear();
            bodies
                .iter()
                .try_for_each(|body| joiner.join(Header::default(), body, &mut out))
        });
    });
    group.bench_function("index", |bencher| {
        bencher.iter(|| KmerIndex::new(&bodies, SEARCH.sparsity))
    });
    let ids = Vec::from_iter(0..RECORDS);
    let find_edges = || plan::find_edges(&pool, &[], &ids, SEARCH, &|_| ());
    group.bench_function("edges", |bencher| bencher.iter(find_edges));
    let (edges, roots) = find_edges();
    let span = |edges| Forest::span(0, RECORDS, edges, &roots);
    group.bench_function("kruskal", |bencher| {
        bencher.iter_batched(|| edges.clone(), span, BatchSize::LargeInput)
    });
    let mut forest = span(edges.clone());
    group.bench_function("delta", |bencher| {
        let mut aligner = Aligner::default();
        let pairs = || {
            bodies
                .iter()
                .zip(&forest.links)
                .filter_map(|(child, link)| Some((child, bodies[link.parent? as usize])))
        };
        bencher.iter(|| {
            pairs().for_each(|(child, parent)| drop(black_box(aligner.script(child, parent))))
        });
    });

    let blocks = plan::partition(&mut forest, 1 << 40, |_| 0, |_, _| 1, |_| 0);
    plan::grow(&mut pool, &forest, blocks, 3, &|_| ());
    let headers: Vec<String> = (0..RECORDS).map(header).collect();
    let lines: Vec<&[u8]> = headers.iter().map(|header| header.as_bytes()).collect();
    for codec in [Codec::Zstd, Codec::Model, Codec::Strong] {
        let packing = Packing { codec, effort: 5 };
        let for_nodes = packing.for_nodes();
        let encode = || {
            coding::encode_nodes(
                for_nodes,
                NodeSlice {
                    first: 0,
                    nodes: &pool.new,
                },
                &[],
                u64::MAX,
                &|_| (),
            )
            .unwrap()
        };
        group.bench_function(format!("encode nodes/{codec:?}"), |bencher| {
            bencher.iter(encode)
        });
        let payload = encode();
        let decode = || {
            coding::decode_nodes(
                for_nodes.codec,
                &payload,
                pool.new.len(),
                &[],
                text.len() as u64,
                &|_| Ok(()),
            )
            .unwrap()
        };
        group.bench_function(format!("decode nodes/{codec:?}"), |bencher| {
            bencher.iter(decode)
        });
    }
    for codec in [Codec::Zstd, Codec::Fields, Codec::Strong] {
        let (packing, hints) = (Packing { codec, effort: 5 }, |_| Hints::default());
        let encode = || codec::encode_lines(packing, &lines, &[], hints).unwrap();
        group.bench_function(format!("encode headers/{codec:?}"), |bencher| {
            bencher.iter(encode)
        });
        let (payload, size) = (encode(), (lines.len(), text.len() as u64));
        group.bench_function(format!("decode headers/{codec:?}"), |bencher| {
            bencher.iter(|| codec::decode_lines(codec, &payload, size, &[], hints).unwrap())
        });
    }

    for level in [Level::Fast, Level::Default] {
        let write = || {
            let mut packed = Vec::new();
            supercoil::compress(&text[..], &mut packed, &Options::default().level(level)).unwrap();
            packed
        };
        group.bench_function(format!("write archive/{level:?}"), |bencher| {
            bencher.iter(write)
        });
        let archive = Archive::from_bytes(write()).unwrap();
        group.bench_function(format!("read archive/{level:?}"), |bencher| {
            bencher.iter(|| archive.decompress(std::io::sink()).unwrap())
        });
    }
}

/// Returns the sum of the coded numbers.
fn code_numbers(coder: &mut impl Rans, numbers: &[u32]) -> u32 {
    let mut model = NibbleNumber::default();
    numbers
        .iter()
        .map(|&number| model.code(coder, number))
        .sum()
}

/// Numbers that are mostly small, as counts and lengths are.
fn entropy(criterion: &mut Criterion) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(3);
    let numbers = Vec::from_iter((0..100_000).map(|_| 1000 / rng.random_range(1..1000)));
    let mut group = criterion.benchmark_group("rANS");
    group.throughput(Throughput::Elements(numbers.len() as u64));
    let encode = || {
        let mut encoder = RansEncoder::default();
        code_numbers(&mut encoder, &numbers);
        encoder.finish()
    };
    group.bench_function("encode", |bencher| bencher.iter(encode));
    let bytes = encode();
    group.bench_function("decode", |bencher| {
        bencher.iter(|| code_numbers(&mut RansDecoder::new(&bytes), &numbers))
    });
}

/// A query's hits: a third on a few relatives, the rest by chance.
fn hit_table(criterion: &mut Criterion) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    let keys = Vec::from_iter(
        (0..120_000).map(|hit| 2 * rng.random_range(0..if hit % 3 == 0 { 40 } else { 200_000 })),
    );
    let mut group = criterion.benchmark_group("hit table");
    group.throughput(Throughput::Elements(keys.len() as u64));
    for update in plan::Update::available(Kernel::detect()) {
        let mut table = HitTable::new(update);
        group.bench_function(format!("{update:?}"), |bencher| {
            bencher.iter(|| table.count(&keys))
        });
    }
}

criterion_group!(benches, stages, entropy, hit_table);
criterion_main!(benches);
