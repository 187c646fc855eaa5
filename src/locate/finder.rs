//! Finds all the queries in one stretch of a record, a bounded number of places at a time.

use std::ops::Range;
use std::sync::OnceLock;

use super::gene::Genes;
use super::letters::{Molecule, SymbolSet, on_strand, spellings};
use super::place::{Place, Site};
use super::query::{Criteria, Query};
use super::scan::{MOST_SPELLINGS, Scanner, Words};
use super::subject::Subject;
use crate::archive::{Error, Result};
use crate::budget::Budget;
use crate::engine::matcher::{Hit, Matcher};
use crate::record::reverse_complement;

/// The most hits of patterns that are held at once for one subject.
const MOST_HITS: usize = 1 << 14;

/// The most letters in all queries. It lets a word's number and its mismatches fit in one label.
const MOST_LETTERS: usize = 100_000_000;

/// About the memory that a query takes for each spelling of each of its spans, and for each letter.
const SPAN_BYTES: usize = 1000;
const LETTER_BYTES: usize = 15;

/// The queries as they are sought in one kind of record.
enum Method {
    /// With the query of each word.
    Patterns(Scanner, Vec<u32>),
    Genes(Genes),
}

pub struct Finder<'a> {
    queries: &'a [Query],
    pub(super) criteria: &'a Criteria,
    /// For each [`Molecule`], once a record of it is met. `None` if no query is of it.
    methods: [OnceLock<Option<Method>>; 2],
    context: usize,
}

impl<'a> Finder<'a> {
    /// Fails unless the search makes sense.
    pub fn new(queries: &'a [Query], criteria: &'a Criteria) -> Result<Self> {
        criteria.check()?;
        let lengths = queries.iter().map(|query| query.letters().len());
        if lengths.clone().sum::<usize>() > MOST_LETTERS {
            return Err(Error::refused(format_args!(
                "the queries have more than {MOST_LETTERS} letters in all"
            )));
        }
        queries.iter().try_for_each(|query| query.check(criteria))?;
        let longest = (lengths.max()).ok_or_else(|| Error::refused("there is no query"))?;
        let reach = match criteria.identity {
            Some(_) => Genes::context(longest, criteria),
            None => longest,
        };
        Ok(Self {
            queries,
            criteria,
            methods: Default::default(),
            context: reach + criteria.flank.unwrap_or(0),
        })
    }

    /// Fails if the queries, once prepared, would leave less than half of a cap for the records.
    pub(super) fn require_room(&self, budget: Budget) -> Result<()> {
        let memory = |query: &Query| {
            let (len, molecule) = (query.letters().len(), query.likely_molecule());
            let of_seeds = if self.criteria.identity.is_some() {
                SPAN_BYTES + Genes::memory(len, molecule, self.criteria)
            } else {
                let sets = query.sets(molecule, self.criteria).unwrap_or_default();
                let spans = self.criteria.mismatches as usize + 1;
                SPAN_BYTES * spans * spellings(&sets).min(MOST_SPELLINGS) as usize
            };
            (of_seeds + LETTER_BYTES * len) as u64
        };
        let needed = 2 * self.queries.iter().map(memory).sum::<u64>();
        match needed <= budget.cap() {
            true => Ok(()),
            false => Err(Error::refused(format_args!(
                "these queries take a memory cap of {}M, and the cap is {}M; raise it, or divide them",
                needed.div_ceil(1 << 20),
                budget.cap() >> 20
            ))),
        }
    }

    /// How many symbols on either side of its start a place depends on.
    pub(super) fn context(&self) -> usize {
        self.context
    }

    /// The only kind of record that is searched, if the user has chosen one.
    pub(super) fn sought(&self) -> Option<Molecule> {
        self.criteria.molecule
    }

    /// The error for an archive without proteins, if some query can be found only in those.
    pub(super) fn needs_proteins(&self) -> Option<Error> {
        self.queries.iter().find_map(|query| {
            let cause = match self.criteria.molecule {
                Some(Molecule::Protein) => "is sought as a peptide".into(),
                _ => query.stray_letter(Molecule::Nucleotide)?,
            };
            Some(query.refusal(format_args!("{cause}, and no record is a protein")))
        })
    }

    /// What finds the queries' words among nucleotides, if they have any.
    pub(super) fn matcher(&self) -> Option<&dyn Matcher> {
        Some(match self.method(Molecule::Nucleotide)? {
            Method::Patterns(scanner, _) => scanner,
            Method::Genes(genes) => &genes.scanner,
        })
    }

    fn method(&self, molecule: Molecule) -> Option<&Method> {
        let prepare = || {
            let sets = |(query, number): (&Query, u32)| {
                Some((number, query.sets(molecule, self.criteria)?))
            };
            let queries = Vec::from_iter(self.queries.iter().zip(0..).filter_map(sets));
            (!queries.is_empty()).then(|| match self.criteria.identity {
                Some(_) => Method::Genes(Genes::new(queries, molecule, self.criteria)),
                None => self.patterns(&queries, molecule),
            })
        };
        self.methods[molecule as usize]
            .get_or_init(prepare)
            .as_ref()
    }

    fn patterns(&self, queries: &[(u32, Vec<SymbolSet>)], molecule: Molecule) -> Method {
        let (mut words, mut owners) = (Words::new(self.criteria.mismatches), Vec::new());
        for (query, sets) in queries {
            for &is_reverse in molecule.strands() {
                words.push(&on_strand(sets, is_reverse));
                owners.push(*query);
            }
        }
        Method::Patterns(Scanner::new(words, molecule.alphabet()), owners)
    }

    /// The sites that start in `starts`. `None` if the range should be divided.
    fn sites(&self, subject: &Subject, starts: Range<usize>) -> Result<Option<Vec<Site>>> {
        let (scanner, owners) = match self.method(subject.molecule) {
            None => return Ok(Some(Vec::new())),
            Some(Method::Genes(genes)) => return genes.sites(subject, starts),
            Some(Method::Patterns(scanner, owners)) => (scanner, owners),
        };
        let site = |hit: Hit| {
            let (strands, len) = (subject.molecule.strands(), scanner.range(hit).len() as u32);
            let word = scanner.words.word(hit) as usize;
            Site {
                range: hit.start..hit.start + len,
                query: owners[word],
                is_reverse: strands[word % strands.len()],
                differences: scanner.words.mismatches(hit),
                query_range: 0..len,
            }
        };
        let most = if starts.len() > 1 {
            MOST_HITS
        } else {
            usize::MAX
        };
        let hits = subject.hits(scanner, starts, most);
        Ok(hits.map(|hits| hits.into_iter().map(site).collect()))
    }

    /// The places that start at the symbols `starts` of `subject`, in order.
    pub(super) fn places<'s>(&'s self, subject: Subject<'s>, starts: Range<usize>) -> Places<'s> {
        Places {
            finder: self,
            subject,
            step: starts.len(),
            starts,
            pending: Vec::new().into_iter(),
        }
    }
}

pub struct Places<'a> {
    finder: &'a Finder<'a>,
    subject: Subject<'a>,
    /// What is still to be searched, and how much of it is tried next.
    starts: Range<usize>,
    step: usize,
    pending: std::vec::IntoIter<Site>,
}

impl Places<'_> {
    pub fn next(&mut self) -> Result<Option<Place>> {
        let is_wanted = |site: &Site| !(site.is_reverse && self.finder.criteria.is_forward_only);
        loop {
            if let Some(site) = self.pending.find(is_wanted) {
                return self.place(site).map(Some);
            } else if self.starts.is_empty() {
                return Ok(None);
            }
            let part = self.starts.start..self.starts.end.min(self.starts.start + self.step);
            match self.finder.sites(&self.subject, part.clone())? {
                Some(mut sites) => {
                    sites.sort_by_key(Site::rank);
                    (self.starts.start, self.pending) = (part.end, sites.into_iter());
                    self.step += self.step.div_ceil(4);
                }
                None => self.step = part.len().div_ceil(4),
            }
        }
    }

    fn place(&self, site: Site) -> Result<Place> {
        let (subject, flank) = (&self.subject, self.finder.criteria.flank);
        let symbols = site.range.start as usize..site.range.end as usize;
        let range = subject.columns(&symbols);
        let (mut flanked, mut letters) = (range.clone(), Vec::new());
        if let Some(flank) = flank {
            let wider = symbols.start.saturating_sub(flank)..subject.len().min(symbols.end + flank);
            (flanked, letters) = (subject.columns(&wider), subject.letters(wider)?);
            if site.is_reverse {
                reverse_complement(&mut letters);
            }
        }
        Ok(Place {
            query: site.query as usize,
            is_reverse: site.is_reverse,
            range,
            differences: site.differences,
            query_range: site.query_range,
            flanked,
            letters,
        })
    }
}
