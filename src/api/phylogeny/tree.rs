//! A tree together with the names of its leaves.

use std::fmt;
use std::fs::File;
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;

use crate::api::content::copy_content;
use crate::archive::{Error, Result};
use crate::phylo::text::{self, excerpt};
use crate::phylo::tree::{self, Format, ReadOptions, Taxa, TreeFile, TreeWriter};

/// A tree with named leaves, and any lengths and labels. It parses from Newick or NEXUS, and
/// displays as Newick.
///
/// ```
/// let tree: supercoil::phylogeny::Tree = "(a,b,(c,'d e'));".parse()?;
/// assert_eq!(Vec::from_iter(tree.taxa()), ["a", "b", "c", "d e"]);
/// assert_eq!(tree.rooted_on(&["c", "d e"])?.to_string(), "((c,'d e'),(a,b));");
/// # Ok::<(), supercoil::Error>(())
/// ```
#[derive(Clone)]
pub struct Tree {
    /// Shared by the trees of one file or search, and so not always all in this one.
    pub(super) taxa: Arc<Taxa>,
    pub(super) nodes: tree::Tree,
}

impl Tree {
    /// Every tree of a Newick or NEXUS file, which may be compressed or in an archive.
    pub fn read_all(path: impl AsRef<Path>) -> Result<Vec<Self>> {
        let read = || {
            let mut bytes = Vec::new();
            match copy_content(File::open(&path)?, &mut bytes)? {
                Some(doubt) => Err(Error::refused(doubt)),
                None => Self::parse_all(&text::decode(&bytes)),
            }
        };
        read().map_err(|error| error.about(path.as_ref().display()))
    }

    /// Every tree of a Newick or NEXUS text, of which there must be one. Their taxa may differ.
    pub fn parse_all(text: &str) -> Result<Vec<Self>> {
        let file = TreeFile::scan(text).map_err(Error::refused)?;
        let mut taxa = Taxa::default();
        file.add_taxa_to(&mut taxa).map_err(Error::refused)?;
        let options = ReadOptions {
            allow_missing_taxa: true,
            ..ReadOptions::default()
        };
        let trees = file.read(&taxa, options).map_err(Error::refused)?;
        Ok(Self::all_on(&Arc::new(taxa), trees))
    }

    /// The names of the leaves, from left to right.
    pub fn taxa(&self) -> impl Iterator<Item = &str> {
        (self.nodes.leaves()).map(|(_, taxon)| self.taxa.names()[taxon].as_str())
    }

    /// The same tree, rooted on the edge between the `outgroup` and the other taxa.
    pub fn rooted_on(&self, outgroup: &[impl AsRef<str>]) -> Result<Self> {
        let own = Arc::new(self.own_taxa());
        let find = |name: &str| {
            let unknown = || Error::refused(format!("the tree has no taxon `{}`", excerpt(name)));
            own.find(name).ok_or_else(unknown)
        };
        let outgroup = outgroup.iter().map(|name| find(name.as_ref()));
        let outgroup: Vec<usize> = outgroup.collect::<Result<_>>()?;
        let cause = "no edge of the tree divides the outgroup from the other taxa";
        let rooted = self.on_some_of(&own)?.rooted_on(&outgroup);
        let nodes = rooted.ok_or_else(|| Error::refused(cause))?;
        Ok(Self { taxa: own, nodes })
    }

    pub(super) fn all_on(taxa: &Arc<Taxa>, trees: Vec<tree::Tree>) -> Vec<Self> {
        let named = |nodes| Self {
            taxa: taxa.clone(),
            nodes,
        };
        trees.into_iter().map(named).collect()
    }

    pub(super) fn own_taxa(&self) -> Taxa {
        Taxa::new(&Vec::from_iter(self.taxa()))
    }

    /// With its leaves as indices into `taxa`, each of which it must have.
    pub(super) fn on_all_of(&self, taxa: &Arc<Taxa>) -> Result<tree::Tree> {
        let nodes = self.on_some_of(taxa)?;
        let mut is_missing = vec![true; taxa.names().len()];
        (nodes.leaves()).for_each(|(_, taxon)| is_missing[taxon] = false);
        match is_missing.iter().position(|&is_missing| is_missing) {
            None => Ok(nodes),
            Some(taxon) => {
                let name = excerpt(&taxa.names()[taxon]);
                Err(Error::refused(format!("taxon `{name}` is missing")))
            }
        }
    }

    /// With its leaves as indices into `taxa`, which must have each of them.
    pub(super) fn on_some_of(&self, taxa: &Arc<Taxa>) -> Result<tree::Tree> {
        if Arc::ptr_eq(&self.taxa, taxa) {
            return Ok(self.nodes.clone());
        }
        let mut places = vec![0; self.taxa.names().len()];
        let mut is_taken = vec![false; taxa.names().len()];
        for (_, taxon) in self.nodes.leaves() {
            let name = &self.taxa.names()[taxon];
            let refuse = |cause| Err(Error::refused(format!("taxon `{}` {cause}", excerpt(name))));
            match taxa.find(name) {
                None => return refuse("is unknown"),
                Some(place) if is_taken[place] => return refuse("occurs twice"),
                Some(place) => (places[taxon], is_taken[place]) = (place, true),
            }
        }
        Ok(self.nodes.clone().with_taxa(|taxon| places[taxon]))
    }
}

impl FromStr for Tree {
    type Err = Error;

    /// The text must have exactly one tree.
    fn from_str(text: &str) -> Result<Self> {
        let [only] = Self::parse_all(text)?.try_into().map_err(|all: Vec<_>| {
            Error::refused(format!("there must be one tree, not {}", all.len()))
        })?;
        Ok(only)
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let text = TreeWriter::new(Vec::new(), self.taxa.names(), Format::Newick)
            .and_then(|mut writer| writer.write(&self.nodes).and_then(|()| writer.finish()))
            .map_err(|_| fmt::Error)?;
        formatter.write_str(String::from_utf8_lossy(&text).trim_end())
    }
}

impl fmt::Debug for Tree {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Tree({self})")
    }
}
