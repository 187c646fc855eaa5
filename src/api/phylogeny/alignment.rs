//! Reading the taxa of an analysis.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::tree::Tree;
use crate::api::content::copy_content;
use crate::archive::{Error, ErrorKind, Observer, Result, Silent};
use crate::phylo::alignment::{self, Gaps, ReadOptions};
use crate::phylo::analysis::Data;
use crate::phylo::sparse::{Engine, Genomes, Intake, Reference, Taken};
use crate::phylo::text::excerpt;
use crate::phylo::tree::Taxa;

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
    read: ReadOptions,
    weights: Option<Vec<u32>>,
    reference: Option<PathBuf>,
    observer: Option<Arc<dyn Observer>>,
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
        self.weights = Some(weights.into());
        self
    }

    /// Says that the genomes are not aligned, and names a FASTA file with the sequence to place
    /// each against.
    #[must_use]
    pub fn reference(mut self, path: impl Into<PathBuf>) -> Self {
        self.reference = Some(path.into());
        self
    }

    /// Sets who hears notes and warnings about the input, and may cancel the reading.
    #[must_use]
    pub fn observer(mut self, observer: Arc<dyn Observer>) -> Self {
        self.observer = Some(observer);
        self
    }

    fn listener(&self) -> &dyn Observer {
        self.observer.as_deref().unwrap_or(&Silent)
    }

    /// `None` leaves the engine to the data.
    fn engine(&self) -> Option<Engine> {
        let is_nucleotide = matches!(
            self.read.data_type,
            None | Some(alignment::DataType::Nucleotide)
        );
        let needs_dense = !is_nucleotide || self.weights.is_some() || self.read.ordered.is_some();
        needs_dense.then_some(Engine::Dense)
    }

    fn read_reference(&self, path: &Path, gaps: Gaps) -> Result<Reference> {
        let read = || {
            let mut text = Vec::new();
            if let Some(doubt) = copy_content(File::open(path)?, &mut text)? {
                (self.listener()).warn(&format_args!("{}: {doubt}", path.display()));
            }
            Reference::read(&text, gaps).map_err(Error::refused)
        };
        read().map_err(|error| error.about(path.display()))
    }

    fn tell(&self, name: &dyn fmt::Display, notes: &[String], warnings: &[String]) {
        let observer = self.listener();
        (notes.iter()).for_each(|note| observer.note(&format_args!("{name}: {note}")));
        (warnings.iter()).for_each(|text| observer.warn(&format_args!("{name}: {text}")));
    }
}

impl fmt::Debug for AlignmentOptions {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        (formatter.debug_struct("AlignmentOptions")).finish_non_exhaustive()
    }
}

/// Aligned sequences, or a matrix of characters. Many genomes that differ little are kept as their
/// differences, and searched by the sparse engine.
pub struct Alignment {
    data: Data,
    /// In the order of the names in `data`, but as the caller spelled them.
    pub(super) taxa: Arc<Taxa>,
    options: ReadOptions,
}

impl Alignment {
    /// Reads FASTA, PHYLIP, NEXUS, Clustal, Stockholm, TNT or VCF: plain, compressed or in an
    /// archive.
    pub fn open(path: impl AsRef<Path>, options: &AlignmentOptions) -> Result<Self> {
        let name = path.as_ref().display();
        let file = File::open(&path).map_err(|cause| Error::in_file(&name, cause))?;
        Self::read(file, &name, options)
    }

    /// As [`Alignment::open`], from a stream.
    pub fn from_reader(source: impl Read + Send, options: &AlignmentOptions) -> Result<Self> {
        Self::read(source, &"the alignment", options)
    }

    /// Takes pairs of a name, which may be any text, and its letters.
    pub fn from_sequences(
        sequences: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<[u8]>)>,
        options: &AlignmentOptions,
    ) -> Result<Self> {
        let (mut fasta, mut names) = (Vec::new(), HashMap::new());
        for (name, letters) in sequences {
            let (name, letters) = (name.as_ref(), letters.as_ref());
            if let Some(&mark) = letters.iter().find(|letter| b">;".contains(letter)) {
                let (name, mark) = (excerpt(name), char::from(mark));
                let cause = format!("taxon '{name}' has '{mark}', which is not a state");
                return Err(Error::refused(cause));
            }
            let word = as_one_word(name);
            fasta.extend([b">", word.as_bytes(), b"\n", letters, b"\n"].concat());
            names.insert(word, name.to_owned());
        }
        let mut alignment = Self::read(&fasta[..], &"the sequences", options)?;
        let spelled = |word| names.get(word).unwrap_or(word);
        let spelled: Vec<&String> = alignment.data.names().iter().map(spelled).collect();
        alignment.taxa = Arc::new(Taxa::new(&spelled));
        Ok(alignment)
    }

    /// The names of the taxa, in order.
    pub fn taxa(&self) -> &[String] {
        self.taxa.names()
    }

    /// The fewest changes that the data need on `tree`, which must have all the taxa.
    pub fn score(&self, tree: &Tree) -> Result<u64> {
        let nodes = (tree.on_all_of(&self.taxa)).map_err(|error| error.about("the tree"))?;
        Ok(self.data.score(&[nodes])[0].length)
    }

    /// The name by which the engines know a taxon.
    pub(super) fn inner_name<'a>(&'a self, name: &'a str) -> &'a str {
        (self.taxa.find(name)).map_or(name, |taxon| &self.data.names()[taxon])
    }

    /// Calls `work` with the data in a form that `engine` takes.
    pub(super) fn with_data<T>(
        &self,
        engine: Option<Engine>,
        work: impl FnOnce(&Data) -> Result<T>,
    ) -> Result<T> {
        match (&self.data, engine) {
            (Data::Sparse(genomes), Some(Engine::Dense)) => {
                let dense = spell_out(genomes, &self.options)?;
                work(&Data::Dense(dense.into(), genomes.sites.positions.clone()))
            }
            (data, _) => work(data),
        }
    }

    fn read(
        source: impl Read + Send,
        name: &dyn fmt::Display,
        options: &AlignmentOptions,
    ) -> Result<Self> {
        let gaps = options.read.gaps.unwrap_or_default();
        let reference = (options.reference.as_deref()).map(|it| options.read_reference(it, gaps));
        let intake = Intake::new(options.engine(), gaps, reference.transpose()?, &|_| {});
        let data = take(source, intake, name, options).map_err(|error| error.about(name))?;
        Ok(Self {
            taxa: Arc::new(Taxa::new(data.names())),
            data,
            options: options.read.clone(),
        })
    }
}

impl fmt::Debug for Alignment {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Alignment({} taxa)", self.taxa().len())
    }
}

fn take(
    source: impl Read + Send,
    intake: Intake,
    name: &dyn fmt::Display,
    options: &AlignmentOptions,
) -> Result<Data> {
    let mut sink = Watched(intake, options.listener());
    let doubt = copy_content(source, &mut sink)?;
    options.tell(name, &[], doubt.as_slice());
    let (mut dense, positions) = match sink.0.finish().map_err(Error::refused)? {
        Taken::Text(text) => {
            let dense = alignment::Alignment::read(&text, options.read.clone());
            (dense.map_err(Error::refused)?, None)
        }
        Taken::Genomes(genomes) => {
            options.tell(name, &genomes.notes, &genomes.warnings);
            if options.engine().is_none() {
                return Ok(Data::Sparse(genomes));
            }
            (spell_out(&genomes, &options.read)?, genomes.sites.positions)
        }
    };
    options.tell(name, dense.notes(), dense.warnings());
    if let Some(weights) = &options.weights {
        let text: String = weights.iter().map(|weight| format!("{weight}\n")).collect();
        (dense.read_weights(text.as_bytes())).map_err(Error::refused)?;
    }
    Data::of_alignment(dense, positions, options.engine()).map_err(Error::refused)
}

fn spell_out(genomes: &Genomes, options: &ReadOptions) -> Result<alignment::Alignment> {
    alignment::Alignment::read(&genomes.to_fasta(), options.clone()).map_err(Error::refused)
}

/// A FASTA id that only this name has: white space and the like are escaped, as in a URL.
fn as_one_word(name: &str) -> String {
    let spell = |letter: char| -> Cow<str> {
        match letter {
            _ if letter == '%' || letter.is_whitespace() || letter.is_control() => {
                format!("%{:02X}", u32::from(letter)).into()
            }
            _ => letter.to_string().into(),
        }
    };
    name.chars().map(spell).collect()
}

/// An intake that can be cancelled, and whose refusals are not taken for errors of the system.
struct Watched<'a>(Intake<'a>, &'a dyn Observer);

impl Write for Watched<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.1.is_cancelled() {
            return Err(Error::new(ErrorKind::Cancelled, "interrupted").into());
        }
        (self.0.write(bytes)).map_err(|cause| Error::refused(cause).into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
