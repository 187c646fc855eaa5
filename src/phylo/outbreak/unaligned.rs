//! Places an unaligned genome against the reference.
//!
//! The compressor's aligner gives matches on either strand, in any order. Those that are not too
//! divergent are chained so that they rise in both sequences. The reference's sites are the only
//! ones, so an insertion is left out and counted, and a site that nothing covers is unknown.

use std::ops::Range;

use super::error::Result;
use super::records::Record;
use super::reference::{MOST_SITES, Reference};
use crate::delta::Aligner;
use crate::fasta::Splitter;
use crate::record::Body;
use crate::sparse::Taxon;

/// A match is dropped if it has more than one substitution in so many sites.
const SITES_A_SUBSTITUTION: usize = 10;

/// Letters between two matches on one diagonal are taken as they stand, up to this many.
const LONGEST_BRIDGE: usize = 32;

/// How many earlier matches may come just before one in the chain.
const LOOKBACK: usize = 64;

/// How well a genome fitted.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fit {
    /// Its letters that name one base, and how many of those have a site.
    pub known: usize,
    pub placed: usize,
    pub insertions: usize,
    /// Bytes that are no base, code or gap. They count as N, so that a stray one does not end the run.
    pub strange: usize,
}

impl Fit {
    /// Whether less than half of it was placed.
    pub fn is_far_off(self) -> bool {
        2 * self.placed < self.known
    }

    /// Whether it covers less than half of the reference.
    pub fn is_short(self, sites: usize) -> bool {
        2 * self.placed < sites
    }
}

/// `len` letters from `at` lie on the sites from `site`.
#[derive(Clone, Copy, Debug)]
struct Span {
    at: usize,
    site: usize,
    len: usize,
}

impl Span {
    fn letters(self) -> Range<usize> {
        self.at..self.at + self.len
    }

    fn site_end(self) -> usize {
        self.site + self.len
    }
}

/// One thread's tools.
pub struct Placer<'a> {
    reference: &'a Reference,
    packed_reference: Body,
    aligner: Aligner,
    splitter: Splitter,
    letters: Vec<u8>,
}

impl<'a> Placer<'a> {
    pub fn new(reference: &'a Reference) -> Self {
        let mut splitter = Splitter::default();
        Self {
            reference,
            packed_reference: splitter.split(b"", &reference.letters, &mut Vec::new()),
            aligner: Aligner::default(),
            splitter,
            letters: Vec::new(),
        }
    }

    pub fn place(&mut self, record: Record) -> Result<(Taxon, Fit)> {
        let bases = &self.reference.bases;
        record.copy_letters(&mut self.letters);
        let known = count_known(&self.letters);
        let mut strange = 0;
        if known + count(&self.letters, |letter| letter == b'N') < self.letters.len() {
            for letter in self.letters.iter_mut().filter(|l| bases.states(**l) == 0) {
                (*letter, strange) = (b'N', strange + 1);
            }
            if memchr::memchr3(b'-', b'.', b'~', &self.letters).is_some() {
                self.letters.retain(|letter| !b"-.~".contains(letter));
            }
        }
        if self.letters.len() > MOST_SITES {
            return Err(record.error(&format!("has {} sites", self.letters.len())));
        }
        let unplaced = Fit {
            known,
            strange,
            ..Fit::default()
        };
        let forward = self.on_this_strand(unplaced);
        if !forward.1.is_far_off() {
            return Ok(forward);
        }
        self.letters.reverse();
        self.letters.iter_mut().for_each(|l| *l = complement(*l));
        let reverse = self.on_this_strand(unplaced);
        Ok(std::cmp::max_by_key(reverse, forward, |(_, fit)| {
            fit.placed
        }))
    }

    fn on_this_strand(&mut self, mut fit: Fit) -> (Taxon, Fit) {
        let (reference, letters) = (self.reference, &self.letters);
        let body = self.splitter.split(b"", letters, &mut Vec::new());
        let script = self.aligner.script(&body, &self.packed_reference);
        // Unknown letters match anything, so those at a match's ends say nothing of their place.
        let spans = script.0.iter().filter_map(|found| {
            let own = &letters[found.range()];
            let first = own.iter().position(|&letter| is_known(letter))?;
            let span = Span {
                at: found.at as usize + first,
                site: found.from as usize + first,
                len: own.iter().rposition(|&letter| is_known(letter))? + 1 - first,
            };
            is_close(&letters[span.letters()], &reference.letters[span.site..]).then_some(span)
        });

        let mut taxon = Taxon::default();
        let mut last: Option<Span> = None;
        for span in chain(&spans.collect::<Vec<_>>()) {
            let skipped = last.map_or(0, Span::site_end)..span.site;
            let between = &letters[last.map_or(0, |last| last.letters().end)..span.at];
            let gap = reference.bases.states(b'-');
            if last.is_some() && between.len() == skipped.len() && between.len() <= LONGEST_BRIDGE {
                reference.compare(between, skipped.start, &mut taxon);
                fit.placed += count_known(between);
            } else if last.is_some() && between.is_empty() {
                skipped.for_each(|site| taxon.push(site as u32, gap, reference.bases.any));
            } else {
                let is_insertion = between.len() > skipped.len() && count_known(between) > 0;
                fit.insertions += usize::from(last.is_some() && is_insertion);
                taxon.push_unknown(skipped.start as u32..skipped.end as u32);
            }
            reference.compare(&letters[span.letters()], span.site, &mut taxon);
            fit.placed += count_known(&letters[span.letters()]);
            last = Some(span);
        }
        taxon.push_unknown(last.map_or(0, Span::site_end) as u32..reference.letters.len() as u32);
        (taxon, fit)
    }
}

/// Of `spans`, which are in the order of their letters, those that cover most sites in that order
/// too. Where two overlap, the later is cut.
fn chain(spans: &[Span]) -> Vec<Span> {
    // For each span, the most sites in a chain that ends with it, and the span before it there.
    let mut best: Vec<(usize, Option<usize>)> = Vec::new();
    let mut longest: Option<usize> = None;
    for (number, span) in spans.iter().enumerate() {
        let earlier = (number.saturating_sub(LOOKBACK)..number).chain(longest);
        let extended = earlier.filter_map(|before| {
            let start = span.site.max(spans[before].site_end());
            let added = span.site_end().checked_sub(start).filter(|&n| n > 0)?;
            Some((best[before].0 + added, Some(before)))
        });
        best.push(extended.chain([(span.len, None)]).max().unwrap_or_default());
        if longest.is_none_or(|longest| best[longest].0 < best[number].0) {
            longest = Some(number);
        }
    }
    let backwards = std::iter::successors(longest, |&number| best[number].1).map(|number| {
        let Span { at, site, len } = spans[number];
        let covered = best[number].1.map_or(0, |before| spans[before].site_end());
        let cut = covered.saturating_sub(site);
        Span {
            at: at + cut,
            site: site + cut,
            len: len - cut,
        }
    });
    let mut chain: Vec<Span> = backwards.collect();
    chain.reverse();
    chain
}

fn is_close(letters: &[u8], reference: &[u8]) -> bool {
    let differs = |(&own, &usual): (&u8, &u8)| is_known(own) & (normal(own) != usual);
    let chunks = letters
        .chunks(u8::MAX.into())
        .zip(reference.chunks(u8::MAX.into()));
    let tally = |(own, usual): (&[u8], &[u8])| -> u8 {
        own.iter().zip(usual).map(|p| u8::from(differs(p))).sum()
    };
    let substitutions: usize = chunks.map(|pair| usize::from(tally(pair))).sum();
    substitutions * SITES_A_SUBSTITUTION <= count_known(letters)
}

/// In upper case, with T for U.
#[inline]
fn normal(letter: u8) -> u8 {
    let upper = letter & !0x20;
    upper - u8::from(upper == b'U')
}

#[inline]
fn is_known(letter: u8) -> bool {
    let base = normal(letter);
    (base == b'A') | (base == b'C') | (base == b'G') | (base == b'T')
}

fn count_known(letters: &[u8]) -> usize {
    count(letters, is_known)
}

/// Counts in bytes, which vectorises well.
fn count(letters: &[u8], holds: impl Fn(u8) -> bool) -> usize {
    let tally = |chunk: &[u8]| -> u8 { chunk.iter().map(|&letter| u8::from(holds(letter))).sum() };
    let chunks = letters.chunks(u8::MAX.into());
    chunks.map(|chunk| usize::from(tally(chunk))).sum()
}

fn complement(letter: u8) -> u8 {
    let place = b"ACGTURYKMBDHV"
        .iter()
        .position(|&code| code == letter.to_ascii_uppercase());
    place.map_or(letter, |place| b"TGCAAYRMKVHDB"[place])
}
