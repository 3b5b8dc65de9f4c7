//! A client runs the two phases of MW-ABD, and times the first one for the monitor.

use alloc::vec::Vec;

use super::message::{self, Message, Reply, server_id};
use super::monitor::Times;
use super::tally::{Progress, Tally};
use super::{Context, Flaw, Note, Weighted};
use crate::protocol::store::{TagSource, Tagged};
use crate::protocol::{self, Inspection, Node, NodeId, Outcome, Request, Value};

#[derive(Clone, Copy, Hash)]
pub(super) struct Operation {
    pub(super) request: Request,
    /// What gets a new tag when the query phase ends.
    pub(super) new_value: Option<Value>,
    pub(super) is_storing: bool,
    /// The newest value found so far, and then the one being stored.
    pub(super) tagged: Tagged,
}

impl Operation {
    fn new(request: Request, new_value: Option<Value>) -> Self {
        Self { request, new_value, is_storing: false, tagged: Tagged::default() }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Client {
    pub(super) operation: Option<Operation>,
    pub(super) phase: u32,
    phase_began_us: u64,
    /// How often new weights have set it back since it last had a quorum or a request.
    restarts: u32,
    pub(super) tally: Tally,
    pub(super) tags: TagSource,
    /// Of the query phase. Empty if nothing is monitored.
    round_trips_us: Vec<u32>,
}

impl protocol::Client<Weighted> for Client {
    fn on_request(&mut self, context: &mut Context<'_>, request: Request) {
        self.restarts = 0;
        self.begin_phase(context, Operation::new(request, request.write));
    }

    fn on_abandon(&mut self) {
        self.operation = None;
    }
}

impl Node<Weighted> for Client {
    #[inline]
    fn on_message(&mut self, context: &mut Context<'_>, from: NodeId, message: Message) {
        if let Message::Reply(reply) = message
            && reply.phase == self.phase
        {
            self.on_reply(context, from.index(), reply);
        }
    }

    fn inspect(&self, _: &Weighted, rows: &mut Inspection) {
        let Some(Operation { request, is_storing, tagged, .. }) = self.operation else {
            return rows.row("operation", "none");
        };
        let verb = if request.write.is_some() { "write" } else { "read" };
        rows.row("operation", format_args!("{verb} key {}", request.key));
        rows.row(if is_storing { "storing" } else { "newest seen" }, tagged);
        rows.row("replies that count", self.tally.counted.len());
        if self.tally.epoch > 0 {
            rows.row("epoch", self.tally.epoch);
        }
    }
}

impl Client {
    pub(super) fn begin_phase(&mut self, context: &mut Context<'_>, operation: Operation) {
        let protocol = context.protocol();
        self.operation = Some(operation);
        self.phase = self.phase.wrapping_add(1);
        self.phase_began_us = context.now_us();
        self.tally.begin();
        let mut request = self.request_for(operation);
        if let Some(monitoring) = protocol.monitoring {
            if operation.is_storing {
                // A write that is resumed here has had no query phase to time.
                let timed = Some(&self.round_trips_us[..]).filter(|times| !times.is_empty());
                request.round_trips = timed.map(Times::from);
            } else {
                self.round_trips_us.clear();
                self.round_trips_us.resize(protocol.scheme.servers, monitoring.max_rtt_us);
            }
        }
        context.begin_phase();
        for server in 0..protocol.scheme.servers {
            context.ask(server_id(server), Message::Request(request.clone()));
        }
    }

    fn request_for(&self, operation: Operation) -> message::Request {
        message::Request {
            phase: self.phase,
            epoch: self.tally.epoch,
            key: operation.request.key,
            traffic: operation.request.traffic(),
            store: operation.is_storing.then_some(operation.tagged),
            round_trips: None,
        }
    }

    fn on_reply(&mut self, context: &mut Context<'_>, server: usize, reply: Reply) {
        let protocol = context.protocol();
        let Some(operation) = &mut self.operation else { return };
        if cfg!(test)
            && protocol.has(Flaw::IgnoreLastServer)
            && server + 1 == protocol.scheme.servers
        {
            return;
        }
        let elapsed_us = context.now_us() - self.phase_began_us;
        if let Some(found) = reply.found {
            operation.tagged.keep_newer(found);
            if let Some(round_trip_us) = self.round_trips_us.get_mut(server) {
                *round_trip_us = elapsed_us.min((*round_trip_us).into()) as u32;
            }
        }
        let operation = *operation;
        let progress = self.tally.count(&protocol.scheme, server, reply.standing);
        if matches!(progress, Progress::NewEpoch(_) | Progress::Missed) {
            self.restarts += 1;
            context.note(Note::Restarted { times: self.restarts });
        }
        match progress {
            Progress::Gathered(weight) if protocol.scheme.is_quorum(weight) => {
                context.note(Note::Quorum { elapsed_us, size: self.tally.counted.len() });
                self.end_phase(context, operation);
            }
            Progress::Gathered(_) => {}
            // Repair of Algorithm 8, line 9, which never asks a lagging server again.
            Progress::Behind => self.ask_again(context, server, operation),
            Progress::NewEpoch(_) if operation.is_storing && protocol.has(Flaw::RestartRetags) => {
                self.begin_phase(
                    context,
                    Operation::new(operation.request, operation.tagged.value),
                );
            }
            // Repair of lines 14 and 32: only this phase is repeated, so the tag stays.
            Progress::NewEpoch(outdated) => {
                outdated.iter().for_each(|server| self.ask_again(context, server, operation));
            }
            Progress::Missed => self.begin_phase(context, operation),
        }
    }

    fn ask_again(&self, context: &mut Context<'_>, server: usize, operation: Operation) {
        context.send(server_id(server), Message::Request(self.request_for(operation)));
    }

    fn end_phase(&mut self, context: &mut Context<'_>, mut operation: Operation) {
        self.restarts = 0;
        if operation.is_storing {
            self.operation = None;
            return context.finish(match operation.request.write {
                Some(_) => Outcome::Wrote,
                None => Outcome::Read(operation.tagged.value),
            });
        }
        // Repair of lines 18–19, which set no tag for a read: it stores the tag that it found.
        if operation.new_value.is_some() {
            let tag = self.tags.above(operation.tagged.tag, context.id().number());
            operation.tagged = Tagged { tag, value: operation.new_value };
        }
        self.begin_phase(context, Operation { is_storing: true, ..operation });
    }
}
