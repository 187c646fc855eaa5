//! Takes an input as it arrives, and keeps it in sparse form if that is what it calls for.

use std::io::{Cursor, Read};

use super::aligned::AlignedReader;
use super::bases::Bases;
use super::error::{GenomesError, Result};
use super::files::{File, Files, Kind};
use super::genomes::{Genomes, SAMPLE_TAXA, differ_little};
use super::reference::Reference;
use super::unaligned::{TaxonUnit, UnalignedReader};
use super::vcf::VcfReader;
use crate::fasta::records::{self, Record};
use crate::phylo::alignment::{Dots, Gaps};
use crate::text::{self, printable};

/// Bytes of text in a batch, for each thread.
const BATCH: usize = 2 << 20;

/// Long records are a sample once they reach this many bytes, however few they are.
const SAMPLE_BYTES: usize = 128 << 20;

/// The fewest records in a sample that [`SAMPLE_BYTES`] cuts short.
const FEWEST_SAMPLED: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    Dense,
    Sparse,
}

/// What the user has said of the input. `None` leaves a choice to the data.
#[derive(Clone, Copy, Default)]
pub struct Choices {
    pub engine: Option<Engine>,
    pub gaps: Gaps,
    pub dots: Option<Dots>,
    pub unit: Option<TaxonUnit>,
    /// Whether a VCF's calls count although they failed a filter.
    pub keeps_filtered: bool,
}

pub enum Taken {
    /// The input as it came, for [`crate::phylo::alignment::Alignment::read`].
    Text(Vec<u8>),
    Genomes(Box<Genomes>),
}

/// Give this each file of the input, then call [`Intake::finish`]. VCF and unaligned genomes always
/// become [`Genomes`]. A large aligned FASTA does if its first records differ little, or if the
/// sparse engine is asked for.
pub struct Intake<'a> {
    choices: Choices,
    reference: Option<Reference>,
    /// Hears how many taxa have been read.
    report: &'a dyn Fn(usize),
    /// By which the lines that an error names can be found.
    pub files: Files,
    /// What the first file holds.
    kind: Kind,
    reader: Reader,
    /// What has not been read yet, the number of its first line, and how long it must be for the
    /// next try.
    text: Vec<u8>,
    line: usize,
    due: usize,
    /// The line ends in all that has come.
    lines: usize,
}

enum Reader {
    /// Aligned FASTA, of which too little has come to choose its engine.
    Undecided,
    Text,
    Aligned(Box<AlignedReader>),
    Unaligned(Box<UnalignedReader>),
    Vcf(Box<VcfReader>),
}

impl<'a> Intake<'a> {
    /// Bytes at the start of a file by which it is judged.
    pub const HEAD: usize = 1 << 16;

    /// A `reference` says that FASTA is not aligned, and gives VCF the sites that it leaves out.
    pub fn new(choices: Choices, reference: Option<Reference>, report: &'a dyn Fn(usize)) -> Self {
        Self {
            choices,
            reference,
            report,
            files: Files::default(),
            kind: Kind::Unknown,
            reader: Reader::Text,
            text: Vec::new(),
            line: 1,
            due: BATCH,
            lines: 0,
        }
    }

    /// Reads all of one file. Of several, each must be FASTA.
    pub fn take(&mut self, file: File, mut source: impl Read) -> Result<()> {
        self.files.0.push((file, self.lines + 1));
        let mut head = Vec::new();
        (source.by_ref().take(Self::HEAD as u64)).read_to_end(&mut head)?;
        if !is_plain(&head) {
            // Other encodings and line ends can be read only once they are whole.
            source.read_to_end(&mut head)?;
            let decoded = text::decode(&head);
            let moved =
                |fault: text::Malformed| GenomesError::at(self.lines + fault.line, fault.cause);
            head = decoded.map_err(moved)?.into_owned().into_bytes();
        }
        let kind = Kind::of(&head[..head.len().min(Self::HEAD)]);
        let (line, start) = match kind {
            Kind::Fasta => records::after_remarks(&head),
            _ => (1, &head[..]),
        };
        if self.files.0.len() == 1 {
            self.begin(kind, line, head.trim_ascii().is_empty())?;
            self.lines = line - 1;
        } else if (self.kind, kind) == (Kind::Fasta, Kind::Fasta) {
            self.append(Cursor::new(vec![b'\n'; line - 1]))?;
        } else {
            return Err(self.mixture(kind));
        }
        self.append(start.chain(source))?;
        if self.text.last().is_some_and(|&last| last != b'\n') && kind == Kind::Fasta {
            self.append(&b"\n"[..])?;
        }
        Ok(())
    }

    pub fn finish(&mut self) -> Result<Taken> {
        self.advance(true)?;
        let genomes = match std::mem::replace(&mut self.reader, Reader::Text) {
            Reader::Aligned(reader) => reader.finish()?,
            Reader::Unaligned(reader) => reader.finish(&self.files)?,
            Reader::Vcf(reader) => reader.finish()?,
            Reader::Undecided | Reader::Text => {
                let mut text = std::mem::take(&mut self.text);
                text.splice(..0, vec![b'\n'; self.line - 1]);
                return Ok(Taken::Text(text));
            }
        };
        Ok(Taken::Genomes(Box::new(genomes)))
    }

    /// Chooses the reader for a first file, whose content starts on `line`.
    fn begin(&mut self, kind: Kind, line: usize, is_empty: bool) -> Result<()> {
        let (choices, refuse) = (self.choices, |cause| Err(GenomesError::unusable(cause)));
        (self.kind, self.line) = (kind, line);
        self.reader = match (kind, self.reference.take()) {
            (_, Some(_)) if is_empty => return Err(GenomesError::Empty),
            _ if choices.keeps_filtered && kind != Kind::Vcf => {
                return refuse("it is not VCF, so it has no filtered calls to keep");
            }
            (Kind::Fasta, Some(reference)) => {
                Reader::Unaligned(Box::new(UnalignedReader::new(reference, choices.unit)))
            }
            _ if choices.unit.is_some() => {
                return refuse(
                    "only unaligned FASTA, with a reference, has a choice of what a taxon is",
                );
            }
            (Kind::Vcf, reference) => {
                let bases = Bases::new(choices.gaps);
                Reader::Vcf(Box::new(VcfReader::new(
                    bases,
                    reference,
                    choices.keeps_filtered,
                )))
            }
            (Kind::Fasta, None) => Reader::Undecided,
            (_, None) => Reader::Text,
            (_, Some(_)) => return refuse("with a reference, the genomes must be FASTA or VCF"),
        };
        Ok(())
    }

    /// Why the last file, of this `kind`, cannot join the first.
    fn mixture(&self, kind: Kind) -> GenomesError {
        let first = printable(&self.files.0[0].0.title);
        let cause = match (self.kind, kind) {
            (Kind::Vcf, Kind::Vcf) => format!("{first} is VCF too; merge them into one first"),
            (Kind::Fasta, _) => "this is not FASTA, which each of several files must be".into(),
            _ => format!("this cannot join {first}, which is not FASTA"),
        };
        GenomesError::at(self.lines + 1, cause)
    }

    fn append(&mut self, mut source: impl Read) -> Result<()> {
        loop {
            let (before, room) = (self.text.len(), self.due - self.text.len());
            self.text.reserve(room.min(BATCH));
            let added = (source.by_ref().take(room as u64)).read_to_end(&mut self.text)?;
            self.lines += memchr::memchr_iter(b'\n', &self.text[before..]).count();
            if added < room {
                return Ok(());
            }
            self.advance(false)?;
        }
    }

    fn advance(&mut self, is_last: bool) -> Result<()> {
        if matches!(self.reader, Reader::Undecided) {
            self.reader = self.judge_sample(is_last);
        }
        let mut split = || records::split(&self.text, &mut self.line, is_last);
        let (used, taxa) = match &mut self.reader {
            Reader::Aligned(reader) => {
                let (records, used) = split();
                reader.read(&records)?;
                (used, reader.taxa.len())
            }
            Reader::Unaligned(reader) if !is_last && !reader.is_ready_for(self.text.len()) => {
                (0, 0)
            }
            Reader::Unaligned(reader) => {
                let (records, used) = split();
                reader.read(&records, &self.files)?;
                (used, reader.count())
            }
            Reader::Vcf(reader) => (reader.read(&self.text, is_last)?, reader.names.len()),
            Reader::Undecided | Reader::Text => (0, 0),
        };
        self.text.drain(..used);
        let batch = BATCH * rayon::current_num_threads();
        self.due = self.text.len() + batch.max(self.text.len() / 4);
        (self.report)(taxa);
        Ok(())
    }

    /// The reader for aligned FASTA. The choice does not depend on how the text came. What is wrong
    /// with a sample is left for the dense reader to say.
    fn judge_sample(&self, is_last: bool) -> Reader {
        let Choices { engine, dots, .. } = self.choices;
        if engine == Some(Engine::Dense) || matches!(dots, Some(Dots::First)) {
            return Reader::Text;
        }
        let (mut sample, mut bytes) = (records::split(&self.text, &mut 1, is_last).0, 0);
        let is_enough = |(count, record): (usize, &Record)| {
            bytes += record.size();
            count == SAMPLE_TAXA || count >= FEWEST_SAMPLED && bytes >= SAMPLE_BYTES
        };
        match (1..).zip(&sample).position(is_enough) {
            Some(last) => sample.truncate(last + 1),
            None if is_last => return Reader::Text,
            None => return Reader::Undecided,
        }
        // Dots may be meant as copies of the first taxon, which the dense reader asks about.
        let mut letters = Vec::new();
        let has_dots = |record: &Record| {
            record.copy_letters(&mut letters);
            letters.contains(&b'.')
        };
        if dots.is_none() && sample.iter().any(has_dots) {
            return Reader::Text;
        }
        let Some(reference) = Reference::of_sample(&sample, &Bases::new(self.choices.gaps)) else {
            return Reader::Text;
        };
        let sites = reference.states.len();
        let compared = sample
            .iter()
            .map(|&one| reference.aligned(one, &mut letters));
        match compared.collect::<Result<Vec<_>>>() {
            Ok(taxa) if engine.is_some() || differ_little(&taxa, sites) => {
                Reader::Aligned(Box::new(AlignedReader::new(reference)))
            }
            _ => Reader::Text,
        }
    }
}

/// Whether text that starts so can be read as it stands: it starts in ASCII, and has line feeds.
fn is_plain(head: &[u8]) -> bool {
    let is_lone_return = |at: usize| head.get(at + 1).is_some_and(|&next| next != b'\n');
    head.first().is_none_or(u8::is_ascii)
        && !head.contains(&0)
        && !memchr::memchr_iter(b'\r', head).any(is_lone_return)
}
