//! Drives nodes by hand, one message at a time, for tests that need an exact schedule.

use alloc::format;
use alloc::vec::Vec;

use super::{
    Client, Context, Deployment, Effect, Effects, InFlight, Life, Node, NodeId, Nodes, Outcome,
    Protocol, Request, Value, World,
};
use crate::Rng;
use crate::keys::Document;

/// A cluster in which nothing happens unless the test says so.
pub(crate) struct Cluster<P: Protocol> {
    pub(crate) protocol: P,
    pub(crate) nodes: Nodes<P>,
    pub(crate) now_us: u64,
    /// Oldest first.
    pub(crate) in_flight: Vec<InFlight<P::Message>>,
    /// The owner, the due time and the timer.
    pub(crate) timers: Vec<(NodeId, u64, P::Timer)>,
    /// Who asked the failure detector about whom.
    pub(crate) suspicions: Vec<(NodeId, NodeId)>,
    pub(crate) notes: Vec<P::Note>,
    outcomes: Vec<Option<Outcome>>,
    rng: Rng,
}

impl<P: Protocol> Cluster<P> {
    const CLIENTS: u32 = 8;

    /// A started cluster with eight clients. `settings` is the body of a `[protocol]` table.
    pub(crate) fn new(settings: &str) -> Self {
        let deployment = Deployment {
            clients: Self::CLIENTS,
            keys: 1,
            read_fraction: 0.5,
            timeout_us: 1_000_000,
            round_trip_us: 30_000,
            value_bytes: None,
            value_sending_us: 0,
            is_exact_run: false,
        };
        let text = format!("[protocol]\n{settings}");
        let document = Document::parse(&text).unwrap();
        let protocol = document.keys().section("protocol", |keys| P::configure(keys, &deployment));
        let protocol = protocol.unwrap_or_else(|error| panic!("{error}"));
        let servers = protocol.servers(&mut Rng::new(1));
        Self::with_servers(protocol, servers)
    }

    /// A started cluster of servers that the test has laid out itself.
    pub(crate) fn with_servers(protocol: P, servers: Vec<P::Server>) -> Self {
        let mut cluster = Self {
            nodes: Nodes::new(&protocol, servers, Self::CLIENTS),
            protocol,
            now_us: 0,
            in_flight: Vec::new(),
            timers: Vec::new(),
            suspicions: Vec::new(),
            notes: Vec::new(),
            outcomes: alloc::vec![None; Self::CLIENTS as usize],
            rng: Rng::new(2),
        };
        for id in cluster.nodes.lives.ids() {
            cluster.call(id, |nodes, context| on_node!(nodes, id, on_start(context)));
        }
        cluster
    }

    /// The cluster as an auditor sees it, in a calm run without an end.
    pub(crate) fn world(&self) -> World<'_, P> {
        World {
            protocol: &self.protocol,
            nodes: &self.nodes,
            now_us: self.now_us,
            end_us: u64::MAX,
            last_fault_us: 0,
            drained_us: 0,
            loss: 0.0,
            bytes_sent: 0,
        }
    }

    /// Begins a write to key 0.
    pub(crate) fn write(&mut self, client: u32, value: Value) {
        self.request(client, Request { key: 0, write: Some(value) });
    }

    /// Begins a read of key 0.
    pub(crate) fn read(&mut self, client: u32) {
        self.request(client, Request { key: 0, write: None });
    }

    pub(crate) fn request(&mut self, client: u32, request: Request) {
        self.outcomes[client as usize] = None;
        self.call(NodeId::client(client), |nodes, context| {
            nodes.clients[client as usize].on_request(context, request);
        });
    }

    /// How the client's latest operation ended, if it has.
    pub(crate) fn outcome(&self, client: u32) -> Option<Outcome> {
        self.outcomes[client as usize]
    }

    /// Delivers the messages that fit, oldest first, and those that they cause, until none fits.
    pub(crate) fn deliver(&mut self, fits: impl Fn(&InFlight<P::Message>) -> bool) {
        for _ in 0..1_000_000 {
            let Some(at) = self.in_flight.iter().position(&fits) else { return };
            let InFlight { from, to, message } = self.in_flight.remove(at);
            self.call(to, |nodes, context| on_node!(nodes, to, on_message(context, from, message)));
        }
        panic!("the messages never end");
    }

    /// Delivers everything between one client and some servers, in both directions.
    pub(crate) fn exchange(&mut self, client: u32, servers: &[u32]) {
        let joins = |a: NodeId, b: NodeId| {
            a == NodeId::client(client) && b.is_server() && servers.contains(&b.number())
        };
        self.deliver(|flight| joins(flight.from, flight.to) || joins(flight.to, flight.from));
    }

    /// Fires the timers that fit and are set now, moving the clock up to each.
    pub(crate) fn fire(&mut self, fits: impl Fn(NodeId, &P::Timer) -> bool) {
        let due: Vec<_> = self.timers.extract_if(.., |(id, _, timer)| fits(*id, timer)).collect();
        assert!(!due.is_empty(), "no such timer is set");
        for (id, due_us, timer) in due {
            self.now_us = self.now_us.max(due_us);
            self.call(id, |nodes, context| on_node!(nodes, id, on_timer(context, timer)));
        }
    }

    /// From now on the node handles nothing, and what is delivered to it is lost.
    pub(crate) fn crash(&mut self, id: NodeId) {
        self.nodes.lives[id] = Life::Crashed;
    }

    pub(crate) fn recover(&mut self, id: NodeId) {
        self.nodes.lives[id] = Life::Up;
        self.call(id, |nodes, context| on_node!(nodes, id, on_recover(context)));
    }

    /// Runs any handler of node `id`, if that is up, and collects what it emits.
    pub(crate) fn call(
        &mut self,
        id: NodeId,
        handle: impl FnOnce(&mut Nodes<P>, &mut Context<'_, P>),
    ) {
        if !self.nodes.is_up(id) {
            return;
        }
        let mut effects = Effects::default();
        let (protocol, now_us, rng) = (&self.protocol, self.now_us, &mut self.rng);
        handle(&mut self.nodes, &mut Context { protocol, id, now_us, rng, effects: &mut effects });
        let sends = effects.sends.into_iter();
        self.in_flight.extend(sends.map(|out| InFlight {
            from: id,
            to: out.to,
            message: out.message,
        }));
        for effect in effects.others {
            match effect {
                Effect::Timer { after_us, timer } => {
                    self.timers.push((id, now_us + after_us, timer))
                }
                Effect::Suspect(peer) => self.suspicions.push((id, peer)),
                Effect::Finish(outcome) => self.outcomes[id.index()] = Some(outcome),
                Effect::Note(note) => self.notes.push(note),
                Effect::Depart => self.nodes.lives[id] = Life::Left,
                Effect::BeginPhase | Effect::Print(_) | Effect::Halt(_) => {}
            }
        }
    }
}
