//! The types of character: those that are built in, and those that USERTYPE defines.

use std::collections::HashMap;

use super::sets::Heading;
use crate::phylo::alignment::assumptions::CharacterType;
use crate::phylo::alignment::error::{AlignmentError, Result};
use crate::phylo::alignment::step_matrix::{StepMatrix, parse_cost};
use crate::phylo::nexus::{Tokens, name_key};
use crate::phylo::text::abbreviates;
use crate::text::excerpt;

#[derive(Default)]
pub struct Types(HashMap<String, CharacterType>);

impl Types {
    /// Reads a USERTYPE. One that cannot be used is refused only if a character has it.
    pub fn define(&mut self, tokens: &mut Tokens) -> Result<()> {
        let (heading, line) = (Heading::read(tokens)?, tokens.line());
        let matrix = match heading.is_state_tree {
            true => read_state_tree(tokens),
            false => read_matrix(tokens),
        };
        let kind = match matrix {
            Ok(matrix) => CharacterType::Matrix(matrix.into(), line),
            Err(AlignmentError::Malformed { line, cause }) => {
                let name = excerpt(&heading.name);
                CharacterType::Unsupported(
                    line,
                    format!("the type '{name}' cannot be used: {cause}"),
                )
            }
            Err(other) => return Err(other),
        };
        self.0.insert(name_key(&heading.name), kind);
        Ok(())
    }

    /// The type that `name` stands for on this `line`.
    pub fn named(&self, name: &str, line: usize) -> CharacterType {
        let key = name_key(name);
        let built_in = ["dollo", "irrev", "strat", "squared", "linear"];
        let unsupported = |cause| CharacterType::Unsupported(line, cause);
        match self.0.get(&key) {
            Some(defined) => defined.clone(),
            None if abbreviates(&key, "unordered", 1) => CharacterType::Unordered,
            None if abbreviates(&key, "ordered", 1) => CharacterType::Ordered,
            None if (built_in.iter()).any(|it| key.starts_with(it) || it.starts_with(&key)) => {
                unsupported(format!(
                    "characters of the type '{}' are not supported",
                    excerpt(name)
                ))
            }
            None => unsupported(format!("no USERTYPE defines '{}'", excerpt(name))),
        }
    }
}

/// Reads `3  0 1 2  . 1 2  1 . 1  2 1 .`: the number of states, their letters, and the costs.
fn read_matrix(tokens: &mut Tokens) -> Result<StepMatrix> {
    let (count, line) = (tokens.token()?.text, tokens.line());
    let at_start = |cause: String| AlignmentError::at(line, cause);
    let states = count.parse::<u8>().map(usize::from);
    let states = states
        .map_err(|_| at_start(format!("'{}' is not a number of states", excerpt(&*count))))?;
    let (mut letters, mut costs) = (Vec::new(), Vec::new());
    while !tokens.accept(";")? {
        let word = tokens.token_ended_by(b",;")?.text;
        if word == "," {
            continue;
        } else if letters.len() < states {
            letters.extend(word.bytes());
        } else if [".", "-"].contains(&&*word) && costs.len() % (states + 1) == 0 {
            costs.push(0);
        } else {
            costs.push(parse_cost(&word).map_err(|cause| tokens.error(cause))?);
        }
    }
    if letters.len() != states || costs.len() != states * states {
        let (letters, costs) = (letters.len(), costs.len());
        let cause = format!("it declares {states} states, but has {letters} and {costs} costs");
        return Err(at_start(cause));
    } else if costs.iter().step_by(states + 1).any(|&cost| cost > 0) {
        return Err(at_start("keeping a state must cost nothing".into()));
    }
    StepMatrix::new(letters, |from, to| costs[from * states + to]).map_err(at_start)
}

/// Reads a character-state tree such as `((a,b)c,d)e`. A change costs the edges between its states.
fn read_state_tree(tokens: &mut Tokens) -> Result<StepMatrix> {
    let line = tokens.line();
    let refuse = |cause: &str| AlignmentError::at(line, cause);
    // Each node's parent, the root first; and each state's letter and node.
    let (mut parents, mut states) = (vec![0], Vec::new());
    let mut node = 0;
    while !tokens.accept(";")? {
        let token = tokens.token()?;
        if token.is(")") || token.is(",") {
            node = Some(parents[node])
                .filter(|_| node > 0)
                .ok_or(refuse("its brackets do not match"))?;
        }
        if token.is("(") || token.is(",") {
            parents.push(node);
            node = parents.len() - 1;
        } else if !token.is(")") {
            let [letter] = token.text.as_bytes() else {
                return Err(refuse("each of its states must be one letter"));
            };
            states.push((*letter, node));
        }
    }
    let edges_between = |from: usize, to: usize| {
        let (mut a, mut b, mut edges) = (states[from].1, states[to].1, 0);
        while a != b {
            (a, b, edges) = (parents[a.max(b)], a.min(b), edges + 1);
        }
        edges
    };
    let letters = states.iter().map(|state| state.0).collect();
    StepMatrix::new(letters, edges_between).map_err(|cause| refuse(&cause))
}
