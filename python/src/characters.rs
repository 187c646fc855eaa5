//! Characters traced on a tree, and drawings.

use pyo3::prelude::*;
use supercoil::phylogeny::{self, Drawing};

use crate::error::Outcome;
use crate::phylogeny::{Reading, TreeSource};
use crate::task;

#[derive(IntoPyObject)]
pub struct CharacterFit {
    site: u64,
    sequence: Option<String>,
    name: Option<String>,
    kind: &'static str,
    weight: u32,
    steps: u32,
    min_steps: u32,
    max_steps: u32,
    consistency_index: Option<f64>,
    retention_index: Option<f64>,
    weighted_homoplasy: Option<f64>,
}

impl From<phylogeny::CharacterFit> for CharacterFit {
    fn from(fit: phylogeny::CharacterFit) -> Self {
        Self {
            site: fit.site,
            sequence: fit.sequence,
            name: fit.name,
            kind: fit.kind,
            weight: fit.weight,
            steps: fit.steps,
            min_steps: fit.min_steps,
            max_steps: fit.max_steps,
            consistency_index: fit.consistency_index,
            retention_index: fit.retention_index,
            weighted_homoplasy: fit.weighted_homoplasy,
        }
    }
}

#[derive(IntoPyObject)]
struct Change {
    node: String,
    site: u64,
    sequence: Option<String>,
    old: char,
    new: char,
    certain: bool,
    unique: bool,
    steps: u32,
    character: Option<String>,
    old_name: Option<String>,
    new_name: Option<String>,
}

#[derive(IntoPyObject)]
pub struct Reconstruction {
    tree: String,
    changes: Vec<Change>,
    characters: Vec<CharacterFit>,
    svg: String,
}

impl Reconstruction {
    pub fn new(found: phylogeny::Reconstruction, characters: Vec<phylogeny::CharacterFit>) -> Self {
        let change = |change: phylogeny::Change| Change {
            node: change.node,
            site: change.site,
            sequence: change.sequence,
            old: change.old,
            new: change.new,
            certain: change.certain,
            unique: change.unique,
            steps: change.steps,
            character: change.character,
            old_name: change.old_name,
            new_name: change.new_name,
        };
        Self {
            tree: found.tree.to_string(),
            svg: (Drawing::default().ladderize(true)).svg_with_synapomorphies(&found),
            changes: found.changes.into_iter().map(change).collect(),
            characters: characters.into_iter().map(Into::into).collect(),
        }
    }
}

#[pyfunction]
pub fn reconstruct(
    py: Python,
    reading: Reading,
    tree: TreeSource,
    outgroup: Vec<String>,
) -> Outcome<Reconstruction> {
    task::run(py, 0, None, move |watch| {
        let (alignment, tree) = (reading.read(watch)?, tree.read_one()?);
        let outgroup = Vec::from_iter(outgroup.iter().map(String::as_str));
        let found = alignment.reconstruct(&tree, &outgroup)?;
        Ok(Reconstruction::new(found, alignment.characters(&tree)?))
    })
}

#[pyfunction]
pub fn weighted_homoplasy(py: Python, reading: Reading, tree: TreeSource) -> Outcome<Option<f64>> {
    task::run(py, 0, None, |watch| {
        Ok(reading.read(watch)?.weighted_homoplasy(&tree.read_one()?)?)
    })
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Style {
    outgroup: Vec<String>,
    cladogram: bool,
    ladderize: bool,
    circular: bool,
    node_labels: bool,
}

#[pyfunction]
pub fn draw(py: Python, tree: TreeSource, style: Style) -> Outcome<String> {
    task::run(py, 0, None, move |_| {
        let mut tree = tree.read_one()?;
        if !style.outgroup.is_empty() {
            tree = tree.rooted_on(&style.outgroup)?;
        }
        let drawing = (Drawing::default().cladogram(style.cladogram))
            .ladderize(style.ladderize)
            .circular(style.circular)
            .node_labels(style.node_labels);
        Ok(drawing.svg(&tree))
    })
}
