//! A server answers clients, feeds its monitor, and leaves its weight to the mode in use.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::consensus::Consensus;
use super::epoch::Epochs;
use super::epochless::Shares;
use super::message::{Message, Reply, Request, Standing};
use super::monitor::Monitor;
use super::scheme::{Scheme, Weight};
use super::{Context, DONATE_TO, Note, RETAKE_FROM, Reassign, Timer, Weighted};
use crate::protocol::store::Registers;
use crate::protocol::{Figure, Inspection, Node, NodeId};

#[derive(Clone)]
pub(super) enum Mode {
    Fixed,
    Epoch(Epochs),
    Epochless(Shares),
    Consensus(Consensus),
}

#[derive(Clone)]
pub(crate) struct Server {
    number: usize,
    pub(super) registers: Registers,
    pub(super) monitor: Monitor,
    pub(super) mode: Mode,
    /// Requests that wait for an epoch: the latest of each client.
    pub(super) waiting: BTreeMap<NodeId, Request>,
}

impl Server {
    pub(super) fn new(protocol: &Weighted, number: usize) -> Self {
        let mode = match protocol.reassign {
            Reassign::None | Reassign::Static => Mode::Fixed,
            Reassign::Epoch => Mode::Epoch(Epochs::new(&protocol.scheme, number)),
            Reassign::Epochless => Mode::Epochless(Shares::new(&protocol.scheme, number)),
            Reassign::Consensus => Mode::Consensus(Consensus::default()),
        };
        let (registers, monitor, waiting) = Default::default();
        Self { number, registers, monitor, mode, waiting }
    }

    /// The weight that this server believes it has.
    #[inline]
    pub(super) fn weight(&self, scheme: &Scheme) -> Weight {
        match &self.mode {
            Mode::Fixed => scheme.initial[self.number],
            Mode::Epoch(epochs) => epochs.weight,
            Mode::Epochless(shares) => scheme.holding(shares.ledger.held.len()),
            Mode::Consensus(consensus) => scheme.weight_of(consensus.view.current, self.number),
        }
    }

    /// What its answer counts for; nothing while it cannot serve a client that knows `epoch`.
    #[inline]
    pub(super) fn standing(&self, scheme: &Scheme, epoch: u32) -> Option<Standing> {
        Some(match &self.mode {
            Mode::Fixed => Standing::InEpoch { epoch: 0, weight: self.weight(scheme) },
            Mode::Epoch(epochs) if epochs.is_closed || epochs.epoch < epoch => return None,
            Mode::Epoch(epochs) => Standing::InEpoch { epoch: epochs.epoch, weight: epochs.weight },
            Mode::Epochless(shares) => Standing::Shares(shares.ledger.clone()),
            Mode::Consensus(consensus) => Standing::View(consensus.view),
        })
    }

    #[inline]
    fn serve(&mut self, context: &mut Context<'_>, client: NodeId, request: Request) {
        let Some(standing) = self.standing(&context.protocol().scheme, request.epoch) else {
            return self.put_off(client, request);
        };
        let Request { phase, key, traffic, store, .. } = request;
        if let Some(offered) = store {
            self.registers.keep_newer(key, offered);
        }
        let found = store.is_none().then(|| self.registers.get(key));
        context.send(client, Message::Reply(Reply { phase, traffic, found, standing }));
    }

    /// Repair of Algorithm 9: a server that is behind the client answers once it has caught up.
    fn put_off(&mut self, client: NodeId, request: Request) {
        if self.waiting.get(&client).is_none_or(|other| other.phase <= request.phase) {
            self.waiting.insert(client, request);
        }
    }

    fn serve_waiting(&mut self, context: &mut Context<'_>) {
        if matches!(&self.mode, Mode::Epoch(epochs) if !epochs.is_closed) {
            for (client, request) in core::mem::take(&mut self.waiting) {
                self.serve(context, client, request);
            }
        }
    }

    fn on_peer_message(&mut self, context: &mut Context<'_>, from: usize, message: Message) {
        let registers = &mut self.registers;
        match (message, &mut self.mode) {
            (Message::Scores(scores_us), _) => self.monitor.average_with(&scores_us),
            (Message::Epoch(message), Mode::Epoch(epochs)) => {
                epochs.on_message(context, registers, from, message);
                self.serve_waiting(context);
            }
            (Message::Epochless(message), Mode::Epochless(shares)) => {
                shares.on_message(context, registers, &self.monitor, from, message);
            }
            (Message::Consensus(message), Mode::Consensus(consensus)) => {
                consensus.on_message(context, registers, from, message);
            }
            _ => {}
        }
    }

    fn set_tick(context: &mut Context<'_>) {
        if let Some(monitoring) = context.protocol().monitoring {
            context.set_timer(monitoring.tick_us, Timer::Tick);
        }
    }
}

impl Node<Weighted> for Server {
    fn on_start(&mut self, context: &mut Context<'_>) {
        Self::set_tick(context);
        if let Mode::Epoch(epochs) = &self.mode {
            epochs.set_timers(context);
        }
    }

    #[inline]
    fn on_message(&mut self, context: &mut Context<'_>, from: NodeId, message: Message) {
        let Message::Request(mut request) = message else {
            return self.on_peer_message(context, from.index(), message);
        };
        if let Some(round_trips) = request.round_trips.take() {
            self.monitor.record(round_trips);
        }
        self.serve(context, from, request);
    }

    fn on_timer(&mut self, context: &mut Context<'_>, timer: Timer) {
        if let Timer::Tick = timer {
            Self::set_tick(context);
            self.monitor.tick(context);
        }
        let ranking = self.monitor.ranking(context.protocol());
        match (timer, &mut self.mode, ranking) {
            (Timer::Tick, Mode::Epochless(shares), Some(ranking)) => {
                shares.on_tick(context, &self.registers, &ranking);
            }
            (Timer::Tick, Mode::Consensus(consensus), Some(ranking)) => {
                consensus.on_tick(context, &ranking);
            }
            (Timer::Donate { epoch }, Mode::Epoch(epochs), Some(ranking))
                if epoch == epochs.epoch =>
            {
                epochs.donate_as_ranked(context, &ranking);
            }
            (Timer::EndEpoch { epoch }, Mode::Epoch(epochs), _) => {
                epochs.request_end(context, &self.registers, epoch);
                self.serve_waiting(context);
            }
            _ => {}
        }
    }

    fn on_set(&mut self, context: &mut Context<'_>, order: &str, value: f64) {
        let other = value as usize;
        let is_peer = other as f64 == value
            && other != self.number
            && other < context.protocol().scheme.servers;
        let is_done = is_peer
            && match (&mut self.mode, order) {
                (Mode::Epoch(epochs), _) => epochs.donate(context, other),
                (Mode::Epochless(shares), DONATE_TO) => {
                    shares.donate(context, &self.registers, other)
                }
                (Mode::Epochless(shares), RETAKE_FROM) => shares.retake_from(context, other),
                (Mode::Epochless(shares), _) => shares.return_to(context, &self.registers, other),
                (Mode::Fixed | Mode::Consensus(_), _) => false,
            };
        if !is_done {
            context.note(Note::OrderIgnored);
        }
    }

    fn inspect(&self, protocol: &Weighted, rows: &mut Inspection) {
        let scheme = &protocol.scheme;
        let shown = |weight: Weight| Figure::Number(scheme.to_display(weight));
        rows.row("weight", shown(self.weight(scheme)));
        self.registers.inspect(rows);
        match &self.mode {
            Mode::Fixed => {}
            Mode::Epoch(epochs) => {
                let state = if epochs.is_closed { ", closed" } else { "" };
                rows.row("epoch", format_args!("{}{state}", epochs.epoch));
                rows.row("weight in the next", shown(epochs.weight_in(scheme, epochs.epoch + 1)));
                rows.row("requests waiting", self.waiting.len());
            }
            Mode::Epochless(shares) => shares.inspect(scheme, rows),
            Mode::Consensus(consensus) => consensus.inspect(rows),
        }
        if !self.monitor.scores_us.is_empty() {
            let in_ms = |score_us: &u32| format!("{}", score_us.div_ceil(1000));
            let scores: Vec<String> = self.monitor.scores_us.iter().map(in_ms).collect();
            rows.row("latency scores, ms", scores.join(", "));
        }
    }
}
