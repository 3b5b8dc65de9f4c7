//! Hand-driven schedules on a few hosts, whose capacities are listed from left to right.

mod data;
mod hashing;
#[cfg(feature = "std")]
mod hosts_file;
mod overlay;
pub(super) mod planted;
mod printed;
mod roll_call;

use alloc::format;
use alloc::vec::Vec;

use super::line::{END, Peer, Side};
use super::member::Member;
use super::message::Message;
use super::overlay::Link;
use super::{Cone, Timer};
use crate::Rng;
use crate::protocol::testing::Cluster;
use crate::protocol::{InFlight, Node, NodeId, on_node};

/// Evenly spaced hosts in their stable state. `settings` are further lines of `[protocol]`.
fn stable(capacities: &[u32], settings: &str) -> Cluster<Cone> {
    let cone = Cluster::<Cone>::new(&format!("hosts = {}\n{settings}", capacities.len())).protocol;
    let step = END / capacities.len() as u64;
    let peer = |(&capacity, at): (&u32, u32)| {
        Peer::new(at, step * u64::from(at) + step / 2, capacity.into())
    };
    let servers = cone.lay_out(&[capacities.iter().zip(0..).map(peer).collect()], &mut Rng::new(1));
    Cluster::with_servers(cone, servers)
}

/// Hosts that know nobody but the near neighbours given, and cannot turn to the directory.
fn knowing(capacities: &[u32], edges: &[(u32, u32)]) -> Cluster<Cone> {
    let mut cluster = stable(capacities, "reconnect = false");
    for host in 0..capacities.len() as u32 {
        let overlay = &mut cluster.member(host).overlay;
        *overlay = super::overlay::Overlay::alone(overlay.me);
    }
    for &(from, to) in edges {
        let peer = cluster.member(to).overlay.me;
        cluster.member(from).overlay.near.push(Link::to(peer));
    }
    cluster
}

impl Cluster<Cone> {
    fn member(&mut self, host: u32) -> &mut Member {
        &mut self.nodes.servers[host as usize].members_mut()[0]
    }

    fn neighbours(&mut self, host: u32) -> Vec<u32> {
        let overlay = &self.member(host).overlay;
        let mut numbers: Vec<_> = Side::BOTH
            .into_iter()
            .flat_map(|side| overlay.all_on(side))
            .map(|peer| peer.id().number())
            .collect();
        numbers.sort_unstable();
        numbers
    }

    fn rounds(&mut self, count: u32) {
        self.rounds_delivering(count, |_| true);
    }

    /// In a round every host ticks, the messages that fit arrive, and the failure detector answers.
    fn rounds_delivering(&mut self, count: u32, fits: impl Fn(&InFlight<Message>) -> bool) {
        for _ in 0..count {
            self.fire(|_, timer| *timer == Timer::Tick);
            self.deliver(&fits);
            self.answer_suspicions();
        }
    }

    fn answer_suspicions(&mut self) {
        for (asker, peer) in core::mem::take(&mut self.suspicions) {
            let is_pending = |flight: &InFlight<Message>| (flight.from, flight.to) == (peer, asker);
            if !self.nodes.is_up(peer) && !self.in_flight.iter().any(is_pending) {
                self.call(asker, |nodes, context| {
                    on_node!(nodes, asker, on_peer_gone(context, peer))
                });
            }
        }
    }

    fn resize(&mut self, host: u32, capacity: f64) {
        self.call(NodeId::server(host), |nodes, context| {
            nodes.servers[host as usize].on_set(context, "capacity", capacity)
        });
    }

    fn leave(&mut self, host: u32) {
        self.call(NodeId::server(host), |nodes, context| {
            nodes.servers[host as usize].on_leave(context)
        });
    }

    fn live(&self) -> Vec<u32> {
        (0..self.nodes.servers.len() as u32)
            .filter(|&host| self.nodes.is_up(NodeId::server(host)))
            .collect()
    }

    fn items(&self) -> usize {
        self.live().into_iter().map(|host| self.nodes.servers[host as usize].item_count()).sum()
    }
}
