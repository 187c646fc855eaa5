//! How well each character fits a tree.

use super::alignment::Alignment;
use super::search::SearchResult;
use super::tree::Tree;
use crate::api::output::Output;
use crate::archive::Result;
use crate::phylo::characters::{CharacterScorer, CharacterSteps};
use crate::phylo::tree;
use crate::text::TableWriter;

/// One character on one tree. No figure is multiplied by its weight. One of weight 0 is not scored,
/// and has no steps.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CharacterFit {
    /// Its number, from 1.
    pub site: u64,
    /// The sequence that it is on, if the reference has several.
    pub sequence: Option<String>,
    /// As the file gives it.
    pub name: Option<String>,
    /// "unordered", "ordered" or "step matrix".
    pub kind: &'static str,
    /// How many times it counts.
    pub weight: u32,
    /// What its changes on this tree cost.
    pub steps: u32,
    /// Its steps on the tree that suits it best.
    pub min_steps: u32,
    /// Its steps on the tree that suits it worst.
    pub max_steps: u32,
    /// `min_steps / steps`. `None` for 0/0.
    pub consistency_index: Option<f64>,
    /// `(max_steps - steps) / (max_steps - min_steps)`. `None` for 0/0.
    pub retention_index: Option<f64>,
    /// Under implied weights, `h / (h + k)`, where `h` is `steps - min_steps`.
    pub weighted_homoplasy: Option<f64>,
}

impl Alignment {
    /// Each character's steps on `tree`, which must have all the taxa.
    pub fn characters(&self, tree: &Tree) -> Result<Vec<CharacterFit>> {
        self.characters_on(&self.whole(tree)?)
    }

    pub(super) fn characters_on(&self, tree: &tree::Tree) -> Result<Vec<CharacterFit>> {
        self.with_characters(|alignment| {
            let ratio =
                |part: u32, whole: u32| (whole > 0).then(|| f64::from(part) / f64::from(whole));
            let fit = |(site, own): (usize, CharacterSteps)| CharacterFit {
                site: self.number_of(site),
                sequence: self.sequence_of(site),
                name: alignment.character_name(site).map(String::from),
                kind: alignment.type_name(site),
                weight: alignment.weights()[site],
                steps: own.steps,
                min_steps: own.fewest,
                max_steps: own.most,
                consistency_index: ratio(own.fewest, own.steps),
                retention_index: ratio(own.most - own.steps, own.most - own.fewest),
                weighted_homoplasy: alignment.concavity().map(|k| own.weighted_homoplasy(k)),
            };
            let steps = CharacterScorer::new(alignment).steps(tree);
            steps.into_iter().enumerate().map(fit).collect()
        })
    }
}

impl SearchResult {
    /// Each character's steps on the first of the best trees, which is never a consensus.
    pub fn characters(&self, alignment: &Alignment) -> Result<Vec<CharacterFit>> {
        let first = &self.trees[0];
        alignment.characters(&first.with_nodes(self.basis.best(first).clone()))
    }
}

/// Writes a row for each character, and finishes the output.
pub(super) fn write_characters(characters: &[CharacterFit], mut out: Output) -> Result<()> {
    let has_names = characters.iter().any(|it| it.name.is_some());
    let has_sequences = characters.iter().any(|it| it.sequence.is_some());
    let is_implied = characters.iter().any(|it| it.weighted_homoplasy.is_some());
    let mut table = TableWriter::new(&mut out);
    let always = "site type weight steps min_steps max_steps consistency_index retention_index";
    let further = [
        (is_implied, "weighted_homoplasy"),
        (has_names, "character"),
        (has_sequences, "sequence"),
    ];
    let further = further
        .into_iter()
        .filter_map(|(has, name)| has.then_some(name));
    table.row_of(always.split(' ').chain(further))?;
    for it in characters {
        let scored = |cell: Option<String>| cell.filter(|_| it.weight > 0).unwrap_or("NA".into());
        let decimal = |value: Option<f64>| scored(value.map(|value| format!("{value:.6}")));
        let mut row = vec![it.site.to_string(), it.kind.into(), it.weight.to_string()];
        row.extend([it.steps, it.min_steps, it.max_steps].map(|n| scored(Some(n.to_string()))));
        row.extend([it.consistency_index, it.retention_index].map(decimal));
        row.extend(is_implied.then(|| decimal(it.weighted_homoplasy)));
        row.extend(has_names.then(|| it.name.clone().unwrap_or_default()));
        row.extend(it.sequence.clone());
        table.row_of(row)?;
    }
    table.finish()?;
    out.finish()
}
