//! Alignments: their file formats, their site weights, and the site patterns that searches score.

mod clustal;
mod error;
mod fasta;
mod matrix;
mod nexus;
mod patterns;
mod phylip;
mod site;
mod states;
#[cfg(test)]
mod tests;
mod weights;

use std::collections::HashMap;

pub use error::AlignmentError;
pub use patterns::Patterns;
pub use site::simplify;
pub use states::{DataType, Gaps, StateSet};

use super::text;
use states::Alphabet;

type Result<T> = std::result::Result<T, AlignmentError>;

/// How to interpret an alignment's letters.
#[derive(Clone, Copy, Debug, Default)]
pub struct ReadOptions {
    /// `None` takes the type that the file declares, or else guesses it from the letters.
    pub data_type: Option<DataType>,
    pub gaps: Gaps,
}

/// At least one taxon and one site. Names are distinct.
#[derive(Clone, Debug)]
pub struct Alignment {
    names: Vec<String>,
    rows: Vec<Vec<u8>>,
    weights: Vec<u32>,
    data_type: DataType,
    alphabet: Alphabet,
    notes: Vec<String>,
}

impl Alignment {
    /// Reads FASTA, PHYLIP, NEXUS or Clustal, telling them apart by their content.
    pub fn read(bytes: &[u8], options: ReadOptions) -> Result<Self> {
        let text = text::decode(bytes);
        read_matrix(&text)?.into_alignment(options)
    }

    /// What the reader decided that the user may not expect.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    pub fn taxa(&self) -> usize {
        self.names.len()
    }

    pub fn sites(&self) -> usize {
        self.weights.len()
    }

    pub fn data_type(&self) -> DataType {
        self.data_type
    }

    /// 4 or 20, and one more when gaps are a state.
    pub fn states(&self) -> usize {
        self.alphabet.states
    }

    /// One weight a site. Their sum fits a `u32`.
    pub fn weights(&self) -> &[u32] {
        &self.weights
    }

    /// The states of one taxon at each site.
    pub fn row(&self, taxon: usize) -> impl Iterator<Item = StateSet> {
        self.rows[taxon].iter().map(|&cell| self.alphabet.set(cell))
    }

    /// The letter of each state, and that of an unknown one.
    pub fn state_letters(&self) -> (Vec<u8>, u8) {
        let letters = self.data_type.letters().iter().chain(b"-").copied();
        let is_dna = self.data_type == DataType::Nucleotide;
        let unknown = if is_dna { b'N' } else { b'X' };
        (letters.take(self.states()).collect(), unknown)
    }

    /// Gives these sites weight 0.
    pub fn leave_out(&mut self, sites: &[std::ops::Range<u32>]) {
        for sites in sites {
            self.weights[sites.start as usize..sites.end as usize].fill(0);
        }
    }

    /// Replaces the weights by those in a text file: one whole number a site.
    pub fn read_weights(&mut self, bytes: &[u8]) -> Result<()> {
        self.weights = weights::read(&text::decode(bytes), self.sites())?;
        Ok(())
    }

    /// The alignment of the named taxa only, in the order given.
    pub fn select_taxa(&self, names: &[impl AsRef<str>]) -> Result<Self> {
        let mut rows: HashMap<&str, Option<&Vec<u8>>> = self
            .names
            .iter()
            .map(String::as_str)
            .zip(self.rows.iter().map(Some))
            .collect();
        let mut take_row = |name: &str| match rows.get_mut(name).map(Option::take) {
            Some(Some(row)) => Ok(row.clone()),
            Some(None) => Err(AlignmentError::ChosenTwice(text::excerpt(name))),
            None => Err(AlignmentError::NoSuchTaxon(text::excerpt(name))),
        };
        if names.is_empty() {
            return Err(AlignmentError::Empty);
        }
        Ok(Self {
            rows: names
                .iter()
                .map(|name| take_row(name.as_ref()))
                .collect::<Result<_>>()?,
            names: names.iter().map(|name| name.as_ref().into()).collect(),
            weights: self.weights.clone(),
            data_type: self.data_type,
            alphabet: self.alphabet.clone(),
            notes: self.notes.clone(),
        })
    }

    /// The fewest and simplest patterns that give every tree its length: what searches score.
    /// States are renumbered site by site, and steps that every tree takes are set aside in
    /// [`Patterns::fixed_length`].
    pub fn informative_patterns(&self) -> Patterns {
        patterns::condense(self, site::simplify)
    }

    /// Every distinct column with its true states, constant ones included: for branch lengths,
    /// indices of fit and distances.
    pub fn all_patterns(&self) -> Patterns {
        patterns::condense(self, |_, states| site::Simplified {
            states,
            fixed_steps: 0,
        })
    }
}

/// The states of each upper-case letter of DNA or RNA; empty for any other byte.
pub fn nucleotide_sets(gaps: Gaps) -> [StateSet; 256] {
    let alphabet = Alphabet::new(DataType::Nucleotide, gaps, &[]);
    std::array::from_fn(|letter| alphabet.set(letter as u8))
}

fn read_matrix(text: &str) -> Result<matrix::Matrix> {
    let mut lines = (1..)
        .zip(text.lines().map(str::trim))
        .filter(|(_, line)| !line.is_empty());
    let (number, first) = lines.next().ok_or(AlignmentError::Empty)?;
    let is_remark = |line: &str| line.starts_with([';', '#']);
    if first.starts_with('>') {
        fasta::read(text)
    } else if super::nexus::is_nexus(text) {
        nexus::read(text)
    } else if let Some(header) = phylip::Header::parse(first) {
        phylip::read(text, header)
    } else if clustal::is_header(first) {
        clustal::read(text)
    } else if is_remark(first)
        && lines
            .find(|(_, line)| !is_remark(line))
            .is_some_and(|(_, line)| line.starts_with('>'))
    {
        fasta::read(text)
    } else {
        let cause = format!(
            "'{}' does not start a FASTA, PHYLIP, NEXUS or Clustal alignment",
            text::excerpt(first)
        );
        Err(AlignmentError::at(number, cause))
    }
}
