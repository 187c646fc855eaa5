//! The processes of one run: the ranks that `mpiexec` started, or this process alone.
//!
//! Every rank runs the same code, and must make the same calls to [`Cluster::broadcast`] and
//! [`Cluster::share_out`] in the same order. So a choice that rests on a clock or a signal has to
//! go through `broadcast`.

mod link;
#[cfg(feature = "mpi")]
mod mpi;
#[cfg(test)]
pub mod testing;

use std::io;
use std::sync::Mutex;

use rayon::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use link::{Inbox, Link};

/// What the other ranks are told when the leader fails. The leader has the real error.
#[derive(Debug, thiserror::Error)]
#[error("the leading rank failed")]
pub struct LeaderFailed;

pub struct Cluster {
    rank: usize,
    ranks: usize,
    post: Option<Mutex<Post>>,
}

struct Post {
    link: Box<dyn Link>,
    /// By sender.
    inboxes: Vec<Inbox>,
}

pub const LEADER: usize = 0;

impl Cluster {
    pub const ALONE: Self = Self {
        rank: LEADER,
        ranks: 1,
        post: None,
    };

    /// Whether an MPI launcher started this process.
    pub fn is_launched() -> bool {
        let variables = ["PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_RANK"];
        variables
            .iter()
            .any(|name| std::env::var_os(name).is_some())
    }

    /// Joins the other ranks, if there are any and this build can. Call it once.
    pub fn join() -> io::Result<Self> {
        #[cfg(feature = "mpi")]
        if Self::is_launched() {
            let world = mpi::World::join()?;
            return Ok(Self::linked(world.rank(), world.ranks(), Box::new(world)));
        }
        Ok(Self::ALONE)
    }

    #[cfg(any(test, feature = "mpi"))]
    fn linked(rank: usize, ranks: usize, link: Box<dyn Link>) -> Self {
        let inboxes = vec![Inbox::default(); ranks];
        Self {
            rank,
            ranks,
            post: Some(Mutex::new(Post { link, inboxes })),
        }
    }

    pub fn ranks(&self) -> usize {
        self.ranks
    }

    /// The leader is the rank that reads and writes files.
    pub fn is_leader(&self) -> bool {
        self.rank == LEADER
    }

    /// Runs `action` on the leader alone, which gets its result. If it fails, every rank fails.
    pub fn on_leader<T, E: From<LeaderFailed>>(
        &self,
        action: impl FnOnce() -> Result<T, E>,
    ) -> Result<Option<T>, E> {
        let result = self.is_leader().then(action).transpose();
        if self.broadcast(|| result.is_err()) && result.is_ok() {
            return Err(LeaderFailed.into());
        }
        result
    }

    /// Runs `make` on the leader and gives every rank the result.
    pub fn broadcast<T: Serialize + DeserializeOwned>(&self, make: impl FnOnce() -> T) -> T {
        if self.ranks == 1 {
            return make();
        }
        decode(&self.broadcast_bytes(|| encode(&make())))
    }

    pub fn broadcast_bytes(&self, make: impl FnOnce() -> Vec<u8>) -> Vec<u8> {
        if !self.is_leader() {
            return self.receive_bytes(LEADER);
        }
        let bytes = make();
        (1..self.ranks).for_each(|rank| self.send_bytes(rank, &bytes));
        bytes
    }

    /// Runs jobs `0..count` on all threads of all ranks, and gives every rank all results, in order.
    pub fn share_out<T>(&self, count: usize, job: impl Fn(usize) -> T + Sync) -> Vec<T>
    where
        T: Serialize + DeserializeOwned + Send,
    {
        let own = (self.rank..count).into_par_iter().step_by(self.ranks);
        let own: Vec<T> = own.with_max_len(1).map(&job).collect();
        if !self.is_leader() {
            self.send(LEADER, &own);
        }
        self.broadcast(|| {
            let others = (1..self.ranks).map(|rank| self.receive::<Vec<T>>(rank));
            let mut shares: Vec<_> = [own]
                .into_iter()
                .chain(others)
                .map(Vec::into_iter)
                .collect();
            (0..count)
                .filter_map(|job| shares[job % self.ranks].next())
                .collect()
        })
    }

    pub fn send(&self, to: usize, message: &impl Serialize) {
        self.send_bytes(to, &encode(message));
    }

    pub fn receive<T: DeserializeOwned>(&self, from: usize) -> T {
        decode(&self.receive_bytes(from))
    }

    pub fn try_receive<T: DeserializeOwned>(&self, from: usize) -> Option<T> {
        self.try_receive_bytes(from).map(|bytes| decode(&bytes))
    }

    /// Waits a moment between looks for messages.
    pub fn pause() {
        link::pause();
    }

    fn send_bytes(&self, to: usize, message: &[u8]) {
        self.with_post(|post| link::send_in_packets(&mut *post.link, to, message));
    }

    fn receive_bytes(&self, from: usize) -> Vec<u8> {
        loop {
            match self.try_receive_bytes(from) {
                Some(message) => return message,
                None => Self::pause(),
            }
        }
    }

    fn try_receive_bytes(&self, from: usize) -> Option<Vec<u8>> {
        self.with_post(|post| {
            while let Some((sender, packet)) = post.link.try_receive() {
                post.inboxes[sender].add_packet(packet, post.link.packet_size());
            }
            post.inboxes[from].take_message()
        })
    }

    fn with_post<T>(&self, action: impl FnOnce(&mut Post) -> T) -> T {
        let post = self
            .post
            .as_ref()
            .expect("a lone process has nobody to talk to");
        action(&mut post.lock().expect("no thread panics while sending"))
    }
}

fn encode(message: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(message).expect("messages are plain data")
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> T {
    serde_json::from_slice(bytes).expect("all ranks run the same program")
}

#[cfg(test)]
mod tests {
    use super::testing::{PACKET_SIZE, on_ranks};

    #[test]
    fn messages_at_and_past_the_size_of_a_packet_arrive_whole() {
        let lengths = [0, 1, 2, 5].map(|packets| packets * PACKET_SIZE);
        let lengths = lengths.map(|length| [length, length + 1, length + PACKET_SIZE - 1]);
        let message = |&length: &usize| -> Vec<u8> { (0..length).map(|at| at as u8).collect() };
        let sent: Vec<_> = lengths.as_flattened().iter().map(message).collect();
        let received = on_ranks(3, |cluster| {
            let share = |bytes: &Vec<u8>| cluster.broadcast_bytes(|| bytes.clone());
            sent.iter().map(share).collect::<Vec<_>>()
        });
        assert_eq!(received, vec![sent; 3]);
    }

    #[test]
    fn every_rank_gets_every_result_in_order() {
        for ranks in [1, 2, 4] {
            let results = on_ranks(ranks, |cluster| {
                let count = cluster.broadcast(|| 7 + cluster.rank);
                cluster.share_out(count, |job| (job, cluster.rank))
            });
            let expected: Vec<_> = (0..7).map(|job| (job, job % ranks)).collect();
            assert_eq!(results, vec![expected; ranks]);
        }
    }
}
