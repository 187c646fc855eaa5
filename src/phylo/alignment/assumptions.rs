//! What a file's commands say about its characters: their weights, their types, and which count.

use std::sync::Arc;

use super::characters::Alignment;
use super::error::{AlignmentError, Result};
use super::step_matrix::StepMatrix;

/// In place of an index into [`Assumptions::type_names`].
const DEFAULT_TYPE: u32 = u32::MAX;

pub struct Assumptions {
    pub weights: Vec<u32>,
    pub excluded: Vec<bool>,
    /// The type of the characters that were given none.
    pub default_type: CharacterType,
    types: Vec<u32>,
    type_names: Vec<CharacterType>,
}

#[derive(Clone, PartialEq)]
pub enum CharacterType {
    Unordered,
    Ordered,
    /// With the line that defines it.
    Matrix(Arc<StepMatrix>, usize),
    /// The line and the cause with which to refuse the file, if a character of this type counts.
    Unsupported(usize, String),
}

impl Assumptions {
    pub fn new(sites: usize) -> Self {
        Self {
            weights: vec![1; sites],
            excluded: vec![false; sites],
            default_type: CharacterType::Unordered,
            types: vec![DEFAULT_TYPE; sites],
            type_names: Vec::new(),
        }
    }

    pub fn set_type(&mut self, sites: &[usize], kind: CharacterType) {
        let known = self.type_names.iter().position(|known| *known == kind);
        let number = known.unwrap_or_else(|| {
            self.type_names.push(kind);
            self.type_names.len() - 1
        });
        (sites.iter()).for_each(|&site| self.types[site] = number as u32);
    }

    pub fn clear_types(&mut self) {
        self.types.fill(DEFAULT_TYPE);
    }

    /// Also notes what they changed, in messages that start with `prefix`. It must be settled by now
    /// what a gap is.
    pub fn apply(self, alignment: &mut Alignment, prefix: &str) -> Result<()> {
        let (mut excluded, mut weighted, mut ordered) = (0, 0, 0);
        for (site, &number) in self.types.iter().enumerate() {
            let kind = (self.type_names.get(number as usize)).unwrap_or(&self.default_type);
            let weight = self.weights[site] * u32::from(!self.excluded[site]);
            alignment.weights[site] = weight;
            alignment.ordered[site] = *kind == CharacterType::Ordered;
            let objection = match kind {
                CharacterType::Unordered | CharacterType::Ordered => None,
                CharacterType::Unsupported(line, cause) => Some((*line, cause.clone())),
                CharacterType::Matrix(matrix, line) => {
                    let lacked = alignment.set_matrix(site, matrix).err();
                    let number = site + 1;
                    let cause = |letter| {
                        format!("the step matrix lacks the state '{letter}' of character {number}")
                    };
                    lacked.map(|letter| (*line, cause(letter)))
                }
            };
            match objection {
                Some((line, cause)) if weight > 0 => return Err(AlignmentError::at(line, cause)),
                Some(objection) => alignment.unscorable.push((site, objection)),
                None => {}
            }
            excluded += usize::from(weight == 0);
            weighted += usize::from(weight > 1);
            ordered += usize::from(weight > 0 && alignment.ordered[site]);
        }
        let sites = self.types.len();
        let effects = [
            (excluded, "excludes"),
            (weighted, "weights"),
            (ordered, "orders"),
            (alignment.matrices.len(), "gives step matrices to"),
        ];
        for (count, verb) in effects.into_iter().filter(|effect| effect.0 > 0) {
            let note = format!("{prefix}the file {verb} {count} of its {sites} characters");
            alignment.notes.push(note.into());
        }
        Ok(())
    }
}
