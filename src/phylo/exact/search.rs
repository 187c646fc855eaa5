//! The passes that a search is made of, and how one leads to the next.
//!
//! Usually the starting tree is already shortest, and one pass both collects the trees of its
//! length and proves that none is shorter. If that pass finds a shorter tree it starts again. If it
//! finds more trees than are wanted, the proof seeks strictly shorter trees only, which prunes far
//! more.

use std::cell::OnceCell;

use super::job::Job;
use super::options::{Bounds, Options};
use super::outcome::{Error, MOST_TAXA, Outcome, Progress};
use super::pass::{Goal, Pass};
use super::preparation::Preparation;
use super::reduce::{Reduction, reductions};
use super::sites::Sites;
use super::squeeze::{Heuristic, Squeeze};
use super::state::{Stage, State};
use super::threads::{self, Status};
use super::{plan, ranks};
use crate::cpu::Kernel;
use crate::phylo::alignment::Patterns;
use crate::phylo::cluster::Cluster;
use crate::phylo::tree::Tree;

/// The work allowed to the search that solves one part of the partition bound.
const WORK_A_PART: u64 = 1_000_000;

/// When a proof is worth a squeeze, and what seeks the squeeze's rivals.
#[derive(Clone, Copy)]
pub struct Squeezing {
    pub heuristic: Heuristic,
    /// The fewest taxa that the largest piece of the problem must have.
    pub taxa: usize,
    /// The work that a plain proof gets first.
    pub work: u64,
}

impl Squeezing {
    /// With fewer taxa or less work than these, a proof takes about as long as a squeeze.
    pub fn by(heuristic: Heuristic) -> Self {
        Self {
            heuristic,
            taxa: 22,
            work: 100_000_000,
        }
    }
}

/// An exact search that can be paused, saved and resumed.
pub struct ExactSearch {
    pub(super) sites: Sites,
    pub(super) options: Options,
    pub(super) kernel: Kernel,
    start: Tree,
    squeezing: Option<Squeezing>,
    reductions: OnceCell<Vec<Reduction>>,
    pub(super) state: State,
}

impl ExactSearch {
    /// `start` is a binary tree on all the taxa: the shorter, the better.
    pub fn new(patterns: &Patterns, start: &Tree, options: Options) -> Result<Self, Error> {
        if patterns.taxa() > MOST_TAXA {
            return Err(Error::TooManyTaxa(patterns.taxa()));
        }
        Ok(Self::of_sites(Sites::of(patterns), start, options))
    }

    fn of_sites(sites: Sites, start: &Tree, options: Options) -> Self {
        let start = start.unrooted();
        let edges = start.edge_list(sites.taxa);
        let start = if sites.taxa > 2 {
            Tree::from_edges(sites.taxa, edges.clone())
        } else {
            start.clone()
        };
        let state = State::new(edges, sites.length_of(&start), sites.fixed_length);
        let mut search = Self {
            sites,
            options,
            kernel: Kernel::detect(),
            start,
            squeezing: None,
            reductions: OnceCell::new(),
            state,
        };
        if search.sites.taxa <= 3 {
            // There is only one tree.
        } else if options.slack == 0 && options.max_trees > 0 {
            search.collect(Stage::Collect);
        } else {
            search.prove();
        }
        search
    }

    /// Lets it try to prove the length part by part, which changes only the time.
    pub fn with_squeezing(mut self, squeezing: Squeezing) -> Self {
        self.squeezing = Some(squeezing);
        self
    }

    pub fn is_done(&self) -> bool {
        self.state.stage == Stage::Done
    }

    /// Searches until done, or until `proceed` says no; after that it can be run again. On a
    /// cluster the leader calls this while the other ranks [`serve`](super::serve).
    pub fn run(
        &mut self,
        cluster: &Cluster,
        threads: usize,
        proceed: &(dyn Fn(Progress) -> bool + Sync),
    ) {
        while !self.is_done() {
            if self.state.stage == Stage::Squeeze {
                if !self.squeeze(proceed) {
                    return;
                }
                continue;
            }
            if self.state.problem.is_none() {
                self.plan(proceed);
            }
            let State {
                stage,
                best,
                work,
                ref mut pass,
                problem: Some(ref problem),
                ..
            } = self.state
            else {
                return;
            };
            let is_piece = matches!(stage, Stage::Reduce { .. });
            let proceed = |status: Status| {
                proceed(Progress {
                    share_done: (1.0 - status.share_left).clamp(0.0, 1.0),
                    length: if is_piece { best } else { status.best },
                    work: work + status.work,
                })
            };
            if cluster.ranks() > 1 {
                ranks::lead(cluster, problem, pass, threads, &proceed);
            } else {
                threads::run(problem, pass, self.kernel, threads, &proceed);
            }
            if !pass.is_over() {
                return;
            }
            self.end_pass();
        }
    }

    /// Runs on this thread until done, stopped, or `work` is spent.
    pub(super) fn run_alone(mut self, work: u64, stop: &(dyn Fn() -> bool + Sync)) -> Outcome {
        self.run(&Cluster::ALONE, 1, &|progress| {
            progress.work < work && !stop()
        });
        self.finish()
    }

    /// The trees so far.
    pub fn finish(self) -> Outcome {
        self.state
            .into_outcome(self.start, self.options.max_trees.max(1))
    }

    fn end_pass(&mut self) {
        let reached = self.state.pass.best;
        let has_gained = reached < self.state.best;
        self.state.take_findings();
        let state = &mut self.state;
        match state.stage {
            Stage::Collect if has_gained => self.collect(Stage::Collect),
            Stage::Collect => {
                if state.pass.deferred.is_empty() {
                    state.floor = state.best;
                }
                self.prove();
            }
            Stage::Reduce {
                reduction,
                piece,
                length,
            } => self.reduce(reduction, piece + 1, length + reached),
            Stage::Squeeze => unreachable!("a squeeze has no pass"),
            Stage::Shorten => self.conclude(),
            Stage::Recollect | Stage::Done => state.stage = Stage::Done,
        }
    }

    /// One tree more than is wanted shows whether there are more.
    fn collect(&mut self, stage: Stage) {
        let best = self.state.best;
        let limit = best + u64::from(self.options.slack);
        let capacity = self.options.max_trees.saturating_add(1);
        self.state.begin(
            stage,
            Pass::new(
                Goal::Collect { limit },
                best,
                capacity,
                vec![Job::everything()],
            ),
        );
    }

    /// Begins the proof of the least length, unless there is one.
    fn prove(&mut self) {
        match self.state.floor >= self.state.best {
            true => self.conclude(),
            false => self.state.stage = Stage::Squeeze,
        }
    }

    fn is_worth_a_squeeze(&self, taxa: usize) -> bool {
        let is_large = |plain: &Reduction| plain.most_taxa() >= taxa;
        self.sites.taxa >= taxa && reductions(&self.sites, &[]).iter().all(is_large)
    }

    /// Moves on to the next stage, unless `proceed` says no first, and returns whether it has.
    fn squeeze(&mut self, proceed: &dyn Fn(Progress) -> bool) -> bool {
        if let Some(how) = (self.squeezing).filter(|how| self.is_worth_a_squeeze(how.taxa)) {
            let (sites, state) = (&self.sites, &mut self.state);
            let shorter = state.shorter_tree();
            let best = shorter.as_ref().unwrap_or(&self.start);
            if state.squeeze.is_none() {
                let options = Options {
                    max_trees: 0,
                    slack: 0,
                    ..self.options
                };
                let brief = Self::of_sites(sites.clone(), best, options);
                let outcome = brief.run_alone(how.work, &|| false);
                if outcome.optimal && outcome.length == state.best {
                    state.floor = state.best;
                    self.conclude();
                    return true;
                }
            }
            let squeeze = (state.squeeze).get_or_insert_with(|| Squeeze::new(sites, best));
            state.parts = loop {
                if let Some(parts) = squeeze.step(sites, best, how.heuristic) {
                    break parts;
                }
                if !proceed(Progress {
                    share_done: 0.0,
                    length: state.best,
                    work: state.work,
                }) {
                    return false;
                }
            };
        }
        self.state.squeeze = None;
        self.reduce(0, 0, 0);
        true
    }

    /// Goes on with the proof from this piece of this reduction, or on the whole problem once
    /// there are no more.
    fn reduce(&mut self, reduction: usize, piece: usize, length: u64) {
        let State { best, floor, .. } = self.state;
        if floor >= best {
            return self.conclude();
        }
        let Some(current) = self.reductions().get(reduction) else {
            return self.state.begin(
                Stage::Shorten,
                Pass::new(Goal::Shorten { floor }, best, 0, vec![Job::everything()]),
            );
        };
        let Some(next) = current.pieces.get(piece) else {
            self.state.floor = floor.max(current.fixed_length + length);
            return self.reduce(reduction + 1, 0, 0);
        };
        let known = next.sites.length_of(&self.start_on(&next.taxa));
        let pass = Pass::new(
            Goal::Shorten { floor: 0 },
            known,
            0,
            vec![Job::everything()],
        );
        self.state.begin(
            Stage::Reduce {
                reduction,
                piece,
                length,
            },
            pass,
        );
    }

    /// The least length is proved. The trees are those of the first pass, unless they were longer.
    fn conclude(&mut self) {
        let Options {
            slack, max_trees, ..
        } = self.options;
        if max_trees > 0 && (self.state.has_kept_none() || slack > 0) {
            self.collect(Stage::Recollect);
        } else {
            self.state.stage = Stage::Done;
        }
    }

    fn reductions(&self) -> &[Reduction] {
        self.reductions
            .get_or_init(|| reductions(&self.sites, &self.state.parts))
    }

    /// Sets up the problem for the pass, unless `proceed` says no first.
    fn plan(&mut self, proceed: &dyn Fn(Progress) -> bool) {
        let State {
            stage,
            best,
            work,
            ref pass,
            ..
        } = self.state;
        let (sites, guide) = match stage {
            Stage::Reduce {
                reduction, piece, ..
            } => {
                let piece = &self.reductions()[reduction].pieces[piece];
                (&piece.sites, &self.start_on(&piece.taxa))
            }
            _ => (&self.sites, &self.start),
        };
        let proceed = |spent| {
            proceed(Progress {
                share_done: 0.0,
                length: best,
                work: work + spent,
            })
        };
        let preparation = Preparation::new(sites, guide, solve_part);
        if let Some((problem, spent)) =
            plan::choose(&preparation, self.options, pass, self.kernel, &proceed)
        {
            (self.state.problem, self.state.work) = (Some(problem), work + spent);
        }
    }

    fn start_on(&self, taxa: &[usize]) -> Tree {
        self.start
            .restricted(|taxon| taxa.binary_search(&taxon).is_ok())
            .with_taxa(|taxon| taxa.partition_point(|&other| other < taxon))
    }
}

/// The least length of the few `sites` of a part, by a search that itself uses no parts.
pub(super) fn solve_part(sites: Sites, guide: &Tree) -> Option<u64> {
    let options = Options {
        bounds: Some(Bounds {
            incompatibility: false,
            partition: false,
            ..Bounds::default()
        }),
        ..Options::default()
    };
    let outcome = ExactSearch::of_sites(sites, guide, options).run_alone(WORK_A_PART, &|| false);
    outcome.optimal.then_some(outcome.length)
}
