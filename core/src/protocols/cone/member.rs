//! A host's part in one partition: its lists, its ranges, and the requests for them.

use alloc::vec::Vec;

use super::audit::Note;
use super::custody::{Handover, Piece};
use super::host::Io;
use super::line::{Peer, point_of};
use super::message::{Body, Search};
use super::overlay::Overlay;
use super::shelf::{Content, Parcel, Shelf};
use crate::protocol::{Key, NodeId};

/// Further searches are dropped, and their clients ask again.
const MOST_WAITING: usize = 256;

#[derive(Clone)]
pub(super) struct Member {
    pub(super) overlay: Overlay,
    /// For how long nothing has been amiss here, nor at any host near enough for the news to have
    /// come: the least of the neighbours' counts, plus one at each tick.
    pub(super) calm_ticks: u16,
    pub(super) shelf: Shelf,
    /// Who owns what of the supervised interval, while the lists are steady.
    pub(super) pieces: Vec<Piece>,
    pub(super) handovers: Vec<Handover>,
    /// Searches for ranges that are still on their way here, each with its age in ticks.
    pub(super) waiting: Vec<(Search, u16)>,
}

impl Member {
    pub(super) fn alone(me: Peer) -> Self {
        Self {
            overlay: Overlay::alone(me),
            calm_ticks: 0,
            shelf: Shelf::default(),
            pieces: Vec::new(),
            handovers: Vec::new(),
            waiting: Vec::new(),
        }
    }

    /// The ranges on the shelf and in hand-overs.
    pub(super) fn parcels(&self) -> impl Iterator<Item = &Parcel> {
        self.shelf.parcels().chain(self.handovers.iter().map(|handover| &handover.parcel))
    }

    pub(super) fn tick(&mut self, io: &mut Io<'_, '_>) {
        let silence_ticks = io.cone().silence_ticks;
        self.overlay.steady_ticks = self.overlay.steady_ticks.saturating_add(1);
        self.tick_as_supervisor(io);
        let is_amiss = self.tick_as_holder(io)
            || self.overlay.misses_anyone(silence_ticks)
            || self.overlay.steady_ticks <= 1;
        let neighbours = self.overlay.near.iter().map(|link| link.calm_ticks);
        let least = neighbours.fold(self.calm_ticks, u16::min);
        self.calm_ticks = if is_amiss { 0 } else { least.saturating_add(1) };
        self.overlay.tick(io, self.calm_ticks);
        self.waiting.retain_mut(|(_, age_ticks)| {
            *age_ticks += 1;
            *age_ticks <= silence_ticks
        });
    }

    pub(super) fn on_message(&mut self, io: &mut Io<'_, '_>, from: NodeId, body: Body) {
        match body {
            Body::BuildTriangle(peer) => self.overlay.consider(io, peer),
            Body::ListUpdate(update) => self.overlay.on_list_update(io, update),
            Body::Probe(sender) => self.overlay.on_probe(io, sender),
            Body::Hello(sender) => self.overlay.on_hello(io, sender),
            Body::Goodbye(other) => {
                self.on_peer_gone(io, from);
                other.into_iter().for_each(|peer| self.overlay.consider(io, peer));
            }
            Body::Seed(seed) => {
                self.overlay.end_call(from);
                seed.into_iter().for_each(|seed| self.overlay.call(io, seed));
            }
            Body::CheckInterval { span, holder } => self.on_check_interval(io, span, holder),
            Body::UpdateInterval { span, is_yours } => {
                self.on_update_interval(io, from, span, is_yours);
            }
            Body::ForwardData(parcel) => {
                io.send(from, Body::Ack(parcel.span));
                self.place(io, &parcel);
            }
            Body::StoreData(parcel) => {
                io.send(from, Body::Ack(parcel.span));
                self.store(io, parcel, Some(from));
            }
            Body::Ack(span) => self.on_ack(io, from, span),
            Body::Recreate(span) => self.on_recreate(io, from, span),
            Body::Search(search) => {
                io.note(Note::Visited {
                    client: search.client,
                    key: search.key,
                    hops: search.hops,
                });
                self.on_search(io, search);
            }
            Body::Change { operation, key, content } => {
                let took_effect = self.change(io, key, content);
                io.send(from, Body::Changed { operation, took_effect });
            }
            Body::Greet | Body::Found { .. } | Body::Changed { .. } => {}
        }
    }

    pub(super) fn on_peer_gone(&mut self, io: &mut Io<'_, '_>, gone: NodeId) {
        self.overlay.forget(io, gone);
        self.take_back(io, gone);
    }

    /// Answers a search, passes it on, or holds it until its range arrives.
    pub(super) fn on_search(&mut self, io: &mut Io<'_, '_>, mut search: Search) {
        let (Search { client, operation, key, hops, .. }, point) = (search, point_of(search.key));
        if let Some(holding) = self.shelf.at(point) {
            let content = holding.parcel.get(key).map(|item| item.content);
            if content.is_none() {
                io.note(Note::Missed(key));
            }
            return io.send(client, Body::Found { operation, content, hops });
        }
        let mut next = io.id();
        if !search.is_at_owner {
            next = self.overlay.next_hop(point).unwrap_or_else(|| {
                search.is_at_owner = true;
                io.rules().owner(&self.overlay.candidates(), point).id()
            });
        }
        if next != io.id() {
            io.ask(next, Body::Search(Search { hops: hops.saturating_add(1), ..search }));
        } else if self.waiting.len() < MOST_WAITING {
            self.waiting.push((search, 0));
        }
    }

    /// Whether a host that is leaving can go: it holds nothing, no smaller host depends on it,
    /// and its two neighbours have had time to link.
    pub(super) fn is_dispensable(&self, io: &Io<'_, '_>) -> bool {
        let (Overlay { me, near, called, steady_ticks, .. }, cone) = (&self.overlay, io.cone());
        self.shelf.0.is_empty()
            && self.handovers.is_empty()
            && called.is_empty()
            && !near.is_empty()
            && near.iter().all(|link| cone.rules.is_larger(&link.peer, me))
            && *steady_ticks >= cone.silence_ticks.into()
            && !self.overlay.misses_anyone(cone.silence_ticks)
    }

    pub(super) fn say_goodbye(&self, io: &mut Io<'_, '_>) {
        let neighbours = || self.overlay.near.iter().map(|link| link.peer);
        for peer in neighbours() {
            io.send(peer.id(), Body::Goodbye(neighbours().find(|other| !other.is(&peer))));
        }
    }

    fn change(&mut self, io: &mut Io<'_, '_>, key: Key, content: Content) -> bool {
        let Some(holding) = self.shelf.at(point_of(key)) else { return false };
        if holding.parcel.change(key, content) {
            io.note(Note::Created(key));
        }
        true
    }
}
