//! A client gathers a read quorum and then a write quorum, and asks again when servers are silent.

use super::message::{Body, Header, Message};
use super::{Contact, Register};
use crate::protocol::store::{TagSource, Tagged};
use crate::protocol::{self, Inspection, Node, NodeId, Outcome, Request};
use crate::quorum::{Access, NodeSet};

type Context<'a> = protocol::Context<'a, Register>;

/// The wait between retransmissions doubles up to this many times the first, so that clients do
/// not bury a server that is merely slow.
pub(super) const MOST_BACKOFF: u64 = 4;

/// A silent server is avoided for this many retransmission periods, and then tried again.
const SUSPICION_PERIODS: u64 = 32;

/// Carries the time it is due, which tells a timer in force from one that was superseded.
#[derive(Clone, Copy)]
pub(crate) struct Retransmit {
    due_us: u64,
}

#[derive(Clone, Copy)]
pub(super) struct Operation {
    pub(super) request: Request,
    /// The quorum being gathered: `Read` in the query phase, `Write` in the store phase.
    pub(super) access: Access,
    /// The newest value found so far, and then the one being stored.
    tagged: Tagged,
}

#[derive(Clone, Default)]
pub(crate) struct Client {
    pub(super) operation: Option<Operation>,
    phase: u32,
    pub(super) asked: NodeSet,
    pub(super) answered: NodeSet,
    tags: TagSource,
    suspected: NodeSet,
    forgive_at_us: u64,
    patience_us: u64,
    retransmit_at_us: u64,
    /// One timer serves many phases: setting one for each would double the events of a run.
    timer_due_us: Option<u64>,
}

impl protocol::Client<Register> for Client {
    fn on_request(&mut self, context: &mut Context<'_>, request: Request) {
        if context.now_us() >= self.forgive_at_us {
            self.suspected.clear();
        }
        let tagged = Tagged::default();
        self.begin_phase(context, Operation { request, access: Access::Read, tagged });
    }

    fn on_abandon(&mut self) {
        self.operation = None;
    }
}

impl Node<Register> for Client {
    #[inline]
    fn on_message(&mut self, context: &mut Context<'_>, _: NodeId, message: Message) {
        let Some(operation) = &mut self.operation else { return };
        if message.header.phase != self.phase {
            return;
        }
        if let Body::Reply(found) = message.body {
            operation.tagged.keep_newer(found);
        }
        self.answered.insert(message.header.member as usize);
        if context.protocol().system.is_quorum(operation.access, &self.answered) {
            let operation = *operation;
            self.end_phase(context, operation);
        }
    }

    fn on_timer(&mut self, context: &mut Context<'_>, timer: Retransmit) {
        if self.timer_due_us.take_if(|due_us| *due_us == timer.due_us).is_none() {
            return;
        }
        let Some(operation) = self.operation else { return };
        if timer.due_us >= self.retransmit_at_us {
            self.suspect_the_silent(context);
            let longest_us = MOST_BACKOFF * context.protocol().retransmit_us;
            self.patience_us = (2 * self.patience_us).min(longest_us);
            self.solicit(context, operation);
        } else {
            self.arm_timer(context);
        }
    }

    fn inspect(&self, _: &Register, rows: &mut Inspection) {
        let Some(Operation { request, access, tagged }) = self.operation else {
            return rows.row("operation", "none");
        };
        match request.write {
            Some(value) => {
                rows.row("operation", format_args!("write {value} to key {}", request.key))
            }
            None => rows.row("operation", format_args!("read key {}", request.key)),
        }
        let (phase, role) = match access {
            Access::Read => ("query", "newest seen"),
            Access::Write => ("store", "storing"),
        };
        rows.row("phase", phase);
        rows.row(role, tagged);
        rows.row("answers", format_args!("{} of {} asked", self.answered.len(), self.asked.len()));
    }
}

impl Client {
    fn begin_phase(&mut self, context: &mut Context<'_>, operation: Operation) {
        self.operation = Some(operation);
        self.phase = self.phase.wrapping_add(1);
        self.asked.clear();
        self.answered.clear();
        self.patience_us = context.protocol().retransmit_us;
        context.begin_phase();
        self.solicit(context, operation);
    }

    fn end_phase(&mut self, context: &mut Context<'_>, mut operation: Operation) {
        let outcome = match (operation.access, operation.request.write) {
            (Access::Read, Some(value)) => {
                let tag = self.tags.above(operation.tagged.tag, context.id().number());
                operation.tagged = Tagged { tag, value: Some(value) };
                return self.begin_phase(context, Operation { access: Access::Write, ..operation });
            }
            (Access::Read, None) if context.protocol().reads_write_back() => {
                return self.begin_phase(context, Operation { access: Access::Write, ..operation });
            }
            (_, None) => Outcome::Read(operation.tagged.value),
            (Access::Write, Some(_)) => Outcome::Wrote,
        };
        self.operation = None;
        context.finish(outcome);
    }

    /// Sends this phase's question to those whose answer is wanted and missing.
    fn solicit(&mut self, context: &mut Context<'_>, operation: Operation) {
        let group = &context.protocol().group;
        let quorum = self.choose_quorum(context, operation.access);
        let body = match operation.access {
            Access::Read => Body::Query,
            Access::Write => Body::Store(operation.tagged),
        };
        let (key, traffic) = (operation.request.key, operation.request.traffic());
        let send_to = |member: usize| {
            let header = Header { phase: self.phase, member: member as u32, key, traffic };
            if self.asked.insert(member) {
                context.ask(group[member], Message { header, body });
            } else if !self.answered.contains(member) {
                context.send(group[member], Message { header, body });
            }
        };
        match quorum {
            Some(quorum) => quorum.iter().for_each(send_to),
            None => (0..group.len()).for_each(send_to),
        }
        self.retransmit_at_us = context.now_us() + self.patience_us;
        self.arm_timer(context);
    }

    /// The quorum to ask, or nothing to ask everyone.
    fn choose_quorum(&mut self, context: &mut Context<'_>, access: Access) -> Option<NodeSet> {
        let register = context.protocol();
        if register.contact == Contact::All {
            return None;
        }
        let (client, rng) = (context.id().index(), context.rng());
        let playbook = register.playbook.as_ref();
        let quorum = playbook
            .and_then(|playbook| playbook.pick(client, access, &self.suspected, rng))
            .or_else(|| register.system.pick(access, &self.suspected, rng));
        if quorum.is_none() {
            // Every quorum has a suspect, so the suspicions no longer help to choose.
            self.suspected.clear();
        }
        quorum
    }

    fn suspect_the_silent(&mut self, context: &Context<'_>) {
        if self.suspected.is_empty() {
            self.forgive_at_us =
                context.now_us() + SUSPICION_PERIODS * context.protocol().retransmit_us;
        }
        for member in self.asked.iter().filter(|&member| !self.answered.contains(member)) {
            self.suspected.insert(member);
        }
    }

    fn arm_timer(&mut self, context: &mut Context<'_>) {
        let due_us = self.retransmit_at_us;
        if self.timer_due_us.is_none_or(|set_us| set_us > due_us) {
            self.timer_due_us = Some(due_us);
            context.set_timer(due_us.saturating_sub(context.now_us()), Retransmit { due_us });
        }
    }
}
