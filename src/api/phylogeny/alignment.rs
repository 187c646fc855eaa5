//! The taxa of an analysis.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use super::options::AlignmentOptions;
use super::reading::Reading;
use super::tree::Tree;
use crate::archive::{Error, Result};
use crate::phylo::alignment::{self, ReadOptions};
use crate::phylo::analysis::{Control, Data};
use crate::phylo::cluster::Cluster;
use crate::phylo::outbreak::Engine;
use crate::phylo::text::excerpt;
use crate::phylo::tree::{self, Taxa};

/// Aligned sequences, or a matrix of characters. Many genomes that differ little are kept as their
/// differences, and searched by the sparse engine.
pub struct Alignment {
    pub(super) data: Data,
    /// In the order of the names in `data`, but as the caller spelled them.
    pub(super) taxa: Arc<Taxa>,
    options: ReadOptions,
}

impl Alignment {
    /// Reads FASTA, PHYLIP, NEXUS, Clustal, Stockholm, TNT or VCF: plain, compressed or in an
    /// archive.
    pub fn open(path: impl AsRef<Path>, options: &AlignmentOptions) -> Result<Self> {
        Self::read(|| File::open(&path), &path.as_ref().display(), options)
    }

    /// As [`Alignment::open`], from a stream.
    pub fn from_reader(source: impl Read + Send, options: &AlignmentOptions) -> Result<Self> {
        Self::read(|| Ok(source), &"the alignment", options)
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
        let mut alignment = Self::read(|| Ok(&fasta[..]), &"the sequences", options)?;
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
        Ok(self.data.score(&[self.whole(tree)?])[0].length)
    }

    /// What implied weights minimise, on `tree`. `None` unless the options or the file ask for those.
    pub fn weighted_homoplasy(&self, tree: &Tree) -> Result<Option<f64>> {
        Ok(self.data.score(&[self.whole(tree)?])[0].weighted_homoplasy)
    }

    /// A tree that must have all the taxa, with its leaves as indices into them.
    pub(super) fn whole(&self, tree: &Tree) -> Result<tree::Tree> {
        (tree.on_all_of(&self.taxa)).map_err(|error| error.about("the tree"))
    }

    /// The reverse of [`Self::whole`].
    pub(super) fn named(&self, nodes: tree::Tree) -> Tree {
        let taxa = self.taxa.clone();
        Tree { taxa, nodes }
    }

    /// Calls `work` with every site of every taxon, and with what gives each site's number.
    pub(super) fn with_characters<T>(
        &self,
        work: impl FnOnce(&alignment::Alignment, &dyn Fn(usize) -> u64) -> T,
    ) -> Result<T> {
        self.with_data(Some(Engine::Dense), |data| {
            let Data::Dense(alignment, positions) = data else {
                unreachable!("the dense engine was asked for");
            };
            let number = |site: usize| positions.as_ref().map_or(site as u64 + 1, |all| all[site]);
            Ok(work(alignment, &number))
        })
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
                let dense = alignment::Alignment::read(&genomes.to_fasta(), self.options.clone());
                let dense = dense.map_err(Error::refused)?;
                work(&Data::Dense(dense.into(), genomes.sites.positions.clone()))
            }
            (data, _) => work(data),
        }
    }

    pub(super) fn new(data: Data, options: &AlignmentOptions) -> Self {
        Self {
            taxa: Arc::new(Taxa::new(data.names())),
            data,
            options: options.read.clone(),
        }
    }

    fn read<R: Read + Send>(
        open: impl FnOnce() -> io::Result<R>,
        name: &dyn fmt::Display,
        options: &AlignmentOptions,
    ) -> Result<Self> {
        let (cluster, listener) = (Cluster::ALONE, &options.listener);
        let reading = Reading {
            name,
            options,
            engine: options.dense_choice().map(|_| Engine::Dense),
            control: Control::new(&cluster, listener, None),
            observer: listener.observer(),
        };
        let data = reading.data(open)?;
        let data = data.expect("a process that is alone is the leader, and gets the data");
        Ok(Self::new(data, options))
    }
}

impl fmt::Debug for Alignment {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Alignment({} taxa)", self.taxa().len())
    }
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
