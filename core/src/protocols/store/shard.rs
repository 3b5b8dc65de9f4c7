//! What one host has of one shard: its place in the chain of configurations, and its copy.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;

use super::config::{Config, ConfigId};
use super::context::ShardContext;
use super::message::{Body, Inner};
use super::replica::Replica;
use super::transfer::restore_withheld;
use crate::protocol::NodeId;
use crate::protocol::movable::Piece;

/// A copy that has been installed for a configuration that may yet be decided.
#[derive(Clone, Hash)]
pub(super) struct Offer {
    pub(super) config: Arc<Config>,
    pieces: Vec<Piece>,
}

#[derive(Clone, Default, Hash)]
pub(super) struct Shard {
    /// The latest configuration that the host knows to be decided. It tells those who lag behind.
    pub(super) latest: Option<Arc<Config>>,
    /// Of the latest configuration, or of the one before while the install has yet to arrive.
    replica: Option<Box<Replica>>,
    pub(super) offers: Vec<Offer>,
    /// The messages that have overtaken the install, each with its sender.
    early: Vec<(NodeId, Body)>,
}

impl Shard {
    /// Takes a seat in the first configuration. Every later one starts from an install.
    pub(super) fn found(&mut self, me: NodeId, config: &Arc<Config>) {
        let replica = config.seat_of(me).map(|seat| Replica::new(config.clone(), seat, &[]));
        (self.latest, self.replica) = (Some(config.clone()), replica.map(Box::new));
    }

    fn latest_id(&self) -> Option<ConfigId> {
        self.latest.as_ref().map(|config| config.id)
    }

    pub(super) fn is_past(&self, id: ConfigId) -> bool {
        self.latest_id().is_some_and(|latest| latest.number > id.number)
    }

    /// The host as a member of the latest configuration.
    pub(super) fn member(&self) -> Option<&Replica> {
        self.replica.as_deref().filter(|replica| Some(replica.config.id) == self.latest_id())
    }

    pub(super) fn member_mut(&mut self) -> Option<&mut Replica> {
        let latest = self.latest_id();
        self.replica.as_deref_mut().filter(|replica| Some(replica.config.id) == latest)
    }

    /// Whether the shard can do without this host.
    pub(super) fn is_done_with(&self, me: NodeId) -> bool {
        let has_seat = self.latest.as_ref().is_some_and(|config| config.seat_of(me).is_some());
        !has_seat && self.offers.is_empty() && self.early.is_empty()
    }

    /// Handles what the host has told itself.
    pub(super) fn handle_pending(&mut self, context: &mut ShardContext<'_, '_>) {
        while let Some((from, body)) = context.pending.pop_front() {
            self.on_message(context, from, body);
        }
    }

    pub(super) fn on_message(
        &mut self,
        context: &mut ShardContext<'_, '_>,
        from: NodeId,
        body: Body,
    ) {
        match body {
            Body::Within(id, inner) => self.on_within(context, from, id, inner),
            Body::Install(config, pieces) => self.on_install(context, from, config, pieces),
            Body::Installed(id) => {
                if let Some(driver) = self.member_mut() {
                    driver.on_installed(context, from, id);
                }
            }
            Body::Decided(config) => self.learn(context, config),
            Body::Lookup(_) => {}
        }
    }

    fn on_within(
        &mut self,
        context: &mut ShardContext<'_, '_>,
        from: NodeId,
        id: ConfigId,
        inner: Inner,
    ) {
        if let Some(offer) = self.offers.iter().find(|offer| offer.config.id == id) {
            self.learn(context, offer.config.clone());
        }
        if let Some(latest) = self.latest.as_ref().filter(|_| self.is_past(id)) {
            let is_driver = matches!(&inner, Inner::Paxos(message, _) if message.is_request());
            if is_driver || from.is_client() {
                context.send(from, Body::Decided(latest.clone()));
            }
        } else if let Some(member) = self.member_mut().filter(|member| member.config.id == id) {
            member.on_message(context, from, inner);
        } else {
            self.early.push((from, Body::Within(id, inner)));
        }
    }

    fn on_install(
        &mut self,
        context: &mut ShardContext<'_, '_>,
        driver: NodeId,
        config: Arc<Config>,
        mut pieces: Vec<Piece>,
    ) {
        let (id, latest) = (config.id, self.latest_id());
        if latest.is_some_and(|latest| latest.number >= id.number && latest != id) {
            return;
        }
        if let Some(replica) = &self.replica {
            restore_withheld(&mut pieces, &replica.server.pieces());
        }
        self.offers.push(Offer { config, pieces });
        if latest != Some(id) {
            context.send(driver, Body::Installed(id));
            // If another offer is decided, its driver tells only the old members and its own.
            if self.member().is_none_or(|old| old.config.id.number + 1 != id.number) {
                context.send(NodeId::DIRECTORY, Body::Lookup(id.number));
            }
        }
        self.activate(context);
    }

    /// Takes note of a decision. Nobody drops a copy before this.
    fn learn(&mut self, context: &mut ShardContext<'_, '_>, config: Arc<Config>) {
        let id = config.id;
        if self.latest_id().is_some_and(|latest| latest.number >= id.number) {
            return;
        }
        if let Some(replica) = &mut self.replica {
            for client in replica.waiting.drain(..) {
                context.send(client, Body::Decided(config.clone()));
            }
        }
        // The install may rely on the old copy.
        let stays = config.seat_of(context.id()).is_some();
        self.replica.take_if(|old| !stays || old.config.id.number + 1 < id.number);
        self.offers.retain(|offer| offer.config.id == id || offer.config.id.number > id.number);
        self.latest = Some(config);
        self.activate(context);
    }

    /// Begins to serve if the latest configuration is installed here, and handles what has waited.
    fn activate(&mut self, context: &mut ShardContext<'_, '_>) {
        let latest = self.latest_id();
        if let Some(at) = self.offers.iter().position(|offer| Some(offer.config.id) == latest)
            && let Offer { config, pieces } = self.offers.remove(at)
            && let Some(seat) = config.seat_of(context.id())
        {
            let member = self.replica.insert(Box::new(Replica::new(config, seat, &pieces)));
            member.doubt(context, None);
            member.start(context);
        }
        context.pending.extend(self.early.drain(..));
    }
}
