//! A stretch of a record, as a search sees it: symbols without the alignment gaps between them.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::ops::Range;

use super::letters::{Molecule, UNKNOWN, is_gap};
use crate::archive::Result;
use crate::archive::read::{Loader, RecordId};
use crate::engine::matcher::{Hit, Matcher, drop_unknown, starting_in};
use crate::fasta::Joiner;
use crate::record::{Body, Packed, Run};

/// Letters of a record without its gaps, each with its position among all the letters.
#[derive(Default)]
pub struct Excerpt {
    pub letters: Vec<u8>,
    pub columns: Vec<u64>,
}

pub struct Subject<'a> {
    pub molecule: Molecule,
    /// The symbols that follow gaps, each with how far it and those after it are shifted.
    shifts: Vec<(usize, u64)>,
    content: Content<'a>,
}

enum Content<'a> {
    Spelled {
        symbols: Packed,
        /// In order. The symbols there mean nothing.
        unknown: Vec<Run>,
        /// Made from `body` when they are first wanted.
        letters: OnceCell<Vec<u8>>,
        body: Cow<'a, Body>,
    },
    /// Its engine has found the hits, and spells only what is asked for.
    Searched {
        hits: Vec<Hit>,
        len: usize,
        loader: &'a Loader,
        piece: RecordId,
    },
}

fn letters_without_gaps(body: &Body) -> Vec<u8> {
    let mut letters = Joiner::default().letters(body).to_vec();
    if memchr::memchr2(b'-', b'.', &letters).is_some() {
        letters.retain(|&letter| !is_gap(letter));
    }
    letters
}

impl<'a> Subject<'a> {
    /// A loaded piece of nucleotides without gaps, in which its engine has found these `hits`.
    pub fn of_hits(loader: &'a Loader, piece: RecordId, hits: Vec<Hit>) -> Result<Self> {
        let len = loader.readers.of(piece.segment).length(piece)?;
        Ok(Self {
            molecule: Molecule::Nucleotide,
            shifts: Vec::new(),
            content: Content::Searched {
                hits,
                len,
                loader,
                piece,
            },
        })
    }

    /// A loaded piece.
    pub fn of_piece(loader: &'a Loader, piece: RecordId, sought: Option<Molecule>) -> Result<Self> {
        let mut body = loader.body(piece)?;
        let molecule = Molecule::of(&body, sought);
        // Where there are both T and U, one of them is stored as an unknown letter.
        let has_both = (body.masks.unknown.iter()).any(|run| b"TU".contains(&run.letter));
        if molecule == Molecule::Protein
            || body.symbols.alphabet() != molecule.alphabet()
            || has_both
        {
            let mut joiner = Joiner::default();
            let letters = joiner.letters(&body).iter().copied().zip(0..);
            let letters = letters.filter(|(letter, _)| !is_gap(*letter));
            return Ok(Self::of_letters(molecule, letters));
        }
        if body.flipped {
            body.to_mut().flip();
        }
        // An engine may hold gaps as unknown letters, which have symbols under them.
        let (mut unknown, mut kept, mut gaps) = (Vec::new(), Vec::new(), Vec::new());
        let (mut from, mut removed) = (0, 0);
        for run in &body.masks.unknown {
            let range = run.range();
            if is_gap(run.letter) {
                gaps.push((range.start - removed, u64::from(run.len)));
                kept.push(std::mem::replace(&mut from, range.end)..range.start);
                removed += range.len();
            } else {
                unknown.push(Run {
                    start: run.start - removed as u32,
                    ..*run
                });
            }
        }
        kept.push(from..body.len());
        let mut symbols = Packed::zeros(body.symbols.alphabet(), body.len() - removed);
        let mut at = 0;
        for range in kept.into_iter().filter(|range| !range.is_empty()) {
            let from = body.own.start as usize + range.start;
            symbols.copy_from(at, body.symbols.strand(false), from, range.len());
            at += range.len();
        }
        gaps.extend((body.masks.gaps.iter()).map(|gap| (gap.start as usize, gap.len.into())));
        (1..gaps.len()).for_each(|gap| gaps[gap].1 += gaps[gap - 1].1);
        Ok(Self {
            molecule: Molecule::Nucleotide,
            shifts: gaps,
            content: Content::Spelled {
                symbols,
                unknown,
                letters: OnceCell::new(),
                body,
            },
        })
    }

    /// From `letters` that are no gaps, each with its position.
    pub fn of_letters(molecule: Molecule, letters: impl Iterator<Item = (u8, u64)>) -> Self {
        let (mut kept, mut shifts, mut shift) = (Vec::new(), Vec::new(), 0);
        for (at, (letter, column)) in letters.enumerate() {
            if column != at as u64 + shift {
                shift = column - at as u64;
                shifts.push((at, shift));
            }
            kept.push(letter);
        }
        let mut symbols = Packed::zeros(molecule.alphabet(), kept.len());
        let mut unknown: Vec<Run> = Vec::new();
        for (at, &letter) in kept.iter().enumerate() {
            match (molecule.symbol(letter), unknown.last_mut()) {
                (UNKNOWN, Some(run)) if run.range().end == at => run.len += 1,
                (UNKNOWN, _) => unknown.push(Run {
                    start: at as u32,
                    len: 1,
                    letter,
                }),
                (symbol, _) => symbols.set(at, symbol),
            }
        }
        Self {
            molecule,
            shifts,
            content: Content::Spelled {
                symbols,
                unknown,
                letters: kept.into(),
                body: Cow::default(),
            },
        }
    }

    pub fn len(&self) -> usize {
        match &self.content {
            Content::Spelled { symbols, .. } => symbols.len(),
            Content::Searched { len, .. } => *len,
        }
    }

    /// The hits that start in `starts` and cover no unknown letter, in order. `None` if there may
    /// be more than `most`.
    pub fn hits(
        &self,
        matcher: &dyn Matcher,
        starts: Range<usize>,
        most: usize,
    ) -> Option<Vec<Hit>> {
        match &self.content {
            Content::Spelled {
                symbols, unknown, ..
            } => {
                let mut hits = matcher.scan(symbols, starts, most)?;
                drop_unknown(&mut hits, unknown, matcher);
                Some(hits)
            }
            Content::Searched { hits, .. } => {
                let hits = starting_in(hits, starts);
                (hits.len() <= most).then(|| hits.to_vec())
            }
        }
    }

    /// As they stand in the record.
    pub fn letters(&self, range: Range<usize>) -> Result<Vec<u8>> {
        match &self.content {
            Content::Spelled { letters, body, .. } => {
                Ok(letters.get_or_init(|| letters_without_gaps(body))[range].to_vec())
            }
            Content::Searched { loader, piece, .. } => {
                let mut letters = Vec::new();
                loader.letters(*piece, range, &mut Joiner::default(), &mut letters)?;
                Ok(letters)
            }
        }
    }

    /// The position of the symbol `at` among the letters, gaps included.
    fn column(&self, at: usize) -> u64 {
        let passed = self.shifts.partition_point(|&(symbol, _)| symbol <= at);
        at as u64 + passed.checked_sub(1).map_or(0, |last| self.shifts[last].1)
    }

    /// The letters from the first of some symbols to the last.
    pub fn columns(&self, symbols: &Range<usize>) -> Range<u64> {
        self.column(symbols.start)..self.column(symbols.end - 1) + 1
    }

    pub fn excerpt(&self, range: Range<usize>) -> Result<Excerpt> {
        Ok(Excerpt {
            columns: range.clone().map(|at| self.column(at)).collect(),
            letters: self.letters(range)?,
        })
    }
}
