//! The transport between ranks, and messages of any size on top of its bounded packets.
//!
//! A message is its full packets, then one that is shorter, which may be empty.

use std::collections::VecDeque;
use std::time::Duration;

/// Carries packets between ranks. Those from one rank to another arrive in order.
pub trait Link: Send {
    /// The most bytes that one packet may have; the same on every rank.
    fn packet_size(&self) -> usize;
    fn send(&mut self, to: usize, packet: &[u8]);
    /// A packet that has arrived, and its sender.
    fn try_receive(&mut self) -> Option<(usize, Vec<u8>)>;
}

pub fn send_in_packets(link: &mut dyn Link, to: usize, message: &[u8]) {
    let packets = message.chunks_exact(link.packet_size());
    let last = packets.remainder();
    (packets.chain([last])).for_each(|packet| link.send(to, packet));
}

/// What has come from one sender.
#[derive(Clone, Default)]
pub struct Inbox {
    whole: VecDeque<Vec<u8>>,
    unfinished: Vec<u8>,
}

impl Inbox {
    pub fn add_packet(&mut self, packet: Vec<u8>, packet_size: usize) {
        let is_last = packet.len() < packet_size;
        self.unfinished.extend(packet);
        if is_last {
            self.whole.push_back(std::mem::take(&mut self.unfinished));
        }
    }

    pub fn take_message(&mut self) -> Option<Vec<u8>> {
        self.whole.pop_front()
    }
}

/// Sleeps between looks for packets. MPI's own waits spin, which would take a core from the search.
pub fn pause() {
    std::thread::sleep(Duration::from_micros(300));
}
