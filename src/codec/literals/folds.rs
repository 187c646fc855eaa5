//! Predicts a base from the hairpin that the bases before it may be closing: a local alignment of
//! the sequence with its own reverse complement, kept up a base at a time.

use crate::record::Packed;

/// How far back the other arm may be.
const REACH: usize = 128;
/// Stands before the first base.
const NOTHING: u8 = 8;

/// A stem's score rises with each pair, and stays as it is where G faces U.
const PAIR: u8 = 4;
const MISMATCH: u8 = 6;
const BULGE: u8 = 11;
const MOST_SCORE: u8 = 60;

pub struct Folds {
    /// The latest first.
    bases: [u8; REACH],
    /// The best score of a stem in which the next base would face each of `bases`.
    scores: [u8; REACH],
}

/// The best stem that the next base could extend.
#[derive(Clone, Copy, Default)]
pub struct Stem {
    /// The base on the other arm.
    pub facing: usize,
    /// Below 16 each: its score, and its lead over any stem that faces another base.
    pub strength: usize,
    pub lead: usize,
}

impl Folds {
    /// As after the bases that lead up to `at`.
    pub fn before(symbols: &Packed, at: usize) -> Self {
        let mut folds = Self {
            bases: [NOTHING; REACH],
            scores: [0; REACH],
        };
        (at.saturating_sub(REACH)..at).for_each(|at| folds.learn(symbols.get(at)));
        folds
    }

    #[inline(always)]
    pub fn predict(&self) -> Stem {
        let mut ranked = [0; 4];
        for (ranked, base) in ranked.iter_mut().zip(0..) {
            let mut top = 0;
            for (&other, &score) in self.bases.iter().zip(&self.scores) {
                // A mask, because a choice here keeps the loop from being vectorised.
                top = top.max(score & u8::from(other == base).wrapping_neg());
            }
            *ranked = usize::from(top) * 4 + usize::from(base);
        }
        ranked.sort_unstable();
        let [.., second, best] = ranked;
        Stem {
            facing: best % 4,
            strength: best / 4 / 6,
            lead: ((best / 4 - second / 4) / 2).min(15),
        }
    }

    #[inline(always)]
    pub fn learn(&mut self, base: u8) {
        let (pair, wobble) = (base ^ 2, if base >= 2 { base ^ 1 } else { NOTHING + 1 });
        let mut faced = [0_u8; REACH + 4];
        for ((faced, &other), &score) in faced[4..].iter_mut().zip(&self.bases).zip(&self.scores) {
            let gain = if other == pair { PAIR + MISMATCH } else { 0 };
            let gain = if other == wobble { MISMATCH } else { gain };
            *faced = (score + gain).saturating_sub(MISMATCH).min(MOST_SCORE);
        }
        // The next pair lies two further back, or after a bulge one or three.
        let bulged = faced[1..].iter().zip(&faced[3..]).map(|(&a, &b)| a.max(b));
        for ((score, &stacked), bulged) in self.scores.iter_mut().zip(&faced[2..]).zip(bulged) {
            *score = stacked.max(bulged.saturating_sub(BULGE));
        }
        self.bases.copy_within(..REACH - 1, 1);
        self.bases[0] = base;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    #[test]
    fn the_second_arm_of_a_hairpin_is_predicted_past_a_bulge() {
        let (arm, rest) = ("GATCCAGTTACGGCATTCAAGCTAC", "GTAGCTTGAATGCACGTAACTGGATC");
        let symbols = testing::body(format!("{arm}AAAA{rest}").as_bytes()).symbols;
        for at in symbols.len() - 5..symbols.len() {
            let stem = Folds::before(&symbols, at).predict();
            assert_eq!(stem.facing, usize::from(symbols.get(at) ^ 2));
            assert!(stem.strength >= 8);
        }
    }
}
