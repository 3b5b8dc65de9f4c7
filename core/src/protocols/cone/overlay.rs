//! One host's lists, and the rules by which they stabilize.
//!
//! A host links to every host that is larger than all hosts between the two. On each side, the
//! links up to the first larger host are *near* (the paper's P* and S*), and the rest of P⁺ and S⁺
//! is *far*. Near links are first-hand and probed at every tick. The far list is a copy of what
//! the first larger host has sent. No reference to a host is ever dropped: it is stored, probed, or
//! delegated to a neighbour closer to it, so the overlay stays connected.

use alloc::boxed::Box;
use alloc::vec::Vec;

use smallvec::SmallVec;

use super::audit::Note;
use super::hashing::Rules;
use super::host::Io;
use super::line::{END, Peer, Point, Side, Span};
use super::message::{Body, ListUpdate};
use crate::protocol::NodeId;

/// An unanswered call is repeated this often, and so is the largest host's to the directory.
const CALL_TICKS: u16 = 4;

/// Room for the neighbours of almost any host.
pub(super) type Peers = SmallVec<[Peer; 32]>;

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) peer: Peer,
    pub(super) silent_ticks: u16,
    /// As the peer last reported it.
    pub(super) calm_ticks: u16,
}

#[derive(Clone)]
pub(super) struct Overlay {
    pub(super) me: Peer,
    /// The ticks since any list, or this host's capacity, changed.
    pub(super) steady_ticks: u32,
    /// Both sides, from left to right.
    pub(super) near: SmallVec<[Link; 5]>,
    /// By side, outwards.
    pub(super) far: [Vec<Peer>; 2],
    /// The hosts probed and the directory greeted, each with its ticks without an answer.
    pub(super) called: Vec<(NodeId, u16)>,
}

impl Overlay {
    pub(super) fn alone(me: Peer) -> Self {
        Self {
            me,
            steady_ticks: 0,
            near: SmallVec::new(),
            far: Default::default(),
            called: Vec::new(),
        }
    }

    /// The near neighbours on one side, outwards.
    pub(super) fn near_on(&self, side: Side) -> impl Iterator<Item = &Peer> {
        self.indices_on(side).map(|at| &self.near[at].peer)
    }

    /// All neighbours on one side, outwards.
    pub(super) fn all_on(&self, side: Side) -> impl Iterator<Item = &Peer> {
        self.near_on(side).chain(&self.far[side as usize])
    }

    /// This host and its neighbours: all who can own a part of [`Self::interval`].
    pub(super) fn candidates(&self) -> Peers {
        let mut hosts = Peers::from_slice(&[self.me]);
        hosts.extend(self.near.iter().map(|link| link.peer));
        self.far.iter().for_each(|list| hosts.extend_from_slice(list));
        hosts
    }

    /// What this host supervises: up to the next host, and from 0 if it is the first.
    pub(super) fn interval(&self) -> Span {
        let positions = || self.near.iter().map(|link| link.peer.position);
        let here = self.me.position;
        Span {
            start: if positions().any(|position| position < here) { here } else { 0 },
            end: positions().filter(|&position| position > here).min().unwrap_or(END),
        }
    }

    /// Greedy routing: the next host on the way to the supervisor of `target`, unless that is this
    /// one. Only the last step passes the target, so a route ends whatever the lists hold.
    pub(super) fn next_hop(&self, target: Point) -> Option<NodeId> {
        let here = self.me.position;
        let within = |start, end| {
            let peers = self.near.iter().map(|link| &link.peer);
            peers.filter(move |peer| Span { start, end }.contains(peer.position))
        };
        let position = |peer: &&Peer| peer.position;
        let next = if target >= here {
            within(here + 1, target + 1).max_by_key(position)
        } else {
            let short_of_target = within(target + 1, here).min_by_key(position);
            short_of_target.or_else(|| within(0, here).max_by_key(position))
        };
        next.map(Peer::id)
    }

    /// The paper's pred₁⁺ or succ₁⁺.
    pub(super) fn first_larger(&self, side: Side, rules: Rules) -> Option<&Peer> {
        let outermost = if side == Side::Left { self.near.first() } else { self.near.last() };
        let peer = &outermost?.peer;
        (self.me.side_of(peer) == side && rules.is_larger(peer, &self.me)).then_some(peer)
    }

    /// Whether a neighbour or a called host has not been heard for this long.
    pub(super) fn misses_anyone(&self, silence_ticks: u16) -> bool {
        let called = self.called.iter().map(|call| call.1);
        self.near
            .iter()
            .map(|link| link.silent_ticks)
            .chain(called)
            .any(|ticks| ticks >= silence_ticks)
    }

    /// The periodic action: checks the lists, and sends each near neighbour its update.
    pub(super) fn tick(&mut self, io: &mut Io<'_, '_>, calm_ticks: u16) {
        self.tidy(io);
        let (me, rules) = (self.me, io.rules());
        let larger = Side::BOTH.map(|side| self.first_larger(side, rules).copied());
        self.repeat_calls(io);
        // The largest host is all that joins its two sides, so its crash splits the overlay. The
        // largest hosts of the parts then meet through the directory.
        let is_due = self.steady_ticks > 0 && self.steady_ticks.is_multiple_of(CALL_TICKS.into());
        if larger == [None; 2] && is_due && self.called.is_empty() && io.cone().reconnects {
            self.call(io, NodeId::DIRECTORY);
        }
        for at in 0..self.near.len() {
            let link = &mut self.near[at];
            let peer = link.peer;
            io.await_answer(peer.id(), &mut link.silent_ticks);
            let side = me.side_of(&peer);
            let away = side.opposite() as usize;
            let beside = |at: usize| {
                let beside = self.near.get(at).map(|link| link.peer);
                beside.filter(|beside| me.side_of(beside) == side).unwrap_or(me)
            };
            let mut corners = [beside(at.wrapping_sub(1)), beside(at + 1)];
            let mut list = Box::default();
            if larger[side as usize] == Some(peer) {
                corners[side as usize] = larger[away].unwrap_or(me);
            } else {
                list = [larger[away].as_slice(), &self.far[away]].concat().into();
            }
            let update = ListUpdate { sender: me, calm_ticks, corners, list };
            io.send(peer.id(), Body::ListUpdate(update));
        }
    }

    pub(super) fn on_list_update(&mut self, io: &mut Io<'_, '_>, update: ListUpdate) {
        let ListUpdate { sender, calm_ticks, corners, list } = update;
        if !self.meet(io, sender, calm_ticks) {
            // It will get no update from here, and so could neither tell silence from a crash
            // nor learn of a new capacity.
            io.send(sender.id(), Body::Hello(self.me));
            self.consider(io, sender);
        }
        let side = self.me.side_of(&sender);
        if self.first_larger(side, io.rules()) == Some(&sender) {
            self.replace_far(io, side, list);
        } else {
            list.iter().for_each(|&peer| self.consider(io, peer));
        }
        for corner in corners.into_iter().filter(|corner| !corner.is(&sender)) {
            self.consider(io, corner);
        }
    }

    pub(super) fn on_probe(&mut self, io: &mut Io<'_, '_>, sender: Peer) {
        io.send(sender.id(), Body::Hello(self.me));
        self.on_hello(io, sender);
    }

    /// Probes a host or greets the directory, unless an answer is due already.
    pub(super) fn call(&mut self, io: &mut Io<'_, '_>, whom: NodeId) {
        if self.called.iter().all(|call| call.0 != whom) {
            self.called.push((whom, 0));
            io.send(whom, opening(self.me, whom));
        }
    }

    pub(super) fn end_call(&mut self, whom: NodeId) {
        self.called.retain(|call| call.0 != whom);
    }

    pub(super) fn on_hello(&mut self, io: &mut Io<'_, '_>, sender: Peer) {
        self.end_call(sender.id());
        if !self.meet(io, sender, 0) {
            self.consider(io, sender);
        }
    }

    /// Deals with a host heard of at second hand. It may have left or shrunk since, so it is
    /// probed and not stored.
    pub(super) fn consider(&mut self, io: &mut Io<'_, '_>, peer: Peer) {
        let is_near = self.near.iter().any(|link| link.peer.is(&peer));
        if is_near || peer.is(&self.me) {
            return;
        }
        match self.delegate_for(&peer, io.rules()) {
            None => self.call(io, peer.id()),
            Some(_)
                if self.far[self.me.side_of(&peer) as usize].iter().any(|far| far.is(&peer)) => {}
            Some(delegate) => io.send(delegate, Body::BuildTriangle(peer)),
        }
    }

    /// Removes a host that has left or crashed.
    pub(super) fn forget(&mut self, io: &mut Io<'_, '_>, gone: NodeId) {
        self.end_call(gone);
        let before = self.degree();
        self.near.retain(|link| link.peer.id() != gone);
        self.far.iter_mut().for_each(|list| list.retain(|peer| peer.id() != gone));
        if self.degree() < before {
            self.changed(io, before - self.degree());
            self.tidy(io);
        }
    }

    pub(super) fn resize(&mut self, io: &mut Io<'_, '_>, capacity: f64) {
        self.me.capacity = capacity;
        self.changed(io, 0);
        self.tidy(io);
    }

    pub(super) fn degree(&self) -> usize {
        self.near.len() + self.far[0].len() + self.far[1].len()
    }

    fn repeat_calls(&mut self, io: &mut Io<'_, '_>) {
        for (whom, ticks) in &mut self.called {
            if io.await_answer(*whom, ticks) && ticks.is_multiple_of(CALL_TICKS) {
                io.send(*whom, opening(self.me, *whom));
            }
        }
    }

    /// Stores a host that speaks for itself if it belongs among the near ones, and says so.
    fn meet(&mut self, io: &mut Io<'_, '_>, peer: Peer, calm_ticks: u16) -> bool {
        let link = Link { peer, silent_ticks: 0, calm_ticks };
        if let Some(known) = self.near.iter_mut().find(|known| known.peer.is(&peer)) {
            if core::mem::replace(known, link).peer == peer {
                return true;
            }
            self.changed(io, 0);
        } else if self.delegate_for(&peer, io.rules()).is_none() {
            let at = self.near.partition_point(|known| known.peer.position < peer.position);
            self.near.insert(at, link);
            self.changed(io, 1);
        } else {
            return false;
        }
        self.tidy(io);
        true
    }

    /// The near neighbour closest before `peer`, unless `peer` should be a near neighbour itself.
    fn delegate_for(&self, peer: &Peer, rules: Rules) -> Option<NodeId> {
        let (here, there) = (self.me.position, peer.position);
        let between = Span { start: here.min(there) + 1, end: here.max(there) };
        let between = self.near.iter().filter(|link| between.contains(link.peer.position));
        let closest = &between.min_by_key(|link| link.peer.distance_to(peer))?.peer;
        (rules.is_larger(closest, peer) || rules.is_larger(closest, &self.me)).then(|| closest.id())
    }

    fn replace_far(&mut self, io: &mut Io<'_, '_>, side: Side, list: Box<[Peer]>) {
        let far = &mut self.far[side as usize];
        let brings_no_growth = || {
            let is_known =
                |new: &Peer| far.iter().any(|old| old.is(new) && old.capacity >= new.capacity);
            list.iter().all(is_known)
        };
        if **far == *list || io.cone().keeps_stale_capacity && brings_no_growth() {
            return;
        }
        let old = core::mem::replace(far, list.into_vec());
        let dropped: Peers =
            old.iter().filter(|old| !far.iter().any(|new| new.is(old))).copied().collect();
        let added = (far.len() + dropped.len()).saturating_sub(old.len());
        self.changed(io, added + dropped.len());
        self.tidy(io);
        dropped.iter().for_each(|&peer| self.consider(io, peer));
    }

    /// The consistency check: delegates whoever is hidden behind a larger host.
    fn tidy(&mut self, io: &mut Io<'_, '_>) {
        let (me, rules) = (self.me, io.rules());
        if !self.near.is_sorted_by(|a, b| a.peer.position < b.peer.position) {
            self.near.sort_unstable_by_key(|link| link.peer.position);
            self.near.dedup_by_key(|link| link.peer.position);
            self.changed(io, 0);
        }
        let mut hidden = Peers::new();
        for side in Side::BOTH {
            let mut tallest: Option<Peer> = None;
            let already_hidden = hidden.len();
            for peer in self.near_on(side) {
                let hides =
                    |tall: Peer| rules.is_larger(&tall, peer) || rules.is_larger(&tall, &me);
                if peer.is(&me) || tallest.is_some_and(hides) {
                    hidden.push(*peer);
                } else {
                    tallest = Some(*peer);
                }
            }
            if hidden.len() > already_hidden {
                self.near.retain(|link| !hidden[already_hidden..].contains(&link.peer));
            }
            tallest = tallest.filter(|tall| rules.is_larger(tall, &me));
            self.far[side as usize].retain(|peer| {
                let is_visible = tallest.is_some_and(|tall| {
                    tall.side_of(peer) == side && !tall.is(peer) && rules.is_larger(peer, &tall)
                });
                if is_visible {
                    tallest = Some(*peer)
                } else {
                    hidden.push(*peer)
                }
                is_visible
            });
        }
        if !hidden.is_empty() {
            self.changed(io, hidden.len());
            hidden.iter().for_each(|&peer| self.consider(io, peer));
        }
    }

    fn changed(&mut self, io: &mut Io<'_, '_>, edges: usize) {
        self.steady_ticks = 0;
        io.note(Note::Relinked { edges: edges as u32 });
    }

    fn indices_on(&self, side: Side) -> impl Iterator<Item = usize> + use<> {
        let split = self.near.partition_point(|link| link.peer.position < self.me.position);
        let count = if side == Side::Left { split } else { self.near.len() - split };
        (0..count).map(move |step| if side == Side::Left { split - 1 - step } else { split + step })
    }
}

fn opening(me: Peer, whom: NodeId) -> Body {
    if whom.is_server() { Body::Probe(me) } else { Body::Greet }
}
