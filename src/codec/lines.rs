//! A block of ids or of descriptions.

use std::io;

pub use super::headers::Primer;
use super::headers::sieve::{self, Sieve};
use super::headers::{Hints, bitwise, fields, patterns};
use super::kind::{Codec, Packing};
use crate::record::{Damage, Lines, require, varint};

/// Whether [`Codec::Fields`] can code a block whose lines, ids and primers have these lengths.
pub fn fit_fields(lengths: impl Iterator<Item = usize>) -> bool {
    let (longest, total) = lengths.fold((0, 0), |(longest, total), len| {
        (len.max(longest), total + len as u64 + 1)
    });
    longest <= fields::LONGEST_LINE && total <= fields::MOST_TEXT
}

/// The payload for a block of ids.
pub fn encode_ids(packing: Packing, ids: &[&[u8]]) -> io::Result<Vec<u8>> {
    let sieve = if packing.codec == Codec::Fields {
        sieve::of(ids)
    } else {
        Vec::new()
    };
    encode(packing, &sieve, ids, &[], |_| Hints::default())
}

/// False only if a block of ids has none of those that are `sought`.
pub fn may_have_ids(codec: Codec, mut payload: &[u8], sought: &[&[u8]]) -> bool {
    let sieve = varint::take(&mut payload).and_then(|_| varint::take_bytes(&mut payload));
    match sieve {
        Ok(sieve) if codec == Codec::Fields => sought.iter().any(|id| Sieve(sieve).passes(id)),
        _ => true,
    }
}

/// The payload for `lines`. `hints` is asked about each by its number.
pub fn encode_lines<'a>(
    packing: Packing,
    lines: &[&[u8]],
    primers: &[Primer],
    hints: impl Fn(usize) -> Hints<'a>,
) -> io::Result<Vec<u8>> {
    encode(packing, &[], lines, primers, hints)
}

fn encode<'a>(
    packing: Packing,
    sieve: &[u8],
    lines: &[&[u8]],
    primers: &[Primer],
    hints: impl Fn(usize) -> Hints<'a>,
) -> io::Result<Vec<u8>> {
    if !packing.codec.is_modelled() {
        return patterns::encode(packing, lines);
    }
    let (mut out, text_len) = (Vec::new(), lines.iter().map(|line| line.len() as u64).sum());
    varint::put(&mut out, text_len);
    let coded = match packing.codec {
        _ if text_len == 0 => return Ok(out),
        Codec::Fields => {
            varint::put_bytes(&mut out, sieve);
            fields::encode(lines, text_len, primers, hints)
        }
        codec => bitwise::encode(codec, lines, text_len, primers, hints),
    };
    out.extend(coded.map_err(io::Error::other)?);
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
        return patterns::decode(codec, payload, count, limit);
    }
    let text_len = varint::take(&mut payload)?;
    require(
        text_len <= limit,
        "the headers are longer than their segment",
    )?;
    match codec {
        _ if text_len == 0 => Ok(std::iter::repeat_n(b"", count).collect()),
        Codec::Fields => {
            let sieve = Sieve(varint::take_bytes(&mut payload)?);
            let lines = fields::decode(payload, (count, text_len), primers, hints)?;
            require(sieve.suits(&lines), "the ids do not match their filter").map(|()| lines)
        }
        _ => bitwise::decode(codec, payload, (count, text_len), primers, hints),
    }
}
