//! A block's scripts and literals to bytes, and back.

use std::ops::Range;

use super::block::{Block, BlockSize};
use super::diagonal::Recent;
use super::literals::Table;
use super::pieces::{self, Piece};
use super::steps::{self, Edit, History, Step, StepCoder};
use super::symbols::{PADDING, buffer_len};
use crate::codec::entropy::{Coder, Decoder, Encoder};
use crate::codec::literals::{decode_nucleotides, encode_nucleotides};
use crate::record::{Alphabet, Damage, Packed, require};

/// The `steps` are those of all the `pieces` of the last block in `history`.
pub fn encode_scripts(
    pieces: &[Piece],
    steps: &[Step],
    history: &History,
) -> Result<Vec<u8>, Damage> {
    let mut coder = Encoder::default();
    pieces::code(&mut coder, pieces, history.own().size)?;
    let (mut coder, mut steps) = (StepCoder::new(coder, history), steps.iter());
    for (range, _) in pieces.iter().flat_map(Piece::parts) {
        coder.start_piece();
        let mut left = range.len() as u32;
        while left > 0 {
            let step = coder.code(*steps.next().ok_or(Damage("a script ends early"))?, left)?;
            let is_substitution = step.literal < left && matches!(step.edit, Edit::Substitution(_));
            left -= step.literal + u32::from(is_substitution) + step.run;
        }
    }
    Ok(coder.coder.finish())
}

/// The pieces alone, which takes much less time than their scripts.
pub fn decode_pieces(payload: &[u8], size: BlockSize) -> Result<Vec<Piece>, Damage> {
    pieces::code(&mut Decoder::new(payload), &[], size)
}

/// Decodes the last block in `history`. Where its matches lead is checked when they are followed.
pub fn decode_scripts(payload: &[u8], history: &History) -> Result<Block, Damage> {
    const MISFIT: &str = "the scripts do not have the size stated";
    let (mut coder, size) = (Decoder::new(payload), history.own().size);
    let (pieces, mut block) = (pieces::code(&mut coder, &[], size)?, Block::default());
    let (mut coder, mut recent) = (StepCoder::new(coder, history), Recent::default());
    for (Range { start, end }, unknown) in pieces.iter().flat_map(Piece::parts) {
        coder.start_piece();
        while block.symbols < end {
            let step = coder.code(Step::default(), (end - block.symbols) as u32)?;
            if step.literal > 0 {
                block.add_literal(start, unknown, step.literal as usize, |_| ());
            }
            if block.symbols < end {
                steps::apply(step, &mut block, &mut recent)?;
            }
            require(
                block.edits.len() <= size.edits as usize && !coder.coder.is_exhausted(),
                MISFIT,
            )?;
        }
    }
    block.shrink_to_fit();
    require(block.size(pieces.len()) == size, MISFIT).map(|()| block)
}

/// Codes `count` packed literals with a `table`, or with the mixing model if there is none.
pub fn encode_literals(
    literals: &[u8],
    count: u32,
    table: Option<&[u8]>,
) -> Result<Vec<u8>, Damage> {
    let len = buffer_len(count as usize) - PADDING;
    let Some(table) = table else {
        let mut symbols = Packed::zeros(Alphabet::Nucleotide, count as usize);
        symbols.bytes_mut()[..len].copy_from_slice(&literals[..len]);
        return Ok(encode_nucleotides(&symbols));
    };
    Ok(Table::parse(table)?.encode(&literals[..len]))
}

/// The inverse of [`encode_literals`], with padding.
pub fn decode_literals(
    payload: &[u8],
    count: u32,
    table: Option<&[u8]>,
) -> Result<Vec<u8>, Damage> {
    match table {
        Some(table) => Table::parse(table)?.decode(payload, count as usize),
        None => Ok(decode_nucleotides(payload, count as usize)?
            .bytes()
            .to_vec()),
    }
}
