//! A node's context within one shard.

use alloc::collections::VecDeque;

use super::message::{Body, Message};
use super::{Context, Store};
use crate::protocol::NodeId;

pub(super) struct ShardContext<'a, 'b> {
    pub(super) node: &'a mut Context<'b>,
    pub(super) shard: u32,
    /// What the host has yet to handle before it returns, each with its sender.
    pub(super) pending: VecDeque<(NodeId, Body)>,
}

impl<'a, 'b> ShardContext<'a, 'b> {
    pub(super) fn new(node: &'a mut Context<'b>, shard: u32) -> Self {
        Self { node, shard, pending: VecDeque::new() }
    }

    pub(super) fn id(&self) -> NodeId {
        self.node.id()
    }

    pub(super) fn store(&self) -> &'b Store {
        self.node.protocol()
    }

    /// What a host tells itself does not pass through the network.
    pub(super) fn send(&mut self, to: NodeId, body: Body) {
        if to == self.id() {
            self.pending.push_back((to, body));
        } else {
            self.node.send(to, Message::Shard(self.shard, body));
        }
    }
}
