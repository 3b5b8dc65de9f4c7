//! The directory: the one address that everybody knows. It never fails, but it can be cut off.
//!
//! It knows nothing of ranges, items, capacities or links.

use super::context::PartitionContext;
use super::message::Body;
use super::roll_call::{Roll, Turn};
use crate::protocol::{Inspection, NodeId};

/// The directory's state for one partition.
#[derive(Clone)]
pub(crate) struct Directory {
    /// Where joining hosts and clients without an entry are sent.
    contact: NodeId,
    /// Every host that has been welcomed has a number below this.
    hosts: u32,
    /// The latest roll call.
    roll: Roll,
    /// Who calls it, until it has ended.
    caller: Option<NodeId>,
}

impl Directory {
    pub(super) fn new(hosts: u32) -> Self {
        Self { contact: NodeId::server(0), hosts, roll: 0, caller: None }
    }

    pub(super) fn on_message(
        &mut self,
        context: &mut PartitionContext<'_, '_>,
        from: NodeId,
        body: Body,
    ) {
        match body {
            Body::Join => {
                self.hosts = self.hosts.max(from.number() + 1);
                let contact = self.name_contact(context);
                context.send(from, Body::Welcome { contact, roll: self.roll });
            }
            Body::Search(_) => {
                let contact = self.name_contact(context);
                context.ask(contact, body);
            }
            Body::Greet => {
                let previous = core::mem::replace(&mut self.contact, from);
                context.send(from, Body::Seed((previous != from).then_some(previous)));
            }
            Body::AskTurn => {
                let turn = self.grant_turn(context, from);
                context.send(from, Body::Turn(turn));
            }
            Body::EndTurn => self.caller = None,
            _ => {}
        }
    }

    pub(super) fn on_peer_gone(&mut self, context: &mut PartitionContext<'_, '_>, gone: NodeId) {
        self.caller.take_if(|caller| *caller == gone);
        if gone == self.contact && gone.number() + 1 < self.hosts {
            self.contact = NodeId::server(gone.number() + 1);
            context.suspect(self.contact);
        }
    }

    pub(super) fn inspect(&self, rows: &mut Inspection) {
        rows.row("first contact", self.contact);
        rows.row("hosts so far", self.hosts);
        match self.caller {
            Some(caller) => rows.row("roll call", format_args!("{}, by {caller}", self.roll)),
            None => rows.row("roll calls so far", self.roll),
        }
    }

    /// The contact owes the directory no word, so only the failure detector can tell that it went.
    fn name_contact(&self, context: &mut PartitionContext<'_, '_>) -> NodeId {
        context.suspect(self.contact);
        self.contact
    }

    /// Roll calls take turns, or two of them could begin the same range anew.
    fn grant_turn(&mut self, context: &mut PartitionContext<'_, '_>, to: NodeId) -> Option<Turn> {
        if let Some(caller) = self.caller {
            context.suspect(caller);
            return None;
        }
        self.caller = Some(to);
        self.roll += 1;
        Some(Turn { roll: self.roll, hosts: self.hosts })
    }
}
