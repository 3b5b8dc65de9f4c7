//! The one node whose address everybody knows. It names first entry replicas and spares.
//!
//! It holds no values and has no say in a split or a merge. It is the last deputy of every zone,
//! so it hears of every roster, and names an heir only if a whole neighbourhood is gone.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use super::deputy::{Deputy, owners};
use super::message::{Entry, Message, Parcel};
use super::note::Note;
use super::owner_map::Claim;
use super::zone::Zone;
use super::{Context, Square};
use crate::protocol::{Inspection, NodeId};

#[derive(Clone)]
pub(crate) struct Directory {
    deputy: Deputy,
    /// The spares that have never served. A range, so that a large pool costs nothing.
    fresh: core::ops::Range<u32>,
    returned: BTreeSet<NodeId>,
    heirs_named: u32,
}

impl Directory {
    pub(super) fn new(square: &Square) -> Self {
        Self {
            deputy: Deputy::of(square.first_rosters().into_iter()),
            fresh: square.initial_replicas..square.pool,
            returned: BTreeSet::new(),
            heirs_named: 0,
        }
    }

    pub(super) fn on_message(&mut self, context: &mut Context<'_>, from: NodeId, message: Message) {
        match message {
            Message::Lookup { serial, silent } => {
                context.note(Note::Lookup);
                silent.into_iter().for_each(|replica| self.deputy.check_on(context, replica));
                let rosters = &self.deputy.rosters.0;
                let (claim, neighbours) = &rosters[context.rng().index(rosters.len())];
                let (others, zones) = (owners(neighbours.iter().copied()), rosters.len() as u32);
                context.send(from, Message::Entry(Entry { serial, claim: *claim, others, zones }));
            }
            Message::Recruit { donor } => match self.take_spare() {
                Some(spare) => context.send(spare, Message::Enlist { donor }),
                None => context.send(donor, Message::NoSpare),
            },
            Message::Spare => drop(self.returned.insert(from)),
            Message::News { rosters, .. } | Message::Rosters(rosters) => {
                self.deputy.learn(&rosters);
            }
            Message::Search(search) => self.help(context, search.asker, search.silent),
            Message::Silent { asker, roster } => {
                self.deputy.learn(core::slice::from_ref(&roster));
                self.help(context, asker, roster.claim);
            }
            Message::Parcel(parcel) => {
                context.note(Note::Detour);
                if let Some(Claim { owner, version, .. }) = self.deputy.rosters.at(parcel.to) {
                    context.send(owner, Message::Parcel(Parcel { version, ..parcel }));
                }
            }
            _ => {}
        }
        self.name_heirs(context);
    }

    pub(super) fn on_peer_gone(&mut self, context: &mut Context<'_>, peer: NodeId) {
        self.deputy.on_peer_gone(context, peer);
        self.name_heirs(context);
    }

    fn help(&self, context: &mut Context<'_>, asker: NodeId, silent: Claim) {
        context.note(Note::Detour);
        self.deputy.help(context, asker, silent, &mut core::iter::empty());
    }

    fn take_spare(&mut self) -> Option<NodeId> {
        loop {
            let spare =
                self.returned.pop_first().or_else(|| self.fresh.next().map(NodeId::server))?;
            if !self.deputy.is_gone(spare) {
                return Some(spare);
            }
        }
    }

    fn name_heirs(&mut self, context: &mut Context<'_>) {
        for orphan in self.deputy.orphans_due(context.id()) {
            let zone = orphan.claim.zone;
            let around: Vec<_> = self.deputy.rosters.around(zone).collect();
            let Some(heir) = self.choose_heir(context.protocol(), zone, &around) else { return };
            self.heirs_named += 1;
            self.deputy.name_heir(context, orphan, heir, around);
        }
    }

    /// The owner of a twin, who can merge the two; or else a spare; or else any replica.
    fn choose_heir(&mut self, square: &Square, zone: Zone, around: &[Claim]) -> Option<NodeId> {
        let twins = square.mergers(zone, square.first_mix);
        let twins = twins.filter_map(|(_, twin)| around.iter().find(|claim| claim.zone == twin));
        self.first_live(twins.copied())
            .or_else(|| self.take_spare())
            .or_else(|| self.first_live(around.iter().copied()))
            .or_else(|| self.first_live(self.deputy.rosters.claims()))
    }

    fn first_live(&self, claims: impl Iterator<Item = Claim>) -> Option<NodeId> {
        claims.map(|claim| claim.owner).find(|&owner| !self.deputy.is_gone(owner))
    }

    pub(super) fn spares(&self) -> u32 {
        (self.fresh.len() + self.returned.len()) as u32
    }

    pub(super) fn inspect(&self, rows: &mut Inspection) {
        rows.row("zones", self.deputy.rosters.0.len());
        rows.row("spares", self.spares());
        rows.row("heirs named", self.heirs_named);
    }
}
