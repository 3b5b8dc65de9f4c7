//! Follows each shard's chain of configurations: which shards block or lack copies, what moves,
//! and whether progress is due.

mod line;
mod placement;
mod report;

use alloc::string::{String, ToString};
use alloc::sync::Arc;
use alloc::vec::Vec;

use serde_json::{Value, json};

use super::config::Config;
use super::group::Group;
use super::host::{Host, Server};
use super::replica::Replica;
use super::{Note, Picture, Store};
use crate::protocol::{self, Chart, Fault, Findings, Gauges, NodeId, encode_picture};
pub(super) use line::Line;
pub(super) use placement::count_seats;
use placement::{Ideal, share_ratios};

pub(super) type World<'a> = protocol::World<'a, Store>;

/// So many of a shard's latest configurations are remembered.
const MAX_LINKS: usize = 6;
/// An operation may wait for a look-up and for a few hand-overs, one of which is given up.
const BOUND_ROUND_TRIPS: u64 = 40;
/// Each member may be waited for as a driver, and asked in vain by a client.
const BOUND_ROUND_TRIPS_PER_MEMBER: u64 = 10;

const SHORT: Chart = Chart {
    title: "Shards short of copies",
    unit: "shards",
    help: "A shard is short while one of its members is down, and blocked once too few are left \
           for a quorum.",
};
const MOVED: Chart = Chart {
    title: "Data moved",
    unit: "values",
    help: "The values that hand-overs have sent so far, where a share counts as its part of a \
           value. The dashed line is what hosts lacked when the cones came to want them.",
};
const SHARES: Chart = Chart {
    title: "Each host's share",
    unit: "× fair",
    help: "A host's share of all copies over its share of all capacity. Every host lies between \
           the outer lines.",
};

#[derive(Clone, Default)]
pub(super) struct Chain {
    /// Each with the time of its decision, oldest first. Never empty once the run has begun.
    pub(super) links: Vec<(u64, Arc<Config>)>,
    /// The longest that a sealed member of the latest configuration has set out to wait.
    patience_us: u64,
}

impl Chain {
    pub(super) fn latest(&self) -> &Config {
        &self.links[self.links.len() - 1].1
    }

    pub(super) fn is_blocked(&self, world: &World<'_>) -> bool {
        self.is_short(world) && !self.latest().has_quorum(|member| world.is_up(member))
    }

    pub(super) fn is_short(&self, world: &World<'_>) -> bool {
        self.latest().members.iter().any(|&member| !world.is_up(member))
    }

    /// How many of its keys have a value, by the member that knows of most.
    pub(super) fn count_values(&self, world: &World<'_>, shard: u32) -> usize {
        let count = |member: &NodeId| {
            let pieces = replica(world, *member, shard)?.server.pieces();
            Some(pieces.iter().filter(|piece| piece.is_visible).count())
        };
        self.latest().members.iter().filter_map(count).max().unwrap_or(0)
    }
}

#[derive(Clone, Default)]
pub(crate) struct Auditor {
    /// By shard.
    pub(super) chains: Vec<Chain>,
    ideal: Ideal,
    moved_values: f64,
    reconfigurations: u64,
    /// Those of them that kept the members, because a hand-over was given up.
    setbacks: u64,
    redirects: u64,
    max_members: usize,
    /// At the last fault: the longest wait of a sealed member of a shard with a quorum.
    patience_us: u64,
    forked_shard: Option<u32>,
    unreadable_shard: Option<u32>,
}

pub(super) fn hosts<'a>(world: &World<'a>) -> impl Iterator<Item = (NodeId, &'a Host)> + use<'a> {
    (0..).map(NodeId::server).zip(world.servers().iter().filter_map(Server::host))
}

/// A host as a member of the latest configuration of a shard that it knows.
pub(super) fn replica<'a>(world: &World<'a>, host: NodeId, shard: u32) -> Option<&'a Replica> {
    world.servers()[host.index()].host()?.shards.get(shard)?.member()
}

pub(super) fn wanted_group<'a>(world: &World<'a>) -> &'a Arc<Group> {
    match world.directory() {
        Some(Server::Directory(directory)) => &directory.wanted,
        _ => &world.protocol().first_group,
    }
}

impl protocol::Auditor<Store> for Auditor {
    fn on_start(&mut self, world: &World<'_>) {
        self.chains = alloc::vec![Chain::default(); world.protocol().shards as usize];
        for (shard, member) in hosts(world).flat_map(|(_, host)| host.seats()) {
            self.chains[shard as usize].links = alloc::vec![(0, member.config.clone())];
        }
        self.max_members = world.protocol().first_group.size();
        self.ideal.update(world, &self.chains);
    }

    fn on_note(&mut self, world: &World<'_>, _: NodeId, note: Note) {
        match note {
            Note::Decided { shard, config } => self.on_decision(world.now_us(), shard, config),
            Note::Sealed { shard, patience_us } => {
                let chain = &mut self.chains[shard as usize];
                chain.patience_us = chain.patience_us.max(patience_us);
            }
            Note::Moved { values } => self.moved_values += values,
            Note::Unreadable { shard } => self.unreadable_shard = Some(shard),
            Note::Redirected => self.redirects += 1,
        }
    }

    fn on_fault(&mut self, world: &World<'_>, _: Fault) {
        let sealed = self.chains.iter().filter(|it| it.patience_us > 0 && !it.is_blocked(world));
        self.patience_us = sealed.map(|chain| chain.patience_us).max().unwrap_or(0);
    }

    /// Patience that grows while all is calm is not allowed for, so endless retries count as stuck.
    fn progress_bound_us(&self, world: &World<'_>) -> Option<u64> {
        let round_trips = BOUND_ROUND_TRIPS
            + BOUND_ROUND_TRIPS_PER_MEMBER * self.max_members as u64
            + world.max_retries(12, self.max_members, 1);
        let bound_us = round_trips * world.protocol().round_trip_us() + 4 * self.patience_us;
        self.chains.iter().any(|chain| !chain.is_blocked(world)).then_some(bound_us)
    }

    /// Nothing is promised on a shard without a quorum, so the wait there has yet to begin.
    fn restarted_us(&self, world: &World<'_>, client: NodeId) -> u64 {
        let operation = world.clients()[client.index()].operation;
        let is_blocked =
            operation.is_some_and(|it| self.chains[it.shard as usize].is_blocked(world));
        if is_blocked { world.now_us() } else { 0 }
    }

    fn sample(&mut self, world: &World<'_>, gauges: &mut Gauges) {
        self.ideal.update(world, &self.chains);
        let count = |fits: fn(&Chain, &World<'_>) -> bool| {
            self.chains.iter().filter(|chain| fits(chain, world)).count() as f64
        };
        gauges.measured(&SHORT, "short", count(Chain::is_short));
        gauges.measured(&SHORT, "blocked", count(Chain::is_blocked));
        gauges.measured(&MOVED, "sent", self.moved_values);
        if !world.protocol().follows_plan() {
            gauges.expected(&MOVED, "needed", self.ideal.needed_values);
            let [smallest, median, largest] = share_ratios(world, &self.chains);
            gauges.measured(&SHARES, "largest", largest);
            gauges.measured(&SHARES, "median", median);
            gauges.measured(&SHARES, "smallest", smallest);
        }
    }

    fn report(&self, world: &World<'_>, findings: &mut Findings) {
        self.tell(world, findings);
    }

    fn picture(&self, world: &World<'_>) -> Vec<u8> {
        encode_picture(&Picture::of(world, &self.chains, None))
    }

    fn picture_of_part(&self, world: &World<'_>, shard: u32) -> Vec<u8> {
        encode_picture(&Picture::of(world, &self.chains, Some(shard)))
    }

    fn dump(&self, world: &World<'_>) -> Option<String> {
        let seats = count_seats(world, &self.chains);
        let shards = self.chains.iter().zip(0..).map(|(chain, id): (_, u32)| {
            let config = chain.latest();
            json!({
                "id": id,
                "members": config.members.iter().map(|it| it.number()).collect::<Value>(),
                "configuration": config.id.number,
                "group": config.group.table,
                "values": chain.count_values(world, id),
                "blocked": chain.is_blocked(world),
            })
        });
        let hosts = hosts(world).filter(|(id, _)| world.is_up(*id)).map(|(id, host)| {
            let me = host.overlay.me();
            json!({
                "id": id.number(),
                "position": me.place(),
                "capacity": me.capacity,
                "shards": seats[id.index()],
            })
        });
        let (shards, hosts) = (shards.collect::<Value>(), hosts.collect::<Value>());
        Some(json!({ "shards": shards, "hosts": hosts }).to_string())
    }
}

impl Auditor {
    fn on_decision(&mut self, now_us: u64, shard: u32, config: Arc<Config>) {
        let chain = &mut self.chains[shard as usize];
        if config.id.number <= chain.latest().id.number {
            let differs = |it: &Config| it.id.number == config.id.number && it.id != config.id;
            if chain.links.iter().any(|link| differs(&link.1)) {
                self.forked_shard = Some(shard);
            }
            return;
        }
        self.reconfigurations += 1;
        self.setbacks += u64::from(config.setbacks > 0);
        self.max_members = self.max_members.max(config.members.len());
        if chain.links.len() == MAX_LINKS {
            chain.links.remove(0);
        }
        chain.links.push((now_us, config));
        chain.patience_us = 0;
    }
}
