//! Reading the taxa for either engine: streamed, and with a reference, a mask or weights. On a
//! cluster only the leader opens files.

use std::fmt::Display;
use std::ops::Range;

use super::options::{AlignmentOptions, Weights};
use super::sources::{self, Source};
use crate::api::input_file::InputFile;
use crate::archive::{Error, Observer, Result};
use crate::files::permissions::Audience;
use crate::phylo::alignment::{Alignment, AlignmentError, DataType, ReadOptions};
use crate::phylo::analysis::{Control, Data, Progress};
use crate::phylo::cluster::{Cluster, LeaderFailed};
use crate::phylo::outbreak::{
    Choices, Coordinates, Engine, Files, Genomes, GenomesError, Intake, Mask, Reference, Taken,
};
use crate::text::{Hint, Remark, printable};

pub struct Reading<'a> {
    /// What messages call the alignment.
    pub name: &'a dyn Display,
    pub options: &'a AlignmentOptions,
    /// `None` leaves it to the data.
    pub engine: Option<Engine>,
    /// Whether the sites that do not vary count too.
    pub needs_all_sites: bool,
    pub control: Control<'a>,
    pub observer: &'a dyn Observer,
}

impl Reading<'_> {
    /// The taxa in `sources`. Only the leader gets those for the sparse engine. The `audience` is
    /// narrowed to those who may read all of them.
    pub fn data(&self, sources: Vec<Source>, audience: &mut Audience) -> Result<Option<Data>> {
        let (cluster, mask) = (self.control.cluster, self.mask()?);
        let masked = |sites: usize, coordinates: &Coordinates| match &mask {
            Some((mask, file)) => mask.sites(sites, coordinates).map_err(refusal_of(file)),
            None => Ok(Vec::new()),
        };
        let taken = cluster.on_leader(|| {
            let (mut taken, files) = self.take(sources, audience)?;
            if let Taken::Genomes(genomes) = &mut taken {
                let sites = genomes.variation.reference.len();
                genomes.mask(masked(sites, &genomes.sites.coordinates)?);
            }
            Ok::<_, Error>((taken, files))
        })?;
        let (genomes, text, files) = match taken {
            Some((Taken::Genomes(genomes), _)) => (Some(genomes), Vec::new(), Files::default()),
            Some((Taken::Text(text), files)) => (None, text, files),
            None => Default::default(),
        };
        if cluster.broadcast(|| genomes.is_some()) {
            return match self.engine {
                Some(Engine::Dense) => self.spelled_out(genomes).map(Some),
                _ => Ok(genomes.map(Data::Sparse)),
            };
        }
        let text = cluster.broadcast_bytes(|| text);
        let mut alignment = self.parse(&text, self.options.read.clone(), &files)?;
        alignment.leave_out(&masked(alignment.sites(), &Coordinates::default())?);
        let data = Data::of_alignment(alignment, self.engine).map_err(refusal_of(self.name))?;
        Ok((cluster.is_leader() || matches!(data, Data::Dense(..))).then_some(data))
    }

    /// The leader's `genomes` for the dense engine, with no more of their sites than it needs.
    pub fn spelled_out(&self, genomes: Option<Box<Genomes>>) -> Result<Data> {
        let (cluster, mut options) = (self.control.cluster, self.options.read.clone());
        options.data_type.get_or_insert(DataType::Nucleotide);
        let are_numbered = self.options.weights.is_some() || options.ordered.is_some();
        let (mut text, mut masked) = (Vec::new(), Vec::new());
        if let Some(genomes) = &genomes {
            let sites = match self.needs_all_sites || are_numbered {
                true => genomes.all_sites(),
                false => genomes.sites_to_search(),
            };
            genomes.write_fasta(&genomes.names, &sites, &mut text)?;
            let before = |end: u32| sites.partition_point(|&site| site < end) as u32;
            masked.extend((genomes.sites.masked.iter()).map(|it| before(it.start)..before(it.end)));
        }
        let text = cluster.broadcast_bytes(|| text);
        let mut alignment = self.parse(&text, options, &Files::default())?;
        alignment.leave_out(&cluster.broadcast::<Vec<Range<u32>>>(|| masked));
        Ok(Data::Dense(Box::new(alignment), genomes))
    }

    fn mask(&self) -> Result<Option<(Mask, &InputFile)>> {
        let Some(file) = &self.options.mask else {
            return Ok(None);
        };
        let bytes = read_shared(self.control.cluster, file, self.observer)?;
        let mask = Mask::read(&bytes).map_err(refusal_of(file))?;
        if mask.is_empty() {
            (self.control).warn(format_args!("{file}: it names no site, so none is masked"));
        }
        Ok(Some((mask, file)))
    }

    fn take(&self, sources: Vec<Source>, audience: &mut Audience) -> Result<(Taken, Files)> {
        let options = self.options;
        let choices = Choices {
            engine: self.engine,
            gaps: options.read.gaps.unwrap_or_default(),
            dots: options.read.dots,
            unit: options.taxon_unit,
            keeps_filtered: options.keeps_filtered,
        };
        if options.reference.is_some() && !options.may_be_nucleotides() {
            let cause = "only DNA and RNA can be aligned with a reference";
            return Err(Error::refused(cause).about(self.name));
        }
        let read_reference = |file: &InputFile| {
            file.narrow(audience);
            Reference::read(&file.read(self.observer)?, choices.gaps).map_err(refusal_of(file))
        };
        let reference = options.reference.as_ref().map(read_reference).transpose()?;
        let report = |taxa| self.control.observer.progress(Progress::Reading { taxa });
        let mut intake = Intake::new(choices, reference, &report);
        let refusal = |cause: GenomesError, files: &Files, name: &dyn Display| match cause {
            GenomesError::Io(cause) => Error::in_file(name, cause),
            _ => located(Error::refused(&cause).with_hint(cause.hint()), files, name),
        };
        sources::read_each(sources, audience, self.observer, &mut |file, text| {
            let title = file.title.clone();
            (intake.take(file, text)).map_err(|cause| refusal(cause, &intake.files, &title))
        })?;
        let taken = intake.finish();
        let taken = taken.map_err(|cause| refusal(cause, &intake.files, self.name))?;
        self.control.observer.progress(Progress::Idle);
        if let Taken::Genomes(genomes) = &taken {
            let name = printable(self.name.to_string());
            tell(self.observer, &name, &genomes.notes, &genomes.warnings);
        }
        Ok((taken, intake.files))
    }

    fn parse(&self, bytes: &[u8], options: ReadOptions, files: &Files) -> Result<Alignment> {
        let (observer, name) = (self.observer, self.name);
        let alignment = Alignment::read(bytes, options);
        let refusal = |cause: AlignmentError| match cause {
            // Several files that make no alignment are likely to be assemblies.
            AlignmentError::BadTaxon { .. } if files.are_several() => {
                Error::from(cause).with_hint(Hint::Reference)
            }
            _ => cause.into(),
        };
        let mut alignment = alignment.map_err(|it| located(refusal(it), files, name))?;
        tell(observer, name, alignment.notes(), alignment.warnings());
        let (weights, name): (Vec<u8>, &dyn Display) = match &self.options.weights {
            None => return Ok(alignment),
            Some(Weights::File(file)) => (read_shared(self.control.cluster, file, observer)?, file),
            Some(Weights::Listed(weights)) => {
                let lines = weights.iter().map(|weight| format!("{weight}\n"));
                (String::from_iter(lines).into(), name)
            }
        };
        if alignment.weights().iter().any(|&weight| weight != 1) {
            let note = "these take the place of the alignment's own weights and exclusions";
            observer.note(&format_args!("{name}: {note}"));
        }
        alignment.read_weights(&weights).map_err(refusal_of(name))?;
        Ok(alignment)
    }
}

/// A reader's refusal, about the one of `files` that has its line, or else about `name`.
fn located(error: Error, files: &Files, name: &dyn Display) -> Error {
    match files.locate(&error) {
        Some(message) => Error::refused(message).with_hint(error.hint()),
        None => error.about(name),
    }
}

/// The content of a file that the leader has, on every rank.
pub fn read_shared(
    cluster: &Cluster,
    file: &InputFile,
    observer: &dyn Observer,
) -> Result<Vec<u8>> {
    let bytes = cluster.on_leader(|| file.read(observer))?;
    Ok(cluster.broadcast_bytes(|| bytes.unwrap_or_default()))
}

/// Passes on what a reader has to say of the file called `name`.
pub fn tell<R: Clone + Into<Remark>>(
    observer: &dyn Observer,
    name: &dyn Display,
    notes: &[R],
    warnings: &[R],
) {
    let worded = |remark: &R| remark.clone().into().worded(|hint| observer.wording(hint));
    (notes.iter().map(worded)).for_each(|note| observer.note(&format_args!("{name}: {note}")));
    (warnings.iter().map(worded)).for_each(|text| observer.warn(&format_args!("{name}: {text}")));
}

/// Turns a reader's complaint into an error that names its file.
pub fn refusal_of<E: Display>(name: impl Display) -> impl FnOnce(E) -> Error {
    |cause| Error::refused(cause).about(name)
}

#[doc(hidden)]
impl From<AlignmentError> for Error {
    fn from(cause: AlignmentError) -> Self {
        Self::refused(&cause).with_hint(cause.hint())
    }
}

#[doc(hidden)]
impl From<LeaderFailed> for Error {
    fn from(cause: LeaderFailed) -> Self {
        Self::refused(cause)
    }
}
