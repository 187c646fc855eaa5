//! Edit distances between a whole gene and parts of a text, 64 letters of the gene at a time.
//!
//! This is Myers' bit-vector algorithm (1999). Only the blocks of rows are computed that can lie on
//! an alignment with few enough edits.

use crate::locate::letters::{SymbolSet, symbols_in};

/// One column of 64 rows of the table, as the differences between neighbouring rows.
#[derive(Clone, Copy)]
struct Block {
    rises: u64,
    falls: u64,
    /// The value in its last row.
    edits: usize,
}

impl Block {
    /// Each of its `rows` has one more edit than the row above, starting from `above`.
    fn below(above: usize, rows: usize) -> Self {
        Self {
            rises: u64::MAX,
            falls: 0,
            edits: above + rows,
        }
    }

    /// Moves to the next column, in which the rows in `matches` match. `carry` says whether the row
    /// above rises or falls there, and the same is returned for the last of the `rows`.
    #[inline(always)]
    fn advance(&mut self, matches: u64, carry: [u64; 2], rows: usize) -> [u64; 2] {
        let (vertical, matches) = (matches | self.falls, matches | carry[1]);
        let horizontal = ((matches & self.rises).wrapping_add(self.rises) ^ self.rises) | matches;
        let (rises, falls) = (
            self.falls | !(horizontal | self.rises),
            self.rises & horizontal,
        );
        let out = [rises >> (rows - 1) & 1, falls >> (rows - 1) & 1];
        self.edits = self.edits + out[0] as usize - out[1] as usize;
        let (rises, falls) = (rises << 1 | carry[0], falls << 1 | carry[1]);
        (self.rises, self.falls) = (falls | !(vertical | rises), rises & vertical);
        out
    }
}

pub struct Profile {
    len: usize,
    /// For each symbol, and each block of the gene, the letters that it matches.
    matches: Vec<u64>,
}

impl Profile {
    pub fn new<'a>(gene: impl ExactSizeIterator<Item = &'a SymbolSet>) -> Self {
        let (len, count) = (gene.len(), gene.len().div_ceil(64));
        let mut matches = vec![0; SymbolSet::BITS as usize * count];
        for (row, &set) in gene.enumerate() {
            symbols_in(set)
                .for_each(|symbol| matches[symbol * count + row / 64] |= 1 << (row % 64));
        }
        Self { len, matches }
    }

    /// Each end in `text` of an alignment with at most `most` edits, after the fewest edits that it
    /// takes. If the alignment `is_anchored`, it starts where the text does.
    pub fn ends<'a>(
        &self,
        text: impl ExactSizeIterator<Item = &'a u8>,
        most: usize,
        is_anchored: bool,
    ) -> Vec<(usize, usize)> {
        let (count, text_len, mut ends) = (self.len.div_ceil(64), text.len(), Vec::new());
        let rows = |block: usize| (self.len - 64 * block).min(64);
        let mut blocks =
            Vec::from_iter((0..count).map(|block| Block::below(64 * block, rows(block))));
        let mut last = (most / 64).min(count - 1);
        for (&symbol, end) in text.zip(1..) {
            // From a higher row, the rest of the gene would not fit in the rest of the text.
            let first = (self.len + end).saturating_sub(text_len + most + 2) / 64;
            if first > last {
                break;
            }
            let matches = &self.matches[usize::from(symbol) * count..][..count];
            let mut carry = [u64::from(is_anchored || first > 0), 0];
            let before = blocks[last].edits;
            for (block, &matches) in blocks[first..last].iter_mut().zip(&matches[first..]) {
                carry = block.advance(matches, carry, 64);
            }
            carry = blocks[last].advance(matches[last], carry, rows(last));
            if last + 1 < count && before <= most {
                last += 1;
                blocks[last] = Block::below(before, rows(last));
                blocks[last].advance(matches[last], carry, rows(last));
            }
            while last > first && blocks[last].edits >= most + 64 {
                last -= 1;
            }
            if last + 1 == count && blocks[last].edits <= most {
                ends.push((blocks[last].edits, end));
            }
        }
        ends
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::locate::tests::{edit_distances, edited};
    use crate::testing;

    #[test]
    fn the_band_has_every_end_that_the_whole_table_has() {
        let mut total = 0;
        for seed in 0..150 {
            let rng = &mut testing::rng(seed);
            let len = [8, 63, 64, 65, 128, 200, 330][seed as usize % 7];
            let (gene, most) = (testing::bases(rng, len), rng.random_range(0..=len * 2 / 5));
            let (is_anchored, edits) = (seed % 2 == 0, rng.random_range(0..=most + 1));
            let [before, after] =
                [if is_anchored { 2 } else { 90 }, 90].map(|it| rng.random_range(0..it));
            let text = [
                testing::bases(rng, before),
                edited(rng, &gene, edits),
                testing::bases(rng, after),
            ]
            .concat();
            let all = edit_distances(&gene, &text, is_anchored)
                .into_iter()
                .zip(0..)
                .skip(1);
            let expected = Vec::from_iter(all.filter(|&(edits, _)| edits <= most));
            let sets = Vec::from_iter(gene.iter().map(|letter| 1 << (letter & 31)));
            let symbols = Vec::from_iter(text.iter().map(|letter| letter & 31));
            let ends = Profile::new(sets.iter()).ends(symbols.iter(), most, is_anchored);
            assert_eq!(ends, expected, "seed {seed}");
            total += ends.len();
        }
        assert!(total > 1000);
    }
}
