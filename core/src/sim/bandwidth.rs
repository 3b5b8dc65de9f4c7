//! Each node's link to the network, for which messages queue on their way out and in.

use alloc::vec::Vec;

use super::setup::cycled;
use crate::protocol::NodeId;

/// The speed of the links in megabits a second, which is bits in a microsecond.
#[derive(Clone)]
pub(crate) struct Bandwidth {
    /// The list repeats if there are more servers.
    pub(crate) servers_mbps: Vec<f64>,
    /// Infinite if only the servers' links are limited.
    pub(crate) others_mbps: f64,
}

impl Bandwidth {
    /// How long the slowest link takes over so many bytes.
    pub(crate) fn longest_us(&self, bytes: f64) -> u64 {
        (8.0 * bytes / self.servers_mbps.iter().copied().fold(self.others_mbps, f64::min)) as u64
    }

    pub(super) fn link_of(&self, id: NodeId) -> Link {
        let mbps =
            if id.is_server() { cycled(&self.servers_mbps, id.index()) } else { self.others_mbps };
        Link { us_per_byte: 8.0 / mbps, out_free_us: 0.0, in_free_us: 0.0 }
    }
}

/// Times keep their fractions, since a small message takes less than a microsecond.
#[derive(Clone, Copy)]
pub(super) struct Link {
    us_per_byte: f64,
    out_free_us: f64,
    in_free_us: f64,
}

impl Link {
    /// Queues bytes for sending, and says when the last of them leaves.
    pub(super) fn send(&mut self, now_us: u64, bytes: f64) -> u64 {
        self.out_free_us = self.out_free_us.max(now_us as f64) + bytes * self.us_per_byte;
        self.out_free_us as u64
    }

    /// Says when a message is in whose last byte gets here now. The first byte came earlier by as
    /// long as the sender's link took, so a message pays for two idle links only once.
    pub(super) fn receive(&mut self, now_us: u64, bytes: f64, sender: Self) -> u64 {
        let first_byte_us = now_us as f64 - bytes * sender.us_per_byte;
        self.in_free_us = self.in_free_us.max(first_byte_us) + bytes * self.us_per_byte;
        now_us.max(self.in_free_us as u64)
    }
}
