//! Site weights as bit planes, so that a weighted count is a few population counts.

use crate::cpu::{Block, Lanes};

#[derive(Clone, Debug)]
pub struct Weights {
    /// For each block, the planes of its weights' binary digits, lowest first. A block whose
    /// sites all weigh 1 has none.
    digits: Vec<Vec<Block>>,
}

impl Weights {
    pub fn ones(sites: usize) -> Self {
        let digits = vec![Vec::new(); sites.div_ceil(Block::SITES)];
        Self { digits }
    }

    pub fn new(weights: &[u32]) -> Self {
        let digits = weights.chunks(Block::SITES).map(digit_planes).collect();
        Self { digits }
    }

    #[inline]
    pub fn set(&mut self, site: usize, weight: u32) {
        let digits = &mut self.digits[site / Block::SITES];
        if digits.is_empty() {
            digits.push(Block::FULL);
        }
        let needed = (u32::BITS - weight.leading_zeros()) as usize;
        if digits.len() < needed {
            digits.resize(needed, Block::EMPTY);
        }
        for (digit, plane) in digits.iter_mut().enumerate() {
            let (word, bit) = (&mut plane.0[site / 64 % 8], site % 64);
            *word = *word & !(1 << bit) | u64::from(weight >> digit & 1) << bit;
        }
    }

    pub fn blocks(&self) -> usize {
        self.digits.len()
    }

    /// The weight of the `sites` of one block, spread over the lanes.
    #[inline(always)]
    pub fn of<L: Lanes>(&self, block: usize, sites: L) -> L {
        let digits = &self.digits[block];
        if digits.is_empty() {
            return sites.count_ones();
        }
        let mut total = L::splat(0);
        for digit in digits.iter().rev() {
            let count = sites.and(L::load(digit)).count_ones();
            total = total.shift_left(1).add(count);
        }
        total
    }
}

fn digit_planes(weights: &[u32]) -> Vec<Block> {
    if weights.iter().all(|&weight| weight == 1) {
        return Vec::new();
    }
    let heaviest = weights.iter().copied().fold(1, u32::max);
    let mut planes = vec![Block::EMPTY; heaviest.ilog2() as usize + 1];
    for (site, weight) in weights.iter().enumerate() {
        for (digit, plane) in planes.iter_mut().enumerate() {
            plane.0[site / 64] |= u64::from(weight >> digit & 1) << (site % 64);
        }
    }
    planes
}
