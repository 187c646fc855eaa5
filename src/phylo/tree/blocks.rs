//! Finding the trees in a NEXUS file's blocks.

use super::file::{Translation, TreeFile};
use super::newick;
use crate::phylo::nexus::{SyntaxError, Tokens};

impl TreeFile<'_> {
    pub(super) fn scan_nexus(&mut self, text: &str) -> Result<(), SyntaxError> {
        let mut tokens = Tokens::new(text);
        let mut numbered = Translation::default();
        while let Some(block) = tokens.next_block()? {
            match block.as_str() {
                "taxa" => numbered = read_taxa_block(&mut tokens)?,
                "trees" => self.scan_trees_block(&mut tokens, text.len(), &numbered)?,
                _ => tokens.skip_block()?,
            }
        }
        Ok(())
    }

    fn scan_trees_block(
        &mut self,
        tokens: &mut Tokens,
        text_length: usize,
        numbered: &Translation,
    ) -> Result<(), SyntaxError> {
        self.translate_with(numbered.clone());
        while let Some(command) = tokens.next_command()? {
            match command.as_str() {
                "translate" => self.translate_with(read_translation(tokens)?),
                "tree" | "utree" => {
                    skip_tree_name(tokens)?;
                    tokens.advance(newick::blank_length(tokens.rest()));
                    let start = text_length - tokens.rest().len();
                    tokens.advance(self.add_tree_at(start) - start);
                }
                _ => tokens.skip_command()?,
            }
        }
        Ok(())
    }
}

/// Without a translate table, a number that is nobody's name is a place in the list of taxa.
fn read_taxa_block(tokens: &mut Tokens) -> Result<Translation, SyntaxError> {
    let mut names = Vec::new();
    while let Some(command) = tokens.next_command()? {
        if command != "taxlabels" {
            tokens.skip_command()?;
            continue;
        }
        while !tokens.accept(";")? {
            names.push(tokens.token_ended_by(b";")?.text.into_owned());
        }
    }
    let numbers = (1usize..).map(|number| number.to_string());
    let mut numbered: Translation = numbers.zip(names.iter().cloned()).collect();
    for name in &names {
        numbered.remove(name);
    }
    Ok(numbered)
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
