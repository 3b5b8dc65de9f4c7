//! The heir to a crashed replica's zone serves it only after hearing from every column through it,
//! both from the north and from the south.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::{Holding, Peer};
use crate::protocol::NodeId;
use crate::protocols::square::Context;
use crate::protocols::square::deputy::{Roster, owners};
use crate::protocols::square::fences::Fences;
use crate::protocols::square::message::{Heading, Message, Parcel, Payload, Probe, Restore};
use crate::protocols::square::note::Note;
use crate::protocols::square::owner_map::Claim;
use crate::protocols::square::zone::{Columns, Point, SIDE, Zone};

/// A column that seemed lost is probed this much more rarely. It comes back only if one of its
/// heirs had its answers just before the last survivor crashed.
const LOST_BACKOFF: u64 = 8;

#[derive(Clone)]
pub(crate) struct Recovery {
    /// The claim that the heir was given.
    pub(super) takeover: Claim,
    /// The columns from which no copy has come yet, in each direction.
    unheard: [(Heading, Columns); 2],
    probed_us: u64,
    pub(crate) is_lost: bool,
}

impl Peer {
    pub(super) fn on_takeover(&mut self, context: &mut Context<'_>, from: NodeId, roster: Roster) {
        context.note(Note::Takeover { by_directory: from == NodeId::DIRECTORY });
        let (takeover, neighbours) = (roster.claim, owners(roster.neighbours.iter().copied()));
        // Repair: one side alone may not have seen a token that had passed the crashed replica.
        let unheard = [Heading::North, Heading::South].map(|to| (to, Columns::of(takeover.zone)));
        let recovery = Recovery { takeover, unheard, probed_us: context.now_us(), is_lost: false };
        let probes = recovery.probes();
        self.install(context, Holding { roster, recovery: Some(recovery) });
        self.forget_strangers();
        // Replicas often crash together.
        for neighbour in neighbours {
            match self.deputy.is_gone(neighbour) {
                true => self.search_for_heirs(context, neighbour),
                false => context.suspect(neighbour),
            }
        }
        probes.into_iter().for_each(|probe| self.route(context, probe));
        self.unpark(context);
    }

    /// A probe is lost if it is sent to a replica whose crash has not yet been noticed.
    pub(super) fn probe_again(&mut self, context: &mut Context<'_>) {
        let (square, now_us) = (context.protocol(), context.now_us());
        let mut probes = Vec::new();
        for recovery in self.holdings.iter_mut().filter_map(|holding| holding.recovery.as_mut()) {
            let patience_us = match recovery.is_lost {
                true => LOST_BACKOFF * square.silence_us(),
                false => square.round_trip_us,
            };
            if now_us >= recovery.probed_us + patience_us {
                recovery.probed_us = now_us;
                probes.extend(recovery.probes());
            }
        }
        probes.into_iter().for_each(|probe| self.route(context, probe));
    }

    /// The probe is at a point of `zone`. If that is recovering, `recovering` is its takeover.
    pub(super) fn on_probe(
        &mut self,
        context: &mut Context<'_>,
        at: Point,
        mut probe: Box<Probe>,
        zone: Zone,
        recovering: Option<Claim>,
    ) {
        if zone.x.end() < probe.east {
            let rest = Parcel::new(Point::new(zone.x.end(), at.y), Payload::Probe(probe.clone()));
            self.forward(context, rest, false);
            probe.east = zone.x.end();
        }
        recovering.into_iter().for_each(|takeover| probe.fences.add(takeover));
        self.fences.merge(&probe.fences);
        let Probe { takeover, heading, east, .. } = *probe;
        let (west, stride) = (at.x, heading.stride(at, zone));
        probe.distance += stride;
        if recovering.is_none() {
            let (registers, fences) = (self.registers.clone(), self.fences.between(west, east));
            let restore = Restore { takeover, heading, west, east, registers, fences };
            context.send(takeover.owner, Message::Restore(Box::new(restore)));
        } else if probe.distance < SIDE {
            // Repair: a probe passes through a recovering zone, or adjacent heirs would deadlock.
            let onward = Parcel::new(heading.advance(at, stride), Payload::Probe(probe));
            self.forward(context, onward, false);
        } else {
            // Repair: with no survivor in a column the zone blocks, as any value might be stale.
            context.send(takeover.owner, Message::Lost { takeover });
        }
    }

    pub(super) fn on_restore(&mut self, context: &mut Context<'_>, restore: &Restore) {
        self.registers.merge(&restore.registers);
        self.fences.merge(&restore.fences);
        let Some(slot) = self.recovery_of(restore.takeover) else { return };
        let is_over = slot.take_if(|Recovery { unheard, .. }| {
            for (_, columns) in unheard.iter_mut().filter(|(to, _)| *to == restore.heading) {
                columns.remove(restore.west, restore.east);
            }
            unheard.iter().all(|(_, columns)| columns.0.is_empty())
        });
        if is_over.is_some() {
            self.merge_twins(context);
            self.seek_taker(context);
            self.unpark(context);
        }
    }

    pub(super) fn on_lost(&mut self, takeover: Claim) {
        if let Some(Some(recovery)) = self.recovery_of(takeover) {
            recovery.is_lost = true;
        }
    }

    fn recovery_of(&mut self, takeover: Claim) -> Option<&mut Option<Recovery>> {
        let mut slots = self.holdings.iter_mut().map(|holding| &mut holding.recovery);
        slots.find(|slot| slot.as_ref().is_some_and(|recovery| recovery.takeover == takeover))
    }
}

impl Recovery {
    /// Each begins in the zone itself, at the edge opposite to its heading.
    fn probes(&self) -> Vec<Parcel> {
        let (takeover, mut probes) = (self.takeover, Vec::new());
        for &(heading, ref columns) in &self.unheard {
            let rows = takeover.zone.y;
            let y = if heading == Heading::North { rows.start } else { rows.end() - 1 };
            probes.extend(columns.0.iter().map(|&(west, east)| {
                let probe =
                    Probe { takeover, heading, east, distance: 0, fences: Fences::default() };
                Parcel::new(Point::new(west, y), Payload::Probe(Box::new(probe)))
            }));
        }
        probes
    }
}
