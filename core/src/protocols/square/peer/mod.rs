//! A node of the pool: a replica while it owns a zone, and a spare otherwise.
//!
//! This file has its state and the routing of parcels. Each of its duties has a file of its own.

mod handover;
mod load;
mod neighbours;
mod recovery;
mod traversal;

use alloc::collections::{BTreeMap, VecDeque};
use alloc::string::ToString;
use alloc::vec::Vec;

use super::atlas::{Atlas, Claim};
use super::message::{Cargo, Era, Job, Message, Parcel};
use super::registers::Registers;
use super::shape::Mix;
use super::zone::{Point, Zone};
use super::{Context, Square, Timer};
use crate::protocol::store::TagSource;
use crate::protocol::{Inspection, NodeId};
use recovery::Recovery;

/// Bounds the parcels that wait at one node. Those beyond are lost, as in a crash.
const MOST_PARKED: usize = 4096;

/// A zone that this node owns.
#[derive(Clone)]
pub(super) struct Holding {
    pub(super) claim: Claim,
    /// Until this is over the zone is not served.
    pub(super) recovery: Option<Recovery>,
}

#[derive(Clone, Default)]
pub(crate) struct Peer {
    /// One, except after a takeover or when the pool has run dry.
    pub(super) holdings: Vec<Holding>,
    pub(super) registers: Registers,
    /// The latest takeover that this node, or an earlier owner of its zones, had a part in.
    fence: Era,

    /// Its own zones and those that border them.
    atlas: Atlas,
    /// What it has given away lately, and when, so that messages can follow.
    gifts: Vec<(Claim, u64)>,
    /// Parcels that can be neither served nor sent on yet, and since when.
    parked: Vec<(Parcel, u64)>,

    pub(super) buffer: VecDeque<Job>,
    mix: Mix,
    busy_until_us: u64,

    operations: BTreeMap<u32, traversal::Operation>,
    last_serial: u32,
    tags: TagSource,
    footprints: VecDeque<traversal::Footprint>,

    /// Whom it has asked to take a zone or to find a spare, and when.
    asked: Option<(NodeId, u64)>,
    /// The directory's latest answer was that it has no spare.
    is_pool_dry: bool,
    /// The donors that it has promised to wait for.
    pub(super) awaited: Vec<NodeId>,
    pub(super) is_leaving: bool,

    has_period_timer: bool,
    has_heartbeat_timer: bool,
}

impl Peer {
    /// One of the first replicas. `known` has its own claim and its neighbours'.
    pub(super) fn replica(claim: Claim, known: Vec<Claim>, mix: Mix) -> Self {
        let holdings = alloc::vec![Holding { claim, recovery: None }];
        Self { holdings, atlas: Atlas::of(known), mix, ..Self::default() }
    }

    pub(super) fn is_replica(&self) -> bool {
        !self.holdings.is_empty()
    }

    pub(super) fn zones(&self) -> impl Iterator<Item = Zone> {
        self.holdings.iter().map(|holding| holding.claim.zone)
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
            Message::Parcel(parcel) => self.route(context, parcel),
            Message::LapEnd { serial, end, .. } => self.on_lap_end(context, serial, end),
            Message::Heartbeat(claim) => self.on_heartbeat(context, claim),
            Message::News { claims, relays } => self.on_news(context, &claims, relays),
            Message::Enlist { donor } => self.on_enlist(context, donor),
            Message::NoSpare => self.on_no_spare(context),
            Message::Offer { zone, must_leave } => self.on_offer(context, from, zone, must_leave),
            Message::Decline => self.on_decline(context, from),
            Message::Accept { zone } => self.on_accept(context, from, zone),
            Message::Cancel => self.stop_awaiting(context, from),
            Message::Handover(handover) => self.on_handover(context, from, *handover),
            Message::Takeover { claim, era, neighbours } => {
                self.on_takeover(context, claim, era, &neighbours);
            }
            Message::Restore { era, west, east, registers } => {
                self.on_restore(context, era, (west, east), &registers);
            }
            Message::Lost { era } => self.on_lost(era),
            Message::Lookup { .. }
            | Message::Entry { .. }
            | Message::Reply { .. }
            | Message::Recruit { .. }
            | Message::Spare
            | Message::Silent(_) => {}
        }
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
                self.watch_neighbours(context);
                self.probe_again(context);
                self.send_strays_to_directory(context);
                self.pursue_handover(context);
            }
            Timer::Retry { serial } => self.retry(context, serial),
        }
        self.keep_timers(context);
    }

    pub(super) fn on_peer_gone(&mut self, context: &mut Context<'_>, gone: NodeId) {
        self.report_gone(context, gone);
        while self.awaited.contains(&gone) {
            self.stop_awaiting(context, gone);
        }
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
        self.holdings.iter().find(|holding| holding.claim.zone.contains(point))
    }

    /// Serves the parcel if its point is here, and sends it on if not.
    fn route(&mut self, context: &mut Context<'_>, parcel: Parcel) {
        let Some(holding) = self.holding_at(parcel.to) else {
            return self.forward(context, parcel, false);
        };
        let (zone, is_serving) = (holding.claim.zone, holding.recovery.is_none());
        match parcel.cargo {
            Cargo::Probe(probe) => self.on_probe(context, parcel.to, probe, zone, is_serving),
            _ if !is_serving => self.park(context, parcel),
            Cargo::Request(job) => self.on_request(context, job, zone),
            Cargo::Thwart { job, start, distance, is_passing } => {
                self.on_thwart(context, job, (start, distance), is_passing, zone);
            }
            Cargo::Token(token) => self.on_token(context, token, zone),
        }
    }

    /// Sends the parcel to the latest known owner of its point, which may be this node.
    fn forward(&mut self, context: &mut Context<'_>, parcel: Parcel, counts_as_load: bool) {
        let known = self.atlas.at(parcel.to).map(|entry| (entry.claim, entry.is_gone));
        let gifts = self.gifts.iter().filter(|(gift, _)| gift.zone.contains(parcel.to));
        let candidates = gifts.map(|&(gift, _)| (gift, false)).chain(known);
        match candidates.max_by_key(|(claim, _)| claim.version) {
            Some((Claim { owner, version, .. }, false)) if version > parcel.version => {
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
        if self.parked.len() < MOST_PARKED {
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

    fn send_strays_to_directory(&mut self, context: &mut Context<'_>) {
        let (now_us, patience_us) = (context.now_us(), context.protocol().round_trip_us);
        for (parcel, since_us) in core::mem::take(&mut self.parked) {
            if now_us < since_us + patience_us || self.holding_at(parcel.to).is_some() {
                self.parked.push((parcel, since_us));
            } else {
                context.send(NodeId::DIRECTORY, Message::Parcel(parcel));
            }
        }
    }

    pub(super) fn inspect(&self, square: &Square, rows: &mut Inspection) {
        let role = if self.is_replica() { "replica" } else { "spare" };
        rows.row("role", format_args!("{role}{}", if self.is_leaving { ", leaving" } else { "" }));
        for (number, Holding { claim, recovery }) in (1..=4).zip(&self.holdings) {
            let label = if number == 1 { "zone".into() } else { alloc::format!("zone {number}") };
            let state = match recovery {
                None => "",
                Some(Recovery { is_lost: false, .. }) => ", recovering",
                Some(_) => ", blocked: its column is lost",
            };
            rows.row(label, format_args!("{}{state}", claim.zone));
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
