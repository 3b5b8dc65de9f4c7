//! A member of one configuration: it runs the group's own server until it is sealed.

use alloc::sync::Arc;
use alloc::vec::Vec;

use super::config::Config;
use super::context::ShardContext;
use super::group::{Event, GroupMessage, GroupServer, GroupTimer, Rest, same_kind};
use super::message::{Body, Inner};
use super::review::Review;
use super::transfer::Transfer;
use super::{Flaw, Timer};
use crate::protocol::movable::Piece;
use crate::protocol::paxos::Paxos;
use crate::protocol::{Inspection, Node, NodeId};

/// The server's timers rest once no client has called for so many round trips, so that an idle
/// shard causes no event. A late timer is never unsafe.
const AWAKE_ROUND_TRIPS: u64 = 16;

#[derive(Clone)]
pub(super) struct Replica {
    pub(super) config: Arc<Config>,
    pub(super) seat: usize,
    pub(super) server: GroupServer,
    /// A sealed member never serves in this configuration again.
    pub(super) is_sealed: bool,
    /// The clients that it has turned away, and will tell of the next configuration.
    pub(super) waiting: Vec<NodeId>,
    /// Decides the next configuration.
    pub(super) paxos: Paxos<Arc<Config>>,
    /// If this member is handing the shard over.
    pub(super) transfer: Option<Transfer>,
    pub(super) review: Review,
    /// The serial number of its latest timer.
    pub(super) timers: u32,
    awake_until_us: u64,
    /// The server's timers that wait for the next client, each with its wait.
    resting: Vec<(u64, GroupTimer)>,
}

impl Replica {
    pub(super) fn new(config: Arc<Config>, seat: usize, pieces: &[Piece]) -> Self {
        Self {
            server: config.group.server(seat, pieces),
            review: Review::new(config.group.clone()),
            config,
            seat,
            is_sealed: false,
            waiting: Vec::new(),
            paxos: Paxos::default(),
            transfer: None,
            timers: 0,
            awake_until_us: 0,
            resting: Vec::new(),
        }
    }

    pub(super) fn start(&mut self, context: &mut ShardContext<'_, '_>) {
        let rest = self.config.start_server(context, &mut self.server);
        self.set_group_timers(context, rest);
        self.follow_plan(context);
    }

    pub(super) fn on_message(
        &mut self,
        context: &mut ShardContext<'_, '_>,
        from: NodeId,
        inner: Inner,
    ) {
        match inner {
            Inner::Group(message) => self.serve(context, from, message),
            Inner::Paxos(message, pieces) => self.on_paxos(context, from, message, pieces),
            Inner::Review(wanted) => self.doubt(context, Some(wanted)),
            Inner::Suggest(suggestion) => self.on_suggestion(context, &suggestion),
        }
    }

    fn serves(&self, context: &ShardContext<'_, '_>) -> bool {
        !self.is_sealed || context.store().has(Flaw::ActivateBeforeSeal)
    }

    fn serve(&mut self, context: &mut ShardContext<'_, '_>, from: NodeId, message: GroupMessage) {
        if !self.serves(context) {
            if from.is_client() && !self.waiting.contains(&from) {
                self.waiting.push(from);
            }
            return;
        }
        if from.is_client() {
            let awake_us = AWAKE_ROUND_TRIPS * context.store().round_trip_us();
            self.awake_until_us = context.node.now_us() + awake_us;
        }
        let rest = self.config.run_server(context, &mut self.server, Event::Message(from, message));
        self.set_group_timers(context, rest);
    }

    pub(super) fn on_group_timer(&mut self, context: &mut ShardContext<'_, '_>, timer: GroupTimer) {
        if self.serves(context) {
            let rest = self.config.run_server(context, &mut self.server, Event::Timer(timer));
            self.set_group_timers(context, rest);
        }
    }

    fn set_group_timers(&mut self, context: &mut ShardContext<'_, '_>, rest: Rest) {
        self.resting.extend(rest.timers);
        if context.node.now_us() < self.awake_until_us {
            let (shard, number) = (context.shard, self.config.id.number);
            for (after_us, timer) in self.resting.drain(..) {
                context.node.set_timer(after_us, Timer::Group { shard, number, timer });
            }
        }
    }

    /// Sets the member's own timer, in place of any earlier one.
    pub(super) fn set_timer(&mut self, context: &mut ShardContext<'_, '_>, after_us: u64) {
        self.timers = self.timers.wrapping_add(1);
        let (shard, number, serial) = (context.shard, self.config.id.number, self.timers);
        context.node.set_timer(after_us, Timer::Member { shard, number, serial });
    }

    pub(super) fn on_timer(&mut self, context: &mut ShardContext<'_, '_>, serial: u32) {
        match (serial == self.timers, self.is_sealed) {
            (true, true) => self.take_over(context),
            (true, false) => self.go_on_reviewing(context),
            (false, _) => {}
        }
    }

    pub(super) fn send(&self, context: &mut ShardContext<'_, '_>, to: NodeId, inner: Inner) {
        context.send(to, Body::Within(self.config.id, inner));
    }

    pub(super) fn inspect(&self, rows: &mut Inspection) {
        same_kind!(it = &self.config.group.protocol, server = &self.server => {
            server.inspect(it, rows);
        });
        self.paxos.inspect(rows);
    }
}
