//! A tree together with the names of its leaves.

use std::fmt;
use std::fs::File;
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;

use crate::api::input_file::{InputFile, copy_content};
use crate::api::output::Output;
use crate::archive::{Error, Observer, Result};
use crate::phylo::tree::{self, Format, Match, ReadOptions, Taxa, TreeFile, TreeWriter};
use crate::text::{self, Hint, Remark, excerpt};

pub(super) const NO_OUTGROUP_EDGE: &str =
    "no edge of the tree divides the outgroup from the other taxa";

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
                None => Self::parse_all(&text::decode(&bytes)?),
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
        find_taxa(&self.own_taxa(), outgroup)?;
        self.rooted_on_remaining(outgroup)
    }

    /// The tree in `file` that has this `number`, from 1, or else the first.
    pub(crate) fn read_one(
        file: &InputFile,
        number: Option<usize>,
        observer: &dyn Observer,
    ) -> Result<Self> {
        with_tree_file(file, observer, |file| {
            let (chosen, count) = (number.unwrap_or(1), file.tree_count());
            if !(1..=count).contains(&chosen) {
                let cause = format!("there is no tree {chosen}: the last is {count}");
                return Err(Error::refused(cause));
            } else if count > 1 && number.is_none() {
                let note =
                    Remark::hinted(format!("drawing the first of {count} trees"), Hint::Tree);
                observer.note(&note.worded(|hint| observer.wording(hint)));
            }
            let (taxa, nodes) = file.read_alone(chosen - 1).map_err(Error::refused)?;
            let taxa = Arc::new(taxa);
            Ok(Self { taxa, nodes })
        })
    }

    /// As [`Tree::rooted_on`], but some of the `outgroup` may have been pruned from the tree.
    pub(crate) fn rooted_on_remaining(&self, outgroup: &[impl AsRef<str>]) -> Result<Self> {
        let rooted = self.nodes.rooted_on(&find_taxa(&self.taxa, outgroup)?);
        Ok(self.with_nodes(rooted.ok_or_else(|| Error::refused(NO_OUTGROUP_EDGE))?))
    }

    /// Writes it, and finishes the output. With no `format`, the file's name chooses.
    pub(crate) fn write(&self, output: Output, format: Option<Format>) -> Result<()> {
        // A NEXUS file lists its taxa, and must not list any that were pruned.
        let mut kept = Vec::from_iter(self.nodes.leaves().map(|(_, taxon)| taxon));
        kept.sort_unstable();
        let place = |taxon| kept.partition_point(|&other| other < taxon);
        let names = Vec::from_iter(kept.iter().map(|&taxon| &self.taxa.names()[taxon]));
        write_trees(
            output,
            format,
            &names,
            [&self.nodes.clone().with_taxa(place)],
        )
    }

    /// Another tree on the same list of taxa.
    pub(super) fn with_nodes(&self, nodes: tree::Tree) -> Self {
        let taxa = self.taxa.clone();
        Self { taxa, nodes }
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
        let is_known = |name| taxa.recognise(name) != Match::None;
        let is_numbered = self.taxa.may_be_numbers
            && self.taxa().all(|name| name.parse::<u32>().is_ok())
            && !self.taxa().all(is_known);
        let find = if is_numbered {
            Taxa::numbered
        } else {
            Taxa::recognise
        };
        for (_, taxon) in self.nodes.leaves() {
            let name = &self.taxa.names()[taxon];
            let refuse = |cause| Err(Error::refused(format!("taxon `{}` {cause}", excerpt(name))));
            match find(taxa, name) {
                Match::None => return refuse("is unknown"),
                Match::Several => return refuse("could be any of several"),
                Match::Only(place) if is_taken[place] => return refuse("occurs twice"),
                Match::Only(place) => (places[taxon], is_taken[place]) = (place, true),
            }
        }
        Ok(self.nodes.clone().with_taxa(|taxon| places[taxon]))
    }

    /// As [`Self::on_some_of`], for a tree that a search starts from. A FASTA name is cut at its first
    /// blank until that no longer tells the taxa apart, so an earlier tree can have a leaf that now
    /// fits several. It is left out, and they are all placed anew.
    pub(super) fn as_start(&self, taxa: &Arc<Taxa>, observer: &dyn Observer) -> Result<tree::Tree> {
        let is_clear = |name: &str| taxa.recognise(name) != Match::Several;
        if self.taxa().all(is_clear) || !self.taxa().any(is_clear) {
            return self.on_some_of(taxa);
        }
        let names = text::list(self.taxa().filter(|name| !is_clear(name)));
        observer.note(&format_args!(
            "these names of the starting tree fit several taxa, which are placed anew: {names}"
        ));
        let nodes = (self.nodes).restricted(|taxon| is_clear(&self.taxa.names()[taxon]));
        self.with_nodes(nodes).on_some_of(taxa)
    }
}

/// The place of each of `names`.
pub(super) fn find_taxa(taxa: &Taxa, names: &[impl AsRef<str>]) -> Result<Vec<usize>> {
    let find = |name: &str| {
        let unknown = || Error::refused(format!("the trees have no taxon `{}`", excerpt(name)));
        taxa.find(name).ok_or_else(unknown)
    };
    names.iter().map(|name| find(name.as_ref())).collect()
}

/// Writes trees whose leaves are indices into `names`, and finishes the output.
pub(super) fn write_trees<'a>(
    output: Output,
    format: Option<Format>,
    names: &[impl AsRef<str>],
    trees: impl IntoIterator<Item = &'a tree::Tree>,
) -> Result<()> {
    let format = format.or_else(|| output.inner_path().as_deref().map(Format::for_file));
    let mut writer = TreeWriter::new(output, names, format.unwrap_or(Format::Newick))?;
    trees.into_iter().try_for_each(|tree| writer.write(tree))?;
    writer.finish()?.finish()
}

/// Has `read` take what it wants of a file of trees, and puts the file's name on any error.
pub(super) fn with_tree_file<T>(
    file: &InputFile,
    observer: &dyn Observer,
    read: impl FnOnce(&TreeFile) -> Result<T>,
) -> Result<T> {
    file.parse(observer, |text| {
        read(&TreeFile::scan(text).map_err(Error::refused)?)
    })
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
