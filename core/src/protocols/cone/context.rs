//! A node's context within one partition of the keys.

use super::Cone;
use super::hashing::Rules;
use super::message::{Body, Message};
use super::note::Note;
use crate::protocol::{Context, NodeId};

pub(super) struct PartitionContext<'a, 'b> {
    node: &'a mut Context<'b, Cone>,
    pub(super) partition: u8,
}

impl<'a, 'b> PartitionContext<'a, 'b> {
    pub(super) fn new(node: &'a mut Context<'b, Cone>, partition: u8) -> Self {
        Self { node, partition }
    }

    pub(super) fn id(&self) -> NodeId {
        self.node.id()
    }

    pub(super) fn cone(&self) -> &'b Cone {
        self.node.protocol()
    }

    pub(super) fn rules(&self) -> Rules {
        self.cone().rules
    }

    pub(super) fn send(&mut self, to: NodeId, body: Body) {
        self.node.send(to, Message { partition: self.partition, body });
    }

    pub(super) fn ask(&mut self, to: NodeId, body: Body) {
        self.node.ask(to, Message { partition: self.partition, body });
    }

    pub(super) fn note(&mut self, note: Note) {
        self.node.note(note);
    }

    pub(super) fn suspect(&mut self, peer: NodeId) {
        self.node.suspect(peer);
    }

    /// Counts a tick of waiting for `peer`. Once it is late, asks the failure detector and says so.
    pub(super) fn await_answer(&mut self, peer: NodeId, ticks: &mut u16) -> bool {
        *ticks = ticks.saturating_add(1);
        let is_late = *ticks >= self.cone().silence_ticks;
        if is_late {
            self.suspect(peer);
        }
        is_late
    }
}
