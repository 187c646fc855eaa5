//! What each allele of a VCF line has at the sites of its REF.

use super::{number, quoted};
use crate::phylo::outbreak::bases::Bases;
use crate::sparse::States;

pub struct Allele {
    /// One for each base of REF.
    pub states: Vec<States>,
    /// For a structural variant, how many sites after POS it reaches, and what it has there.
    pub beyond: Option<(u64, States)>,
    /// Whether it has bases for which the reference has no sites.
    pub is_insertion: bool,
}

/// The columns of a line that say what its alleles are.
pub struct Line<'a> {
    pub position: u64,
    pub usual: &'a [u8],
    pub others: &'a [u8],
    pub info: &'a [u8],
}

impl Line<'_> {
    /// REF, then each ALT.
    pub fn alleles(&self, bases: &Bases) -> Result<Vec<Allele>, String> {
        let is_base = |letter: &u8| letter.is_ascii_alphabetic();
        let usual = states_of(self.usual, bases).filter(|_| self.usual.iter().all(is_base));
        let usual = usual.ok_or_else(|| format!("REF {} is not bases", quoted(self.usual)))?;
        let others = self.others.split(|&byte| byte == b',');
        let others = others.filter(|_| self.others != b".").enumerate();
        let others = others.map(|(index, text)| self.allele(index, text, &usual, bases));
        let first = Allele::with(usual.clone());
        [Ok(first)].into_iter().chain(others).collect()
    }

    /// How many sites after POS the line speaks for, if it is one of gVCF's blocks.
    pub fn block(&self) -> Option<u64> {
        let is_block = matches!(self.others, b"." | b"<*>" | b"<NON_REF>" | b"<X>");
        is_block.then(|| self.end()).flatten()
    }

    fn end(&self) -> Option<u64> {
        number(self.value(b"END=")?)?.checked_sub(self.position)
    }

    fn value(&self, key: &[u8]) -> Option<&[u8]> {
        (self.info.split(|&byte| byte == b';')).find_map(|field| field.strip_prefix(key))
    }

    fn allele(
        &self,
        index: usize,
        text: &[u8],
        usual: &[States],
        bases: &Bases,
    ) -> Result<Allele, String> {
        let (any, gap) = (bases.any, bases.states(b'-'));
        let is_breakend = text.contains(&b'[')
            || text.contains(&b']')
            || text.len() > 1 && (text.starts_with(b".") || text.ends_with(b"."));
        let inserting = |states| Allele {
            is_insertion: true,
            ..Allele::with(states)
        };
        Ok(match text {
            // The deletion that it stands for is on another line, and may end within this REF.
            b"*" => Allele::with([vec![gap], vec![any; usual.len() - 1]].concat()),
            _ if is_breakend => inserting(usual.to_vec()),
            [b'<', name @ .., b'>'] => match name.split(|&byte| byte == b':').next() {
                Some(b"INS" | b"DUP") => inserting(usual.to_vec()),
                Some(kind @ (b"DEL" | b"INV" | b"CNV")) => {
                    let lengths = self.value(b"SVLEN=").unwrap_or_default();
                    let own = lengths.split(|&byte| byte == b',').nth(index);
                    let own = own.and_then(|it| number(it.strip_prefix(b"-").unwrap_or(it)));
                    let reach = own.filter(|&length| length > 0).or(self.end());
                    let lacking = || format!("ALT {} has no SVLEN or END", quoted(text));
                    let states = if kind == b"DEL" { gap } else { any };
                    Allele {
                        beyond: Some((reach.ok_or_else(lacking)?, states)),
                        ..Allele::with([&usual[..1], &vec![states; usual.len() - 1]].concat())
                    }
                }
                _ => Allele::with(vec![any; usual.len()]),
            },
            _ => {
                let own = states_of(text, bases);
                let own = own.ok_or_else(|| format!("ALT {} is not bases", quoted(text)))?;
                Allele {
                    is_insertion: own.len() > usual.len(),
                    ..Allele::with(aligned(usual, &own, gap, any))
                }
            }
        })
    }
}

impl Allele {
    fn with(states: Vec<States>) -> Self {
        Self {
            states,
            beyond: None,
            is_insertion: false,
        }
    }
}

fn states_of(letters: &[u8], bases: &Bases) -> Option<Vec<States>> {
    let states = Vec::from_iter(letters.iter().map(|&letter| bases.states(letter)));
    (!states.is_empty() && !states.contains(&0)).then_some(states)
}

/// What `own` has at the sites of `usual`, with one indel where that needs the fewest substitutions.
/// A plain indel lies leftmost after the base that pads it. Otherwise a site is unknown if it
/// depends on a tie, or if so little matches that one indel cannot be the whole story.
fn aligned(usual: &[States], own: &[States], gap: States, any: States) -> Vec<States> {
    if usual.len() == own.len() {
        return own.to_vec();
    }
    let shared = usual.len().min(own.len());
    let differs_from_left = |at: usize| usize::from(usual[at] != own[at]);
    let differs_from_right =
        |at: usize| usize::from(usual[usual.len() - shared + at] != own[own.len() - shared + at]);
    // The substitutions if the indel comes after 0, 1, 2 and so on of the shared bases.
    let mut costs = vec![(0..shared).map(differs_from_right).sum::<usize>()];
    (0..shared)
        .for_each(|at| costs.push(costs[at] + differs_from_left(at) - differs_from_right(at)));
    let least = costs.iter().copied().min().unwrap_or(0);
    let best = Vec::from_iter((0..=shared).filter(|&at| costs[at] == least));
    let with_indel_at = |at: usize| {
        let gaps = vec![gap; usual.len() - shared];
        [&own[..at], &gaps, &own[own.len() - shared + at..]].concat()
    };
    let (first, last) = (best[0], best[best.len() - 1]);
    if least == 0 {
        return with_indel_at(first.max(1).min(last));
    }
    let is_related = least <= 2 + shared / 4;
    let both = with_indel_at(first).into_iter().zip(with_indel_at(last));
    both.map(|(one, other)| if is_related && one == other { one } else { any })
        .collect()
}
