//! The `ccode` and `taxcode` commands: signs, each for the characters or taxa that follow it.

use std::ops::Range;

use super::script::Command;
use crate::phylo::alignment::assumptions::{Assumptions, CharacterType};
use crate::phylo::alignment::error::{AlignmentError, Result};
use crate::phylo::alignment::weights;
use crate::phylo::nexus::name_key;
use crate::phylo::text::excerpt;

/// The signs in force. They add up until `*`.
#[derive(Default)]
struct Signs {
    additive: Option<bool>,
    active: Option<bool>,
    weight: Option<u32>,
    sankoff: Option<bool>,
}

/// Reads, for example, `+ 3 5.9 * ] 12 * /2 .`
pub fn read_ccode(command: &Command, assumptions: &mut Assumptions) -> Result<()> {
    let sites = assumptions.weights.len();
    let (mut signs, mut rest) = (Signs::default(), command.body.trim_start());
    while let Some(sign) = rest.chars().next() {
        if sign.is_ascii_digit() || sign == '.' {
            let scope = take_while(&mut rest, |letter| letter.is_ascii_digit() || letter == '.');
            let scope = read_scope(scope, sites).ok_or_else(|| unknown(command, scope, sites))?;
            signs.apply(scope, assumptions);
            continue;
        }
        rest = rest[sign.len_utf8()..].trim_start();
        match sign {
            '+' | '-' => signs.additive = Some(sign == '+'),
            '[' | ']' => signs.active = Some(sign == '['),
            '(' | ')' => signs.sankoff = Some(sign == '('),
            '*' => signs = Signs::default(),
            '!' => *assumptions = Assumptions::new(sites),
            // The number after `=` matters only to implied weighting.
            '/' | '=' => {
                let number = take_while(&mut rest, |letter| letter.is_ascii_digit());
                if sign == '/' {
                    signs.weight = Some(weights::parse(number, command.line)?);
                }
            }
            _ => return Err(command.error(format_args!("{sign:?} is not supported"))),
        }
    }
    Ok(())
}

impl Signs {
    fn apply(&self, scope: Range<usize>, assumptions: &mut Assumptions) {
        if let Some(active) = self.active {
            assumptions.excluded[scope.clone()].fill(!active);
        }
        if let Some(weight) = self.weight {
            assumptions.weights[scope.clone()].fill(weight);
        }
        let kind = match (self.sankoff, self.additive) {
            (Some(true), _) => CharacterType::Unsupported("a step matrix (Sankoff)".into()),
            (_, Some(true)) => CharacterType::Ordered,
            (_, Some(false)) => CharacterType::Unordered,
            (_, None) => return,
        };
        assumptions.set_type(&scope.collect::<Vec<_>>(), kind);
    }
}

/// Reads, for example, `- Homo 4.7 + 5`.
pub fn read_taxcode(command: &Command, names: &[String], active: &mut [bool]) -> Result<()> {
    let keys: Vec<String> = names.iter().map(|name| name_key(name)).collect();
    let mut activates = true;
    for word in command.body.split_whitespace() {
        let scope = word.trim_start_matches(['+', '-']);
        if scope != word {
            activates = word.starts_with('+');
        }
        if !scope.is_empty() {
            let key = name_key(scope);
            let named = keys.iter().position(|known| *known == key);
            let taxa = read_scope(scope, names.len()).or(named.map(|taxon| taxon..taxon + 1));
            active[taxa.ok_or_else(|| unknown(command, scope, names.len()))?].fill(activates);
        }
    }
    Ok(())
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
