//! Takes an input as it arrives, and keeps it in sparse form if that is what it calls for.

use std::io::{self, Write};

use super::bases::Bases;
use super::error::{GenomesError, Result};
use super::fasta::FastaReader;
use super::genomes::{Genomes, SAMPLE_TAXA, differ_little};
use super::records;
use super::reference::Reference;
use super::vcf::{VcfReader, is_vcf};
use crate::phylo::alignment::{Dots, Gaps};
use crate::phylo::text;

/// Text is read in batches of at least this many bytes.
const BATCH: usize = 2 << 20;

/// Long records are a sample once they reach this many bytes, however few they are.
const SAMPLE_BYTES: usize = 128 << 20;

/// The fewest records in such a sample.
const FEWEST_SAMPLED: usize = 16;

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    Dense,
    Sparse,
}

pub enum Taken {
    /// The input as it came, for [`crate::phylo::alignment::Alignment::read`].
    Text(Vec<u8>),
    Genomes(Box<Genomes>),
}

/// Write the input to this, then call [`Intake::finish`]. VCF and unaligned genomes always become
/// [`Genomes`]. A large aligned FASTA does if its first records differ little, or if the sparse
/// engine is asked for. An error in the input fails the write.
pub struct Intake<'a> {
    engine: Option<Engine>,
    bases: Bases,
    dots: Option<Dots>,
    reference: Option<Reference>,
    /// Hears how many taxa have been read.
    report: &'a dyn Fn(usize),
    reader: Reader,
    /// What has not been read yet, and how long it must be for the next try.
    text: Vec<u8>,
    due: usize,
}

enum Reader {
    Undecided,
    Text,
    Fasta(Box<FastaReader>),
    Vcf(Box<VcfReader>),
}

impl<'a> Intake<'a> {
    /// A `reference` says that FASTA is not aligned, and gives VCF the sites that it leaves out.
    pub fn new(
        engine: Option<Engine>,
        gaps: Gaps,
        reference: Option<Reference>,
        report: &'a dyn Fn(usize),
    ) -> Self {
        Self {
            engine,
            bases: Bases::new(gaps),
            dots: None,
            reference,
            report,
            reader: Reader::Undecided,
            text: Vec::new(),
            due: BATCH,
        }
    }

    /// Says what a dot in aligned FASTA means.
    pub fn with_dots(self, dots: Option<Dots>) -> Self {
        Self { dots, ..self }
    }

    pub fn finish(mut self) -> Result<Taken> {
        self.advance(true)?;
        if matches!(self.reader, Reader::Text) {
            // Other encodings and line ends can be read only once they are whole.
            let decoded = text::decode(&self.text)?;
            if self.reference.is_some() || is_vcf(decoded.trim_start().as_bytes()) {
                self.text = decoded.into_owned().into_bytes();
                self.reader = Reader::Undecided;
                self.advance(true)?;
            }
        }
        let genomes = match self.reader {
            Reader::Fasta(reader) => reader.finish()?,
            Reader::Vcf(reader) => reader.finish()?,
            _ if self.reference.is_none() => return Ok(Taken::Text(self.text)),
            _ if self.text.trim_ascii().is_empty() => return Err(GenomesError::Empty),
            _ => {
                let cause = "with --reference, the genomes must be FASTA or VCF";
                return Err(GenomesError::Unusable(cause.into()));
            }
        };
        Ok(Taken::Genomes(Box::new(genomes)))
    }

    fn advance(&mut self, is_last: bool) -> Result<()> {
        if matches!(self.reader, Reader::Undecided) {
            self.decide(is_last);
        }
        let (used, taxa) = match &mut self.reader {
            Reader::Fasta(reader) => (reader.read(&self.text, is_last)?, reader.taxa.len()),
            Reader::Vcf(reader) => (reader.read(&self.text, is_last)?, reader.names.len()),
            Reader::Undecided | Reader::Text => (0, 0),
        };
        self.text.drain(..used);
        self.due = self.text.len() + BATCH.max(self.text.len() / 4);
        (self.report)(taxa);
        Ok(())
    }

    /// Chooses the reader, if enough has come. The choice does not depend on how it came.
    fn decide(&mut self, is_last: bool) {
        let whole = self
            .text
            .strip_prefix(BYTE_ORDER_MARK)
            .unwrap_or(&self.text);
        let head = &whole[..whole.len().min(BATCH / 2)];
        let is_lone_return = |at: usize| whole.get(at + 1).is_some_and(|&next| next != b'\n');
        let is_plain = !head.contains(&0) && !memchr::memchr_iter(b'\r', head).any(is_lone_return);
        let (line, fasta) = records::after_remarks(whole);
        let (reader, rest) = if is_plain && is_vcf(whole.trim_ascii_start()) {
            let reader = VcfReader::new(self.bases.clone(), self.reference.take());
            (Reader::Vcf(Box::new(reader)), whole)
        } else if !is_plain || !fasta.starts_with(b">") {
            (Reader::Text, fasta)
        } else if let Some(reference) = self.reference.take() {
            let reader = FastaReader::unaligned(reference, line);
            (Reader::Fasta(Box::new(reader)), fasta)
        } else {
            (self.judge_sample(fasta, line, is_last), fasta)
        };
        if matches!(reader, Reader::Fasta(_) | Reader::Vcf(_)) {
            self.text.drain(..self.text.len() - rest.len());
        }
        self.reader = reader;
    }

    /// The reader for aligned FASTA. What is wrong with a sample is left for the dense reader to say.
    fn judge_sample(&self, fasta: &[u8], line: usize, is_last: bool) -> Reader {
        if self.engine == Some(Engine::Dense) || matches!(self.dots, Some(Dots::First)) {
            return Reader::Text;
        }
        let (mut sample, mut bytes) = (records::split(fasta, &mut { line }, is_last).0, 0);
        let is_enough = |(count, record): (usize, &records::Record)| {
            bytes += record.len();
            count == SAMPLE_TAXA || count >= FEWEST_SAMPLED && bytes >= SAMPLE_BYTES
        };
        match (1..).zip(&sample).position(is_enough) {
            Some(last) => sample.truncate(last + 1),
            None if is_last => return Reader::Text,
            None => return Reader::Undecided,
        }
        // Dots may be meant as copies of the first taxon, which the dense reader points out.
        let mut letters = Vec::new();
        let has_dots = |record: &records::Record| {
            record.copy_letters(&mut letters);
            letters.contains(&b'.')
        };
        if self.dots.is_none() && sample.iter().any(has_dots) {
            return Reader::Text;
        }
        let Some(reference) = Reference::of_sample(&sample, &self.bases) else {
            return Reader::Text;
        };
        let sites = reference.states.len();
        let compared = sample
            .iter()
            .map(|&one| reference.aligned(one, &mut letters));
        match compared.collect::<Result<Vec<_>>>() {
            Ok(taxa) if self.engine.is_some() || differ_little(&taxa, sites) => {
                Reader::Fasta(Box::new(FastaReader::aligned(reference, line)))
            }
            _ => Reader::Text,
        }
    }
}

impl Write for Intake<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let taken = bytes.len().min(self.due - self.text.len());
        self.text.extend_from_slice(&bytes[..taken]);
        if self.text.len() == self.due {
            self.advance(false).map_err(io::Error::other)?;
        }
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
