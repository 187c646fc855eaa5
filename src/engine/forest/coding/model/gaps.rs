//! Codes the length of an alignment gap.

use crate::codec::entropy::{Coder, Mixer, NumberModel, magnitude};
use crate::engine::forest::coding::channel::{GAP_GROUP, GapPrior};
use crate::record::varint::{unzigzag, zigzag};
use crate::record::{PIECE, mix};

const COLUMNS: usize = 1 << 16;

/// A column that has been used less often than this is rare. A stretch of rare columns is asked about
/// as a whole if it is long enough.
const RARE: u8 = 4;
const SHORTEST_STRETCH: u32 = 4;
const LONGEST_STRETCH: usize = 256;

pub struct GapModel {
    mixer: Mixer<4>,
    numbers: [NumberModel; 2],
    /// How often each column has held a symbol, up to 255.
    used: Vec<u8>,
    /// Whether each of the last gaps was unexpected.
    history: usize,
}

impl Default for GapModel {
    fn default() -> Self {
        Self {
            mixer: Mixer::new(1 << 18, 6, 24, 255),
            numbers: Default::default(),
            used: vec![0; COLUMNS],
            history: 0,
        }
    }
}

fn hashed(kind: u64, column: u32, detail: u32) -> usize {
    (mix(kind << 60 | u64::from(column) << 28 | u64::from(detail)) >> 40) as usize
}

impl GapModel {
    /// `skips` is whether a dense gap may pass a stretch of rare columns in one step.
    #[inline]
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        prior: GapPrior,
        skips: bool,
        truth: u32,
    ) -> u32 {
        let hit = prior
            .expected
            .filter(|&expected| self.is_expected(coder, prior, expected, truth == expected));
        self.history = (self.history * 2 + usize::from(hit.is_none())) % 64;
        let gap = hit.unwrap_or_else(|| match (prior.dense, prior.expected) {
            (true, _) => self.walk(coder, prior, skips, truth),
            (false, None) => self.numbers[0].code(coder, truth),
            (false, Some(expected)) => {
                let step = self.numbers[1]
                    .code(coder, zigzag(i64::from(truth) - i64::from(expected)) as u32);
                (i64::from(expected) + unzigzag(step.into())) as u32
            }
        });
        let used = &mut self.used[prior.column.wrapping_add(gap) as usize % COLUMNS];
        *used = used.saturating_add(1);
        gap
    }

    /// Codes whether symbols are in the `columns`, which are not none, all at once.
    #[inline]
    pub fn code_group(&mut self, coder: &mut impl Coder, columns: &[u32], truth: bool) -> bool {
        let (first, last) = (columns[0], columns[columns.len() - 1]);
        let rarest = columns
            .iter()
            .map(|&column| self.used[column as usize % COLUMNS])
            .min();
        let rarest = magnitude(rarest.unwrap_or(0).into(), 7);
        let slots = [
            1024 + (self.history * 8 + rarest) * 8 + magnitude(columns.len(), 7),
            hashed(6, first / GAP_GROUP, 0),
            hashed(7, first, (last - first) * 256 + columns.len() as u32),
            hashed(
                8,
                first / GAP_GROUP,
                (rarest * 2 + usize::from(self.history > 0)) as u32,
            ),
        ];
        if !self.mixer.code(coder, slots, [4], truth) {
            return false;
        }
        self.history = (self.history << columns.len().min(6)) % 64;
        for &column in columns {
            let used = &mut self.used[column as usize % COLUMNS];
            *used = used.saturating_add(1);
        }
        true
    }

    /// A context from how often a column has been used.
    fn popularity(&self, column: u32) -> usize {
        (u32::from(self.used[column as usize % COLUMNS]) * 2 + 1)
            .ilog2()
            .div_ceil(2) as usize
    }

    #[inline]
    fn is_expected(
        &mut self,
        coder: &mut impl Coder,
        prior: GapPrior,
        expected: u32,
        truth: bool,
    ) -> bool {
        let target = prior.column + expected;
        let kind = usize::from(prior.as_parent) + 2 * usize::from(expected > 0);
        let here = hashed(1, target, expected.min(1 << 20));
        let settled = self.mixer.bit(here);
        if self.history == 0 && settled.count() > 30 && settled.chance() > 65_200 {
            return self.mixer.code_unmixed(coder, here, truth);
        }
        let slots = [
            self.history * 4 + kind,
            256 + (self.popularity(target) * 5 + self.popularity(prior.column)) * 8
                + kind * 2
                + self.history % 2,
            here,
            hashed(2, target, (self.history % 8 * 4 + kind) as u32),
        ];
        self.mixer
            .code(coder, slots, [usize::from(prior.as_parent)], truth)
    }

    /// How many columns from `column` on are rarely used, up to the end of their aligned range.
    fn rare_stretch(&self, column: u32) -> u32 {
        let start = column as usize % COLUMNS;
        let used = self.used[start..=start | (LONGEST_STRETCH - 1)].iter();
        used.take_while(|&&count| count < RARE).count() as u32
    }

    /// Asks of each column in turn whether the symbol is there.
    fn walk(&mut self, coder: &mut impl Coder, prior: GapPrior, skips: bool, truth: u32) -> u32 {
        let aim = (prior.expected).map_or(0, |expected| (prior.column + expected) % (1 << 20) + 1);
        let (mut passed, mut next) = (0, 0);
        // Columns before this gap are asked about singly.
        let mut singly = if skips { 0 } else { u32::MAX };
        while next <= PIECE as u32 && !coder.is_exhausted() {
            let (gap, column) = (next, prior.column + next);
            next += 1;
            if Some(gap) == prior.expected {
                continue;
            }
            let side = prior
                .expected
                .map_or(0, |expected| 1 + usize::from(gap > expected));
            if gap >= singly {
                let len = self.rare_stretch(column);
                singly = gap + len;
                let slots = [
                    8192 + (magnitude(len as usize, 7) * 3 + side) * 4 + passed.min(3),
                    hashed(9, column, side as u32),
                    hashed(10, column, gap),
                    hashed(11, column, aim),
                ];
                if len >= SHORTEST_STRETCH && !self.mixer.code(coder, slots, [5], truth < singly) {
                    next = singly;
                    continue;
                }
            }
            let popularity = self.popularity(column);
            let slots = [
                512 + ((popularity * 3 + side) * 4 + passed.min(3)) * 2 + usize::from(gap == 0),
                hashed(3, column, side as u32),
                hashed(4, column, gap),
                hashed(5, column, aim),
            ];
            if self.mixer.code(
                coder,
                slots,
                [2 + usize::from(popularity > 0)],
                gap == truth,
            ) {
                return gap;
            }
            passed += usize::from(popularity > 1);
        }
        u32::MAX
    }
}
