//! The bitwise header model. A line is cut into words and numbers. Each is expected to be that of the line
//! before, of a relative's line, of the same line earlier on, or of wherever its context last
//! occurred. Fqzcomp tokenises read names against the line before (Bonfield and Mahoney, 2013); here
//! several guesses are tried in turn, and the forest supplies one of them.
//!
//! A decoder is primed with a base's lines by encoding them, so the encoder's choices here, from how
//! text is tokenised to when a number is a step, are part of the format.

mod guesses;
mod line;
mod model;
mod numbers;
mod spelling;
pub(super) mod tokens;

use super::{Hints, Primer};
use crate::codec::Codec;
use crate::codec::entropy::{Coder, Decoder, Encoder};
use crate::record::{Damage, Lines, require};
use model::{LineModel, STRONGEST, USUAL};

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

/// For `lines` with `text_len` bytes in all.
pub fn encode<'a>(
    codec: Codec,
    lines: &[&[u8]],
    text_len: u64,
    primers: &[Primer],
    hints: impl Fn(usize) -> Hints<'a>,
) -> Result<Vec<u8>, Damage> {
    let (mut coder, size) = (Encoder::default(), (lines.len(), text_len));
    match codec {
        Codec::Strong => code::<STRONGEST, _>(&mut coder, lines, size, primers, hints)?,
        _ => code::<USUAL, _>(&mut coder, lines, size, primers, hints)?,
    };
    Ok(coder.finish())
}

/// `size` is the count of lines and of their bytes.
pub fn decode<'a>(
    codec: Codec,
    payload: &[u8],
    size: (usize, u64),
    primers: &[Primer],
    hints: impl Fn(usize) -> Hints<'a>,
) -> Result<Lines, Damage> {
    let coder = &mut Decoder::new(payload);
    match codec {
        Codec::Strong => code::<STRONGEST, _>(coder, &[], size, primers, hints),
        _ => code::<USUAL, _>(coder, &[], size, primers, hints),
    }
}
