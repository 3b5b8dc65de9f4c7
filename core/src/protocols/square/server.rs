//! The three things that a server can be.

use alloc::boxed::Box;

use super::directory::Directory;
use super::message::Message;
use super::peer::Peer;
use super::{Context, Square, Timer};
use crate::protocol::{Inspection, Node, NodeId};

#[derive(Clone)]
pub(crate) enum Server {
    /// A spare that has never had a message, and so has no state and no timer.
    Dormant,
    Peer(Box<Peer>),
    Directory(Box<Directory>),
}

impl Server {
    pub(super) fn peer(&self) -> Option<&Peer> {
        if let Self::Peer(peer) = self { Some(peer) } else { None }
    }

    /// How many spares this node has on its books.
    pub(super) fn spares(&self) -> u32 {
        if let Self::Directory(directory) = self { directory.spares() } else { 0 }
    }
}

impl Node<Square> for Server {
    fn on_start(&mut self, context: &mut Context<'_>) {
        if let Self::Peer(peer) = self {
            peer.on_start(context);
        }
    }

    fn on_message(&mut self, context: &mut Context<'_>, from: NodeId, message: Message) {
        match self {
            Self::Dormant => {
                *self = Self::Peer(Box::default());
                self.on_message(context, from, message);
            }
            Self::Peer(peer) => peer.on_message(context, from, message),
            Self::Directory(directory) => directory.on_message(context, from, message),
        }
    }

    fn on_timer(&mut self, context: &mut Context<'_>, timer: Timer) {
        if let Self::Peer(peer) = self {
            peer.on_timer(context, timer);
        }
    }

    fn on_peer_gone(&mut self, context: &mut Context<'_>, gone: NodeId) {
        match self {
            Self::Dormant => {}
            Self::Peer(peer) => peer.on_peer_gone(context, gone),
            Self::Directory(directory) => directory.on_peer_gone(context, gone),
        }
    }

    fn on_leave(&mut self, context: &mut Context<'_>) {
        match self {
            Self::Peer(peer) => peer.on_leave(context),
            _ => context.depart(),
        }
    }

    fn is_member(&self) -> bool {
        self.peer().is_some_and(Peer::is_replica)
    }

    fn inspect(&self, square: &Square, rows: &mut Inspection) {
        match self {
            Self::Dormant => rows.row("role", "spare"),
            Self::Peer(peer) => peer.inspect(square, rows),
            Self::Directory(directory) => directory.inspect(rows),
        }
    }
}
