//! Codes a protein's literals in one step each, by how often each residue has followed the last.
//! Longer contexts gain under 1% on proteins, and take ten times as long.

use crate::codec::entropy::Coder;

const SYMBOLS: usize = 32;
/// What a residue adds to its count, and the total at which a context's counts are halved.
const STEP: u16 = 4;
const MOST_TOTAL: u16 = 1 << 14;

pub struct ResidueModel {
    /// For each context and residue, the sum of the counts up to and including that residue's.
    sums: [[u16; SYMBOLS]; SYMBOLS],
}

impl Default for ResidueModel {
    fn default() -> Self {
        let sums = [std::array::from_fn(|symbol| 2 * symbol as u16 + 2); SYMBOLS];
        Self { sums }
    }
}

impl ResidueModel {
    #[inline(always)]
    pub fn code<C: Coder>(&mut self, coder: &mut C, last: u8, truth: u8) -> u8 {
        let sums = &mut self.sums[usize::from(last) % SYMBOLS];
        let share = coder.divide(sums[SYMBOLS - 1].into()) as u16;
        let symbol = match C::READS {
            true => sums.iter().map(|&sum| u16::from(sum <= share)).sum(),
            false => u16::from(truth),
        };
        let own = usize::from(symbol) % SYMBOLS;
        let before = own.checked_sub(1).map_or(0, |before| sums[before]);
        coder.narrow(before.into(), (sums[own] - before).into());
        for (sum, other) in sums.iter_mut().zip(0..SYMBOLS as u16) {
            *sum += if other >= symbol { STEP } else { 0 };
        }
        if sums[SYMBOLS - 1] >= MOST_TOTAL {
            // Adding each one's rank keeps every count above zero.
            (sums.iter_mut().zip(1..)).for_each(|(sum, rank)| *sum = *sum / 2 + rank);
        }
        symbol as u8
    }
}
