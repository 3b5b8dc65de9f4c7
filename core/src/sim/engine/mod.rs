//! The event loop, compiled once for each protocol so that nothing is looked up while it runs.

mod by_hand;
mod driver;
mod faults;
mod observe;
mod operations;
mod preload;
mod report;
mod transport;

use alloc::collections::BTreeMap;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;

use super::metrics::Metrics;
use super::network::Network;
use super::run_checker::RunChecker;
use super::setup::{Delay, Setup, Stream};
use super::tracer::Tracer;
use super::wheel::Wheel;
use super::workload::WorkloadState;
use super::{Action, FlightState, Log, LogLine, Scheduled, StuckCheck};
use crate::protocol::{
    Auditor, Context, Effect, Effects, Gauges, Life, Message, Node, NodeId, Nodes, PerNode,
    Protocol, Recovery, Remark, Role, Value, World, on_node,
};
use crate::{InputError, Rng};

pub(crate) const MAX_CLIENTS: u32 = 100_000;

/// A run stops short after this many events, or with this many pending. Validation refuses the
/// scenarios that plainly go beyond; these catch the rest.
pub(crate) const MAX_EVENTS: u64 = 10_000_000_000;
pub(crate) const MAX_PENDING_EVENTS: usize = 8_000_000;
/// The same for the messages that wait for a step or for a receiver.
const MAX_WAITING_MESSAGES: usize = 2_000_000;

#[derive(Clone)]
struct Envelope<M> {
    from: NodeId,
    to: NodeId,
    sent_us: u64,
    state: FlightState,
    /// Whether it has yet to queue for its receiver's link.
    needs_link: bool,
    message: M,
}

impl<M> Envelope<M> {
    #[inline]
    fn new(from: NodeId, to: NodeId, sent_us: u64, message: M) -> Self {
        Self { from, to, sent_us, state: FlightState::Travelling, needs_link: false, message }
    }
}

#[derive(Clone)]
enum Event<M, T> {
    Message(Envelope<M>),
    Timer {
        node: NodeId,
        timer: T,
    },
    /// The failure detector's answer is on its way to `asker`.
    Confirm {
        asker: NodeId,
        peer: NodeId,
    },
    /// A client is free for its next operation.
    Idle(NodeId),
    Timeout(NodeId),
    /// The open loop's next operation.
    Arrival,
    Drift,
    /// Churn takes the server down, or brings it back.
    Churn {
        server: NodeId,
        goes_down: bool,
    },
}

pub(super) struct Engine<P: Protocol> {
    protocol: Arc<P>,
    nodes: Nodes<P>,
    auditor: P::Auditor,
    effects: Effects<P>,
    queue: Wheel<Event<P::Message, P::Timer>>,
    /// Messages that wait for a step, oldest first.
    held: Vec<Envelope<P::Message>>,
    /// Messages that reliable links keep until their receivers can be reached.
    blocked: Vec<Envelope<P::Message>>,
    /// Timers that ran out while their nodes were down.
    overdue: Vec<(NodeId, P::Timer)>,
    run: Run,
}

/// The part of the engine that is the same for every protocol.
#[derive(Clone)]
struct Run {
    setup: Arc<Setup>,
    script: Arc<[Scheduled]>,
    actions_done: usize,
    /// The places in the script of the steps that found no message or timer.
    idle_steps: Vec<usize>,
    recovery: Recovery,
    now_us: u64,
    end_us: u64,
    events: u64,
    last_visible_us: u64,
    last_fault_us: u64,
    is_manual: bool,
    /// What each value in a message adds to the size that its protocol gives.
    extra_value_bytes: i64,
    was_cut_short: bool,
    /// The error in a user's code that stopped the run.
    halt: Option<InputError>,
    log: Log,
    /// Of the crashed nodes that messages have piled up for: whether they will ever be back.
    will_recover: BTreeMap<NodeId, bool>,
    /// When the first and the latest operation began.
    operations_began_us: Option<(u64, u64)>,
    /// The operations that timed out although they were stuck by then.
    stuck: u64,
    stuck_check: StuckCheck,
    node_rngs: PerNode<Rng>,
    churn_rngs: Vec<Rng>,
    fault_rng: Rng,
    network: Network,
    workload: WorkloadState,
    checker: RunChecker,
    metrics: Metrics,
    gauges: Gauges,
    tracer: Tracer,
    warnings: Vec<Remark>,
}

impl Run {
    fn new(
        setup: Arc<Setup>,
        servers: u32,
        model: &crate::protocol::FaultModel,
        history_length: usize,
    ) -> Self {
        Self {
            script: setup.full_script(servers).into(),
            actions_done: 0,
            idle_steps: Vec::new(),
            recovery: model.recovery,
            now_us: 0,
            end_us: setup.duration_us,
            events: 0,
            last_visible_us: 0,
            last_fault_us: 0,
            extra_value_bytes: setup
                .workload
                .value_bytes
                .map_or(0, |bytes| i64::from(bytes) - size_of::<Value>() as i64),
            is_manual: setup.network.manual,
            was_cut_short: false,
            halt: None,
            log: Log::default(),
            will_recover: BTreeMap::new(),
            operations_began_us: None,
            stuck: 0,
            stuck_check: StuckCheck::default(),
            node_rngs: PerNode::default(),
            churn_rngs: Vec::new(),
            fault_rng: setup.rng(Stream::Faults, 0),
            network: Network::new(&setup, model.links),
            workload: WorkloadState::new(&setup),
            checker: RunChecker { history_length, ..RunChecker::default() },
            metrics: Metrics::new(setup.duration_us),
            gauges: Gauges::default(),
            tracer: Tracer::new(None),
            warnings: Vec::new(),
            setup,
        }
    }

    /// Gives a new node its generator, its place in the network, and its user or its churn.
    fn provide_for(&mut self, id: NodeId) {
        self.node_rngs.add(id.role(), |id| self.setup.rng(Stream::Node, id.bits()));
        self.network.add_host(id);
        match id.role() {
            Role::Client => self.workload.add(&self.setup, id),
            Role::Server if self.setup.churn.is_some() => {
                self.churn_rngs.push(self.setup.rng(Stream::Churn, id.bits()));
            }
            Role::Server | Role::Directory => {}
        }
    }

    /// Keeps the first warning of each kind.
    fn warn(&mut self, kind: &'static str, sentence: fmt::Arguments<'_>) {
        if self.warnings.iter().all(|warning| warning.kind != kind) {
            self.warnings.push(Remark { kind, sentence: alloc::fmt::format(sentence) });
        }
    }

    /// The run is not calm before `until_us`.
    fn disturb(&mut self, until_us: u64) {
        self.last_fault_us = self.last_fault_us.max(until_us);
    }

    #[inline]
    fn size_bytes(&self, message: &impl Message) -> u32 {
        if self.extra_value_bytes == 0 {
            return message.size_bytes();
        }
        let bytes =
            i64::from(message.size_bytes()) + i64::from(message.values()) * self.extra_value_bytes;
        bytes.clamp(0, u32::MAX.into()) as u32
    }

    fn has_ended(&self) -> bool {
        self.was_cut_short || self.metrics.window_end_us().is_none()
    }

    #[inline]
    fn world<'a, P: Protocol>(&self, protocol: &'a P, nodes: &'a Nodes<P>) -> World<'a, P> {
        let is_disturbed = self.network.is_partitioned || self.is_manual;
        let last_fault_us = if is_disturbed { self.now_us } else { self.last_fault_us };
        World {
            protocol,
            nodes,
            now_us: self.now_us,
            end_us: self.setup.duration_us,
            last_fault_us,
            drained_us: self.network.drained_us,
            loss: self.setup.network.loss,
            bytes_sent: self.metrics.total.bytes_sent,
        }
    }
}

impl<P: Protocol> Engine<P> {
    pub(super) fn new(protocol: Arc<P>, setup: Arc<Setup>, history_length: usize) -> Self {
        let servers = protocol.servers(&mut setup.rng(Stream::Layout, 0));
        let nodes = Nodes::new(&*protocol, servers, setup.workload.clients);
        let mut run =
            Run::new(setup, protocol.server_count(), &protocol.fault_model(), history_length);
        nodes.lives.ids().for_each(|id| run.provide_for(id));
        let mut engine = Self {
            protocol,
            nodes,
            auditor: P::Auditor::default(),
            effects: Effects::default(),
            queue: Wheel::new(),
            held: Vec::new(),
            blocked: Vec::new(),
            overdue: Vec::new(),
            run,
        };
        engine.audit(|auditor, world| auditor.on_start(world));
        engine.nodes.lives.ids().for_each(|id| engine.start(id));
        if let Delay::Drift { every_us, .. } = engine.run.setup.network.delay {
            engine.schedule(every_us, Event::Drift);
        }
        if engine.run.workload.every_us.is_some() {
            engine.schedule(0, Event::Arrival);
        }
        engine
    }

    fn start(&mut self, id: NodeId) {
        self.call(id, |nodes, context| on_node!(nodes, id, on_start(context)));
        match id.role() {
            Role::Client => self.schedule(0, Event::Idle(id)),
            Role::Server => self.schedule_churn(id, true),
            Role::Directory => {}
        }
    }

    /// Runs until `until_us` or for `most_events`, and says whether it got there.
    fn advance(&mut self, until_us: u64, most_events: u64) -> bool {
        let until_us = until_us.max(self.run.now_us);
        let last_event = self.run.events.saturating_add(most_events);
        while let Some(window_end_us) = self.run.metrics.window_end_us()
            && !self.run.was_cut_short
        {
            let action_us = self.run.script.get(self.run.actions_done).map(|next| next.at_us);
            let stop_us = until_us.min(window_end_us).min(action_us.unwrap_or(u64::MAX));
            if !self.handle_events(stop_us, last_event.min(MAX_EVENTS)) {
                if self.run.events < MAX_EVENTS && self.has_room() {
                    return false;
                }
                (self.run.was_cut_short, self.run.end_us) = (true, self.run.now_us);
                break;
            }
            self.run.now_us = stop_us;
            if action_us == Some(stop_us) {
                self.perform_next_action();
            } else if window_end_us == stop_us {
                self.close_window();
            } else {
                break;
            }
        }
        true
    }

    /// Handles the events due by `stop_us`, and says whether that was all of them.
    fn handle_events(&mut self, stop_us: u64, last_event: u64) -> bool {
        while self.run.events < last_event && self.has_room() {
            self.preload_if_due();
            let Some((due_us, event)) = self.queue.pop_until(stop_us) else { return true };
            self.run.now_us = due_us;
            self.run.events += 1;
            match event {
                Event::Message(envelope) => self.arrive(envelope),
                Event::Timer { node, timer } => self.fire(node, timer),
                Event::Confirm { asker, peer } => self.confirm(asker, peer),
                Event::Idle(client) => self.on_idle(client),
                Event::Timeout(client) => self.on_timeout(client),
                Event::Arrival => self.on_arrival(),
                Event::Churn { server, goes_down } => self.churn(server, goes_down),
                Event::Drift => {
                    if let Some(every_us) = self.run.network.drift() {
                        self.schedule(every_us, Event::Drift);
                    }
                }
            }
        }
        false
    }

    #[inline]
    fn has_room(&self) -> bool {
        let most = self.auditor.max_waiting_events();
        self.queue.len() <= MAX_PENDING_EVENTS.min(most)
            && self.held.len() + self.blocked.len() <= MAX_WAITING_MESSAGES.min(most)
            && self.run.halt.is_none()
    }

    fn schedule(&mut self, after_us: u64, event: Event<P::Message, P::Timer>) {
        self.queue.push(self.run.now_us.saturating_add(after_us), event);
    }

    fn fire(&mut self, node: NodeId, timer: P::Timer) {
        match self.nodes.lives[node] {
            _ if !self.nodes.awaits(node, &timer) => {}
            Life::Up => {
                let by_hand =
                    || Action::Fire { node, timer: Some(P::own_timer_name(&timer).into()) };
                self.run.tracer.transcribe(self.run.now_us, by_hand);
                self.call(node, |nodes, context| on_node!(nodes, node, on_timer(context, timer)))
            }
            Life::Crashed => self.overdue.push((node, timer)),
            Life::Left => {}
        }
    }

    /// Lets node `id` handle an event, and carries out what it asks for.
    #[inline]
    fn call(&mut self, id: NodeId, handle: impl FnOnce(&mut Nodes<P>, &mut Context<'_, P>)) {
        let is_watched = self.run.tracer.is_on(self.run.now_us);
        if is_watched {
            self.follow_state(id);
        }
        let mut context = Context {
            protocol: &*self.protocol,
            id,
            now_us: self.run.now_us,
            rng: &mut self.run.node_rngs[id],
            effects: &mut self.effects,
        };
        handle(&mut self.nodes, &mut context);
        if !self.effects.sends.is_empty() {
            self.transmit_sends(id);
        }
        if !self.effects.others.is_empty() {
            self.apply_effects(id);
        }
        self.audit(|auditor, world| auditor.after_event(world, id));
        if is_watched {
            self.follow_state(id);
        }
    }

    fn apply_effects(&mut self, id: NodeId) {
        let mut effects = core::mem::take(&mut self.effects.others);
        for effect in effects.drain(..) {
            match effect {
                Effect::Timer { after_us, timer } => {
                    self.schedule(after_us.max(1), Event::Timer { node: id, timer });
                }
                Effect::BeginPhase => self.run.metrics.count_phase(),
                Effect::Suspect(peer) => self.suspect(id, peer),
                Effect::Finish(outcome) => self.end_operation(id, outcome),
                Effect::Note(note) => self.audit(|auditor, world| auditor.on_note(world, id, note)),
                Effect::Depart => self.depart(id),
                Effect::Print(text) => {
                    self.run.log.add(LogLine { at_us: self.run.now_us, node: id, text });
                }
                Effect::Halt(error) => self.run.halt = self.run.halt.take().or(Some(error)),
            }
        }
        self.effects.others = effects;
    }

    #[inline]
    fn audit(&mut self, look: impl FnOnce(&mut P::Auditor, &World<'_, P>)) {
        look(&mut self.auditor, &self.run.world(&*self.protocol, &self.nodes));
    }

    fn world(&self) -> World<'_, P> {
        self.run.world(&*self.protocol, &self.nodes)
    }
}

/// A derived `Clone` would demand it of the protocol too.
impl<P: Protocol> Clone for Engine<P> {
    fn clone(&self) -> Self {
        Self {
            protocol: self.protocol.clone(),
            nodes: self.nodes.clone(),
            auditor: self.auditor.clone(),
            effects: Effects::default(),
            queue: self.queue.clone(),
            held: self.held.clone(),
            blocked: self.blocked.clone(),
            overdue: self.overdue.clone(),
            run: self.run.clone(),
        }
    }
}
