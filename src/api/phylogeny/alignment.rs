//! The taxa of an analysis.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::options::AlignmentOptions;
use super::reading::Reading;
use super::sources::{Source, title_of};
use super::tree::Tree;
use crate::api::input_file::InputFile;
use crate::archive::{Error, Result};
use crate::files::permissions::Audience;
use crate::phylo::alignment;
use crate::phylo::analysis::{Control, Data};
use crate::phylo::cluster::Cluster;
use crate::phylo::outbreak::{Engine, Genomes};
use crate::phylo::tree::{self, Taxa};
use crate::text::excerpt;

/// Aligned sequences, or a matrix of characters. Many genomes that differ little are kept as their
/// differences, and searched by the sparse engine.
pub struct Alignment {
    pub(super) data: Data,
    /// In the order of the names in `data`, but as the caller spelled them.
    pub(super) taxa: Arc<Taxa>,
    pub(super) options: AlignmentOptions,
    /// Those who may read the archives that it came from, and so any file that spells it out.
    pub(super) audience: Audience,
}

impl Alignment {
    /// Reads FASTA, PHYLIP, NEXUS, Clustal, Stockholm, TNT or VCF: plain, compressed, or in an
    /// archive or a folder.
    pub fn open(path: impl AsRef<Path>, options: &AlignmentOptions) -> Result<Self> {
        Self::open_all([path], options)
    }

    /// As [`Alignment::open`], with the FASTA files at several paths as one input.
    pub fn open_all(
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        options: &AlignmentOptions,
    ) -> Result<Self> {
        let files = paths
            .into_iter()
            .map(|it| InputFile::At(it.as_ref().into()));
        Self::read(files.map(Source::File).collect(), options)
    }

    /// As [`Alignment::open`], from a stream.
    pub fn from_reader(source: impl Read + Send, options: &AlignmentOptions) -> Result<Self> {
        Self::read(
            vec![Source::Stream("the alignment", Box::new(source))],
            options,
        )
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
        let source = Source::Stream("the sequences", Box::new(&fasta[..]));
        let mut alignment = Self::read(vec![source], options)?;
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

    /// Calls `work` with every site of every taxon.
    pub(super) fn with_characters<T>(
        &self,
        work: impl FnOnce(&alignment::Alignment) -> T,
    ) -> Result<T> {
        let whole;
        let data = match (&self.data, self.data.source()) {
            (Data::Dense(own, _), Some(all)) if own.sites() == all.variation.reference.len() => {
                &self.data
            }
            (_, Some(genomes)) => {
                whole = self.spelled_out(genomes, true)?;
                &whole
            }
            (data, None) => data,
        };
        let Data::Dense(alignment, _) = data else {
            unreachable!("genomes have been spelled out");
        };
        Ok(work(alignment))
    }

    /// The number of `site` on its sequence, from 1.
    pub(super) fn number_of(&self, site: usize) -> u64 {
        let place = |genomes: &Genomes| genomes.sites.coordinates.place(site as u32).1;
        self.data.source().map_or(site as u64 + 1, place)
    }

    /// The name of the sequence that has `site`, if the reference has several.
    pub(super) fn sequence_of(&self, site: usize) -> Option<String> {
        let coordinates = &self.data.source()?.sites.coordinates;
        let own = coordinates
            .sequences
            .get(coordinates.place(site as u32).0)?;
        (coordinates.sequences.len() > 1).then(|| own.name.clone())
    }

    fn spelled_out(&self, genomes: &Genomes, needs_all_sites: bool) -> Result<Data> {
        read_alone(&"the genomes", &self.options, |reading| {
            let reading = Reading {
                needs_all_sites,
                ..reading
            };
            reading.spelled_out(Some(genomes.clone().into()))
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
                work(&self.spelled_out(genomes, false)?)
            }
            (data, _) => work(data),
        }
    }

    pub(super) fn new(data: Data, audience: Audience, options: &AlignmentOptions) -> Self {
        Self {
            taxa: Arc::new(Taxa::new(data.names())),
            data,
            options: options.clone(),
            audience,
        }
    }

    fn read(sources: Vec<Source>, options: &AlignmentOptions) -> Result<Self> {
        let mut audience = Audience::default();
        let data = read_alone(&title_of(&sources), options, |it| {
            it.data(sources, &mut audience)
        })?;
        let data = data.expect("a process that is alone is the leader, and gets the data");
        Ok(Self::new(data, audience, options))
    }
}

fn read_alone<T>(
    name: &dyn fmt::Display,
    options: &AlignmentOptions,
    read: impl FnOnce(Reading) -> T,
) -> T {
    let (cluster, listener) = (Cluster::ALONE, &options.listener);
    read(Reading {
        name,
        options,
        engine: options.dense_choice().map(|_| Engine::Dense),
        needs_all_sites: false,
        control: Control::new(&cluster, listener, None),
        observer: listener.observer(),
    })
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
                let bytes = letter.to_string().into_bytes().into_iter();
                bytes.map(|byte| format!("%{byte:02X}")).collect()
            }
            _ => letter.to_string().into(),
        }
    };
    name.chars().map(spell).collect()
}
