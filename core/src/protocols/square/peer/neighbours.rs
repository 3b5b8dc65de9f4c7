//! Keeps the table of neighbours true, and notices the silent ones.
//!
//! A stale entry costs time and never safety: only the owner of a point serves it.

use alloc::vec::Vec;

use super::Peer;
use crate::protocol::NodeId;
use crate::protocols::square::Context;
use crate::protocols::square::atlas::{Claim, Entry};
use crate::protocols::square::message::Message;
use crate::protocols::square::zone::Zone;

/// News follows a zone through this many changes of owner.
const RELAYS: u8 = 3;

/// A gift is remembered for this many spells of silence; by then the neighbours all know of it.
const GIFT_SILENCES: u64 = 4;

impl Peer {
    /// The entries for the zones that border this node's.
    pub(crate) fn bordering(&self) -> impl Iterator<Item = &Entry> {
        self.atlas.0.iter().filter(|entry| {
            let zone = entry.claim.zone;
            self.zones().all(|own| own != zone) && self.zones().any(|own| own.borders(zone))
        })
    }

    /// The bordering claims of others, as far as those are not known to be gone.
    pub(super) fn live_neighbours(&self) -> impl Iterator<Item = Claim> {
        let me = self.holdings.first().map(|holding| holding.claim.owner);
        let live = self.bordering().filter(|entry| !entry.is_gone).map(|entry| entry.claim);
        live.filter(move |claim| Some(claim.owner) != me)
    }

    /// Their owners, each once.
    pub(crate) fn neighbours(&self) -> Vec<NodeId> {
        let mut owners = Vec::new();
        for Claim { owner, .. } in self.live_neighbours() {
            if let Err(at) = owners.binary_search(&owner) {
                owners.insert(at, owner);
            }
        }
        owners
    }

    /// Tells the directory and the replicas around `zone` what has become of it.
    pub(super) fn announce(&mut self, context: &mut Context<'_>, zone: Zone, claims: &[Claim]) {
        let mut told = alloc::vec![context.id()];
        let around = self.atlas.around(zone).map(|claim| claim.owner);
        for node in around.chain([NodeId::DIRECTORY]) {
            if !told.contains(&node) {
                told.push(node);
                context.send(node, Message::News { claims: claims.to_vec(), relays: RELAYS });
            }
        }
        claims.iter().for_each(|&claim| self.atlas.learn(claim, context.now_us()));
    }

    pub(super) fn on_news(&mut self, context: &mut Context<'_>, claims: &[Claim], relays: u8) {
        // Two neighbours that split at once each tell the other's old owner only.
        let (now_us, recent_us) = (context.now_us(), context.protocol().round_trip_us);
        for &(gift, given_us) in &self.gifts {
            let concerns =
                |claim: &Claim| claim.owner != gift.owner && claim.zone.borders(gift.zone);
            if relays > 0 && now_us <= given_us + 2 * recent_us && claims.iter().any(concerns) {
                let news = Message::News { claims: claims.to_vec(), relays: relays - 1 };
                context.send(gift.owner, news);
            }
        }
        claims.iter().for_each(|&claim| self.atlas.learn(claim, now_us));
        if self.is_replica() {
            self.forget_strangers();
        }
        self.unpark(context);
    }

    pub(super) fn on_heartbeat(&mut self, context: &mut Context<'_>, claim: Claim) {
        match self.atlas.0.iter_mut().find(|entry| entry.claim == claim) {
            Some(entry) => entry.heard_us = context.now_us(),
            None => self.on_news(context, &[claim], 0),
        }
    }

    /// Drops what it knows of zones that are not beside its own, or beside one that may be coming.
    pub(super) fn forget_strangers(&mut self) {
        if self.awaited.is_empty() {
            let own = || self.holdings.iter().map(|holding| holding.claim.zone);
            let is_near = |zone| own().any(|own| own == zone || own.borders(zone));
            self.atlas.0.retain(|entry| is_near(entry.claim.zone));
        }
    }

    pub(super) fn watch_neighbours(&mut self, context: &mut Context<'_>) {
        let (now_us, silence_us) = (context.now_us(), context.protocol().silence_us());
        self.gifts.retain(|(_, given_us)| now_us < given_us + GIFT_SILENCES * silence_us);
        for &Entry { claim, heard_us, is_gone } in self.bordering() {
            let beside = self.holdings.iter().filter(|own| own.claim.zone.borders(claim.zone));
            for own in beside.filter(|own| !is_gone && claim.owner != own.claim.owner) {
                context.send(claim.owner, Message::Heartbeat(own.claim));
            }
            // An owner that lives and stays silent has passed the zone on, and the news was missed.
            if is_gone || now_us > heard_us + 2 * silence_us {
                context.send(NodeId::DIRECTORY, Message::Silent(claim));
            }
            if !is_gone && now_us > heard_us + silence_us {
                context.suspect(claim.owner);
            }
        }
    }

    pub(super) fn report_gone(&mut self, context: &mut Context<'_>, gone: NodeId) {
        for entry in self.atlas.0.iter_mut().filter(|entry| entry.claim.owner == gone) {
            if !core::mem::replace(&mut entry.is_gone, true) {
                context.send(NodeId::DIRECTORY, Message::Silent(entry.claim));
            }
        }
    }
}
