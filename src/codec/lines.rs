//! A block of ids or of descriptions.

use std::io;

use super::entropy::{Coder, Decoder, Encoder};
use super::headers::{Hints, LineModel, STRONGEST, USUAL, fields};
use super::kind::{Codec, Packing};
use super::streams;
use crate::record::{Damage, Lines, require, varint};

/// If few lines repeat the pattern before them, up to so many bytes are also tried with their digits
/// left in.
const MOST_TRIED_TWICE: usize = 1 << 20;

/// A line that both sides have already, from which the model learns first: its id, then itself.
/// Primers are numbered before the block's own lines.
pub type Primer<'a> = [&'a [u8]; 2];

/// Codes `count` lines, and returns them if it is decoding.
fn code<'a, const N: usize, C: Coder>(
    coder: &mut C,
    truth: &[&[u8]],
    (count, text_len): (usize, u64),
    primers: &[Primer],
    hints: impl Fn(usize) -> Hints<'a>,
) -> Result<Lines, Damage> {
    let primed: usize = primers.iter().map(|[_, line]| line.len()).sum();
    let mut model = LineModel::<N>::new(primed + text_len.min(1 << 30) as usize);
    let (mut lines, mut line) = (Lines::default(), Vec::new());
    for &[id, text] in primers {
        model.code(
            &mut Encoder::default(),
            text,
            Hints { id, relative: None },
            &mut line,
        )?;
    }
    for number in 0..count {
        line.clear();
        model.code(
            coder,
            truth.get(number).copied().unwrap_or_default(),
            hints(number),
            &mut line,
        )?;
        if C::READS {
            lines.push(&line);
            require(
                lines.text_len() as u64 <= text_len && !coder.is_exhausted(),
                "the headers are longer than stated",
            )?;
        }
    }
    Ok(lines)
}

fn pack_fields(packing: Packing, lines: &[&[u8]]) -> io::Result<Vec<u8>> {
    let pack = |all: &[Vec<u8>; 3]| -> io::Result<Vec<u8>> {
        let mut out = Vec::new();
        for stream in all {
            streams::put(&mut out, stream, packing.codec, packing.effort)?;
        }
        Ok(out)
    };
    let split = fields::split(lines, true);
    let (payload, [patterns, steps, wholes]) = (pack(&split)?, &split);
    if wholes.len() <= steps.len() || patterns.len() > MOST_TRIED_TWICE {
        return Ok(payload);
    }
    let other = pack(&fields::split(lines, false))?;
    Ok(std::cmp::min_by_key(payload, other, Vec::len))
}

/// The payload for `lines`. `hints` is asked about each by its number.
pub fn encode_lines<'a>(
    packing: Packing,
    lines: &[&[u8]],
    primers: &[Primer],
    hints: impl Fn(usize) -> Hints<'a>,
) -> io::Result<Vec<u8>> {
    if !packing.codec.is_modelled() {
        return pack_fields(packing, lines);
    }
    let mut out = Vec::new();
    let size = (
        lines.len(),
        lines.iter().map(|line| line.len() as u64).sum(),
    );
    varint::put(&mut out, size.1);
    if size.1 > 0 {
        let mut coder = Encoder::default();
        match packing.codec {
            Codec::Strong => code::<STRONGEST, _>(&mut coder, lines, size, primers, hints),
            _ => code::<USUAL, _>(&mut coder, lines, size, primers, hints),
        }
        .map_err(io::Error::other)?;
        out.extend(coder.finish());
    }
    Ok(out)
}

/// Decodes `count` lines of at most `limit` bytes in all.
pub fn decode_lines<'a>(
    codec: Codec,
    mut payload: &[u8],
    (count, limit): (usize, u64),
    primers: &[Primer],
    hints: impl Fn(usize) -> Hints<'a>,
) -> Result<Lines, Damage> {
    if !codec.is_modelled() {
        let mut take = || streams::take(&mut payload, codec, 8 * limit + 3 * count as u64);
        return fields::join(&[take()?, take()?, take()?], count, limit);
    }
    let text_len = varint::take(&mut payload)?;
    require(
        text_len <= limit,
        "the headers are longer than their segment",
    )?;
    if text_len == 0 {
        return Ok(std::iter::repeat_n(b"", count).collect());
    }
    let (coder, size) = (&mut Decoder::new(payload), (count, text_len));
    match codec {
        Codec::Strong => code::<STRONGEST, _>(coder, &[], size, primers, hints),
        _ => code::<USUAL, _>(coder, &[], size, primers, hints),
    }
}
