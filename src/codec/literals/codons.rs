//! Follows the reading frame of coding DNA. Six frames compete to predict each base, and the leader
//! alone learns from it, so that the places in a codon on each strand come to differ by themselves.

/// Three places in a codon, on each strand.
const PLACES: usize = 6;
/// Of two bases.
const CONTEXTS: usize = 16;

pub struct Codons {
    /// For each place and context, the chance of each base in 65,536.
    chances: [[[u16; 4]; CONTEXTS]; PLACES],
    /// How well the frame that has the next base in each place has done of late.
    scores: [u32; PLACES],
}

impl Default for Codons {
    fn default() -> Self {
        Self {
            chances: [[[1 << 14; 4]; CONTEXTS]; PLACES],
            scores: [0; PLACES],
        }
    }
}

impl Codons {
    /// The likeliest place of the next base, and below 8 how far it leads.
    #[inline]
    pub fn predict(&self) -> (usize, usize) {
        let (mut best, mut second) = (0, 0);
        for (place, &score) in self.scores.iter().enumerate() {
            let ranked = score as usize * 8 + place;
            (best, second) = (best.max(ranked), second.max(best.min(ranked)));
        }
        (best % 8, ((best / 8 - second / 8) >> 14).min(7))
    }

    /// `leader` is the place that was predicted.
    #[inline]
    pub fn learn(&mut self, leader: usize, history: u64, base: u8) {
        let (context, base) = (history as usize % CONTEXTS, usize::from(base % 4));
        for (place, score) in self.scores.into_iter().enumerate() {
            let chance = u32::from(self.chances[place][context][base]);
            // Concave, as a logarithm is.
            let merit = chance - ((chance * chance) >> 16);
            self.scores[place / 3 * 3 + (place + 1) % 3] = score - (score >> 6) + merit;
        }
        for (other, chance) in self.chances[leader][context].iter_mut().enumerate() {
            *chance = (*chance - (*chance >> 7)).saturating_add(u16::from(other == base) << 9);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn the_leader_keeps_step_with_biased_codons() {
        let (mut codons, rng) = (Codons::default(), &mut crate::testing::rng(1));
        let (mut history, mut counts) = (0, [[0; PLACES]; 3]);
        for at in 0..30_000 {
            let is_free = rng.random_range(0..10) < 8;
            let base = if is_free {
                rng.random_range(0..4)
            } else {
                (at % 3) as u8
            };
            let (leader, _) = codons.predict();
            counts[at % 3][leader] += usize::from(at >= 27_000);
            codons.learn(leader, history, base);
            history = history << 2 | u64::from(base);
        }
        let leaders = counts.map(|own| (0..PLACES).max_by_key(|&place| own[place]).unwrap());
        assert!((0..3).all(|at| counts[at][leaders[at]] > 700), "{counts:?}");
        assert_eq!(leaders.map(|place| (place + 1) % 3)[0], leaders[1] % 3);
    }
}
