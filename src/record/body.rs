//! Everything in a record after its header, as layers.

use std::ops::Range;

use super::{Layout, Packed};

/// One letter, repeated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Run {
    pub start: u32,
    pub len: u32,
    pub letter: u8,
}

impl Run {
    #[inline]
    pub fn range(self) -> Range<usize> {
        self.start as usize..(self.start + self.len) as usize
    }
}

/// The letters in all of `runs`.
#[inline]
pub fn total_len(runs: &[Run]) -> usize {
    runs.iter().map(|run| run.len as usize).sum()
}

/// What the symbols cannot say. Positions count a record's own symbols, gaps left out.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Masks {
    /// Letters outside the alphabet, N above all. The symbols under them are free to be anything.
    pub unknown: Vec<Run>,
    /// Alignment gaps, each standing before the symbol at its `start`.
    pub gaps: Vec<Run>,
    /// Where the case changes, starting from upper. Never mirrored by a flip.
    pub case_changes: Vec<u32>,
}

impl Masks {
    /// Those of a part of a record that has no gaps. The part is given twice, since `unknown` runs
    /// count along the `stored` strand and `case_changes` along the `text`.
    pub fn of_part(
        (unknown, stored): (&[Run], Range<u32>),
        (case_changes, text): (&[u32], Range<u32>),
    ) -> Self {
        let reached =
            &unknown[unknown.partition_point(|run| run.start + run.len <= stored.start)..];
        let overlapping = reached.iter().take_while(|run| run.start < stored.end);
        let clip = |run: &Run| {
            let first = run.start.max(stored.start);
            Run {
                start: first - stored.start,
                len: stored.end.min(run.start + run.len) - first,
                letter: run.letter,
            }
        };
        let passed = case_changes.partition_point(|&at| at <= text.start);
        let inside = case_changes[passed..]
            .iter()
            .take_while(|&&at| at < text.end);
        let starts_lower = (passed % 2 == 1).then_some(0).into_iter();
        Self {
            unknown: overlapping.map(clip).collect(),
            gaps: Vec::new(),
            case_changes: starts_lower
                .chain(inside.map(|at| at - text.start))
                .collect(),
        }
    }

    /// Turns the masks round, for a record of `len` symbols.
    pub fn mirror(&mut self, len: u32) {
        self.unknown.reverse();
        self.gaps.reverse();
        for run in &mut self.unknown {
            run.start = len - run.start - run.len;
        }
        for gap in &mut self.gaps {
            gap.start = len - gap.start;
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Body {
    /// The record's own symbols, between flanks that it inherits for its children's sake.
    pub symbols: Packed,
    /// Where the record's own symbols are in `symbols`.
    pub own: Range<u32>,
    /// Whether the text is the opposite strand of what is stored.
    pub flipped: bool,
    /// Whether symbol 2 is U rather than T.
    pub rna: bool,
    pub masks: Masks,
    pub layout: Layout,
}

impl Body {
    /// The number of own symbols.
    #[inline]
    pub fn len(&self) -> usize {
        self.own.len()
    }

    /// The number of own symbols under unknown letters.
    pub fn unknown_len(&self) -> usize {
        total_len(&self.masks.unknown)
    }

    /// The number of letters in the text: symbols and gaps.
    #[inline]
    pub fn letters(&self) -> usize {
        self.len() + total_len(&self.masks.gaps)
    }

    /// Stores the opposite strand, and drops any flanks. The text stays the same.
    pub fn flip(&mut self) {
        let (len, after) = (self.len(), self.symbols.len() - self.own.end as usize);
        self.symbols = self.symbols.strand(true).slice(after, len);
        self.own = 0..len as u32;
        self.masks.mirror(len as u32);
        self.flipped = !self.flipped;
        // What no parent fills in under an unknown letter is zero on either strand.
        for run in &self.masks.unknown {
            self.symbols.fill(run.start as usize, run.len as usize, 0);
        }
    }

    /// The parts of `within` that no unknown letter covers.
    pub fn known(&self, within: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let runs = &self.masks.unknown;
        let mut next = runs.partition_point(|run| run.range().end <= within.start);
        let mut at = within.start;
        std::iter::from_fn(move || {
            while at < within.end {
                let masked = runs
                    .get(next)
                    .map_or(within.end..within.end, |run| run.range());
                let known = at..masked.start.min(within.end);
                (at, next) = (masked.end, next + 1);
                if !known.is_empty() {
                    return Some(known);
                }
            }
            None
        })
    }

    /// Roughly the memory that this takes.
    #[inline]
    pub fn footprint(&self) -> usize {
        let runs = self.masks.unknown.capacity() + self.masks.gaps.capacity();
        size_of::<Self>()
            + self.symbols.bytes().len()
            + runs * size_of::<Run>()
            + self.masks.case_changes.capacity() * 4
            + self.layout.bytes().len()
    }
}

#[cfg(test)]
mod tests {
    use crate::testing;

    #[test]
    fn known_ranges_leave_out_the_masks() {
        let body = testing::body(b"NNACGTACGTRYACGTACGTACGTN");
        assert_eq!(body.known(0..25).collect::<Vec<_>>(), [2..10, 12..24]);
        assert_eq!(body.known(11..14).next(), Some(12..14));
        assert_eq!(body.known(10..12).count(), 0);
    }
}
