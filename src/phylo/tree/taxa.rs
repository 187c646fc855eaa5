//! The names that leaves stand for.

use std::sync::OnceLock;

use crate::phylo::tables::HashMap;

/// A list of distinct names that can be searched.
#[derive(Clone, Debug, Default)]
pub struct Taxa {
    names: Vec<String>,
    indices: HashMap<String, u32>,
    /// What other programs make of the names: first whole, then cut short at a blank.
    rewritten: OnceLock<[HashMap<Vec<u8>, Match>; 2]>,
    /// Whether they come from TNT, which may write a taxon as its place in the matrix, from 0.
    pub may_be_numbers: bool,
}

/// Which taxon a name in another file stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Match {
    Only(usize),
    Several,
    None,
}

impl Match {
    /// The error is what to say of the name.
    pub fn only(self) -> Result<usize, &'static str> {
        match self {
            Self::Only(taxon) => Ok(taxon),
            Self::Several => Err("could be any of several"),
            Self::None => Err("is not one of those expected"),
        }
    }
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

    /// As [`Self::find`], for a name that must be one of these. It may have had its punctuation
    /// replaced, as IQ-TREE and RAxML do, and either it or the taxon's may be cut short at a blank.
    pub fn recognise(&self, name: &str) -> Match {
        let found = self.find(name).map(Match::Only).or_else(|| {
            let (tables, key) = (self.rewritten.get_or_init(|| self.rewrite()), plain(name));
            let first_word = || self.find_exactly(name.split_once(' ')?.0).map(Match::Only);
            let is_alike = |found: &Match| match *found {
                Match::Only(taxon) => differ_by_underscores(name, &self.names[taxon]),
                _ => true,
            };
            let mut found = tables.iter().filter_map(|table| table.get(&key).copied());
            found.find(is_alike).or_else(first_word)
        });
        found.unwrap_or(Match::None)
    }

    /// The taxon that TNT writes as this `number`.
    pub fn numbered(&self, number: &str) -> Match {
        let place = number.parse().ok().filter(|&at| at < self.names.len());
        place.map_or(Match::None, Match::Only)
    }

    pub(super) fn find_exactly(&self, name: &str) -> Option<usize> {
        self.indices.get(name).map(|&index| index as usize)
    }

    pub(super) fn push(&mut self, name: &str) -> usize {
        let index = self.names.len();
        self.indices.insert(name.to_owned(), index as u32);
        self.names.push(name.to_owned());
        self.rewritten.take();
        index
    }

    fn rewrite(&self) -> [HashMap<Vec<u8>, Match>; 2] {
        let mut tables: [HashMap<_, _>; 2] = Default::default();
        for (taxon, name) in self.names.iter().enumerate() {
            let cut = name.match_indices(' ').map(|(end, _)| (1, &name[..end]));
            for (table, form) in cut.chain([(0, &**name)]) {
                let entry = tables[table].entry(plain(form));
                (entry.and_modify(|known| *known = Match::Several)).or_insert(Match::Only(taxon));
            }
        }
        tables
    }
}

/// Whether, as far as both go, one has an underscore or a blank wherever they differ. `CD4+` may
/// have become `CD4_`, but not `CD4*`.
fn differ_by_underscores(a: &str, b: &str) -> bool {
    let is_filler = |byte| matches!(byte, b'_' | b' ');
    (a.bytes().zip(b.bytes())).all(|(a, b)| a == b || is_filler(a) || is_filler(b))
}

/// With an underscore for each byte but letters, digits, `-` and `.`.
fn plain(name: &str) -> Vec<u8> {
    let is_kept = |byte: u8| byte.is_ascii_alphanumeric() || b"-.".contains(&byte);
    Vec::from_iter(
        name.bytes()
            .map(|byte| if is_kept(byte) { byte } else { b'_' }),
    )
}
