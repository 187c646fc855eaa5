//! A search from files to files, by one process or by all that an MPI launcher has started.

use std::sync::Arc;

use super::alignment::Alignment;
use super::details::TreeDetails;
use super::options::AlignmentOptions;
use super::outbreak::{Auspice, Metadata, Tables};
use super::reading::{Reading, read_shared};
use super::search::{Search, SearchResult};
use super::sources::{Source, title_of};
use super::tree::{Tree, with_tree_file, write_trees};
use crate::api::input_file::InputFile;
use crate::api::output::Output;
use crate::archive::{Error, Observer, Result};
use crate::files::permissions::Audience;
use crate::phylo::analysis::{self, Basis, Control, Fit, Settings};
use crate::phylo::cluster::{Cluster, LeaderFailed};
use crate::phylo::tree::{Format, ReadOptions};
use crate::text;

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
    pub alignment: Vec<InputFile>,
    /// See [`Search::constraint`] and [`Search::start`].
    pub constraint: Option<InputFile>,
    pub start: Option<InputFile>,
    /// The trees for [`Analysis::score`], which the outputs may show.
    pub scored: Option<InputFile>,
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
        let constraint = files.constraint.as_ref().map(|_| "a constraint");
        let dense_choice = options.dense_choice().or(constraint);
        let engine = analysis::choose_engine(options.engine, &settings, dense_choice);
        let reading = Reading {
            name: &title_of(&files.alignment),
            options,
            engine: engine.map_err(Error::refused)?,
            needs_all_sites: settings.correction.is_some(),
            control,
            observer,
        };
        let sources = Vec::from_iter(files.alignment.iter().cloned().map(Source::File));
        let mut audience = Audience::default();
        let trees = [&files.start, &files.constraint, &files.scored];
        (trees.into_iter().flatten()).for_each(|file| file.narrow(&mut audience));
        let Some(data) = reading.data(sources, &mut audience)? else {
            return Ok(None);
        };
        let alignment = Alignment::new(data, audience, options);
        let read_tree = |file: &InputFile, is_start: bool| {
            let bytes = read_shared(alignment.data.cluster(cluster), file, observer)?;
            let nodes = || match text::decode(&bytes)?.parse::<Tree>()? {
                tree if is_start => tree.as_start(&alignment.taxa, observer),
                tree => tree.on_some_of(&alignment.taxa),
            };
            nodes().map_err(|error| error.about(file))
        };
        let constraint = files.constraint.as_ref().map(|file| read_tree(file, false));
        settings.constraint = constraint.transpose()?;
        settings.start = (files.start.as_ref().map(|file| read_tree(file, true))).transpose()?;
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
        use analysis::Error::{CollapseRule, Constraint, Correction, Exact};
        let located = |cause: analysis::Error| {
            let error = Error::refused(&cause);
            let error = match (&cause, &self.files.constraint) {
                (Constraint(_), Some(file)) => error.about(file),
                (CollapseRule(..) | Correction(_) | Exact(_), _) => {
                    error.about(title_of(&self.files.alignment))
                }
                _ => error,
            };
            error.with_hint(cause.hint())
        };
        let report = self.alignment.data.run(&self.settings, self.control);
        let result = |report| SearchResult::new(report, &self.alignment.taxa);
        Ok(report.map_err(located)?.map(result))
    }

    /// In place of a search, measures each tree in `file`. Also returns the first of them, rooted on
    /// the outgroup if there is one.
    pub(crate) fn score(&self, file: &InputFile) -> Result<(Vec<Fit>, Tree, Basis)> {
        let data = &self.alignment.data;
        let outgroup = match &self.settings.outgroup[..] {
            [] => data.outgroup(),
            names => analysis::find_outgroup(data.names(), names).map_err(Error::refused)?,
        };
        let taxa = Arc::clone(&self.alignment.taxa);
        let mut trees = with_tree_file(file, self.observer, |file| {
            (file.read(&taxa, ReadOptions::default())).map_err(Error::refused)
        })?;
        let fits = data.score(&trees);
        analysis::root(&mut trees[..1], &outgroup, self.control);
        let (nodes, summarised) = (trees.swap_remove(0), Vec::new());
        Ok((
            fits,
            Tree { taxa, nodes },
            Basis {
                outgroup,
                summarised,
            },
        ))
    }

    /// Makes `out` as private as the input.
    pub(crate) fn confine(&self, out: &Output) -> Result<()> {
        out.confine(self.alignment.audience)
    }

    /// Writes some of its own trees, as [`Tree::write`] does.
    pub(crate) fn write(&self, trees: &[Tree], out: Output, format: Option<Format>) -> Result<()> {
        self.confine(&out)?;
        let nodes = trees.iter().map(|tree| &tree.nodes);
        write_trees(out, format, self.alignment.taxa(), nodes)
    }

    /// Writes the tables about the taxa, and leaves them to be finished.
    pub(crate) fn fill(&self, tables: &mut Tables) -> Result<()> {
        (self.alignment).fill(tables, self.settings.start.as_ref(), self.observer)
    }

    /// What it takes to write one of its own trees for Auspice.
    pub(crate) fn auspice(&self, metadata: Option<&Metadata>) -> Result<Auspice<'_>> {
        self.alignment.auspice(metadata, self.observer)
    }

    /// Writes the `details` of its first `tree`.
    pub(crate) fn describe(
        &self,
        tree: &mut Tree,
        basis: &Basis,
        details: TreeDetails,
    ) -> Result<()> {
        details.write(&self.alignment, tree, basis)
    }
}
