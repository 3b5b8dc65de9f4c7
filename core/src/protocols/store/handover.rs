//! The members of one configuration agree on the next, and hand their values over to it.
//!
//! The member that leads this is the *driver*. Its prepare seals the members, and their promises
//! bring what they hold. It installs the newest values at the members that it wants next, and
//! proposes those only once a quorum of them has answered. So whatever Paxos decides holds the data
//! already, and until then the old members are free to choose others.

use alloc::sync::Arc;
use alloc::vec::Vec;

use super::Note;
use super::config::{Config, ConfigId};
use super::context::ShardContext;
use super::group::Group;
use super::message::{Body, Inner};
use super::replica::Replica;
use super::transfer::{Transfer, note_moved, tags_only, withhold_known};
use crate::protocol::movable::Piece;
use crate::protocol::paxos::{Message, Next};
use crate::protocol::{Deployment, NodeId};

/// A sealed member gives the driver so many round trips at first, besides the time to send the
/// data, and two more for each seat before its own.
const PATIENCE_ROUND_TRIPS: u64 = 6;
/// Every failed attempt doubles that, so that a slow network gets enough time in the end.
const MAX_DOUBLINGS: u32 = 12;
/// Far beyond any run, and far below an overflow.
const MAX_PATIENCE_US: u64 = 1 << 50;

impl Replica {
    /// Begins to hand the shard over to these members.
    pub(super) fn hand_over(
        &mut self,
        context: &mut ShardContext<'_, '_>,
        members: Vec<NodeId>,
        group: Arc<Group>,
        setbacks: u32,
    ) {
        let prepare = self.paxos.prepare(context.id().number());
        let id = ConfigId { number: self.config.id.number + 1, origin: self.paxos.promised() };
        let next = Arc::new(Config { id, members, group, setbacks });
        self.transfer = Some(Transfer::new(self.config.clone(), next));
        self.broadcast(context, &prepare, &tags_only(self.server.pieces()));
    }

    /// The driver may have crashed, or its choice of members. The present ones need nobody else,
    /// so this asks for them again. That ends the seal, and a review follows.
    pub(super) fn take_over(&mut self, context: &mut ShardContext<'_, '_>) {
        let Config { members, group, setbacks, .. } = Config::clone(&self.config);
        self.hand_over(context, members, group, setbacks + 1);
    }

    pub(super) fn on_paxos(
        &mut self,
        context: &mut ShardContext<'_, '_>,
        from: NodeId,
        message: Message<Arc<Config>>,
        mut pieces: Vec<Piece>,
    ) {
        let Some(seat) = self.config.seat_of(from) else { return };
        if let (Message::Promise(ballot, _), Some(transfer)) = (&message, &mut self.transfer)
            && *ballot == transfer.next.id.origin
        {
            transfer.on_promise(context, seat, core::mem::take(&mut pieces));
        }
        let group = &self.config.group;
        match self.paxos.on_message(seat, message, &|seats| group.is_quorum(seats)) {
            Next::Wait => {}
            Next::Answer(answer) => self.answer(context, from, answer, &pieces),
            Next::Choose => self.transfer.iter_mut().for_each(|transfer| transfer.gather(context)),
            // An earlier driver has installed its choice, and may have had it decided.
            Next::Broadcast(accept) => {
                self.transfer = None;
                self.broadcast(context, &accept, &[]);
            }
            Next::Decided(next) => self.announce(context, &next),
        }
        self.transfer.take_if(|transfer| transfer.next.id.origin < self.paxos.promised());
    }

    /// `known` is what the driver holds.
    fn answer(
        &mut self,
        context: &mut ShardContext<'_, '_>,
        driver: NodeId,
        answer: Message<Arc<Config>>,
        known: &[Piece],
    ) {
        if !matches!(answer, Message::Refuse(_)) {
            self.seal(context);
        }
        let mut pieces = Vec::new();
        if let Message::Promise(..) = answer {
            pieces = self.server.pieces();
            if driver != context.id() {
                withhold_known(&mut pieces, known);
                note_moved(context, &self.config, &pieces);
            }
        }
        self.send(context, driver, Inner::Paxos(answer, pieces));
    }

    fn seal(&mut self, context: &mut ShardContext<'_, '_>) {
        self.is_sealed = true;
        let doublings = (self.config.setbacks + self.paxos.promised().round - 1).min(MAX_DOUBLINGS);
        let Deployment { round_trip_us, value_sending_us, .. } = context.store().deployment;
        // At worst the driver gathers every member's values, and sends them all out again.
        let values = 2 * self.config.members.len() * self.server.pieces().len();
        let attempt_us = PATIENCE_ROUND_TRIPS * round_trip_us + values as u64 * value_sending_us;
        let patience_us = attempt_us.saturating_mul(1 << doublings).min(MAX_PATIENCE_US)
            + 2 * self.seat as u64 * round_trip_us;
        context.node.note(Note::Sealed { shard: context.shard, patience_us });
        self.set_timer(context, patience_us);
    }

    pub(super) fn on_installed(
        &mut self,
        context: &mut ShardContext<'_, '_>,
        from: NodeId,
        id: ConfigId,
    ) {
        let is_enough = |it: &mut Transfer| it.next.id == id && it.count_installed(from);
        if let Some(mut transfer) = self.transfer.take_if(is_enough) {
            transfer.send_installs(context, true);
            if let Some(accept) = self.paxos.propose(transfer.next) {
                self.broadcast(context, &accept, &[]);
            }
        }
    }

    /// Tells the old members to drop the shard, and the new ones to serve it.
    fn announce(&self, context: &mut ShardContext<'_, '_>, next: &Arc<Config>) {
        context.node.note(Note::Decided { shard: context.shard, config: next.clone() });
        let leavers = self.config.members.iter().filter(|&&host| next.seat_of(host).is_none());
        for &node in next.members.iter().chain(leavers).chain([&NodeId::DIRECTORY]) {
            context.send(node, Body::Decided(next.clone()));
        }
    }

    fn broadcast(
        &self,
        context: &mut ShardContext<'_, '_>,
        message: &Message<Arc<Config>>,
        pieces: &[Piece],
    ) {
        for &member in &self.config.members {
            self.send(context, member, Inner::Paxos(message.clone(), pieces.to_vec()));
        }
    }
}
