//! The `ccode` and `taxcode` commands: signs, each for the characters or taxa that follow it.

use std::ops::Range;

use super::script::Command;
use crate::phylo::alignment::assumptions::{Assumptions, CharacterType};
use crate::phylo::alignment::error::{AlignmentError, Result};
use crate::phylo::alignment::weights;
use crate::phylo::nexus::name_key;
use crate::text::excerpt;

/// The signs in force. They add up until `*`.
#[derive(Default)]
struct Signs {
    additive: Option<bool>,
    active: Option<bool>,
    weight: Option<u32>,
    sankoff: Option<bool>,
}

/// What `ccode` has said of each character.
pub struct Codes {
    pub assumptions: Assumptions,
    /// Whether its costs count, if it has any.
    pub is_sankoff: Vec<bool>,
    /// The line that gives some character extra steps, which matter only to implied weights.
    pub extra_steps_at: Option<usize>,
}

impl Codes {
    pub fn new(sites: usize) -> Self {
        Self {
            assumptions: Assumptions::new(sites),
            is_sankoff: vec![false; sites],
            extra_steps_at: None,
        }
    }

    /// Reads, for example, `+ 3 5.9 * ] 12 * /2 .`
    pub fn read(&mut self, command: &Command) -> Result<()> {
        let sites = self.is_sankoff.len();
        let (mut signs, mut rest) = (Signs::default(), command.body.trim_start());
        while let Some(sign) = rest.chars().next() {
            if sign.is_ascii_digit() || sign == '.' {
                let scope =
                    take_while(&mut rest, |letter| letter.is_ascii_digit() || letter == '.');
                let scope =
                    read_scope(scope, sites).ok_or_else(|| unknown(command, scope, sites))?;
                self.apply(&signs, scope);
                continue;
            }
            rest = rest[sign.len_utf8()..].trim_start();
            match sign {
                '+' | '-' => signs.additive = Some(sign == '+'),
                '[' | ']' => signs.active = Some(sign == '['),
                '(' | ')' => signs.sankoff = Some(sign == '('),
                '*' => signs = Signs::default(),
                '!' => *self = Self::new(sites),
                '/' | '=' => {
                    let number = take_while(&mut rest, |letter| letter.is_ascii_digit());
                    if sign == '/' {
                        signs.weight = Some(weights::parse(number, command.line)?);
                    } else if number.contains(|digit| digit != '0') {
                        self.extra_steps_at = Some(command.line);
                    }
                }
                _ => return Err(command.error(format_args!("{sign:?} is not supported"))),
            }
        }
        Ok(())
    }

    fn apply(&mut self, signs: &Signs, scope: Range<usize>) {
        if let Some(active) = signs.active {
            self.assumptions.excluded[scope.clone()].fill(!active);
        }
        if let Some(weight) = signs.weight {
            self.assumptions.weights[scope.clone()].fill(weight);
        }
        if let Some(sankoff) = signs.sankoff {
            self.is_sankoff[scope.clone()].fill(sankoff);
        }
        let kind = match signs.additive {
            Some(true) => CharacterType::Ordered,
            Some(false) => CharacterType::Unordered,
            None => return,
        };
        self.assumptions.set_type(&Vec::from_iter(scope), kind);
    }
}

/// Reads, for example, `- Homo 4.7 + 5`.
pub fn read_taxcode(command: &Command, names: &[String], active: &mut [bool]) -> Result<()> {
    let mut activates = true;
    for word in command.body.split_whitespace() {
        let scope = word.trim_start_matches(['+', '-']);
        if scope != word {
            activates = word.starts_with('+');
        }
        if !scope.is_empty() {
            active[taxa_named(command, scope, names)?].fill(activates);
        }
    }
    Ok(())
}

/// The taxa that a name, a number or a range stands for.
pub fn taxa_named(command: &Command, word: &str, names: &[String]) -> Result<Range<usize>> {
    let named = || {
        let exact = names.iter().position(|name| name == word);
        let key = name_key(word);
        let taxon = exact.or_else(|| names.iter().position(|name| name_key(name) == key))?;
        Some(taxon..taxon + 1)
    };
    let (word_shown, last) = (excerpt(word), names.len() - 1);
    (read_scope(word, names.len()).or_else(named)).ok_or_else(|| {
        command.error(format_args!(
            "'{word_shown}' is not a taxon, nor within 0 to {last}"
        ))
    })
}

/// The characters in a list of scopes, or all of them if it is empty.
pub fn read_scopes(command: &Command, list: &str, sites: usize) -> Result<Vec<usize>> {
    let mut all = Vec::new();
    for scope in list
        .split_whitespace()
        .chain(list.trim().is_empty().then_some("."))
    {
        all.extend(read_scope(scope, sites).ok_or_else(|| unknown(command, scope, sites))?);
    }
    Ok(all)
}

/// `3`, `3.7`, `3.`, `.7`, or `.` for all. A range may run past the last of the `count`.
fn read_scope(scope: &str, count: usize) -> Option<Range<usize>> {
    let (first, last) = scope.split_once('.').unwrap_or((scope, scope));
    let number = |text: &str, otherwise| match text {
        "" => Some(otherwise),
        _ => text.parse::<usize>().ok(),
    };
    let (first, last) = (number(first, 0)?, number(last, count)?.min(count - 1));
    (first <= last).then_some(first..last + 1)
}

/// Also moves past the white space that follows.
fn take_while<'a>(rest: &mut &'a str, wanted: impl Fn(char) -> bool) -> &'a str {
    let after = rest.trim_start_matches(wanted);
    let taken = &rest[..rest.len() - after.len()];
    *rest = after.trim_start();
    taken
}

fn unknown(command: &Command, scope: &str, count: usize) -> AlignmentError {
    let (scope, last) = (excerpt(scope), count - 1);
    command.error(format_args!("'{scope}' is not within 0 to {last}"))
}
