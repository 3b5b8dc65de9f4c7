//! Gives each distinct node state, message and timer a number, and runs a node on one event.
//!
//! This is all that knows the protocol's types. A search meets the same few thousand states of
//! single nodes again and again, so it comes here only for those that are new.

use alloc::boxed::Box;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::cell::OnceCell;
use core::hash::{Hash, Hasher};

use super::{Id, Map, mix};
use crate::protocol::{
    Client, Context, Effect, Effects, Explorable, Message, Node, NodeId, NodeState, Outcome,
    Request,
};
use crate::sim::setup::{Setup, Stream};
use crate::{InputError, Rng};

/// Only so many servers are renamed, as they have 120 orders already.
const MAX_RENAMED_SERVERS: u32 = 5;

/// What a node can be handed.
#[derive(Clone, Copy)]
pub(super) enum Event {
    Start,
    /// A message or a timer.
    Pending(Id),
    Request(Request),
    Recover,
}

/// What a node does with one event.
pub(super) struct Transition {
    pub(super) state: Id,
    /// New messages and timers, in order.
    pub(super) emitted: Vec<Id>,
    pub(super) outcome: Option<Outcome>,
}

/// What the search needs to know of a state, a message or a timer.
#[derive(Clone, Copy)]
pub(super) struct Label {
    pub(super) from: NodeId,
    pub(super) to: NodeId,
    /// An index into the table's names.
    pub(super) name: u32,
    /// For a timer, how long it runs.
    pub(super) timer_us: Option<u64>,
}

/// Everything that has a number.
#[derive(Default)]
pub(super) struct Table {
    pub(super) labels: Vec<Label>,
    /// The first leaves the servers as they are.
    pub(super) renamings: Vec<Vec<u32>>,
    /// For each number, its hash under each of the renamings.
    pub(super) hashes: Vec<u64>,
    /// By what a value feeds to a hasher, so that no two values are ever confused here.
    ids: Map<Vec<u8>, Id>,
    pub(super) size_bytes: usize,
    pub(super) has_drawn_at_random: bool,
    pub(super) has_set_timers: bool,
    pub(super) reads_clock: bool,
    /// Of messages and timers.
    pub(super) names: Vec<String>,
    /// The first error in a user's code.
    pub(super) halt: OnceCell<InputError>,
}

impl Table {
    fn name(&mut self, name: &str) -> u32 {
        self.names.iter().position(|known| known == name).unwrap_or_else(|| {
            self.names.push(name.into());
            self.names.len() - 1
        }) as u32
    }

    fn stop(&self, error: InputError) {
        self.halt.get_or_init(|| error);
    }
}

/// A protocol's nodes, with their types erased.
pub(crate) struct Nodes(pub(super) Box<dyn ErasedNodes>);

pub(super) trait ErasedNodes {
    fn table(&self) -> &Table;
    /// Finds the renamings, and numbers the first state of each server and then of each client.
    fn begin(&mut self, setup: &Setup, clients: u32, uses_symmetry: bool) -> Vec<Id>;
    fn handle(&mut self, state: Id, event: Event) -> Transition;
    /// Whether the message can never matter again, or the timer has been cancelled.
    fn is_stale(&self, pending: Id, sender: Id, receiver: Id) -> bool;
}

pub(crate) fn nodes_of<P: Explorable>(protocol: Arc<P>) -> Result<Nodes, InputError> {
    protocol.check_explorable()?;
    Ok(Nodes(Box::new(TypedNodes {
        protocol,
        items: Vec::new(),
        table: Table::default(),
        clients: 0,
    })))
}

enum Item<P: Explorable> {
    Server(P::Server, NodeRng),
    Client(P::Client, NodeRng),
    Message(P::Message),
    Timer(P::Timer),
}

impl<P: Explorable> Clone for Item<P> {
    fn clone(&self) -> Self {
        match self {
            Self::Server(server, rng) => Self::Server(server.clone(), rng.clone()),
            Self::Client(client, rng) => Self::Client(client.clone(), rng.clone()),
            Self::Message(message) => Self::Message(message.clone()),
            Self::Timer(timer) => Self::Timer(timer.clone()),
        }
    }
}

/// A node's generator is part of its state, and starts as in the simulator so that a schedule
/// replays there.
#[derive(Clone)]
struct NodeRng {
    rng: Rng,
    first_bits: u64,
}

impl NodeRng {
    fn new(rng: Rng) -> Self {
        Self { first_bits: rng.clone().bits(), rng }
    }

    /// 0 until the first draw, so that unused generators do not tell servers apart.
    fn position(&self) -> u64 {
        self.rng.clone().bits() ^ self.first_bits
    }
}

struct TypedNodes<P: Explorable> {
    protocol: Arc<P>,
    items: Vec<Item<P>>,
    table: Table,
    clients: u32,
}

impl<P: Explorable> TypedNodes<P> {
    fn number(&mut self, item: Item<P>, label: Label) -> Id {
        let bytes = self.bytes_of(&item, label, &self.table.renamings[0]);
        if let Some(&id) = self.table.ids.get(&bytes) {
            return id;
        }
        for index in 0..self.table.renamings.len() {
            let (mut renamed, renaming) = (item.clone(), &self.table.renamings[index]);
            match &mut renamed {
                Item::Server(server, _) => self.protocol.rename_in_server(server, renaming),
                Item::Client(client, _) => self.protocol.rename_in_client(client, renaming),
                Item::Message(message) => self.protocol.rename_in_message(message, renaming),
                Item::Timer(_) => {}
            }
            let hash = hash_of(&self.bytes_of(&renamed, label, renaming));
            self.table.hashes.push(hash);
        }
        let id = self.items.len() as Id;
        // The value is kept beside its bytes, and owns about as many again.
        self.table.size_bytes +=
            2 * bytes.len() + size_of::<(Item<P>, Label)>() + 8 * self.table.renamings.len() + 64;
        self.table.ids.insert(bytes, id);
        self.table.labels.push(label);
        self.items.push(item);
        id
    }

    fn bytes_of(&self, item: &Item<P>, label: Label, renaming: &[u32]) -> Vec<u8> {
        let renamed =
            |id: NodeId| if id.is_server() { NodeId::server(renaming[id.index()]) } else { id };
        let mut bytes = Bytes::default();
        (renamed(label.from), renamed(label.to), label.timer_us).hash(&mut bytes);
        match item {
            Item::Server(server, rng) => (0_u8, server, rng.position()).hash(&mut bytes),
            Item::Client(client, rng) => (1_u8, client, rng.position()).hash(&mut bytes),
            Item::Message(message) => (2_u8, message).hash(&mut bytes),
            Item::Timer(timer) => (3_u8, timer).hash(&mut bytes),
        }
        bytes.0
    }

    fn state(&self, id: Id) -> Option<NodeState<'_, P>> {
        let address = self.table.labels[id as usize].to;
        match &self.items[id as usize] {
            Item::Server(server, _) => Some(NodeState::Server(address, server)),
            Item::Client(client, _) => Some(NodeState::Client(address, client)),
            Item::Message(_) | Item::Timer(_) => None,
        }
    }

    /// Hands a node any event but a request.
    fn hand(&self, node: &mut impl Node<P>, context: &mut Context<'_, P>, event: Event) {
        match event {
            Event::Start => node.on_start(context),
            Event::Recover => node.on_recover(context),
            Event::Pending(id) => match self.items[id as usize].clone() {
                Item::Message(message) => {
                    node.on_message(context, self.table.labels[id as usize].from, message);
                }
                Item::Timer(timer) => node.on_timer(context, timer),
                Item::Server(..) | Item::Client(..) => {}
            },
            Event::Request(_) => {}
        }
    }

    fn exists(&self, id: NodeId) -> bool {
        let count = if id.is_client() { self.clients } else { self.protocol.server_count() };
        id != NodeId::DIRECTORY && id.number() < count
    }
}

impl<P: Explorable> ErasedNodes for TypedNodes<P> {
    fn table(&self) -> &Table {
        &self.table
    }

    fn begin(&mut self, setup: &Setup, clients: u32, uses_symmetry: bool) -> Vec<Id> {
        let protocol = self.protocol.clone();
        let mut orders = server_orders(protocol.server_count()).into_iter();
        self.table.renamings.extend(orders.next());
        self.table.renamings.extend(orders.filter(|it| uses_symmetry && protocol.is_symmetry(it)));
        self.clients = clients;
        self.table.reads_clock = protocol.reads_clock();

        let rng_of = |id: NodeId| NodeRng::new(setup.rng(Stream::Node, id.bits()));
        let servers =
            (0..).map(NodeId::server).zip(protocol.servers(&mut setup.rng(Stream::Layout, 0)));
        let servers = servers.map(|(id, server)| (id, Item::Server(server, rng_of(id))));
        let clients = (0..clients).map(NodeId::client);
        let clients = clients.map(|id| (id, Item::Client(protocol.client(id), rng_of(id))));
        let label = |id| Label { from: id, to: id, name: 0, timer_us: None };
        servers.chain(clients).map(|(id, item)| self.number(item, label(id))).collect()
    }

    fn handle(&mut self, state: Id, event: Event) -> Transition {
        let (label, mut node) =
            (self.table.labels[state as usize], self.items[state as usize].clone());
        let (protocol, id, mut effects) = (&*self.protocol, label.to, Effects::default());
        let has_drawn = match &mut node {
            Item::Server(server, own) => {
                let (rng, effects) = (&mut own.rng, &mut effects);
                self.hand(server, &mut Context { protocol, id, now_us: 0, rng, effects }, event);
                own.position() != 0
            }
            Item::Client(client, own) => {
                let (rng, effects) = (&mut own.rng, &mut effects);
                let context = &mut Context { protocol, id, now_us: 0, rng, effects };
                match event {
                    Event::Request(request) => client.on_request(context, request),
                    _ => self.hand(client, context, event),
                }
                own.position() != 0
            }
            Item::Message(_) | Item::Timer(_) => false,
        };
        self.table.has_drawn_at_random |= has_drawn;

        let (mut emitted, mut outcome) = (Vec::new(), None);
        for send in effects.sends {
            if self.exists(send.to) {
                let name = self.table.name(send.message.own_name());
                let label = Label { from: id, to: send.to, name, timer_us: None };
                emitted.push(self.number(Item::Message(send.message), label));
            }
        }
        for effect in effects.others {
            match effect {
                Effect::Timer { after_us, timer } => {
                    let name = self.table.name(P::own_timer_name(&timer));
                    let label = Label { name, timer_us: Some(after_us), ..label };
                    emitted.push(self.number(Item::Timer(timer), label));
                    self.table.has_set_timers = true;
                }
                Effect::Finish(finished) => outcome = outcome.or(Some(finished)),
                Effect::Halt(error) => self.table.stop(error),
                // No server stays down, so the failure detector has nothing to say.
                _ => {}
            }
        }
        Transition { state: self.number(node, label), emitted, outcome }
    }

    fn is_stale(&self, pending: Id, sender: Id, receiver: Id) -> bool {
        match (&self.items[pending as usize], self.state(sender), self.state(receiver)) {
            (Item::Message(message), Some(sender), Some(receiver)) => {
                let answer = self.protocol.try_is_stale(sender, receiver, message);
                answer.map_err(|error| self.table.stop(error)) == Ok(true)
            }
            (Item::Timer(timer), _, Some(NodeState::Server(_, server))) => !server.awaits(timer),
            (Item::Timer(timer), _, Some(NodeState::Client(_, client))) => !client.awaits(timer),
            _ => false,
        }
    }
}

/// Every order of the first few servers, the present one first.
fn server_orders(servers: u32) -> Vec<Vec<u32>> {
    let mut orders = alloc::vec![(0..servers).collect::<Vec<_>>()];
    for last in 1..servers.min(MAX_RENAMED_SERVERS) as usize {
        for index in 0..orders.len() {
            for other in 0..last {
                let mut order = orders[index].clone();
                order.swap(other, last);
                orders.push(order);
            }
        }
    }
    orders
}

/// A hasher that only collects what it is fed.
#[derive(Default)]
struct Bytes(Vec<u8>);

impl Hasher for Bytes {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        hash_of(&self.0)
    }
}

fn hash_of(bytes: &[u8]) -> u64 {
    let word = |chunk: &[u8]| chunk.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
    bytes.chunks(8).fold(bytes.len() as u64, |hash, chunk| mix(mix(hash) ^ word(chunk)))
}
