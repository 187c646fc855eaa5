//! The erasure code. Each column of a stripe's shards is a code word of its own, so a stripe is
//! worked through a few columns at a time, and need not be in memory.

use std::io;
use std::ops::Range;

use reed_solomon_simd::engine::{DefaultEngine, Engine, Naive};
use reed_solomon_simd::rate::{HighRateDecoder, HighRateEncoder, RateDecoder, RateEncoder};

use super::layout::Shape;

/// The bytes of each shard that are worked on together, with the plain and the vector engine.
const COLUMNS: [usize; 2] = [512, 2048];
/// The vector engine first builds 8 MiB of tables. A shorter stripe does not repay those, and a
/// smaller share of the memory means that they may not fit.
const LEAST_FOR_VECTORS: u64 = 2 << 20;

/// Fills a buffer from a shard, starting at a column. Parity shards are numbered after the data.
pub type Shards<'a> = dyn FnMut(usize, usize, &mut [u8]) -> io::Result<()> + 'a;

fn columns(shape: &Shape, width: usize) -> impl Iterator<Item = Range<usize>> {
    let starts = (0..shape.shard_len).step_by(width);
    starts.map(move |start| start..shape.shard_len.min(start + width))
}

/// The parity shards, joined. They do not depend on the `memory`.
pub fn parity(shape: &Shape, memory: u64, read: &mut Shards) -> io::Result<Vec<u8>> {
    match shape.parity_shards {
        1 => sum(shape, read),
        _ if shape.len.min(memory) < LEAST_FOR_VECTORS => {
            parity_with(Naive::new, COLUMNS[0], shape, read)
        }
        _ => parity_with(DefaultEngine::new, COLUMNS[1], shape, read),
    }
}

/// A lone parity shard is the XOR of the others, so a small archive builds no tables.
fn sum(shape: &Shape, read: &mut Shards) -> io::Result<Vec<u8>> {
    let (mut sum, mut bytes) = (vec![0; shape.shard_len], vec![0; shape.shard_len]);
    for shard in 0..shape.data_shards {
        read(shard, 0, &mut bytes)?;
        (sum.iter_mut().zip(&bytes)).for_each(|(sum, byte)| *sum ^= byte);
    }
    Ok(sum)
}

pub fn parity_with<E: Engine>(
    engine: fn() -> E,
    width: usize,
    shape: &Shape,
    read: &mut Shards,
) -> io::Result<Vec<u8>> {
    let (mut parity, mut work) = (vec![0; shape.parity_len() as usize], None);
    for columns in columns(shape, width) {
        let (data, mut piece) = (shape.data_shards, vec![0; columns.len()]);
        let encoder = HighRateEncoder::new(data, shape.parity_shards, piece.len(), engine(), work);
        let mut encoder = encoder.map_err(io::Error::other)?;
        for shard in 0..data {
            read(shard, columns.start, &mut piece)?;
            encoder
                .add_original_shard(&piece)
                .map_err(io::Error::other)?;
        }
        let pieces = encoder.encode().map_err(io::Error::other)?;
        for (shard, piece) in parity
            .chunks_mut(shape.shard_len)
            .zip(pieces.recovery_iter())
        {
            shard[columns.clone()].copy_from_slice(piece);
        }
        drop(pieces);
        work = Some(encoder.into_parts().1);
    }
    Ok(parity)
}

/// The data shards among the `lost`, in order. Those are sorted, and no more than the parity shards.
pub fn restore(shape: &Shape, lost: &[usize], read: &mut Shards) -> io::Result<Vec<Vec<u8>>> {
    let data = shape.data_shards;
    let mut restored = vec![Vec::new(); lost.partition_point(|&shard| shard < data)];
    for columns in columns(shape, COLUMNS[1]) {
        let (engine, mut piece) = (DefaultEngine::new(), vec![0; columns.len()]);
        let decoder = HighRateDecoder::new(data, shape.parity_shards, piece.len(), engine, None);
        let mut decoder = decoder.map_err(io::Error::other)?;
        for shard in (0..data + shape.parity_shards).filter(|one| lost.binary_search(one).is_err())
        {
            read(shard, columns.start, &mut piece)?;
            let added = match shard.checked_sub(data) {
                None => decoder.add_original_shard(shard, &piece),
                Some(parity) => decoder.add_recovery_shard(parity, &piece),
            };
            added.map_err(io::Error::other)?;
        }
        let pieces = decoder.decode().map_err(io::Error::other)?;
        for (shard, (_, piece)) in restored.iter_mut().zip(pieces.restored_original_iter()) {
            shard.extend_from_slice(piece);
        }
    }
    Ok(restored)
}
