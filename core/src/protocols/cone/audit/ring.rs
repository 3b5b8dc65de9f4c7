//! Consistent hashing after Karger et al., the baseline for balance and movement.
//!
//! It is computed from the list of hosts and sends no messages.

use alloc::vec::Vec;

use super::super::line::{END, Peer, Point, fraction, hash};
use crate::protocol::NodeId;

/// A larger ring is not built, and its figures are left out.
const MAX_MARKS: f64 = 2e6;

/// Marks on a circle. A point belongs to the host with the next mark.
#[derive(Clone)]
pub(crate) struct Ring(Vec<Peer>);

impl Ring {
    /// One mark for each host whatever its capacity, or one for each `capacity_per_mark`.
    pub(crate) fn new(hosts: &[Peer], capacity_per_mark: Option<f64>) -> Self {
        let count = |host: &Peer| match capacity_per_mark {
            _ if host.capacity == 0.0 => 0.0,
            Some(unit) => libm::round(host.capacity / unit).max(1.0),
            None => 1.0,
        };
        let mut marks = Vec::new();
        if hosts.iter().map(count).sum::<f64>() <= MAX_MARKS {
            for host in hosts {
                let mark = |nth| hash(hash(host.position).wrapping_add(nth)) % END;
                let peer = |nth| Peer::new(host.id().number(), mark(nth), host.capacity);
                marks.extend((0..count(host) as u64).map(peer));
            }
        }
        marks.sort_unstable_by_key(|mark| mark.position);
        Self(marks)
    }

    pub(crate) fn owner(&self, point: Point) -> Option<NodeId> {
        let next = self.0.get(self.0.partition_point(|mark| mark.position < point));
        next.or(self.0.first()).map(Peer::id)
    }

    /// The share of the circle that each of `hosts` numbers owns; not numbers for an empty ring.
    pub(crate) fn shares(&self, hosts: usize) -> Vec<f64> {
        let Some(last) = self.0.last() else { return alloc::vec![f64::NAN; hosts] };
        let (mut shares, mut previous) = (alloc::vec![0.0; hosts], fraction(last.position) - 1.0);
        for mark in &self.0 {
            shares[mark.id().index()] += fraction(mark.position) - previous;
            previous = fraction(mark.position);
        }
        shares
    }
}
