//! The NEXUS blocks that make up an alignment: TAXA, DATA or CHARACTERS, SETS and ASSUMPTIONS.

mod format;
mod rows;
mod sets;

use super::matrix::Matrix;
use super::{AlignmentError, Result};
use crate::phylo::nexus::{Token, Tokens};
use crate::phylo::text::excerpt;
use format::Format;
use sets::Sets;

/// What the commands before MATRIX say about it.
#[derive(Default)]
struct Declarations {
    taxa: Option<usize>,
    sites: Option<usize>,
    labels: Vec<String>,
    format: Format,
}

pub fn read(text: &str) -> Result<Matrix> {
    let tokens = &mut Tokens::new(text);
    let mut declared = Declarations::default();
    let mut found: Option<(Matrix, Sets)> = None;
    let mut eliminated = None;
    while let Some(block) = tokens.next_block()? {
        let describes_data = matches!(block.as_str(), "taxa" | "data" | "characters");
        let has_sets = matches!(block.as_str(), "sets" | "assumptions" | "paup" | "mrbayes");
        while let Some(command) = tokens.next_command()? {
            match (command.as_str(), &mut found) {
                ("dimensions", None) if describes_data => declared.read_dimensions(tokens)?,
                ("taxlabels", None) if describes_data => declared.read_labels(tokens)?,
                ("format", None) if describes_data => declared.format.read(tokens)?,
                ("eliminate", None) if describes_data => {
                    // Site numbers mean something only once the matrix has proved its size.
                    eliminated = Some(tokens.clone());
                    tokens.skip_command()?;
                }
                ("matrix", None) if describes_data => {
                    let matrix = rows::read(tokens, &declared)?;
                    let sets = Sets::new(matrix.check_lengths()?);
                    found = Some((matrix, sets));
                }
                ("matrix", Some(_)) if describes_data => {
                    return Err(tokens
                        .error("there is a second MATRIX; only one is supported")
                        .into());
                }
                ("charset", Some((_, sets))) if has_sets => sets.read_charset(tokens)?,
                ("wtset", Some((_, sets))) if has_sets => sets.read_wtset(tokens)?,
                ("exset", Some((_, sets))) if has_sets => sets.read_exset(tokens)?,
                _ => tokens.skip_command()?,
            }
        }
    }
    let (mut matrix, mut sets) = found.ok_or(AlignmentError::NoMatrix)?;
    if let Some(mut tokens) = eliminated {
        sets.read_eliminate(&mut tokens)?;
    }
    sets.apply(&mut matrix);
    Ok(matrix)
}

impl Declarations {
    fn read_dimensions(&mut self, tokens: &mut Tokens) -> Result<()> {
        while let Some((key, value)) = next_setting(tokens)? {
            let count = || {
                let cause = format!("'{}' is not a count", excerpt(&value));
                value.parse().map_err(|_| tokens.error(cause))
            };
            match key.as_str() {
                "ntax" => self.taxa = Some(count()?),
                "nchar" => self.sites = Some(count()?),
                _ => {}
            }
        }
        Ok(())
    }

    fn read_labels(&mut self, tokens: &mut Tokens) -> Result<()> {
        self.labels.clear();
        while let Some(name) = next_name(tokens)? {
            self.labels.push(name.text.into());
        }
        Ok(())
    }
}

/// `None` at the end of the command.
fn next_name<'a>(tokens: &mut Tokens<'a>) -> Result<Option<Token<'a>>> {
    Ok(Some(tokens.token_ended_by(b";")?).filter(|name| !name.is(";")))
}

/// `key` or `key=value`, with the key in lower case; `None` at the end of the command.
fn next_setting(tokens: &mut Tokens) -> Result<Option<(String, String)>> {
    let key = tokens.token()?;
    if key.is(";") {
        return Ok(None);
    }
    let value = if tokens.accept("=")? {
        tokens.token()?.text.into()
    } else {
        String::new()
    };
    Ok(Some((key.text.to_ascii_lowercase(), value)))
}
