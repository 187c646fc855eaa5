//! Gathers the candidates where a match fails, or a literal might end.

use std::ops::Range;

use super::candidates::Candidates;
use super::seeds::{Leads, Seeds};
use super::target::Target;
use super::walk::Walk;
use crate::engine::assembly::diagonal::{Diagonal, NO_ANCHOR};
use crate::engine::assembly::seed::Seed;
use crate::engine::assembly::symbols::{self, WORD, buffer_len};
use crate::engine::assembly::tuning::Tuning;
use crate::record::Damage;

/// The symbols ahead within which k-mers are looked up.
const LOOKAHEAD: usize = 16;
/// The symbols ahead within which a diagonal with no seed may resume.
const RESUMING_REACH: usize = 64;
/// A substitution with a shorter run after it may hide an indel. After one with a clean run, only
/// a source that has the new symbol is of interest.
const SUSPECT_RUN: usize = 13;
const CLEAN_RUN: usize = 23;
/// Fewer mismatches in a row than this are cheaper as substitutions than as a literal.
const SHORTEST_LITERAL: usize = 4;
/// The symbols after a match within which its diagonal and those beside it are tried again, and the
/// spacing of those tries. No k-mer in the index would say that they resume.
const NEARBY: usize = 200;
const NEARBY_STEP: usize = 48;
/// How many indels are tried, and the symbols that must match after a short one and a long one.
const INDELS: usize = 2;
const SHORT_INDEL: usize = 3;
const PROBES: [usize; 2] = [7, 10];
/// Distances at which a short repeat is sought.
const PERIODS: Range<usize> = WORD..4 * WORD;

pub struct Scout<'a> {
    seeds: &'a Seeds,
    pub leads: Leads,
    pub candidates: Candidates,
    tuning: Tuning,
    kmers: Vec<Seed>,
    /// Diagonals to try, each with a position at which it should match if one is known.
    suggested: Vec<(Diagonal, Option<usize>)>,
}

impl<'a> Scout<'a> {
    pub fn new(tuning: Tuning, seeds: &'a Seeds) -> Self {
        Self {
            seeds,
            leads: Leads::default(),
            candidates: Candidates::new(tuning.substitution_bits),
            tuning,
            kmers: Vec::new(),
            suggested: Vec::new(),
        }
    }

    /// The next position after a `literal` at which some source may take over.
    pub fn next_seed(&mut self, target: &Target, literal: Range<usize>) -> usize {
        let is_nearby = literal.start > 0 && literal.len() < NEARBY;
        let end = if is_nearby {
            literal.end + 1 + NEARBY_STEP
        } else {
            usize::MAX
        };
        (self.leads).next(literal.end + 1, end.min(target.symbols.len()))
    }

    /// Finds the candidates at the end of a `literal`. That is empty if a match has just `ended`.
    pub fn gather(
        &mut self,
        target: &Target,
        literal: Range<usize>,
        ended: Option<&mut Walk>,
    ) -> Result<(), Damage> {
        let at = literal.end;
        self.candidates.restart(literal.start);
        self.suggest(target, literal.clone(), ended.is_some());
        let (ahead, mut is_clean) = (at..at + RESUMING_REACH, false);
        let latest = target.recent.0.first().copied();
        match (ended, latest) {
            (Some(walk), _) if at < walk.end => {
                let (diagonal, run) = (
                    walk.diagonal,
                    self.candidates.try_substitution(target, walk)?,
                );
                is_clean = run >= CLEAN_RUN;
                if run < SUSPECT_RUN {
                    self.try_indels(target, diagonal, literal.clone())?;
                    self.candidates.try_resuming(
                        target,
                        diagonal,
                        ahead.clone(),
                        at + SHORTEST_LITERAL,
                    )?;
                }
            }
            // A match may not overlap itself, so a tandem repeat goes on at twice the distance.
            (Some(&mut Walk { diagonal, .. }), _)
                if diagonal.block == target.own && !diagonal.is_reverse() =>
            {
                self.candidates.try_resuming(
                    target,
                    diagonal.shifted(diagonal.origin),
                    ahead.clone(),
                    at,
                )?;
            }
            (Some(walk), _) => {
                if let Some(next) = target.beyond(walk.diagonal, at) {
                    self.candidates
                        .try_resuming(target, next, ahead.clone(), at)?;
                }
            }
            (None, Some(diagonal)) => {
                self.candidates
                    .try_resuming(target, diagonal, ahead.clone(), at)?;
                if literal.len() < NEARBY {
                    self.try_indels(target, diagonal, literal.clone())?;
                }
            }
            _ => (),
        }
        self.suggest_places(target, literal.clone());
        for &(diagonal, seed) in &self.suggested {
            match seed {
                _ if self.candidates.has(diagonal) => (),
                _ if is_clean => self
                    .candidates
                    .try_resuming(target, diagonal, at..at + 1, at)?,
                Some(seed) => self.candidates.try_seed(target, diagonal, seed)?,
                None => self
                    .candidates
                    .try_resuming(target, diagonal, ahead.clone(), at)?,
            }
        }
        if self.kmers.is_empty() && literal.len() >= PERIODS.end {
            self.try_period(target, at)?;
        }
        Ok(())
    }

    /// Lists the diagonals that the past and the relatives suggest, and starts to load their sources.
    fn suggest(&mut self, target: &Target, literal: Range<usize>, follows_match: bool) {
        let (at, suggested) = (literal.end, &mut self.suggested);
        let behind = if follows_match {
            at.min(self.seeds.sampler.length - 1)
        } else {
            0
        };
        self.seeds.begin_lookup(
            target,
            at - behind..at + LOOKAHEAD,
            self.tuning.kmers,
            &mut self.kmers,
        );
        suggested.clear();
        let recent = target.recent.0.iter().take(self.tuning.recent);
        suggested.extend(recent.skip(1).map(|&diagonal| (diagonal, None)));
        self.leads.relatives(target, at, |diagonal| {
            if !suggested.contains(&(diagonal, None)) {
                suggested.push((diagonal, None));
            }
        });
        for &(diagonal, _) in &*suggested {
            target.prefetch(diagonal, at);
        }
    }

    /// Does the same for the places of the k-mers, whose buckets have had time to arrive.
    fn suggest_places(&mut self, target: &Target, literal: Range<usize>) {
        let suggested = &mut self.suggested;
        for &kmer in &self.kmers {
            for diagonal in self.seeds.diagonals(target, kmer) {
                if suggested
                    .iter()
                    .all(|&(other, seed)| other != diagonal || seed.is_none())
                {
                    suggested.push((diagonal, Some(kmer.at().max(literal.start))));
                    target.prefetch(diagonal, literal.end);
                }
            }
        }
    }

    fn try_period(&mut self, target: &Target, at: usize) -> Result<(), Damage> {
        let word = |at: usize| symbols::word(target.symbols.bytes(), at);
        let Some(period) = PERIODS
            .into_iter()
            .find(|period| word(at - period) == word(at))
        else {
            return Ok(());
        };
        let diagonal = Diagonal::through(target.own, NO_ANCHOR, false, period, 0);
        self.candidates.try_seed(target, diagonal, at)
    }

    /// Tries the nearest diagonals beside this one on which the symbols after a `literal` match.
    fn try_indels(
        &mut self,
        target: &Target,
        diagonal: Diagonal,
        literal: Range<usize>,
    ) -> Result<(), Damage> {
        let (at, bounds) = (literal.end, target.bounds(diagonal, literal.end));
        let read = bounds.start.max(at.saturating_sub(WORD))..bounds.end.min(at + 2 * WORD);
        if read.is_empty() {
            return Ok(());
        }
        let mut source = [0; buffer_len(3 * WORD)];
        target.read(diagonal, read.clone(), &mut source, read.start + WORD - at)?;
        let two_words = |bytes: &[u8], at: usize, len: usize| {
            let word = |at: usize| {
                if at < len {
                    symbols::word(bytes, at)
                } else {
                    0
                }
            };
            u128::from(word(at)) | u128::from(word(at + WORD)) << 64
        };
        let ours = two_words(target.symbols.bytes(), at, target.symbols.len());
        let [behind, ahead] = [0, WORD].map(|start| two_words(&source, start, 3 * WORD));
        // A bit for each deletion and insertion after which a probe matches, the shortest lowest.
        let mut hits = 0_u64;
        for size in 1..=WORD {
            let matches = |unlike: u128| {
                u64::from(
                    unlike as u64 & symbols::mask(PROBES[usize::from(size > SHORT_INDEL)]) == 0,
                )
            };
            // An insertion is still to come after a match, and has been passed after a literal.
            let inserted = match literal.is_empty() {
                true => ours >> (2 * size) ^ ahead,
                false => ours ^ behind >> (2 * (WORD - size)),
            };
            hits |=
                (matches(ours ^ ahead >> (2 * size)) | matches(inserted) << 1) << (2 * size - 2);
        }
        for _ in 0..INDELS.min(hits.count_ones() as usize) {
            let (size, is_insertion) = (
                hits.trailing_zeros() as i32 / 2 + 1,
                hits.trailing_zeros() % 2 == 1,
            );
            let seed = at
                + if is_insertion && literal.is_empty() {
                    size as usize
                } else {
                    0
                };
            self.candidates.try_seed(
                target,
                diagonal.shifted(if is_insertion { -size } else { size }),
                seed,
            )?;
            hits &= hits - 1;
        }
        Ok(())
    }
}
