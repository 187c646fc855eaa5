//! A block's scripts and literals to bytes, and back.

use std::ops::Range;

use rayon::prelude::*;

use super::block::{Block, BlockSize};
use super::diagonal::Recent;
use super::literals;
use super::pieces::{self, Piece};
use super::steps::{self, BinaryDecoder, History, Source, Step, StepCoder, StepSource};
use super::symbols::PADDING;
use super::tuning::Tuning;
use crate::codec::Codec;
use crate::codec::entropy::{BitReader, BitWriter, Decoder, Encoder, RansDecoder, RansEncoder};
use crate::codec::literals::{decode_nucleotides, encode_nucleotides};
use crate::cpu::vectorized;
use crate::record::{Alphabet, Damage, Packed, require, varint};

/// About the bytes of literals that share a static model.
const MODEL_BYTES: usize = 2 << 20;

/// The `steps` are those of all the `pieces` of the last block in `history`. The payload is in
/// [`Codec::Quick`].
pub fn encode_scripts(
    pieces: &[Piece],
    steps: &[Step],
    history: &History,
) -> Result<Vec<u8>, Damage> {
    let (mut coder, mut payload) = (Encoder::default(), Vec::new());
    pieces::code(&mut coder, pieces, history.own().size)?;
    varint::put_bytes(&mut payload, &coder.finish());
    let mut coder = StepCoder::new(RansEncoder::default(), BitWriter::default(), history);
    let mut steps = steps.iter();
    for (range, _) in pieces.iter().flat_map(Piece::parts) {
        coder.start_piece();
        let mut left = range.len() as u32;
        while left > 0 {
            left -= (coder.code(*steps.next().ok_or(Damage("a script ends early"))?, left)?).len();
        }
    }
    let (symbols, raw) = coder.finish();
    varint::put_bytes(&mut payload, &symbols.finish());
    payload.extend(raw.finish());
    Ok(payload)
}

/// Takes the pieces from the front of a `payload`. Returns their range decoder too, which in
/// format 2 goes on to the steps.
fn take_pieces<'a>(
    codec: Codec,
    payload: &mut &'a [u8],
    size: BlockSize,
) -> Result<(Vec<Piece>, Decoder<'a>), Damage> {
    let mut coder = Decoder::new(match codec {
        Codec::Quick => varint::take_bytes(payload)?,
        _ => std::mem::take(payload),
    });
    Ok((pieces::code(&mut coder, &[], size)?, coder))
}

/// The pieces alone, which takes much less time than their scripts.
pub fn decode_pieces(
    codec: Codec,
    mut payload: &[u8],
    size: BlockSize,
) -> Result<Vec<Piece>, Damage> {
    Ok(take_pieces(codec, &mut payload, size)?.0)
}

/// Decodes the last block in `history`. Where its matches lead is checked when they are followed.
pub fn decode_scripts(
    codec: Codec,
    mut payload: &[u8],
    history: &History,
) -> Result<Block, Damage> {
    let size = history.own().size;
    let (pieces, coder) = take_pieces(codec, &mut payload, size)?;
    if codec != Codec::Quick {
        return replay(&pieces, size, &mut BinaryDecoder::new(coder, history));
    }
    let symbols = RansDecoder::new(varint::take_bytes(&mut payload)?);
    let mut coder = StepCoder::new(symbols, BitReader::new(payload), history);
    let block = vectorized(
        #[inline(always)]
        || replay(&pieces, size, &mut coder),
    )?;
    let (symbols, raw) = coder.finish();
    let is_spent = symbols.is_finished() && raw.is_finished();
    require(is_spent, "the scripts do not end with their data").map(|()| block)
}

#[inline(always)]
fn replay(pieces: &[Piece], size: BlockSize, steps: &mut impl StepSource) -> Result<Block, Damage> {
    const MISFIT: &str = "the scripts do not have the size stated";
    let (mut block, mut recent) = (Block::with_room_for(size), Recent::default());
    for (Range { start, end }, unknown) in pieces.iter().flat_map(Piece::parts) {
        steps.start_piece();
        while block.symbols < end {
            let step = steps.next((end - block.symbols) as u32)?;
            if step.literal > 0 {
                block.add_literal(start, unknown, step.literal as usize, |_| ());
            }
            if block.symbols < end {
                steps::apply(step, &mut block, &mut recent)?;
            }
            let fits = block.edits.len() <= size.edits as usize;
            require(fits && !steps.is_exhausted(), MISFIT)?;
        }
    }
    block.shrink_to_fit();
    require(block.size(pieces.len()) == size, MISFIT).map(|()| block)
}

/// A block's coded literals, with the number of their table; `None` for the mixing model.
type CodedLiterals = (Option<u32>, Vec<u8>);

/// Codes the packed `literals` of some `blocks`. Returns the tables too.
pub fn encode_literals(
    literals: &[&[u8]],
    blocks: &[Source],
    tuning: Tuning,
) -> Result<(Vec<Vec<u8>>, Vec<CodedLiterals>), Damage> {
    let Some(genes) = tuning.gene_classes else {
        let mix = |(bytes, block): (&&[u8], &Source)| {
            let symbols =
                Packed::from_bytes(Alphabet::Nucleotide, bytes, block.size.literals as usize);
            (None, encode_nucleotides(&symbols))
        };
        let blocks = literals.par_iter().zip(blocks).with_max_len(1);
        return Ok((Vec::new(), blocks.map(mix).collect()));
    };
    let literals = Vec::from_iter(literals.iter().map(|bytes| &bytes[..bytes.len() - PADDING]));
    let total: usize = literals.iter().map(|bytes| bytes.len()).sum();
    let sharing = literals.len().div_ceil(total.div_ceil(MODEL_BYTES).max(1));
    let encode = |(number, literals): (usize, &[&[u8]])| {
        let model = literals::train(literals, genes);
        let encode = |bytes: &&[u8]| Ok((Some(number as u32), model.encode(bytes)?));
        let coded = literals.par_iter().with_max_len(1).map(encode);
        Ok((
            model.serialize()?,
            coded.collect::<Result<Vec<_>, Damage>>()?,
        ))
    };
    let groups = literals
        .par_chunks(sharing.max(1))
        .enumerate()
        .with_max_len(1);
    let (tables, coded): (_, Vec<_>) = groups.map(encode).collect::<Result<_, Damage>>()?;
    Ok((tables, coded.into_iter().flatten().collect()))
}

/// The inverse of [`encode_literals`], with padding.
pub fn decode_literals(
    payload: &[u8],
    count: u32,
    table: Option<&[u8]>,
) -> Result<Vec<u8>, Damage> {
    match table {
        Some(table) => literals::decode(table, payload, count as usize),
        None => Ok(decode_nucleotides(payload, count as usize)?
            .bytes()
            .to_vec()),
    }
}
