//! A client asks every server and waits for a quorum, once for each step of its operation.

use alloc::vec;
use alloc::vec::Vec;

use super::message::{Answer, Content, Header, Message, Question};
use super::records::{Phase, Record, Share, Tag};
use super::{Coded, Context, Flaw, Note, Timer, payload};
use crate::protocol::retransmit::Round;
use crate::protocol::{self, Inspection, Node, NodeId, Outcome, Request, Value};

/// A client's clock never stops, since garbage could make it believe that a timer is set. It asks
/// again on this tick of a round, which comes between 1 and 1½ retransmission periods in.
const TICKS_TO_REPEAT: u8 = 3;

pub(super) fn tick_us(coded: &Coded) -> u64 {
    coded.retransmit_us.div_ceil(u64::from(TICKS_TO_REPEAT) - 1)
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Step {
    /// With the highest incarnation that the servers know of this client.
    Query {
        incarnation: u32,
    },
    Store(Phase),
    Fetch,
}

impl Step {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Query { .. } => "query",
            Self::Store(phase) => phase.name(),
            Self::Fetch => "fetch",
        }
    }
}

#[derive(Clone, Hash)]
pub(super) struct Operation {
    pub(super) request: Request,
    /// Only for the auditor.
    pub(super) began_us: u64,
    pub(super) step: Step,
    /// The highest tag found so far, and then the one being written or read.
    pub(super) tag: Tag,
    /// The epoch in which the query was answered.
    pub(super) epoch: u32,
    /// By server: the shares that a writer sends, or that a reader has received.
    pub(super) shares: Vec<Share>,
}

impl Operation {
    pub(super) fn new(request: Request, began_us: u64) -> Self {
        let step = Step::Query { incarnation: 0 };
        Self { request, began_us, step, tag: Tag::EMPTY, epoch: 0, shares: Vec::new() }
    }

    fn question_for(&self, server: usize, incarnation: Option<u32>) -> Question {
        match self.step {
            Step::Query { .. } if self.request.write.is_none() => Question::ReaderQuery,
            Step::Query { .. } => Question::WriterQuery { incarnation },
            Step::Store(phase) => {
                let share = self.shares.get(server).cloned().flatten();
                Question::Store(Record { tag: self.tag, phase, share })
            }
            Step::Fetch => Question::Fetch(self.tag),
        }
    }
}

#[derive(Clone)]
pub(crate) struct Client {
    pub(super) operation: Option<Operation>,
    pub(super) round: Round,
    pub(super) waited_ticks: u8,
    /// A crash takes this with it, and the servers are asked for it.
    pub(super) incarnation: Option<u32>,
    /// The highest counter that it has used for a write that may have moved to other servers.
    pub(super) skipped_counter: u64,
}

impl protocol::Client<Coded> for Client {
    fn on_request(&mut self, context: &mut Context<'_>, request: Request) {
        self.on_abandon();
        self.begin_round(context, Operation::new(request, context.now_us()));
    }

    fn on_abandon(&mut self) {
        if let Some(Operation { step: Step::Store(_), .. }) = self.operation.take() {
            // The next write may get the same counter, and must not vouch for this one.
            self.incarnation = self.incarnation.and_then(|incarnation| incarnation.checked_add(1));
        }
    }
}

impl Node<Coded> for Client {
    fn on_start(&mut self, context: &mut Context<'_>) {
        context.set_timer(tick_us(context.protocol()), Timer::Retransmit);
    }

    fn on_message(&mut self, context: &mut Context<'_>, from: NodeId, message: Message) {
        match message.0 {
            Content::Answer(header, Answer::OtherEpoch) if self.awaits(&header) => {
                self.on_reset(context);
            }
            Content::Answer(header, answer) if self.awaits(&header) => {
                self.collect(context.protocol(), from.index(), header.epoch, answer);
                self.end_round_if_quorum(context);
            }
            _ => {}
        }
    }

    fn on_timer(&mut self, context: &mut Context<'_>, _: Timer) {
        // Garbage can say that every server has answered, and then no answer would end the round.
        self.end_round_if_quorum(context);
        self.waited_ticks = self.waited_ticks.saturating_add(1);
        if self.waited_ticks >= TICKS_TO_REPEAT && !context.protocol().has(Flaw::AskOnce) {
            // This wait begins on a tick, so that a whole period has one tick fewer.
            self.waited_ticks = 1;
            self.ask(context);
        }
        self.on_start(context);
    }

    /// A client restarts with an empty memory. Its rounds begin anywhere, so that answers to its
    /// last life do not fit.
    fn on_recover(&mut self, context: &mut Context<'_>) {
        *self = Self { incarnation: None, ..Self::new() };
        self.round.number = context.rng().bits() as u32;
    }

    fn inspect(&self, coded: &Coded, rows: &mut Inspection) {
        match self.incarnation {
            Some(incarnation) => rows.row("incarnation", incarnation),
            None => rows.row("incarnation", "forgotten"),
        }
        let Some(Operation { request, step, tag, .. }) = &self.operation else {
            return rows.row("operation", "none");
        };
        match request.write {
            Some(value) => {
                rows.row("operation", format_args!("write {value} to key {}", request.key))
            }
            None => rows.row("operation", format_args!("read key {}", request.key)),
        }
        rows.row("phase", step.name());
        rows.row("tag", tag);
        let (answers, quorum) = (self.round.answered.len(), coded.size.quorum());
        rows.row("answers", format_args!("{answers} of {quorum} needed"));
    }
}

impl Client {
    pub(super) fn new() -> Self {
        Self {
            operation: None,
            round: Round::default(),
            waited_ticks: 0,
            incarnation: Some(0),
            skipped_counter: 0,
        }
    }

    pub(super) fn begin_round(&mut self, context: &mut Context<'_>, operation: Operation) {
        self.operation = Some(operation);
        self.round.begin(context);
        self.waited_ticks = 0;
        self.ask(context);
    }

    /// Sends this round's question to the servers that have not answered it.
    fn ask(&mut self, context: &mut Context<'_>) {
        let Some(operation @ Operation { request, epoch, .. }) = &self.operation else { return };
        let (round, key, traffic) = (self.round.number, request.key, request.traffic());
        let header = Header { round, key, epoch: *epoch, traffic };
        for server in context.protocol().server_ids() {
            self.round.ask(context, server.index(), server, || {
                let question = operation.question_for(server.index(), self.incarnation);
                Message(Content::Question(header, question))
            });
        }
    }

    /// Repair of Algorithm 2, line 52, which takes a late answer to one query for that to the next.
    pub(super) fn awaits(&self, header: &Header) -> bool {
        let key = self.operation.as_ref().map(|operation| operation.request.key);
        header.round == self.round.number && Some(header.key) == key
    }

    /// Counts an answer, if it fits the question.
    fn collect(&mut self, coded: &Coded, server: usize, epoch: u32, answer: Answer) {
        let Some(operation) = &mut self.operation else { return };
        match (operation.step, answer) {
            (Step::Query { incarnation: known }, Answer::Highest { tag, incarnation }) => {
                // Tags of different epochs cannot be compared, so a quorum must come from one.
                if epoch != operation.epoch {
                    (operation.epoch, operation.tag) = (epoch, Tag::EMPTY);
                    self.round.answered.clear();
                }
                operation.tag = operation.tag.max(tag);
                operation.step = Step::Query { incarnation: known.max(incarnation) };
            }
            (Step::Store(asked), Answer::Stored(tag, phase))
                if (tag, phase) == (operation.tag, asked) => {}
            (Step::Fetch, Answer::Share(tag, share)) if tag == operation.tag => {
                let has_enough = coded.has(Flaw::DecodeTooEarly)
                    && operation.shares.iter().flatten().count() >= coded.size.k as usize;
                if share.is_some() && !has_enough {
                    operation.shares[server] = share;
                }
            }
            _ => return,
        }
        self.round.answered.insert(server);
    }

    fn end_round_if_quorum(&mut self, context: &mut Context<'_>) {
        let has_quorum = self.round.answered.len() >= context.protocol().size.quorum();
        if let Some(operation) = self.operation.take_if(|_| has_quorum) {
            self.end_round(context, operation);
        }
    }

    /// Takes the operation to its next step. A read is a query and a fetch. A write is a query and
    /// one store for each phase.
    fn end_round(&mut self, context: &mut Context<'_>, mut operation: Operation) {
        let coded = context.protocol();
        match (operation.step, operation.request.write) {
            (Step::Query { .. }, None) if operation.tag == Tag::EMPTY => {
                context.note(Note::Read { liars: Vec::new() });
                return context.finish(Outcome::Read(None));
            }
            (Step::Query { .. }, None) => {
                (operation.step, operation.shares) =
                    (Step::Fetch, vec![None; coded.size.servers as usize]);
            }
            (Step::Fetch, _) => return finish_read(context, &operation),
            (Step::Query { incarnation: known }, Some(value)) => match self.incarnation {
                Some(incarnation) if incarnation >= known => {
                    // Only plain CAS can wrap here: other servers name no tag from `max_tag` up.
                    let counter = operation.tag.counter.max(self.skipped_counter).wrapping_add(1);
                    let tag = Tag { counter, writer: context.id().number(), incarnation };
                    prepare_write(context, &mut operation, tag, value)
                }
                // The query is repeated, so that a quorum knows the new incarnation before its use.
                _ => {
                    self.incarnation = Some(known.saturating_add(1));
                    operation.step = Step::Query { incarnation: 0 };
                }
            },
            (Step::Store(phase), _) if phase < coded.last_phase() => {
                (operation.step, operation.shares) =
                    (Step::Store(Phase::ALL[phase as usize + 1]), Vec::new());
            }
            (Step::Store(_), _) => return finish_write(context, &operation),
        }
        self.begin_round(context, operation);
    }

    /// A reset keeps the highest tag that any server showed to readers.
    fn on_reset(&mut self, context: &mut Context<'_>) {
        let Some(operation) = self.operation.clone() else { return };
        protocol::Client::on_abandon(self);
        match operation.step {
            Step::Store(Phase::Fin) => context.finish(Outcome::Unknown),
            Step::Store(Phase::Finalized) => finish_write(context, &operation),
            Step::Query { .. } | Step::Store(Phase::Pre) | Step::Fetch => {
                self.begin_round(context, Operation::new(operation.request, operation.began_us));
            }
        }
    }
}

pub(super) fn prepare_write(
    context: &mut Context<'_>,
    operation: &mut Operation,
    tag: Tag,
    value: Value,
) {
    let seed = core::array::from_fn(|_| context.rng().bits() as u8);
    operation.shares = context.protocol().encode(value, seed).map(Some).collect();
    (operation.tag, operation.step) = (tag, Step::Store(Phase::Pre));
}

fn finish_write(context: &mut Context<'_>, &Operation { request, epoch, tag, .. }: &Operation) {
    context.note(Note::Wrote { key: request.key, epoch, tag });
    context.finish(Outcome::Wrote);
}

fn finish_read(context: &mut Context<'_>, operation: &Operation) {
    let coded = context.protocol();
    let shares: Vec<_> = operation.shares.iter().map(Share::as_deref).collect();
    // Repair of line 68, which decodes from k shares though one may be false: k + e must agree.
    let max_liars = if coded.has(Flaw::DecodeTooEarly) { 0 } else { coded.size.e };
    match coded.code.decode(&shares, coded.size.value_bytes as usize, max_liars as usize) {
        Ok(decoded) => {
            context.note(Note::Read { liars: decoded.liars });
            context.finish(Outcome::Read(Some(payload::value_of(&decoded.value))));
        }
        Err(_) => {
            let (key, began_us) = (operation.request.key, operation.began_us);
            context.note(Note::Undecodable { key, began_us });
            context.finish(Outcome::Failed);
        }
    }
}
