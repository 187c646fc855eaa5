//! A sorted set of sampled k-mers' hashes to bytes, and back.

use crate::codec::entropy::{Coder, Decoder, Encoder, NumberModel};
use crate::record::{Damage, require};

/// The bits of a hash that are kept.
pub const SKETCH_BITS: u32 = 24;

/// For `hashes` that ascend.
pub fn encode_sketch(hashes: &[u32]) -> Vec<u8> {
    let (mut coder, mut model, mut next) = (Encoder::default(), NumberModel::default(), 0);
    NumberModel::default().code(&mut coder, hashes.len() as u32);
    for &hash in hashes {
        model.code(&mut coder, hash - std::mem::replace(&mut next, hash + 1));
    }
    coder.finish()
}

pub fn decode_sketch(payload: &[u8]) -> Result<Vec<u32>, Damage> {
    let (mut coder, mut model, mut next) = (Decoder::new(payload), NumberModel::default(), 0_u32);
    let mut hashes = Vec::new();
    for _ in 0..NumberModel::default().code(&mut coder, 0) {
        let hash = next.saturating_add(model.code(&mut coder, 0));
        require(
            hash < 1 << SKETCH_BITS && !coder.is_exhausted(),
            "a hash is out of range",
        )?;
        hashes.push(hash);
        next = hash + 1;
    }
    Ok(hashes)
}
