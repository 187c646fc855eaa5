//! How to read an alignment.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use super::listener::Listener;
use crate::api::input_file::InputFile;
use crate::archive::Observer;
use crate::phylo::alignment::{self, Dots, Gaps, ReadOptions};
use crate::phylo::outbreak::{Engine, TaxonUnit};

/// What the letters of an alignment stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DataType {
    /// DNA or RNA, with the IUPAC codes.
    Nucleotide,
    /// Amino acids.
    Protein,
    /// Discrete characters such as morphology, with the states 0 to 9 and then A to Z.
    Standard,
}

/// How to read an [`Alignment`]. What is set here overrides what the file says.
#[derive(Clone, Default)]
pub struct AlignmentOptions {
    pub(super) read: ReadOptions,
    pub(super) weights: Option<Weights>,
    pub(super) reference: Option<InputFile>,
    pub(super) mask: Option<InputFile>,
    pub(super) taxon_unit: Option<TaxonUnit>,
    pub(super) keeps_filtered: bool,
    pub(super) engine: Option<Engine>,
    by_character: bool,
    pub(super) listener: Listener,
}

#[derive(Clone)]
pub(super) enum Weights {
    Listed(Vec<u32>),
    File(InputFile),
}

impl AlignmentOptions {
    /// Sets the type of the data. By default it is as the file says, or as the letters look.
    #[must_use]
    pub fn data_type(mut self, data_type: DataType) -> Self {
        self.read.data_type = Some(match data_type {
            DataType::Nucleotide => alignment::DataType::Nucleotide,
            DataType::Protein => alignment::DataType::Protein,
            DataType::Standard => alignment::DataType::Standard,
        });
        self
    }

    /// Whether a gap is a state. By default it is missing data, unless the file says otherwise.
    #[must_use]
    pub fn gaps_as_state(mut self, is_state: bool) -> Self {
        self.read.gaps = Some(if is_state { Gaps::State } else { Gaps::Missing });
        self
    }

    /// Orders these characters, such as `1,4-9` or `all`: a change costs as much as its states are
    /// apart.
    #[must_use]
    pub fn ordered(mut self, list: impl Into<String>) -> Self {
        self.read.ordered = Some(list.into());
        self
    }

    /// Gives each site a weight.
    #[must_use]
    pub fn weights(mut self, weights: impl Into<Vec<u32>>) -> Self {
        self.weights = Some(Weights::Listed(weights.into()));
        self
    }

    /// Says that the genomes are not aligned, and names a FASTA file with the sequences to place
    /// each against.
    #[must_use]
    pub fn reference(self, path: impl Into<PathBuf>) -> Self {
        self.reference_in(InputFile::At(path.into()))
    }

    /// Uses implied weights with this concavity constant, from 0.001 to 1000; 3 is usual. Searches then
    /// minimise the sum of `h / (h + k)` over the characters, where `h` is the steps beyond the fewest.
    #[must_use]
    pub fn implied_weights(mut self, concavity: f64) -> Self {
        self.read.concavity = Some(concavity);
        self
    }

    /// Whether a dot copies the first taxon or is a gap, if the file does not say. By default a file in
    /// which it could be either is refused.
    #[must_use]
    pub fn dots_copy_first(mut self, copies: bool) -> Self {
        self.read.dots = Some(if copies { Dots::First } else { Dots::Gap });
        self
    }

    /// Reads only these matrices of the file, by title or by number from 1.
    #[must_use]
    pub fn matrices(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.read.matrices = names.into_iter().map(Into::into).collect();
        self
    }

    /// Whether to read only the matrix of a NEXUS or TNT file, and obey none of its commands.
    #[must_use]
    pub fn ignore_commands(mut self, ignores: bool) -> Self {
        self.read.ignores_commands = ignores;
        self
    }

    /// Says what one taxon is among unaligned genomes. By default, of several files each is one,
    /// unless it holds several genomes; of a lone file, each record is.
    #[must_use]
    pub fn taxon_per(mut self, unit: TaxonUnit) -> Self {
        self.taxon_unit = Some(unit);
        self
    }

    /// Leaves out the sites that a file names: a list such as `1-55, 241`, BED, VCF or GFF.
    #[must_use]
    pub fn mask(self, path: impl Into<PathBuf>) -> Self {
        self.mask_in(InputFile::At(path.into()))
    }

    /// Whether the calls of a VCF that failed a filter count. By default they are unknown.
    #[must_use]
    pub fn keep_filtered(mut self, keep: bool) -> Self {
        self.keeps_filtered = keep;
        self
    }

    /// Sets who hears notes and warnings about the input, and may cancel the reading.
    #[must_use]
    pub fn observer(mut self, observer: Arc<dyn Observer>) -> Self {
        self.listener.observer = Some(observer);
        self
    }

    /// As [`AlignmentOptions::reference`].
    pub(crate) fn reference_in(mut self, file: InputFile) -> Self {
        self.reference = Some(file);
        self
    }

    /// Takes the weights from a file, which has a whole number for each site.
    pub(crate) fn weights_in(mut self, file: InputFile) -> Self {
        self.weights = Some(Weights::File(file));
        self
    }

    /// As [`AlignmentOptions::mask`].
    pub(crate) fn mask_in(mut self, file: InputFile) -> Self {
        self.mask = Some(file);
        self
    }

    /// Has the taxa read in the form that tracing each character takes.
    pub(crate) fn by_character(mut self, by_character: bool) -> Self {
        self.by_character = by_character;
        self
    }

    /// Insists on an engine. By default it follows from the data and from what is asked of them.
    pub(crate) fn engine(mut self, engine: Engine) -> Self {
        self.engine = Some(engine);
        self
    }

    pub(super) fn may_be_nucleotides(&self) -> bool {
        (self.read.data_type).is_none_or(|given| given == alignment::DataType::Nucleotide)
    }

    /// The choice, if there is one, that only the dense engine takes.
    pub(super) fn dense_choice(&self) -> Option<&'static str> {
        let choices = [
            (self.read.ordered.is_some(), "ordering characters"),
            (self.read.concavity.is_some(), "implied weighting"),
            (self.by_character, "tracing each character"),
            (
                self.read.dots == Some(Dots::First),
                "reading dots as the first taxon",
            ),
            (!self.may_be_nucleotides(), "this type of data"),
            (self.weights.is_some(), "weighting the sites"),
        ];
        (choices.into_iter()).find_map(|(is_made, choice)| is_made.then_some(choice))
    }
}

impl fmt::Debug for AlignmentOptions {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        (formatter.debug_struct("AlignmentOptions")).finish_non_exhaustive()
    }
}
