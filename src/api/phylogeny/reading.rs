//! Reading the taxa for either engine: streamed, and with a reference, a mask or weights. On a
//! cluster only the leader opens files.

use std::fmt::Display;
use std::io::{self, Read, Write};

use super::options::{AlignmentOptions, Weights};
use crate::api::input_file::{InputFile, copy_content};
use crate::archive::{Error, ErrorKind, Observer, Result};
use crate::phylo::alignment::{Alignment, AlignmentError};
use crate::phylo::analysis::{Control, Data, Progress};
use crate::phylo::cluster::{Cluster, LeaderFailed};
use crate::phylo::outbreak::{Engine, Intake, Mask, Reference, Taken};
use crate::text::Remark;

pub struct Reading<'a> {
    /// What messages call the alignment.
    pub name: &'a dyn Display,
    pub options: &'a AlignmentOptions,
    /// `None` leaves it to the data.
    pub engine: Option<Engine>,
    pub control: Control<'a>,
    pub observer: &'a dyn Observer,
}

impl Reading<'_> {
    /// The taxa in the source that `open` gives. Only the leader gets those for the sparse engine.
    pub fn data<R: Read + Send>(
        &self,
        open: impl FnOnce() -> io::Result<R>,
    ) -> Result<Option<Data>> {
        let (cluster, mask) = (self.control.cluster, self.mask()?);
        let masked = |sites: usize, positions: Option<&[u64]>| match &mask {
            Some((mask, file)) => mask.sites(sites, positions).map_err(refusal_of(file)),
            None => Ok(Vec::new()),
        };
        let (mut streamed, mut text, mut positions) = (None, Vec::new(), None);
        match cluster.on_leader(|| self.take(open))? {
            Some(Taken::Genomes(genomes)) if self.engine == Some(Engine::Dense) => {
                (text, positions) = (genomes.to_fasta(), genomes.sites.positions);
            }
            Some(Taken::Genomes(genomes)) => streamed = Some(genomes),
            Some(Taken::Text(bytes)) => text = bytes,
            None => {}
        }
        if cluster.broadcast(|| streamed.is_some()) {
            let Some(mut genomes) = streamed else {
                return Ok(None);
            };
            let sites = genomes.variation.reference.len();
            genomes.mask(masked(sites, genomes.sites.positions.as_deref())?);
            return Ok(Some(Data::Sparse(genomes)));
        }
        let mut alignment = self.parse(&cluster.broadcast_bytes(|| text))?;
        let positions: Option<Vec<u64>> = cluster.broadcast(|| positions);
        alignment.leave_out(&masked(alignment.sites(), positions.as_deref())?);
        let data = Data::of_alignment(alignment, positions, self.engine);
        let data = data.map_err(refusal_of(self.name))?;
        Ok((cluster.is_leader() || matches!(data, Data::Dense(..))).then_some(data))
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

    fn take<R: Read + Send>(&self, open: impl FnOnce() -> io::Result<R>) -> Result<Taken> {
        let (options, gaps) = (self.options, self.options.read.gaps.unwrap_or_default());
        if options.reference.is_some() && !options.may_be_nucleotides() {
            let cause = "--reference aligns only DNA and RNA, so it does not go with this --type";
            return Err(Error::refused(cause).about(self.name));
        }
        let read_reference = |file: &InputFile| {
            Reference::read(&file.read(self.observer)?, gaps).map_err(refusal_of(file))
        };
        let reference = options.reference.as_ref().map(read_reference).transpose()?;
        let report = |taxa| self.control.observer.progress(Progress::Reading { taxa });
        let intake = Intake::new(self.engine, gaps, reference, &report);
        let mut sink = Watched(intake.with_dots(options.read.dots), self.observer);
        let source = open().map_err(|cause| Error::in_file(self.name, cause))?;
        let doubt = copy_content(source, &mut sink).map_err(|error| error.about(self.name))?;
        tell(self.observer, self.name, &[], doubt.as_slice());
        let taken = sink.0.finish().map_err(refusal_of(self.name))?;
        self.control.observer.progress(Progress::Idle);
        if let Taken::Genomes(genomes) = &taken {
            tell(self.observer, self.name, &genomes.notes, &genomes.warnings);
        }
        Ok(taken)
    }

    fn parse(&self, bytes: &[u8]) -> Result<Alignment> {
        let (observer, name) = (self.observer, self.name);
        let alignment = Alignment::read(bytes, self.options.read.clone());
        let mut alignment = alignment.map_err(|cause| Error::from(cause).about(name))?;
        tell(observer, name, alignment.notes(), alignment.warnings());
        let (weights, name): (Vec<u8>, &dyn Display) = match &self.options.weights {
            None => return Ok(alignment),
            Some(Weights::File(file)) => (read_shared(self.control.cluster, file, observer)?, file),
            Some(Weights::Listed(weights)) => {
                let lines = weights.iter().map(|weight| format!("{weight}\n"));
                (String::from_iter(lines).into(), name)
            }
        };
        alignment.read_weights(&weights).map_err(refusal_of(name))?;
        Ok(alignment)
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

/// An intake that can be cancelled, and whose refusals are not taken for errors of the system.
struct Watched<'a>(Intake<'a>, &'a dyn Observer);

impl Write for Watched<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.1.is_cancelled() {
            return Err(Error::new(ErrorKind::Cancelled, "interrupted").into());
        }
        (self.0.write(bytes)).map_err(|cause| Error::refused(cause).into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
