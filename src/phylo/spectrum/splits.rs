//! A weight for every possible split.

/// A split, as the bits of the taxa on the side that lacks the last taxon.
pub type Split = usize;

/// For every split, an estimate of its edge's length in changes a site. On data that fit a tree,
/// the other splits get 0; on real data they get small values of either sign.
pub struct Spectrum {
    pub(super) taxa: usize,
    pub(super) weights: Vec<f64>,
}

impl Spectrum {
    pub(super) fn new(taxa: usize, mut weights: Vec<f64>) -> Self {
        weights[0] = 0.0;
        let rounding_error = 1e-12 * weights.iter().fold(0.0, |most, w| w.abs().max(most));
        for weight in weights.iter_mut().filter(|w| w.abs() <= rounding_error) {
            *weight = 0.0;
        }
        Self { taxa, weights }
    }

    /// Every split with a weight above zero.
    pub(super) fn positive(&self) -> impl Iterator<Item = (Split, f64)> + '_ {
        self.weights
            .iter()
            .copied()
            .enumerate()
            .filter(|&(_, weight)| weight > 0.0)
    }

    /// Whether one taxon stands alone, as at a leaf's edge.
    pub(super) fn is_external(&self, split: Split) -> bool {
        split.is_power_of_two() || split == self.weights.len() - 1
    }

    /// The split between the taxa whose bits are set and the others.
    pub(super) fn split_of(&self, side: usize) -> Split {
        let all = 2 * self.weights.len() - 1;
        side.min(side ^ all)
    }
}
