//! Where a search runs, and the random stream of each of its jobs.

use rand::SeedableRng;

use super::swap::{Stop, Swapper};
use super::topology::Rng;
use crate::phylo::cluster::Cluster;

/// Where a search runs. Every rank of the cluster must make the same calls.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub seed: u64,
    pub cluster: &'a Cluster,
    pub stop: Stop<'a>,
}

/// The kinds of job, which keep their random streams apart.
#[derive(Clone, Copy)]
pub enum Job {
    Start,
    Ratchet,
    Subproblem,
    Merge,
    GlobalSearch,
    Gather,
    Replicate,
    Stabilize,
    Bremer,
}

impl<'a> Context<'a> {
    /// With the random stream of one job, which is the same on every thread and rank.
    pub(super) fn swapper(self, job: Job, round: usize, number: usize) -> Swapper<'a> {
        let name = [job as u64, round as u64, number as u64].map(u64::to_le_bytes);
        let seed = twox_hash::XxHash3_64::oneshot_with_seed(self.seed, name.as_flattened());
        Swapper::new(Rng::seed_from_u64(seed), self.stop)
    }

    /// Whether the search is to stop. Every rank gets the same answer.
    pub(super) fn has_stopped(self) -> bool {
        self.cluster.broadcast(self.stop)
    }
}
