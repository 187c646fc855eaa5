//! Finding the trees in a file, without parsing them.

use std::ops::Range;

use super::{newick, tnt};
use crate::phylo::alignment::{self, Alignment};
use crate::phylo::nexus::{SyntaxError, Tokens, linked_title, name_key, names};
use crate::phylo::tables::HashMap;
use crate::phylo::text::abbreviates;

/// What the leaves' tokens stand for.
pub type Translation = HashMap<String, String>;

/// Where a file's trees are.
#[derive(Default)]
pub struct Contents {
    pub entries: Vec<Statement>,
    pub translations: Vec<Translation>,
    /// Whether the trees are in TNT's notation.
    pub is_tnt: bool,
    /// Why the matrix whose rows the trees may number could not be read.
    pub unread_matrix: Option<String>,
}

/// The taxa of one block of NEXUS.
struct TaxonList {
    /// As a [`name_key`].
    title: String,
    numbered: Translation,
}

pub struct Statement {
    /// Where the text that belongs to the tree starts: its name, or comments.
    pub preamble: usize,
    pub span: Range<usize>,
    /// An index into the translations.
    pub translation: usize,
}

impl Contents {
    /// Newick trees one after another, from `start` on.
    pub fn of_newick(text: &str, mut start: usize) -> Self {
        let mut contents = Self::default();
        contents.translations.push(Translation::default());
        while start + newick::blank_length(&text[start..]) < text.len() {
            start = contents.add_tree(text, start, start);
        }
        contents
    }

    /// If the file has a matrix too, its trees' numbers stand for the rows of that.
    pub fn of_tnt(text: &str) -> Self {
        let mut contents = Self::default();
        let rows = match alignment::has_tnt_matrix(text) {
            true => contents.rows_of_matrix(text, 0),
            false => Translation::default(),
        };
        let entry = |span: Range<usize>| Statement {
            preamble: span.start,
            span,
            translation: 0,
        };
        Self {
            entries: tnt::spans(text).into_iter().map(entry).collect(),
            translations: vec![rows],
            is_tnt: true,
            ..contents
        }
    }

    /// The taxa of the matrix in `text`, by their numbers from `first` on.
    fn rows_of_matrix(&mut self, text: &str, first: usize) -> Translation {
        let options = alignment::ReadOptions {
            ignores_commands: true,
            dots: Some(alignment::Dots::Gap),
            ..Default::default()
        };
        let matrix = Alignment::read(text.as_bytes(), options);
        self.unread_matrix = matrix.as_ref().err().map(ToString::to_string);
        numbered(matrix.unwrap_or_default().names(), first)
    }

    pub fn of_nexus(text: &str) -> Result<Self, SyntaxError> {
        let mut contents = Self::default();
        let mut tokens = Tokens::new(text);
        // Without a TAXA block, the taxa are the rows of the latest matrix that brings its own.
        let (mut lists, mut rows, mut unread) = (Vec::new(), None, None);
        while let (before, Some(block)) = (tokens.clone(), tokens.next_block()?) {
            match block.as_str() {
                "taxa" => lists.push(read_taxa_block(&mut tokens)?),
                "data" | "characters" => {
                    tokens.skip_block()?;
                    if block == "data" || rows.is_none() && unread.is_none() {
                        let len = before.rest().len() - tokens.rest().len();
                        unread = Some((before.line(), &before.rest()[..len]));
                    }
                }
                "trees" | "tree" if lists.is_empty() => {
                    if let Some((line, block)) = unread.take() {
                        // The empty lines keep a message's line number right.
                        let alone = ["#nexus ", &"\n".repeat(line - 1), block].concat();
                        let (title, numbered) = (String::new(), contents.rows_of_matrix(&alone, 1));
                        rows = Some(TaxonList { title, numbered });
                    }
                    contents.scan_trees_block(&mut tokens, text, rows.as_slice())?;
                }
                "trees" | "tree" => contents.scan_trees_block(&mut tokens, text, &lists)?,
                _ => tokens.skip_block()?,
            }
        }
        Ok(contents)
    }

    fn scan_trees_block(
        &mut self,
        tokens: &mut Tokens,
        text: &str,
        lists: &[TaxonList],
    ) -> Result<(), SyntaxError> {
        let place = |tokens: &Tokens| text.len() - tokens.rest().len();
        let (own, latest) = (self.translations.len(), lists.last());
        (self.translations).push(latest.map(|list| list.numbered.clone()).unwrap_or_default());
        while let Some(command) = tokens.next_command()? {
            match command.as_str() {
                "link" if lists.len() > 1 => {
                    if let Some(title) = linked_title(tokens, "taxa")? {
                        let linked = (lists.iter().rfind(|list| list.title == title))
                            .ok_or_else(|| tokens.error("LINK names no earlier TAXA block"))?;
                        self.translations[own].clone_from(&linked.numbered);
                    }
                }
                _ if abbreviates(&command, "translate", 3) => {
                    self.translations.push(read_translation(tokens)?)
                }
                _ if abbreviates(&command, "tree", 3) || abbreviates(&command, "utree", 2) => {
                    let preamble = place(tokens);
                    skip_tree_name(tokens)?;
                    let start = place(tokens);
                    tokens.advance(self.add_tree(text, preamble, start) - start);
                }
                _ => tokens.skip_command()?,
            }
        }
        Ok(())
    }

    /// Adds the next tree from `start` on, and returns where it ends.
    fn add_tree(&mut self, text: &str, preamble: usize, start: usize) -> usize {
        let start = start + newick::blank_length(&text[start..]);
        let end = start + newick::statement_length(&text[start..]);
        self.entries.push(Statement {
            preamble,
            span: start..end,
            translation: self.translations.len() - 1,
        });
        end
    }
}

/// Without a translate table, a number that is nobody's name is a place in the list of taxa.
fn read_taxa_block(tokens: &mut Tokens) -> Result<TaxonList, SyntaxError> {
    let (mut title, mut labels) = (String::new(), Vec::new());
    while let Some(command) = tokens.next_command()? {
        match command.as_str() {
            "title" => title = name_key(&names(tokens)?.join(" ")),
            _ if abbreviates(&command, "taxlabels", 4) => labels.extend(names(tokens)?),
            _ => tokens.skip_command()?,
        }
    }
    let numbered = numbered(&labels, 1);
    Ok(TaxonList { title, numbered })
}

/// The `names` by their numbers from `first` on, except those numbers that are names themselves.
fn numbered(names: &[String], first: usize) -> Translation {
    let numbers = (first..).map(|number| number.to_string());
    let mut numbered: Translation = numbers.zip(names.iter().cloned()).collect();
    for name in names {
        numbered.remove(name);
    }
    numbered
}

fn read_translation(tokens: &mut Tokens) -> Result<Translation, SyntaxError> {
    let mut table = Translation::default();
    while !tokens.accept(";")? {
        let key = tokens.token_ended_by(b",;")?;
        let name = tokens.token_ended_by(b",;")?;
        if [&key, &name]
            .iter()
            .any(|token| token.is(",") || token.is(";"))
        {
            return Err(tokens.error("an entry of the translate table needs a key and a name"));
        }
        if table.insert(key.text.into(), name.text.into()).is_some() {
            return Err(tokens.error("a key occurs twice in the translate table"));
        }
        tokens.accept(",")?;
    }
    Ok(table)
}

fn skip_tree_name(tokens: &mut Tokens) -> Result<(), SyntaxError> {
    loop {
        match tokens.token_ended_by(b"=;")? {
            token if token.is("=") => return Ok(()),
            token if token.is(";") => return Err(tokens.error("a tree's name lacks its `=`")),
            _ => {}
        }
    }
}
