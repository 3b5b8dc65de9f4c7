//! How long messages take, and which never arrive.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use super::Direction;
use super::bandwidth::Link;
use super::priorities::Priorities;
use super::setup::{Delay, NetworkSetup, Service, Setup, Stream, cycled};
use crate::Rng;
use crate::protocol::{Links, NodeId, PerNode, Role};

/// A node's place in the network.
#[derive(Clone)]
pub(super) struct Host {
    /// Only nodes of one group reach each other.
    pub(super) group: u32,
    pub(super) site: usize,
    pub(super) slowdown: f64,
    pub(super) rtt_us: u64,
    /// When the server will have worked off its queue.
    pub(super) busy_until_us: u64,
    /// When everything that the node has sent will have arrived.
    pub(super) drained_us: u64,
}

/// What becomes of one message.
pub(super) struct Route {
    pub(super) arrival_us: u64,
    pub(super) is_lost: bool,
    pub(super) duplicate_arrival_us: Option<u64>,
    /// How often a reliable link sends it again before the run ends.
    pub(super) repeats: u64,
}

#[derive(Clone)]
pub(super) struct Network {
    setup: NetworkSetup,
    service: Option<Service>,
    pub(super) links: Links,
    pub(super) hosts: PerNode<Host>,
    pub(super) is_partitioned: bool,
    pub(super) one_way: Vec<Direction>,
    /// The sides of the partition in force, for the nodes that it lists.
    listed_groups: BTreeMap<NodeId, u32>,
    /// In an open loop, the clients beyond this many share the places of the declared ones.
    declared_clients: Option<u32>,
    /// The largest slowdown in force.
    pub(super) worst_slowdown: f64,
    /// When every message sent so far will have arrived and been handled.
    pub(super) drained_us: u64,
    end_us: u64,
    retransmit_us: u64,
    /// The latest arrival on each FIFO link. Never iterated in a way that shows its order.
    link_clocks: hashbrown::HashMap<u64, u64, rustc_hash::FxBuildHasher>,
    /// By sender, if channels are bounded: the receiver and the arrival of each recent message.
    under_way: PerNode<Vec<(NodeId, u64)>>,
    /// By node, if bandwidth is limited.
    node_links: PerNode<Link>,
    priorities: Option<Priorities>,
    rng: Rng,
    drift_rng: Rng,
}

impl Network {
    pub(super) fn new(setup: &Setup, links: Links) -> Self {
        Self {
            setup: setup.network.clone(),
            service: setup.service.clone(),
            links,
            hosts: PerNode::default(),
            is_partitioned: false,
            one_way: Vec::new(),
            listed_groups: BTreeMap::new(),
            declared_clients: setup.workload.every_us.map(|_| setup.workload.clients),
            worst_slowdown: 1.0,
            drained_us: 0,
            end_us: setup.duration_us,
            retransmit_us: setup.network.round_trip_us(),
            link_clocks: Default::default(),
            under_way: PerNode::default(),
            node_links: PerNode::default(),
            priorities: setup.network.priorities.map(|changes| Priorities::new(setup, changes)),
            rng: setup.rng(Stream::Network, 0),
            drift_rng: setup.rng(Stream::Drift, 0),
        }
    }

    pub(super) fn add_host(&mut self, id: NodeId) {
        let (site, rtt_us) = match &self.setup.delay {
            Delay::Matrix { client_sites, .. } if id.is_client() => {
                (cycled(client_sites, id.index()), 0)
            }
            Delay::Matrix { server_sites, .. } => (cycled(server_sites, id.index()), 0),
            Delay::PerServer { rtts_us } => (0, cycled(rtts_us, id.index())),
            &Delay::Drift { low_rtt_us, high_rtt_us, .. } if id.is_server() => {
                (0, between(&mut self.drift_rng, low_rtt_us, high_rtt_us))
            }
            Delay::Drift { low_rtt_us, high_rtt_us, .. } => (0, low_rtt_us.midpoint(*high_rtt_us)),
            Delay::Uniform { .. } | Delay::HeavyTail { .. } => (0, 0),
        };
        let (site, slowdown) = match self.declared_client_of(id) {
            Some(declared) => (self.hosts[declared].site, self.hosts[declared].slowdown),
            None => (site, 1.0),
        };
        let group = self.group_of(id);
        let host = Host { group, site, slowdown, rtt_us, busy_until_us: 0, drained_us: 0 };
        self.hosts.add(id.role(), |_| host);
        if let Some(bandwidth) = &self.setup.bandwidth {
            self.node_links.add(id.role(), |id| bandwidth.link_of(id));
        }
        if self.setup.channel_capacity > 0 {
            self.under_way.add(id.role(), |_| Vec::new());
        }
    }

    /// The declared client whose place a client shares that an open loop has added.
    fn declared_client_of(&self, id: NodeId) -> Option<NodeId> {
        let declared =
            self.declared_clients.filter(|&count| id.is_client() && id.number() >= count);
        id.number().checked_rem(declared?).map(NodeId::client)
    }

    fn group_of(&self, id: NodeId) -> u32 {
        let listed = |id| self.listed_groups.get(&id).copied();
        listed(id).or_else(|| listed(self.declared_client_of(id)?)).unwrap_or(0)
    }

    /// Redraws every server's round trip, and says how soon to do that again.
    pub(super) fn drift(&mut self) -> Option<u64> {
        let Delay::Drift { every_us, low_rtt_us, high_rtt_us } = self.setup.delay else {
            return None;
        };
        for host in self.hosts.of_mut(Role::Server) {
            host.rtt_us = between(&mut self.drift_rng, low_rtt_us, high_rtt_us);
        }
        Some(every_us)
    }

    pub(super) fn cut_one_way(&mut self, direction: &Direction) {
        self.one_way.push(direction.clone());
        self.is_partitioned = true;
    }

    /// No groups heal the network, in every direction.
    pub(super) fn partition(&mut self, groups: &[Vec<NodeId>]) {
        if groups.is_empty() {
            self.one_way.clear();
        }
        self.listed_groups.clear();
        for (group, members) in (0..).zip(groups) {
            self.listed_groups.extend(members.iter().map(|&id| (id, group)));
        }
        self.is_partitioned =
            !self.one_way.is_empty() || self.listed_groups.values().any(|&group| group > 0);
        for id in self.hosts.ids() {
            self.hosts[id].group = self.group_of(id);
        }
    }

    pub(super) fn slow(&mut self, nodes: &[NodeId], factor: f64) {
        self.for_hosts(nodes, |host| host.slowdown = factor);
        self.worst_slowdown =
            self.hosts.ids().map(|id| self.hosts[id].slowdown).fold(1.0, f64::max);
    }

    pub(super) fn relocate(&mut self, nodes: &[NodeId], site: &str) {
        if let Delay::Matrix { matrix, .. } = &self.setup.delay
            && let Some(site) = matrix.site(site)
        {
            self.for_hosts(nodes, |host| host.site = site);
        }
    }

    /// Also changes the clients that share their places. A fault may name a node that has yet
    /// to join.
    fn for_hosts(&mut self, nodes: &[NodeId], change: impl Fn(&mut Host)) {
        let clients = self.hosts.of(Role::Client).len() as u32;
        for &id in nodes {
            let declared =
                self.declared_clients.filter(|&count| id.is_client() && id.number() < count);
            let added = declared.into_iter().flat_map(|count| {
                (id.number() + count..clients).step_by(count as usize).map(NodeId::client)
            });
            for id in added.chain([id]) {
                if self.hosts.get(id).is_some() {
                    change(&mut self.hosts[id]);
                }
            }
        }
    }

    #[inline]
    pub(super) fn connects(&self, from: NodeId, to: NodeId) -> bool {
        !self.is_partitioned || self.connects_despite_partition(from, to)
    }

    #[inline(never)]
    fn connects_despite_partition(&self, from: NodeId, to: NodeId) -> bool {
        let declared = |id| self.declared_client_of(id).unwrap_or(id);
        self.hosts[from].group == self.hosts[to].group
            && !self.one_way.iter().any(|cut| cut.includes(declared(from), declared(to)))
    }

    /// Decides the fate of a message sent now.
    #[inline]
    pub(super) fn route(&mut self, from: NodeId, to: NodeId, now_us: u64, bytes: u32) -> Route {
        if from == to {
            return Route {
                arrival_us: now_us + 1,
                is_lost: false,
                duplicate_arrival_us: None,
                repeats: 0,
            };
        }
        let left_us = self.send(from, now_us, bytes.into());
        let mut route = Route {
            arrival_us: left_us + self.delay_us(from, to, now_us),
            is_lost: self.rng.chance(self.setup.loss),
            duplicate_arrival_us: None,
            repeats: 0,
        };
        if self.links != Links::Lossy {
            self.make_reliable(from, to, now_us, &mut route);
            // The repeats take their turns on the link before later messages.
            self.send(from, now_us, route.repeats as f64 * f64::from(bytes));
        } else if self.rng.chance(self.setup.duplicate) {
            route.duplicate_arrival_us = Some(left_us + self.delay_us(from, to, now_us));
        }
        if self.setup.channel_capacity > 0 && self.links == Links::Lossy {
            self.bound_channel(from, to, now_us, &mut route);
        }
        let drained_us = &mut self.hosts[from].drained_us;
        *drained_us =
            route.arrival_us.max(route.duplicate_arrival_us.unwrap_or(0)).max(*drained_us);
        self.drained_us = self.drained_us.max(*drained_us);
        route
    }

    #[inline]
    pub(super) fn has_bandwidth(&self) -> bool {
        self.setup.bandwidth.is_some()
    }

    /// When bytes that are sent now have left the node.
    #[inline]
    fn send(&mut self, from: NodeId, now_us: u64, bytes: f64) -> u64 {
        if self.has_bandwidth() { self.node_links[from].send(now_us, bytes) } else { now_us }
    }

    /// When a message that reaches the receiver's link now has come through it.
    pub(super) fn receive(&mut self, from: NodeId, to: NodeId, now_us: u64, bytes: u32) -> u64 {
        let sender = self.node_links[from];
        let done_us = self.node_links[to].receive(now_us, bytes.into(), sender);
        self.hosts[from].drained_us = self.hosts[from].drained_us.max(done_us);
        self.drained_us = self.drained_us.max(done_us);
        done_us
    }

    /// Loses the message, or its duplicate, if the channel has no room for it.
    #[inline(never)]
    fn bound_channel(&mut self, from: NodeId, to: NodeId, now_us: u64, route: &mut Route) {
        let sent = &mut self.under_way[from];
        sent.retain(|&(_, arrival_us)| arrival_us > now_us);
        let mut enters = |arrival_us: u64| {
            let occupants = sent.iter().filter(|(receiver, _)| *receiver == to).count();
            let has_room = occupants < self.setup.channel_capacity as usize;
            sent.extend(has_room.then_some((to, arrival_us)));
            has_room
        };
        route.is_lost = route.is_lost || !enters(route.arrival_us);
        route.duplicate_arrival_us.take_if(|arrival_us| !enters(*arrival_us));
    }

    /// For when every message has been taken off the network.
    pub(super) fn empty_channels(&mut self) {
        self.under_way.ids().for_each(|sender| self.under_way[sender].clear());
    }

    /// The link layer: each loss costs the wait for a retransmission, and FIFO links keep order.
    fn make_reliable(&mut self, from: NodeId, to: NodeId, now_us: u64, route: &mut Route) {
        if core::mem::take(&mut route.is_lost) {
            // Losses until the first success are geometric; without any success, this is for ever.
            let further_losses = self.rng.exponential(1.0 / libm::log(1.0 / self.setup.loss));
            let wait_us = (1.0 + libm::floor(further_losses)) * self.retransmit_us as f64;
            let wait_us = wait_us.min(1e14) as u64;
            route.arrival_us += wait_us;
            route.repeats = wait_us.min(self.end_us.saturating_sub(now_us)) / self.retransmit_us;
        }
        if self.links == Links::Fifo {
            let clock_us = self.link_clocks.entry(from.bits() << 32 | to.bits()).or_insert(0);
            *clock_us = route.arrival_us.max(*clock_us);
            route.arrival_us = *clock_us;
        }
    }

    /// Forgets the FIFO links that have nothing under way.
    pub(super) fn forget_idle_links(&mut self, now_us: u64) {
        self.link_clocks.retain(|_, clock_us| *clock_us > now_us);
    }

    /// At least a microsecond, so that time passes whatever the nodes do.
    #[inline]
    fn delay_us(&mut self, from: NodeId, to: NodeId, now_us: u64) -> u64 {
        let mut delay_us = match self.setup.delay {
            Delay::Uniform { low_us, high_us } => between(&mut self.rng, low_us, high_us),
            _ => self.shaped_delay_us(from, to),
        };
        if self.setup.jitter > 0.0 {
            delay_us = (delay_us as f64 * (1.0 + self.setup.jitter * (2.0 * self.rng.unit() - 1.0)))
                as u64;
        }
        if self.worst_slowdown > 1.0 {
            delay_us =
                (delay_us as f64 * self.hosts[from].slowdown.max(self.hosts[to].slowdown)) as u64;
        }
        if let Some(priorities) = &self.priorities {
            delay_us *= priorities.slowdown(from, to, now_us);
        }
        if let Some(stragglers) = self.setup.stragglers
            && self.rng.chance(stragglers.chance)
        {
            delay_us += self.rng.below(stragglers.up_to_us);
        }
        delay_us.max(1)
    }

    fn shaped_delay_us(&mut self, from: NodeId, to: NodeId) -> u64 {
        let (sender, receiver) = (&self.hosts[from], &self.hosts[to]);
        match (&self.setup.delay, from.is_client(), to.is_client()) {
            (Delay::HeavyTail { min_us, max_us, shape }, ..) => {
                let factor = libm::exp(self.rng.exponential(1.0 / shape));
                ((*min_us as f64 * factor) as u64).min(*max_us)
            }
            (Delay::Matrix { matrix, .. }, ..) => matrix.rtt_us(sender.site, receiver.site) / 2,
            (_, true, false) => receiver.rtt_us / 2,
            (_, false, true) => sender.rtt_us / 2,
            _ => (sender.rtt_us + receiver.rtt_us) / 4,
        }
    }

    /// How long a server takes over one message. The directory takes as long as server 0.
    #[inline]
    pub(super) fn service_us(&self, id: NodeId) -> u64 {
        match &self.service {
            Some(service) if !id.is_client() => {
                (cycled(&service.times_us, id.index()) as f64 * self.hosts[id].slowdown) as u64
            }
            _ => 0,
        }
    }

    pub(super) fn queue_length(&self, id: NodeId, now_us: u64) -> u64 {
        self.hosts[id].busy_until_us.saturating_sub(now_us).div_ceil(self.service_us(id).max(1))
    }

    /// Joins a server's queue and says when the work is done, unless the queue is full.
    /// Reliable links cannot drop a message, so their queues have no limit.
    pub(super) fn enqueue(&mut self, id: NodeId, now_us: u64) -> Option<u64> {
        let limit = self.service.as_ref()?.queue_limit;
        if self.links == Links::Lossy && self.queue_length(id, now_us) >= limit.into() {
            return None;
        }
        let done_us = self.hosts[id].busy_until_us.max(now_us).saturating_add(self.service_us(id));
        self.hosts[id].busy_until_us = done_us;
        self.drained_us = self.drained_us.max(done_us);
        Some(done_us)
    }
}

#[inline]
fn between(rng: &mut Rng, low: u64, high: u64) -> u64 {
    low + rng.below(high - low + 1)
}
