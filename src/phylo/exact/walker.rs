//! The depth-first walk through one job, which can be paused and divided at any point.

use super::bounds::Bounder;
use super::frame::{Batch, Frame, UNREACHABLE};
use super::job::{Job, Level};
use super::problem::Problem;
use super::topology::{Step, Topology};
use crate::cpu::{Kernel, Lanes, Routine};

pub struct Walker<'a> {
    problem: &'a Problem,
    kernel: Kernel,
    frames: Vec<Frame>,
    /// The latest batch of each frame.
    batches: Vec<Batch>,
    /// How many frames are in use.
    depth: usize,
    tree: Topology,
    bounder: Bounder,
    /// Levels of the job that the walk has yet to reach, the deepest first.
    to_replay: Vec<Level>,
    /// Longer trees are not wanted. The order of the search depends on this.
    pub limit: u64,
    /// Nor are trees longer than this, which leaves the order as it is.
    pub ceiling: u64,
    /// Roughly, the vector operations done so far. It is the same on every CPU.
    pub work: u64,
}

pub enum Event {
    /// A tree of this length, which [`Walker::steps`] describes.
    Tree(u64),
    Paused,
    Finished,
}

impl<'a> Walker<'a> {
    pub fn new(problem: &'a Problem, kernel: Kernel) -> Self {
        Self {
            problem,
            kernel,
            frames: (2..problem.taxa).map(|_| Frame::default()).collect(),
            batches: (2..problem.taxa).map(|_| Batch::default()).collect(),
            depth: 0,
            tree: Topology::new(problem.first_taxa()),
            bounder: Bounder::new(problem, kernel),
            to_replay: Vec::new(),
            limit: 0,
            ceiling: 0,
            work: 0,
        }
    }

    /// The taxa in the order that leads to the first tree, which with no limit is the guide.
    pub fn taxa_towards_guide(mut self) -> Vec<u16> {
        self.start(&Job::everything(), UNREACHABLE / 2);
        self.advance(u64::MAX);
        let later = self.frames.iter().map(|frame| frame.taxon);
        self.problem.first_taxa().into_iter().chain(later).collect()
    }

    /// Sets out on `job`, for trees no longer than `limit`.
    pub fn start(&mut self, job: &Job, limit: u64) {
        (self.limit, self.ceiling) = (limit, limit);
        self.tree = Topology::new(self.problem.first_taxa());
        self.frames[0].start(self.problem);
        self.batches[0].choices = 0..0;
        self.depth = 1;
        self.to_replay = job.levels.iter().rev().copied().collect();
        self.replay_level();
    }

    /// Walks on until a tree is found or, past the job's start, [`Walker::work`] reaches `until`.
    pub fn advance(&mut self, until: u64) -> Event {
        self.kernel.run(Advance {
            walker: self,
            until,
        })
    }

    /// The tree that was just found.
    pub fn steps(&self) -> Box<[Step]> {
        let step = |frame: &Frame| Step(frame.choices[frame.pending.start - 1], frame.taxon);
        self.frames.iter().map(step).collect()
    }

    /// The share of the whole search that this walk has left.
    pub fn share_left(&self) -> f64 {
        let frames = self.frames[..self.depth].iter();
        frames
            .map(|frame| frame.share * frame.pending.len() as f64)
            .sum()
    }

    /// All that this walk has left.
    pub fn rest(&self) -> Option<Job> {
        let frames = &self.frames[..self.depth];
        let deepest = frames.iter().rposition(|frame| !frame.pending.is_empty())?;
        let level = |(depth, frame): (usize, &Frame)| {
            frame.level(
                frame.pending.start - usize::from(depth < deepest),
                frame.pending.end,
            )
        };
        let levels = frames[..=deepest].iter().enumerate().map(level).collect();
        Some(Job {
            levels,
            share: self.share_left(),
        })
    }

    /// Gives away the later half of the edges that remain on the smallest tree that has any.
    pub fn split(&mut self) -> Option<Job> {
        let frames = &mut self.frames[..self.depth];
        let depth = frames.iter().position(|frame| !frame.pending.is_empty())?;
        let is_busy = frames[depth + 1..]
            .iter()
            .any(|frame| !frame.pending.is_empty());
        let frame = &mut frames[depth];
        let count = (frame.pending.len() + usize::from(is_busy)) / 2;
        if count == 0 {
            return None;
        }
        let given = frame.level(frame.pending.end - count, frame.pending.end);
        let share = frame.share * count as f64;
        frame.pending.end -= count;
        let path = frames[..depth]
            .iter()
            .map(|frame| frame.level(frame.pending.start - 1, frame.pending.start));
        Some(Job {
            levels: path.chain([given]).collect(),
            share,
        })
    }

    /// Narrows the top frame to the job's next level.
    fn replay_level(&mut self) {
        let Some(level) = self.to_replay.pop() else {
            return;
        };
        let frame = &mut self.frames[self.depth - 1];
        frame
            .choices
            .retain(|choice| (level.first..=level.last).contains(choice));
        frame.pending = 0..frame.choices.len();
        frame.share = level.share.into();
        if frame.choices.first() != Some(&level.first) {
            self.to_replay.clear();
        }
    }
}

impl Frame {
    fn level(&self, start: usize, end: usize) -> Level {
        Level {
            taxon: self.taxon,
            first: self.choices[start],
            last: self.choices[end - 1],
            share: self.share as f32,
        }
    }
}

struct Advance<'a, 'b> {
    walker: &'a mut Walker<'b>,
    until: u64,
}

/// It uses no vectors itself, but gains from the kernel's bit instructions.
impl Routine for Advance<'_, '_> {
    type Output = Event;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Event {
        let Self { walker, until } = self;
        let problem = walker.problem;
        while let (frames, deeper) = walker.frames.split_at_mut(walker.depth)
            && let Some(frame) = frames.last_mut()
        {
            if frame.pending.is_empty() {
                walker.depth -= 1;
                if walker.depth > 0 {
                    walker.tree.remove();
                }
                continue;
            }
            let batch = &mut walker.batches[walker.depth - 1];
            if frame.pending.start >= batch.choices.end {
                if walker.work >= until && walker.to_replay.is_empty() {
                    return Event::Paused;
                }
                let (tree, limit) = (&walker.tree, walker.limit);
                walker.work += walker.bounder.evaluate(problem, frame, batch, tree, limit);
            }
            let passed = frame.pending.start - batch.choices.start;
            let skipped = (batch.survivors >> passed).trailing_zeros() as usize;
            let (index, lane) = (frame.pending.start + skipped, passed + skipped);
            let end = frame.pending.end.min(batch.choices.end);
            frame.pending.start = end.min(index + 1);
            if index >= end || batch.bound.0[lane] > walker.ceiling {
                walker.to_replay.clear();
                continue;
            }
            if skipped > 0 {
                walker.to_replay.clear();
            }
            let Some(child) = deeper.first_mut() else {
                return Event::Tree(batch.base.0[lane]);
            };
            walker.tree.insert(frame.taxon, frame.choices[index].edge());
            let taxon = walker.to_replay.last().map(|level| level.taxon);
            child.descend(problem, (frame, batch), lane, &walker.tree, taxon);
            walker.work += child.work(problem);
            walker.batches[walker.depth].choices = 0..0;
            walker.depth += 1;
            if taxon.is_some() {
                walker.replay_level();
            }
        }
        Event::Finished
    }
}
