//! The baseline with consensus, in the manner of RAMBO: Paxos decides each set of weights.
//!
//! Operations never wait for it. Once new weights are decided, they need a quorum under the old
//! and under the new ones, until a state transfer retires the old. The transfer collects the
//! registers of an old quorum, which thereby learns of the decision, and spreads them to a new one.

use alloc::sync::Arc;

use super::message::{self, server_id, to_all_but};
use super::monitor::Ranking;
use super::scheme::{Scheme, Wheat};
use super::{Context, Note};
use crate::protocol::Inspection;
use crate::protocol::paxos::{self, Next, Paxos};
use crate::protocol::store::Registers;
use crate::quorum::NodeSet;

/// The weights in force. Nobody proposes while two sets are, so there are never three.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct View {
    /// How many decisions there have been.
    pub(super) number: u32,
    pub(super) current: Wheat,
    /// Until it is retired.
    pub(super) previous: Option<Wheat>,
}

impl View {
    pub(super) const SIZE_BYTES: u32 = 13;

    /// Oldest first.
    pub(super) fn active(self) -> impl Iterator<Item = Wheat> {
        self.previous.into_iter().chain([self.current])
    }

    pub(super) fn or_later(self, other: Self) -> Self {
        let age = |view: Self| (view.number, view.previous.is_none());
        if age(other) > age(self) { other } else { self }
    }
}

/// Paxos messages concern the decision after the one that the sender's view shows.
#[derive(Clone)]
pub(crate) struct Message {
    view: View,
    body: Body,
}

#[derive(Clone)]
enum Body {
    Paxos(paxos::Message<Wheat>),
    Collect,
    State(Arc<Registers>),
    Spread(Arc<Registers>),
    Stored,
    /// Only the view.
    Announce,
}

impl Message {
    pub(super) fn name(&self) -> &'static str {
        match &self.body {
            Body::Paxos(message) => message.name(),
            Body::Collect => "collect",
            Body::State(_) => "state",
            Body::Spread(_) => "spread",
            Body::Stored => "stored",
            Body::Announce => "announce",
        }
    }

    pub(super) fn values(&self) -> u32 {
        match &self.body {
            Body::State(registers) | Body::Spread(registers) => registers.values(),
            _ => 0,
        }
    }

    pub(super) fn size_bytes(&self) -> u32 {
        let body = match &self.body {
            Body::Collect | Body::Stored | Body::Announce => 0,
            Body::Paxos(message) => message.size_bytes(|_| size_of::<Wheat>() as u32),
            Body::State(registers) | Body::Spread(registers) => registers.size_bytes(),
        };
        1 + View::SIZE_BYTES + body
    }
}

/// The transfer that a server leads. Links are reliable, so each step ends by answers and needs no
/// timer.
#[derive(Clone, Copy, Default)]
enum Step {
    #[default]
    Idle,
    Collecting {
        old: Wheat,
    },
    Spreading,
}

#[derive(Clone, Default)]
pub(super) struct Consensus {
    pub(super) view: View,
    paxos: Paxos<Wheat>,
    /// What this server proposes if Paxos leaves it the choice.
    wanted: Wheat,
    step: Step,
    answered: NodeSet,
}

impl Consensus {
    /// The server that finds itself the fastest leads. Two may, which is what Paxos is for.
    pub(super) fn on_tick(&mut self, context: &mut Context<'_>, ranking: &Ranking<'_>) {
        let (me, scheme) = (context.id().index(), &context.protocol().scheme);
        let is_busy = self.paxos.is_leading() || !matches!(self.step, Step::Idle);
        if ranking.favourites()[0] != me || is_busy {
            return;
        }
        let is_misplaced = |server: usize| {
            scheme.weight_of(self.view.current, server) > scheme.min_weight
                && !ranking.deserves_weight(server)
        };
        if let Some(old) = self.view.previous {
            // Whoever began the transfer may have crashed.
            self.lead(context, Step::Collecting { old }, Body::Collect);
        } else if (0..scheme.servers).any(is_misplaced) {
            self.propose(context, Wheat::favouring(ranking.favourites().iter().copied()));
        }
    }

    pub(super) fn propose(&mut self, context: &mut Context<'_>, weights: Wheat) {
        self.wanted = weights;
        let prepare = self.paxos.prepare(context.id().number());
        self.lead(context, Step::Idle, Body::Paxos(prepare));
    }

    fn lead(&mut self, context: &mut Context<'_>, step: Step, body: Body) {
        self.step = step;
        self.answered.clear();
        to_all_but(context, &[], &self.message(body));
    }

    fn message(&self, body: Body) -> message::Message {
        message::Message::Consensus(Message { view: self.view, body })
    }

    pub(super) fn on_message(
        &mut self,
        context: &mut Context<'_>,
        registers: &mut Registers,
        from: usize,
        Message { view, body }: Message,
    ) {
        self.learn(context, view);
        let answer = match body {
            Body::Paxos(message) if view != self.view && message.is_request() => Body::Announce,
            Body::Collect | Body::Spread(_) if view != self.view => Body::Announce,
            _ if view != self.view => return,
            Body::Paxos(message) => return self.on_paxos(context, from, message),
            Body::Collect => Body::State(Arc::new(registers.clone())),
            Body::Spread(state) => {
                registers.merge(&state);
                Body::Stored
            }
            answer => return self.on_answer(context, registers, from, answer),
        };
        context.send(server_id(from), self.message(answer));
    }

    fn on_paxos(&mut self, context: &mut Context<'_>, from: usize, message: paxos::Message<Wheat>) {
        let scheme = &context.protocol().scheme;
        let is_majority = |set: &NodeSet| scheme.is_quorum_under(Wheat::default(), set.iter());
        let accept = match self.paxos.on_message(from, message, &is_majority) {
            Next::Wait => None,
            Next::Answer(answer) => {
                return context.send(server_id(from), self.message(Body::Paxos(answer)));
            }
            Next::Broadcast(accept) => Some(accept),
            Next::Choose => self.paxos.propose(self.wanted),
            Next::Decided(weights) => return self.decide(context, weights),
        };
        if let Some(accept) = accept {
            self.lead(context, Step::Idle, Body::Paxos(accept));
        }
    }

    fn on_answer(
        &mut self,
        context: &mut Context<'_>,
        registers: &mut Registers,
        from: usize,
        answer: Body,
    ) {
        let scheme = &context.protocol().scheme;
        match (self.step, answer) {
            (Step::Collecting { old }, Body::State(state)) => {
                registers.merge(&state);
                if self.makes_quorum(scheme, old, from) {
                    self.lead(context, Step::Spreading, Body::Spread(Arc::new(registers.clone())));
                }
            }
            (Step::Spreading, Body::Stored)
                if self.makes_quorum(scheme, self.view.current, from) =>
            {
                self.view.previous = None;
                self.lead(context, Step::Idle, Body::Announce);
            }
            _ => {}
        }
    }

    fn makes_quorum(&mut self, scheme: &Scheme, weights: Wheat, from: usize) -> bool {
        self.answered.insert(from);
        scheme.is_quorum_under(weights, self.answered.iter())
    }

    fn decide(&mut self, context: &mut Context<'_>, current: Wheat) {
        let old = self.view.current;
        self.learn(context, View { number: self.view.number + 1, current, previous: Some(old) });
        self.lead(context, Step::Collecting { old }, Body::Collect);
    }

    fn learn(&mut self, context: &mut Context<'_>, view: View) {
        let view = self.view.or_later(view);
        if view.number > self.view.number {
            // This acceptor never again takes part in a decision that it knows.
            self.paxos = Paxos::default();
            let weight = context.protocol().scheme.weight_of(view.current, context.id().index());
            context.note(Note::Installed { round: view.number, weight });
        }
        if view != self.view {
            (self.view, self.step) = (view, Step::Idle);
        }
    }

    pub(super) fn inspect(&self, rows: &mut Inspection) {
        let state = if self.view.previous.is_some() { ", beside the old weights" } else { "" };
        rows.row("decision", format_args!("{}{state}", self.view.number));
        self.paxos.inspect(rows);
        let leading = match self.step {
            Step::Idle => return,
            Step::Collecting { .. } => "transfer, collect",
            Step::Spreading => "transfer, spread",
        };
        rows.row("leading", format_args!("{leading}: {} answers", self.answered.len()));
    }
}
