//! The servers: hosts, and the directory through which they and the clients find a first contact.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use smallvec::SmallVec;

use super::audit::Note;
use super::hashing::Rules;
use super::line::{Peer, Point, Side, fraction};
use super::member::Member;
use super::message::{Body, Message};
use super::{Cone, Timer};
use crate::protocol::{Context, Inspection, Node, NodeId};

#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "all servers but one are hosts")]
pub(crate) enum Server {
    Host(Host),
    /// For each partition, the host that greeted last. It stores no data and never fails.
    Directory(Vec<NodeId>),
}

#[derive(Clone)]
pub(crate) struct Host {
    /// One for each partition.
    pub(super) members: SmallVec<[Member; 1]>,
    pub(super) is_leaving: bool,
}

/// A node's context within one partition.
pub(super) struct Io<'a, 'b> {
    context: &'a mut Context<'b, Cone>,
    pub(super) partition: u8,
}

impl<'a, 'b> Io<'a, 'b> {
    pub(super) fn new(context: &'a mut Context<'b, Cone>, partition: u8) -> Self {
        Self { context, partition }
    }

    pub(super) fn id(&self) -> NodeId {
        self.context.id()
    }

    pub(super) fn cone(&self) -> &'b Cone {
        self.context.protocol()
    }

    pub(super) fn rules(&self) -> Rules {
        self.cone().rules
    }

    pub(super) fn send(&mut self, to: NodeId, body: Body) {
        self.context.send(to, Message { partition: self.partition, body });
    }

    pub(super) fn ask(&mut self, to: NodeId, body: Body) {
        self.context.ask(to, Message { partition: self.partition, body });
    }

    pub(super) fn note(&mut self, note: Note) {
        self.context.note(note);
    }

    /// Counts a tick of waiting for `peer`. Once it is late, asks the failure detector and says so.
    pub(super) fn await_answer(&mut self, peer: NodeId, ticks: &mut u16) -> bool {
        *ticks = ticks.saturating_add(1);
        let is_late = *ticks >= self.cone().silence_ticks;
        if is_late {
            self.context.suspect(peer);
        }
        is_late
    }
}

impl Server {
    pub(super) fn host_of(members: impl Iterator<Item = Member>) -> Self {
        Self::Host(Host { members: members.collect(), is_leaving: false })
    }

    pub(super) fn members(&self) -> &[Member] {
        if let Self::Host(host) = self { &host.members } else { &[] }
    }

    pub(super) fn members_mut(&mut self) -> &mut [Member] {
        if let Self::Host(host) = self { &mut host.members } else { &mut [] }
    }

    pub(super) fn is_leaving(&self) -> bool {
        matches!(self, Self::Host(Host { is_leaving: true, .. }))
    }

    /// The share of all keys whose ranges this host holds.
    pub(super) fn share(&self) -> f64 {
        let parcels = self.members().iter().flat_map(|member| member.shelf.parcels());
        let held: Point = parcels.map(|parcel| parcel.span.len()).sum();
        fraction(held) / self.members().len() as f64
    }

    pub(super) fn item_count(&self) -> usize {
        let parcels = self.members().iter().flat_map(|member| member.shelf.parcels());
        parcels.map(|parcel| parcel.items.len()).sum()
    }

    fn each_member(
        &mut self,
        context: &mut Context<'_, Cone>,
        act: &mut dyn FnMut(&mut Member, &mut Io<'_, '_>),
    ) {
        for (member, partition) in self.members_mut().iter_mut().zip(0..) {
            act(member, &mut Io::new(context, partition));
        }
    }
}

impl Node<Cone> for Server {
    fn on_start(&mut self, context: &mut Context<'_, Cone>) {
        let cone = context.protocol();
        if let Self::Host(_) = self {
            let phase_us = context.rng().below(cone.tick_us);
            context.set_timer(phase_us, Timer::Tick);
        }
        if context.id().number() >= cone.hosts {
            self.each_member(context, &mut |member, io| member.overlay.call(io, NodeId::DIRECTORY));
        }
    }

    #[inline]
    fn on_message(&mut self, context: &mut Context<'_, Cone>, from: NodeId, message: Message) {
        let (io, at) = (&mut Io::new(context, message.partition), usize::from(message.partition));
        match (self, message.body) {
            (Self::Host(host), body) => host.members[at].on_message(io, from, body),
            (Self::Directory(latest), Body::Greet) => {
                let seed = core::mem::replace(&mut latest[at], from);
                io.send(from, Body::Seed((seed != from).then_some(seed)));
            }
            (Self::Directory(latest), search @ Body::Search(_)) => io.ask(latest[at], search),
            (Self::Directory(_), _) => {}
        }
    }

    fn on_timer(&mut self, context: &mut Context<'_, Cone>, _: Timer) {
        let mut can_go = self.is_leaving();
        self.each_member(context, &mut |member, io| {
            member.tick(io);
            can_go = can_go && member.is_dispensable(io);
        });
        if can_go {
            self.each_member(context, &mut |member, io| member.say_goodbye(io));
            context.depart();
        } else {
            context.set_timer(context.protocol().tick_us, Timer::Tick);
        }
    }

    fn on_peer_gone(&mut self, context: &mut Context<'_, Cone>, peer: NodeId) {
        self.each_member(context, &mut |member, io| member.on_peer_gone(io, peer));
    }

    /// A host leaves by shrinking to nothing. The usual rules then move its ranges to their new
    /// owners and link its neighbours to each other, however many of them leave with it.
    fn on_leave(&mut self, context: &mut Context<'_, Cone>) {
        self.on_set(context, "capacity", 0.0);
        if let Self::Host(host) = self {
            host.is_leaving = true;
        }
    }

    fn on_set(&mut self, context: &mut Context<'_, Cone>, _: &str, capacity: f64) {
        if !self.is_leaving() {
            self.each_member(context, &mut |member, io| member.overlay.resize(io, capacity));
        }
    }

    fn inspect(&self, cone: &Cone, rows: &mut Inspection) {
        let member = match self {
            Self::Directory(latest) => return rows.row("first contact", latest[0]),
            Self::Host(host) => &host.members[0],
        };
        let (overlay, me) = (&member.overlay, member.overlay.me);
        if let Some(name) = cone.roster.names.get(me.id().index()) {
            rows.row("name", name);
        }
        if self.is_leaving() {
            rows.row("capacity", "0, leaving");
        } else {
            rows.row("capacity", cone.roster.amount(me.capacity));
        }
        rows.row("holds", format_args!("{:.2}% of the line", 100.0 * self.share()));
        rows.row("items", self.item_count());
        if cone.partitions > 1 {
            rows.row("lists below", format_args!("partition 0 of {}", cone.partitions));
        }
        rows.row("position", format_args!("{:.4}", fraction(me.position)));
        rows.row("supervises", overlay.interval());
        let lists = [
            ("P⁺", Side::Left, true),
            ("P⁻", Side::Left, false),
            ("S⁻", Side::Right, false),
            ("S⁺", Side::Right, true),
        ];
        for (label, side, is_larger) in lists {
            let fits = |peer: &&Peer| cone.rules.is_larger(peer, &me) == is_larger;
            rows.row(label, names(overlay.all_on(side).filter(fits).map(Peer::id).collect()));
        }
    }
}

fn names(ids: Vec<NodeId>) -> String {
    const MOST_NAMES: usize = 12;
    let mut shown: Vec<_> = ids.iter().take(MOST_NAMES).map(|id| format!("{id}")).collect();
    match ids.len() {
        0 => shown.push("none".into()),
        count if count > MOST_NAMES => shown.push(format!("and {} more", count - MOST_NAMES)),
        _ => {}
    }
    shown.join(" ")
}
