//! The `force` command, which defines the constraints that `constrain=` enforces.

use super::ccode::taxa_named;
use super::script::Command;
use crate::phylo::alignment::directives::{Brackets, Group, group_of};
use crate::phylo::alignment::error::Result;

/// Reads groups such as `+[a b (c)] [3.7]`, where `c` may go anywhere; or `/ (a (b c))`, a tree among
/// which the other taxa may go anywhere; or `= (a (b c))`, a tree of all the taxa.
pub fn read(command: &Command, names: &[String]) -> Result<Vec<Group>> {
    let spaced = |text: String, mark| text.replace(mark, &format!(" {mark} "));
    let text = ['[', ']', '(', ')']
        .into_iter()
        .fold(command.body.into(), spaced);
    let (mut words, mut groups) = (text.split_whitespace(), Vec::new());
    let mut sign = "+";
    while let Some(word) = words.next() {
        match word {
            "+" | "=" | "/" | "=+" => sign = word,
            "[" => groups.push(read_group(command, &mut words, names)?),
            "(" => groups.extend(read_tree(command, &mut words, names, sign == "/")?),
            "-" => return Err(command.error("negative constraints are not supported")),
            _ => return Err(command.error("only groups in [ ] and trees in ( ) are supported")),
        }
    }
    Ok(groups)
}

/// From just after the `[`.
fn read_group<'a>(
    command: &Command,
    words: &mut impl Iterator<Item = &'a str>,
    names: &[String],
) -> Result<Group> {
    let ([mut inside, mut free], mut is_free) = ([Vec::new(), Vec::new()], false);
    for word in words {
        match word {
            "]" => return Ok(group_of(names.len(), &inside, free)),
            "(" | ")" => is_free = word == "(",
            _ if is_free => free.extend(taxa_named(command, word, names)?),
            _ => inside.extend(taxa_named(command, word, names)?),
        }
    }
    Err(command.error("a group is never closed"))
}

/// From just after the first `(`.
fn read_tree<'a>(
    command: &Command,
    words: &mut impl Iterator<Item = &'a str>,
    names: &[String],
    is_skeleton: bool,
) -> Result<Vec<Group>> {
    let (mut brackets, mut depth) = (Brackets::default(), 1);
    brackets.open();
    while let Some(word) = (depth > 0).then(|| words.next()).flatten() {
        match word {
            "(" => {
                brackets.open();
                depth += 1;
            }
            ")" => depth -= usize::from(brackets.close()),
            _ => brackets.add(taxa_named(command, word, names)?),
        }
    }
    if !is_skeleton && brackets.leaf_count() < names.len() {
        return Err(
            command.error("a tree that lacks taxa is supported only as a skeleton, after /")
        );
    }
    (brackets.groups(names.len(), is_skeleton)).map_err(|cause| command.error(cause))
}
