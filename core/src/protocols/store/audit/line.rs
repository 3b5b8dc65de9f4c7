//! The lowest cones at a place, computed from all hosts at once and without the overlay.
//!
//! No host sees this. It lays out the start, and is what the auditor measures against.

use alloc::vec::Vec;

use crate::collections::sorted_by_key;
use crate::protocol::NodeId;
use crate::protocols::cone::Peer;
use crate::protocols::store::survey::Lowest;

#[derive(Clone, Default)]
pub(in crate::protocols::store) struct Line {
    /// From left to right.
    hosts: Vec<Peer>,
    max_capacity: f64,
}

impl Line {
    pub(in crate::protocols::store) fn of(hosts: &[Peer]) -> Self {
        let order = sorted_by_key(0..hosts.len(), |at| hosts[at].place().to_bits());
        let max_capacity = hosts.iter().map(|host| host.capacity).fold(0.0, f64::max);
        Self { hosts: order.into_iter().map(|at| hosts[at]).collect(), max_capacity }
    }

    /// The `size` hosts with the lowest cones at `place`, the lowest first.
    pub(in crate::protocols::store) fn lowest(&self, place: f64, size: usize) -> Vec<NodeId> {
        let (left, right) =
            self.hosts.split_at(self.hosts.partition_point(|it| it.place() < place));
        let (mut sides, mut lowest) = ((left.iter().rev(), right.iter()), Lowest::new(size));
        // No cone is lower than its distance over its capacity.
        let mut take = |host: Option<&Peer>| {
            let Some(host) = host else { return false };
            let distance = (host.place() - place).abs();
            if distance <= lowest.limit() * host.capacity {
                lowest.consider(place, *host);
            }
            distance <= lowest.limit() * self.max_capacity
        };
        while take(sides.0.next()) | take(sides.1.next()) {}
        lowest.ids().collect()
    }
}
