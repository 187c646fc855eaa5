//! The field codec. A line names an earlier one that it resembles. Each of its fields is then that of
//! the line above or of the similar line, perhaps with a step in its number, and only otherwise
//! spelled. CRAM 3.1's name tokeniser also codes tokens against an earlier name that it points to
//! (Bonfield, 2022); here a field may come from either of two lines, which need not have as many.
//!
//! It is several times as quick as the bitwise model, since it decides among 16 things at once, mixes
//! at most two contexts, keeps its tables within the cache, and leaves the search to the encoder.
//! One function serves both directions.

mod field;
mod guesses;
mod lines;
mod outcomes;
mod similar;
mod spelling;
mod symbols;
mod template;
#[cfg(test)]
mod tests;
mod text;

use super::{Hints, Primer};
use crate::codec::entropy::{Rans, RansDecoder, RansEncoder};
use crate::record::{Damage, Lines, require};
use lines::LineCoder;

/// The most bytes in a line, which bounds the memory that its fields take.
pub const LONGEST_LINE: usize = 1 << 16;
/// The most bytes in a block's lines, ids and primers, with one more for each. Places in it have 32 bits.
pub const MOST_TEXT: u64 = 1 << 30;
/// The most text for which a decoder makes room before it has any.
const MOST_EXPECTED: u64 = 4 << 20;

/// A coder that has met the `primers`, for `count` lines of `text_len` bytes.
fn start<'a, R: Rans>(
    coder: R,
    (count, text_len): (usize, u64),
    primers: &[Primer],
    hints: impl Fn(usize) -> Hints<'a>,
) -> Result<LineCoder<R>, Damage> {
    let known = (0..count)
        .map(|line| hints(line).id)
        .filter(|id| !id.is_empty());
    let known = known.chain(primers.iter().map(|[_, line]| *line));
    let total = text_len + count as u64 + known.map(|text| text.len() as u64 + 1).sum::<u64>();
    require(total <= MOST_TEXT, "a block of headers is too large")?;
    let mut lines = LineCoder::new(coder, text_len as usize, total.min(MOST_EXPECTED) as usize);
    primers.iter().for_each(|[_, line]| lines.prime(line));
    Ok(lines)
}

/// For `lines` with `text_len` bytes in all.
pub fn encode<'a>(
    lines: &[&[u8]],
    text_len: u64,
    primers: &[Primer],
    hints: impl Fn(usize) -> Hints<'a>,
) -> Result<Vec<u8>, Damage> {
    let mut coder = start(
        RansEncoder::default(),
        (lines.len(), text_len),
        primers,
        &hints,
    )?;
    for (number, line) in lines.iter().enumerate() {
        coder.code(line, hints(number), LONGEST_LINE)?;
    }
    Ok(coder.finish().finish())
}

pub fn decode<'a>(
    payload: &[u8],
    (count, text_len): (usize, u64),
    primers: &[Primer],
    hints: impl Fn(usize) -> Hints<'a>,
) -> Result<Lines, Damage> {
    let mut coder = start(
        RansDecoder::new(payload),
        (count, text_len),
        primers,
        &hints,
    )?;
    let mut lines = Lines::default();
    for number in 0..count {
        let left = text_len as usize - lines.text_len();
        lines.push(coder.code(&[], hints(number), left.min(LONGEST_LINE))?);
        require(!coder.coder().is_exhausted(), "the headers end too soon")?;
    }
    let is_whole = lines.text_len() as u64 == text_len && coder.coder().is_finished();
    require(is_whole, "the headers are shorter than stated").map(|()| lines)
}
