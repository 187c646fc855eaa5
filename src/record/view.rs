//! What a record's text is made from, borrowed from wherever it is held.

use std::ops::Range;

use super::body::{Body, Masks, Run, total_len};
use super::layout::Layout;
use super::packed::{Alphabet, Packed};
use crate::cpu::prefetch;

/// The parts of a [`Body`], which need not be held as one.
#[derive(Clone)]
pub struct BodyView<'a> {
    pub alphabet: Alphabet,
    /// Packed symbols, with at least [`Packed::PADDING`] bytes of anything after the own ones.
    pub bytes: &'a [u8],
    pub own: Range<u32>,
    pub flipped: bool,
    pub rna: bool,
    pub unknown: &'a [Run],
    pub gaps: &'a [Run],
    pub case_changes: &'a [u32],
    pub layout: &'a Layout,
}

impl<'a> BodyView<'a> {
    #[inline]
    pub fn of(body: &'a Body) -> Self {
        Self {
            alphabet: body.symbols.alphabet(),
            bytes: body.symbols.bytes(),
            own: body.own.clone(),
            flipped: body.flipped,
            rna: body.rna,
            unknown: &body.masks.unknown,
            gaps: &body.masks.gaps,
            case_changes: &body.masks.case_changes,
            layout: &body.layout,
        }
    }

    /// A body with the same text.
    pub fn to_body(&self) -> Body {
        Body {
            symbols: Packed::from_bytes(self.alphabet, self.bytes, self.own.end as usize),
            own: self.own.clone(),
            flipped: self.flipped,
            rna: self.rna,
            masks: Masks {
                unknown: self.unknown.to_vec(),
                gaps: self.gaps.to_vec(),
                case_changes: self.case_changes.to_vec(),
            },
            layout: self.layout.clone(),
        }
    }

    /// A body with at least these `letters`, and how many letters come before it.
    pub fn part(&self, letters: Range<usize>) -> (Body, usize) {
        if self.flipped || !self.gaps.is_empty() || self.own.start > 0 {
            return (self.to_body(), 0);
        }
        let within = |at: usize| at.min(self.own.len()) as u32;
        // It starts with a whole byte.
        let start = within(letters.start) / 4 * 4;
        let end = within(letters.end).max(start);
        let bytes = &self.bytes[((start as usize) << self.alphabet.shift()) / 8..];
        let body = Body {
            symbols: Packed::from_bytes(self.alphabet, bytes, (end - start) as usize),
            own: 0..end - start,
            flipped: false,
            rna: self.rna,
            masks: Masks::of_part((self.unknown, start..end), (self.case_changes, start..end)),
            layout: self.layout.clone(),
        };
        (body, start as usize)
    }

    /// The number of letters in the text: symbols and gaps.
    #[inline]
    pub fn letters(&self) -> usize {
        self.own.len() + total_len(self.gaps)
    }

    /// Starts to load the first symbols and masks. Records lie all over memory.
    #[inline]
    pub fn prefetch(&self) {
        self.bytes.iter().step_by(64).take(8).for_each(prefetch);
        self.unknown.first().into_iter().for_each(prefetch);
    }
}
