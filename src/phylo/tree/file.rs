//! A file of trees: where each one is, and reading them onto one list of taxa.

use rayon::prelude::*;
use thiserror::Error;

use super::blocks::{Contents, Statement};
use super::newick::{self, Fault};
use super::nodes::Tree;
use super::taxa::{Match, Taxa};
use super::{comments, tnt};
use crate::phylo::nexus::{self, SyntaxError};
use crate::text::excerpt;

#[derive(Debug, Error)]
pub enum ReadError {
    #[error("there is no tree in it")]
    Empty,
    #[error("this is neither Newick, which starts with `(`, nor NEXUS or TNT, but `{0}`")]
    UnknownFormat(String),
    #[error(transparent)]
    Nexus(#[from] SyntaxError),
    #[error("tree {tree}, line {line}, column {column}: {cause}")]
    Broken {
        tree: usize,
        line: usize,
        column: usize,
        cause: String,
    },
    #[error("its trees have numbers for the rows of a matrix that cannot be read: {0}")]
    NoNames(String),
    #[error("the burn-in leaves none of its {0} trees")]
    AllBurnin(usize),
    #[error("tree {tree}: `[{comment}]` is not a weight of 0 or more")]
    BadWeight { tree: usize, comment: String },
    #[error("tree {tree} lacks the taxon `{taxon}`")]
    MissingTaxon { tree: usize, taxon: String },
}

#[derive(Clone, Copy, Default)]
pub struct ReadOptions {
    /// Accept trees that lack some of the taxa.
    pub allow_missing_taxa: bool,
    /// Drop lengths and labels, which saves time and memory.
    pub topology_only: bool,
}

/// Newick, NEXUS or TNT text, divided into its trees.
pub struct TreeFile<'a> {
    text: &'a str,
    contents: Contents,
}

impl<'a> TreeFile<'a> {
    /// Finds the trees, of which there must be one, without parsing them.
    pub fn scan(text: &'a str) -> Result<Self, ReadError> {
        let contents = match nexus::is_nexus(text) {
            true => Contents::of_nexus(text)?,
            false => match start_of_newick(text) {
                Ok(start) => Contents::of_newick(text, start),
                Err(error) if tnt::spans(text).is_empty() => return Err(error),
                Err(_) => Contents::of_tnt(text),
            },
        };
        if contents.entries.is_empty() {
            return Err(ReadError::Empty);
        }
        let file = Self { text, contents };
        match &file.contents.unread_matrix {
            Some(cause) if file.is_numbered(0) => Err(ReadError::NoNames(cause.clone())),
            _ => Ok(file),
        }
    }

    pub fn tree_count(&self) -> usize {
        self.contents.entries.len()
    }

    /// The taxa of the first tree, in its order.
    pub fn taxa(&self) -> Result<Taxa, ReadError> {
        Ok(self.read_alone(0)?.0)
    }

    /// Adds the taxa of all the trees that `taxa` lacks.
    pub fn add_taxa_to(&self, taxa: &mut Taxa) -> Result<(), ReadError> {
        taxa.may_be_numbers |= self.contents.is_tnt;
        for index in 0..self.tree_count() {
            self.parse(index, false, |name| {
                Ok(taxa.find(name).unwrap_or_else(|| taxa.push(name)))
            })?;
        }
        Ok(())
    }

    /// One tree on its own taxa, whatever the others have.
    pub fn read_alone(&self, index: usize) -> Result<(Taxa, Tree), ReadError> {
        let mut taxa = Taxa::default();
        taxa.may_be_numbers = self.contents.is_tnt;
        let tree = self.parse(index, true, |name| match taxa.find_exactly(name) {
            Some(_) => Err(repeated(name)),
            None => Ok(taxa.push(name)),
        })?;
        Ok((taxa, tree))
    }

    /// Every tree, with its leaves as indices into `taxa`. An error is that of the first bad tree.
    pub fn read(&self, taxa: &Taxa, options: ReadOptions) -> Result<Vec<Tree>, ReadError> {
        let trees: Vec<_> = (0..self.contents.entries.len())
            .into_par_iter()
            .map(|index| {
                let named = self.read_tree(index, taxa, Taxa::recognise, options);
                let is_numbered = |_: &ReadError| self.contents.is_tnt && self.is_numbered(index);
                match named.as_ref().is_err_and(is_numbered) {
                    true => self.read_tree(index, taxa, Taxa::numbered, options),
                    false => named,
                }
            })
            .collect();
        trees.into_iter().collect()
    }

    /// Whether every leaf of a tree is written as a number.
    fn is_numbered(&self, index: usize) -> bool {
        let number = |name: &str| name.parse::<u32>().map(|_| 0).map_err(|_| String::new());
        self.parse(index, false, number).is_ok()
    }

    fn read_tree(
        &self,
        index: usize,
        taxa: &Taxa,
        find: fn(&Taxa, &str) -> Match,
        options: ReadOptions,
    ) -> Result<Tree, ReadError> {
        let mut seen = vec![false; taxa.names().len()];
        let tree = self.parse(index, !options.topology_only, |name| {
            match find(taxa, name).only() {
                Err(cause) => Err(format!("the taxon `{}` {cause}", excerpt(name))),
                Ok(taxon) if std::mem::replace(&mut seen[taxon], true) => Err(repeated(name)),
                Ok(taxon) => Ok(taxon),
            }
        })?;
        match seen.iter().position(|&seen| !seen) {
            Some(missing) if !options.allow_missing_taxa => Err(ReadError::MissingTaxon {
                tree: index + 1,
                taxon: excerpt(&taxa.names()[missing]),
            }),
            _ => Ok(tree),
        }
    }

    fn parse(
        &self,
        index: usize,
        annotated: bool,
        mut taxon_of: impl FnMut(&str) -> Result<usize, String>,
    ) -> Result<Tree, ReadError> {
        let Statement {
            preamble,
            span,
            translation,
        } = &self.contents.entries[index];
        let names = &self.contents.translations[*translation];
        let (before, text) = (&self.text[*preamble..span.start], &self.text[span.clone()]);
        let weight = comments::weight(before, text).map_err(|comment| ReadError::BadWeight {
            tree: index + 1,
            comment: excerpt(comment),
        })?;
        let converted = self.contents.is_tnt.then(|| tnt::to_newick(text));
        newick::parse(
            converted.as_deref().unwrap_or(text),
            annotated,
            |token| match names.get(token).map_or(token, String::as_str) {
                "" => Err(format!("`{}` stands for an empty name", excerpt(token))),
                name => taxon_of(name),
            },
        )
        .map(|tree| Tree { weight, ..tree })
        .map_err(|Fault { offset, cause }| {
            let before = &self.text[..self
                .text
                .floor_char_boundary(span.end.min(span.start + offset))];
            let line_start = before.rfind('\n').map_or(0, |end| end + 1);
            ReadError::Broken {
                tree: index + 1,
                line: memchr::memchr_iter(b'\n', before.as_bytes()).count() + 1,
                column: before[line_start..].chars().count() + 1,
                cause,
            }
        })
    }
}

/// PHYLIP and PAML put counts of taxa or trees first.
fn start_of_newick(text: &str) -> Result<usize, ReadError> {
    let rest = text.trim_start_matches(|c: char| c.is_ascii_digit() || c.is_ascii_whitespace());
    let first = &rest[newick::blank_length(rest)..];
    if !first.is_empty() && !first.starts_with(['(', '[']) {
        let first_line = text.trim_start().lines().next().unwrap_or_default();
        return Err(ReadError::UnknownFormat(excerpt(first_line)));
    }
    Ok(text.len() - rest.len())
}

fn repeated(name: &str) -> String {
    format!("the taxon `{}` occurs twice", excerpt(name))
}
