//! How well each character fits a tree.

use super::alignment::{Alignment, Patterns};
use super::score::Scorer;
use super::tree::Tree;

/// A character's steps on a tree, and on the trees that suit it best and worst. None is weighted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CharacterSteps {
    pub steps: u32,
    pub fewest: u32,
    pub most: u32,
}

impl CharacterSteps {
    /// Goloboff's distortion: `h / (h + k)`, where `h` is the steps beyond the fewest.
    pub fn weighted_homoplasy(self, concavity: f64) -> f64 {
        let extra = f64::from(self.steps - self.fewest);
        extra / (extra + concavity)
    }
}

/// Measures any number of trees.
pub struct CharacterScorer<'a> {
    alignment: &'a Alignment,
    pub patterns: Patterns,
    pub scorer: Scorer,
    /// The fewest and the most steps of each pattern.
    ranges: Vec<(u32, u32)>,
}

impl<'a> CharacterScorer<'a> {
    pub fn new(alignment: &'a Alignment) -> Self {
        let patterns = alignment.all_patterns();
        Self {
            alignment,
            scorer: Scorer::new(&patterns),
            ranges: Vec::from_iter((0..patterns.weights.len()).map(|at| patterns.step_range(at))),
            patterns,
        }
    }

    /// One a site. A site of weight 0 has no steps.
    pub fn steps(&self, tree: &Tree) -> Vec<CharacterSteps> {
        let steps = self.scorer.steps(tree);
        let mut sites = vec![CharacterSteps::default(); self.alignment.sites()];
        for &(site, pattern) in &self.patterns.sources {
            let (site, (fewest, most)) = (&mut sites[site as usize], self.ranges[pattern as usize]);
            site.steps += steps[pattern as usize];
            site.fewest += fewest;
            site.most += most;
        }
        sites
    }

    /// The sum over the characters, each by its weight, if implied weights are in force.
    pub fn weighted_homoplasy(&self, tree: &Tree) -> Option<f64> {
        let concavity = self.alignment.concavity()?;
        let sites = self.steps(tree).into_iter().zip(self.alignment.weights());
        let costs =
            sites.map(|(own, &weight)| f64::from(weight) * own.weighted_homoplasy(concavity));
        // Equal sums should look equal, in whichever order their terms came.
        Some((costs.sum::<f64>() * 1e9).round() / 1e9)
    }
}
