//! Corrected parsimony: the spectrum as weighted two-state characters, for the exact search.

use super::modes::greedy_mode_find;
use super::splits::{Spectrum, Split};
use crate::phylo::alignment::Patterns;

/// A spectrum's positive weights as whole numbers.
pub struct Characters {
    pub patterns: Patterns,
    /// The changes a site that one step stands for.
    pub unit: f64,
}

impl Spectrum {
    /// Shares about `total` steps among the splits, as the mode of the multinomial distribution
    /// whose chances are their weights.
    pub fn characters(&self, total: u32) -> Characters {
        let (splits, weights): (Vec<Split>, Vec<f64>) = self.positive().unzip();
        let mut patterns = Patterns {
            states: 2,
            rows: vec![Vec::new(); self.taxa],
            ..Patterns::default()
        };
        if splits.is_empty() {
            return Characters {
                patterns,
                unit: 0.0,
            };
        }
        let mut modes = greedy_mode_find(&weights, total);
        // Any one of several modes would favour some equal splits over others, and so lose trees
        // that tie. They go up or stay together instead.
        if 2 * modes.extra > modes.tied.len() {
            modes.tied.iter().for_each(|&split| modes.base[split] += 1);
        }
        for (split, count) in splits.into_iter().zip(modes.base) {
            if self.is_external(split) {
                patterns.fixed_length += u64::from(count);
            } else if count > 0 {
                patterns.weights.push(count);
                for (taxon, row) in patterns.rows.iter_mut().enumerate() {
                    row.push(1 << (split >> taxon & 1));
                }
            }
        }
        let unit = weights.iter().sum::<f64>() / f64::from(total);
        Characters { patterns, unit }
    }
}
