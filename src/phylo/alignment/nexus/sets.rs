//! The parts of the commands that define sets: their headings, and the sets that are built in.

use crate::phylo::alignment::characters::Alignment;
use crate::phylo::alignment::error::Result;
use crate::phylo::alignment::site::Tally;
use crate::phylo::alignment::states::is_gap;
use crate::phylo::nexus::{Token, Tokens};
use crate::phylo::text::abbreviates;

/// `[*] name [(VECTOR)] =`
#[derive(Clone, Default)]
pub struct Heading {
    pub name: String,
    /// Whether it is marked `*`, which applies it at once.
    pub in_force: bool,
    /// Whether it has a value for each character in turn, instead of lists.
    pub vector: bool,
    /// Whether those values are single digits.
    pub no_tokens: bool,
    /// Whether it is a USERTYPE that is written as a tree of states.
    pub is_state_tree: bool,
}

impl Heading {
    pub fn read(tokens: &mut Tokens) -> Result<Self> {
        let in_force = tokens.accept("*")?;
        let mut words: Vec<Token> = Vec::new();
        while !tokens.accept("=")? {
            let word = tokens.token()?;
            if word.is(";") {
                return Err(tokens
                    .error("expected '=' after the name of the set")
                    .into());
            } else if !words.is_empty() && (word.is("characters") || word.is("taxa")) {
                // Mesquite names the block that the set belongs to.
                tokens.expect("=")?;
                tokens.token()?;
            } else {
                words.push(word);
            }
        }
        let is = |word: &Token, option| abbreviates(&word.text.to_ascii_lowercase(), option, 2);
        let has = |option| words.iter().skip(1).any(|word| is(word, option));
        Ok(Self {
            name: words.first().map_or(String::new(), |w| w.text.to_string()),
            in_force,
            vector: has("vector"),
            no_tokens: has("notokens"),
            is_state_tree: has("cstree"),
        })
    }
}

/// PAUP*'s sets that follow from the data of the taxa that are not `deleted`.
pub fn built_in(alignment: &Alignment, deleted: &[bool], name: &str) -> Option<Vec<usize>> {
    if !["constant", "uninf", "gapped", "missambig"].contains(&name) {
        return None;
    }
    let is_member = |&site: &usize| {
        let (meanings, alphabet) = alignment.column(site);
        let mut meanings = meanings
            .zip(deleted)
            .filter_map(|(m, gone)| (!gone).then_some(m));
        let set = |meaning| alphabet.set(meaning, alphabet.gaps);
        match name {
            "gapped" => meanings.any(is_gap),
            "missambig" => meanings.any(|meaning| !set(meaning).is_power_of_two()),
            "constant" => Tally::of(meanings.map(set)).most_steps() == 0,
            _ if alignment.ordered[site] => !has_informative_step(meanings.map(set).collect()),
            _ => !Tally::of(meanings.map(set)).is_informative(),
        }
    };
    Some((0..alignment.sites()).filter(is_member).collect())
}

/// Whether some step of an ordered character has two taxa on each side.
fn has_informative_step(sets: Vec<u32>) -> bool {
    let has_two_within = |states: u32| sets.iter().filter(|&set| set & !states == 0).count() > 1;
    (1..u32::BITS).any(|step| has_two_within(!0 << step) && has_two_within(!(!0 << step)))
}
