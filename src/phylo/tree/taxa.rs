//! The names that leaves stand for.

use crate::phylo::tables::HashMap;

/// A list of distinct names that can be searched.
#[derive(Clone, Debug, Default)]
pub struct Taxa {
    names: Vec<String>,
    indices: HashMap<String, u32>,
}

impl Taxa {
    pub fn new(names: &[impl AsRef<str>]) -> Self {
        let mut taxa = Self::default();
        for name in names {
            taxa.push(name.as_ref());
        }
        taxa
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The index of a name. Programs disagree on whether an underscore is a blank, so a name that
    /// is not known is also tried with the one for the other.
    pub fn find(&self, name: &str) -> Option<usize> {
        self.find_exactly(name)
            .or_else(|| self.find_exactly(&name.replace('_', " ")))
            .or_else(|| self.find_exactly(&name.replace(' ', "_")))
    }

    pub(super) fn find_exactly(&self, name: &str) -> Option<usize> {
        self.indices.get(name).map(|&index| index as usize)
    }

    pub(super) fn push(&mut self, name: &str) -> usize {
        let index = self.names.len();
        self.indices.insert(name.to_owned(), index as u32);
        self.names.push(name.to_owned());
        index
    }
}
