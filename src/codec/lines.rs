//! A block of ids or of descriptions.

use std::io;

use super::entropy::{Coder, Decoder, Encoder};
use super::headers::{Hints, LIGHT, LineModel, STRONGEST, USUAL};
use super::{Codec, Packing, streams};
use crate::record::{Damage, Lines, require, varint};

/// Ends each line in a stream. No header contains it.
const LINE_END: u8 = b'\r';

/// A line that both sides have already, from which the model learns first: its id, then itself.
/// Lessons are numbered before the block's own lines.
pub type Lesson<'a> = [&'a [u8]; 2];

/// Codes `count` lines, and returns them if it is decoding.
fn code<'a, const N: usize, C: Coder>(coder: &mut C, truth: &[&[u8]], (count, text_len): (usize, u64), lessons: &[Lesson], hints: impl Fn(usize) -> Hints<'a>) -> Result<Lines, Damage> {
    let taught: usize = lessons.iter().map(|[_, line]| line.len()).sum();
    let mut model = LineModel::<N>::new(taught + text_len.min(1 << 30) as usize);
    let (mut lines, mut line) = (Lines::default(), Vec::new());
    for &[id, text] in lessons {
        model.code(&mut Encoder::default(), text, Hints { id, relative: None }, &mut line)?;
    }
    for number in 0..count {
        line.clear();
        model.code(coder, truth.get(number).copied().unwrap_or_default(), hints(number), &mut line)?;
        if C::READS {
            lines.push(&line);
            require(lines.text_len() as u64 <= text_len && !coder.is_exhausted(), "the headers are longer than stated")?;
        }
    }
    Ok(lines)
}

/// How many contexts to mix, for a segment with `total` bytes of headers: as many as leave it
/// quick to open.
pub fn contexts_for(codec: Codec, total: usize) -> usize {
    match total >> 20 {
        _ if codec == Codec::Strong => STRONGEST,
        0 => STRONGEST,
        1..8 => USUAL,
        _ => LIGHT,
    }
}

pub fn encode_lines<'a>(packing: Packing, contexts: usize, lines: &[&[u8]], lessons: &[Lesson], hints: impl Fn(usize) -> Hints<'a>) -> io::Result<Vec<u8>> {
    let mut out = Vec::new();
    if !packing.codec.is_modelled() {
        let mut text = lines.join(&LINE_END);
        text.push(LINE_END);
        streams::put(&mut out, &text, packing.codec, packing.effort)?;
        return Ok(out);
    }
    let size = (lines.len(), lines.iter().map(|line| line.len() as u64).sum());
    varint::put(&mut out, size.1);
    if size.1 > 0 {
        let mut coder = Encoder::default();
        out.push(contexts as u8);
        match contexts {
            LIGHT => code::<LIGHT, _>(&mut coder, lines, size, lessons, hints),
            STRONGEST => code::<STRONGEST, _>(&mut coder, lines, size, lessons, hints),
            _ => code::<USUAL, _>(&mut coder, lines, size, lessons, hints),
        }
        .map_err(io::Error::other)?;
        out.extend(coder.finish());
    }
    Ok(out)
}

/// Decodes `count` lines of at most `limit` bytes in all.
pub fn decode_lines<'a>(codec: Codec, mut payload: &[u8], (count, limit): (usize, u64), lessons: &[Lesson], hints: impl Fn(usize) -> Hints<'a>) -> Result<Lines, Damage> {
    if !codec.is_modelled() {
        let text = streams::take(&mut payload, codec, limit.saturating_add(count as u64))?;
        let mut start = 0;
        let line = |end: usize| &text[std::mem::replace(&mut start, end + 1)..end];
        let lines: Lines = memchr::memchr_iter(LINE_END, &text).take(count).map(line).collect();
        require(lines.len() == count, "there are too few headers")?;
        return Ok(lines);
    }
    let text_len = varint::take(&mut payload)?;
    require(text_len <= limit, "the headers are longer than their segment")?;
    if text_len == 0 {
        return Ok(std::iter::repeat_n(b"", count).collect());
    }
    let contexts = varint::take_as(&mut payload)?;
    let (coder, size) = (&mut Decoder::new(payload), (count, text_len));
    match contexts {
        LIGHT => code::<LIGHT, _>(coder, &[], size, lessons, hints),
        USUAL => code::<USUAL, _>(coder, &[], size, lessons, hints),
        STRONGEST => code::<STRONGEST, _>(coder, &[], size, lessons, hints),
        _ => Err(Damage("an unknown header model")),
    }
}
