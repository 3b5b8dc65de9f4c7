//! A host's part in one partition: its lists, its ranges, and the requests for them.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::Cone;
use super::context::PartitionContext;
use super::held::{Content, HeldRanges, KeyRange};
use super::line::{Peer, point_of};
use super::message::{Body, Search};
use super::note::Note;
use super::overlay::Overlay;
use super::placement::{Handover, Piece};
use super::roll_call::{Roll, RollCall};
use crate::protocol::{Key, NodeId};

/// Further searches are dropped, and their clients ask again.
const MAX_WAITING_SEARCHES: usize = 256;

#[derive(Clone)]
pub(super) struct Member {
    pub(super) overlay: Overlay,
    pub(super) held: HeldRanges,
    pub(super) handovers: Vec<Handover>,
    /// Searches for ranges that are still on their way here, each with its age in ticks.
    pub(super) waiting: Vec<(Search, u16)>,
    /// Who owns what of the supervised interval, while the lists are steady.
    pub(super) pieces: Vec<Piece>,
    /// The ticks since all pieces were confirmed, or since a roll call if that was later.
    pub(super) unconfirmed_ticks: u16,
    /// The latest roll call that this host has answered, or that began before it joined.
    pub(super) roll: Roll,
    /// Boxed, since few hosts ever call the roll.
    pub(super) roll_call: Option<Box<RollCall>>,
    /// Whether the directory has counted this host, so that no roll call can leave it out.
    pub(super) is_welcomed: bool,
    /// A joining host's first contact, until that has answered.
    first_contact: Option<NodeId>,
}

impl Member {
    /// One of the hosts at the start, before it is given links and ranges.
    pub(super) fn founding(me: Peer) -> Self {
        Self { is_welcomed: true, ..Self::joining(me) }
    }

    pub(super) fn joining(me: Peer) -> Self {
        Self {
            overlay: Overlay::alone(me),
            held: HeldRanges::default(),
            handovers: Vec::new(),
            waiting: Vec::new(),
            pieces: Vec::new(),
            unconfirmed_ticks: 0,
            roll: 0,
            roll_call: None,
            is_welcomed: false,
            first_contact: None,
        }
    }

    /// The ranges that this host has: those that it holds, and those that it is handing over.
    pub(super) fn ranges(&self) -> impl Iterator<Item = &KeyRange> {
        self.held.ranges().chain(self.handovers.iter().map(|handover| &handover.offer.range))
    }

    pub(super) fn start(&self, context: &mut PartitionContext<'_, '_>) {
        if !self.is_welcomed {
            context.send(NodeId::DIRECTORY, Body::Join);
        }
    }

    pub(super) fn tick(&mut self, context: &mut PartitionContext<'_, '_>) {
        self.overlay.steady_ticks = self.overlay.steady_ticks.saturating_add(1);
        if context.cone().holds_data {
            self.supervise(context);
            self.tick_roll_call(context);
            self.await_acks(context);
            self.check_data_intervals(context);
        }
        self.overlay.tick(context);
        self.waiting.retain_mut(|(_, age_ticks)| {
            *age_ticks += 1;
            *age_ticks <= context.cone().silence_ticks
        });
    }

    pub(super) fn on_message(
        &mut self,
        context: &mut PartitionContext<'_, '_>,
        from: NodeId,
        body: Body,
    ) {
        match body {
            Body::BuildTriangle(peer) => self.overlay.consider(context, peer),
            Body::ListUpdate(update) => self.overlay.on_list_update(context, update),
            Body::Probe(sender) => self.overlay.on_probe(context, sender),
            Body::Hello(sender) => {
                self.first_contact.take_if(|contact| *contact == from);
                self.overlay.on_hello(context, sender);
            }
            Body::Goodbye(other) => {
                self.on_peer_gone(context, from);
                other.into_iter().for_each(|peer| self.overlay.consider(context, peer));
            }
            Body::Welcome { contact, roll } => self.on_welcome(context, contact, roll),
            Body::Seed(seed) => self.overlay.on_seed(context, seed),
            Body::CheckInterval { span, holder } => self.on_check_interval(context, span, holder),
            Body::UpdateInterval { span, is_yours } => {
                self.on_update_interval(context, from, span, is_yours);
            }
            Body::Offer(offer) => self.on_offer(context, from, offer),
            Body::Ack(span) => self.on_ack(context, from, span),
            Body::Refuse(span) => self.on_refuse(context, from, span),
            Body::Turn(turn) => self.on_turn(context, turn),
            Body::RollCall(roll) => self.on_roll_call(context, from, roll),
            Body::Present(spans) => self.account_for(context, from, &spans),
            Body::Search(search @ Search { client, key, hops, .. }) => {
                context.note(Note::Visited { client, key, hops });
                self.on_search(context, search);
            }
            Body::Change { operation, key, content } => {
                let took_effect = self.change(context, key, content);
                context.send(from, Body::Changed { operation, took_effect });
            }
            // These are for the directory and the clients.
            Body::Join | Body::Greet | Body::AskTurn | Body::EndTurn => {}
            Body::Found { .. } | Body::Changed { .. } => {}
        }
    }

    pub(super) fn on_peer_gone(&mut self, context: &mut PartitionContext<'_, '_>, gone: NodeId) {
        self.overlay.forget(context, gone);
        self.take_back(context, gone);
        self.account_for(context, gone, &[]);
        if self.first_contact.take_if(|contact| *contact == gone).is_some() {
            context.send(NodeId::DIRECTORY, Body::Join);
        }
    }

    /// Answers a search, passes it on, or holds it until its range arrives.
    pub(super) fn on_search(&mut self, context: &mut PartitionContext<'_, '_>, mut search: Search) {
        let (Search { client, operation, key, hops, .. }, point) = (search, point_of(search.key));
        if let Some(holding) = self.held.at(point) {
            let content = holding.range.get(key);
            if content.is_none() {
                context.note(Note::Missed(key));
            }
            return context.send(client, Body::Found { operation, content, hops });
        }
        let mut next = context.id();
        if !search.is_at_owner {
            next = self.overlay.next_hop(point).unwrap_or_else(|| {
                search.is_at_owner = true;
                context.rules().owner(&self.overlay.candidates(), point).id()
            });
        }
        if next != context.id() {
            context.ask(next, Body::Search(Search { hops: hops.saturating_add(1), ..search }));
        } else if self.waiting.len() < MAX_WAITING_SEARCHES {
            // Repair: an owner without the range waits for it, and does not say "not found".
            self.waiting.push((search, 0));
        }
    }

    /// Whether a host that is leaving can go: it has no range, no smaller host depends on it,
    /// and its two neighbours have had time to link.
    pub(super) fn is_dispensable(&self, cone: &Cone) -> bool {
        let Overlay { me, near, called, steady_ticks, .. } = &self.overlay;
        self.ranges().next().is_none()
            && called.is_empty()
            && !near.is_empty()
            && near.iter().all(|link| cone.rules.is_larger(&link.peer, me) && !link.is_silent(cone))
            && *steady_ticks >= cone.silence_ticks.into()
    }

    pub(super) fn say_goodbye(&self, context: &mut PartitionContext<'_, '_>) {
        let neighbours = || self.overlay.near.iter().map(|link| link.peer);
        for peer in neighbours() {
            context.send(peer.id(), Body::Goodbye(neighbours().find(|other| !other.is(&peer))));
        }
    }

    fn on_welcome(&mut self, context: &mut PartitionContext<'_, '_>, contact: NodeId, roll: Roll) {
        // A host that asks for another contact may have ranges by now, and skips no roll call.
        if !self.is_welcomed {
            (self.is_welcomed, self.roll) = (true, self.roll.max(roll));
        }
        if contact != context.id() {
            self.first_contact = Some(contact);
            self.overlay.call(context, contact);
        }
    }

    /// An insert or a delete. Says whether the key's range is still here.
    fn change(
        &mut self,
        context: &mut PartitionContext<'_, '_>,
        key: Key,
        content: Content,
    ) -> bool {
        let Some(holding) = self.held.at(point_of(key)) else { return false };
        if holding.range.change(key, content) {
            context.note(Note::Created(key));
        }
        true
    }
}
