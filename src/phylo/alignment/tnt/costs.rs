//! The `costs` and `smatrix` commands, which define step matrices.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::ccode::read_scopes;
use super::script::Command;
use crate::phylo::alignment::assumptions::{Assumptions, CharacterType};
use crate::phylo::alignment::characters::Alignment;
use crate::phylo::alignment::error::Result;
use crate::phylo::alignment::states::DataType;
use crate::phylo::alignment::step_matrix::{StepMatrix, parse_cost};
use crate::text::excerpt;

/// `x>y 2`, or for both directions `x/y 2`. A side is the letters of its states; `?` is all of them.
#[derive(Clone)]
struct Rule {
    sides: [Vec<u8>; 2],
    is_one_way: bool,
    cost: u32,
}

/// Later rules override earlier ones, and a change that none names costs 1.
#[derive(Clone, Default)]
struct Rules {
    list: Vec<Rule>,
    line: usize,
}

#[derive(Default)]
pub struct Costs {
    /// By character. They count only for those that `ccode (` makes Sankoff characters.
    given: BTreeMap<usize, Rc<Rules>>,
    /// Those of `smatrix`, by number and by name.
    named: BTreeMap<String, Rc<Rules>>,
}

impl Costs {
    /// Reads `0.4 7 = 0/1 2 1/2 3`.
    pub fn read_costs(&mut self, command: &Command, sites: usize) -> Result<()> {
        // Without `=` the command only shows the costs.
        let Some((scopes, rules)) = command.body.split_once('=') else {
            return Ok(());
        };
        let rules = read_rules(command, rules)?;
        for site in read_scopes(command, scopes, sites)? {
            let own = Rc::make_mut(self.given.entry(site).or_default());
            own.list.extend(rules.list.iter().cloned());
            own.line = rules.line;
        }
        Ok(())
    }

    /// Reads `=0 (name) 0/1 2`, which defines a matrix, or `+0 3.5`, which gives it to characters.
    pub fn read_smatrix(&mut self, command: &Command, sites: usize) -> Result<()> {
        let body = command.body.trim();
        let after_sign = body.get(1..).unwrap_or_default().trim_start();
        let end = after_sign.find(|letter: char| letter.is_whitespace() || letter == '(');
        let (key, rest) = after_sign.split_at(end.unwrap_or(after_sign.len()));
        match body.chars().next() {
            None => {}
            Some('=') => {
                let titled = rest.trim_start().strip_prefix('(');
                let (name, rest) =
                    (titled.and_then(|rest| rest.split_once(')'))).unwrap_or((key, rest));
                let rules = Rc::new(read_rules(command, rest)?);
                (self.named)
                    .extend([key, name].map(|key| (key.trim().to_lowercase(), rules.clone())));
            }
            Some('+') => {
                let unknown =
                    || command.error(format_args!("there is no matrix '{}'", excerpt(key)));
                let rules = self.named.get(&key.to_lowercase()).ok_or_else(unknown)?;
                let sites = read_scopes(command, rest, sites)?.into_iter();
                self.given.extend(sites.map(|site| (site, rules.clone())));
            }
            Some(sign) => return Err(command.error(format_args!("{sign:?} is not supported"))),
        }
        Ok(())
    }

    /// Gives their matrices to the characters that are Sankoff, and notes any others that have costs.
    pub fn apply(&self, is_sankoff: &[bool], alignment: &mut Alignment, to: &mut Assumptions) {
        for (&site, rules) in self.given.iter().filter(|(site, _)| is_sankoff[**site]) {
            let kind = match rules.matrix(alignment, site) {
                Ok(matrix) => CharacterType::Matrix(matrix.into(), rules.line),
                Err(cause) => {
                    let cause = format!("the costs of character {site} cannot be used: {cause}");
                    CharacterType::Unsupported(rules.line, cause)
                }
            };
            to.set_type(&[site], kind);
        }
        if let unused @ 1.. = self.given.keys().filter(|&&site| !is_sankoff[site]).count() {
            let note =
                format!("as in TNT, the costs of {unused} characters count only with `ccode (`");
            alignment.warnings.push(note.into());
        }
    }
}

impl Rules {
    /// On all the states of a molecule, or else on those that the character or the rules have.
    fn matrix(
        &self,
        alignment: &Alignment,
        site: usize,
    ) -> std::result::Result<StepMatrix, String> {
        let alphabet = alignment.alphabet(site);
        let named = self.list.iter().flat_map(|rule| rule.sides.concat());
        let mut named = named.filter(|&letter| letter != b'?');
        let mut letters = alphabet.letters();
        if alphabet.data_type == DataType::Standard {
            letters = alignment
                .letters_in_use(site)
                .into_iter()
                .chain(named)
                .collect();
            letters.sort_unstable();
            letters.dedup();
        } else if let Some(stray) = named.find(|it| *it != b'-' && !letters.contains(it)) {
            return Err(format!("'{}' is not one of its states", char::from(stray)));
        }
        let cost = |from: usize, to: usize| {
            let has = |side: &[u8], state: usize| side.contains(&letters[state]) || side == b"?";
            let applies = |Rule {
                               sides: [a, b],
                               is_one_way,
                               ..
                           }: &&Rule| {
                has(a, from) && has(b, to) || !is_one_way && has(a, to) && has(b, from)
            };
            self.list.iter().rfind(applies).map_or(1, |rule| rule.cost)
        };
        StepMatrix::new(letters.clone(), cost)
    }
}

fn read_rules(command: &Command, text: &str) -> Result<Rules> {
    let (mut list, mut rest) = (Vec::new(), text.trim_start());
    let side =
        |text: &str| Vec::from_iter(text.bytes().filter(|b| !b"[]".contains(b) && *b > b' '));
    while !rest.is_empty() {
        let start = rest;
        let malformed = || {
            command.error(format_args!(
                "'{}' is not like 0/1 2",
                excerpt(start.trim())
            ))
        };
        let sign = rest.find(['/', '>']).ok_or_else(malformed)?;
        let (from, after) = (rest[..sign].trim(), rest[sign + 1..].trim_start());
        let end = match after.starts_with('[') {
            true => after.find(']'),
            false => after.find(char::is_whitespace),
        };
        let (to, after) = after.split_at(end.ok_or_else(malformed)?);
        let after = after.trim_start_matches(']').trim_start();
        let (cost, after) = after.split_once(char::is_whitespace).unwrap_or((after, ""));
        let sides = [from, to].map(|text| side(&text.to_ascii_uppercase()));
        if sides.iter().any(Vec::is_empty) || !from.starts_with('[') && from.contains(' ') {
            return Err(malformed());
        }
        list.push(Rule {
            sides,
            is_one_way: rest[sign..].starts_with('>'),
            cost: parse_cost(cost).map_err(|cause| command.error(cause))?,
        });
        rest = after.trim_start();
    }
    let line = command.line;
    Ok(Rules { list, line })
}
