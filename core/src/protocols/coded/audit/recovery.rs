//! Decides when the system has recovered from a scramble, from its state and never from what reads
//! return. The checker then has to agree with every read that begins later.
//!
//! 1. The servers agree: each follows the coordinator, as it would in a run without garbage.
//! 2. Every operation that began before then, or counted a forged answer, has ended.
//! 3. A write completes with a tag above all that the servers held at that point.
//!
//! A message from before one of these points may arrive after it. If its receiver ignores it,
//! nothing changes. Otherwise the judgement goes back as far as the message can do harm.

use alloc::vec;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::World;
use crate::protocol::{Key, NodeId};
use crate::protocols::coded::Coded;
use crate::protocols::coded::gossip::{Link, is_after};
use crate::protocols::coded::message::{Content, Header, Message, Question};
use crate::protocols::coded::records::{Phase, Record, Tag};
use crate::protocols::coded::reset::{COORDINATOR, Epoch};
use crate::protocols::coded::server::Server;
use crate::quorum::NodeSet;

/// Plain CAS cannot go on if a tag is closer than this to the integer limit.
const ROOM_TO_COUNT: u64 = 1 << 34;

/// Where a system stands after its last scramble.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Health {
    /// Nodes or channels may hold garbage that no write can outrank.
    Corrupted,
    /// Plain CAS shows readers a tag at the integer limit, and has no reset to get rid of it.
    OutOfTags,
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
    /// The cycle in which a fault or a forged message last disturbed the servers.
    disturbed_cycle: u64,
    /// An answer that was sent by this time may be forged, or belong to a forged question.
    forged_answers_us: u64,
    /// Point 1.
    agreed_us: Option<u64>,
    /// An operation that began by this time may hold garbage.
    tainted_us: u64,
    /// Point 2.
    clean_us: Option<u64>,
    /// Point 3, by key. Empty until it is known what a write must outrank.
    registers: Vec<Register>,
}

#[derive(Clone)]
struct Register {
    /// The epoch and the tag that a write must outrank.
    highest_garbage: (u32, Tag),
    /// When one did, and in which cycle.
    healed: Option<(u64, u64)>,
}

impl Register {
    fn is_outranked_by(&self, epoch: u32, tag: Tag) -> bool {
        let (garbage_epoch, garbage_tag) = self.highest_garbage;
        is_after(epoch, garbage_epoch) || epoch == garbage_epoch && tag > garbage_tag
    }
}

impl Recovery {
    pub(super) fn after_scramble(now_us: u64) -> Self {
        Self {
            scrambled_us: now_us,
            cycles: Cycles { completed: 0, began_us: now_us, heard: NodeSet::default() },
            disturbed_cycle: 0,
            forged_answers_us: now_us,
            agreed_us: None,
            tainted_us: now_us,
            clean_us: None,
            registers: Vec::new(),
        }
    }

    pub(super) fn on_fault(&mut self) {
        self.disturbed_cycle = self.cycles.completed;
    }

    /// Takes the judgement back if a late message is about to do harm.
    pub(super) fn before_delivery(
        &mut self,
        world: &World<'_>,
        (from, to): (NodeId, NodeId),
        sent_us: u64,
        Message(content): &Message,
    ) {
        let (is_forged, now_us) = (sent_us <= self.scrambled_us, world.now_us());
        let may_be_garbage = is_before(sent_us, self.clean_us);
        match content {
            Content::Answer(header, _) if sent_us <= self.forged_answers_us => {
                // A true answer is sent after its operation has begun.
                let client = &world.clients()[to.index()];
                let is_early = client.operation.as_ref().is_some_and(|it| sent_us <= it.began_us);
                if is_early && client.awaits(header) {
                    self.taint_operations(now_us);
                }
            }
            Content::Question(header, question) if may_be_garbage => {
                if is_forged {
                    self.forged_answers_us = now_us;
                }
                self.before_question(world, to, header, question);
            }
            &Content::FinGossip(key, tag) if may_be_garbage => self.on_garbage_tag(key, 0, tag),
            Content::Gossip(gossip) if is_before(sent_us, self.agreed_us) => {
                let link = &world.servers()[to.index()].links[from.index()];
                if is_forged {
                    self.on_fault();
                }
                if link.must_skip_labels(gossip) {
                    self.lose_agreement(now_us);
                } else if link.is_new(gossip) {
                    self.registers.clear();
                }
            }
            _ => {}
        }
    }

    fn before_question(
        &mut self,
        world: &World<'_>,
        server: NodeId,
        header: &Header,
        question: &Question,
    ) {
        let (tag, phase) = match *question {
            Question::Store(Record { tag, phase, .. }) => (tag, phase),
            Question::Fetch(tag) => (tag, Phase::Fin),
            Question::ReaderQuery | Question::WriterQuery { .. } => return,
        };
        let serving = Epoch { number: header.epoch, is_frozen: false };
        if world.servers()[server.index()].epoch == serving
            && phase >= seen_by_writers(world.protocol())
        {
            self.on_garbage_tag(header.key, header.epoch, tag);
        }
    }

    fn on_garbage_tag(&mut self, key: Key, epoch: u32, tag: Tag) {
        let register = self.registers.get_mut(key as usize);
        if let Some(register) = register.filter(|register| register.is_outranked_by(epoch, tag)) {
            *register = Register { highest_garbage: (epoch, tag), healed: None };
        }
    }

    fn lose_agreement(&mut self, now_us: u64) {
        if self.agreed_us.take().is_some() {
            self.on_fault();
        }
        self.taint_operations(now_us);
    }

    fn taint_operations(&mut self, now_us: u64) {
        (self.tainted_us, self.clean_us) = (now_us, None);
        self.registers.clear();
    }

    /// Takes the judgement as far as the nodes' state allows.
    pub(super) fn after_delivery(
        &mut self,
        world: &World<'_>,
        (from, to): (NodeId, NodeId),
        sent_us: u64,
    ) {
        if from.is_server() && to.is_server() && from != to {
            self.cycles.count(world, from, to, sent_us);
        }
        let now_us = world.now_us();
        // Only a late message may undo the agreement. Anything else that does is a bug, and must
        // not be excused.
        if is_before(sent_us, self.agreed_us) && !servers_agree(world) {
            return self.lose_agreement(now_us);
        }
        if self.agreed_us.is_none() {
            (self.agreed_us, self.tainted_us) = (Some(now_us), now_us);
        }
        if self.clean_us.is_none() && !has_operation_from(world, self.tainted_us) {
            self.clean_us = Some(now_us);
        }
        // During a reset the tag to be kept may be garbage that no server holds yet.
        if self.clean_us.is_some() && self.registers.is_empty() && !is_changing_epoch(world) {
            self.registers = registers_of(world);
        }
    }

    pub(super) fn on_write(&mut self, now_us: u64, key: Key, epoch: u32, tag: Tag) {
        let register = self.registers.get_mut(key as usize);
        if let Some(register) = register.filter(|register| register.is_outranked_by(epoch, tag)) {
            register.healed.get_or_insert((now_us, self.cycles.completed + 1));
        }
    }

    /// Whether the register had recovered by `time_us`.
    pub(super) fn covers(&self, key: Key, time_us: u64) -> bool {
        let healed = self.registers.get(key as usize).and_then(|register| register.healed);
        healed.is_some_and(|(healed_us, _)| healed_us <= time_us)
    }

    /// For how many gossip cycles the servers have disagreed undisturbed; nothing if they agree.
    pub(super) fn cycles_of_disagreement(&self) -> Option<u64> {
        self.agreed_us.is_none().then(|| self.cycles.completed - self.disturbed_cycle)
    }

    pub(super) fn health(&self, coded: &Coded) -> Health {
        let is_at_limit = |it: &Register| it.highest_garbage.1.counter > u64::MAX - ROOM_TO_COUNT;
        if self.registers.is_empty() {
            return Health::Corrupted;
        }
        if !coded.size.is_self_stabilizing && self.registers.iter().any(is_at_limit) {
            return Health::OutOfTags;
        }
        let last = self.registers.iter().try_fold((0, 0), |last, it| Some(last.max(it.healed?)));
        last.map_or(Health::AwaitingWrite, |(healed_us, cycles)| Health::Recovered {
            after_us: healed_us - self.scrambled_us,
            cycles,
        })
    }
}

/// Whether a message was sent before a point, which may not have been reached yet.
fn is_before(sent_us: u64, point_us: Option<u64>) -> bool {
    point_us.is_none_or(|point_us| sent_us <= point_us)
}

/// The lowest phase whose tags a writer outranks.
fn seen_by_writers(coded: &Coded) -> Phase {
    if coded.size.is_self_stabilizing { Phase::Pre } else { Phase::Fin }
}

/// Crashed servers count too, here and below, as they may resume with their garbage.
fn registers_of(world: &World<'_>) -> Vec<Register> {
    let (coded, epoch) = (world.protocol(), world.servers()[0].epoch.number);
    let mut highest = vec![Tag::EMPTY; coded.keys as usize];
    for server in world.servers() {
        for (tag, records) in highest.iter_mut().zip(&server.registers) {
            *tag = records.highest(seen_by_writers(coded)).max(*tag);
        }
    }
    let register = |tag| Register { highest_garbage: (epoch, tag), healed: None };
    highest.into_iter().map(register).collect()
}

/// What holds at every moment of a run without garbage, in the middle of a reset too. Every server
/// is in step with the coordinator, or one step behind and not taken to have caught up. No end of
/// their links waits for a label that is yet to be used.
fn servers_agree(world: &World<'_>) -> bool {
    let coordinator = &world.servers()[COORDINATOR.index()];
    let Epoch { number, is_frozen } = coordinator.epoch;
    let step_before =
        Epoch { number: number.wrapping_sub((!is_frozen).into()), is_frozen: !is_frozen };
    let follows = |(server, down): (&Server, &Link)| {
        let up = &server.links[COORDINATOR.index()];
        let has_echoed = down.latest.as_ref().is_some_and(|echo| echo.epoch == coordinator.epoch);
        (server.epoch == coordinator.epoch || server.epoch == step_before && !has_echoed)
            && !is_after(up.accepted, down.sent)
            && !is_after(down.accepted, up.sent)
    };
    world.servers().iter().zip(&coordinator.links).skip(1).all(follows)
}

pub(super) fn is_changing_epoch(world: &World<'_>) -> bool {
    let serving = Epoch { is_frozen: false, ..world.servers()[0].epoch };
    world.servers().iter().any(|server| server.epoch != serving)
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
