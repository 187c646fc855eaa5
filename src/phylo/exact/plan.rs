//! Choosing the first taxa and the bounds for a pass, by estimating the work under several.
//!
//! The choice often changes the work several times over, and no rule gets it right for all data.
//! Choosing may take a fixed share of the work that is then expected. It counts work and not time,
//! so it ends the same on every run.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::estimate::Estimator;
use super::job::Job;
use super::options::{Bounds, Options, Order};
use super::pass::{Goal, Pass};
use super::preparation::{Plan, Preparation};
use super::problem::Problem;
use super::walker::{Event, Walker};
use crate::cpu::Kernel;

/// A pass that takes less than this needs no plan.
const TRIAL_WORK: u64 = 2_000_000;
/// The share of a pass's expected work that may go on planning it.
const SHARE_FOR_PLANNING: f64 = 0.03;
const MOST_PLANNING: f64 = 2e10;
/// A rival plan must promise to take at most this share of the work.
const MARGIN: f64 = 0.9;
/// Estimates that must each favour a rival plan before it is adopted.
const ESTIMATES_A_RIVAL: usize = 3;
/// With this many distinct sites a taxon, the placement bound alone steers the search well. With
/// fewer, most taxa fit somewhere for nothing, and a fixed opening and conflicting pairs help.
const MANY_SITES: usize = 4;
/// Taxa in the fixed opening of a search with few sites.
const OPENING: usize = 8;
/// The estimator's first width of sample, and its greatest.
const WIDTHS: [usize; 2] = [32, 512];
/// A sample grows no further once the share for planning would buy fewer than this.
const ESTIMATES_WANTED: f64 = 60.0;

/// The problem set up for `pass`, and the work that choosing took. `proceed` is asked with the work
/// so far; if it says no, so is the answer.
pub fn choose(
    preparation: &Preparation,
    options: Options,
    pass: &Pass,
    kernel: Kernel,
    proceed: &dyn Fn(u64) -> bool,
) -> Option<(Problem, u64)> {
    let order = options.order;
    let has_many_sites = preparation.sites.sites.len() >= MANY_SITES * preparation.sites.taxa;
    let usual_bounds = Bounds {
        incompatibility: !has_many_sites,
        ..Bounds::default()
    };
    let plan = Plan {
        order,
        bounds: options.bounds.unwrap_or(usual_bounds),
        opening: match order {
            Order::Narrowest if has_many_sites => preparation.most_conflicting(3),
            Order::Narrowest => preparation.most_conflicting(OPENING),
            Order::Static | Order::Dynamic => preparation.most_distant(),
        },
    };
    let problem = preparation.problem(&plan);
    let Some(Trial { limit, most_work }) = try_briefly(&problem, pass, options, kernel) else {
        return Some((problem, 0));
    };
    let most_planning = MOST_PLANNING.min(most_work * SHARE_FOR_PLANNING);
    let is_stopped = std::cell::Cell::new(false);
    let mut planner = Planner {
        preparation,
        options,
        estimator: Estimator {
            kernel,
            limit,
            width: WIDTHS[0],
            rng: Xoshiro256PlusPlus::seed_from_u64(0),
            spent: 0,
            proceed: &|spent| {
                is_stopped.set(!proceed(spent));
                !is_stopped.get() && (spent as f64) < most_planning
            },
        },
        plan,
        problem,
        estimates: Vec::new(),
    };
    planner.improve();
    (!is_stopped.get()).then_some((planner.problem, planner.estimator.spent))
}

/// What the start of a pass shows.
struct Trial {
    /// Lowered by the trees found, as the pass will lower it.
    limit: u64,
    /// A guess at the work after which the pass has all the trees that are wanted.
    most_work: f64,
}

/// `None` if the pass ends that soon.
fn try_briefly(problem: &Problem, pass: &Pass, options: Options, kernel: Kernel) -> Option<Trial> {
    let mut walker = Walker::new(problem, kernel);
    walker.start(&Job::everything(), pass.limit());
    let mut trees = 0.0;
    loop {
        match (walker.advance(TRIAL_WORK), pass.goal) {
            (Event::Finished, _) => return None,
            (Event::Tree(length), Goal::Shorten { floor }) if length <= floor => return None,
            (Event::Tree(length), Goal::Shorten { .. }) => {
                (walker.limit, walker.ceiling) = (length - 1, length - 1)
            }
            (Event::Tree(length), Goal::Collect { .. }) if length < pass.best => return None,
            (Event::Tree(_), Goal::Collect { .. }) => trees += 1.0,
            (Event::Paused, _) => {
                // Trees come thickest at the start, which is near the guide.
                let times = (options.max_trees as f64 + 1.0) / trees;
                return Some(Trial {
                    limit: walker.limit,
                    most_work: walker.work as f64 * times * times,
                });
            }
        }
    }
}

struct Planner<'a> {
    preparation: &'a Preparation<'a>,
    options: Options,
    estimator: Estimator<'a>,
    /// The best so far, and what it makes of the preparation.
    plan: Plan,
    problem: Problem,
    /// Estimates of the work under the present plan.
    estimates: Vec<f64>,
}

impl Planner<'_> {
    /// Returns when the share for planning is spent, or there is nothing more to try.
    fn improve(&mut self) -> Option<()> {
        self.choose_width()?;
        let (taxa, is_narrowest) = (self.problem.taxa, self.plan.order == Order::Narrowest);
        if is_narrowest {
            for length in [taxa / 2, 3, OPENING, 2 * taxa / 3] {
                self.try_opening(self.preparation.most_conflicting(length))?;
            }
        }
        if self.options.bounds.is_none() {
            let incompatibility = !self.plan.bounds.incompatibility;
            let bounds = Bounds {
                incompatibility,
                ..self.plan.bounds
            };
            self.try_plan(Plan {
                bounds,
                ..self.plan.clone()
            })?;
        }
        if !is_narrowest {
            return Some(());
        }
        self.try_opening(self.preparation.most_distant())?;
        loop {
            let opening = self.varied_opening();
            self.try_opening(opening)?;
        }
    }

    /// Small samples tend to miss work, so they grow for as long as many of them are affordable.
    fn choose_width(&mut self) -> Option<()> {
        loop {
            let before = self.estimator.spent;
            self.estimates = vec![self.estimator.work_of(&self.problem)?];
            let cost = (self.estimator.spent - before) as f64;
            if self.estimator.width >= WIDTHS[1] || ESTIMATES_WANTED * cost > self.budget() {
                return Some(());
            }
            self.estimator.width *= 2;
        }
    }

    /// With one taxon fewer, one more, one exchanged or moved, or with the next by conflict.
    fn varied_opening(&mut self) -> Vec<u16> {
        let (rng, mut opening) = (&mut self.estimator.rng, self.plan.opening.clone());
        let change = rng.random_range(0..4);
        if change < 2 {
            opening.remove(rng.random_range(0..opening.len()));
        }
        let mut others = self.preparation.most_conflicting(usize::MAX);
        others.retain(|taxon| !opening.contains(taxon));
        if change == 3 {
            opening.extend(others.iter().take(rng.random_range(1..=3)));
        } else if (change > 0 || opening.len() < 3) && !others.is_empty() {
            let taxon = others[rng.random_range(0..others.len())];
            opening.insert(rng.random_range(0..=opening.len()), taxon);
        }
        opening
    }

    fn try_opening(&mut self, opening: Vec<u16>) -> Option<()> {
        self.try_plan(Plan {
            opening,
            ..self.plan.clone()
        })
    }

    /// One low estimate may be chance, so a rival has to stay ahead while both are estimated again.
    fn try_plan(&mut self, plan: Plan) -> Option<()> {
        if self.estimator.spent as f64 >= self.budget() {
            return None;
        }
        if plan == self.plan {
            return Some(());
        }
        let problem = self.preparation.problem(&plan);
        let mut estimates = Vec::new();
        for _ in 0..ESTIMATES_A_RIVAL {
            estimates.push(self.estimator.work_of(&problem)?);
            if self.estimates.len() < estimates.len() {
                self.estimates.push(self.estimator.work_of(&self.problem)?);
            }
            if mean(&estimates) > MARGIN * self.expected() {
                return Some(());
            }
        }
        (self.plan, self.problem, self.estimates) = (plan, problem, estimates);
        Some(())
    }

    fn expected(&self) -> f64 {
        mean(&self.estimates)
    }

    fn budget(&self) -> f64 {
        MOST_PLANNING.min(self.expected() * SHARE_FOR_PLANNING)
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}
