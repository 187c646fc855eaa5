//! How much work a search would take, from a sample of its partial trees.
//!
//! Knuth's estimate follows one random path, and nearly always misses the few partial trees that
//! most of the work is under. This follows many side by side, and at each level draws the next
//! from all their children: half where the work seems to be, and half evenly over the range of
//! their bounds, so that the rare trees with most room are never lost.

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::bounds::Bounder;
use super::frame::{Batch, Frame};
use super::problem::Problem;
use super::topology::Topology;
use crate::cpu::Kernel;

/// How many equal parts the range of the bounds is cut into.
const STRATA: usize = 12;

/// A partial tree that stands for `weight` others.
struct Sample {
    frame: Frame,
    tree: Topology,
    weight: f64,
}

/// A child of a sample that the bounds do not rule out.
struct Child {
    batch: usize,
    lane: usize,
    bound: u64,
    /// Its parent's weight times a guess at the work under it.
    importance: f64,
}

pub struct Estimator<'a> {
    pub kernel: Kernel,
    pub limit: u64,
    /// About how many partial trees to keep at each level.
    pub width: usize,
    pub rng: Xoshiro256PlusPlus,
    /// The work that estimating has taken.
    pub spent: u64,
    /// Asked with `spent`, often.
    pub proceed: &'a dyn Fn(u64) -> bool,
}

impl Estimator<'_> {
    /// `None` if told to stop.
    pub fn work_of(&mut self, problem: &Problem) -> Option<f64> {
        let mut bounder = Bounder::new(problem, self.kernel);
        let mut frame = Frame::default();
        frame.start(problem);
        let tree = Topology::new(problem.first_taxa());
        let mut samples = vec![Sample {
            frame,
            tree,
            weight: 1.0,
        }];
        let mut total = 0.0;
        while !samples.is_empty() {
            let (mut batches, mut children) = (Vec::new(), Vec::new());
            for (
                number,
                Sample {
                    frame,
                    tree,
                    weight,
                },
            ) in samples.iter_mut().enumerate()
            {
                let mut work = frame.work(problem);
                while !frame.pending.is_empty() {
                    let mut batch = Batch::default();
                    work += bounder.evaluate(problem, frame, &mut batch, tree, self.limit);
                    frame.pending.start = batch.choices.end;
                    for lane in (0..8).filter(|lane| batch.survivors >> lane & 1 == 1) {
                        let breadths = batch.prospects.iter().map(|next| next.breadth.0[lane]);
                        children.extend(breadths.min().map(|breadth| Child {
                            batch: batches.len(),
                            lane,
                            bound: batch.bound.0[lane],
                            importance: *weight * breadth as f64,
                        }));
                    }
                    batches.push((number, batch));
                }
                total += *weight * work as f64;
                // Samples are allocated afresh, which about doubles their cost.
                self.spent += 2 * work;
                if !(self.proceed)(self.spent) {
                    return None;
                }
            }
            let grow = |(child, chance): (&Child, f64)| {
                let (parent, batch) = &batches[child.batch];
                samples[*parent].child(problem, batch, child.lane, chance)
            };
            samples = self.draw(&children).map(grow).collect();
        }
        Some(total)
    }

    /// Systematic sampling. Gives each child that is drawn with the chance that it had.
    fn draw<'c>(
        &mut self,
        children: &'c [Child],
    ) -> impl Iterator<Item = (&'c Child, f64)> + use<'c> {
        let bounds = || children.iter().map(|child| child.bound);
        let (least, most) = (bounds().min().unwrap_or(0), bounds().max().unwrap_or(0));
        let span = (most - least) / STRATA as u64 + 1;
        let stratum = move |child: &Child| ((child.bound - least) / span) as usize;
        let mut sums = [0.0; STRATA];
        children
            .iter()
            .for_each(|child| sums[stratum(child)] += child.importance);
        let total: f64 = sums.iter().sum();
        let strata = sums.iter().filter(|&&sum| sum > 0.0).count() as f64;
        let half = if children.len() <= self.width {
            f64::INFINITY
        } else {
            self.width as f64 / 2.0
        };
        let mut due: f64 = self.rng.random();
        children.iter().filter_map(move |child| {
            let share = child.importance * (1.0 / total + 1.0 / (strata * sums[stratum(child)]));
            let chance = (share * half).min(1.0);
            due += chance;
            (due >= 1.0).then(|| {
                due -= 1.0;
                (child, chance)
            })
        })
    }
}

impl Sample {
    fn child(&self, problem: &Problem, batch: &Batch, lane: usize, chance: f64) -> Self {
        let (mut frame, mut tree) = (Frame::default(), self.tree.clone());
        let choice = self.frame.choices[batch.choices.start + lane];
        tree.insert(self.frame.taxon, choice.edge());
        frame.descend(problem, (&self.frame, batch), lane, &tree, None);
        Self {
            frame,
            tree,
            weight: self.weight / chance,
        }
    }
}
