//! Ranks as threads, so that what runs on a cluster can be tested without MPI.

use std::sync::mpsc::{Receiver, Sender, channel};

use super::Cluster;
use super::link::Link;

/// So small that most messages in the tests are split.
pub const PACKET_SIZE: usize = 200;

struct Channels {
    rank: usize,
    senders: Vec<Sender<(usize, Vec<u8>)>>,
    receiver: Receiver<(usize, Vec<u8>)>,
}

impl Link for Channels {
    fn packet_size(&self) -> usize {
        PACKET_SIZE
    }

    fn send(&mut self, to: usize, packet: &[u8]) {
        assert!(packet.len() <= PACKET_SIZE);
        self.senders[to].send((self.rank, packet.to_vec())).unwrap();
    }

    fn try_receive(&mut self) -> Option<(usize, Vec<u8>)> {
        self.receiver.try_recv().ok()
    }
}

/// What `program` returns on each rank.
pub fn on_ranks<T: Send>(ranks: usize, program: impl Fn(&Cluster) -> T + Sync) -> Vec<T> {
    let (senders, receivers): (Vec<_>, Vec<_>) = (0..ranks).map(|_| channel()).unzip();
    let link = |(rank, receiver)| {
        let senders = senders.clone();
        Cluster::linked(
            rank,
            ranks,
            Box::new(Channels {
                rank,
                senders,
                receiver,
            }),
        )
    };
    let clusters: Vec<_> = receivers.into_iter().enumerate().map(link).collect();
    std::thread::scope(|scope| {
        let threads: Vec<_> = (clusters.iter())
            .map(|cluster| scope.spawn(|| program(cluster)))
            .collect();
        threads
            .into_iter()
            .map(|thread| thread.join().unwrap())
            .collect()
    })
}
