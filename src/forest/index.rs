//! The k-tuple index: for each sampled tuple, the records that have it on either strand.

use rayon::prelude::*;

use crate::record::{Body, Buckets, Sampler};

/// A record's number, doubled, plus the strand on which it has the tuple.
pub type Posting = u32;

pub struct TupleIndex {
    /// For each record, its tuples' buckets, doubled, plus their strands. Tuples whose hashes
    /// collide share a bucket, which only adds a little noise to the counts.
    tuples: Vec<Box<[u32]>>,
    postings: Buckets<Posting>,
}

impl TupleIndex {
    /// `sparsity` is the most that sampling may thin out long records, as a power of two.
    pub fn new(records: &[&Body], sparsity: u32) -> Self {
        let total: usize = records.iter().map(|body| body.len()).sum();
        let mut lengths: Vec<usize> = records.iter().map(|body| body.len()).collect();
        let typical = if total == 0 { 0 } else { *lengths.select_nth_unstable(records.len() / 2).1 };
        let sampler = Sampler {
            length: crate::tune!("TK", ((total.max(1).ilog2() as usize + 8) / 2).max(typical / 32).clamp(12, 20) as i32) as usize,
            sparsity: (typical / 40).max(2).ilog2().min(sparsity + u32::from(typical > 50_000)).min(5),
        };
        let bucket_bits = (total >> sampler.sparsity).max(16).ilog2().min(30) - u32::from(total > 1 << 26);
        let tuples: Vec<Box<[u32]>> = (records.par_iter())
            .map_init(Vec::new, |found, body| {
                found.clear();
                let offset = body.own.start as usize;
                for known in body.known(0..body.len()) {
                    sampler.scan(&body.symbols, offset + known.start..offset + known.end, |tuple| {
                        found.push(((tuple.hash >> (64 - bucket_bits)) as u32) << 1 | u32::from(tuple.reverse));
                        true
                    });
                }
                found.as_slice().into()
            })
            .collect();
        let postings = Buckets::sort(1 << bucket_bits, || {
            tuples.iter().zip(0..).flat_map(|(own, record): (_, u32)| {
                own.iter().map(move |&tuple| (tuple as usize / 2, record * 2 + tuple % 2))
            })
        });
        Self { tuples, postings }
    }

    /// For each tuple of `record`, all its postings in order, and the record's own strand.
    pub fn lists(&self, record: u32) -> impl Iterator<Item = (&[Posting], u32)> {
        let tuples = self.tuples[record as usize].iter();
        tuples.map(|&tuple| (self.postings.get(tuple as usize / 2), tuple % 2))
    }
}
