//! Lists of characters or taxa, such as `1 4-9 10-.\3 name`.

use std::collections::HashMap;

use crate::phylo::alignment::error::{AlignmentError, Result};
use crate::phylo::nexus::{Tokens, name_key};
use crate::text::excerpt;

const PUNCTUATION: &[u8] = b",;:-\\/";

/// The members of a set that is built in, such as `uninf`, by its name in lower case.
pub type BuiltIn<'a> = &'a dyn Fn(&str) -> Option<Vec<usize>>;

/// The characters or the taxa that a list chooses from. They count from 0 here.
pub struct Universe {
    /// "character" or "taxon".
    noun: &'static str,
    count: usize,
    /// Sets, and the labels of single members.
    named: HashMap<String, Vec<usize>>,
}

impl Universe {
    pub fn new(noun: &'static str, count: usize) -> Self {
        let named = HashMap::new();
        Self { noun, count, named }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn define(&mut self, name: &str, members: Vec<usize>) {
        self.named.insert(name_key(name), members);
    }

    /// What one name, number or range stands for.
    pub fn members_of(&self, word: &str) -> Option<Vec<usize>> {
        let listed = || {
            let text = format!("{word};");
            let tokens = &mut Tokens::new(&text);
            (self.read_list(tokens, &|_| None).ok()).filter(|_| tokens.rest() == ";")
        };
        self.named.get(&name_key(word)).cloned().or_else(listed)
    }

    /// Reads up to a comma, a colon, a semicolon or a slash. The result is sorted.
    pub fn read_list(&self, tokens: &mut Tokens, built_in: BuiltIn) -> Result<Vec<usize>> {
        let mut members = Vec::new();
        loop {
            tokens.skip_blanks()?;
            if tokens.rest().starts_with([',', ':', ';', '/']) {
                members.sort_unstable();
                members.dedup();
                return Ok(members);
            }
            match self.read_name(tokens, built_in)? {
                Some(named) => members.extend(named),
                None => members.extend(self.read_range(tokens)?),
            }
            if members.len() > 2 * self.count {
                members.sort_unstable();
                members.dedup();
            }
        }
    }

    /// Reads a 0 or 1 for each member, up to the semicolon.
    pub fn read_flags(&self, tokens: &mut Tokens) -> Result<Vec<usize>> {
        let mut flags = String::new();
        while !tokens.clone().accept(";")? {
            flags += &tokens.token()?.text;
        }
        if flags.len() != self.count || flags.contains(|flag| flag != '0' && flag != '1') {
            let cause = format!(
                "expected a 0 or 1 for each {}, {} in all",
                self.noun, self.count
            );
            return Err(tokens.error(cause).into());
        }
        Ok(flags.match_indices('1').map(|(place, _)| place).collect())
    }

    /// Takes the next word if it names a set and does not start a range. Real files leave `-` and
    /// `/` in names unquoted, so the longer word is tried first.
    fn read_name(&self, tokens: &mut Tokens, built_in: BuiltIn) -> Result<Option<Vec<usize>>> {
        for punctuation in [&b",;"[..], b",:;/"] {
            let mut ahead = tokens.clone();
            let key = name_key(&ahead.token_ended_by(punctuation)?.text);
            let members = match self.named.get(&key) {
                Some(members) => Some(members.clone()),
                None if key == "all" => Some((0..self.count).collect()),
                None => built_in(&key),
            };
            if members.is_some() && !ahead.clone().accept_mark("-")? {
                *tokens = ahead;
                return Ok(members);
            }
        }
        Ok(None)
    }

    fn read_range(&self, tokens: &mut Tokens) -> Result<impl Iterator<Item = usize> + use<>> {
        let first = self.read_number(tokens)?;
        let mut after = |mark, otherwise| match tokens.accept_mark(mark)? {
            true => self.read_number(tokens),
            false => Ok(otherwise),
        };
        let (last, step) = (after("-", first)?, after("\\", 1)?);
        if last < first {
            let cause = format!("the range {first}-{last} runs backwards");
            return Err(tokens.error(cause).into());
        }
        Ok((first - 1..last).step_by(step))
    }

    /// Counting from 1.
    fn read_number(&self, tokens: &mut Tokens) -> Result<usize> {
        let word = tokens.token_ended_by(PUNCTUATION)?.text;
        let number = match self.named.get(&name_key(&word)).map(Vec::as_slice) {
            _ if word == "." => Some(self.count),
            Some(&[only]) => Some(only + 1),
            _ => word.parse().ok(),
        };
        let number = number.filter(|number| (1..=self.count).contains(number));
        number.ok_or_else(|| {
            let (word, noun, count) = (excerpt(&*word), self.noun, self.count);
            let cause = format!("'{word}' is neither a {noun} from 1 to {count} nor a valid set");
            tokens.error(cause).into()
        })
    }
}

/// Reads a list that a user typed, in which commas are as good as blanks.
pub fn read_site_list(list: &str, sites: usize) -> Result<Vec<usize>> {
    let (text, universe) = (
        list.replace(',', " ") + ";",
        Universe::new("character", sites),
    );
    let tokens = &mut Tokens::new(&text);
    match universe.read_list(tokens, &|_| None) {
        Ok(members) if tokens.rest() == ";" => Ok(members),
        _ => Err(AlignmentError::BadList(excerpt(list), sites)),
    }
}
