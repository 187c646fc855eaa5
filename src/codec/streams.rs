//! Byte streams through zstd or bzip2, or stored as they are.

use std::io::{self, Read};

use super::kind::Codec;
use crate::record::{Damage, require, varint};

/// Appends one stream: its length, doubled and plus one if it is packed, then any packed length.
pub fn put(out: &mut Vec<u8>, stream: &[u8], codec: Codec, effort: i32) -> io::Result<()> {
    let packed = match codec {
        _ if stream.len() < 24 => None,
        Codec::Stored => None,
        Codec::Bzip2 => {
            let mut packed = Vec::new();
            bzip2::read::BzEncoder::new(stream, bzip2::Compression::best())
                .read_to_end(&mut packed)?;
            Some(packed)
        }
        _ => Some(zstd::bulk::compress(stream, effort)?),
    };
    let packed = packed.filter(|packed| packed.len() + 3 < stream.len());
    varint::put(out, stream.len() as u64 * 2 + u64::from(packed.is_some()));
    match packed {
        Some(packed) => varint::put_bytes(out, &packed),
        None => out.extend_from_slice(stream),
    }
    Ok(())
}

/// Passes over one stream without unpacking it.
pub fn skip(input: &mut &[u8]) -> Result<(), Damage> {
    let code: usize = varint::take_as(input)?;
    match code % 2 {
        0 => varint::take_exactly(input, code / 2).map(drop),
        _ => varint::take_bytes(input).map(drop),
    }
}

/// Takes one stream of at most `limit` bytes. Memory grows only as bytes really unpack.
pub fn take(input: &mut &[u8], codec: Codec, limit: u64) -> Result<Vec<u8>, Damage> {
    const UNREADABLE: &str = "a stream does not unpack";
    let code = varint::take(input)?;
    let len = code / 2;
    require(len <= limit, "a stream is longer than its block allows")?;
    if code % 2 == 0 {
        return Ok(varint::take_exactly(input, len as usize)?.to_vec());
    }
    let packed = varint::take_bytes(input)?;
    if codec != Codec::Bzip2 && len <= 1 << 23 {
        let stream = zstd::bulk::decompress(packed, len as usize).ok();
        return stream
            .filter(|stream| stream.len() as u64 == len)
            .ok_or(Damage(UNREADABLE));
    }
    let decoder: Box<dyn Read> = match codec {
        Codec::Bzip2 => Box::new(bzip2::bufread::BzDecoder::new(packed)),
        _ => Box::new(zstd::Decoder::with_buffer(packed).map_err(|_| Damage(UNREADABLE))?),
    };
    let mut stream = Vec::new();
    let read = decoder.take(len + 1).read_to_end(&mut stream);
    require(read.is_ok() && stream.len() as u64 == len, UNREADABLE)?;
    Ok(stream)
}
