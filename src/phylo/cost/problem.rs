//! Site patterns packed for the kernels.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::homoplasy::{Character, Homoplasy};
use super::ruler::Ruler;
use crate::fitch::Block;
use crate::phylo::alignment::{FitCurve, Patterns};
use crate::phylo::tree::Tree;

pub struct Problem {
    pub ruler: Ruler,
    /// One a column.
    pub weights: Vec<u32>,
    /// How many of the first columns stand for a constraint. Those must keep their weights.
    pub constraints: usize,
    /// The taxa's rows, one after another.
    pub tips: Vec<Block>,
    pub taxa: usize,
    /// The ruler's weight for a typical step, which sets the scale of differences in length.
    pub step: u64,
    /// Under implied weights, that of a tree before any of its steps are counted.
    pub homoplasy: Option<Homoplasy>,
    /// A tree on some of the taxa, to which random additions add the others.
    pub start: Option<Tree>,
}

/// A pattern in its place in the rows.
struct Column {
    pattern: usize,
    weight: u32,
    /// Equal for the columns of one ordered character under implied weights.
    character: usize,
}

impl Problem {
    /// Patterns of weight 0 are left out.
    pub fn new(patterns: &Patterns) -> Self {
        Self::along(patterns, patterns.implied.as_ref().map(|it| it.curve()))
    }

    /// Has a homoplasy whatever the weights. Without implied weights, its total is the steps beyond
    /// the fewest that the patterns can have.
    pub fn with_homoplasy(patterns: &Patterns) -> Self {
        let curve = patterns.implied.as_ref().map(|it| it.curve());
        Self::along(patterns, Some(curve.unwrap_or_else(FitCurve::straight)))
    }

    fn along(patterns: &Patterns, curve: Option<FitCurve>) -> Self {
        let (observed, mut columns) = (patterns.observed(), columns(patterns));
        columns.retain(|column| column.weight > 0);
        // Blocks whose sites all weigh 1 are the quickest to count.
        columns.sort_by_key(
            |&Column {
                 pattern, weight, ..
             }| {
                let has_matrix = patterns.matrix(pattern).is_some();
                (pattern < observed, has_matrix, Reverse(weight))
            },
        );
        let constraints = columns.partition_point(|column| column.pattern >= observed);
        let weights = Vec::from_iter(columns.iter().map(|column| column.weight));
        let matrices = Vec::from_iter(columns.iter().filter_map(|c| patterns.matrix(c.pattern)));
        let ruler = Ruler::new(patterns.states, &weights, &matrices);
        let pack = |row: &Vec<u32>| ruler.pack(columns.iter().map(|c| row[c.pattern]), &matrices);
        let typical = columns.get((constraints + columns.len()) / 2);
        let step = typical.map_or(1, |column| {
            let cost = patterns.matrix(column.pattern).map(|m| m.typical_cost());
            u64::from(column.weight) * u64::from(cost.unwrap_or(1))
        });
        let homoplasy = curve.map(|curve| {
            Homoplasy::new(curve, characters(patterns, &columns), constraints, &weights)
        });
        Self {
            tips: patterns.rows.iter().flat_map(pack).collect(),
            step: homoplasy.as_ref().map_or(step, |it| it.typical_step(step)),
            ruler,
            weights,
            constraints,
            taxa: patterns.taxa(),
            homoplasy,
            start: None,
        }
    }

    pub fn tip(&self, taxon: usize) -> &[Block] {
        let row_len = self.ruler.row_len();
        &self.tips[taxon * row_len..][..row_len]
    }

    /// The difference in a tree's length that is one unit to the ruler.
    pub fn quantum(&self) -> u64 {
        self.homoplasy.as_ref().map_or(1, Homoplasy::quantum)
    }

    /// What the constraints add to the length of a tree that meets them.
    pub fn imposed_length(&self) -> u64 {
        let weights = self.weights[..self.constraints].iter();
        match self.homoplasy {
            Some(_) => 0,
            None => weights.map(|&weight| u64::from(weight)).sum(),
        }
    }

    /// A measure of the work of swapping once through a tree.
    pub fn sweep_work(&self) -> usize {
        /// What a step costs besides its row, in blocks.
        const OVERHEAD: usize = 8;
        self.taxa * (self.ruler.row_len() + OVERHEAD)
    }

    /// The same columns for other taxa, whose rows are `tips`, and which bring this `homoplasy`.
    pub fn with_tips(&self, taxa: usize, tips: Vec<Block>, homoplasy: Option<Homoplasy>) -> Self {
        Self {
            ruler: self.ruler.clone(),
            weights: self.weights.clone(),
            constraints: self.constraints,
            tips,
            taxa,
            step: self.step,
            homoplasy,
            start: None,
        }
    }
}

/// A column for each pattern. But under implied weights an ordered character needs columns of its
/// own, which it shares only with the characters that have all the same patterns.
fn columns(patterns: &Patterns) -> Vec<Column> {
    let alone = |pattern: usize| Column {
        pattern,
        weight: patterns.weights[pattern],
        character: usize::MAX - pattern,
    };
    let Some(implied) = &patterns.implied else {
        return (0..patterns.weights.len()).map(alone).collect();
    };
    let mut weights: BTreeMap<Vec<u32>, u32> = BTreeMap::new();
    for sources in patterns.sources.chunk_by(|a, b| a.0 == b.0) {
        let own = sources.iter().map(|&(_, pattern)| pattern).collect();
        let weight = weights.entry(own).or_default();
        *weight = weight.saturating_add(implied.site_weights[sources[0].0 as usize]);
    }
    let spread = |(character, (own, weight)): (usize, (Vec<u32>, u32))| {
        own.into_iter().map(move |pattern| Column {
            pattern: pattern as usize,
            weight,
            character,
        })
    };
    let constraints = (patterns.observed()..patterns.weights.len()).map(alone);
    let observed = weights.into_iter().enumerate().flat_map(spread);
    observed.chain(constraints).collect()
}

fn characters(patterns: &Patterns, columns: &[Column]) -> Vec<Character> {
    let mut end = 0;
    let character = |own: &[Column]| {
        let ranges = own.iter().map(|column| patterns.step_range(column.pattern));
        let (fewest_steps, most_steps) = ranges.fold((0, 0), |a, b| (a.0 + b.0, a.1 + b.1));
        end += own.len();
        Character {
            columns: end - own.len()..end,
            fewest_steps,
            most_steps,
        }
    };
    let by_character = columns.chunk_by(|a, b| a.character == b.character);
    by_character.map(character).collect()
}
