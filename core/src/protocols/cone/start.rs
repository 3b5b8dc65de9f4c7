//! The states from which a run begins, and the one that a `scramble` fault leaves.

use alloc::vec::Vec;

use super::Cone;
use super::custody::Piece;
use super::host::Server;
use super::ideal::Ideal;
use super::line::{END, Peer, Side, Span, partition_of};
use super::member::Member;
use super::message::{Body, ListUpdate, Message};
use super::overlay::{Link, Overlay};
use super::shelf::{Content, Item, Parcel};
use crate::Rng;
use crate::protocol::{Havoc, InFlight, NodeId};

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
        let alone = |number| Server::host_of(peers.iter().map(|all| Member::alone(all[number])));
        let mut servers: Vec<_> = (0..peers[0].len()).map(alone).collect();
        for ((hosts, items), partition) in peers.iter().zip(self.first_items()).zip(0..) {
            let mut members = Members { servers: &mut servers, partition };
            match self.start {
                Start::Stable => members.stabilize(self, hosts, &items),
                start => members.tangle(start, hosts, &items, rng),
            }
        }
        servers
    }

    /// By partition, in order. Their keys follow the workload's, whose registers start empty.
    fn first_items(&self) -> Vec<Vec<Item>> {
        let mut items = alloc::vec![Vec::new(); self.partitions.into()];
        for key in self.workload_keys..self.workload_keys + self.items {
            let content = Content { value: 0, is_tombstone: false };
            items[usize::from(partition_of(key, self.partitions))].push(Item {
                key,
                version: 1,
                content,
            });
        }
        items.iter_mut().for_each(|items| items.sort_unstable_by_key(Item::place));
        items
    }
}

/// The members of one partition.
struct Members<'a> {
    servers: &'a mut [Server],
    partition: u8,
}

impl Members<'_> {
    fn of(&mut self, id: NodeId) -> &mut Member {
        &mut self.servers[id.index()].members_mut()[usize::from(self.partition)]
    }

    fn stabilize(&mut self, cone: &Cone, hosts: &[Peer], items: &[Item]) {
        let ideal = Ideal::new(hosts.to_vec(), cone.rules);
        let calm_ticks = cone.patience_ticks;
        for (at, host) in ideal.hosts.iter().enumerate() {
            let member = self.of(host.id());
            (member.calm_ticks, member.overlay.steady_ticks) = (calm_ticks, calm_ticks.into());
            for side in Side::BOTH {
                let mut neighbours = ideal.neighbours(at, side);
                for peer in neighbours.by_ref() {
                    let index = if side == Side::Left { 0 } else { member.overlay.near.len() };
                    member.overlay.near.insert(index, Link { peer, silent_ticks: 0, calm_ticks });
                    if cone.rules.is_larger(&peer, host) {
                        break;
                    }
                }
                member.overlay.far[side as usize] = neighbours.collect();
            }
        }
        for stretch in &ideal.stretches {
            let (span, owner, supervisor) =
                (stretch.span, stretch.owner.id(), stretch.supervisor.id());
            self.of(supervisor).pieces.push(Piece { span, owner, unclaimed_ticks: 0 });
            self.of(owner).shelf.put(Parcel::of(items, span), Some(supervisor));
        }
    }

    /// Links the hosts by number, which has nothing to do with position, each edge in one random
    /// direction. Each host gets an equal range, likewise by number.
    fn tangle(&mut self, start: Start, hosts: &[Peer], items: &[Item], rng: &mut Rng) {
        let border = |at: usize| (END as u128 * at as u128 / hosts.len() as u128) as u64;
        for (at, &host) in hosts.iter().enumerate() {
            let span = Span { start: border(at), end: border(at + 1) };
            self.of(host.id()).shelf.put(Parcel::of(items, span), None);
            if at > 0 {
                let other = hosts[match start {
                    Start::Line => at - 1,
                    Start::Star => 0,
                    Start::RandomTree | Start::Stable => rng.index(at),
                }];
                let (from, peer) = if rng.chance(0.5) { (host, other) } else { (other, host) };
                self.of(from.id()).overlay.near.push(Link { peer, silent_ticks: 0, calm_ticks: 0 });
            }
        }
    }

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
        let ticks = |rng: &mut Rng| rng.below(2 * u64::from(cone.patience_ticks)) as u16;
        for host in &hosts {
            let member = self.of(host.id());
            member.overlay = Overlay::alone(*host);
            member.calm_ticks = ticks(rng);
            member
                .overlay
                .called
                .extend(rng.chance(0.1).then(|| (live[rng.index(live.len())], ticks(rng))));
        }
        let distort = |mut peer: Peer, rng: &mut Rng| {
            if rng.chance(0.5) {
                peer.capacity = 2.0 * rng.unit() * hosts[rng.index(hosts.len())].capacity;
            }
            peer
        };
        for edge in 1..2 * hosts.len() {
            let at = edge % hosts.len();
            let mut ends = [at, rng.index(if edge == at { at } else { hosts.len() })];
            rng.shuffle(&mut ends);
            let (to, peer) = (hosts[ends[0]].id(), distort(hosts[ends[1]], rng));
            let sender = distort(hosts[rng.index(hosts.len())], rng);
            let overlay = &mut self.of(to).overlay;
            let body = match rng.below(4) {
                0 => {
                    overlay.near.push(Link {
                        peer,
                        silent_ticks: ticks(rng),
                        calm_ticks: ticks(rng),
                    });
                    continue;
                }
                1 => {
                    overlay.far[rng.index(2)].push(peer);
                    continue;
                }
                2 => Body::BuildTriangle(peer),
                _ => Body::ListUpdate(ListUpdate {
                    sender,
                    calm_ticks: ticks(rng),
                    corners: [sender; 2],
                    list: [peer].into(),
                }),
            };
            let message = Message { partition: self.partition, body };
            in_flight.push(InFlight { from: sender.id(), to, message });
        }
    }

    /// Deals all ranges to random hosts under random supervisors. Some empty ones vanish.
    fn scramble_ranges(&mut self, live: &[NodeId], rng: &mut Rng) {
        let shelves = live.iter().map(|&id| core::mem::take(&mut self.of(id).shelf.0));
        for holding in shelves.flatten().collect::<Vec<_>>() {
            let [holder, supervisor] = [(); 2].map(|()| live[rng.index(live.len())]);
            if !holding.parcel.items.is_empty() || rng.chance(0.9) {
                self.of(holder).shelf.put(holding.parcel, Some(supervisor));
            }
        }
    }
}

/// Ranges in transit and the clients' messages stay, since a fault may not destroy items.
pub(super) fn scramble(cone: &Cone, havoc: &mut Havoc<'_, Cone>) {
    havoc.in_flight.retain(|flight| {
        use Body::{BuildTriangle, Hello, ListUpdate, Probe};
        !matches!(flight.message.body, BuildTriangle(_) | Probe(_) | Hello(_) | ListUpdate(_))
    });
    for partition in 0..cone.partitions {
        let mut members = Members { servers: havoc.servers, partition };
        members.scramble_lists(cone, havoc.live_servers, havoc.in_flight, havoc.rng);
        members.scramble_ranges(havoc.live_servers, havoc.rng);
    }
}
