//! A search from files to files, by one process or by all that an MPI launcher has started.

use std::sync::Arc;

use super::alignment::Alignment;
use super::options::AlignmentOptions;
use super::reading::{Reading, read_shared, refusal_of};
use super::search::{Search, SearchResult};
use super::tree::{Tree, with_tree_file, write_trees};
use crate::api::input_file::InputFile;
use crate::api::output::Output;
use crate::archive::{Error, Observer, Result};
use crate::phylo::analysis::{self, Control, Fit, Settings};
use crate::phylo::cluster::{Cluster, LeaderFailed};
use crate::phylo::outbreak::History;
use crate::phylo::text;
use crate::phylo::tree::{self, Format, ReadOptions, Taxa, TreeFile};

/// Each must make the same calls in the same order. Only their leader reads and writes files.
pub(crate) struct Processes(Cluster);

impl Processes {
    /// Joins the others, if there are any. Call it once.
    pub(crate) fn join() -> Result<Self> {
        Ok(Self(Cluster::join()?))
    }

    pub(crate) fn is_leader(&self) -> bool {
        self.0.is_leader()
    }

    /// Runs `action` on the leader alone. If it fails, every process does.
    pub(crate) fn on_leader<E: From<LeaderFailed>>(
        &self,
        action: impl FnOnce() -> Result<(), E>,
    ) -> Result<(), E> {
        self.0.on_leader(action).map(drop)
    }
}

/// What an [`Analysis`] reads, besides the files that its options name.
pub(crate) struct AnalysisFiles {
    pub alignment: InputFile,
    /// See [`Search::constraint`] and [`Search::start`].
    pub constraint: Option<InputFile>,
    pub start: Option<InputFile>,
}

/// A search whose input has been read. Its time limit runs from before that.
pub(crate) struct Analysis<'a> {
    files: &'a AnalysisFiles,
    alignment: Alignment,
    settings: Settings,
    control: Control<'a>,
    observer: &'a dyn Observer,
}

impl<'a> Analysis<'a> {
    /// Reads the taxa in the form that `search` needs, and tells its observer about them. `None` for
    /// a process that has no part in the work.
    pub(crate) fn read(
        search: &'a Search,
        files: &'a AnalysisFiles,
        options: &AlignmentOptions,
        Processes(cluster): &'a Processes,
    ) -> Result<Option<Self>> {
        search.check()?;
        let control = Control::new(cluster, &search.listener, search.time_limit);
        if !cfg!(feature = "mpi") && Cluster::is_launched() {
            control.note(
                "this build has no MPI, so each process searches alone; install with `--features mpi`",
            );
        }
        let (mut settings, observer) = (search.settings.clone(), search.listener.observer());
        let constraint = files.constraint.as_ref().map(|_| "--constraint");
        let dense_choice = options.dense_choice().or(constraint);
        let engine = analysis::choose_engine(options.engine, &settings, dense_choice);
        let reading = Reading {
            name: &files.alignment,
            options,
            engine: engine.map_err(Error::refused)?,
            control,
            observer,
        };
        let Some(data) = reading.data(|| files.alignment.open())? else {
            return Ok(None);
        };
        let alignment = Alignment::new(data, options);
        let read_tree = |file: &InputFile| {
            let bytes = read_shared(alignment.data.cluster(cluster), file, observer)?;
            let read = || partial_tree(&text::decode(&bytes)?, &alignment.taxa);
            read().map_err(|error| error.about(file))
        };
        settings.constraint = files.constraint.as_ref().map(read_tree).transpose()?;
        settings.start = files.start.as_ref().map(read_tree).transpose()?;
        Ok(Some(Self {
            files,
            alignment,
            settings,
            control,
            observer,
        }))
    }

    /// Runs `action` on the leader alone, which gets its result. If it fails, every process does.
    pub(crate) fn on_leader<T>(&self, action: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
        (self.alignment.data.cluster(self.control.cluster)).on_leader(action)
    }

    /// Searches. Only the leader gets the result.
    pub(crate) fn run(&self) -> Result<Option<SearchResult>> {
        let located = |error: analysis::Error| match (&error, &self.files.constraint) {
            (analysis::Error::Constraint(_), Some(file)) => refusal_of(file)(error),
            (analysis::Error::Correction(_) | analysis::Error::Exact(_), _) => {
                refusal_of(&self.files.alignment)(error)
            }
            _ => Error::refused(error),
        };
        let report = self.alignment.data.run(&self.settings, self.control);
        let result = |report| SearchResult::new(report, &self.alignment.taxa);
        Ok(report.map_err(located)?.map(result))
    }

    /// In place of a search, measures each tree in `file`. Also returns the first of them.
    pub(crate) fn score(&self, file: &InputFile) -> Result<(Vec<Fit>, Tree)> {
        let taxa = Arc::clone(&self.alignment.taxa);
        let mut trees = with_tree_file(file, self.observer, |file| {
            (file.read(&taxa, ReadOptions::default())).map_err(Error::refused)
        })?;
        let (fits, nodes) = (self.alignment.data.score(&trees), trees.swap_remove(0));
        Ok((fits, Tree { taxa, nodes }))
    }

    /// Writes some of its own trees, as [`Tree::write`] does.
    pub(crate) fn write(&self, trees: &[Tree], out: Output, format: Option<Format>) -> Result<()> {
        let nodes = trees.iter().map(|tree| &tree.nodes);
        write_trees(out, format, self.alignment.taxa(), nodes)
    }

    /// Fails if [`Analysis::trace`] cannot work on these data.
    pub(crate) fn require_history(&self) -> Result<()> {
        let cause =
            "--mutations and --ancestors need unordered characters that all have the same states";
        (self.alignment.data.has_history().then_some(())).ok_or_else(|| Error::refused(cause))
    }

    /// Writes a table of the changes on one of its own trees, and the sequences of the inner nodes.
    /// If either is asked for, those nodes get their names in `tree`.
    pub(crate) fn trace(
        &self,
        tree: &mut Tree,
        mutations: Option<Output>,
        ancestors: Option<Output>,
    ) -> Result<()> {
        if mutations.is_none() && ancestors.is_none() {
            return Ok(());
        }
        let genomes = self.alignment.data.genomes();
        let history = History::new(&genomes, &tree.nodes);
        history.annotate(&mut tree.nodes, self.alignment.data.weights());
        if let Some(mut out) = mutations {
            history.write_mutations(&mut out)?;
            out.finish()?;
        }
        if let Some(mut out) = ancestors {
            history.write_ancestors(&mut out)?;
            out.finish()?;
        }
        Ok(())
    }
}

/// The only tree in `text`, on some or all of the `taxa`.
fn partial_tree(text: &str, taxa: &Taxa) -> Result<tree::Tree> {
    let options = ReadOptions {
        allow_missing_taxa: true,
        topology_only: true,
    };
    let trees = TreeFile::scan(text).and_then(|file| file.read(taxa, options));
    let [only] = (trees.map_err(Error::refused)?.try_into()).map_err(|all: Vec<_>| {
        Error::refused(format!("there must be one tree, not {}", all.len()))
    })?;
    Ok(only)
}
