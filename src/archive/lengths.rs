//! The block that has the number of letters in each record of a segment.

use std::io;

use crate::codec::{Codec, streams};
use crate::record::{Damage, require};

/// A record has at most 2^20 letters. Each byte of the number gets a stream of its own.
const BYTES: usize = 3;
const EFFORT: i32 = 9;

pub fn encode(lengths: &[u32]) -> io::Result<Vec<u8>> {
    let mut payload = Vec::new();
    for byte in 0..BYTES {
        let plane = Vec::from_iter(lengths.iter().map(|length| length.to_le_bytes()[byte]));
        streams::put(&mut payload, &plane, Codec::Zstd, EFFORT)?;
    }
    Ok(payload)
}

pub fn decode(codec: Codec, mut payload: &[u8], count: usize) -> Result<Vec<u32>, Damage> {
    let mut lengths = Vec::new();
    for byte in 0..BYTES {
        let plane = streams::take(&mut payload, codec, count as u64)?;
        require(plane.len() == count, "it is too short")?;
        lengths.resize(count, 0);
        let pairs = lengths.iter_mut().zip(plane);
        pairs.for_each(|(length, digit)| *length |= u32::from(digit) << (8 * byte));
    }
    Ok(lengths)
}
