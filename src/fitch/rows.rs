//! Rows of state sets and the arithmetic on them.

use super::routines::{Changes, Combine, Distance, RowRoutine, Unrolled};
use super::weights::Weights;
use crate::cpu::{Block, Kernel, Lanes};

/// The shape of a row and the weights of its sites.
///
/// Every row given to a method has [`Fitch::row_len`] blocks; any further ones are left alone. The sites that pad the last block
/// must hold every state, so that they never count: start rows from [`Fitch::pack`] or
/// [`Block::FULL`].
#[derive(Clone, Debug)]
pub struct Fitch {
    kernel: Kernel,
    states: usize,
    weights: Weights,
}

impl Fitch {
    /// For `sites` sites of weight 1, with 1 to 32 states.
    pub fn new(states: usize, sites: usize) -> Self {
        Self::with_weights(states, Weights::ones(sites))
    }

    /// Counting is quickest with the sites sorted by weight, and stops soonest heaviest first.
    pub fn weighted(states: usize, weights: &[u32]) -> Self {
        Self::with_weights(states, Weights::new(weights))
    }

    fn with_weights(states: usize, weights: Weights) -> Self {
        assert!((1..=32).contains(&states), "a state set is 32 bits");
        Self {
            kernel: Kernel::detect(),
            states,
            weights,
        }
    }

    #[cfg(any(test, feature = "internals"))]
    pub fn with_kernel(self, kernel: Kernel) -> Self {
        Self { kernel, ..self }
    }

    #[inline]
    pub fn set_weight(&mut self, site: usize, weight: u32) {
        self.weights.set(site, weight);
    }

    pub fn states(&self) -> usize {
        self.states
    }

    /// The number of blocks in a row. Site `i` has state `s` if bit `i % 512` is set in block
    /// `i / 512 * states + s`.
    pub fn row_len(&self) -> usize {
        self.weights.blocks() * self.states
    }

    /// A row from each site's set, in which bit `s` stands for state `s`.
    pub fn pack(&self, sets: impl IntoIterator<Item = u32>) -> Vec<Block> {
        let mut row = vec![Block::FULL; self.row_len()];
        let mut sets = sets.into_iter().fuse();
        for planes in row.chunks_exact_mut(self.states) {
            for lane in 0..8 {
                let mut word = [!0; 64];
                word.iter_mut()
                    .zip(&mut sets)
                    .for_each(|(slot, set)| *slot = set);
                for (state, plane) in planes.iter_mut().enumerate() {
                    let bits = word.iter().map(|set| u64::from(set >> state & 1));
                    plane.0[lane] = bits
                        .enumerate()
                        .fold(0, |all, (site, bit)| all | bit << site);
                }
            }
        }
        row
    }

    /// The set of one site.
    pub fn get(&self, row: &[Block], site: usize) -> u32 {
        let planes = &row[site / Block::SITES * self.states..][..self.states];
        let has = |plane: &Block| (plane.0[site / 64 % 8] >> (site % 64) & 1) as u32;
        planes
            .iter()
            .rev()
            .fold(0, |set, plane| set << 1 | has(plane))
    }

    /// Fitch's rule: `parent` gets the intersection of `a` and `b`, or their union where that is
    /// empty. Returns the weight of the unions, which is the number of changes.
    #[inline]
    pub fn combine(&self, a: &[Block], b: &[Block], parent: &mut [Block]) -> u64 {
        self.run(Combine::<true> { a, b, parent })
    }

    /// [`Fitch::combine`] without the count.
    #[inline]
    pub fn merge(&self, a: &[Block], b: &[Block], parent: &mut [Block]) {
        self.run(Combine::<false> { a, b, parent });
    }

    /// The weight of the sites at which `a` and `b` share no state. Gives up, with some value
    /// above `limit`, once it is past that.
    #[inline]
    pub fn distance(&self, a: &[Block], b: &[Block], limit: u64) -> u64 {
        self.run(Distance { a, b, limit })
    }

    /// Visits in order the sites at which `a` and `b` share no state.
    #[inline]
    pub fn for_each_change(&self, a: &[Block], b: &[Block], visit: impl FnMut(usize)) {
        self.run(Changes { a, b, visit });
    }

    /// Hartigan's rule for any number of children: `parent` gets the states that most of them have.
    pub fn majority<'a>(&self, children: impl Iterator<Item = &'a [Block]>, parent: &mut [Block]) {
        // How many children have each state, as one row for each binary digit.
        let mut digits: Vec<Vec<Block>> = Vec::new();
        for (count, child) in (1usize..).zip(children) {
            digits.resize(count.ilog2() as usize + 1, vec![Block::EMPTY; child.len()]);
            for (plane, mut carry) in child.iter().copied().enumerate() {
                for digit in digits.iter_mut().map(|row| &mut row[plane]) {
                    let both = digit.and(carry);
                    (*digit, carry) = (digit.or(carry).without(both), both);
                }
            }
        }
        parent.fill(Block::FULL);
        for digit in digits.iter().rev() {
            let leaders = parent.to_vec();
            self.merge(&leaders, digit, parent);
            Self::intersect(parent, &leaders);
        }
    }

    /// Leaves only the first state of each set.
    pub fn keep_first_state(&self, row: &mut [Block]) {
        for planes in row.chunks_exact_mut(self.states) {
            let mut settled = Block::EMPTY;
            for plane in planes {
                (*plane, settled) = (plane.without(settled), settled.or(*plane));
            }
        }
    }

    /// Leaves in `row` the states that `other` has too, which may be none.
    pub fn intersect(row: &mut [Block], other: &[Block]) {
        for (plane, other) in row.iter_mut().zip(other) {
            *plane = plane.and(*other);
        }
    }

    #[inline]
    pub(super) fn run<R: RowRoutine>(&self, routine: R) -> R::Output {
        let (weights, states) = (&self.weights, self.states);
        match states {
            4 => self.kernel.run(Unrolled::<R, 4> {
                weights,
                states,
                routine,
            }),
            _ => self.kernel.run(Unrolled::<R, 0> {
                weights,
                states,
                routine,
            }),
        }
    }
}
