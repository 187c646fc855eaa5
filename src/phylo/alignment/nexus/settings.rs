//! The small forms that many commands share.

use crate::phylo::alignment::error::Result;
use crate::phylo::nexus::{Token, Tokens};

/// `None` at the end of the command.
pub fn next_name<'a>(tokens: &mut Tokens<'a>) -> Result<Option<Token<'a>>> {
    Ok(Some(tokens.token_ended_by(b";")?).filter(|name| !name.is(";")))
}

/// The names up to the end of the command.
pub fn names(tokens: &mut Tokens) -> Result<Vec<String>> {
    let mut names = Vec::new();
    while let Some(name) = next_name(tokens)? {
        names.push(name.text.into());
    }
    Ok(names)
}

/// `key` or `key=value`, with the key in lower case; `None` at the end of the command.
pub fn next_setting(tokens: &mut Tokens) -> Result<Option<(String, String)>> {
    let key = tokens.token()?;
    if key.is(";") {
        return Ok(None);
    }
    let mut value = String::new();
    if tokens.accept("=")? && !tokens.clone().accept(";")? {
        value = tokens.token()?.text.into();
    }
    Ok(Some((key.text.to_ascii_lowercase(), value)))
}
