//! A run of nucleotides that have no source, through the strongest model of literals.

use super::channel::Channel;
use super::entropy::{Decoder, Encoder};
use super::kind::Codec;
use super::model::Modelled;
use crate::record::{Alphabet, Damage, Packed, require};

/// The size of the model's tables, as in a block of nodes.
fn scale(count: usize) -> u32 {
    (count + 1).ilog2().clamp(8, 24)
}

pub fn encode_nucleotides(symbols: &Packed) -> Vec<u8> {
    let mut channel = Modelled::new(Encoder::default(), Codec::Strong, scale(symbols.len()));
    channel.literal(&mut symbols.clone(), symbols, 0..symbols.len());
    channel.coder.finish()
}

pub fn decode_nucleotides(payload: &[u8], count: usize) -> Result<Packed, Damage> {
    let mut channel = Modelled::new(Decoder::new(payload), Codec::Strong, scale(count));
    let mut symbols = Packed::zeros(Alphabet::Nucleotide, count);
    channel.literal(&mut symbols, &Packed::default(), 0..count);
    require(!channel.is_exhausted(), "the data ends early").map(|()| symbols)
}
