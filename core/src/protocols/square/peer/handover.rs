//! Zones change hands: to a spare when a replica expands, to a twin when it retires or leaves.
//!
//! The taker first promises to stay. The donor then stops serving the zone in the very step that
//! sends it, so a point never has two owners, and nobody else needs to be locked.

use alloc::boxed::Box;

use super::{Holding, Peer};
use crate::protocol::NodeId;
use crate::protocols::square::atlas::Claim;
use crate::protocols::square::audit::Note;
use crate::protocols::square::message::{Handover, Message};
use crate::protocols::square::zone::Zone;
use crate::protocols::square::{Context, Square};

impl Peer {
    pub(crate) fn on_leave(&mut self, context: &mut Context<'_>) {
        self.is_leaving = true;
        if !self.offer_to_twin(context) {
            self.seek_taker(context);
        }
        self.keep_timers(context);
    }

    pub(super) fn retire_if_idle(&mut self, context: &mut Context<'_>) {
        if self.is_idle(context) {
            self.offer_to_twin(context);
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
            self.ask(context, NodeId::DIRECTORY, Message::Recruit { donor: context.id() });
        }
    }

    fn offer_to_twin(&mut self, context: &mut Context<'_>) -> bool {
        let twin_of = |zone| {
            let mut twins = context.protocol().mergers(zone, self.mix);
            twins.find_map(|(_, twin)| self.live_neighbours().find(|claim| claim.zone == twin))
        };
        let found = self.zones().find_map(|zone| Some((zone, twin_of(zone)?.owner)));
        let Some((zone, twin)) = found.filter(|_| self.asked.is_none() && self.can_give()) else {
            return false;
        };
        self.ask(context, twin, Message::Offer { zone, must_leave: self.is_leaving });
        true
    }

    fn ask(&mut self, context: &mut Context<'_>, whom: NodeId, question: Message) {
        self.asked = Some((whom, context.now_us()));
        context.send(whom, question);
    }

    /// Gives up on those who do not answer, and departs once nothing can be on its way here.
    pub(super) fn pursue_handover(&mut self, context: &mut Context<'_>) {
        let (square, now_us) = (context.protocol(), context.now_us());
        self.asked.take_if(|(_, since_us)| now_us > *since_us + 2 * square.round_trip_us);
        self.awaited.iter().for_each(|&donor| context.suspect(donor));
        self.seek_taker(context);
        let has_duties = self.is_replica() || self.has_operations() || !self.parked.is_empty();
        if self.is_leaving && !has_duties && self.awaited.is_empty() && self.gifts.is_empty() {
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

    /// Most ask again later. A replica that must leave burdens a neighbour with a second zone.
    pub(super) fn on_no_spare(&mut self, context: &mut Context<'_>) {
        self.is_pool_dry = true;
        let Some(zone) = self.zones().next().filter(|_| self.is_leaving) else { return };
        let choice = context.rng().index(self.live_neighbours().count());
        let neighbour = self.live_neighbours().nth(choice);
        if let Some(Claim { owner, .. }) = neighbour {
            self.ask(context, owner, Message::Offer { zone, must_leave: true });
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
        let insists = self.asked.is_some_and(|(whom, _)| whom.is_server()) && context.id() > donor;
        let is_willing = must_leave || fits && self.awaited.is_empty() && !insists;
        if is_willing && self.is_replica() && !self.is_leaving {
            self.awaited.push(donor);
            context.send(donor, Message::Accept { zone: Some(zone) });
        } else {
            context.send(donor, Message::Decline);
        }
    }

    pub(super) fn on_decline(&mut self, context: &mut Context<'_>, from: NodeId) {
        self.asked.take_if(|(whom, _)| *whom == from);
        // Asking at once could go round in circles, when every neighbour is leaving too.
        if !self.is_leaving {
            self.seek_taker(context);
        }
    }

    pub(super) fn on_accept(&mut self, context: &mut Context<'_>, taker: NodeId, of: Option<Zone>) {
        self.asked = None;
        self.is_pool_dry &= of.is_some();
        let share = match of {
            Some(zone) => {
                let is_still_meant = self.is_leaving || self.is_idle(context);
                (is_still_meant && self.zones().any(|own| own == zone)).then_some((zone, None))
            }
            None => self.share_for_spare(context.protocol()),
        };
        match share.filter(|_| self.can_give()) {
            Some((given, kept)) => self.give(context, taker, given, kept),
            None => context.send(taker, Message::Cancel),
        }
        self.seek_taker(context);
    }

    fn give(&mut self, context: &mut Context<'_>, taker: NodeId, given: Zone, kept: Option<Zone>) {
        let Some(at) = self.zones().position(|zone| zone.overlaps(given)) else { return };
        let old = self.holdings.remove(at).claim;
        let claim = old.passed(given, taker);
        let mut claims = alloc::vec![claim];
        if let Some(kept) = kept {
            context.note(Note::Split);
            claims.push(old.passed(kept, context.id()));
            self.holdings.push(Holding { claim: claims[1], recovery: None });
        }
        self.announce(context, old.zone, &claims);
        let jobs_kept = if self.is_replica() { self.buffer.len().div_ceil(2) } else { 0 };
        let handover = Handover {
            claim,
            neighbours: self.atlas.around(given).collect(),
            registers: self.registers.clone(),
            fence: self.fence,
            jobs: self.buffer.drain(jobs_kept..).collect(),
            mix: self.mix,
        };
        context.send(taker, Message::Handover(Box::new(handover)));
        self.gifts.push((claim, context.now_us()));
        self.forget_strangers();
        self.report_if_spare(context);
    }

    pub(super) fn on_handover(&mut self, context: &mut Context<'_>, donor: NodeId, gift: Handover) {
        self.registers.merge(&gift.registers);
        self.fence = self.fence.max(gift.fence);
        self.buffer.extend(gift.jobs);
        if !self.is_replica() {
            self.mix = gift.mix;
        }
        self.install(context, Holding { claim: gift.claim, recovery: None }, &gift.neighbours);
        self.merge_twins(context);
        if !self.has_period_timer {
            // A new replica's first period begins now.
            self.treat_buffer(context);
        }
        self.stop_awaiting(context, donor);
        self.unpark(context);
    }

    pub(super) fn install(&mut self, context: &Context<'_>, holding: Holding, around: &[Claim]) {
        let now_us = context.now_us();
        if !self.is_replica() {
            self.busy_until_us = now_us;
            self.atlas.0.iter_mut().for_each(|entry| entry.heard_us = now_us);
        }
        around.iter().chain([&holding.claim]).for_each(|&claim| self.atlas.learn(claim, now_us));
        self.holdings.push(holding);
    }

    pub(super) fn merge_twins(&mut self, context: &mut Context<'_>) {
        while let Some(claim) = self.merger(context.protocol()) {
            self.holdings.retain(|holding| !holding.claim.zone.overlaps(claim.zone));
            self.holdings.push(Holding { claim, recovery: None });
            self.announce(context, claim.zone, &[claim]);
            context.note(Note::Merge);
        }
    }

    /// The claim to two zones served here that make one.
    fn merger(&self, square: &Square) -> Option<Claim> {
        let served = self.holdings.iter().filter(|holding| holding.recovery.is_none());
        let served = served.map(|holding| holding.claim);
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
