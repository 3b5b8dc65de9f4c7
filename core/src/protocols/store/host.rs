//! A host: a node of CONE's overlay, and a member of some shards' groups.

use alloc::format;
use alloc::vec::Vec;
use core::ops::Range;

use super::config::ByShard;
use super::context::ShardContext;
use super::directory::Directory;
use super::message::{Body, Message};
use super::replica::Replica;
use super::shard::Shard;
use super::survey::Lowest;
use super::{Context, Store, Timer};
use crate::protocol::{self, Inspection, Node, NodeId};
use crate::protocols::cone::{self, Cone};

/// A host's neighbours count as steady after so many ticks without a change.
pub(super) const STEADY_TICKS: u32 = 2;
/// If they are still changing after so many, its shards are reviewed all the same.
const MAX_RESTLESS_TICKS: u32 = 8;

#[derive(Clone)]
pub(crate) enum Server {
    Host(Host),
    Directory(Directory),
}

#[derive(Clone)]
pub(crate) struct Host {
    pub(super) overlay: cone::Server,
    pub(super) shards: ByShard<Shard>,
    pub(super) is_leaving: bool,
    /// The ticks since its neighbours began to change, until it has had its shards reviewed.
    pub(super) restless_ticks: Option<u32>,
    /// The shards that it supervised when it last did so.
    supervised: Range<u32>,
    /// The operator's latest change of capacity, and how many there have been.
    new_capacity: (f64, u32),
}

/// Lets the nested node of the overlay handle an event.
pub(super) fn run_overlay(
    context: &mut Context<'_>,
    handle: impl FnOnce(&mut protocol::Context<'_, Cone>),
) {
    let effects = context.nest(&context.protocol().overlay, context.id(), handle);
    pass_on(context, effects);
}

fn pass_on(context: &mut Context<'_>, effects: protocol::Effects<Cone>) {
    context.pass_on(effects, core::convert::identity, Message::Overlay, |context, after_us, it| {
        context.set_timer(after_us, Timer::Overlay(it));
    });
}

impl Host {
    pub(super) fn new(overlay: cone::Server) -> Self {
        Self {
            overlay,
            shards: ByShard::default(),
            is_leaving: false,
            restless_ticks: None,
            supervised: 0..0,
            new_capacity: (0.0, 0),
        }
    }

    /// The host's seats, each with its shard.
    pub(super) fn seats(&self) -> impl Iterator<Item = (u32, &Replica)> {
        self.shards.iter().filter_map(|(shard, it)| Some((shard, it.member()?)))
    }

    fn on_each_seat(
        &mut self,
        context: &mut Context<'_>,
        act: fn(&mut Replica, &mut ShardContext<'_, '_>),
    ) {
        for (shard, state) in self.shards.iter_mut() {
            let context = &mut ShardContext::new(context, shard);
            state.member_mut().into_iter().for_each(|member| act(member, context));
            state.handle_pending(context);
        }
    }

    fn on_start(&mut self, context: &mut Context<'_>) {
        if !context.protocol().follows_plan() {
            run_overlay(context, |context| self.overlay.on_start(context));
            self.supervised = self.supervised_shards(context.protocol());
        }
        self.on_each_seat(context, |member, context| {
            if member.seat == 0 {
                context.send(NodeId::DIRECTORY, Body::Decided(member.config.clone()));
            }
            member.start(context);
        });
    }

    fn on_message(&mut self, context: &mut Context<'_>, from: NodeId, message: Message) {
        match message {
            Message::Shard(shard, body) => {
                let (state, context) =
                    (self.shards.entry(shard), &mut ShardContext::new(context, shard));
                state.on_message(context, from, body);
                state.handle_pending(context);
            }
            Message::Survey(shard, survey) => survey.visit(context, shard, &self.overlay),
            Message::Locate { shard, client, is_at_owner } => {
                self.locate(context, shard, client, is_at_owner);
            }
            Message::Overlay(_) | Message::Changed(_) => {}
        }
    }

    /// Names the shard's members if this is one, or passes the question on to the lowest cone.
    fn locate(&self, context: &mut Context<'_>, shard: u32, client: NodeId, is_at_owner: bool) {
        if let Some(member) = self.shards.get(shard).and_then(Shard::member) {
            return context
                .send(client, Message::Shard(shard, Body::Decided(member.config.clone())));
        }
        let place = context.protocol().place_of(shard);
        let owner = || {
            let mut lowest = Lowest::new(1);
            self.overlay.neighbours().for_each(|&peer| lowest.consider(place, peer));
            lowest.hosts.first().map(|host| host.1.id())
        };
        let hop = self.overlay.next_hop(place);
        if let Some(next) = hop.or_else(owner).filter(|_| !is_at_owner) {
            context.send(next, Message::Locate { shard, client, is_at_owner: hop.is_none() });
        }
    }

    fn on_timer(&mut self, context: &mut Context<'_>, timer: Timer) {
        let (shard, number) = match timer {
            Timer::Group { shard, number, .. } | Timer::Member { shard, number, .. } => {
                (shard, number)
            }
            Timer::Overlay(tick) => return self.on_tick(context, tick),
            Timer::Capacity(serial) if serial == self.new_capacity.1 && !self.is_leaving => {
                return self.announce_capacity(context, self.new_capacity.0);
            }
            Timer::Capacity(_) | Timer::Slow(_) => return,
        };
        let (state, context) = (self.shards.entry(shard), &mut ShardContext::new(context, shard));
        match (state.member_mut().filter(|member| member.config.id.number == number), timer) {
            (Some(member), Timer::Group { timer, .. }) => member.on_group_timer(context, timer),
            (Some(member), Timer::Member { serial, .. }) => member.on_timer(context, serial),
            _ => {}
        }
        state.handle_pending(context);
    }

    /// The lowest cones at a place change only if the neighbours of its supervisor or of one of
    /// them do. So shards are reviewed only then, and cost nothing otherwise.
    fn on_tick(&mut self, context: &mut Context<'_>, tick: cone::Timer) {
        let is_done = |(_, shard): (u32, &Shard)| shard.is_done_with(context.id());
        self.overlay.allow_departure(self.is_leaving && self.shards.iter().all(is_done));
        run_overlay(context, |context| self.overlay.on_timer(context, tick));
        let is_steady = self.overlay.steady_ticks() >= STEADY_TICKS;
        match self.restless_ticks {
            None if is_steady => {}
            None => {
                self.restless_ticks = Some(1);
                self.greet_fellow_members(context);
            }
            Some(ticks) if !is_steady && ticks < MAX_RESTLESS_TICKS => {
                self.restless_ticks = Some(ticks + 1);
            }
            Some(_) => {
                self.restless_ticks = (!is_steady).then_some(1);
                self.have_shards_reviewed(context);
            }
        }
    }

    /// The crash of the largest host splits the overlay, and a survey of one part would advise to
    /// give up the members in the other.
    fn greet_fellow_members(&mut self, context: &mut Context<'_>) {
        let members = self.seats().flat_map(|(_, seat)| &seat.config.members);
        let members: Vec<_> = members.copied().collect();
        run_overlay(context, |context| {
            members.into_iter().for_each(|member| self.overlay.introduce(context, member));
        });
    }

    fn have_shards_reviewed(&mut self, context: &mut Context<'_>) {
        self.on_each_seat(context, |member, context| member.doubt(context, None));
        let now = self.supervised_shards(context.protocol());
        let before = core::mem::replace(&mut self.supervised, now.clone());
        let given_up = (before.start < now.start || before.end > now.end).then_some(before);
        for shards in given_up.into_iter().chain([now]).filter(|shards| !shards.is_empty()) {
            context.send(NodeId::DIRECTORY, Message::Changed(shards));
        }
    }

    /// None while it is alone, as a host that is still joining would claim them all.
    fn supervised_shards(&self, store: &Store) -> Range<u32> {
        let places = self.overlay.supervised_places();
        match self.overlay.neighbours().next() {
            Some(_) => store.first_shard_from(places.start)..store.first_shard_from(places.end),
            None => 0..0,
        }
    }

    fn announce_capacity(&mut self, context: &mut Context<'_>, capacity: f64) {
        if capacity != self.overlay.me().capacity {
            run_overlay(context, |context| self.overlay.on_set(context, "capacity", capacity));
        }
    }

    fn inspect(&self, store: &Store, rows: &mut Inspection) {
        const MAX_SEATS_SHOWN: usize = 6;
        if !store.follows_plan() {
            self.overlay.inspect_bare(&store.overlay, rows);
        }
        let seats = self.seats().count();
        rows.row(if self.is_leaving { "shards still to hand over" } else { "shards" }, seats);
        for (shard, seat) in self.seats().take(MAX_SEATS_SHOWN) {
            let (number, state) =
                (seat.config.id.number, if seat.is_sealed { ", sealed" } else { "" });
            rows.row(format!("shard {shard}"), format_args!("configuration {number}{state}"));
            if store.shards == 1 {
                seat.inspect(rows);
            }
        }
        let offers: usize = self.shards.iter().map(|(_, shard)| shard.offers.len()).sum();
        if offers > 0 {
            rows.row("copies that await a decision", offers);
        }
    }
}

impl Server {
    pub(super) fn host(&self) -> Option<&Host> {
        if let Self::Host(host) = self { Some(host) } else { None }
    }

    fn overlay_mut(&mut self) -> &mut cone::Server {
        let (Self::Host(Host { overlay, .. }) | Self::Directory(Directory { overlay, .. })) = self;
        overlay
    }
}

impl Node<Store> for Server {
    fn on_start(&mut self, context: &mut Context<'_>) {
        if let Self::Host(host) = self {
            host.on_start(context);
        }
    }

    fn on_message(&mut self, context: &mut Context<'_>, from: NodeId, message: Message) {
        match (self, message) {
            (server, Message::Overlay(message)) => {
                run_overlay(context, |context| {
                    server.overlay_mut().on_message(context, from, message)
                });
            }
            (Self::Host(host), message) => host.on_message(context, from, message),
            (Self::Directory(directory), message) => directory.on_message(context, from, message),
        }
    }

    fn on_timer(&mut self, context: &mut Context<'_>, timer: Timer) {
        if let Self::Host(host) = self {
            host.on_timer(context, timer);
        }
    }

    /// The others have forgotten this host, though its own lists show no change.
    fn on_recover(&mut self, _: &mut Context<'_>) {
        if let Self::Host(host) = self {
            host.restless_ticks = Some(1);
        }
    }

    fn on_peer_gone(&mut self, context: &mut Context<'_>, peer: NodeId) {
        run_overlay(context, |context| self.overlay_mut().on_peer_gone(context, peer));
    }

    /// A host without capacity has no cone, so its groups replace it.
    fn on_leave(&mut self, context: &mut Context<'_>) {
        if let Self::Host(host) = self {
            host.is_leaving = true;
            host.announce_capacity(context, 0.0);
        }
    }

    /// A capacity that flaps would move the same shards to and fro, so a new one must last.
    fn on_set(&mut self, context: &mut Context<'_>, _: &str, capacity: f64) {
        if let Self::Host(host) = self {
            let serial = host.new_capacity.1.wrapping_add(1);
            host.new_capacity = (capacity, serial);
            context.set_timer(context.protocol().capacity_hold_us, Timer::Capacity(serial));
        }
    }

    fn on_regroup(&mut self, context: &mut Context<'_>, table: &str) {
        if let Self::Directory(directory) = self {
            directory.regroup(context, table);
        }
    }

    fn inspect(&self, store: &Store, rows: &mut Inspection) {
        match self {
            Self::Host(host) => host.inspect(store, rows),
            Self::Directory(directory) => directory.inspect(rows),
        }
    }
}
