//! A range of a body's letters, without spelling out the rest.

use std::ops::Range;

use crate::record::{Body, Masks, Run};

/// The body of the `letters` of one that has no gaps.
pub fn slice(body: &Body, letters: Range<usize>) -> Body {
    let len = letters.len() as u32;
    // Symbols and unknown runs count along the stored strand, and case along the text.
    let start = if body.flipped {
        body.len() - letters.end
    } else {
        letters.start
    } as u32;
    let runs = &body.masks.unknown;
    let reached = &runs[runs.partition_point(|run| run.start + run.len <= start)..];
    let clip = |run: &Run| {
        let from = run.start.max(start);
        Run {
            start: from - start,
            len: (run.start + run.len).min(start + len) - from,
            ..*run
        }
    };
    let changes = &body.masks.case_changes;
    let before = changes.partition_point(|&at| at as usize <= letters.start);
    let inside = (changes[before..].iter()).take_while(|&&at| (at as usize) < letters.end);
    Body {
        symbols: (body.symbols.strand(false))
            .slice((body.own.start + start) as usize, letters.len()),
        own: 0..len,
        flipped: body.flipped,
        rna: body.rna,
        masks: Masks {
            unknown: (reached
                .iter()
                .take_while(|run| run.start < start + len)
                .map(clip))
            .collect(),
            gaps: Vec::new(),
            case_changes: ((before % 2 == 1).then_some(0).into_iter())
                .chain(inside.map(|at| at - letters.start as u32))
                .collect(),
        },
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
