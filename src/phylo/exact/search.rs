//! The passes that a search is made of, and how one leads to the next.
//!
//! Usually the starting tree is already shortest, and one pass both collects the trees of its
//! length and proves that none is shorter. If that pass finds a shorter tree, or more trees than
//! are wanted, the rest of the proof seeks strictly shorter trees only, which prunes far more.

use std::cell::OnceCell;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::job::Job;
use super::kept::{Found, Kept};
use super::pass::{Goal, Pass};
use super::problem::Problem;
use super::reduce::{Reduction, reductions};
use super::sites::Sites;
use super::threads::{self, Status};
use super::topology::Topology;
use super::{Error, MOST_TAXA, Options, Outcome, Progress, ranks};
use crate::fitch::Kernel;
use crate::phylo::alignment::Patterns;
use crate::phylo::cluster::Cluster;
use crate::phylo::tree::Tree;

pub struct Search {
    pub(super) sites: Sites,
    pub(super) options: Options,
    pub(super) kernel: Kernel,
    start: Tree,
    /// `None` if there are too few taxa for more than one tree.
    problem: Option<Problem>,
    reductions: OnceCell<Vec<Reduction>>,
    pub(super) state: State,
}

/// All that changes during a search, which is what a checkpoint holds.
#[derive(Serialize, Deserialize)]
pub struct State {
    /// The starting tree's edges.
    pub start: Vec<(usize, usize)>,
    stage: Stage,
    pass: Pass,
    best: u64,
    /// A tree of that length, unless the starting tree is one.
    shorter: Option<Found>,
    kept: Kept,
    /// The jobs in which no pass has looked for shorter trees.
    unproved: Vec<Job>,
    /// No tree is shorter.
    floor: u64,
    work: u64,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Stage {
    Collect,
    /// Solving one piece of a reduction. Those before it have `length` steps.
    Reduce {
        reduction: usize,
        piece: usize,
        length: u64,
    },
    Shorten,
    /// Collecting, with the least length proved.
    Recollect,
    Done,
}

impl Search {
    /// `start` is a binary tree on all the taxa: the shorter, the better.
    pub fn new(patterns: &Patterns, start: &Tree, options: Options) -> Result<Self, Error> {
        if patterns.taxa() > MOST_TAXA {
            return Err(Error::TooManyTaxa(patterns.taxa()));
        }
        let sites = Sites::of(patterns);
        let start = start.unrooted();
        let id = |node| start.taxon(node).unwrap_or(sites.taxa + node);
        let edges: Vec<_> = start.edges().map(|(a, b)| (id(a), id(b))).collect();
        let start = if sites.taxa > 2 {
            Tree::from_edges(sites.taxa, edges.clone())
        } else {
            start.clone()
        };
        let best = sites.length_of(&start);
        let problem =
            (sites.taxa > 3).then(|| Problem::new(&sites, &start, options.order, options.bounds));
        let state = State {
            start: edges,
            stage: Stage::Done,
            pass: Pass::new(Goal::Shorten { floor: 0 }, best, 0, Vec::new()),
            best,
            shorter: None,
            kept: Kept::default(),
            unproved: vec![Job::everything()],
            floor: sites.fixed_length,
            work: 0,
        };
        let mut search = Self {
            sites,
            options,
            kernel: Kernel::detect(),
            start,
            problem,
            reductions: OnceCell::new(),
            state,
        };
        match search.problem {
            None => {}
            Some(_) if options.slack == 0 && options.max_trees > 0 => {
                search.collect(Stage::Collect)
            }
            Some(_) => search.reduce(0, 0, 0),
        }
        Ok(search)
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
        while let Some(whole) = self.problem.as_ref().filter(|_| !self.is_done()) {
            let piece = self.piece_problem();
            let problem = piece.as_ref().unwrap_or(whole);
            let State {
                best,
                work,
                ref mut pass,
                ..
            } = self.state;
            let proceed = |status: Status| {
                proceed(Progress {
                    share_done: (1.0 - status.share_left).clamp(0.0, 1.0),
                    length: if piece.is_some() { best } else { status.best },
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

    /// The trees so far.
    pub fn finish(mut self) -> Outcome {
        let stage = self.state.stage;
        self.take_findings();
        let state = self.state;
        let mut found = state.kept.into_sorted();
        let optimal = matches!(stage, Stage::Recollect | Stage::Done) || state.best == state.floor;
        let wanted = self.options.max_trees.max(1);
        let first_taxa = self.problem.as_ref().map_or([0, 1], Problem::first_taxa);
        let build = |found: &Found| Topology::build(first_taxa, &found.steps);
        let mut trees = Vec::new();
        if found.first().is_none_or(|first| first.length > state.best) {
            trees.push(state.shorter.as_ref().map_or(self.start, build));
        }
        let truncated = trees.len() + found.len() > wanted || optimal && stage != Stage::Done;
        found.truncate(wanted - trees.len());
        trees.par_extend(found.par_iter().with_min_len(256).map(build));
        Outcome {
            length: state.best,
            optimal,
            trees,
            truncated,
        }
    }

    fn end_pass(&mut self) {
        let reached = self.state.pass.best;
        self.take_findings();
        let state = &mut self.state;
        match state.stage {
            Stage::Collect => {
                state.unproved = std::mem::take(&mut state.pass.jobs);
                state.unproved.append(&mut state.pass.deferred);
                self.reduce(0, 0, 0);
            }
            Stage::Reduce {
                reduction,
                piece,
                length,
            } => self.reduce(reduction, piece + 1, length + reached),
            Stage::Shorten => self.conclude(),
            Stage::Recollect | Stage::Done => state.stage = Stage::Done,
        }
    }

    fn take_findings(&mut self) {
        let state = &mut self.state;
        state.work += std::mem::take(&mut state.pass.work);
        if matches!(state.stage, Stage::Collect | Stage::Recollect) {
            state.kept = std::mem::take(&mut state.pass.kept);
        }
        if let Some(tree) = state.pass.shorter.take()
            && !matches!(state.stage, Stage::Reduce { .. })
        {
            (state.best, state.kept) = (tree.length, Kept::default());
            state.shorter = Some(tree);
        }
    }

    /// One tree more than is wanted shows whether there are more.
    fn collect(&mut self, stage: Stage) {
        let best = self.state.best;
        let limit = best + u64::from(self.options.slack);
        let capacity = self.options.max_trees.saturating_add(1);
        self.begin(
            stage,
            Pass::new(
                Goal::Collect { limit },
                best,
                capacity,
                vec![Job::everything()],
            ),
        );
    }

    /// Goes on with the proof from this piece of this reduction, or on the whole problem once
    /// there are no more.
    fn reduce(&mut self, reduction: usize, piece: usize, length: u64) {
        let State { best, floor, .. } = self.state;
        if self.state.unproved.is_empty() || floor >= best {
            return self.conclude();
        }
        let Some(current) = self.reductions().get(reduction) else {
            let jobs = std::mem::take(&mut self.state.unproved);
            return self.begin(
                Stage::Shorten,
                Pass::new(Goal::Shorten { floor }, best, 0, jobs),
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
        self.begin(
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
        if max_trees > 0 && (self.state.shorter.is_some() || slack > 0) {
            self.collect(Stage::Recollect);
        } else {
            self.state.stage = Stage::Done;
        }
    }

    fn begin(&mut self, stage: Stage, pass: Pass) {
        (self.state.stage, self.state.pass) = (stage, pass);
    }

    fn reductions(&self) -> &[Reduction] {
        self.reductions.get_or_init(|| reductions(&self.sites))
    }

    fn piece_problem(&self) -> Option<Problem> {
        let Stage::Reduce {
            reduction, piece, ..
        } = self.state.stage
        else {
            return None;
        };
        let piece = &self.reductions()[reduction].pieces[piece];
        let Options { order, bounds, .. } = self.options;
        Some(Problem::new(
            &piece.sites,
            &self.start_on(&piece.taxa),
            order,
            bounds,
        ))
    }

    fn start_on(&self, taxa: &[usize]) -> Tree {
        self.start
            .restricted(|taxon| taxa.binary_search(&taxon).is_ok())
            .with_taxa(|taxon| taxa.partition_point(|&other| other < taxon))
    }
}
