//! A node of the pool: a replica while it owns a zone, and a spare otherwise.
//!
//! This file has its state and the routing of parcels. Each of its duties has a file of its own.

mod handover;
mod load;
mod neighbours;
mod recovery;
mod takeover;
mod traversal;

use alloc::collections::{BTreeMap, VecDeque};
use alloc::string::ToString;
use alloc::vec::Vec;

use super::deputy::{Deputy, Roster};
use super::fences::Fences;
use super::message::{Job, Message, Parcel, Payload};
use super::owner_map::{Claim, OwnerMap};
use super::registers::Registers;
use super::shape::RequestMix;
use super::zone::{Point, Zone};
use super::{Context, Square, Timer};
use crate::protocol::store::TagSource;
use crate::protocol::{Inspection, NodeId};
use recovery::Recovery;

/// Bounds the parcels that wait at one node. Those beyond are lost, as in a crash.
const MAX_PARKED: usize = 4096;

/// A zone that this node owns.
#[derive(Clone)]
pub(super) struct Holding {
    pub(super) roster: Roster,
    /// Until this is over the zone is not served.
    pub(super) recovery: Option<Recovery>,
}

#[derive(Clone, Default)]
pub(crate) struct Peer {
    /// One, except after a takeover or when the pool has run dry.
    pub(super) holdings: Vec<Holding>,
    pub(super) registers: Registers,
    fences: Fences,

    /// Its own zones and those that border them, each with the time when it was last heard of.
    table: OwnerMap<u64>,
    deputy: Deputy,
    /// What it has given away lately, and when, so that messages can follow.
    handed_over: Vec<(Claim, u64)>,
    /// Who took the zone that it gave away last.
    successor: Option<NodeId>,
    /// Parcels that can be neither served nor sent on yet, and since when.
    parked: Vec<(Parcel, u64)>,

    pub(super) buffer: VecDeque<Job>,
    mix: RequestMix,
    busy_until_us: u64,

    operations: BTreeMap<u32, traversal::Operation>,
    last_serial: u32,
    tags: TagSource,
    traces: VecDeque<traversal::TokenTrace>,

    asked: Option<handover::Question>,
    /// How many neighbours it has asked to take a zone, since it must leave.
    neighbours_asked: usize,
    /// The directory's latest answer was that it has no spare.
    is_pool_dry: bool,
    /// The donors that it has promised to wait for.
    pub(super) awaited: Vec<NodeId>,
    pub(super) is_leaving: bool,

    has_period_timer: bool,
    has_heartbeat_timer: bool,
}

impl Peer {
    /// The owner of `roster` among the first replicas, whose rosters are `all`.
    pub(super) fn replica(roster: &Roster, all: &[Roster], mix: RequestMix) -> Self {
        let known = || roster.neighbours.iter().chain([&roster.claim]);
        Self {
            holdings: alloc::vec![Holding { roster: roster.clone(), recovery: None }],
            table: OwnerMap(known().map(|&claim| (claim, 0)).collect()),
            deputy: Deputy::of(known().map(|claim| all[claim.owner.index()].clone())),
            mix,
            ..Self::default()
        }
    }

    pub(super) fn is_replica(&self) -> bool {
        !self.holdings.is_empty()
    }

    pub(super) fn claims(&self) -> impl Iterator<Item = Claim> {
        self.holdings.iter().map(|holding| holding.roster.claim)
    }

    pub(super) fn zones(&self) -> impl Iterator<Item = Zone> {
        self.claims().map(|claim| claim.zone)
    }

    /// The requests that wait here or are under way from here.
    pub(super) fn jobs(&self) -> impl Iterator<Item = Job> {
        let parked = self.parked.iter().filter_map(|(parcel, _)| match parcel.payload {
            Payload::Request(job) | Payload::Thwart { job, .. } => Some(job),
            _ => None,
        });
        let initiated = self.operations.values().map(|operation| operation.job);
        self.buffer.iter().copied().chain(parked).chain(initiated)
    }

    pub(super) fn on_start(&mut self, context: &mut Context<'_>) {
        if !self.is_replica() {
            return context.send(NodeId::DIRECTORY, Message::Spare);
        }
        // Replicas that joined one by one would not be in step either.
        let square = context.protocol();
        let timers = [(square.period_us, Timer::Period), (square.heartbeat_us, Timer::Heartbeat)];
        for (every_us, timer) in timers {
            let after_us = 1 + context.rng().below(every_us);
            context.set_timer(after_us, timer);
        }
        (self.has_period_timer, self.has_heartbeat_timer) = (true, true);
    }

    pub(super) fn on_message(&mut self, context: &mut Context<'_>, from: NodeId, message: Message) {
        match message {
            Message::Lookup { serial, .. } => self.on_lookup(context, from, serial),
            Message::Parcel(parcel) => self.route(context, parcel),
            Message::LapEnd { serial, end, .. } => self.on_lap_end(context, serial, end),
            Message::Heartbeat(claim) => self.on_heartbeat(context, claim),
            Message::News { rosters, relays } => self.on_news(context, &rosters, relays),
            Message::Rosters(rosters) => self.on_news(context, &rosters, 0),
            Message::Search(search) => self.on_search(context, search),
            Message::Found(claims) => self.learn_claims(context, &claims),
            Message::Silent { asker, roster } => self.on_silent(context, asker, &roster),
            Message::Enlist { donor } => self.on_enlist(context, donor),
            Message::NoSpare => self.on_no_spare(context),
            Message::Offer { zone, must_leave } => self.on_offer(context, from, zone, must_leave),
            Message::Decline => self.on_decline(context, from),
            Message::Accept { zone } => self.on_accept(context, from, zone),
            Message::Cancel => self.stop_awaiting(context, from),
            Message::Handover(handover) => self.on_handover(context, from, *handover),
            Message::Relieve { donor } => self.on_relieve(context, donor),
            Message::Takeover(roster) => self.on_takeover(context, from, roster),
            Message::Restore(restore) => self.on_restore(context, &restore),
            Message::Lost { takeover } => self.on_lost(takeover),
            Message::Entry(_)
            | Message::NoEntry { .. }
            | Message::Reply { .. }
            | Message::Recruit { .. }
            | Message::Spare => {}
        }
        self.name_heirs(context);
        self.keep_timers(context);
    }

    pub(super) fn on_timer(&mut self, context: &mut Context<'_>, timer: Timer) {
        match timer {
            Timer::Period => {
                self.has_period_timer = false;
                self.treat_buffer(context);
            }
            Timer::Idle => self.retire_if_idle(context),
            Timer::Heartbeat => {
                self.has_heartbeat_timer = false;
                self.renew_rosters(context);
                self.watch_neighbours(context);
                self.clear_out_parked(context);
                self.probe_again(context);
                self.pursue_handover(context);
            }
            Timer::Retry { serial } => self.retry(context, serial),
            Timer::Silence { .. } => {}
        }
        self.keep_timers(context);
    }

    pub(super) fn on_peer_gone(&mut self, context: &mut Context<'_>, gone: NodeId) {
        if self.deputy.on_peer_gone(context, gone) {
            self.name_heirs(context);
            self.search_for_heirs(context, gone);
        }
        while self.awaited.contains(&gone) {
            self.stop_awaiting(context, gone);
        }
        self.keep_timers(context);
    }

    /// A spare with nothing to wait for lets its timers run out.
    fn keep_timers(&mut self, context: &mut Context<'_>) {
        if !self.has_period_timer && self.is_replica() {
            self.has_period_timer = true;
            context.set_timer(context.protocol().period_us, Timer::Period);
        }
        let is_waiting = self.is_leaving || !self.awaited.is_empty() || !self.parked.is_empty();
        if !self.has_heartbeat_timer && (self.is_replica() || is_waiting) {
            self.has_heartbeat_timer = true;
            context.set_timer(context.protocol().heartbeat_us, Timer::Heartbeat);
        }
    }

    fn holding_at(&self, point: Point) -> Option<&Holding> {
        self.holdings.iter().find(|holding| holding.roster.claim.zone.contains(point))
    }

    /// Serves the parcel if its point is here, and sends it on if not.
    fn route(&mut self, context: &mut Context<'_>, parcel: Parcel) {
        let Some(holding) = self.holding_at(parcel.to) else {
            return self.forward(context, parcel, false);
        };
        let zone = holding.roster.claim.zone;
        let recovering = holding.recovery.as_ref().map(|recovery| recovery.takeover);
        match parcel.payload {
            Payload::Probe(probe) => self.on_probe(context, parcel.to, probe, zone, recovering),
            _ if recovering.is_some() => self.park(context, parcel),
            Payload::Request(job) => self.on_request(context, job, zone),
            Payload::Thwart { job, start, distance, is_passing } => {
                self.on_thwart(context, job, (start, distance), is_passing, zone);
            }
            Payload::Token(token) => self.on_token(context, token, zone),
        }
    }

    /// Sends the parcel to the latest known owner of its point, which may be this node.
    fn forward(&mut self, context: &mut Context<'_>, parcel: Parcel, counts_as_load: bool) {
        let given = self.handed_over.iter().map(|(given, _)| *given);
        let known = given.filter(|it| it.zone.contains(parcel.to)).chain(self.table.at(parcel.to));
        match known.max_by_key(|claim| claim.version) {
            Some(Claim { owner, version, .. })
                if version > parcel.version && !self.deputy.is_gone(owner) =>
            {
                let message = Message::Parcel(Parcel { version, ..parcel });
                if counts_as_load {
                    context.ask(owner, message);
                } else {
                    context.send(owner, message);
                }
            }
            // The owner has crashed, or the parcel has overtaken the zone on its way here.
            _ => self.park(context, parcel),
        }
    }

    fn park(&mut self, context: &Context<'_>, parcel: Parcel) {
        if self.parked.len() < MAX_PARKED {
            self.parked.push((parcel, context.now_us()));
        }
    }

    /// Tries the parked parcels again, after a change to the zones here or around.
    fn unpark(&mut self, context: &mut Context<'_>) {
        for (parcel, since_us) in core::mem::take(&mut self.parked) {
            let before = self.parked.len();
            self.route(context, parcel);
            if let Some((_, parked_us)) = self.parked.get_mut(before) {
                *parked_us = since_us;
            }
        }
    }

    /// A parcel for a point here or next door waits until the zone is served. For any other point
    /// this node will never learn the way, so the directory is asked.
    fn clear_out_parked(&mut self, context: &mut Context<'_>) {
        let (now_us, patience_us) = (context.now_us(), context.protocol().round_trip_us);
        for (parcel, since_us) in core::mem::take(&mut self.parked) {
            let is_overdue = now_us >= since_us + patience_us;
            if is_overdue && matches!(parcel.payload, Payload::Probe(_)) {
                // Its heir sends a new one.
                continue;
            }
            let is_near = self.holding_at(parcel.to).is_some()
                || self.bordering().any(|(claim, _)| claim.zone.contains(parcel.to));
            if !is_overdue || is_near {
                self.parked.push((parcel, since_us));
            } else {
                context.send(NodeId::DIRECTORY, Message::Parcel(parcel));
            }
        }
    }

    pub(super) fn inspect(&self, square: &Square, rows: &mut Inspection) {
        let role = if self.is_replica() { "replica" } else { "spare" };
        rows.row("role", format_args!("{role}{}", if self.is_leaving { ", leaving" } else { "" }));
        for (number, Holding { roster, recovery }) in (1..=4).zip(&self.holdings) {
            let label = if number == 1 { "zone".into() } else { alloc::format!("zone {number}") };
            let state = match recovery {
                None => "",
                Some(Recovery { is_lost: false, .. }) => ", recovering",
                Some(_) => ", blocked: its column is lost",
            };
            rows.row(label, format_args!("{}{state}", roster.claim.zone));
        }
        if self.is_replica() {
            self.registers.inspect(rows);
            rows.row("buffer", format_args!("{} of {}", self.buffer.len(), square.capacity));
            let names: Vec<_> = self.neighbours().iter().map(ToString::to_string).collect();
            rows.row("neighbours", if names.is_empty() { "none".into() } else { names.join(" ") });
        }
        rows.row("operations under way", self.operations.len());
    }
}
