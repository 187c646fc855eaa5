//! A file of trees: where each one is, and reading them onto one list of taxa.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use thiserror::Error;

use super::newick::{self, Fault};
use super::{Taxa, Tree};

#[derive(Debug, Error)]
pub enum ReadError {
    #[error("there is no tree in it")]
    Empty,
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
    translations: Vec<FxHashMap<String, String>>,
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
        let mut at = newick::blank_length(text);
        while at < text.len() {
            at = file.add_tree_at(at);
            at += newick::blank_length(&text[at..]);
        }
        if file.entries.is_empty() {
            return Err(ReadError::Empty);
        }
        Ok(file)
    }

    /// Returns where the tree ends.
    fn add_tree_at(&mut self, at: usize) -> usize {
        let start = at + newick::blank_length(&self.text[at..]);
        let end = start + newick::statement_length(&self.text[start..]);
        self.entries.push(Entry {
            span: start..end,
            translation: self.translations.len() - 1,
        });
        end
    }

    /// The taxa of the first tree, in its order.
    pub fn taxa(&self) -> Result<Taxa, ReadError> {
        let mut taxa = Taxa::default();
        self.parse(0, false, |name| match taxa.find_exactly(name) {
            Some(_) => Err(repeated(name)),
            None => Ok(taxa.push(name)),
        })?;
        Ok(taxa)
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
                    "the taxon `{name:.200}` is not one of those expected"
                )),
                Some(taxon) if std::mem::replace(&mut seen[taxon], true) => Err(repeated(name)),
                Some(taxon) => Ok(taxon),
            }
        })?;
        match seen.iter().position(|&seen| !seen) {
            Some(missing) if !options.allow_missing_taxa => Err(ReadError::MissingTaxon {
                tree: index + 1,
                taxon: taxa.names()[missing].clone(),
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
    format!("the taxon `{name:.200}` occurs twice")
}
