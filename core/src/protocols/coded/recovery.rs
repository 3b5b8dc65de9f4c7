//! Decides when the system has recovered from a scramble, from its state and never from what reads
//! return. The checker then has to agree with every read that begins later.
//!
//! 1. The servers agree: all are thawed in one epoch, and the coordinator's links work.
//! 2. Every operation that began before then, or heard a message from before then, has ended.
//! 3. A write completes with a tag above all that the servers held at that point.
//!
//! A message that arrives late from before one of these points takes the judgement back to it.

use alloc::vec;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::gossip::{Link, is_after};
use super::records::{Phase, Tag};
use super::server::Server;
use super::{Coded, reset};
use crate::protocol::{Key, NodeId};
use crate::quorum::NodeSet;

type World<'a> = crate::protocol::World<'a, Coded>;

/// Plain CAS cannot go on if a tag is closer than this to the integer limit.
const ROOM_TO_COUNT: u64 = 1 << 34;

/// Where a system stands after its last scramble.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Health {
    /// Nodes or channels may hold garbage that no write can outrank.
    Corrupted,
    /// One complete write to each register is missing.
    AwaitingWrite,
    Recovered {
        after_us: u64,
        cycles: u64,
    },
}

#[derive(Clone)]
pub(super) struct Recovery {
    scrambled_us: u64,
    cycles: Cycles,
    /// Point 1.
    agreed_us: Option<u64>,
    /// An operation that began by this time may hold garbage.
    tainted_us: u64,
    /// Point 2.
    clean_us: Option<u64>,
    floor: Option<Floor>,
    /// Point 3, by key: the time, and the cycles until then.
    recovered: Vec<Option<(u64, u64)>>,
}

/// What a write must outrank.
#[derive(Clone)]
struct Floor {
    epoch: u32,
    /// By key.
    tags: Vec<Tag>,
}

impl Recovery {
    pub(super) fn after_scramble(world: &World<'_>) -> Self {
        Self {
            scrambled_us: world.now_us(),
            cycles: Cycles { completed: 0, began_us: world.now_us(), heard: NodeSet::default() },
            agreed_us: None,
            tainted_us: 0,
            clean_us: None,
            floor: None,
            recovered: vec![None; world.protocol().keys as usize],
        }
    }

    pub(super) fn on_delivery(
        &mut self,
        world: &World<'_>,
        from: NodeId,
        to: NodeId,
        sent_us: u64,
    ) {
        if from.is_server() && to.is_server() {
            self.cycles.count(world, from, to, sent_us);
        }
        let now_us = world.now_us();
        let predates = |point_us: Option<u64>| point_us.is_none_or(|point_us| sent_us <= point_us);
        if predates(self.agreed_us) {
            self.agreed_us = servers_agree(world).then(|| self.agreed_us.unwrap_or(now_us));
            (self.tainted_us, self.clean_us) = (now_us, None);
        }
        if predates(self.clean_us) && self.floor.take().is_some() {
            self.recovered.fill(None);
        }
        if self.agreed_us.is_some()
            && self.clean_us.is_none()
            && !has_operation_from(world, self.tainted_us)
        {
            self.clean_us = Some(now_us);
        }
        if self.clean_us.is_some() && self.floor.is_none() && servers_agree(world) {
            self.floor = Some(Floor::of(world));
        }
    }

    pub(super) fn on_write(&mut self, now_us: u64, key: Key, epoch: u32, tag: Tag) {
        let Some(floor) = &self.floor else { return };
        if is_after(epoch, floor.epoch) || epoch == floor.epoch && tag > floor.tags[key as usize] {
            self.recovered[key as usize].get_or_insert((now_us, self.cycles.completed + 1));
        }
    }

    /// Whether the register had recovered before `time_us`.
    pub(super) fn covers(&self, key: Key, time_us: u64) -> bool {
        self.recovered[key as usize].is_some_and(|(recovered_us, _)| recovered_us <= time_us)
    }

    /// The gossip cycles since the scramble.
    pub(super) fn cycles(&self) -> u64 {
        self.cycles.completed
    }

    pub(super) fn health(&self) -> Health {
        let last = self.recovered.iter().try_fold((0, 0), |last, key| Some(last.max((*key)?)));
        match last {
            Some((at_us, cycles)) => {
                Health::Recovered { after_us: at_us - self.scrambled_us, cycles }
            }
            None if self.floor.is_some() => Health::AwaitingWrite,
            None => Health::Corrupted,
        }
    }
}

impl Floor {
    fn of(world: &World<'_>) -> Self {
        let coded = world.protocol();
        // The writers of plain CAS see only what readers see.
        let least = if coded.size.is_self_stabilizing { Phase::Pre } else { Phase::Fin };
        let highest = |key: usize| {
            world
                .servers()
                .iter()
                .map(|server| server.registers[key].highest(least))
                .fold(Tag::EMPTY, Tag::max)
        };
        Self {
            epoch: world.servers()[0].epoch.number,
            tags: (0..coded.keys as usize).map(highest).collect(),
        }
    }
}

/// Crashed servers count too, as they may resume with their garbage.
fn servers_agree(world: &World<'_>) -> bool {
    let servers = world.servers();
    if !world.protocol().size.is_self_stabilizing {
        let mut registers = servers.iter().flat_map(|server| &server.registers);
        return registers
            .all(|records| records.highest(Phase::Fin).counter < u64::MAX - ROOM_TO_COUNT);
    }
    let coordinator = &servers[reset::COORDINATOR.index()];
    let follows = |(server, down): (&Server, &Link)| {
        let up = &server.links[reset::COORDINATOR.index()];
        server.epoch == coordinator.epoch
            && !is_after(up.accepted, down.sent)
            && !is_after(down.accepted, up.sent)
    };
    !coordinator.epoch.is_frozen && servers.iter().zip(&coordinator.links).skip(1).all(follows)
}

fn has_operation_from(world: &World<'_>, time_us: u64) -> bool {
    (0..).zip(world.clients()).any(|(number, client)| {
        client.operation.as_ref().is_some_and(|operation| operation.began_us <= time_us)
            && world.is_up(NodeId::client(number))
    })
}

/// A gossip cycle lasts until every live server has heard from every other one, in a message sent
/// during that cycle.
#[derive(Clone)]
struct Cycles {
    completed: u64,
    began_us: u64,
    /// Ordered pairs of servers.
    heard: NodeSet,
}

impl Cycles {
    fn count(&mut self, world: &World<'_>, from: NodeId, to: NodeId, sent_us: u64) {
        let servers = world.servers().len();
        if sent_us > self.began_us
            && world.is_up(from)
            && self.heard.insert(from.index() * servers + to.index())
        {
            let live = world.live_servers().count();
            if self.heard.len() >= live * (live - 1) {
                (self.completed, self.began_us) = (self.completed + 1, world.now_us());
                self.heard.clear();
            }
        }
    }
}
