//! Genomes from VCF 4.2 to 4.4 with samples. As UShER has it, an allele may be an ambiguity code.

mod alleles;
mod samples;
mod site;
mod spread;

use std::collections::{HashMap, VecDeque};
use std::ops::Range;

use super::bases::Bases;
use super::error::{GenomesError, Result};
use super::genomes::Genomes;
use super::names;
use super::reference::Reference;
use super::sites::{Coordinates, Sequence};
use crate::sparse::{States, Taxon, Variation, lowest};
use crate::text::{self, Hint, Remark, excerpt, list};
use alleles::{Allele, Line};
use samples::Genotype;
use site::{Call, Site};
use spread::{Stretch, lay_stretches, spread};

/// CHROM, POS, ID, REF, ALT, QUAL, FILTER, INFO and FORMAT.
const FIXED_COLUMNS: usize = 9;

/// Positions are kept far enough below 2^64 to be added up.
const LAST_POSITION: u64 = 1 << 40;

pub struct VcfReader {
    bases: Bases,
    /// With one, the sites are all of its own. Without, they are those that have a line.
    reference: Option<Reference>,
    keeps_filtered: bool,
    pub names: Vec<String>,
    /// The sites that are closed, in the order of the file.
    variation: Variation,
    positions: Vec<u64>,
    uncertain: Vec<Range<u32>>,
    /// Each CHROM so far, and the number of the reference's sequence that it is.
    sequences: Vec<(Sequence, usize)>,
    is_seen: HashMap<String, bool>,
    /// The sites from the last POS on, to which further lines may add.
    open: VecDeque<Site>,
    position: u64,
    stretches: Vec<Stretch>,
    insertions: usize,
    passed: usize,
    failed: usize,
    failed_calls: usize,
    line: usize,
}

impl VcfReader {
    pub fn new(bases: Bases, reference: Option<Reference>, keeps_filtered: bool) -> Self {
        Self {
            variation: Variation {
                any: bases.any,
                ..Variation::default()
            },
            bases,
            reference,
            keeps_filtered,
            names: Vec::new(),
            positions: Vec::new(),
            uncertain: Vec::new(),
            sequences: Vec::new(),
            is_seen: HashMap::new(),
            open: VecDeque::new(),
            position: 0,
            stretches: Vec::new(),
            insertions: 0,
            passed: 0,
            failed: 0,
            failed_calls: 0,
            line: 0,
        }
    }

    /// Reads the whole lines of `text`, and returns the bytes that they took.
    pub fn read(&mut self, text: &[u8], is_last: bool) -> Result<usize> {
        let mut start = 0;
        for end in memchr::memchr_iter(b'\n', text).chain(is_last.then_some(text.len())) {
            self.line += 1;
            match text[start..end].trim_ascii() {
                line if line.starts_with(b"#CHROM") => self.read_samples(line)?,
                line if line.starts_with(b"##contig=<") => self.read_contig(line),
                [] | [b'#', ..] | [b'"', b'#', ..] | [0x1a] => {}
                line => {
                    (self.read_line(line)).map_err(|cause| GenomesError::at(self.line, cause))?
                }
            }
            start = text.len().min(end + 1);
        }
        Ok(start)
    }

    /// A sequence may have no line, and still be one that a mask names.
    fn read_contig(&mut self, line: &[u8]) {
        let mut fields = line.split(|byte| b"<,>".contains(byte));
        if let Some(name) = fields.find_map(|field| field.strip_prefix(b"ID=")) {
            let name = String::from_utf8_lossy(name).into();
            self.is_seen.entry(name).or_insert(false);
        }
    }

    fn read_samples(&mut self, line: &[u8]) -> Result<()> {
        if !self.names.is_empty() {
            return Err(GenomesError::at(self.line, "a second #CHROM line"));
        }
        let line = text::decode(line).map_err(|fault| GenomesError::at(self.line, fault.cause))?;
        let names = line.split('\t').skip(FIXED_COLUMNS);
        self.names = names.map(|name| name.trim().to_owned()).collect();
        if self.names.is_empty() {
            let cause = "the VCF has no samples: no tab-separated columns after FORMAT";
            return Err(GenomesError::at(self.line, cause));
        }
        self.variation.taxa = vec![Taxon::default(); self.names.len()];
        names::check(&self.names, |_| self.line)
    }

    fn read_line(&mut self, line: &[u8]) -> std::result::Result<(), String> {
        if self.names.is_empty() {
            return Err("a site comes before the #CHROM line".into());
        }
        let columns = line.splitn(FIXED_COLUMNS + 1, |&byte| byte == b'\t');
        let columns = Vec::from_iter(columns.map(unquoted));
        let &[
            sequence,
            position,
            _,
            usual,
            others,
            _,
            filter,
            info,
            format,
            calls,
        ] = &columns[..]
        else {
            let count = columns.len();
            return Err(format!("there are {count} columns, and no samples"));
        };
        let position = number(position).filter(|&position| position <= LAST_POSITION);
        let position = position.ok_or("POS is not a whole number up to 2^40")?;
        let fixed = Line {
            position,
            usual,
            others,
            info,
        };
        let alleles = fixed.alleles(&self.bases)?;
        self.enter(&String::from_utf8_lossy(sequence))?;
        // A breakend at a telomere lies just outside its sequence.
        let is_outside = position == 0 || self.span().is_some_and(|it| position > it.len() as u64);
        if is_outside && usual.eq_ignore_ascii_case(b"N") {
            return Ok(());
        }
        let is_good = self.keeps_filtered || passes(filter);
        self.open_sites(position, &alleles[0].states, is_good)?;
        *if is_good {
            &mut self.passed
        } else {
            &mut self.failed
        } += 1;
        let (counts, block) = ((self.names.len(), alleles.len()), fixed.block());
        if let Some(reach) = block.filter(|_| !is_good) {
            (0..counts.0 as u32).for_each(|sample| self.stretch(sample, reach, self.bases.any));
        }
        samples::read(format, calls, counts, |genotype| {
            self.record(&genotype, &alleles, is_good, block);
        })
    }

    /// The reference's sites on the present sequence.
    fn span(&self) -> Option<Range<u32>> {
        let number = self.sequences.last()?.1;
        Some(self.reference.as_ref()?.sequences[number].sites.clone())
    }

    /// Starts the sequence called `name`, unless that is the last one again.
    fn enter(&mut self, name: &str) -> std::result::Result<(), String> {
        if self.sequences.last().is_some_and(|it| it.0.name == name) {
            return Ok(());
        }
        let shown = quoted(name.as_bytes());
        if self.is_seen.insert(name.into(), true) == Some(true) {
            return Err(format!(
                "CHROM {shown} comes back after another; sort the file"
            ));
        }
        let number = match self.reference.as_ref().map(|it| &it.sequences[..]) {
            None => 0,
            // One genome has many accessions, and each REF is checked.
            Some([_]) if self.sequences.is_empty() => 0,
            Some([_]) => {
                return Err(format!(
                    "{shown} is a second CHROM, but the reference is one sequence"
                ));
            }
            Some(all) => all.iter().position(|it| it.name == name).ok_or_else(|| {
                let known = list(all.iter().map(|it| &it.name));
                format!("the reference has no sequence {shown}, only {known}")
            })?,
        };
        self.close_sites(u64::MAX);
        let first = self.positions.len() as u32;
        let sequence = Sequence {
            name: name.into(),
            alias: None,
            sites: first..first,
        };
        self.sequences.push((sequence, number));
        self.position = 0;
        Ok(())
    }

    /// Closes the sites before `position`.
    fn close_sites(&mut self, position: u64) {
        while self.position < position
            && let Some(site) = self.open.pop_front()
        {
            let number = self.positions.len() as u32;
            self.positions.push(self.position);
            self.variation.reference.push(site.reference);
            self.uncertain
                .extend((site.usual != site.reference).then_some(number..number + 1));
            site.close(number, &mut self.variation.taxa, self.bases.any);
            (self.sequences.last_mut().into_iter()).for_each(|it| it.0.sites.end = number + 1);
            self.position += 1;
        }
        self.position = position;
    }

    fn open_sites(
        &mut self,
        position: u64,
        usual: &[States],
        is_good: bool,
    ) -> std::result::Result<(), String> {
        if position == 0 {
            return Err("POS is 0, but positions count from 1".into());
        } else if position < self.position {
            return Err(format!(
                "POS {position} comes after {}; sort the file",
                self.position
            ));
        }
        self.close_sites(position);
        let given = self.span().zip(self.reference.as_ref());
        for (offset, &usual) in usual.iter().enumerate() {
            let place = position + offset as u64;
            if offset == self.open.len() {
                let reference = match &given {
                    Some((sites, _)) if place > sites.len() as u64 => {
                        return Err(format!("POS {position} is past the end of the reference"));
                    }
                    Some((sites, all)) => all.states[sites.start as usize + place as usize - 1],
                    None => lowest(usual),
                };
                self.open.push_back(Site {
                    usual,
                    reference,
                    lines: 0,
                    calls: Vec::new(),
                });
            }
            let site = &mut self.open[offset];
            if site.reference & usual == 0 {
                let base = self.bases.letters()[site.reference.trailing_zeros() as usize];
                return Err(format!(
                    "REF disagrees with the {} at {place}",
                    char::from(base)
                ));
            }
            site.lines += usize::from(is_good);
        }
        Ok(())
    }

    /// Notes a genotype on a line that `is_good`, or failed a filter.
    fn record(
        &mut self,
        genotype: &Genotype,
        alleles: &[Allele],
        is_good: bool,
        block: Option<u64>,
    ) {
        let (any, sample, copies) = (self.bases.any, genotype.sample, genotype.alleles);
        let is_trusted = is_good && (genotype.passes || self.keeps_filtered);
        let known = || copies.iter().flatten().map(|&index| &alleles[index]);
        let is_silent = !is_trusted || known().count() == 0;
        self.failed_calls += usize::from(is_good && !is_trusted);
        self.insertions += usize::from(is_trusted && known().any(|allele| allele.is_insertion));
        for (offset, &usual) in alleles[0].states.iter().enumerate() {
            let mut call = Call {
                sample,
                ploidy: copies.len().try_into().unwrap_or(u8::MAX),
                is_doubtful: !is_silent && copies.contains(&None),
                is_missing: is_silent && is_good,
                ..Call::default()
            };
            let mut count = 0;
            for states in known()
                .map(|it| it.states[offset])
                .filter(|&it| it != usual)
            {
                match states == any || !is_trusted {
                    true => call.is_doubtful = true,
                    false => (call.others, count) = (call.others | states, count + 1),
                }
            }
            call.is_whole = count == copies.len();
            if count > 0 || call.is_doubtful || call.is_missing {
                self.open[offset].calls.push(call);
            }
        }
        let is_sure = is_trusted && copies.iter().all(|&copy| copy == copies[0]);
        for (reach, states) in known().filter_map(|allele| allele.beyond) {
            self.stretch(sample, reach, if is_sure { states } else { any });
        }
        if let Some(reach) = block.filter(|_| is_silent || copies.iter().any(|&it| it != Some(0))) {
            self.stretch(sample, reach, any);
        }
    }

    /// Gives a sample `states` at the `reach` places after the last POS.
    fn stretch(&mut self, sample: u32, reach: u64, states: States) {
        self.stretches.push(Stretch {
            sample,
            sequence: self.sequences.len() - 1,
            places: self.position..self.position.saturating_add(reach),
            states,
        });
    }

    pub fn finish(mut self) -> Result<Genomes> {
        self.close_sites(u64::MAX);
        if self.names.is_empty() {
            return Err(GenomesError::Empty);
        } else if self.passed == 0 && self.failed > 0 {
            return Err(Remark::hinted("every line failed a filter", Hint::KeepFiltered).into());
        } else if self.positions.is_empty() && self.reference.is_none() {
            return Err(GenomesError::unusable("the VCF has no sites"));
        }
        let (sequences, mut numbers): (Vec<_>, Vec<_>) = self.sequences.into_iter().unzip();
        let mut listed = Coordinates {
            sequences,
            positions: Some(self.positions),
        };
        let mut genomes = match self.reference {
            Some(mut reference) => {
                for (own, &number) in listed.sequences.iter().zip(&numbers) {
                    reference.sequences[number].alias = Some(own.name.clone());
                }
                let spread = |taxon| spread(taxon, &listed, &numbers, &reference);
                let taxa = self.variation.taxa.into_iter().map(spread).collect();
                reference.with_taxa(self.names, taxa)
            }
            None => {
                numbers = Vec::from_iter(0..numbers.len());
                let end = self.variation.reference.len() as u32;
                let lineless = self.is_seen.into_iter().filter(|(_, is_seen)| !is_seen);
                let mut lineless = Vec::from_iter(lineless.map(|(name, _)| name));
                lineless.sort_unstable();
                listed
                    .sequences
                    .extend(lineless.into_iter().map(|name| Sequence {
                        name,
                        alias: None,
                        sites: end..end,
                    }));
                let mut genomes = Genomes::of_bases(self.names, self.variation, &self.bases);
                genomes.sites.coordinates = listed;
                genomes.sites.unknown_in_reference = self.uncertain;
                genomes
            }
        };
        lay_stretches(&mut genomes, self.stretches, &numbers);
        let counts = [
            (
                self.failed,
                "lines taken as unknown because they failed a filter",
            ),
            (
                self.failed_calls,
                "genotypes taken as unknown because they failed a filter",
            ),
        ];
        for (count, what) in counts.into_iter().filter(|&(count, _)| count > 0) {
            let note = Remark::hinted(format!("{what}: {count}"), Hint::KeepFiltered);
            genomes.notes.push(note);
        }
        if self.insertions > 0 {
            let note = format!("insertions left out: {}", self.insertions);
            genomes.notes.push(note.into());
        }
        Ok(genomes)
    }
}

/// Whether a FILTER or an FT names no failure.
fn passes(filter: &[u8]) -> bool {
    matches!(filter, b"." | b"") || filter.eq_ignore_ascii_case(b"PASS")
}

/// A spreadsheet quotes a column that has a comma.
fn unquoted(column: &[u8]) -> &[u8] {
    match column {
        [b'"', inner @ .., b'"'] => inner,
        _ => column,
    }
}

fn number(digits: &[u8]) -> Option<u64> {
    str::from_utf8(digits).ok()?.parse().ok()
}

fn quoted(bytes: &[u8]) -> String {
    format!("'{}'", excerpt(bytes))
}
