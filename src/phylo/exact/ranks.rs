//! A pass on the ranks of a cluster. The leader hands out jobs, and when it has none left for an
//! idle rank it recalls the work of a busy one, which comes back divided.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{Scope, ScopedJoinHandle};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::pass::Pass;
use super::problem::Problem;
use super::threads::{self, Proceed, Status};
use crate::cpu::Kernel;
use crate::phylo::cluster::{Cluster, LEADER};

/// A rank works at least this long between recalls, so that messages cost little.
const SHORTEST_TURN: Duration = Duration::from_millis(10);
/// And at most this long, so that lengths found and progress made become known.
const LONGEST_TURN: Duration = Duration::from_secs(2);

#[derive(Serialize, Deserialize)]
enum Message {
    Problem(Box<Problem>),
    /// Always answered by the same pass, when it is over or recalled.
    Work(Box<Pass>),
    Recall,
    Dismiss,
}

/// What every rank but the leader does during a search.
pub fn serve(cluster: &Cluster, threads: usize) {
    let mut problem = None;
    loop {
        match cluster.receive(LEADER) {
            Message::Problem(next) => problem = Some(next),
            Message::Work(mut pass) => {
                let problem = problem.as_ref().expect("the problem is sent first");
                let last_look = Mutex::new(Instant::now());
                threads::run(problem, &mut pass, Kernel::detect(), threads, &|_| {
                    let mut last_look = last_look.lock().expect("one thread asks at a time");
                    if last_look.elapsed() < Duration::from_millis(1) {
                        return true;
                    }
                    *last_look = Instant::now();
                    cluster.try_receive::<Message>(LEADER).is_none()
                });
                cluster.send(LEADER, &pass);
            }
            // It crossed with the answer.
            Message::Recall => {}
            Message::Dismiss => return,
        }
    }
}

/// Tells the other ranks that there will be no more work, which ends their [`serve`].
pub fn dismiss(cluster: &Cluster) {
    (1..cluster.ranks()).for_each(|rank| cluster.send(rank, &Message::Dismiss));
}

/// A rank's time with one job.
#[derive(Clone, Copy)]
struct Turn {
    since: Instant,
    share: f64,
    recalled: bool,
}

/// As [`threads::run`], on every rank.
pub fn lead(
    cluster: &Cluster,
    problem: &Problem,
    pass: &mut Pass,
    threads: usize,
    proceed: Proceed,
) {
    let setting = Message::Problem(Box::new(problem.clone()));
    (1..cluster.ranks()).for_each(|rank| cluster.send(rank, &setting));
    let own_recall = AtomicBool::new(false);
    std::thread::scope(|scope| {
        let mut crew = Crew {
            cluster,
            problem,
            threads,
            scope,
            own_thread: None,
            own_recall: &own_recall,
        };
        let mut turns: Vec<Option<Turn>> = vec![None; cluster.ranks()];
        let mut paused = false;
        loop {
            for (rank, turn) in turns.iter_mut().enumerate() {
                if let Some(portion) = turn.and_then(|_| crew.collect(rank)) {
                    pass.absorb(portion);
                    *turn = None;
                }
            }
            let away: f64 = turns.iter().flatten().map(|turn| turn.share).sum();
            let status = Status {
                share_left: pass.share_left() + away,
                best: pass.best,
                work: pass.work,
            };
            paused = paused || pass.is_cut_short() || !proceed(status);
            for (rank, turn) in turns.iter_mut().enumerate() {
                if turn.is_none()
                    && !paused
                    && let Some(job) = pass.take_job()
                {
                    *turn = Some(Turn {
                        since: Instant::now(),
                        share: job.share,
                        recalled: false,
                    });
                    crew.assign(rank, pass.portion(job));
                }
            }
            if turns.iter().all(Option::is_none) {
                return;
            }
            choose_recalls(&mut turns, paused).for_each(|rank| crew.recall(rank));
            Cluster::pause();
        }
    });
}

/// The ranks that have been away too long, and for each idle rank one with much left.
fn choose_recalls(turns: &mut [Option<Turn>], everyone: bool) -> impl Iterator<Item = usize> {
    let idle = turns.iter().filter(|turn| turn.is_none()).count();
    let coming = turns.iter().flatten().filter(|turn| turn.recalled).count();
    let mut wanted = idle.saturating_sub(coming);
    let turns = turns
        .iter_mut()
        .enumerate()
        .filter_map(|(rank, turn)| Some((rank, turn.as_mut()?)));
    let mut turns: Vec<_> = turns.filter(|(_, turn)| !turn.recalled).collect();
    turns.sort_by(|(_, a), (_, b)| b.share.total_cmp(&a.share));
    turns.into_iter().filter_map(move |(rank, turn)| {
        let due = if wanted > 0 {
            SHORTEST_TURN
        } else {
            LONGEST_TURN
        };
        turn.recalled = everyone || turn.since.elapsed() >= due;
        wanted = wanted.saturating_sub(turn.recalled.into());
        turn.recalled.then_some(rank)
    })
}

/// The ranks as the leader sees them. Its own share of the work runs on another thread.
struct Crew<'scope, 'outer> {
    cluster: &'outer Cluster,
    problem: &'outer Problem,
    threads: usize,
    scope: &'scope Scope<'scope, 'outer>,
    own_thread: Option<ScopedJoinHandle<'scope, Pass>>,
    own_recall: &'outer AtomicBool,
}

impl Crew<'_, '_> {
    fn assign(&mut self, rank: usize, mut portion: Pass) {
        if rank != LEADER {
            return self.cluster.send(rank, &Message::Work(Box::new(portion)));
        }
        let (problem, threads, recalled) = (self.problem, self.threads, self.own_recall);
        recalled.store(false, Relaxed);
        self.own_thread = Some(self.scope.spawn(move || {
            threads::run(problem, &mut portion, Kernel::detect(), threads, &|_| {
                !recalled.load(Relaxed)
            });
            portion
        }));
    }

    fn recall(&self, rank: usize) {
        match rank {
            LEADER => self.own_recall.store(true, Relaxed),
            _ => self.cluster.send(rank, &Message::Recall),
        }
    }

    fn collect(&mut self, rank: usize) -> Option<Pass> {
        if rank != LEADER {
            return self.cluster.try_receive(rank);
        }
        let finished = self.own_thread.take_if(|thread| thread.is_finished())?;
        Some(finished.join().expect("no search thread panics"))
    }
}
