//! The search for the shortest trees.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use super::alignment::Alignment;
use super::listener::Listener;
use super::tree::Tree;
use crate::archive::{Error, Observer, Result};
use crate::phylo::analysis::{
    self, Basis, Control, Correction, ExactSettings, HeuristicSettings, Progress, Report, Settings,
    Summary,
};
use crate::phylo::cluster::Cluster;
use crate::phylo::search::bootstrap::{Count, Resampling, Scheme};
use crate::phylo::tree::Taxa;

/// How a [`Search`] goes about it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// The heuristic search, then a proof if that is quick.
    #[default]
    Automatic,
    /// Branch and bound, which proves the answer however long that takes.
    Exact,
    /// The heuristic search alone.
    Heuristic,
}

/// What to search for. The defaults are those of `supercoil parsimony`, and the trees depend on the
/// seed but not on the number of threads.
///
/// ```no_run
/// use supercoil::phylogeny::{Alignment, Search};
///
/// let alignment = Alignment::open("primates.nex", &Default::default())?;
/// let result = Search::default().bootstrap(100).outgroup(["Lemur_catta"]).run(&alignment)?;
/// println!("{} steps: {}", result.length, result.trees[0]);
/// # Ok::<(), supercoil::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Search {
    pub(super) settings: Settings,
    constraint: Option<Tree>,
    start: Option<Tree>,
    pub(super) time_limit: Option<Duration>,
    pub(super) listener: Listener,
}

/// How far a [`Search`] has come. See [`Search::progress`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SearchProgress {
    /// The number of changes on the shortest tree so far.
    pub length: u64,
}

/// What a [`Search`] has found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SearchResult {
    /// The number of changes on the shortest tree.
    pub length: u64,
    /// Under [implied weights](super::AlignmentOptions::implied_weights), what has been minimised in
    /// place of the length. The best trees may then differ in length, and `length` is the first's.
    pub weighted_homoplasy: Option<f64>,
    /// Whether it is proved that no tree is better.
    pub optimal: bool,
    /// At least one, the shortest first; or their strict consensus alone, if that is asked for.
    pub trees: Vec<Tree>,
    /// Whether trees are left out, or may be because the search was stopped.
    pub truncated: bool,
    /// The tree of each replicate, with only the splits that its data hold.
    pub replicates: Vec<Tree>,
    /// The fewest changes that the sites could need, over the length. `None` for 0/0.
    pub consistency_index: Option<f64>,
    /// Farris's retention index. `None` for 0/0.
    pub retention_index: Option<f64>,
    summary: Summary,
    pub(crate) basis: Basis,
}

impl SearchResult {
    /// The leaves of the report's trees are indices into `taxa`.
    pub(super) fn new(report: Report, taxa: &Arc<Taxa>) -> Self {
        let summary = report.summary;
        Self {
            length: summary.fit.length,
            weighted_homoplasy: summary.fit.weighted_homoplasy,
            basis: report.basis,
            optimal: summary.optimal,
            truncated: summary.truncated,
            consistency_index: summary.fit.consistency_index,
            retention_index: summary.fit.retention_index,
            trees: Tree::all_on(taxa, report.trees),
            replicates: Tree::all_on(taxa, report.replicates),
            summary,
        }
    }

    /// All its figures, as one line or as a structure.
    pub(crate) fn summary(&self) -> &(impl fmt::Display + serde::Serialize) {
        &self.summary
    }

    /// What corrected parsimony has minimised, in changes a site.
    pub(crate) fn corrected_length(&self) -> Option<f64> {
        self.summary.details.corrected_length
    }
}

impl Search {
    /// Sets the strategy.
    #[must_use]
    pub fn strategy(mut self, strategy: Strategy) -> Self {
        self.settings.strategy = match strategy {
            Strategy::Automatic => analysis::Strategy::Automatic,
            Strategy::Exact => analysis::Strategy::Exact,
            Strategy::Heuristic => analysis::Strategy::Heuristic,
        };
        self
    }

    /// Seeds the random choices. By default the seed is 1.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// Keeps at most this many trees. By default an exact search keeps 100,000, a heuristic one
    /// 100, and one that measures support 1.
    #[must_use]
    pub fn max_trees(mut self, count: usize) -> Self {
        self.settings.max_trees = Some(count);
        self
    }

    /// Stops after this long, with the best trees so far.
    #[must_use]
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.time_limit = Some(limit);
        self
    }

    /// Makes a heuristic search go on this many times as long before it gives up on a shorter tree.
    #[must_use]
    pub fn effort(mut self, effort: u16) -> Self {
        self.settings.heuristic.effort = Some(effort.into());
        self
    }

    /// Also keeps the trees that are up to this many steps longer. That takes an exact search.
    #[must_use]
    pub fn keep_within(mut self, steps: u32) -> Self {
        self.settings.exact.keep_within = steps;
        self
    }

    /// Considers only trees that have this tree's splits. Taxa that it lacks may go anywhere.
    #[must_use]
    pub fn constraint(mut self, tree: Tree) -> Self {
        self.constraint = Some(tree);
        self
    }

    /// Starts a heuristic search from this tree, and places on it the taxa that it lacks. For
    /// nucleotides, the first tree found differs from it only where that is shorter.
    #[must_use]
    pub fn start(mut self, tree: Tree) -> Self {
        self.start = Some(tree);
        self
    }

    /// Whether the starting tree keeps all its splits, so that only the new taxa are placed.
    #[must_use]
    pub fn place_only(mut self, place_only: bool) -> Self {
        self.settings.place_only = place_only;
        self
    }

    /// Labels each split with its percentage in this many bootstrap replicates.
    #[must_use]
    pub fn bootstrap(self, replicates: usize) -> Self {
        self.resample(Count::Exactly(replicates).bootstraps())
    }

    /// In place of the bootstrap, uses replicates that delete 1/e of the sites.
    #[must_use]
    pub fn jackknife(self, replicates: usize) -> Self {
        let (scheme, count) = (Scheme::JACKKNIFE, Count::Exactly(replicates));
        self.resample(Resampling { scheme, count })
    }

    /// In place of the bootstrap, uses symmetric resampling, which unequal weights and costs do not
    /// distort. A split's label is its percentage less that of the commonest split that contradicts it.
    #[must_use]
    pub fn symmetric(self, replicates: usize) -> Self {
        let (scheme, count) = (Scheme::SYMMETRIC, Count::Exactly(replicates));
        self.resample(Resampling { scheme, count })
    }

    /// Whether the result is the strict consensus of the best trees, with any support on that.
    #[must_use]
    pub fn strict_consensus(mut self, consensus: bool) -> Self {
        self.settings.consensus = consensus;
        self
    }

    /// Whether each split is labelled with its Bremer support, after a slash if it has another.
    #[must_use]
    pub fn bremer(mut self, bremer: bool) -> Self {
        self.settings.bremer = bremer;
        self
    }

    /// Whether edges that can have no change are contracted, and each resulting tree kept once.
    #[must_use]
    pub fn collapse(mut self, collapse: bool) -> Self {
        self.settings.collapse = collapse;
        self
    }

    /// Whether each edge gets its number of changes as its length.
    #[must_use]
    pub fn branch_lengths(mut self, branch_lengths: bool) -> Self {
        self.settings.branch_lengths = branch_lengths;
        self
    }

    /// Roots the trees between these taxa and the rest.
    #[must_use]
    pub fn outgroup(mut self, taxa: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.settings.outgroup = taxa.into_iter().map(Into::into).collect();
        self
    }

    /// Sets who hears notes and warnings, and may cancel. A search that is cancelled does not fail:
    /// as at its time limit, it gives the best trees so far.
    #[must_use]
    pub fn observer(mut self, observer: Arc<dyn Observer>) -> Self {
        self.listener.observer = Some(observer);
        self
    }

    /// Has `report` called once there is a tree: often, and from any thread. It is not called under
    /// implied weights, where the length is not what falls.
    #[must_use]
    pub fn progress(self, report: impl Fn(&SearchProgress) + Send + Sync + 'static) -> Self {
        let report = move |length| report(&SearchProgress { length });
        self.phases(move |progress| match progress {
            Progress::Placing { placed, total, .. } if placed < total => {}
            Progress::Placing { length, .. } => report(length),
            Progress::Searching { length } | Progress::Proving { length, .. } => {
                length.into_iter().for_each(&report)
            }
            _ => {}
        })
    }

    /// Searches on every thread of the current pool.
    pub fn run(&self, alignment: &Alignment) -> Result<SearchResult> {
        self.check()?;
        let cluster = Cluster::ALONE;
        let control = Control::new(&cluster, &self.listener, self.time_limit);
        let (taxa, observer) = (&alignment.taxa, self.listener.observer());
        let constraint = self.constraint.as_ref().map(|tree| tree.on_some_of(taxa));
        let start = self
            .start
            .as_ref()
            .map(|tree| tree.as_start(taxa, observer));
        let outgroup = self.settings.outgroup.iter();
        let settings = Settings {
            constraint: (constraint.transpose()).map_err(|error| error.about("the constraint"))?,
            start: (start.transpose()).map_err(|error| error.about("the starting tree"))?,
            outgroup: (outgroup.map(|name| alignment.inner_name(name).into())).collect(),
            ..self.settings.clone()
        };
        let engine = analysis::choose_engine(None, &settings, None).map_err(Error::refused)?;
        let search = |data: &analysis::Data| {
            let report = data.run(&settings, control);
            report.map_err(|cause| Error::refused(&cause).with_hint(cause.hint()))
        };
        let report = alignment.with_data(engine, search)?;
        let report = report.expect("a process that is alone is the leader, and gets the report");
        Ok(SearchResult::new(report, &alignment.taxa))
    }

    /// As [`Search::progress`], with each phase and how far it has come.
    pub(crate) fn phases(mut self, report: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.listener.progress = Some(Arc::new(report));
        self
    }

    /// Sets all that steers an exact search, which any of it implies.
    pub(crate) fn exact(mut self, settings: ExactSettings) -> Self {
        self.settings.exact = settings;
        self
    }

    /// Sets all that steers a heuristic search.
    pub(crate) fn heuristic(mut self, settings: HeuristicSettings) -> Self {
        self.settings.heuristic = settings;
        self
    }

    /// Searches on a corrected spectrum in place of the sites.
    pub(crate) fn corrected(mut self, correction: Correction) -> Self {
        self.settings.correction = Some(correction);
        self
    }

    /// Labels each split with its percentage in replicates of any kind and number.
    pub(crate) fn resample(mut self, resampling: Resampling) -> Self {
        self.settings.resampling = Some(resampling);
        self
    }

    /// Refuses what makes no sense, and what could only be met by ignoring a choice.
    pub(super) fn check(&self) -> Result<()> {
        let (settings, strategy) = (&self.settings, self.settings.effective_strategy());
        let is_exact = strategy == analysis::Strategy::Exact;
        let replicates = settings.resampling.map(|resampling| resampling.count);
        let cause = if settings.max_trees == Some(0) {
            "max_trees must be at least 1"
        } else if settings.heuristic.effort == Some(0) {
            "effort must be at least 1"
        } else if replicates == Some(Count::Exactly(0)) {
            "there must be at least 1 replicate"
        } else if settings.exact.keep_within > 0 && !is_exact {
            "keep_within needs an exact search"
        } else if settings.place_only && settings.heuristic.effort.is_some() {
            "effort is for a search, and does not go with only placing taxa"
        } else if self.start.is_some() && (is_exact || self.constraint.is_some()) {
            "a starting tree goes with neither an exact search nor a constraint"
        } else {
            return Ok(());
        };
        Err(Error::refused(cause))
    }
}

impl fmt::Debug for Search {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Search").finish_non_exhaustive()
    }
}
