//! Codes a protein's literals in one step each, by how often each residue has followed the last.
//! Longer contexts gain under 1% on proteins, and take ten times as long.

use std::ops::Range;

use crate::codec::entropy::Coder;
use crate::cpu::octets::count_up_to;
use crate::cpu::vectorized;
use crate::record::Packed;

const SYMBOLS: usize = 32;
/// What a residue adds to its count, and the total at which a context's counts are halved.
const STEP: i16 = 4;
const MOST_TOTAL: i16 = 1 << 14;

/// A window on these is what a residue adds to each sum.
static STEPS: [[i16; SYMBOLS]; 2] = [[0; SYMBOLS], [STEP; SYMBOLS]];

pub struct ResidueModel {
    /// For each context and residue, the sum of the counts up to and including that residue's.
    sums: [[i16; SYMBOLS]; SYMBOLS],
}

impl Default for ResidueModel {
    fn default() -> Self {
        let sums = [std::array::from_fn(|symbol| 2 * symbol as i16 + 2); SYMBOLS];
        Self { sums }
    }
}

impl ResidueModel {
    /// Writes the `range` of `symbols`, which follows the residue `last`.
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        mut last: u8,
        (symbols, truth): (&mut Packed, &Packed),
        range: Range<usize>,
    ) {
        let truth = if C::READS {
            &[]
        } else {
            &truth.bytes()[range.clone()]
        };
        let symbols = &mut symbols.bytes_mut()[range];
        vectorized(
            #[inline(always)]
            move || {
                for (at, symbol) in symbols.iter_mut().enumerate() {
                    last = self.residue(coder, last, if C::READS { 0 } else { truth[at] });
                    *symbol = last;
                    if coder.is_exhausted() {
                        return;
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn residue<C: Coder>(&mut self, coder: &mut C, last: u8, truth: u8) -> u8 {
        let sums = &mut self.sums[usize::from(last) % SYMBOLS];
        let share = coder.divide(sums[SYMBOLS - 1] as u32) as i16;
        let symbol = match C::READS {
            true => count_up_to(sums, share),
            false => truth.into(),
        } % SYMBOLS;
        let before = sums[symbol.wrapping_sub(1) % SYMBOLS] * i16::from(symbol > 0);
        coder.narrow(before as u32, (sums[symbol] - before) as u32);
        let steps = &STEPS.as_flattened()[SYMBOLS - symbol..][..SYMBOLS];
        (sums.iter_mut().zip(steps)).for_each(|(sum, step)| *sum += step);
        if sums[SYMBOLS - 1] >= MOST_TOTAL {
            // Adding each one's rank keeps every count above zero.
            (sums.iter_mut().zip(1..)).for_each(|(sum, rank)| *sum = *sum / 2 + rank);
        }
        symbol as u8
    }
}
