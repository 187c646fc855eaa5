//! Aligns a record with the reference, and reads its variants and masks off the alignment.
//!
//! An indel that reaches an unknown letter becomes part of that mask, since nothing says where
//! under the mask it lies.

use std::borrow::Cow;
use std::ops::Range;

use super::patch::{Calls, Fill, Patch, Traits, Variant};
use crate::delta::{Aligner, chain};
use crate::record::{Body, Masks, Match, Packed, Pair, Run};

/// The most known symbols between two matches on one diagonal that are taken as substitutions.
const MOST_BRIDGED: usize = 32;

/// A record with more variants than this is stored as if it did not align at all.
pub const MOST_VARIANTS: usize = 1 << 15;

pub struct Caller<'a> {
    reference: &'a Packed,
    aligner: Aligner,
    /// Gathers a record's variants, so that they take one allocation.
    variants: Vec<Variant>,
}

impl<'a> Caller<'a> {
    pub fn new(reference: &'a Packed) -> Self {
        Self {
            reference,
            aligner: Aligner::default(),
            variants: Vec::new(),
        }
    }

    /// The calls for a nucleotide record that has no flanks.
    pub fn call(&mut self, body: &Body) -> Calls {
        let mut body = gaps_as_letters(body);
        let mut chain = self.chain(&body);
        if 2 * known_in(&body, &chain) < body.len() - body.unknown_len() {
            let mut opposite = body.clone().into_owned();
            opposite.flip();
            let other = self.chain(&opposite);
            if known_in(&opposite, &other) > known_in(&body, &chain) {
                (body, chain) = (Cow::Owned(opposite), other);
            }
        }
        let calls = self.read_off(&body, &chain);
        if calls.variants.len() > MOST_VARIANTS {
            return self.read_off(&body, &[]);
        }
        calls
    }

    /// Matches that are in order in both the record and the reference.
    pub fn chain(&mut self, body: &Body) -> Vec<Match> {
        let matches = self.aligner.matches_in_same_source(body, self.reference);
        chain(body, self.reference, matches, |between| {
            let mut known = body.known(between.range()).flatten();
            known.nth(MOST_BRIDGED).is_none()
        })
    }

    fn read_off(&mut self, body: &Body, chain: &[Match]) -> Calls {
        let pair = Pair::new(body.symbols.strand(false), self.reference.strand(false));
        let (variants, mut masks) = (&mut self.variants, Vec::new());
        let (mut at, mut column) = (0, 0);
        for matched in chain {
            for known in body.known(matched.range()) {
                let from = matched.source_of(known.start);
                let (fills, columns) = (fills(body, at..known.start), column as u32..from as u32);
                if at == 0 {
                    place_end(fills, columns, true, &mut masks);
                } else if is_heritable(&fills) {
                    let indel = Patch {
                        start: columns.start,
                        end: columns.end,
                        fill: fills.into_iter().next().unwrap_or_default(),
                    };
                    variants.push(Variant::Indel(Box::new(indel)));
                } else {
                    place_between(fills, columns, &mut masks);
                }
                pair.mismatches(known.start, from, known.len(), |offset| {
                    variants.push(Variant::Substitution {
                        column: (from + offset) as u32,
                        change: body.symbols.get(known.start + offset)
                            ^ self.reference.get(from + offset),
                    });
                });
                (at, column) = (known.end, from + known.len());
            }
        }
        let columns = column as u32..self.reference.len() as u32;
        place_end(fills(body, at..body.len()), columns, false, &mut masks);
        let traits = Traits {
            masks,
            case_changes: body.masks.case_changes.clone(),
            flipped: body.flipped,
            rna: body.rna,
            layout: body.layout.clone(),
        };
        let mut own = Vec::with_capacity(variants.len());
        own.append(variants);
        Calls {
            variants: own,
            traits,
        }
    }
}

fn known_in(body: &Body, chain: &[Match]) -> usize {
    let known = chain.iter().flat_map(|matched| body.known(matched.range()));
    known.map(|known| known.len()).sum()
}

/// The same text, with each alignment gap as a run of unknown letters.
fn gaps_as_letters(body: &Body) -> Cow<'_, Body> {
    let Masks {
        unknown,
        gaps,
        case_changes,
    } = &body.masks;
    if gaps.is_empty() {
        return Cow::Borrowed(body);
    }
    let mut symbols = Packed::zeros(body.symbols.alphabet(), body.letters());
    let (mut runs, mut added, mut done) = (Vec::new(), vec![0], 0);
    for gap in gaps {
        let (shift, count) = (added[runs.len()], (gap.start - done) as usize);
        let strand = body.symbols.strand(false);
        symbols.copy_from((done + shift) as usize, strand, done as usize, count);
        let start = gap.start + shift;
        runs.push(Run { start, ..*gap });
        added.push(shift + gap.len);
        done = gap.start;
    }
    let moved = |at: u32| at + added[gaps.partition_point(|gap| gap.start <= at)];
    let (strand, rest) = (body.symbols.strand(false), body.len() - done as usize);
    symbols.copy_from(moved(done) as usize, strand, done as usize, rest);
    runs.extend(unknown.iter().map(|run| Run {
        start: moved(run.start),
        ..*run
    }));
    runs.sort_unstable_by_key(|run| run.start);
    Cow::Owned(Body {
        own: 0..symbols.len() as u32,
        symbols,
        masks: Masks {
            unknown: runs,
            gaps: Vec::new(),
            case_changes: case_changes.iter().map(|&at| moved(at)).collect(),
        },
        layout: body.layout.clone(),
        ..*body
    })
}

/// The letters of `range`, which starts and ends where no unknown run is cut.
fn fills(body: &Body, range: Range<usize>) -> Vec<Fill> {
    let symbols = |range: Range<usize>| {
        (!range.is_empty()).then(|| Fill::Symbols(range.map(|at| body.symbols.get(at)).collect()))
    };
    let runs = &body.masks.unknown;
    let first = runs.partition_point(|run| (run.start as usize) < range.start);
    let (mut fills, mut done) = (Vec::new(), range.start);
    for run in (runs[first..].iter()).take_while(|run| (run.start as usize) < range.end) {
        fills.extend(symbols(done..run.start as usize));
        let Run { letter, len, .. } = *run;
        fills.push(Fill::Run { letter, len });
        done = run.range().end;
    }
    fills.extend(symbols(done..range.end));
    fills
}

fn is_heritable(fills: &[Fill]) -> bool {
    matches!(
        fills,
        [] | [Fill::Symbols(_)]
            | [Fill::Run {
                letter: b'-' | b'.',
                ..
            }]
    )
}

/// Gives `fill` as many of the first or the last `columns` as it has letters, or all that are left.
fn take(fill: Fill, columns: &mut Range<u32>, from_right: bool) -> Patch {
    let count = fill.len().min(columns.len()) as u32;
    let start = if from_right {
        columns.end -= count;
        columns.end
    } else {
        columns.start += count;
        columns.start - count
    };
    let end = start + count;
    Patch { start, end, fill }
}

/// Spreads `fills` over `columns`. The longest makes up any difference in length.
fn place_between(mut fills: Vec<Fill>, mut columns: Range<u32>, masks: &mut Vec<Patch>) {
    let longest = (0..fills.len()).max_by_key(|&number| fills[number].len());
    let after = fills.split_off(longest.map_or(0, |number| number + 1));
    let fill = fills.pop().unwrap_or_default();
    masks.extend((fills.into_iter()).map(|fill| take(fill, &mut columns, false)));
    let middle = masks.len();
    masks.extend((after.into_iter().rev()).map(|fill| take(fill, &mut columns, true)));
    let Range { start, end } = columns;
    masks.push(Patch { start, end, fill });
    masks[middle..].reverse();
}

/// Lays `fills` outwards from the aligned part of the record. The columns beyond them are missing.
fn place_end(mut fills: Vec<Fill>, mut columns: Range<u32>, is_head: bool, masks: &mut Vec<Patch>) {
    let first = masks.len();
    if is_head {
        fills.reverse();
    }
    masks.extend((fills.into_iter()).map(|fill| take(fill, &mut columns, is_head)));
    masks.extend((!columns.is_empty()).then(|| Patch {
        start: columns.start,
        end: columns.end,
        fill: Fill::default(),
    }));
    if is_head {
        masks[first..].reverse();
    }
}
