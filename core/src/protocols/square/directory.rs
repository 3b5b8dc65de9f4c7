//! The one node that everybody can reach: it names entry replicas and spares, and decides takeovers.
//!
//! It holds no values and has no say in a split or a merge, but a donor tells it of each in the
//! step that gives the zone away. The failure detector speaks only after a crashed node's last
//! message, so what the ledger then shows under that node's name is exactly what has no owner.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use super::atlas::{Atlas, Claim};
use super::audit::Note;
use super::message::{Era, Message, Parcel};
use super::{Context, Square};
use crate::protocol::{Inspection, NodeId};

#[derive(Clone)]
pub(crate) struct Directory {
    ledger: Atlas,
    era: Era,
    /// The spares that have never served. A range, so that a large pool costs nothing.
    fresh: core::ops::Range<u32>,
    returned: BTreeSet<NodeId>,
    gone: BTreeSet<NodeId>,
}

impl Directory {
    pub(super) fn new(square: &Square) -> Self {
        Self {
            ledger: Atlas::of(square.first_claims(&|_| true)),
            era: 0,
            fresh: square.initial_replicas..square.pool,
            returned: BTreeSet::new(),
            gone: BTreeSet::new(),
        }
    }

    pub(super) fn on_message(&mut self, context: &mut Context<'_>, from: NodeId, message: Message) {
        match message {
            Message::Lookup { serial, silent } => {
                silent.into_iter().for_each(|replica| self.check_on(context, replica));
                let zones = self.ledger.0.len();
                let claim = self.ledger.0[context.rng().index(zones)].claim;
                let entry = Message::Entry { serial, claim, era: self.era, zones: zones as u32 };
                context.send(from, entry);
            }
            Message::Recruit { donor } => match self.take_spare() {
                Some(spare) => context.send(spare, Message::Enlist { donor }),
                None => context.send(donor, Message::NoSpare),
            },
            Message::Spare => {
                self.returned.insert(from);
                self.reassign_orphans(context);
            }
            Message::News { claims, .. } => {
                claims.iter().for_each(|&claim| self.ledger.learn(claim, context.now_us()));
                self.reassign_orphans(context);
            }
            Message::Silent(silent) => {
                self.check_on(context, silent.owner);
                let is_later = |claim: &Claim| {
                    claim.version > silent.version && claim.zone.overlaps(silent.zone)
                };
                let claims: Vec<_> = self.ledger.claims().filter(is_later).collect();
                if !claims.is_empty() {
                    context.send(from, Message::News { claims, relays: 0 });
                }
            }
            Message::Parcel(parcel) => {
                context.note(Note::Detour);
                let Some(&entry) = self.ledger.at(parcel.to) else { return };
                let Claim { owner, version, .. } = entry.claim;
                context.send(owner, Message::Parcel(Parcel { version, ..parcel }));
            }
            _ => {}
        }
    }

    pub(super) fn on_peer_gone(&mut self, context: &mut Context<'_>, peer: NodeId) {
        if self.gone.insert(peer) {
            self.reassign_orphans(context);
        }
    }

    fn check_on(&self, context: &mut Context<'_>, node: NodeId) {
        if !self.gone.contains(&node) {
            context.suspect(node);
        }
    }

    fn take_spare(&mut self) -> Option<NodeId> {
        loop {
            let spare =
                self.returned.pop_first().or_else(|| self.fresh.next().map(NodeId::server))?;
            if !self.gone.contains(&spare) {
                return Some(spare);
            }
        }
    }

    fn reassign_orphans(&mut self, context: &mut Context<'_>) {
        if self.gone.is_empty() {
            return;
        }
        let orphans: Vec<_> =
            self.ledger.claims().filter(|claim| self.gone.contains(&claim.owner)).collect();
        for orphan in orphans {
            let neighbours: Vec<_> = self.ledger.around(orphan.zone).collect();
            let Some(heir) = self.choose_heir(context.protocol(), orphan, &neighbours) else {
                return;
            };
            // After a mass failure some zones have no live neighbour to miss them.
            neighbours.iter().for_each(|neighbour| self.check_on(context, neighbour.owner));
            self.check_on(context, heir);
            let claim = orphan.passed(orphan.zone, heir);
            self.ledger.learn(claim, context.now_us());
            self.era += 1;
            context.send(heir, Message::Takeover { claim, era: self.era, neighbours });
        }
    }

    /// The owner of a twin, who can merge the two; or else a spare; or else any replica, which
    /// then holds two zones until there is a spare.
    fn choose_heir(&mut self, square: &Square, orphan: Claim, around: &[Claim]) -> Option<NodeId> {
        let twins = square.mergers(orphan.zone, square.first_mix);
        let twins = twins.filter_map(|(_, twin)| around.iter().find(|claim| claim.zone == twin));
        self.first_live(twins.copied())
            .or_else(|| self.take_spare())
            .or_else(|| self.first_live(around.iter().copied().chain(self.ledger.claims())))
    }

    fn first_live(&self, claims: impl Iterator<Item = Claim>) -> Option<NodeId> {
        claims.map(|claim| claim.owner).find(|owner| !self.gone.contains(owner))
    }

    pub(super) fn spares(&self) -> u32 {
        (self.fresh.len() + self.returned.len()) as u32
    }

    pub(super) fn inspect(&self, rows: &mut Inspection) {
        rows.row("zones", self.ledger.0.len());
        rows.row("spares", self.spares());
        rows.row("takeovers", self.era);
    }
}
