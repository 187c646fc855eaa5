//! What a file's commands say about its characters: their weights, their types, and which count.

use super::characters::Alignment;
use crate::phylo::text::excerpt;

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
    /// A step matrix, Dollo and so on, as a message should name it.
    Unsupported(String),
}

impl CharacterType {
    /// From a NEXUS name. Any that is not built in was made by USERTYPE.
    pub fn named(name: &str) -> Self {
        let lower = name.to_ascii_lowercase();
        let is_built_in = ["dollo", "irrev", "strat", "squared", "linear"];
        match lower.as_str() {
            "unord" | "unordered" => Self::Unordered,
            "ord" | "ordered" => Self::Ordered,
            _ if is_built_in.iter().any(|start| lower.starts_with(start)) => {
                Self::Unsupported(format!("the type '{}'", excerpt(name)))
            }
            _ => Self::Unsupported(format!("the step matrix '{}'", excerpt(name))),
        }
    }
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

    /// Also notes what they changed, and warns of the types that cannot be applied. Each message
    /// starts with `prefix`.
    pub fn apply(self, alignment: &mut Alignment, prefix: &str) {
        let mut kinds = self.type_names;
        kinds.push(self.default_type);
        let mut counts = vec![0usize; kinds.len()];
        let (mut excluded, mut weighted, mut ordered) = (0, 0, 0);
        for (site, &number) in self.types.iter().enumerate() {
            let number = (number as usize).min(kinds.len() - 1);
            let weight = if self.excluded[site] {
                0
            } else {
                self.weights[site]
            };
            alignment.weights[site] = weight;
            alignment.ordered[site] = kinds[number] == CharacterType::Ordered;
            counts[number] += usize::from(weight > 0);
            excluded += usize::from(weight == 0);
            weighted += usize::from(weight > 1);
            ordered += usize::from(weight > 0 && alignment.ordered[site]);
        }
        let sites = self.types.len();
        let effects = [
            (excluded, "excludes"),
            (weighted, "weights"),
            (ordered, "orders"),
        ];
        for (count, verb) in effects.into_iter().filter(|effect| effect.0 > 0) {
            let note = format!("{prefix}the file {verb} {count} of its {sites} characters");
            alignment.notes.push(note);
        }
        for (kind, count) in kinds.iter().zip(counts) {
            if let (CharacterType::Unsupported(name), 1..) = (kind, count) {
                alignment.warnings.push(format!(
                    "{prefix}{name} is not supported, so {count} of the {sites} characters count as unordered"
                ));
            }
        }
    }
}
