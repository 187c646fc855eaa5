//! A run of nucleotides that have no source, through the strongest model of literals.

use super::SCALES;
use super::model::LiteralModel;
use crate::codec::Codec;
use crate::codec::entropy::{Coder, Decoder, Encoder};
use crate::cpu::vectorized;
use crate::record::{Alphabet, Damage, Packed, require};

/// Fills `symbols`, from `truth` when writing.
fn code(coder: &mut impl Coder, symbols: &mut Packed, truth: &Packed) {
    let count = symbols.len();
    let scale = (count + 1).ilog2().clamp(*SCALES.start(), *SCALES.end());
    let mut model = LiteralModel::new(Codec::Strong, scale);
    vectorized(
        #[inline(always)]
        || model.code(coder, symbols, truth, 0..count),
    );
}

pub fn encode_nucleotides(symbols: &Packed) -> Vec<u8> {
    let mut coder = Encoder::default();
    code(&mut coder, &mut symbols.clone(), symbols);
    coder.finish()
}

pub fn decode_nucleotides(payload: &[u8], count: usize) -> Result<Packed, Damage> {
    let mut coder = Decoder::new(payload);
    let mut symbols = Packed::zeros(Alphabet::Nucleotide, count);
    code(&mut coder, &mut symbols, &Packed::default());
    require(!coder.is_exhausted(), "the data ends early").map(|()| symbols)
}
