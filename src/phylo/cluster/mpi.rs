//! Messages over MPI.

use std::collections::VecDeque;

use mpi::environment::Universe;
use mpi::traits::{Communicator, Destination, Source};
use mpi::{Rank, Threading};

use super::{Cluster, Link};

pub struct World {
    universe: Universe,
    /// What came while this rank was sending.
    early: VecDeque<(usize, Vec<u8>)>,
}

impl World {
    pub fn join() -> Option<Self> {
        let (universe, _) = mpi::initialize_with_threading(Threading::Serialized)?;
        let early = VecDeque::new();
        Some(Self { universe, early })
    }

    pub fn rank(&self) -> usize {
        self.universe.world().rank() as usize
    }

    pub fn ranks(&self) -> usize {
        self.universe.world().size() as usize
    }

    fn probe(&self) -> Option<(usize, Vec<u8>)> {
        let world = self.universe.world();
        let found = world.any_process().immediate_probe()?;
        let (message, _) = world.process_at_rank(found.source_rank()).receive_vec();
        Some((found.source_rank() as usize, message))
    }
}

impl Link for World {
    /// Keeps receiving meanwhile, so that two ranks that send to each other cannot deadlock.
    fn send(&mut self, to: usize, message: &[u8]) {
        let world = self.universe.world();
        mpi::request::scope(|scope| {
            let mut request = world
                .process_at_rank(to as Rank)
                .immediate_send(scope, message);
            while let Err(unfinished) = request.test() {
                request = unfinished;
                match self.probe() {
                    Some(received) => self.early.push_back(received),
                    None => Cluster::pause(),
                }
            }
        });
    }

    fn try_receive(&mut self) -> Option<(usize, Vec<u8>)> {
        self.early.pop_front().or_else(|| self.probe())
    }
}

impl Drop for World {
    /// Finalising would wait for ranks that are waiting for this one.
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.universe.world().abort(1);
        }
    }
}
