//! A client queries a read quorum, and then stores a value at a write quorum.

use super::Register;
use super::choice::QuorumChooser;
use super::message::{Body, Header, Message};
use crate::protocol::retransmit::{Alarm, Backoff, Round};
use crate::protocol::store::{TagSource, Tagged};
use crate::protocol::{self, Inspection, Node, NodeId, Outcome, Request};
use crate::quorum::{Access, NodeSet};

type Context<'a> = protocol::Context<'a, Register>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Phase {
    Query,
    Store,
}

impl Phase {
    /// The kind of quorum that ends the phase.
    pub(super) fn access(self) -> Access {
        match self {
            Self::Query => Access::Read,
            Self::Store => Access::Write,
        }
    }
}

#[derive(Clone, Copy, Hash)]
pub(super) struct Operation {
    pub(super) request: Request,
    pub(super) phase: Phase,
    /// The newest value found so far, and then the one being stored.
    pub(super) tagged: Tagged,
}

/// The note that a phase is over, and who answered.
#[derive(Clone)]
pub(crate) struct Gathered {
    pub(super) request: Request,
    pub(super) phase: Phase,
    pub(super) tagged: Tagged,
    pub(super) servers: NodeSet,
}

#[derive(Clone, Default)]
pub(crate) struct Client {
    pub(super) operation: Option<Operation>,
    pub(super) round: Round,
    /// With fast reads: the servers that have told of the newest value so far.
    pub(super) holders: NodeSet,
    pub(super) tags: TagSource,
    pub(super) backoff: Backoff,
    pub(super) chooser: QuorumChooser,
}

impl protocol::Client<Register> for Client {
    fn on_request(&mut self, context: &mut Context<'_>, request: Request) {
        self.chooser.forgive_if_due(context.now_us());
        self.begin(context, Operation { request, phase: Phase::Query, tagged: Tagged::default() });
    }

    fn on_abandon(&mut self) {
        self.operation = None;
    }
}

impl Client {
    /// Takes one answer, and ends the phase once a quorum has answered.
    #[inline]
    fn on_answer(&mut self, context: &mut Context<'_>, member: usize, found: Option<Tagged>) {
        let Some(operation) = &mut self.operation else { return };
        if let Some(found) = found {
            if context.protocol().has_fast_reads && found.tag >= operation.tagged.tag {
                if found.tag > operation.tagged.tag {
                    self.holders.clear();
                }
                self.holders.insert(member);
            }
            operation.tagged.keep_newer(found);
        }
        self.round.answered.insert(member);
        if context.protocol().system.is_quorum(operation.phase.access(), &self.round.answered) {
            let operation @ Operation { request, phase, tagged } = *operation;
            context.note(Gathered { request, phase, tagged, servers: self.round.answered.clone() });
            match phase {
                Phase::Query => self.end_query(context, operation),
                Phase::Store => self.finish(context, operation),
            }
        }
    }

    fn end_query(&mut self, context: &mut Context<'_>, operation: Operation) {
        let newest = operation.tagged;
        let tagged = match operation.request.write {
            Some(value) => Tagged {
                tag: self.tags.above(newest.tag, context.id().number()),
                value: Some(value),
            },
            // Repair: A2DS's read ends here. Storing what it found keeps later reads from missing
            // it.
            None if context.protocol().reads_write_back() && !self.is_stored(context, newest) => {
                newest
            }
            None => return self.finish(context, operation),
        };
        self.begin(context, Operation { phase: Phase::Store, tagged, ..operation });
    }

    /// Whether a fast read knows that storing would add nothing. That a read quorum agrees is not
    /// enough, since two read quorums need not meet.
    fn is_stored(&self, context: &Context<'_>, newest: Tagged) -> bool {
        let register = context.protocol();
        register.has_fast_reads
            && (newest.value.is_none() || register.system.is_quorum(Access::Write, &self.holders))
    }

    fn finish(&mut self, context: &mut Context<'_>, operation: Operation) {
        self.operation = None;
        context.finish(match operation.request.write {
            Some(_) => Outcome::Wrote,
            None => Outcome::Read(operation.tagged.value),
        });
    }

    /// Begins the operation's phase.
    pub(super) fn begin(&mut self, context: &mut Context<'_>, operation: Operation) {
        self.operation = Some(operation);
        self.round.begin(context);
        self.holders.clear();
        self.ask(context, operation);
        self.backoff.start(context, context.protocol().retransmit_us);
    }

    /// Sends the phase's question to those whose answer is wanted and missing.
    fn ask(&mut self, context: &mut Context<'_>, Operation { request, phase, tagged }: Operation) {
        let group = &context.protocol().group;
        let quorum = self.chooser.choose(context, phase.access());
        let body = match phase {
            Phase::Query => Body::Query,
            Phase::Store => Body::Store(tagged),
        };
        let (round, key, traffic) = (self.round.number, request.key, request.traffic());
        let ask = |member: usize| {
            let header = Header { round, member: member as u32, key, traffic };
            self.round.ask(context, member, group[member], || Message { header, body });
        };
        match quorum {
            Some(quorum) => quorum.iter().for_each(ask),
            None => (0..group.len()).for_each(ask),
        }
    }
}

impl Node<Register> for Client {
    #[inline]
    fn on_message(&mut self, context: &mut Context<'_>, _: NodeId, message: Message) {
        if message.header.round == self.round.number {
            let found = match message.body {
                Body::Reply(found) => Some(found),
                Body::TagReply(tag) => Some(Tagged { tag, value: None }),
                Body::Query | Body::Store(_) | Body::Ack => None,
            };
            self.on_answer(context, message.header.member as usize, found);
        }
    }

    fn on_timer(&mut self, context: &mut Context<'_>, alarm: Alarm) {
        if self.backoff.is_over(context, alarm, self.operation.is_some())
            && let Some(operation) = self.operation
        {
            self.chooser.suspect(context, self.round.silent());
            self.ask(context, operation);
            self.backoff.double(context, context.protocol().retransmit_us);
        }
    }

    fn inspect(&self, _: &Register, rows: &mut Inspection) {
        let Some(Operation { request, phase, tagged }) = self.operation else {
            return rows.row("operation", "none");
        };
        match request.write {
            Some(value) => {
                rows.row("operation", format_args!("write {value} to key {}", request.key))
            }
            None => rows.row("operation", format_args!("read key {}", request.key)),
        }
        let (phase, role) = match phase {
            Phase::Query => ("query", "newest seen"),
            Phase::Store => ("store", "storing"),
        };
        rows.row("phase", phase);
        match tagged.value {
            None if tagged != Tagged::default() => {
                rows.row(role, format_args!("tag {}", tagged.tag))
            }
            _ => rows.row(role, tagged),
        }
        let Round { asked, answered, .. } = &self.round;
        rows.row("answers", format_args!("{} of {} asked", answered.len(), asked.len()));
    }
}
