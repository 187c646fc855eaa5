//! Finds the copies of one gene in the window round its anchors.

use std::ops::Range;

use super::extend::{Scores, extend};
use super::myers::Profile;
use crate::locate::letters::{SymbolSet, UNKNOWN};
use crate::locate::query::Criteria;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Alignment {
    pub text: Range<usize>,
    pub gene: Range<usize>,
    pub edits: usize,
}

impl Alignment {
    /// Whether more than half of it lies within `other`.
    fn is_mostly_in(&self, other: &Self) -> bool {
        let shared = self.text.start.max(other.text.start)..self.text.end.min(other.text.end);
        2 * shared.len() > self.text.len()
    }
}

pub struct Window<'a> {
    pub gene: &'a [SymbolSet],
    pub symbols: Vec<u8>,
    pub criteria: &'a Criteria,
}

impl Window<'_> {
    /// Whole copies, and parts that go through one of the `seeds`: places in the gene and in the
    /// window that match.
    pub fn copies(&self, seeds: &[(usize, usize)]) -> Vec<Alignment> {
        let (mut copies, mut start) = (Vec::new(), 0);
        let is_barrier = |&symbol: &u8| symbol == UNKNOWN && !self.criteria.allows_unknown;
        for stretch in self.symbols.split(is_barrier) {
            let range = start..start + stretch.len();
            start = range.end + 1;
            let (mut found, parts) = (self.wholes(range.clone()), self.parts(range, seeds));
            // A gene that runs off a contig by a few letters is better told as a part.
            let slack = self.criteria.most_differences(self.gene.len());
            found.retain(|whole| {
                let is_nearly_whole =
                    |part: &&Alignment| part.gene.len() + slack >= self.gene.len();
                !(parts.iter().filter(is_nearly_whole)).any(|part| whole.is_mostly_in(part))
            });
            for part in parts {
                if !found.iter().any(|other| part.is_mostly_in(other)) {
                    found.push(part);
                }
            }
            copies.append(&mut found);
        }
        copies
    }

    /// The alignments of the whole gene in `range`, the best first, of which no two end within half
    /// a gene of each other.
    fn wholes(&self, range: Range<usize>) -> Vec<Alignment> {
        let (text, len) = (&self.symbols[range.clone()], self.gene.len());
        let most = self.criteria.most_differences(len);
        if text.len() + most < len {
            return Vec::new();
        }
        let forward = Profile::new(self.gene.iter());
        let mut ends = forward.ends(text.iter(), most, false);
        if ends.is_empty() {
            return Vec::new();
        }
        let backward = Profile::new(self.gene.iter().rev());
        // Of equally good alignments, the one with the fewest indels is about as long as the gene.
        let best_len = |ends: Vec<(usize, usize)>| {
            let best = (ends.into_iter()).min_by_key(|&(edits, end)| (edits, end.abs_diff(len)));
            best.map_or(len, |(_, end)| end)
        };
        ends.sort_unstable();
        let (mut found, mut is_taken) = (Vec::new(), vec![false; text.len() + 1]);
        for (number, &(edits, mut end)) in ends.iter().enumerate() {
            if is_taken[end] {
                continue;
            }
            let before = text[..end].iter().rev().take(len + edits);
            let start = end - best_len(backward.ends(before, edits, true));
            if (ends.get(number + 1)).is_some_and(|next| next.0 == edits && next.1 <= end + edits) {
                let after = text[start..].iter().take(len + edits);
                end = start + best_len(forward.ends(after, edits, true));
            }
            is_taken[end.saturating_sub(len / 2)..=text.len().min(end + len / 2)].fill(true);
            found.push(Alignment {
                text: range.start + start..range.start + end,
                gene: 0..len,
                edits,
            });
        }
        found
    }

    /// The local alignments through `seeds` in `range` that are long and close enough, the best first.
    fn parts(&self, range: Range<usize>, seeds: &[(usize, usize)]) -> Vec<Alignment> {
        let (scores, mut tried) = (Scores::for_identity(self.criteria.identity), Vec::new());
        for &(offset, at) in seeds.iter().filter(|(_, at)| range.contains(at)) {
            let has_seed =
                |other: &Alignment| other.gene.contains(&offset) && other.text.contains(&at);
            if tried.iter().any(has_seed) {
                continue;
            }
            let (gene, text) = (self.gene.split_at(offset), &self.symbols[range.start..at]);
            let back = extend(
                gene.0.iter().rev(),
                text.len(),
                |n| text[text.len() - 1 - n],
                scores,
            );
            let on = extend(
                gene.1.iter(),
                range.end - at,
                |n| self.symbols[at + n],
                scores,
            );
            tried.push(Alignment {
                text: at - back.text..at + on.text,
                gene: offset - back.gene..offset + on.gene,
                edits: back.edits + on.edits,
            });
        }
        tried.retain(|part| {
            part.gene.len() >= self.criteria.least_part(self.gene.len())
                && part.edits <= self.criteria.most_differences(part.gene.len())
        });
        tried.sort_by_key(|part| std::cmp::Reverse(part.gene.len() - part.edits));
        tried
    }
}
