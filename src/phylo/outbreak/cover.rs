//! What unaligned sequences say of the reference's sites.
//!
//! Those are the only sites, so an insertion is counted and left out. A site is unknown if nothing
//! covers it, or if it is covered twice with different letters.

use std::ops::Range;

use super::error::{GenomesError, Result};
use super::reference::{MOST_SITES, Reference};
use crate::delta::{Mapper, Segment};
use crate::fasta::Splitter;
use crate::fasta::records::Record;
use crate::record::{Alphabet, Body, Pair};
use crate::sparse::{Cell, States, Taxon, covers, unite};

/// The state of each packed symbol.
pub const STATES: [States; 4] = [1, 2, 8, 4];

/// How much of a genome was aligned with the reference.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Coverage {
    /// Its letters that name one base.
    pub bases: usize,
    /// Those of them that have a site.
    pub aligned: usize,
    /// The sites of the reference that it covers.
    pub sites: usize,
    /// Those of them at which it has another base.
    pub snps: usize,
    /// The stretches between aligned ones that the reference lacks.
    pub insertions: usize,
    /// Bytes that are no base, code or gap. They count as N, so that a stray one does not end the run.
    pub(crate) strange: usize,
}

/// The alignments of some contigs, which may overlap.
#[derive(Default)]
pub struct Cover {
    spans: Vec<Range<u32>>,
    /// One for each span that has other states than the reference at a site.
    calls: Vec<Cell>,
    deletions: Vec<Range<u32>>,
    coverage: Coverage,
}

impl Cover {
    pub fn absorb(&mut self, other: &Self) {
        self.spans.extend_from_slice(&other.spans);
        self.calls.extend_from_slice(&other.calls);
        self.deletions.extend_from_slice(&other.deletions);
        self.coverage.bases += other.coverage.bases;
        self.coverage.aligned += other.coverage.aligned;
        self.coverage.insertions += other.coverage.insertions;
        self.coverage.strange += other.coverage.strange;
    }

    /// The bases that have a site.
    pub fn aligned(&self) -> usize {
        self.coverage.aligned
    }

    pub fn into_taxon(mut self, reference: &Reference) -> (Taxon, Coverage) {
        let (any, gap) = (reference.bases.any, reference.bases.states(b'-'));
        let mut starts = Vec::from_iter(self.spans.iter().map(|sites| sites.start));
        let mut ends = Vec::from_iter(self.spans.iter().map(|sites| sites.end));
        starts.sort_unstable();
        ends.sort_unstable();
        self.calls.sort_unstable();
        let agreed = |calls: &[Cell]| {
            let Cell { site, states } = calls[0];
            let passed = |bounds: &[u32]| bounds.partition_point(|&bound| bound <= site);
            let agreeing = calls.iter().filter(|call| call.states == states).count();
            let is_agreed = agreeing == passed(&starts) - passed(&ends);
            let states = if is_agreed { states } else { any };
            Cell { site, states }
        };
        let mut cells = Vec::from_iter(self.calls.chunk_by(|a, b| a.site == b.site).map(agreed));
        unite(&mut self.spans);
        let coverage = Coverage {
            sites: self.spans.iter().map(|sites| sites.len()).sum(),
            snps: cells
                .iter()
                .filter(|it| it.states.is_power_of_two())
                .count(),
            ..self.coverage
        };
        if gap != any {
            // What is missing in one place may have moved to another.
            unite(&mut self.deletions);
            let deleted = self.deletions.into_iter().flatten();
            let deleted = deleted.filter(|&site| !covers(&self.spans, site));
            cells.extend(deleted.map(|site| Cell { site, states: gap }));
            cells.sort_unstable();
        }
        let starts = [0].into_iter().chain(self.spans.iter().map(|it| it.end));
        let ends = (self.spans.iter().map(|it| it.start)).chain([reference.states.len() as u32]);
        let uncovered = starts.zip(ends).map(|(start, end)| start..end);
        (Taxon::of_cells(cells, uncovered, any), coverage)
    }
}

pub fn mapper_of(reference: &Reference) -> Mapper {
    let packed = Splitter::default().split(b"", &reference.letters, &mut Vec::new());
    let ends = reference.sequences.iter().map(|it| it.sites.end as usize);
    Mapper::new(packed.symbols, ends.collect())
}

/// One thread's tools.
pub struct Coverer<'a> {
    reference: &'a Reference,
    mapper: &'a Mapper,
    splitter: Splitter,
    letters: Vec<u8>,
}

impl<'a> Coverer<'a> {
    pub fn new(reference: &'a Reference, mapper: &'a Mapper) -> Self {
        Self {
            reference,
            mapper,
            splitter: Splitter::default(),
            letters: Vec::new(),
        }
    }

    /// A record's letters, their segments, and their counts.
    pub fn map(&mut self, record: Record) -> Result<(Body, Vec<Segment>, Coverage)> {
        record.copy_letters(&mut self.letters);
        if self.letters.len() > MOST_SITES {
            let cause = "has more than 2^30 letters";
            return Err(GenomesError::in_record(record, record.line, cause));
        }
        let mut coverage = Coverage::default();
        let contig = self.pack(&mut coverage);
        let segments = self.mapper.map(&contig);
        Ok((contig, segments, coverage))
    }

    pub fn cover(&mut self, record: Record) -> Result<Cover> {
        let (contig, segments, coverage) = self.map(record)?;
        let mut cover = Cover {
            coverage,
            ..Cover::default()
        };
        for &segment in &segments {
            self.read_off(&contig, segment, &mut cover);
        }
        let neighbours = segments.windows(2).map(|pair| (pair[0], pair[1]));
        for (one, next) in neighbours.filter(|(one, next)| one.is_reverse == next.is_reverse) {
            let between = one.range().end..next.at;
            let (left, right) = if one.is_reverse {
                (next, one)
            } else {
                (one, next)
            };
            let skipped = left.sites().end as u32..right.site as u32;
            let sequences = &self.reference.sequences;
            let sequence = |site: usize| sequences.partition_point(|s| s.sites.end <= site as u32);
            if skipped.start > skipped.end || sequence(left.site) != sequence(right.site) {
                continue;
            } else if between.is_empty() {
                cover.deletions.push(skipped);
            } else if between.len() > skipped.len() && contig.known(between).next().is_some() {
                cover.coverage.insertions += 1;
            }
        }
        Ok(cover)
    }

    /// The letters as nucleotides without gaps, and counted.
    fn pack(&mut self, coverage: &mut Coverage) -> Body {
        let bases = &self.reference.bases;
        let mut contig = self.splitter.split(b"", &self.letters, &mut Vec::new());
        let is_odd = |letter: u8| letter == b'~' || bases.states(letter) == 0;
        let is_nucleotide = |contig: &Body| contig.symbols.alphabet() == Alphabet::Nucleotide;
        if !is_nucleotide(&contig) || contig.masks.unknown.iter().any(|run| is_odd(run.letter)) {
            self.letters.retain(|letter| !b"-.~".contains(letter));
            for letter in self.letters.iter_mut().filter(|letter| is_odd(**letter)) {
                (*letter, coverage.strange) = (b'N', coverage.strange + 1);
            }
            contig = self.splitter.split(b"", &self.letters, &mut Vec::new());
        }
        if !is_nucleotide(&contig) {
            // Over a quarter of it is ambiguity codes.
            let is_code = |letter: &&mut u8| !bases.states(**letter).is_power_of_two();
            self.letters
                .iter_mut()
                .filter(is_code)
                .for_each(|it| *it = b'N');
            contig = self.splitter.split(b"", &self.letters, &mut Vec::new());
        }
        coverage.bases = contig.len() - contig.unknown_len();
        contig
    }

    fn read_off(&self, contig: &Body, segment: Segment, cover: &mut Cover) {
        let (bases, is_reverse) = (&self.reference.bases, segment.is_reverse);
        let strand = contig.symbols.strand(is_reverse);
        let pair = Pair::new(strand, self.mapper.symbols().strand(false));
        let span = |part: Segment| part.site as u32..part.sites().end as u32;
        for part in contig.known(segment.range()).map(|it| segment.part(it)) {
            let at = match is_reverse {
                true => contig.len() - part.range().end,
                false => part.at,
            };
            pair.mismatches(at, part.site, part.len, |offset| {
                cover.calls.push(Cell {
                    site: (part.site + offset) as u32,
                    states: STATES[usize::from(strand.get(at + offset))],
                });
            });
            cover.spans.push(span(part));
            cover.coverage.aligned += part.len;
        }
        let (runs, Range { start, end }) = (&contig.masks.unknown, segment.range());
        let rest = &runs[runs.partition_point(|run| run.range().end <= start)..];
        for run in rest.iter().take_while(|run| (run.start as usize) < end) {
            let states = match bases.states(run.letter) {
                states if states == bases.any => continue,
                // The complement of each of A, C, G and T is as far from the other end.
                states if is_reverse => states.reverse_bits() >> (States::BITS - 4),
                states => states,
            };
            let sites = span(segment.part(run.range().start.max(start)..run.range().end.min(end)));
            let differs = |&site: &u32| states != self.reference.states[site as usize];
            let calls = sites.clone().filter(differs);
            cover.calls.extend(calls.map(|site| Cell { site, states }));
            cover.spans.push(sites);
        }
    }
}
