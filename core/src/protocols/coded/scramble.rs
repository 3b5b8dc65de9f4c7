//! The transient fault: arbitrary values in every variable and every channel.
//!
//! Uniformly random garbage is harmless, as it never matches anything. So most of it is drawn near
//! the true values, or near the limits. Types keep their shape: a list by server or by key keeps
//! its length, and an operation stays within the steps of a read or of a write.

use alloc::sync::Arc;
use alloc::vec::Vec;

use super::client::{Client, Operation, Step};
use super::gossip::{Gossip, Link, News};
use super::message::{Answer, Content, Header, Message, Question};
use super::records::{Phase, Record, Records, Share, Tag};
use super::reset::Epoch;
use super::server::Server;
use super::{Coded, payload};
use crate::Rng;
use crate::protocol::retransmit::Round;
use crate::protocol::{InFlight, NodeId, Request, ScrambleTarget, Traffic};
use crate::quorum::NodeSet;

/// The most forged packets in each direction between two nodes.
const CHANNEL_CAPACITY: u64 = 3;

/// The channels of further clients only have their packets garbled, to bound a scramble's size.
const MAX_FLOODED_CLIENTS: usize = 64;

pub(super) fn everything(coded: &Coded, target: &mut ScrambleTarget<'_, Coded>) {
    let first = &target.servers[0];
    let mut garbage = Garbage {
        coded,
        counter: first.registers[0].highest(Phase::Pre).counter,
        epoch: first.epoch.number,
        label: first.links.last().map_or(0, |link| link.sent),
        clients: target.clients.len() as u64,
        upsets_epochs: coded.size.is_self_stabilizing && target.rng.chance(0.5),
        rng: target.rng,
    };
    target.servers.iter_mut().for_each(|server| garbage.fill_server(server));
    target.clients.iter_mut().for_each(|client| garbage.fill_client(client));

    let clients = (0..target.clients.len().min(MAX_FLOODED_CLIENTS) as u32).map(NodeId::client);
    let mut channels: Vec<(NodeId, NodeId)> = Vec::new();
    for server in coded.server_ids() {
        channels.extend(coded.server_ids().map(|peer| (server, peer)));
        channels.extend(clients.clone().flat_map(|client| [(server, client), (client, server)]));
    }
    target.in_flight.retain(|_| garbage.rng.chance(0.75));
    for InFlight { from, to, message } in target.in_flight.iter_mut() {
        if garbage.rng.chance(0.5) {
            *message = garbage.message(*from, *to, target.clients);
        }
    }
    for (from, to) in channels {
        for _ in 0..garbage.rng.below(CHANNEL_CAPACITY + 1) {
            target.in_flight.push(InFlight {
                from,
                to,
                message: garbage.message(from, to, target.clients),
            });
        }
    }
}

/// Draws values around the true ones that it holds.
struct Garbage<'a> {
    coded: &'a Coded,
    rng: &'a mut Rng,
    counter: u64,
    epoch: u32,
    label: u32,
    clients: u64,
    /// Differing epochs make servers wipe their records, so some scrambles leave the records
    /// for gossip and pruning to deal with.
    upsets_epochs: bool,
}

impl Garbage<'_> {
    fn fill_server(&mut self, server: &mut Server) {
        let size = &self.coded.size;
        for records in &mut server.registers {
            let count = self.rng.index(size.record_bound() + 1);
            *records = Records::of(&mut (0..count).map(|_| self.record()));
        }
        server.incarnations = (0..self.clients).map(|_| self.incarnation()).collect();
        if size.is_self_stabilizing {
            server.has_run_out_of_incarnations = self.coded.scrambles_to_limit && self.flag();
            server.epoch = self.epoch();
            server.kept = self.kept();
            for link in &mut server.links {
                let latest = self.flag().then(|| self.news());
                *link =
                    Link { sent: self.near(self.label), accepted: self.near(self.label), latest };
            }
        }
    }

    /// What the caller asked for stays, as it is no variable of the protocol. An idle client may
    /// find itself in the middle of an operation that nobody asked for.
    fn fill_client(&mut self, client: &mut Client) {
        let asked = client.operation.as_ref().map(|operation| operation.request);
        let request = asked.or_else(|| {
            let write = self.flag().then_some(payload::GARBLED);
            self.flag().then(|| Request { key: self.key(), write })
        });
        *client = Client {
            skipped_counter: 0,
            operation: request.map(|request| self.operation(request)),
            round: Round {
                number: self.near(client.round.number),
                asked: self.servers(),
                answered: self.servers(),
            },
            waited_ticks: self.rng.bits() as u8,
            incarnation: self.flag().then(|| self.incarnation()),
        };
    }

    fn operation(&mut self, request: Request) -> Operation {
        let step = match request.write {
            _ if self.rng.chance(0.3) => Step::Query { incarnation: self.incarnation() },
            Some(_) => Step::Store(self.phase()),
            None => Step::Fetch,
        };
        let servers = self.coded.size.servers as usize;
        Operation {
            request,
            began_us: 0,
            step,
            tag: self.tag(),
            epoch: self.epoch().number,
            shares: (0..servers).map(|_| self.share()).collect(),
        }
    }

    fn servers(&mut self) -> NodeSet {
        // Among many servers, coin flips alone would never give none or all.
        let chance = [0.0, 0.5, 0.5, 1.0][self.rng.index(4)];
        (0..self.coded.size.servers as usize).filter(|_| self.rng.chance(chance)).collect()
    }

    fn message(&mut self, from: NodeId, to: NodeId, clients: &[Client]) -> Message {
        let Some(client) = [from, to].into_iter().find(|id| id.is_client()) else {
            return Message(if self.coded.size.is_self_stabilizing {
                let (label, echo) = (self.near(self.label), self.near(self.label));
                Content::Gossip(Gossip { label, echo, news: self.news() })
            } else {
                Content::FinGossip(self.key(), self.tag())
            });
        };
        let header = Header {
            round: self.near(clients[client.index()].round.number),
            key: self.key(),
            epoch: self.epoch().number,
            traffic: if self.flag() { Traffic::Read } else { Traffic::Write },
        };
        Message(if from == client {
            Content::Question(header, self.question())
        } else {
            Content::Answer(header, self.answer())
        })
    }

    fn question(&mut self) -> Question {
        match self.rng.below(4) {
            0 => Question::ReaderQuery,
            1 => Question::WriterQuery { incarnation: self.flag().then(|| self.incarnation()) },
            2 => Question::Store(self.record()),
            _ => Question::Fetch(self.tag()),
        }
    }

    fn answer(&mut self) -> Answer {
        match self.rng.below(4) {
            0 => Answer::Highest { tag: self.tag(), incarnation: self.incarnation() },
            1 => Answer::Stored(self.tag(), self.phase()),
            2 => Answer::Share(self.tag(), self.share()),
            _ => Answer::OtherEpoch,
        }
    }

    fn news(&mut self) -> Arc<News> {
        Arc::new(News {
            epoch: self.epoch(),
            needs_reset: self.coded.scrambles_to_limit && self.flag(),
            highest: (0..self.coded.keys).map(|_| [self.tag(), self.tag(), self.tag()]).collect(),
            kept: self.kept(),
        })
    }

    fn kept(&mut self) -> Vec<Tag> {
        (0..self.coded.keys).map(|_| self.tag()).collect()
    }

    fn record(&mut self) -> Record {
        Record { tag: self.tag(), phase: self.phase(), share: self.share() }
    }

    fn tag(&mut self) -> Tag {
        let offset = self.rng.below(8);
        let counter = match self.rng.below(if self.coded.scrambles_to_limit { 8 } else { 4 }) {
            0 => 1 + offset,
            1..=3 => self.counter.saturating_add(offset).saturating_sub(3),
            4 => self.rng.below(self.coded.max_tag),
            5 => self.coded.max_tag.saturating_sub(offset),
            6 => self.rng.bits(),
            _ => u64::MAX - offset,
        };
        // Half of the writers are invented.
        Tag {
            counter,
            writer: self.rng.below(2 * self.clients) as u32,
            incarnation: self.incarnation(),
        }
    }

    fn incarnation(&mut self) -> u32 {
        let offset = self.rng.below(3) as u32;
        if self.coded.scrambles_to_limit && self.rng.chance(0.1) {
            u32::MAX - offset
        } else {
            offset
        }
    }

    fn share(&mut self) -> Share {
        let size_bytes = self.coded.code.share_bytes(self.coded.size.value_bytes as usize);
        self.rng.chance(0.7).then(|| payload::noise(self.rng, size_bytes).into())
    }

    fn epoch(&mut self) -> Epoch {
        if self.upsets_epochs {
            Epoch { number: self.near(self.epoch), is_frozen: self.flag() }
        } else {
            Epoch { number: self.epoch, is_frozen: false }
        }
    }

    fn phase(&mut self) -> Phase {
        Phase::ALL[self.rng.index(self.coded.last_phase() as usize + 1)]
    }

    fn key(&mut self) -> u32 {
        self.rng.below(self.coded.keys.into()) as u32
    }

    /// Mostly within two of `truth`, and sometimes anything.
    fn near(&mut self, truth: u32) -> u32 {
        let offset = if self.rng.chance(0.2) { self.rng.bits() } else { self.rng.below(5) };
        truth.wrapping_add(offset as u32).wrapping_sub(2)
    }

    fn flag(&mut self) -> bool {
        self.rng.chance(0.5)
    }
}
