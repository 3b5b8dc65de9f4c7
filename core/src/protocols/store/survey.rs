//! Finds the lowest cones at a shard's place, by one message that goes from host to host.
//!
//! It goes to the supervisor of the place first, and then to the lowest host that it has heard of
//! and not yet visited. That misses nobody. Take one of the lowest hosts, and the nearest larger
//! host between it and the place. That one is lower still, and links to it. If there is none, the
//! supervisor links to it.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::Context;
use super::config::ConfigId;
use super::host::STEADY_TICKS;
use super::message::{Body, Inner, Message};
use crate::protocol::NodeId;
use crate::protocols::cone::{self, Peer, Shape};

/// The hosts with the lowest cones at one place, of those seen so far.
#[derive(Clone)]
pub(super) struct Lowest {
    size: usize,
    /// By rising height.
    pub(super) hosts: Vec<(f64, Peer)>,
}

impl Lowest {
    pub(super) fn new(size: usize) -> Self {
        Self { size, hosts: Vec::new() }
    }

    /// The height that a host must stay below to get in.
    pub(super) fn limit(&self) -> f64 {
        self.hosts.get(self.size - 1).map_or(f64::INFINITY, |host| host.0)
    }

    /// Takes the host in, in place of what was known of it, if it is low enough.
    pub(super) fn consider(&mut self, place: f64, host: Peer) {
        self.hosts.retain(|known| known.1.id() != host.id());
        let height = Shape::Logarithmic.height((host.place() - place).abs(), host.capacity);
        self.hosts.insert(self.hosts.partition_point(|known| known.0 <= height), (height, host));
        self.hosts.truncate(self.size);
    }

    pub(super) fn ids(&self) -> impl Iterator<Item = NodeId> {
        self.hosts.iter().map(|host| host.1.id())
    }
}

#[derive(Clone)]
pub(crate) struct Survey {
    asker: NodeId,
    config: ConfigId,
    doubts: u32,
    lowest: Lowest,
    /// They have spoken for themselves. Empty on the way to the supervisor.
    visited: Vec<NodeId>,
    is_steady: bool,
}

/// What a survey has found.
#[derive(Clone, Hash)]
pub(crate) struct Suggestion {
    /// Each has answered. The lowest comes first.
    pub(super) hosts: Vec<NodeId>,
    /// So many of them have a capacity. The rest are leaving.
    pub(super) willing: usize,
    /// The asker's count of doubts when the survey began.
    pub(super) doubts: u32,
    /// No host on its way has seen the overlay change lately.
    pub(super) is_steady: bool,
}

impl Suggestion {
    pub(super) fn size_bytes(&self) -> u32 {
        6 + 4 * self.hosts.len() as u32
    }
}

impl Survey {
    pub(super) fn new(asker: NodeId, config: ConfigId, doubts: u32, size: usize) -> Self {
        let (lowest, visited) = (Lowest::new(size), Vec::new());
        Self { asker, config, doubts, lowest, visited, is_steady: true }
    }

    pub(super) fn size_bytes(&self) -> u32 {
        let (known, visited) = (self.lowest.hosts.len() as u32, self.visited.len() as u32);
        10 + ConfigId::SIZE_BYTES + known * Peer::SIZE_BYTES + 4 * visited
    }

    /// Adds what this host knows, and sends the survey on or its result back.
    pub(super) fn visit(
        mut self: Box<Self>,
        context: &mut Context<'_>,
        shard: u32,
        overlay: &cone::Server,
    ) {
        let place = context.protocol().place_of(shard);
        self.is_steady &= overlay.steady_ticks() >= STEADY_TICKS;
        if let Some(next) = overlay.next_hop(place).filter(|_| self.visited.is_empty()) {
            return context.send(next, Message::Survey(shard, self));
        }
        self.visited.push(context.id());
        self.lowest.consider(place, overlay.me());
        for &peer in overlay.neighbours().filter(|peer| !self.visited.contains(&peer.id())) {
            self.lowest.consider(place, peer);
        }
        let unvisited = self.lowest.ids().find(|host| !self.visited.contains(host));
        if let Some(next) = unvisited {
            return context.send(next, Message::Survey(shard, self));
        }
        let Self { asker, config, doubts, lowest, is_steady, .. } = *self;
        let willing = lowest.hosts.iter().filter(|host| host.1.capacity > 0.0).count();
        let suggestion = Suggestion { hosts: lowest.ids().collect(), willing, doubts, is_steady };
        context
            .send(asker, Message::Shard(shard, Body::Within(config, Inner::Suggest(suggestion))));
    }
}
