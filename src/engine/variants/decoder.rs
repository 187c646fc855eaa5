//! Reads the blocks that the encoder writes.

use super::history::{History, Tip};
use super::patch::Traits;
use super::traits;
use super::tree::Placement;
use crate::codec::Codec;
use crate::codec::entropy::Decoder;
use crate::record::{Damage, Packed};

/// Decodes a tree block of `count` records, which continues `history` or else starts one.
pub fn decode_tree(
    history: Option<History>,
    payload: &[u8],
    count: usize,
) -> Result<(History, Vec<Tip>), Damage> {
    let (mut coder, blank) = (Decoder::new(payload), Placement::default());
    let mut history = match history {
        Some(history) => history,
        None => History::start(&mut coder, &Packed::default())?,
    };
    let tips = (0..count).map(|_| history.code(&mut coder, &blank));
    let tips = tips.collect::<Result<_, _>>()?;
    Ok((history, tips))
}

/// Decodes a block with the traits of the records at `tips`, in a segment of `text_len` bytes.
pub fn decode_traits(
    reference: &Packed,
    payload: &[u8],
    tips: &[Tip],
    text_len: u64,
    codec: Codec,
) -> Result<Vec<Traits>, Damage> {
    let coder = &mut Decoder::new(payload);
    traits::code(coder, reference, tips, &[], text_len, codec)
}
