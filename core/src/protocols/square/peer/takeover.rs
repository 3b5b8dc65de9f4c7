//! Neighbours take over a crashed replica's zone among themselves.
//!
//! The deputy whose turn it is names a neighbour as the heir. An heir that cannot merge the zone
//! with its own passes it on: to a spare, or else to a replica that a depth-first search frees.

use alloc::vec::Vec;

use super::Peer;
use crate::protocol::NodeId;
use crate::protocols::square::deputy::Roster;
use crate::protocols::square::message::Message;
use crate::protocols::square::owner_map::{Claim, OwnerMap};
use crate::protocols::square::zone::Zone;
use crate::protocols::square::{Context, Square};

impl Peer {
    /// Another node has found the roster's owner silent, and takes this one for its acting deputy.
    pub(super) fn on_silent(&mut self, context: &mut Context<'_>, asker: NodeId, roster: &Roster) {
        self.deputy.learn(core::slice::from_ref(roster));
        self.deputy.help(context, asker, roster.claim, &mut self.table.claims());
    }

    pub(super) fn name_heirs(&mut self, context: &mut Context<'_>) {
        for orphan in self.deputy.orphans_due(context.id()) {
            let zone = orphan.claim.zone;
            let around = self.latest_around(&orphan);
            let heir = self.choose_heir(context.protocol(), zone, &around).unwrap_or(context.id());
            self.deputy.name_heir(context, orphan.clone(), heir, around);
            self.learn_claims(context, &[orphan.claim.passed(zone, heir)]);
        }
    }

    /// The orphan's neighbours, corrected by what this node has heard since.
    fn latest_around(&self, orphan: &Roster) -> Vec<Claim> {
        let (zone, mut latest) = (orphan.claim.zone, OwnerMap::default());
        let heard = self.table.around(zone).chain(self.deputy.rosters.around(zone));
        orphan.neighbours.iter().copied().chain(heard).for_each(|claim| latest.learn(claim, ()));
        latest.around(zone).collect()
    }

    /// The owner of the twin, which is the paper's sibling; or else of a part of it; or else the
    /// neighbour with the smallest zone.
    fn choose_heir(&self, square: &Square, zone: Zone, around: &[Claim]) -> Option<NodeId> {
        let twins = || square.mergers(zone, square.first_mix).map(|(_, twin)| twin);
        let live = around.iter().filter(|claim| !self.deputy.is_gone(claim.owner));
        let best = live.min_by_key(|Claim { zone: other, .. }| {
            let is_twin = twins().any(|twin| twin == *other);
            (!is_twin, !twins().any(|twin| other.lies_in(twin)), other.area())
        });
        best.map(|claim| claim.owner)
    }

    /// `donor` has a zone too many, and no spare. If this replica can give its own zone to its
    /// twin, it is free to take that one.
    pub(super) fn on_relieve(&mut self, context: &mut Context<'_>, donor: NodeId) {
        let is_candidate = self.holdings.len() == 1 && !self.is_leaving;
        if is_candidate && !self.offer_to_twin(context, Some(donor)) {
            self.descend(context, donor);
        }
    }

    /// Passes the search into a twin that is divided. Zones get smaller, so it ends.
    pub(super) fn descend(&self, context: &mut Context<'_>, donor: NodeId) {
        let square = context.protocol();
        let mut twins = self.zones().flat_map(|zone| square.mergers(zone, self.mix));
        let part = twins.find_map(|(_, twin)| {
            self.live_neighbours().find(|claim| claim.zone != twin && claim.zone.lies_in(twin))
        });
        if let Some(Claim { owner, .. }) = part {
            context.send(owner, Message::Relieve { donor });
        }
    }
}
