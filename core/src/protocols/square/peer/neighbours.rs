//! Keeps the table of neighbours true, notices the silent ones, and answers lookups from it.
//!
//! A stale entry costs time and never safety: only the owner of a point serves it.

use alloc::vec::Vec;

use super::Peer;
use crate::protocol::NodeId;
use crate::protocols::square::Context;
use crate::protocols::square::deputy::{Roster, owners};
use crate::protocols::square::message::{Entry, Message, Search};
use crate::protocols::square::owner_map::Claim;
use crate::protocols::square::zone::Zone;

/// News follows a zone through this many changes of owner.
const RELAYS: u8 = 3;

/// A handover is remembered for this many spells of silence; by then all neighbours know of it.
const HANDOVER_SILENCES: u64 = 4;

/// A search that has visited this many replicas in vain goes to the directory.
const MAX_SEARCH_VISITS: usize = 12;

impl Peer {
    /// The claims to the zones that border this node's, and when each was last heard of.
    pub(crate) fn bordering(&self) -> impl Iterator<Item = (Claim, u64)> {
        self.table.0.iter().copied().filter(|(Claim { zone, .. }, _)| {
            self.zones().all(|own| own != *zone) && self.zones().any(|own| own.borders(*zone))
        })
    }

    /// The bordering claims of others, as far as those are not known to be gone.
    pub(super) fn live_neighbours(&self) -> impl Iterator<Item = Claim> {
        let me = self.claims().next().map(|own| own.owner);
        let bordering = self.bordering().map(|(claim, _)| claim);
        bordering.filter(move |claim| Some(claim.owner) != me && !self.deputy.is_gone(claim.owner))
    }

    /// Their owners, each once.
    pub(crate) fn neighbours(&self) -> Vec<NodeId> {
        owners(self.live_neighbours())
    }

    /// Names itself or a neighbour, so that a client's requests wander over the whole torus.
    pub(super) fn on_lookup(&self, context: &mut Context<'_>, client: NodeId, serial: u32) {
        let known: Vec<_> = self.claims().chain(self.live_neighbours()).collect();
        if known.is_empty() {
            return context.send(client, Message::NoEntry { successor: self.successor });
        }
        let mean_area = known.iter().map(|claim| claim.zone.area() / known.len() as u64).sum();
        let entry = Entry {
            serial,
            claim: known[context.rng().index(known.len())],
            zones: Zone::count_of_area(mean_area),
            others: owners(known.into_iter()),
        };
        context.send(client, Message::Entry(entry));
    }

    /// The zones that border the claim's. One of several zones that a replica owns lists the
    /// neighbours of them all, since it may have none but the others.
    fn neighbourhood(&self, claim: Claim) -> impl Iterator<Item = Claim> {
        let owned = move || self.claims().filter(move |own| own.owner == claim.owner);
        self.table.claims().filter(move |Claim { zone, .. }| {
            *zone != claim.zone && owned().chain([claim]).any(|own| own.zone.borders(*zone))
        })
    }

    /// Replaces the `old` rosters, which make up `zone`, by one for each of the new claims. It
    /// tells the replicas around the zone, the directory, and all other deputies.
    pub(super) fn announce<const N: usize>(
        &mut self,
        context: &mut Context<'_>,
        zone: Zone,
        old: &[Roster],
        claims: [Claim; N],
    ) -> [Roster; N] {
        let mut told = Vec::new();
        for node in self.table.around(zone).map(|claim| claim.owner).chain([NodeId::DIRECTORY]) {
            if node != context.id() && !told.contains(&node) {
                told.push(node);
            }
        }
        claims.iter().for_each(|&claim| self.table.learn(claim, context.now_us()));
        let rosters =
            claims.map(|claim| Roster { claim, neighbours: self.neighbourhood(claim).collect() });
        for &node in &told {
            context.send(node, Message::News { rosters: rosters.to_vec(), relays: RELAYS });
        }
        self.deputy.publish(context, old, &rosters, told);
        rosters
    }

    /// Replaces each of its own rosters that no longer lists its neighbours.
    pub(super) fn renew_rosters(&mut self, context: &mut Context<'_>) {
        for at in 0..self.holdings.len() {
            let Roster { claim, neighbours } = &self.holdings[at].roster;
            let is_listed = |now: Claim| neighbours.iter().any(|listed| listed.is_like(now));
            if self.neighbourhood(*claim).all(is_listed) {
                continue;
            }
            let claim = claim.passed(claim.zone, claim.owner);
            let new = Roster { claim, neighbours: self.neighbourhood(claim).collect() };
            let old = core::mem::replace(&mut self.holdings[at].roster, new.clone());
            self.table.learn(claim, context.now_us());
            self.deputy.publish(context, &[old], &[new], Vec::new());
        }
    }

    pub(super) fn on_news(&mut self, context: &mut Context<'_>, rosters: &[Roster], relays: u8) {
        let claims: Vec<_> = rosters.iter().map(|roster| roster.claim).collect();
        // Two neighbours that split at once each tell the other's old owner only.
        let (now_us, recent_us) = (context.now_us(), context.protocol().round_trip_us);
        for &(given, given_us) in &self.handed_over {
            let concerns =
                |claim: &Claim| claim.owner != given.owner && claim.zone.borders(given.zone);
            if relays > 0 && now_us <= given_us + 2 * recent_us && claims.iter().any(concerns) {
                let news = Message::News { rosters: rosters.to_vec(), relays: relays - 1 };
                context.send(given.owner, news);
            }
        }
        self.deputy.learn(rosters);
        self.learn_claims(context, &claims);
    }

    pub(super) fn learn_claims(&mut self, context: &mut Context<'_>, claims: &[Claim]) {
        claims.iter().for_each(|&claim| self.table.learn(claim, context.now_us()));
        if self.is_replica() {
            self.forget_strangers();
        }
        self.unpark(context);
    }

    pub(super) fn on_heartbeat(&mut self, context: &mut Context<'_>, claim: Claim) {
        match self.table.0.iter_mut().find(|(known, _)| *known == claim) {
            Some((_, heard_us)) => *heard_us = context.now_us(),
            None => self.learn_claims(context, &[claim]),
        }
    }

    /// Drops what it knows of zones that are not beside its own, or beside one that may be coming.
    pub(super) fn forget_strangers(&mut self) {
        if self.awaited.is_empty() {
            let own = || self.holdings.iter().map(|holding| holding.roster.claim.zone);
            let is_near = |zone| own().any(|own| own == zone || own.borders(zone));
            self.table.0.retain(|(claim, _)| is_near(claim.zone));
        }
    }

    pub(super) fn watch_neighbours(&mut self, context: &mut Context<'_>) {
        let (now_us, silence_us) = (context.now_us(), context.protocol().silence_us());
        self.handed_over.retain(|(_, given_us)| now_us < given_us + HANDOVER_SILENCES * silence_us);
        for (claim, heard_us) in self.bordering() {
            if self.deputy.is_gone(claim.owner) {
                self.on_search(context, Search::new(context.id(), claim));
                continue;
            }
            let beside = self.claims().filter(|own| own.zone.borders(claim.zone));
            for own in beside.filter(|own| claim.owner != own.owner) {
                context.send(claim.owner, Message::Heartbeat(own));
            }
            if now_us > heard_us + silence_us {
                context.suspect(claim.owner);
            }
            // An owner that lives and stays silent has passed the zone on, and knows to whom.
            if now_us > heard_us + 2 * silence_us {
                context.send(claim.owner, Message::Search(Search::new(context.id(), claim)));
            }
        }
    }

    /// Asks what has become of the bordering zones that `gone` owned.
    pub(super) fn search_for_heirs(&self, context: &mut Context<'_>, gone: NodeId) {
        for (claim, _) in self.bordering().filter(|(claim, _)| claim.owner == gone) {
            self.on_search(context, Search::new(context.id(), claim));
        }
    }

    /// Helps the asker, or passes the search to the known replica nearest to the silent zone.
    /// This is how the heirs of two adjacent zones find each other.
    pub(super) fn on_search(&self, context: &mut Context<'_>, mut search: Search) {
        if self.deputy.help(context, search.asker, search.silent, &mut self.table.claims()) {
            return;
        }
        let Search { silent, visited, candidates, .. } = &mut search;
        visited.push(context.id());
        candidates.extend(self.live_neighbours());
        candidates.retain(|Claim { owner, .. }| {
            *owner != silent.owner && !visited.contains(owner) && !self.deputy.is_gone(*owner)
        });
        let nearest = candidates.iter().min_by_key(|claim| claim.zone.distance_to(silent.zone));
        let next = nearest.filter(|_| visited.len() < MAX_SEARCH_VISITS).map(|claim| claim.owner);
        context.send(next.unwrap_or(NodeId::DIRECTORY), Message::Search(search));
    }
}
