//! One host's lists, and the rules by which they stabilize.
//!
//! A host links to every host that is larger than all hosts between the two. On each side, the
//! links up to the first larger host are *near* (the paper's P* and S*), and the rest of P⁺ and S⁺
//! is *far*. Near links are first-hand and probed at every tick. The far list is a copy of what
//! the first larger host has sent. No reference to a host is ever dropped: it is stored, probed, or
//! delegated to a neighbour closer to it, so the overlay stays connected.
//!
//! Reliable links keep whatever is sent to a host that is cut off. So a silent host is sent
//! something only when its silence has doubled, which is 16 times at most.

use alloc::boxed::Box;
use alloc::vec::Vec;

use smallvec::SmallVec;

use super::Cone;
use super::context::PartitionContext;
use super::hashing::Rules;
use super::line::{Peer, Side, Span};
use super::message::{Body, ListUpdate};
use super::note::Note;
use crate::protocol::NodeId;

/// How often the largest host greets the directory.
const GREETING_TICKS: u32 = 4;

/// Room for the neighbours of almost any host.
pub(super) type Peers = SmallVec<[Peer; 32]>;

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) peer: Peer,
    pub(super) silent_ticks: u16,
}

impl Link {
    pub(super) fn to(peer: Peer) -> Self {
        Self { peer, silent_ticks: 0 }
    }

    pub(super) fn is_silent(&self, cone: &Cone) -> bool {
        self.silent_ticks >= cone.silence_ticks
    }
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
    /// Hosts to delegate to a neighbour that is silent for now.
    postponed: Vec<Peer>,
}

impl Overlay {
    pub(super) fn alone(me: Peer) -> Self {
        Self {
            me,
            steady_ticks: 0,
            near: SmallVec::new(),
            far: Default::default(),
            called: Vec::new(),
            postponed: Vec::new(),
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

    /// The paper's pred₁⁺ or succ₁⁺.
    pub(super) fn first_larger(&self, side: Side, rules: Rules) -> Option<&Peer> {
        let outermost = if side == Side::Left { self.near.first() } else { self.near.last() };
        let peer = &outermost?.peer;
        (self.me.side_of(peer) == side && rules.is_larger(peer, &self.me)).then_some(peer)
    }

    pub(super) fn is_silent(&self, neighbour: NodeId, cone: &Cone) -> bool {
        self.near.iter().any(|link| link.peer.id() == neighbour && link.is_silent(cone))
    }

    pub(super) fn tick(&mut self, context: &mut PartitionContext<'_, '_>) {
        self.check_consistency(context);
        for peer in core::mem::take(&mut self.postponed) {
            self.consider(context, peer);
        }
        self.repeat_calls(context);
        let larger = Side::BOTH.map(|side| self.first_larger(side, context.rules()).copied());
        // Repair: the largest host alone joins its sides, so after its crash the parts must meet.
        let is_due = self.steady_ticks > 0 && self.steady_ticks.is_multiple_of(GREETING_TICKS);
        if larger == [None; 2] && is_due && self.called.is_empty() && context.cone().reconnects {
            self.call(context, NodeId::DIRECTORY);
        }
        self.send_updates(context, larger);
    }

    /// Sends each near neighbour its list and its introductions. `larger` is pred₁⁺ and succ₁⁺.
    fn send_updates(&mut self, context: &mut PartitionContext<'_, '_>, larger: [Option<Peer>; 2]) {
        let me = self.me;
        for at in 0..self.near.len() {
            let Link { peer, ref mut silent_ticks } = self.near[at];
            if context.await_answer(peer.id(), silent_ticks) && !silent_ticks.is_power_of_two() {
                continue;
            }
            let side = me.side_of(&peer);
            let away = side.opposite() as usize;
            let beside = |at: usize| {
                let beside = self.near.get(at).map(|link| link.peer);
                beside.filter(|beside| me.side_of(beside) == side).unwrap_or(me)
            };
            // Repair: all consecutive near hosts are introduced, the last of S⁻ and succ₁⁺ too.
            let mut corners = [beside(at.wrapping_sub(1)), beside(at + 1)];
            let mut list = Box::default();
            if larger[side as usize] == Some(peer) {
                corners[side as usize] = larger[away].unwrap_or(me);
            } else {
                list = [larger[away].as_slice(), &self.far[away]].concat().into();
            }
            let update = ListUpdate { sender: me, corners, list };
            context.send(peer.id(), Body::ListUpdate(update));
        }
    }

    pub(super) fn on_list_update(
        &mut self,
        context: &mut PartitionContext<'_, '_>,
        update: ListUpdate,
    ) {
        let ListUpdate { sender, corners, list } = update;
        if !self.meet(context, sender) {
            // It will get no update from here, and so could neither tell silence from a crash
            // nor learn of a new capacity.
            context.send(sender.id(), Body::Hello(self.me));
            self.consider(context, sender);
        }
        let side = self.me.side_of(&sender);
        if self.first_larger(side, context.rules()) == Some(&sender) {
            self.replace_far(context, side, list);
        } else {
            // Repair: a list is delegated even if it changes nothing here, or a host could be lost.
            list.iter().for_each(|&peer| self.consider(context, peer));
        }
        for corner in corners.into_iter().filter(|corner| !corner.is(&sender)) {
            self.consider(context, corner);
        }
    }

    pub(super) fn on_probe(&mut self, context: &mut PartitionContext<'_, '_>, sender: Peer) {
        context.send(sender.id(), Body::Hello(self.me));
        self.on_hello(context, sender);
    }

    /// Probes a host or greets the directory, unless an answer is due already.
    pub(super) fn call(&mut self, context: &mut PartitionContext<'_, '_>, whom: NodeId) {
        if self.called.iter().all(|call| call.0 != whom) {
            self.called.push((whom, 0));
            context.send(whom, call_to(self.me, whom));
        }
    }

    pub(super) fn on_seed(&mut self, context: &mut PartitionContext<'_, '_>, seed: Option<NodeId>) {
        self.end_call(NodeId::DIRECTORY);
        seed.into_iter().for_each(|seed| self.call(context, seed));
    }

    pub(super) fn on_hello(&mut self, context: &mut PartitionContext<'_, '_>, sender: Peer) {
        self.end_call(sender.id());
        if !self.meet(context, sender) {
            self.consider(context, sender);
        }
    }

    /// Deals with a host heard of at second hand. It may have left or shrunk since, so it is
    /// probed and not stored.
    pub(super) fn consider(&mut self, context: &mut PartitionContext<'_, '_>, peer: Peer) {
        let is_near = self.near.iter().any(|link| link.peer.is(&peer));
        if is_near || peer.is(&self.me) {
            return;
        }
        // Repair: near links are first-hand, so a lowered capacity replaces the known one.
        let Some(delegate) = self.delegate_for(&peer, context.rules()) else {
            return self.call(context, peer.id());
        };
        let far = &self.far[self.me.side_of(&peer) as usize];
        if far.iter().chain(&self.postponed).any(|known| known.is(&peer)) {
            return;
        }
        if self.is_silent(delegate, context.cone()) {
            self.postponed.push(peer);
        } else {
            context.send(delegate, Body::BuildTriangle(peer));
        }
    }

    /// Repair: removes a host that has left or crashed, which nothing in the paper does.
    pub(super) fn forget(&mut self, context: &mut PartitionContext<'_, '_>, gone: NodeId) {
        self.end_call(gone);
        let before = self.degree();
        self.near.retain(|link| link.peer.id() != gone);
        self.far.iter_mut().for_each(|list| list.retain(|peer| peer.id() != gone));
        if self.degree() < before {
            self.changed(context, before - self.degree());
            self.check_consistency(context);
        }
    }

    pub(super) fn resize(&mut self, context: &mut PartitionContext<'_, '_>, capacity: f64) {
        self.me.capacity = capacity;
        self.changed(context, 0);
        self.check_consistency(context);
    }

    pub(super) fn degree(&self) -> usize {
        self.near.len() + self.far[0].len() + self.far[1].len()
    }

    fn end_call(&mut self, whom: NodeId) {
        self.called.retain(|call| call.0 != whom);
    }

    /// Links lose nothing, but a scramble does.
    fn repeat_calls(&mut self, context: &mut PartitionContext<'_, '_>) {
        for (whom, ticks) in &mut self.called {
            if context.await_answer(*whom, ticks) && ticks.is_power_of_two() {
                context.send(*whom, call_to(self.me, *whom));
            }
        }
    }

    /// Stores a host that speaks for itself if it belongs among the near ones, and says so.
    fn meet(&mut self, context: &mut PartitionContext<'_, '_>, peer: Peer) -> bool {
        let link = Link::to(peer);
        if let Some(known) = self.near.iter_mut().find(|known| known.peer.is(&peer)) {
            if core::mem::replace(known, link).peer == peer {
                return true;
            }
            self.changed(context, 0);
        } else if self.delegate_for(&peer, context.rules()).is_none() {
            let at = self.near.partition_point(|known| known.peer.position < peer.position);
            self.near.insert(at, link);
            self.changed(context, 1);
        } else {
            return false;
        }
        self.check_consistency(context);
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

    /// Repair: the far list is replaced and not merged, so that old capacities die out.
    fn replace_far(
        &mut self,
        context: &mut PartitionContext<'_, '_>,
        side: Side,
        list: Box<[Peer]>,
    ) {
        let far = &mut self.far[side as usize];
        let brings_no_growth = || {
            let is_known =
                |new: &Peer| far.iter().any(|old| old.is(new) && old.capacity >= new.capacity);
            list.iter().all(is_known)
        };
        if **far == *list || context.cone().keeps_stale_capacity && brings_no_growth() {
            return;
        }
        let old = core::mem::replace(far, list.into_vec());
        let dropped: Peers =
            old.iter().filter(|old| !far.iter().any(|new| new.is(old))).copied().collect();
        let added = (far.len() + dropped.len()).saturating_sub(old.len());
        self.changed(context, added + dropped.len());
        self.check_consistency(context);
        dropped.iter().for_each(|&peer| self.consider(context, peer));
    }

    /// Delegates whoever is hidden behind a larger host.
    fn check_consistency(&mut self, context: &mut PartitionContext<'_, '_>) {
        let (me, rules) = (self.me, context.rules());
        if !self.near.is_sorted_by(|a, b| a.peer.position < b.peer.position) {
            self.near.sort_unstable_by_key(|link| link.peer.position);
            self.near.dedup_by_key(|link| link.peer.position);
            self.changed(context, 0);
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
            self.changed(context, hidden.len());
            hidden.iter().for_each(|&peer| self.consider(context, peer));
        }
    }

    fn changed(&mut self, context: &mut PartitionContext<'_, '_>, edges: usize) {
        self.steady_ticks = 0;
        context.note(Note::Relinked { edges: edges as u32 });
    }

    fn indices_on(&self, side: Side) -> impl Iterator<Item = usize> + use<> {
        let split = self.near.partition_point(|link| link.peer.position < self.me.position);
        let count = if side == Side::Left { split } else { self.near.len() - split };
        (0..count).map(move |step| if side == Side::Left { split - 1 - step } else { split + step })
    }
}

fn call_to(me: Peer, whom: NodeId) -> Body {
    if whom.is_server() { Body::Probe(me) } else { Body::Greet }
}
