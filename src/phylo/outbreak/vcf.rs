//! Genomes from VCF with samples, as UShER takes it: one sequence, a line for each site that
//! varies, and a genotype for each sample. An allele may be an ambiguity code, and `.` is unknown.

use super::bases::Bases;
use super::error::{GenomesError, Result};
use super::genomes::Genomes;
use super::records::check_names;
use super::reference::Reference;
use crate::phylo::text::{self, excerpt};
use crate::sparse::{States, Taxon, Variation, lowest};

/// CHROM, POS, ID, REF, ALT, QUAL, FILTER, INFO and FORMAT.
const FIXED_COLUMNS: usize = 9;

/// Most of a line is this: samples that have the reference's base.
const PLAIN_CALLS: &[u8; 16] = b"0\t0\t0\t0\t0\t0\t0\t0\t";

pub fn is_vcf(text: &[u8]) -> bool {
    text.starts_with(b"##fileformat=VCF") || text.starts_with(b"#CHROM\t")
}

pub struct VcfReader {
    bases: Bases,
    /// With one, the sites are all of its own. Without, they are those that have a line.
    reference: Option<Reference>,
    pub names: Vec<String>,
    variation: Variation,
    chromosome: Vec<u8>,
    positions: Vec<u64>,
    /// The samples that differ at the last position, which a further line may add to.
    calls: Vec<(u32, States)>,
    /// Lines whose REF is several bases, and calls of an insertion or a symbolic allele.
    long_lines: usize,
    long_calls: usize,
    /// Lines that failed a filter.
    filtered: usize,
    line: usize,
}

impl VcfReader {
    pub fn new(bases: Bases, reference: Option<Reference>) -> Self {
        Self {
            variation: Variation {
                any: bases.any,
                ..Variation::default()
            },
            bases,
            reference,
            names: Vec::new(),
            chromosome: Vec::new(),
            positions: Vec::new(),
            calls: Vec::new(),
            long_lines: 0,
            long_calls: 0,
            filtered: 0,
            line: 0,
        }
    }

    /// Reads the whole lines of `text`, and returns the bytes that they took.
    pub fn read(&mut self, text: &[u8], is_last: bool) -> Result<usize> {
        let mut start = 0;
        for end in memchr::memchr_iter(b'\n', text).chain(is_last.then_some(text.len())) {
            self.line += 1;
            let line = text[start..end].trim_ascii_end();
            if line.starts_with(b"#CHROM") {
                self.read_samples(line)?;
            } else if !line.is_empty() && !line.starts_with(b"#") {
                (self.read_site(line)).map_err(|cause| GenomesError::at(self.line, cause))?;
            }
            start = text.len().min(end + 1);
        }
        Ok(start)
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
        check_names(&self.names, |_| self.line)
    }

    fn read_site(&mut self, line: &[u8]) -> std::result::Result<(), String> {
        if self.names.is_empty() {
            return Err("a site comes before the #CHROM line".into());
        }
        let columns: Vec<&[u8]> = line.splitn(FIXED_COLUMNS + 1, |&b| b == b'\t').collect();
        let [
            chromosome,
            position,
            _,
            usual,
            others,
            _,
            filter,
            _,
            format,
            calls,
        ] = columns[..]
        else {
            return Err(format!(
                "there are {} columns, and no samples",
                columns.len()
            ));
        };
        if self.chromosome.is_empty() {
            self.chromosome = chromosome.to_vec();
        } else if chromosome != self.chromosome {
            let name = quoted(chromosome);
            return Err(format!("{name} is a second CHROM; give one at a time"));
        }
        if format != b"GT" && !format.starts_with(b"GT:") {
            return Err(format!("FORMAT {} does not start with GT", quoted(format)));
        }
        let position = number(position).filter(|&position| position > 0);
        let position = position.ok_or("POS is not a whole number from 1 up")?;
        let &[letter] = usual else {
            self.long_lines += 1;
            return Ok(());
        };
        let usual = self.bases.states(letter);
        if usual == 0 {
            return Err(format!("REF {} is not a base", quoted(&[letter])));
        }
        self.move_to(position, usual)?;
        self.filtered += usize::from(!matches!(filter, b"." | b"PASS" | b""));
        let mut alleles = vec![(usual, false)];
        for allele in others.split(|&b| b == b',').filter(|_| others != b".") {
            alleles.push(self.allele(allele, letter)?);
        }
        self.read_calls(calls, &alleles)
    }

    /// The states that an ALT has at its site, and whether that leaves some of it out.
    fn allele(&self, allele: &[u8], usual: u8) -> std::result::Result<(States, bool), String> {
        match *allele {
            [b'*'] => Ok((self.bases.states(b'-'), false)),
            [letter] if self.bases.states(letter) != 0 => Ok((self.bases.states(letter), false)),
            [] | [_] => Err(format!("ALT {} is not a base", quoted(allele))),
            [first, ..] if first.eq_ignore_ascii_case(&usual) => {
                Ok((self.bases.states(usual), true))
            }
            _ => Ok((self.bases.any, true)),
        }
    }

    /// Starts the site at `position`, unless that is the last one again.
    fn move_to(&mut self, position: u64, usual: States) -> std::result::Result<(), String> {
        let last = self.positions.last().copied().unwrap_or(0);
        if position < last {
            return Err(format!("POS {position} comes after {last}; sort the file"));
        }
        let expected = match &self.reference {
            Some(reference) => {
                let found = reference.states.get(position as usize - 1).copied();
                found.ok_or(format!("POS {position} is past the end of the reference"))?
            }
            None if position == last => self.variation.reference[self.positions.len() - 1],
            None => lowest(usual),
        };
        if expected & usual == 0 {
            let base = char::from(self.bases.letter(expected));
            return Err(format!("REF disagrees with the {base} at {position}"));
        }
        if position > last {
            self.close_site();
            self.positions.push(position);
            self.variation.reference.push(expected);
        }
        Ok(())
    }

    fn read_calls(
        &mut self,
        mut rest: &[u8],
        alleles: &[(States, bool)],
    ) -> std::result::Result<(), String> {
        let (plain, mut sample) = (self.variation.reference[self.positions.len() - 1], 0);
        loop {
            while alleles[0].0 == plain
                && let Some(after) = rest.strip_prefix(PLAIN_CALLS)
            {
                (rest, sample) = (after, sample + PLAIN_CALLS.len() / 2);
            }
            let end = rest.iter().position(|&byte| byte == b'\t');
            let field = &rest[..end.unwrap_or(rest.len())];
            let genotype = field.split(|&byte| byte == b':').next().unwrap_or(field);
            let mut states = 0;
            for index in genotype.split(|byte| b"/|".contains(byte)) {
                let allele = match index {
                    b"." => Some(&(self.bases.any, false)),
                    _ => number(index).and_then(|index| alleles.get(index as usize)),
                };
                let &(set, is_long) = allele.ok_or_else(|| {
                    let (genotype, column) = (quoted(genotype), FIXED_COLUMNS + sample + 1);
                    format!("the genotype {genotype} in column {column} names no allele")
                })?;
                states |= set;
                self.long_calls += usize::from(is_long);
            }
            self.calls
                .extend((states != plain).then_some((sample as u32, states)));
            sample += 1;
            match end {
                Some(end) => rest = &rest[end + 1..],
                None if sample == self.names.len() => return Ok(()),
                None => {
                    let samples = self.names.len();
                    return Err(format!(
                        "there are {sample} genotypes for {samples} samples"
                    ));
                }
            }
        }
    }

    /// Gives the samples their calls at the last position. Where lines disagree, a call stands
    /// against an unknown, and two calls are an ambiguity.
    fn close_site(&mut self) {
        let (site, any) = (self.positions.len().saturating_sub(1), self.bases.any);
        self.calls.sort_by_key(|&(sample, _)| sample);
        for calls in self.calls.chunk_by(|a, b| a.0 == b.0) {
            let known = calls.iter().map(|call| call.1).filter(|&set| set != any);
            let states = known.reduce(|a, b| a | b).unwrap_or(any);
            self.variation.taxa[calls[0].0 as usize].push(site as u32, states, any);
        }
        self.calls.clear();
    }

    pub fn finish(mut self) -> Result<Genomes> {
        self.close_site();
        if self.names.is_empty() {
            return Err(GenomesError::Empty);
        }
        let mut positions = Some(self.positions);
        if let Some(reference) = self.reference {
            spread(&mut self.variation, &positions.take().unwrap_or_default());
            self.variation.reference = reference.states;
        } else if self.variation.reference.is_empty() {
            let cause = "the VCF has no site with a single base for REF";
            return Err(GenomesError::Unusable(cause.into()));
        }
        let mut genomes = Genomes::of_bases(self.names, self.variation, &self.bases);
        genomes.sites.positions = positions;
        let mut warn = |count: usize, what: &str| {
            genomes
                .warnings
                .extend((count > 0).then(|| format!("{what}: {count}")));
        };
        warn(
            self.long_lines,
            "lines left out because REF is more than one base",
        );
        warn(
            self.long_calls,
            "calls of an insertion or a symbolic allele left out",
        );
        warn(self.filtered, "lines used although they failed a FILTER");
        Ok(genomes)
    }
}

/// Moves each site to its position. Nothing varies between two, so a run may pass over that.
fn spread(variation: &mut Variation, positions: &[u64]) {
    let site_of = |site: u32| positions[site as usize] as u32 - 1;
    for taxon in &mut variation.taxa {
        for cell in taxon.substitutions.iter_mut().chain(&mut taxon.ambiguities) {
            cell.site = site_of(cell.site);
        }
        for sites in &mut taxon.unknown {
            *sites = site_of(sites.start)..site_of(sites.end - 1) + 1;
        }
    }
}

fn number(digits: &[u8]) -> Option<u64> {
    str::from_utf8(digits).ok()?.parse().ok()
}

fn quoted(bytes: &[u8]) -> String {
    format!("'{}'", excerpt(bytes))
}
