//! Zones change hands: to a spare when a replica expands, to a twin when it retires or leaves.
//!
//! The taker first promises to stay. The donor then stops serving the zone in the very step that
//! sends it, so a point never has two owners, and nobody else needs to be locked.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::{Holding, Peer};
use crate::protocol::NodeId;
use crate::protocols::square::fences::Fences;
use crate::protocols::square::message::{Handover, Message};
use crate::protocols::square::note::Note;
use crate::protocols::square::owner_map::Claim;
use crate::protocols::square::zone::Zone;
use crate::protocols::square::{Context, Square};

/// A request to take a zone or to find a spare, which has had no answer yet.
#[derive(Clone, Copy)]
pub(super) struct Question {
    whom: NodeId,
    since_us: u64,
    /// The replica with a zone too many, if this one retires only to take that zone.
    relieves: Option<NodeId>,
}

impl Peer {
    pub(crate) fn on_leave(&mut self, context: &mut Context<'_>) {
        self.is_leaving = true;
        if !self.offer_to_twin(context, None) {
            self.seek_taker(context);
        }
        self.keep_timers(context);
    }

    pub(super) fn retire_if_idle(&mut self, context: &mut Context<'_>) {
        // Twins that both leave would offer their zones to each other for ever.
        if self.is_idle(context) && !self.is_leaving {
            self.offer_to_twin(context, None);
        }
    }

    fn can_give(&self) -> bool {
        let is_serving = self.holdings.iter().all(|holding| holding.recovery.is_none());
        self.is_replica() && is_serving && self.awaited.is_empty()
    }

    /// The zone that this replica would give a spare, and what it would keep of that holding.
    fn share_for_spare(&self, square: &Square) -> Option<(Zone, Option<Zone>)> {
        let zone = self.zones().last()?;
        if self.is_leaving || self.holdings.len() > 1 {
            return Some((zone, None));
        }
        let must_split = self.is_overloaded(square) || square.is_too_tall(zone);
        let [kept, given] = zone.halves(must_split.then(|| square.side_to_split(zone, self.mix))??);
        Some((given, Some(kept)))
    }

    /// Asks the directory for a spare, if one is needed and nothing else is under way.
    pub(super) fn seek_taker(&mut self, context: &mut Context<'_>) {
        let is_free = self.asked.is_none() && self.can_give();
        if is_free && self.share_for_spare(context.protocol()).is_some() {
            self.ask(context, NodeId::DIRECTORY, Message::Recruit { donor: context.id() }, None);
        }
    }

    /// Says whether it could.
    pub(super) fn offer_to_twin(
        &mut self,
        context: &mut Context<'_>,
        relieves: Option<NodeId>,
    ) -> bool {
        let twin_of = |zone| {
            let mut twins = context.protocol().mergers(zone, self.mix);
            twins.find_map(|(_, twin)| self.live_neighbours().find(|claim| claim.zone == twin))
        };
        let found = self.zones().find_map(|zone| Some((zone, twin_of(zone)?.owner)));
        let Some((zone, twin)) = found.filter(|_| self.asked.is_none() && self.can_give()) else {
            return false;
        };
        self.ask(context, twin, Message::Offer { zone, must_leave: self.is_leaving }, relieves);
        true
    }

    fn ask(
        &mut self,
        context: &mut Context<'_>,
        whom: NodeId,
        question: Message,
        relieves: Option<NodeId>,
    ) {
        self.asked = Some(Question { whom, since_us: context.now_us(), relieves });
        context.send(whom, question);
    }

    /// Gives up on those who do not answer, and departs once nothing can be on its way here.
    pub(super) fn pursue_handover(&mut self, context: &mut Context<'_>) {
        let (square, now_us) = (context.protocol(), context.now_us());
        let unanswered = self.asked.take_if(|it| now_us > it.since_us + 2 * square.round_trip_us);
        if unanswered.is_some_and(|question| question.whom == NodeId::DIRECTORY) {
            self.do_without_spare(context);
        }
        self.awaited.iter().for_each(|&donor| context.suspect(donor));
        self.seek_taker(context);
        let has_duties = self.is_replica() || self.has_operations() || !self.parked.is_empty();
        let may_get_more = !self.awaited.is_empty() || !self.handed_over.is_empty();
        if self.is_leaving && !has_duties && !may_get_more {
            context.depart();
        }
    }

    pub(super) fn on_enlist(&mut self, context: &mut Context<'_>, donor: NodeId) {
        if self.is_spare() {
            self.awaited.push(donor);
            context.send(donor, Message::Accept { zone: None });
        } else {
            context.send(NodeId::DIRECTORY, Message::Recruit { donor });
        }
    }

    pub(super) fn on_no_spare(&mut self, context: &mut Context<'_>) {
        self.is_pool_dry = true;
        self.do_without_spare(context);
    }

    /// A replica that must leave asks its neighbours in turn to take a second zone. One that has
    /// several zones looks for another replica to take one. One that is only busy asks again later.
    fn do_without_spare(&mut self, context: &mut Context<'_>) {
        let (Some(zone), neighbours) = (self.zones().next(), self.neighbours()) else { return };
        if self.is_leaving && !neighbours.is_empty() {
            let neighbour = neighbours[self.neighbours_asked % neighbours.len()];
            self.neighbours_asked += 1;
            self.ask(context, neighbour, Message::Offer { zone, must_leave: true }, None);
        } else if self.holdings.len() > 1 {
            self.asked.take_if(|question| question.whom == NodeId::DIRECTORY);
            if !self.offer_to_twin(context, None) {
                self.descend(context, context.id());
            }
        }
    }

    pub(super) fn on_offer(
        &mut self,
        context: &mut Context<'_>,
        donor: NodeId,
        zone: Zone,
        must_leave: bool,
    ) {
        let mut twins = context.protocol().mergers(zone, self.mix);
        let fits = twins.any(|(_, twin)| self.zones().any(|own| own == twin));
        // Of replicas that offer to each other in a ring, the highest gets its way.
        let insists = self.asked.is_some_and(|it| it.whom.is_server()) && context.id() > donor;
        let is_willing = must_leave || fits && self.awaited.is_empty() && !insists;
        if is_willing && self.is_replica() && !self.is_leaving {
            self.awaited.push(donor);
            context.send(donor, Message::Accept { zone: Some(zone) });
        } else {
            context.send(donor, Message::Decline);
        }
    }

    pub(super) fn on_decline(&mut self, context: &mut Context<'_>, from: NodeId) {
        self.asked.take_if(|question| question.whom == from);
        // Asking at once could go round in circles, when every neighbour is leaving too.
        if !self.is_leaving {
            self.seek_taker(context);
        }
    }

    pub(super) fn on_accept(&mut self, context: &mut Context<'_>, taker: NodeId, of: Option<Zone>) {
        let relieves = self.asked.take().and_then(|question| question.relieves);
        self.is_pool_dry &= of.is_some();
        let share = match of {
            Some(zone) => {
                let must_give = self.is_leaving || self.holdings.len() > 1 || relieves.is_some();
                let is_still_meant = must_give || self.is_idle(context);
                (is_still_meant && self.zones().any(|own| own == zone)).then_some((zone, None))
            }
            None => self.share_for_spare(context.protocol()),
        };
        match share.filter(|_| self.can_give()) {
            Some((given, kept)) => {
                self.give(context, taker, given, kept);
                match relieves.filter(|_| self.is_spare()) {
                    Some(donor) => self.on_enlist(context, donor),
                    None => self.report_if_spare(context),
                }
            }
            None => context.send(taker, Message::Cancel),
        }
        self.seek_taker(context);
    }

    fn give(&mut self, context: &mut Context<'_>, taker: NodeId, given: Zone, kept: Option<Zone>) {
        let Some(at) = self.zones().position(|zone| zone.overlaps(given)) else { return };
        let old = [self.holdings.remove(at).roster];
        let whole = old[0].claim;
        let claim = whole.passed(given, taker);
        let roster = if let Some(kept) = kept {
            context.note(Note::Split);
            let claims = [claim, whole.passed(kept, context.id())];
            let [given, kept] = self.announce(context, whole.zone, &old, claims);
            self.holdings.push(Holding { roster: kept, recovery: None });
            given
        } else {
            let [given] = self.announce(context, whole.zone, &old, [claim]);
            given
        };
        let jobs_kept = if self.is_replica() { self.buffer.len().div_ceil(2) } else { 0 };
        let handover = Handover {
            roster,
            registers: self.registers.clone(),
            fences: self.fences.between(given.x.start, given.x.end()),
            jobs: self.buffer.drain(jobs_kept..).collect(),
            mix: self.mix,
        };
        context.send(taker, Message::Handover(Box::new(handover)));
        self.handed_over.push((claim, context.now_us()));
        self.successor = Some(taker);
        self.forget_strangers();
        if !self.is_replica() {
            self.fences = Fences::default();
        }
    }

    pub(super) fn on_handover(
        &mut self,
        context: &mut Context<'_>,
        donor: NodeId,
        handover: Handover,
    ) {
        // Repair: the higher tag stays (line 257 takes the donor's).
        self.registers.merge(&handover.registers);
        self.fences.merge(&handover.fences);
        self.buffer.extend(handover.jobs);
        if !self.is_replica() {
            self.mix = handover.mix;
        }
        self.install(context, Holding { roster: handover.roster, recovery: None });
        self.merge_twins(context);
        if !self.has_period_timer {
            // A new replica's first period begins now.
            self.treat_buffer(context);
        }
        self.stop_awaiting(context, donor);
        self.unpark(context);
    }

    pub(super) fn install(&mut self, context: &Context<'_>, holding: Holding) {
        let (now_us, roster) = (context.now_us(), &holding.roster);
        if !self.is_replica() {
            self.busy_until_us = now_us;
            self.table.0.iter_mut().for_each(|(_, heard_us)| *heard_us = now_us);
        }
        for &claim in roster.neighbours.iter().chain([&roster.claim]) {
            self.table.learn(claim, now_us);
        }
        self.deputy.learn(core::slice::from_ref(roster));
        self.holdings.push(holding);
    }

    pub(super) fn merge_twins(&mut self, context: &mut Context<'_>) {
        while let Some(claim) = self.merger(context.protocol()) {
            let is_half = |holding: &mut Holding| holding.roster.claim.zone.overlaps(claim.zone);
            let old: Vec<_> = self.holdings.extract_if(.., is_half).map(|it| it.roster).collect();
            let [roster] = self.announce(context, claim.zone, &old, [claim]);
            self.holdings.push(Holding { roster, recovery: None });
            context.note(Note::Merge);
        }
    }

    /// The claim to two zones served here that make one.
    fn merger(&self, square: &Square) -> Option<Claim> {
        let served = self.holdings.iter().filter(|holding| holding.recovery.is_none());
        let served = served.map(|holding| holding.roster.claim);
        served.clone().find_map(|one| {
            square.mergers(one.zone, self.mix).find_map(|(whole, twin)| {
                let other = served.clone().find(|other| other.zone == twin)?;
                let later = if other.version > one.version { other } else { one };
                Some(later.passed(whole, one.owner))
            })
        })
    }

    pub(super) fn stop_awaiting(&mut self, context: &mut Context<'_>, donor: NodeId) {
        if let Some(at) = self.awaited.iter().position(|&awaited| awaited == donor) {
            self.awaited.remove(at);
        }
        self.forget_strangers();
        self.report_if_spare(context);
        self.seek_taker(context);
    }

    fn is_spare(&self) -> bool {
        !self.is_replica() && self.awaited.is_empty() && !self.is_leaving
    }

    fn report_if_spare(&self, context: &mut Context<'_>) {
        if self.is_spare() {
            context.send(NodeId::DIRECTORY, Message::Spare);
        }
    }
}
