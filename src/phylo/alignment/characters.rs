//! An alignment whose letters are understood: taxa by characters, with weights.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::sync::Arc;

use super::directives::{Directives, Labels};
use super::error::{AlignmentError, Result};
use super::states::{
    Alphabet, DataType, Gaps, MISSING_CELL, MOST_STATES, Meaning, StateSet, all_states,
};
use super::step_matrix::StepMatrix;
use super::weights;
use crate::phylo::nexus::name_key;
use crate::text::{self, Remark};

/// At least one taxon and one site. Names are distinct.
#[derive(Clone, Debug, Default)]
pub struct Alignment {
    pub(super) names: Vec<String>,
    pub(super) rows: Vec<Cells>,
    /// They cover the sites, in order.
    pub(super) partitions: Vec<Partition>,
    pub(super) weights: Vec<u32>,
    /// For each site, whether a change costs as many steps as its states are apart.
    pub(super) ordered: Vec<bool>,
    /// By site, for those that have one.
    pub(super) matrices: BTreeMap<usize, Arc<StepMatrix>>,
    pub(super) labels: BTreeMap<usize, Labels>,
    /// The sites that must keep their weight of 0, each with the line and the cause that say why.
    pub(super) unscorable: Vec<(usize, (usize, String))>,
    pub(super) directives: Directives,
    pub(super) notes: Vec<Remark>,
    pub(super) warnings: Vec<Remark>,
}

/// A stretch of sites of one type.
#[derive(Clone, Debug)]
pub(super) struct Partition {
    pub sites: Range<usize>,
    pub alphabet: Alphabet,
}

/// One taxon's data.
#[derive(Clone, Debug, Default)]
pub(super) struct Cells {
    pub letters: Vec<u8>,
    /// The site and meaning of each group, such as `{01}`, in order.
    pub groups: Vec<(usize, Meaning)>,
}

impl Cells {
    pub fn meaning(&self, site: usize, alphabet: &Alphabet) -> Meaning {
        match self.groups.binary_search_by_key(&site, |group| group.0) {
            Ok(group) => self.groups[group].1,
            Err(_) => alphabet.meaning(&[self.letters[site]]),
        }
    }
}

impl Alignment {
    /// What the reader decided that the user may not expect.
    pub fn notes(&self) -> &[Remark] {
        &self.notes
    }

    /// What may be missing, or may not have the effect that the file's writer meant.
    pub fn warnings(&self) -> &[Remark] {
        &self.warnings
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

    /// `None` for mixed data.
    pub fn data_type(&self) -> Option<DataType> {
        let first = self.partitions[0].alphabet.data_type;
        let is_same = |partition: &Partition| partition.alphabet.data_type == first;
        self.partitions.iter().all(is_same).then_some(first)
    }

    /// The most states that the type of any site has, with the gap if that is one.
    pub fn states(&self) -> usize {
        let states = self.partitions.iter().map(|p| p.alphabet.states());
        states.max().unwrap_or(0)
    }

    /// Whether all characters are unordered, and a state has the same letter in them all.
    pub fn is_uniform(&self) -> bool {
        let is_alike =
            |pair: &[Partition]| pair[0].alphabet.letters() == pair[1].alphabet.letters();
        self.partitions.windows(2).all(is_alike)
            && !self.ordered.contains(&true)
            && self.matrices.is_empty()
    }

    /// One weight a site. Their sum fits a `u32`.
    pub fn weights(&self) -> &[u32] {
        &self.weights
    }

    /// The states of one taxon at each site.
    pub fn row(&self, taxon: usize) -> impl Iterator<Item = StateSet> {
        let row = &self.rows[taxon];
        (self.partitions.iter()).flat_map(move |Partition { sites, alphabet }| {
            (sites.clone())
                .map(move |site| alphabet.set(row.meaning(site, alphabet), alphabet.gaps))
        })
    }

    /// The letter of each state, and that of an unknown one, if the alignment is uniform.
    pub fn state_letters(&self) -> (Vec<u8>, u8) {
        (self.alphabet(0).letters(), self.unknown_letter(0))
    }

    pub fn unknown_letter(&self, site: usize) -> u8 {
        match self.alphabet(site).data_type {
            DataType::Nucleotide => b'N',
            DataType::Protein => b'X',
            DataType::Standard => b'?',
        }
    }

    pub fn has_step_matrices(&self) -> bool {
        !self.matrices.is_empty()
    }

    /// "unordered", "ordered" or "step matrix".
    pub fn type_name(&self, site: usize) -> &'static str {
        match self.ordered[site] {
            true => "ordered",
            false if self.matrices.contains_key(&site) => "step matrix",
            false => "unordered",
        }
    }

    /// What the changes of one site cost, and each taxon's set of those states.
    pub fn character(&self, site: usize) -> (Arc<StepMatrix>, Vec<StateSet>) {
        let (meanings, alphabet) = self.column(site);
        if let Some(matrix) = self.matrices.get(&site) {
            return (matrix.clone(), self.sets_for(site, matrix));
        } else if !self.ordered[site] {
            let sets = meanings.map(|meaning| alphabet.set(meaning, alphabet.gaps));
            return (
                StepMatrix::unordered(alphabet.letters()).into(),
                sets.collect(),
            );
        }
        // A cell may be anywhere from its least state to its greatest, and a gap has no place.
        let span =
            |set: StateSet| all_states(set.ilog2() as usize + 1) & !0 << set.trailing_zeros();
        let sets = meanings.map(|meaning| span(alphabet.set(meaning, Gaps::Missing)));
        let mut letters = alphabet.letters();
        letters.truncate(letters.len() - usize::from(alphabet.gaps == Gaps::State));
        (StepMatrix::ordered(letters).into(), sets.collect())
    }

    /// The error is the letter of a state that a taxon has and the matrix lacks.
    pub(super) fn set_matrix(
        &mut self,
        site: usize,
        matrix: &Arc<StepMatrix>,
    ) -> std::result::Result<(), char> {
        let mut letters = self.letters_in_use(site).into_iter();
        if let Some(lacked) = letters.find(|&letter| matrix.state_of(letter).is_none()) {
            return Err(lacked.into());
        }
        self.matrices.insert(site, matrix.clone());
        Ok(())
    }

    /// Those of the states in the cells of a site, missing data aside.
    pub(super) fn letters_in_use(&self, site: usize) -> Vec<u8> {
        let (meanings, alphabet) = self.column(site);
        let known = meanings.filter(|&meaning| !alphabet.is_missing(meaning));
        let used = known.fold(0, |used, meaning| {
            used | alphabet.set(meaning, alphabet.gaps)
        });
        let letters = alphabet.letters().into_iter().enumerate();
        Vec::from_iter(letters.filter_map(|(state, it)| (used >> state & 1 == 1).then_some(it)))
    }

    /// The cells of a site as sets of the states of a `matrix` that has all their letters.
    fn sets_for(&self, site: usize, matrix: &StepMatrix) -> Vec<StateSet> {
        let (meanings, alphabet) = self.column(site);
        let bit = |letter| matrix.state_of(letter).map_or(0, |state| 1 << state);
        let bits: Vec<StateSet> = alphabet.letters().into_iter().map(bit).collect();
        let set = |meaning| match alphabet.set(meaning, alphabet.gaps) {
            _ if alphabet.is_missing(meaning) => all_states(matrix.states()),
            own => (0..)
                .zip(&bits)
                .fold(0, |set, (state, bit)| set | (bit * (own >> state & 1))),
        };
        meanings.map(set).collect()
    }

    /// Gives these sites weight 0.
    pub fn leave_out(&mut self, sites: &[Range<u32>]) {
        for sites in sites {
            self.weights[sites.start as usize..sites.end as usize].fill(0);
        }
    }

    /// Replaces the weights by those in a text file: one whole number a site.
    pub fn read_weights(&mut self, bytes: &[u8]) -> Result<()> {
        self.weights = weights::read(&text::decode(bytes)?, self.sites())?;
        self.check()
    }

    /// The alignment of the named taxa only, in the order given.
    pub fn select_taxa(&self, names: &[impl AsRef<str>]) -> Result<Self> {
        let known = self.names.iter().map(String::as_str);
        let mut rows: HashMap<&str, Option<&Cells>> =
            known.zip(self.rows.iter().map(Some)).collect();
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
            partitions: self.partitions.clone(),
            weights: self.weights.clone(),
            ordered: self.ordered.clone(),
            matrices: self.matrices.clone(),
            labels: self.labels.clone(),
            unscorable: self.unscorable.clone(),
            directives: self.directives.clone(),
            notes: self.notes.clone(),
            warnings: self.warnings.clone(),
        })
    }

    /// Keeps the taxa whose names `keep` accepts, and notes the others.
    pub(super) fn retain_taxa(&mut self, keep: impl Fn(&str) -> bool) {
        let (kept, dropped): (Vec<_>, Vec<_>) =
            (self.names.drain(..).zip(self.rows.drain(..))).partition(|(name, _)| keep(name));
        (self.names, self.rows) = kept.into_iter().unzip();
        if !dropped.is_empty() {
            let names = text::list(dropped.iter().map(|(name, _)| name));
            self.notes
                .push(format!("taxa that the file deletes: {names}").into());
        }
    }

    /// Appends the sites of `other`, matching taxa by name. A taxon that only one of the two has
    /// gets missing data in the other's sites.
    pub(super) fn join(&mut self, mut other: Self) {
        let (before, after) = (self.sites(), self.sites() + other.sites());
        let exact: HashMap<String, usize> = self.names.iter().cloned().zip(0..).collect();
        let loose: HashMap<String, usize> =
            self.names.iter().map(|n| name_key(n)).zip(0..).collect();
        // Names that are spelled alike pair first, in case two differ only in spelling.
        let mut arrivals: Vec<_> = other.names.into_iter().zip(other.rows).collect();
        arrivals.sort_by_key(|(name, _)| !exact.contains_key(name));
        for (name, cells) in arrivals {
            let known = exact.get(&name).or(loose.get(&name_key(&name))).copied();
            let is_free = |&taxon: &usize| self.rows[taxon].letters.len() == before;
            let taxon = known.filter(is_free).unwrap_or(self.names.len());
            if taxon == self.names.len() {
                self.names.push(name);
                self.rows.push(Cells::default());
            }
            let row = &mut self.rows[taxon];
            row.letters.resize(before, MISSING_CELL);
            row.letters.extend(cells.letters);
            let shifted = |(site, meaning)| (before + site, meaning);
            row.groups.extend(cells.groups.into_iter().map(shifted));
        }
        (self.rows.iter_mut()).for_each(|row| row.letters.resize(after, MISSING_CELL));
        for Partition { sites, alphabet } in other.partitions {
            let sites = before + sites.start..before + sites.end;
            self.partitions.push(Partition { sites, alphabet });
        }
        self.weights.append(&mut other.weights);
        self.ordered.append(&mut other.ordered);
        (self.matrices).extend(other.matrices.into_iter().map(|(at, it)| (before + at, it)));
        (self.labels).extend(other.labels.into_iter().map(|(at, it)| (before + at, it)));
        (self.unscorable).extend(
            other
                .unscorable
                .into_iter()
                .map(|(at, it)| (before + at, it)),
        );
        self.directives.join(other.directives);
        self.notes.append(&mut other.notes);
        self.warnings.append(&mut other.warnings);
    }

    pub(super) fn set_gaps(&mut self, gaps: Gaps) {
        (self.partitions.iter_mut()).for_each(|partition| partition.alphabet.gaps = gaps);
    }

    pub(super) fn alphabet(&self, site: usize) -> &Alphabet {
        &self.partitions[self.partitions.partition_point(|p| p.sites.end <= site)].alphabet
    }

    /// The meaning of each taxon's cell at `site`, and the site's alphabet.
    pub(super) fn column(&self, site: usize) -> (impl Iterator<Item = Meaning>, &Alphabet) {
        let alphabet = self.alphabet(site);
        let meanings = self.rows.iter().map(move |row| row.meaning(site, alphabet));
        (meanings, alphabet)
    }

    /// Whether the whole is within the limits that searches rely on.
    pub(super) fn check(&self) -> Result<()> {
        if self.names.is_empty() {
            return Err(AlignmentError::Empty);
        } else if self.states() > MOST_STATES {
            return Err(AlignmentError::TooManyStates);
        }
        let mut unscorable = self.unscorable.iter();
        if let Some((_, (line, cause))) = unscorable.find(|it| self.weights[it.0] > 0) {
            return Err(AlignmentError::at(*line, cause));
        }
        // An ordered character is scored as one for each step between its states.
        let steps = |is_ordered| if is_ordered { self.states() as u32 } else { 1 };
        let weights = self.weights.iter().zip(&self.ordered);
        let weights: Vec<u32> = weights.map(|(weight, &is)| weight * steps(is)).collect();
        weights::check(&weights, self.sites())
    }
}
