//! CHARLABELS, STATELABELS and CHARSTATELABELS.

use std::collections::BTreeMap;

use crate::phylo::alignment::directives::Labels;
use crate::phylo::alignment::error::Result;
use crate::phylo::nexus::{Token, Tokens};
use crate::text::excerpt;

/// Reads `a b c` for CHARLABELS, `1 x y, 2 z` for STATELABELS, or `1 a / x y, 2 b` for both.
pub fn read(
    command: &str,
    tokens: &mut Tokens,
    sites: usize,
    labels: &mut BTreeMap<usize, Labels>,
) -> Result<()> {
    if command == "charlabels" {
        for site in 0..sites {
            let name = tokens.token_ended_by(b";")?;
            if name.is(";") {
                break;
            }
            labels.entry(site).or_default().name = spelled(&name);
        }
        return Ok(());
    }
    while !tokens.accept(";")? {
        let number = tokens.token_ended_by(b",;/")?;
        if number.is(",") {
            continue;
        }
        let site = (number.text.parse().ok()).filter(|number| (1..=sites).contains(number));
        let cause = || {
            format!(
                "'{}' is not a character from 1 to {sites}",
                excerpt(&*number.text)
            )
        };
        let own = (labels.entry(site.ok_or_else(|| tokens.error(cause()))? - 1)).or_default();
        let (mut name, mut is_past_name) = (Vec::new(), command == "statelabels");
        own.states.clear();
        while !tokens.clone().accept(";")? {
            let word = tokens.token_ended_by(if is_past_name { b",;" } else { b",;/" })?;
            match is_past_name {
                _ if word.is(",") => break,
                true => own.states.push(spelled(&word)),
                false if word.is("/") => is_past_name = true,
                false => name.push(spelled(&word)),
            }
        }
        if !name.is_empty() {
            own.name = name.join(" ");
        }
    }
    Ok(())
}

/// An underscore outside quotes is a blank, and one alone is no name.
fn spelled(word: &Token) -> String {
    match word.quoted {
        true => word.text.trim().into(),
        false => word.text.replace('_', " ").trim().into(),
    }
}
