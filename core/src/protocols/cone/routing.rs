//! What a host's lists tell it about the line: its interval, the owners there, and the way on.

use super::line::{END, Peer, Point, Span};
use super::overlay::{Overlay, Peers};
use crate::protocol::NodeId;

impl Overlay {
    /// This host and its neighbours: all who can own a part of [`Self::interval`].
    pub(super) fn candidates(&self) -> Peers {
        let mut hosts = Peers::from_slice(&[self.me]);
        hosts.extend(self.near.iter().map(|link| link.peer));
        self.far.iter().for_each(|list| hosts.extend_from_slice(list));
        hosts
    }

    /// What this host supervises: up to the next host, and from 0 if it is the first.
    pub(super) fn interval(&self) -> Span {
        let positions = || self.near.iter().map(|link| link.peer.position);
        let here = self.me.position;
        Span {
            // Repair: the paper leaves the keys left of the first host without a supervisor.
            start: if positions().any(|position| position < here) { here } else { 0 },
            end: positions().filter(|&position| position > here).min().unwrap_or(END),
        }
    }

    /// Greedy routing: the next host on the way to the supervisor of `target`, unless that is this
    /// one. Only the last step passes the target, so a route ends whatever the lists hold.
    pub(super) fn next_hop(&self, target: Point) -> Option<NodeId> {
        let here = self.me.position;
        let within = |start, end| {
            let peers = self.near.iter().map(|link| &link.peer);
            peers.filter(move |peer| Span { start, end }.contains(peer.position))
        };
        let position = |peer: &&Peer| peer.position;
        let next = if target >= here {
            within(here + 1, target + 1).max_by_key(position)
        } else {
            let short_of_target = within(target + 1, here).min_by_key(position);
            short_of_target.or_else(|| within(0, here).max_by_key(position))
        };
        next.map(Peer::id)
    }
}
