//! The state that a `scramble` fault leaves: any connected overlay, with the ranges anywhere.
//!
//! As in the paper, a scramble destroys and copies no range. It therefore spares what keeps count
//! of them, hand-overs and roll calls, and also the clients and the directory.

use alloc::vec::Vec;

use super::Cone;
use super::line::Peer;
use super::message::{Body, ListUpdate, Message};
use super::overlay::{Link, Overlay};
use super::start::Members;
use crate::Rng;
use crate::protocol::{InFlight, NodeId, ScrambleTarget};

pub(super) fn scramble(cone: &Cone, target: &mut ScrambleTarget<'_, Cone>) {
    target.in_flight.retain(|flight| {
        use Body::{BuildTriangle, Hello, ListUpdate, Probe};
        !matches!(flight.message.body, BuildTriangle(_) | Probe(_) | Hello(_) | ListUpdate(_))
    });
    for partition in 0..cone.partitions {
        let mut members = Members { servers: target.servers, partition };
        members.scramble_lists(cone, target.live_servers, target.in_flight, target.rng);
        members.scramble_ranges(target.live_servers, target.rng);
    }
}

impl Members<'_> {
    /// Replaces all lists by a random tree and as many random edges again. Each edge is hidden in
    /// a near list, a far list or a message, and half of them name a wrong capacity.
    fn scramble_lists(
        &mut self,
        cone: &Cone,
        live: &[NodeId],
        in_flight: &mut Vec<InFlight<Message>>,
        rng: &mut Rng,
    ) {
        let mut hosts: Vec<Peer> = live.iter().map(|&id| self.of(id).overlay.me).collect();
        rng.shuffle(&mut hosts);
        let ticks = |rng: &mut Rng| rng.below(2 * u64::from(cone.silence_ticks)) as u16;
        for host in &hosts {
            let member = self.of(host.id());
            member.overlay = Overlay::alone(*host);
            // It may be about to call the roll for no reason.
            member.unconfirmed_ticks = rng.below(u64::from(cone.patience_ticks) + 1) as u16;
            if rng.chance(0.1) {
                member.overlay.called.push((live[rng.index(live.len())], ticks(rng)));
            }
        }
        let distort = |mut peer: Peer, rng: &mut Rng| {
            if rng.chance(0.5) {
                peer.capacity = 2.0 * rng.unit() * hosts[rng.index(hosts.len())].capacity;
            }
            peer
        };
        for edge in 1..2 * hosts.len() {
            let at = edge % hosts.len();
            let is_of_tree = edge < hosts.len();
            let mut ends = [at, rng.index(if is_of_tree { at } else { hosts.len() })];
            rng.shuffle(&mut ends);
            let (to, peer) = (hosts[ends[0]].id(), distort(hosts[ends[1]], rng));
            let sender = distort(hosts[rng.index(hosts.len())], rng);
            let mut send = |body| {
                let message = Message { partition: self.partition, body };
                in_flight.push(InFlight { from: sender.id(), to, message });
            };
            let update = || ListUpdate { sender, corners: [sender; 2], list: [peer].into() };
            match rng.below(4) {
                0 => self.of(to).overlay.near.push(Link { peer, silent_ticks: ticks(rng) }),
                1 => self.of(to).overlay.far[rng.index(2)].push(peer),
                2 => send(Body::BuildTriangle(peer)),
                _ => send(Body::ListUpdate(update())),
            }
        }
    }

    /// Deals each range to a random host under a random supervisor, unless that host would have
    /// refused it because of a roll call.
    fn scramble_ranges(&mut self, live: &[NodeId], rng: &mut Rng) {
        let held: Vec<_> = live.iter().map(|&id| core::mem::take(&mut self.of(id).held)).collect();
        for (&holder, held) in live.iter().zip(held) {
            let roll = self.of(holder).roll;
            for holding in held.0 {
                let [other, supervisor] = [(); 2].map(|()| live[rng.index(live.len())]);
                let holder = if self.of(other).takes_ranges_of(roll) { other } else { holder };
                self.of(holder).held.put(holding.range, Some(supervisor));
            }
        }
    }
}
