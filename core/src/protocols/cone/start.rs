//! The states from which a run begins.

use alloc::vec::Vec;

use super::Cone;
use super::held::{Content, Item, KeyRange};
use super::host::Server;
use super::ideal::Ideal;
use super::line::{END, Peer, Side, Span, partition_of};
use super::member::Member;
use super::overlay::Link;
use super::placement::Piece;
use crate::Rng;
use crate::protocol::NodeId;

/// Who knows whom at the start.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Start {
    Stable,
    RandomTree,
    Line,
    Star,
}

impl Cone {
    /// The hosts at the start, given their references by partition and then by number.
    pub(super) fn lay_out(&self, peers: &[Vec<Peer>], rng: &mut Rng) -> Vec<Server> {
        let alone = |number| Server::host_of(peers.iter().map(|all| Member::founding(all[number])));
        let mut servers: Vec<_> = (0..peers[0].len()).map(alone).collect();
        for ((hosts, items), partition) in peers.iter().zip(self.first_items()).zip(0..) {
            let mut members = Members { servers: &mut servers, partition };
            match self.start {
                Start::Stable => members.link_ideally(self, hosts, &items),
                start => members.link_at_random(start, hosts, &items, rng),
            }
        }
        servers
    }

    /// By partition, in order. Their keys follow the workload's, whose registers start empty.
    fn first_items(&self) -> Vec<Vec<Item>> {
        let mut items = alloc::vec![Vec::new(); self.partitions.into()];
        for key in self.workload_keys..self.workload_keys + self.items {
            let content = Content { value: 0, is_tombstone: false };
            items[usize::from(partition_of(key, self.partitions))].push(Item { key, content });
        }
        items.iter_mut().for_each(|items| items.sort_unstable_by_key(Item::place));
        items
    }
}

/// The members of one partition.
pub(super) struct Members<'a> {
    pub(super) servers: &'a mut [Server],
    pub(super) partition: u8,
}

impl Members<'_> {
    pub(super) fn of(&mut self, id: NodeId) -> &mut Member {
        &mut self.servers[id.index()].members_mut()[usize::from(self.partition)]
    }

    fn link_ideally(&mut self, cone: &Cone, hosts: &[Peer], items: &[Item]) {
        let ideal = Ideal::new(hosts.to_vec(), cone.rules);
        for (at, host) in ideal.hosts.iter().enumerate() {
            let member = self.of(host.id());
            member.overlay.steady_ticks = cone.silence_ticks.into();
            for side in Side::BOTH {
                let mut neighbours = ideal.neighbours(at, side);
                for peer in neighbours.by_ref() {
                    let index = if side == Side::Left { 0 } else { member.overlay.near.len() };
                    member.overlay.near.insert(index, Link::to(peer));
                    if cone.rules.is_larger(&peer, host) {
                        break;
                    }
                }
                member.overlay.far[side as usize] = neighbours.collect();
            }
        }
        for stretch in ideal.stretches.iter().filter(|_| cone.holds_data) {
            let (span, owner, supervisor) =
                (stretch.span, stretch.owner.id(), stretch.supervisor.id());
            self.of(supervisor).pieces.push(Piece { span, owner, is_confirmed: true });
            self.of(owner).held.put(KeyRange::of(items, span), Some(supervisor));
        }
    }

    /// Links the hosts by number, which has nothing to do with position, each edge in one random
    /// direction. Each host gets an equal range, likewise by number.
    fn link_at_random(&mut self, start: Start, hosts: &[Peer], items: &[Item], rng: &mut Rng) {
        let border = |at: usize| (END as u128 * at as u128 / hosts.len() as u128) as u64;
        for (at, &host) in hosts.iter().enumerate() {
            let span = Span { start: border(at), end: border(at + 1) };
            self.of(host.id()).held.put(KeyRange::of(items, span), None);
            if at > 0 {
                let other = hosts[match start {
                    Start::Line => at - 1,
                    Start::Star => 0,
                    Start::RandomTree | Start::Stable => rng.index(at),
                }];
                let (from, peer) = if rng.chance(0.5) { (host, other) } else { (other, host) };
                self.of(from.id()).overlay.near.push(Link::to(peer));
            }
        }
    }
}
