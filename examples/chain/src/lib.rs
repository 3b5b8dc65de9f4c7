//! Chain replication, after van Renesse and Schneider's "Chain Replication for Supporting High
//! Throughput and Availability", without its repair of a broken chain.
//!
//! A write enters at the head and is acknowledged by the tail, which also answers reads.

#![no_std]

extern crate alloc;

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use quorumlab_core::protocol::{
    self, Context, Deployment, Explorable, FaultModel, Key, Keys, Links, Node, NodeId, Outcome,
    Protocol, Request, Traffic, Value,
};
use quorumlab_core::{InputError, Rng};

/// The settings, which every node knows.
pub struct Chain {
    length: u32,
    /// Spreads the load of reads, and is not linearizable.
    read_anywhere: bool,
}

impl Protocol for Chain {
    const KIND: &'static str = "chain";

    type Message = Message;
    type Timer = ();
    type Note = ();
    type Server = Server;
    type Client = Client;
    type Auditor = ();

    fn configure(keys: &mut Keys<'_>, _: &Deployment) -> Result<Self, InputError> {
        Ok(Self {
            length: keys.integer("servers", 1..=100, 3, "The length of the chain.")?,
            read_anywhere: keys.flag("read_anywhere", false, "Any server answers reads.")?,
        })
    }

    fn server_count(&self) -> u32 {
        self.length
    }

    fn servers(&self, _: &mut Rng) -> Vec<Server> {
        alloc::vec![Server::default(); self.length as usize]
    }

    fn client(&self, _: NodeId) -> Client {
        Client::default()
    }

    /// Writes must travel down the chain in the order in which the head took them.
    fn fault_model(&self) -> FaultModel {
        let mut model = FaultModel::default();
        model.links = Links::Fifo;
        model
    }
}

/// The nodes and messages can be hashed, which is all that trying every schedule needs.
impl Explorable for Chain {}

/// An operation on its way to the tail, or back to its client with the outcome.
#[derive(Clone, Hash)]
pub struct Message {
    client: NodeId,
    /// Counts the client's operations, so that it can tell a late answer.
    number: u64,
    request: Request,
    outcome: Option<Outcome>,
}

impl protocol::Message for Message {
    fn name(&self) -> &'static str {
        if self.outcome.is_some() { "answer" } else { "request" }
    }

    fn traffic(&self) -> Traffic {
        self.request.traffic()
    }

    fn size_bytes(&self) -> u32 {
        24
    }
}

/// One link of the chain.
#[derive(Clone, Default, Hash)]
pub struct Server {
    values: BTreeMap<Key, Value>,
}

impl Node<Chain> for Server {
    fn on_message(&mut self, context: &mut Context<'_, Chain>, _: NodeId, message: Message) {
        let outcome = match message.request.write {
            None => Outcome::Read(self.values.get(&message.request.key).copied()),
            Some(value) => {
                self.values.insert(message.request.key, value);
                let successor = context.id().number() + 1;
                if successor < context.protocol().length {
                    return context.ask(NodeId::server(successor), message);
                }
                Outcome::Wrote
            }
        };
        context.send(message.client, Message { outcome: Some(outcome), ..message });
    }
}

/// Sends each operation to the right end of the chain.
#[derive(Clone, Default, Hash)]
pub struct Client {
    awaited: u64,
}

impl protocol::Client<Chain> for Client {
    fn on_request(&mut self, context: &mut Context<'_, Chain>, request: Request) {
        let chain = context.protocol();
        let server = match request.write {
            Some(_) => 0,
            None if chain.read_anywhere => context.rng().below(chain.length.into()) as u32,
            None => chain.length - 1,
        };
        self.awaited += 1;
        let message =
            Message { client: context.id(), number: self.awaited, request, outcome: None };
        context.begin_phase();
        context.ask(NodeId::server(server), message);
    }

    fn on_abandon(&mut self) {
        self.awaited += 1;
    }
}

impl Node<Chain> for Client {
    fn on_message(&mut self, context: &mut Context<'_, Chain>, _: NodeId, message: Message) {
        if let Some(outcome) = message.outcome.filter(|_| message.number == self.awaited) {
            context.finish(outcome);
        }
    }
}
