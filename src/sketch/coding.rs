//! The bytes of a sketch, in a segment or in a file: its sorted hashes, as the gaps between them.

use crate::codec::entropy::{Coder, Decoder, Encoder, NumberModel};
use crate::record::{Damage, require};

/// For `hashes` that ascend.
pub fn encode(hashes: &[u32]) -> Vec<u8> {
    let (mut coder, mut model, mut next) = (Encoder::default(), NumberModel::default(), 0);
    NumberModel::default().code(&mut coder, hashes.len() as u32);
    for &hash in hashes {
        model.code(&mut coder, hash - next);
        next = hash.wrapping_add(1);
    }
    coder.finish()
}

/// For at most `most` hashes, each below `2^bits`.
pub fn decode(payload: &[u8], bits: u32, most: usize) -> Result<Vec<u32>, Damage> {
    let (mut coder, mut model, mut next) = (Decoder::new(payload), NumberModel::default(), 0);
    let (count, mut hashes) = (NumberModel::default().code(&mut coder, 0), Vec::new());
    require(count as usize <= most, "a sketch has too many hashes")?;
    for _ in 0..count {
        let hash = next + u64::from(model.code(&mut coder, 0));
        let is_sound = hash < 1 << bits && !coder.is_exhausted();
        require(is_sound, "a hash is out of range")?;
        hashes.push(hash as u32);
        next = hash + 1;
    }
    Ok(hashes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_widest_and_the_narrowest_gaps_come_back() {
        for hashes in [&[][..], &[u32::MAX], &[0, 1, 2, 1 << 31, u32::MAX]] {
            assert_eq!(decode(&encode(hashes), 32, 5).as_deref(), Ok(hashes));
        }
        assert!(decode(&encode(&[1 << 24]), 24, 5).is_err());
        assert!(decode(&encode(&[1, 2]), 24, 1).is_err());
    }
}
