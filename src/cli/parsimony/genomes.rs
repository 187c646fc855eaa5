//! Reading the taxa for either engine: streamed, and with a reference or a mask.

use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use anyhow::{Context, Result, bail};

use super::input::{Input, read_shared};
use crate::cli::console;
use crate::cli::streams::{copy_input, input_name, read_input};
use crate::phylo::alignment::DataType;
use crate::phylo::analysis::{Control, Data, Progress};
use crate::phylo::sparse::{Engine, Genomes, Intake, Mask, Reference, Taken};

/// Reading may go on this long after the time limit, so that even a limit of 0 gives a tree.
const GRACE: Duration = Duration::from_secs(1);

#[derive(clap::Args)]
#[command(next_help_heading = "Data")]
pub struct GenomeOptions {
    /// The genomes are not aligned: place each against this sequence. For VCF, its REF
    #[arg(long, value_name = "FASTA", conflicts_with = "dots")]
    reference: Option<PathBuf>,
    /// Leave out these sites: a list such as `1-55, 241`, or BED, or VCF
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,
    /// [default: sparse for VCF, with --reference, and for many genomes that differ little]
    #[arg(long, value_enum)]
    engine: Option<EngineName>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum EngineName {
    /// Holds every site of every node; has all the kinds of search
    Dense,
    /// Holds only the changes; finds one tree
    Sparse,
}

impl GenomeOptions {
    pub fn engine(&self) -> Option<Engine> {
        self.engine.map(|name| match name {
            EngineName::Dense => Engine::Dense,
            EngineName::Sparse => Engine::Sparse,
        })
    }

    /// The taxa for `engine`. Only the leader gets those for the sparse one.
    pub fn read(
        &self,
        input: &Input,
        engine: Option<Engine>,
        control: Control,
    ) -> Result<Option<Data>> {
        let (cluster, name) = (control.cluster, input_name(&input.path));
        let mask = match &self.mask {
            Some(path) => {
                let mask = Mask::read(&read_shared(cluster, path)?);
                Some((mask.with_context(|| input_name(path))?, input_name(path)))
            }
            None => None,
        };
        if let Some((_, name)) = mask.as_ref().filter(|(mask, _)| mask.is_empty()) {
            control.warn(format_args!("{name}: it names no site, so none is masked"));
        }
        let masked = |sites: usize, positions: Option<&[u64]>| match &mask {
            Some((mask, name)) => mask.sites(sites, positions).context(name.clone()),
            None => Ok(Vec::new()),
        };
        let (mut streamed, mut text, mut positions) = (None::<Box<Genomes>>, Vec::new(), None);
        match cluster.on_leader(|| self.take(input, engine, control))? {
            Some(Taken::Genomes(genomes)) if engine == Some(Engine::Dense) => {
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
        let mut alignment = input.parse(&cluster.broadcast_bytes(|| text), control)?;
        let positions: Option<Vec<u64>> = cluster.broadcast(|| positions);
        alignment.leave_out(&masked(alignment.sites(), positions.as_deref())?);
        let data = Data::of_alignment(alignment, positions, engine).context(name)?;
        Ok((cluster.is_leader() || matches!(data, Data::Dense(..))).then_some(data))
    }

    fn take(&self, input: &Input, engine: Option<Engine>, control: Control) -> Result<Taken> {
        let (name, gaps) = (
            input_name(&input.path),
            input.options().gaps.unwrap_or_default(),
        );
        let read_reference = |path: &PathBuf| {
            Reference::read(&read_input(path)?, gaps).with_context(|| input_name(path))
        };
        let is_dna = matches!(input.options().data_type, None | Some(DataType::Nucleotide));
        if !is_dna && self.reference.is_some() {
            bail!(
                "{name}: --reference aligns only DNA and RNA, so it does not go with this --type"
            );
        }
        let reference = self.reference.as_ref().map(read_reference).transpose()?;
        let report = |taxa: usize| control.observer.progress(Progress::Reading { taxa });
        let mut intake =
            Intake::new(engine, gaps, reference, &report).with_dots(input.options().dots);
        copy_input(&input.path, &mut intake)?;
        let taken = intake.finish().context(name.clone())?;
        control.observer.progress(Progress::Idle);
        if let Taken::Genomes(genomes) = &taken {
            (genomes.notes.iter()).for_each(|note| control.note(format_args!("{name}: {note}")));
            (genomes.warnings.iter()).for_each(|text| control.warn(format_args!("{name}: {text}")));
        }
        Ok(taken)
    }
}

/// Runs `read`, but ends the process if that outlasts the time `limit`. It may be waiting on a
/// pipe, so it cannot be asked to stop; and no output is open yet.
pub fn within<T>(limit: Option<Duration>, read: impl FnOnce() -> T) -> T {
    let Some(limit) = limit else {
        return read();
    };
    let (_reading, watch) = mpsc::channel::<()>();
    std::thread::spawn(move || {
        if watch.recv_timeout(limit.saturating_add(GRACE)) == Err(RecvTimeoutError::Timeout) {
            console::report("the time limit ended before the input was read, so there is no tree");
            std::process::exit(1);
        }
    });
    read()
}
