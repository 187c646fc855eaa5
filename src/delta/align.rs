//! Aligns a record with one relative. Both ends are free, and so is the order of the parts.

use super::extend::{Effort, Extender, append};
use super::myers::{MOST_COST, Terms};
use super::seeds::Seeds;
use crate::record::{Alphabet, Body, Masked, Match, Packed, Pair, Script};

/// The cost in bits of starting on an unrelated diagonal.
const JUMP: i32 = 20;

/// Distance in symbols from the last diagonal within which a jump costs half as much.
const NEAR: usize = 64;
/// The most symbols across which matches on one diagonal are joined.
const MOST_BETWEEN: u32 = 6;
/// The bits that a gap takes, besides its place.
const GAP_BITS: u32 = 7;

/// The [`Effort::patience`] among residues, where a longer search seldom finds anything.
const RESIDUE_PATIENCE: usize = 16;

/// How alike two records are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Similarity {
    /// The bits that the aligned symbols would take as literals.
    pub shared_bits: u32,
    /// The bits that the edits take, roughly.
    pub edit_bits: u32,
}

#[derive(Default)]
pub struct Aligner {
    /// Of the source's two strands, and whether each is up to date.
    seeds: [(Seeds, bool); 2],
    extender: Extender,
    matches: Vec<Match>,
}

impl Aligner {
    /// The script that makes `child` of `parent`. The child has no flanks yet.
    pub fn script(&mut self, child: &Body, parent: &Body) -> Script {
        self.forget_source();
        self.align_fully(child, &parent.symbols, parent.own.start as usize);
        Script(self.matches.clone())
    }

    /// As [`Aligner::script`], but keeps the index of the last call's source, which must be this one.
    pub fn matches_in_same_source(&mut self, child: &Body, source: &Packed) -> &[Match] {
        self.align_fully(child, source, 0);
        &self.matches
    }

    fn align_fully(&mut self, child: &Body, source: &Packed, start: usize) {
        let (target, source) = (Masked::new(child), Masked::plain(source));
        let pair = Pair::masked(&target, &source, false);
        let effort = Effort {
            patience: match pair.alphabet() {
                Alphabet::Nucleotide => MOST_COST,
                _ => RESIDUE_PATIENCE,
            },
            budget: usize::MAX,
        };
        self.align(child, &pair, start, effort);
    }

    /// Must come between comparisons that have different sources.
    pub fn forget_source(&mut self) {
        self.seeds
            .iter_mut()
            .for_each(|(_, is_current)| *is_current = false);
    }

    /// A quicker, rougher alignment of `target`, whose symbols `pair` has. Returns the cost too.
    pub fn compare(&mut self, target: &Body, pair: &Pair, effort: Effort) -> (Similarity, usize) {
        let (cost, gap_cost) = self.align(target, pair, 0, effort);
        let shared: u32 = self.matches.iter().map(|matched| matched.len).sum();
        let (substitutions, gaps) = (
            cost.saturating_sub(gap_cost) as u32,
            self.matches.len() as u32,
        );
        let gain = Terms::of(pair.alphabet()).gain as u32;
        // Eighths of a bit, from a linear fit between powers of two.
        let spacing = (8 * shared / (substitutions + gaps).max(1)).max(8);
        let place = 8 * (spacing.ilog2() - 3) + (spacing >> (spacing.ilog2() - 3)) % 8;
        let edit_bits = (substitutions + gaps) * place / 8 + substitutions * gain + gaps * GAP_BITS;
        (
            Similarity {
                shared_bits: shared * gain,
                edit_bits,
            },
            cost,
        )
    }

    /// Returns the cost of the edits, and the part of it that is for gaps. The child is likely to
    /// begin at `start` in the source.
    fn align(
        &mut self,
        child: &Body,
        pair: &Pair,
        start: usize,
        Effort { patience, budget }: Effort,
    ) -> (usize, usize) {
        self.matches.clear();
        if child.symbols.alphabet() != pair.source.packed.alphabet() {
            return (0, 0);
        }
        let (offset, terms) = (child.own.start as usize, Terms::of(pair.alphabet()));
        let len = child.len();
        if len > 0 && pair.source.len() >= len && pair.run(offset, 0, len) == len {
            self.matches.push(Match {
                at: child.own.start,
                len: len as u32,
                ..Match::default()
            });
            return (0, 0);
        }
        let (seeds, is_current) = &mut self.seeds[usize::from(pair.source.reverse)];
        let (mut covered, mut searched, mut diagonal) = (offset, offset, 0);
        let (mut total, mut for_gaps) = (0, 0);
        // Records that begin alike and have few gaps are aligned with no index.
        let mut first = begin_alike(child, pair, start).then_some((offset, start));
        let mut find = |searched: usize, diagonal: isize| {
            if searched + Seeds::length_in(pair.source) > offset + len {
                return None;
            }
            if !std::mem::replace(is_current, true) {
                seeds.index(pair.source);
            }
            child.known(searched - offset..len).find_map(|known| {
                let range = known.start + offset..known.end + offset;
                seeds.find(pair.target, pair.source, range, diagonal, patience == 0)
            })
        };
        while total < budget
            && let Some(anchor) = first.take().or_else(|| find(searched, diagonal))
        {
            let cost = self.extender.around(
                pair,
                anchor,
                covered..offset + len,
                Effort {
                    patience,
                    budget: budget - total,
                },
            );
            let path = &self.extender.path;
            let gained: u32 = path.iter().map(|matched| matched.len).sum();
            let drift = (anchor.1 as isize - anchor.0 as isize).abs_diff(diagonal);
            let price = if drift < NEAR {
                JUMP / 2
            } else {
                JUMP + pair.source.len().ilog2() as i32
            };
            searched = path
                .last()
                .map_or(0, |last| last.end() as usize)
                .max(anchor.0 + 1);
            if gained as i32 * terms.gain - cost as i32 * (terms.price - 2) > price {
                let gap = |pair: &[Match]| {
                    (1 + pair[1].at - pair[0].end() + pair[1].from - pair[0].source_end()) as usize
                };
                (total, for_gaps) = (
                    total + cost,
                    for_gaps + path.windows(2).map(gap).sum::<usize>(),
                );
                for &matched in path {
                    append(&mut self.matches, matched, MOST_BETWEEN);
                    diagonal = matched.from as isize - matched.at as isize;
                    covered = matched.end() as usize;
                }
            }
        }
        (total, for_gaps)
    }
}

/// Whether the first word of `child` is known, and all but the same as the source's at `start`.
fn begin_alike(child: &Body, pair: &Pair, start: usize) -> bool {
    let step = pair.alphabet().per_word();
    let plain = Pair::new(pair.target, pair.source);
    child.len() >= step
        && pair.source.len() >= start + step
        && (child.masks.unknown.first()).is_none_or(|run| run.start as usize >= step)
        && plain
            .differences(child.own.start as usize, start)
            .count_ones() as usize
            <= step / 8
}
