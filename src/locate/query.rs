//! What is sought, and how closely a place must match it.

use super::letters::{Molecule, SymbolSet};
use crate::archive::{Error, Result};
use crate::text::excerpt;

/// The most letters in a query, and in a flank.
const LONGEST: usize = 1_000_000;
/// Unrelated DNA is about 50% identical once indels are allowed.
const LEAST_IDENTITY: f64 = 60.0;
/// The fewest letters that are aligned with indels.
const SHORTEST_GENE: usize = 8;
/// A query of at least this length, with nine bases in ten, is taken for nucleotides even if it
/// could be a peptide.
const SHORTEST_MISTYPED: usize = 10;

/// A sequence to search for, with its name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Query {
    name: String,
    letters: String,
    /// The file and line that it was read from, for messages.
    pub(super) origin: Option<String>,
}

impl Query {
    /// The `letters` are IUPAC codes of nucleotides or amino acids, in either case. White space is
    /// dropped, and so are the `5'-` and `-3'` round a primer.
    pub fn new(name: impl Into<String>, letters: &str) -> Self {
        let letters = String::from_iter(letters.split_whitespace());
        let is_prime = |letter| "'’′´".contains(letter);
        let mut bare = &letters[..];
        if let Some(rest) = (bare.strip_prefix('5')).and_then(|it| it.strip_prefix(is_prime)) {
            bare = rest.trim_start_matches('-');
        }
        if let Some(rest) = (bare.strip_suffix(is_prime)).and_then(|it| it.strip_suffix('3')) {
            bare = rest.trim_end_matches('-');
        }
        Self {
            name: name.into(),
            letters: bare.into(),
            origin: None,
        }
    }

    /// A query whose name is its letters.
    pub fn pattern(letters: &str) -> Self {
        let mut query = Self::new("", letters);
        query.name.clone_from(&query.letters);
        query
    }

    /// What its places are reported under.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its sequence.
    pub fn letters(&self) -> &str {
        &self.letters
    }

    /// `None` unless it is sought in records of this `molecule`.
    pub(super) fn sets(&self, molecule: Molecule, criteria: &Criteria) -> Option<Vec<SymbolSet>> {
        let is_allowed = criteria.molecule.is_none_or(|only| only == molecule);
        (molecule.sets(self.letters.as_bytes())).filter(|_| is_allowed)
    }

    pub(super) fn refusal(&self, cause: impl std::fmt::Display) -> Error {
        let error = match self.name.is_empty() {
            true => Error::refused(format_args!("a query {cause}")),
            false => Error::refused(format_args!("query {} {cause}", excerpt(&self.name))),
        };
        self.origin.iter().fold(error, Error::about)
    }

    /// Says which is the first letter that is no code for `molecule`, if there is one.
    pub(super) fn stray_letter(&self, molecule: Molecule) -> Option<String> {
        let is_code = |letter: char| letter.is_ascii() && molecule.set(letter as u8).is_some();
        let (letter, place) = (self.letters.chars().zip(1..)).find(|(it, _)| !is_code(*it))?;
        let meaning = match molecule {
            Molecule::Nucleotide => "a nucleotide",
            Molecule::Protein => "a nucleotide or an amino acid",
        };
        Some(format!(
            "has {letter:?} as letter {place}, which is no code for {meaning}"
        ))
    }

    pub(super) fn likely_molecule(&self) -> Molecule {
        let is_base = |letter: &u8| b"ACGTUN".contains(&letter.to_ascii_uppercase());
        let (len, bases) = (self.letters.len(), self.letters.bytes().filter(is_base));
        match len >= SHORTEST_MISTYPED && 10 * bases.count() >= 9 * len {
            true => Molecule::Nucleotide,
            false => Molecule::Protein,
        }
    }

    /// Fails unless it makes sense to search for it by `criteria`.
    pub(super) fn check(&self, criteria: &Criteria) -> Result<()> {
        let (len, likely) = (self.letters.len(), self.likely_molecule());
        let cause = if len == 0 {
            "is empty".into()
        } else if let Some(cause) = self.stray_letter(criteria.molecule.unwrap_or(likely)) {
            cause
        } else if len > LONGEST {
            format!("has {len} letters, and the most is {LONGEST}")
        } else if criteria.mismatches as usize >= len {
            let count = criteria.mismatches;
            format!("has {len} letters, so with {count} mismatches it would match everywhere")
        } else if criteria.identity.is_some() && criteria.least_part(len) < SHORTEST_GENE {
            format!("is too short to be found by identity, which takes {SHORTEST_GENE} letters")
        } else {
            return Ok(());
        };
        Err(self.refusal(cause))
    }
}

/// What counts as a place of a query. By default, an exact match on either strand.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Criteria {
    pub(super) mismatches: u32,
    pub(super) identity: Option<f64>,
    pub(super) coverage: Option<f64>,
    pub(super) molecule: Option<Molecule>,
    pub(super) is_forward_only: bool,
    pub(super) allows_unknown: bool,
    pub(super) flank: Option<usize>,
}

impl Criteria {
    /// Allows up to `count` substitutions.
    #[must_use]
    pub fn mismatches(mut self, count: u32) -> Self {
        self.mismatches = count;
        self
    }

    /// Takes the queries as genes, and finds each copy whose substitutions, insertions and
    /// deletions leave at least `percent` of the query's length. That is from 60 to 100.
    #[must_use]
    pub fn identity(mut self, percent: f64) -> Self {
        self.identity = Some(percent);
        self
    }

    /// Also finds parts of genes, of at least `percent` of the query. The identity is then the part's.
    #[must_use]
    pub fn coverage(mut self, percent: f64) -> Self {
        self.coverage = Some(percent);
        self
    }

    /// Lets a copy of a gene have unknown letters, such as N, each of which counts as a difference.
    #[must_use]
    pub fn allow_unknown(mut self, allow: bool) -> Self {
        self.allows_unknown = allow;
        self
    }

    /// Reads the queries as this `molecule`, and searches only records of it. By default a query is
    /// sought in both kinds of record, if its letters are codes for both.
    #[must_use]
    pub fn molecule(mut self, molecule: Molecule) -> Self {
        self.molecule = Some(molecule);
        self
    }

    /// Leaves out the reverse strand.
    #[must_use]
    pub fn forward_only(mut self, only: bool) -> Self {
        self.is_forward_only = only;
        self
    }

    /// Gives each place its letters, with up to `flank` more on either side.
    #[must_use]
    pub fn with_letters(mut self, flank: usize) -> Self {
        self.flank = Some(flank);
        self
    }

    /// The most differences in an alignment of `len` letters of a gene.
    pub(super) fn most_differences(&self, len: usize) -> usize {
        let share = 1.0 - self.identity.unwrap_or(100.0) / 100.0;
        // A tenth of 1,000 must not round down to 99.
        (len as f64 * share + 1e-6) as usize
    }

    /// The fewest letters of a gene of length `len` that a place must cover.
    pub(super) fn least_part(&self, len: usize) -> usize {
        (len as f64 * self.coverage.unwrap_or(100.0) / 100.0 - 1e-6).ceil() as usize
    }

    pub(super) fn check(&self) -> Result<()> {
        let is_outside = |percent: Option<f64>, least: f64| {
            percent.is_some_and(|percent| !(least..=100.0).contains(&percent))
        };
        let cause = if is_outside(self.identity, LEAST_IDENTITY) {
            format!("the identity is a percentage from {LEAST_IDENTITY} to 100")
        } else if is_outside(self.coverage, 2.0) {
            "the coverage is a percentage from 2 to 100".into()
        } else if self.identity.is_some() && self.mismatches > 0 {
            "give either mismatches or an identity".into()
        } else if self.identity.is_none() && (self.coverage.is_some() || self.allows_unknown) {
            "a coverage and unknown letters are for genes, and need an identity".into()
        } else if self.flank.is_some_and(|flank| flank > LONGEST) {
            format!("a flank has at most {LONGEST} letters")
        } else {
            return Ok(());
        };
        Err(Error::refused(cause))
    }
}
