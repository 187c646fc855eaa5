//! A file of trees: where each one is, and reading them onto one list of taxa.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use thiserror::Error;

use super::newick::{self, Fault};
use super::{Taxa, Tree};
use crate::phylo::nexus::{self, SyntaxError};
use crate::phylo::text::excerpt;

pub(super) type Translation = FxHashMap<String, String>;

#[derive(Debug, Error)]
pub enum ReadError {
    #[error("there is no tree in it")]
    Empty,
    #[error("this is neither Newick, which starts with `(`, nor NEXUS, but `{0}`")]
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

/// Newick or NEXUS text, divided into its trees.
pub struct TreeFile<'a> {
    text: &'a str,
    entries: Vec<Entry>,
    /// What the leaves' tokens stand for, one table a NEXUS block.
    translations: Vec<Translation>,
}

struct Entry {
    span: Range<usize>,
    translation: usize,
}

impl<'a> TreeFile<'a> {
    /// Finds the trees, of which there must be one, without parsing them.
    pub fn scan(text: &'a str) -> Result<Self, ReadError> {
        let mut file = Self {
            text,
            entries: Vec::new(),
            translations: vec![FxHashMap::default()],
        };
        if nexus::is_nexus(text) {
            file.scan_nexus(text)?;
        } else {
            file.scan_newick()?;
        }
        if file.entries.is_empty() {
            return Err(ReadError::Empty);
        }
        Ok(file)
    }

    fn scan_newick(&mut self) -> Result<(), ReadError> {
        let text = self.text;
        // PHYLIP and PAML put counts of taxa or trees first.
        let is_count = |c: char| c.is_ascii_digit() || c.is_ascii_whitespace();
        let mut at = text.len() - text.trim_start_matches(is_count).len();
        at += newick::blank_length(&text[at..]);
        if at < text.len() && !text[at..].starts_with(['(', '[']) {
            let first_line = text.trim_start().lines().next().unwrap_or_default();
            return Err(ReadError::UnknownFormat(excerpt(first_line)));
        }
        while at < text.len() {
            at = self.add_tree_at(at);
            at += newick::blank_length(&text[at..]);
        }
        Ok(())
    }

    /// Sets what the leaves' tokens stand for in the trees that follow.
    pub(super) fn translate_with(&mut self, translation: Translation) {
        self.translations.push(translation);
    }

    /// Returns where the tree ends.
    pub(super) fn add_tree_at(&mut self, start: usize) -> usize {
        let end = start + newick::statement_length(&self.text[start..]);
        self.entries.push(Entry {
            span: start..end,
            translation: self.translations.len() - 1,
        });
        end
    }

    pub fn tree_count(&self) -> usize {
        self.entries.len()
    }

    /// The taxa of the first tree, in its order.
    pub fn taxa(&self) -> Result<Taxa, ReadError> {
        Ok(self.read_alone(0)?.0)
    }

    /// One tree on its own taxa, whatever the others have.
    pub fn read_alone(&self, index: usize) -> Result<(Taxa, Tree), ReadError> {
        let mut taxa = Taxa::default();
        let tree = self.parse(index, true, |name| match taxa.find_exactly(name) {
            Some(_) => Err(repeated(name)),
            None => Ok(taxa.push(name)),
        })?;
        Ok((taxa, tree))
    }

    /// Every tree, with its leaves as indices into `taxa`. An error is that of the first bad tree.
    pub fn read(&self, taxa: &Taxa, options: ReadOptions) -> Result<Vec<Tree>, ReadError> {
        let trees: Vec<_> = (0..self.entries.len())
            .into_par_iter()
            .map(|index| self.read_tree(index, taxa, options))
            .collect();
        trees.into_iter().collect()
    }

    fn read_tree(
        &self,
        index: usize,
        taxa: &Taxa,
        options: ReadOptions,
    ) -> Result<Tree, ReadError> {
        let mut seen = vec![false; taxa.names().len()];
        let tree = self.parse(index, !options.topology_only, |name| {
            match taxa.find(name) {
                None => Err(format!(
                    "the taxon `{}` is not one of those expected",
                    excerpt(name)
                )),
                Some(taxon) if std::mem::replace(&mut seen[taxon], true) => Err(repeated(name)),
                Some(taxon) => Ok(taxon),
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
        let Entry { span, translation } = &self.entries[index];
        let names = &self.translations[*translation];
        newick::parse(&self.text[span.clone()], annotated, |token| {
            taxon_of(names.get(token).map_or(token, String::as_str))
        })
        .map_err(|Fault { offset, cause }| {
            let before = &self.text[..span.start + offset];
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

fn repeated(name: &str) -> String {
    format!("the taxon `{}` occurs twice", excerpt(name))
}
