//! Reading the alignment and the files that go with it. On a cluster only the leader needs them.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::cli::alignment::Reading;
use crate::cli::streams::{input_name, read_input};
use crate::cli::trees::with_tree_file;
use crate::phylo::alignment::{self, Alignment, DataType, Dots, Gaps};
use crate::phylo::analysis::Control;
use crate::phylo::cluster::Cluster;
use crate::phylo::text;
use crate::phylo::tree::{ReadOptions, Taxa, Tree, TreeFile};

#[derive(clap::Args)]
pub struct Input {
    /// FASTA, PHYLIP, NEXUS, Clustal, Stockholm, TNT or VCF, plain, compressed or in an archive; `-` is standard input
    #[arg(value_name = "ALIGNMENT")]
    pub path: PathBuf,
    #[command(flatten)]
    reading: Reading,
    /// What a gap is [default: as the file says, or else missing]
    #[arg(long, value_enum, help_heading = "Data")]
    gaps: Option<GapsName>,
    /// Order these characters, such as 1,4-9 or all: a change costs as much as its states are apart
    #[arg(long, value_name = "LIST", help_heading = "Data")]
    ordered: Option<String>,
    /// A file of site weights: one whole number a site
    #[arg(long, value_name = "FILE", help_heading = "Data")]
    weights: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum GapsName {
    Missing,
    State,
}

impl Input {
    pub fn options(&self) -> alignment::ReadOptions {
        alignment::ReadOptions {
            gaps: self.gaps.map(|name| match name {
                GapsName::Missing => Gaps::Missing,
                GapsName::State => Gaps::State,
            }),
            ordered: self.ordered.clone(),
            ..self.reading.options()
        }
    }

    /// The flag, if there is one, that only the dense engine takes.
    pub fn dense_flag(&self) -> Option<&'static str> {
        let options = self.options();
        match options.data_type {
            _ if options.ordered.is_some() => Some("--ordered"),
            _ if options.dots == Some(Dots::First) => Some("--dots first"),
            None | Some(DataType::Nucleotide) => self.weights.as_ref().map(|_| "--weights"),
            Some(_) => Some("this --type"),
        }
    }

    /// The alignment that is in `bytes`.
    pub fn parse(&self, bytes: &[u8], control: Control) -> Result<Alignment> {
        let (cluster, name) = (control.cluster, input_name(&self.path));
        let mut alignment = Alignment::read(bytes, self.options()).context(name.clone())?;
        for note in alignment.notes() {
            control.note(format_args!("{name}: {note}"));
        }
        for warning in alignment.warnings() {
            control.warn(format_args!("{name}: {warning}"));
        }
        if let Some(path) = &self.weights {
            alignment
                .read_weights(&read_shared(cluster, path)?)
                .with_context(|| input_name(path))?;
        }
        Ok(alignment)
    }
}

pub fn read_shared(cluster: &Cluster, path: &Path) -> Result<Vec<u8>> {
    let bytes = cluster.on_leader(|| read_input(path))?;
    Ok(cluster.broadcast_bytes(|| bytes.unwrap_or_default()))
}

pub fn read_trees(path: &Path, names: &[String]) -> Result<Vec<Tree>> {
    let options = ReadOptions::default();
    with_tree_file(path, |file| Ok(file.read(&Taxa::new(names), options)?))
}

/// One tree on some or all of the taxa: a constraint, or a start.
pub fn read_partial_tree(cluster: &Cluster, path: &Path, names: &[String]) -> Result<Tree> {
    let bytes = read_shared(cluster, path)?;
    let read = || {
        let text = text::decode(&bytes);
        let options = ReadOptions {
            allow_missing_taxa: true,
            topology_only: true,
        };
        let mut trees = TreeFile::scan(&text)?.read(&Taxa::new(names), options)?;
        ensure!(
            trees.len() == 1,
            "there must be one tree, not {}",
            trees.len()
        );
        Ok(trees.swap_remove(0))
    };
    read().with_context(|| input_name(path))
}
