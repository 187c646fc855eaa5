//! Messages over MPI.

use std::collections::VecDeque;
use std::io;

use mpi::environment::Universe;
use mpi::traits::{Communicator, Destination, Source};
use mpi::{Rank, Threading};

use super::link::{Link, pause};

/// The most bytes in one message. MPI counts them in a C `int`, so 2 GiB is too many.
const PACKET_SIZE: usize = 1 << 30;

/// Calls come from several threads, one at a time.
const THREADING: Threading = Threading::Serialized;

pub struct World {
    universe: Universe,
    /// What came while this rank was sending.
    early: VecDeque<(usize, Vec<u8>)>,
}

impl World {
    pub fn join() -> io::Result<Self> {
        let (universe, granted) = mpi::initialize_with_threading(THREADING)
            .ok_or_else(|| io::Error::other("MPI was started before"))?;
        if granted < THREADING {
            return Err(io::Error::other(format!(
                "this MPI library grants the thread level {granted:?}, and {THREADING:?} is needed"
            )));
        }
        let early = VecDeque::new();
        Ok(Self { universe, early })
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
        let (packet, _) = world.process_at_rank(found.source_rank()).receive_vec();
        Some((found.source_rank() as usize, packet))
    }
}

impl Link for World {
    fn packet_size(&self) -> usize {
        PACKET_SIZE
    }

    /// Keeps receiving meanwhile, so that two ranks that send to each other cannot deadlock.
    fn send(&mut self, to: usize, packet: &[u8]) {
        let world = self.universe.world();
        mpi::request::scope(|scope| {
            let mut request = world
                .process_at_rank(to as Rank)
                .immediate_send(scope, packet);
            while let Err(unfinished) = request.test() {
                request = unfinished;
                match self.probe() {
                    Some(received) => self.early.push_back(received),
                    None => pause(),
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
