//! A range of a body's letters, without spelling out the rest.

use std::ops::Range;

use crate::record::{Body, Masks};

/// The body of the `letters` of one that has no gaps.
pub fn slice(body: &Body, letters: Range<usize>) -> Body {
    let len = letters.len() as u32;
    let start = if body.flipped {
        body.len() - letters.end
    } else {
        letters.start
    } as u32;
    let text = letters.start as u32..letters.end as u32;
    Body {
        symbols: (body.symbols.strand(false))
            .slice((body.own.start + start) as usize, letters.len()),
        own: 0..len,
        flipped: body.flipped,
        rna: body.rna,
        masks: Masks::of_part(
            (&body.masks.unknown, start..start + len),
            (&body.masks.case_changes, text),
        ),
        layout: body.layout.clone(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fasta::Joiner;
    use crate::testing;

    #[test]
    fn every_range_of_either_strand_has_the_letters_of_the_text() {
        let text = b"acgNNNTTGAcannRGGATCGATCGGCTAGCTAGGCTAGCTTAGCgg";
        let mut body = testing::body(text);
        for _ in 0..2 {
            for end in 0..=text.len() {
                for start in 0..=end {
                    let part = slice(&body, start..end);
                    assert_eq!(Joiner::default().letters(&part), &text[start..end]);
                }
            }
            body.flip();
        }
    }
}
