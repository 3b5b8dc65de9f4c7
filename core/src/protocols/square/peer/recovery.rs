//! The heir to a crashed replica's zone serves it only after hearing from every column through it.

use alloc::vec::Vec;

use super::{Holding, Peer};
use crate::protocols::square::Context;
use crate::protocols::square::atlas::Claim;
use crate::protocols::square::audit::Note;
use crate::protocols::square::message::{Cargo, Era, Message, Parcel, Probe};
use crate::protocols::square::registers::Registers;
use crate::protocols::square::zone::{Columns, Point, SIDE, Zone};

/// A column that seemed lost is probed this much more rarely. It comes back only if one of its
/// heirs had an answer just before the last survivor crashed.
const LOST_BACKOFF: u64 = 8;

#[derive(Clone)]
pub(crate) struct Recovery {
    era: Era,
    unheard: Columns,
    probed_us: u64,
    pub(crate) is_lost: bool,
}

impl Peer {
    pub(super) fn on_takeover(
        &mut self,
        context: &mut Context<'_>,
        claim: Claim,
        era: Era,
        neighbours: &[Claim],
    ) {
        context.note(Note::Takeover);
        self.fence = self.fence.max(era);
        let (unheard, probed_us) = (Columns::of(claim.zone), context.now_us());
        let recovery = Recovery { era, unheard, probed_us, is_lost: false };
        let probes: Vec<_> = recovery.probes(claim).collect();
        self.install(context, Holding { claim, recovery: Some(recovery) }, neighbours);
        self.announce(context, claim.zone, &[claim]);
        self.forget_strangers();
        probes.into_iter().for_each(|probe| self.route(context, probe));
        self.unpark(context);
    }

    /// A probe is lost if it is sent to a replica whose crash has not yet been noticed.
    pub(super) fn probe_again(&mut self, context: &mut Context<'_>) {
        let (now_us, round_trip_us) = (context.now_us(), context.protocol().round_trip_us);
        let mut probes = Vec::new();
        for Holding { claim, recovery } in &mut self.holdings {
            let Some(recovery) = recovery else { continue };
            let patience_us = match recovery.is_lost {
                true => LOST_BACKOFF * context.protocol().silence_us(),
                false => round_trip_us,
            };
            if now_us >= recovery.probed_us + patience_us {
                recovery.probed_us = now_us;
                probes.extend(recovery.probes(*claim));
            }
        }
        probes.into_iter().for_each(|probe| self.route(context, probe));
    }

    /// The probe is at a point of `zone`. Passing through zones that are themselves recovering
    /// keeps adjacent heirs from waiting for each other.
    pub(super) fn on_probe(
        &mut self,
        context: &mut Context<'_>,
        at: Point,
        probe: Probe,
        zone: Zone,
        is_serving: bool,
    ) {
        let Probe { asker, era, .. } = probe;
        let east = probe.east.min(zone.x.end());
        if east < probe.east {
            self.forward(context, Parcel::new(Point::new(east, at.y), Cargo::Probe(probe)), false);
        }
        let distance = probe.distance + zone.y.end() - at.y;
        if is_serving {
            self.fence = self.fence.max(era);
            let registers = self.registers.clone();
            context.send(asker, Message::Restore { era, west: at.x, east, registers });
        } else if distance < SIDE {
            let onward = Cargo::Probe(Probe { east, distance, ..probe });
            self.forward(context, Parcel::new(Point::new(at.x, zone.y.end()), onward), false);
        } else {
            context.send(asker, Message::Lost { era });
        }
    }

    pub(super) fn on_restore(
        &mut self,
        context: &mut Context<'_>,
        era: Era,
        (west, east): (u32, u32),
        registers: &Registers,
    ) {
        self.registers.merge(registers);
        let Some(slot) = self.recovery_of(era) else { return };
        let is_over = slot.take_if(|recovery| {
            recovery.unheard.remove(west, east);
            recovery.unheard.0.is_empty()
        });
        if is_over.is_some() {
            self.merge_twins(context);
            self.seek_taker(context);
            self.unpark(context);
        }
    }

    pub(super) fn on_lost(&mut self, era: Era) {
        if let Some(Some(recovery)) = self.recovery_of(era) {
            recovery.is_lost = true;
        }
    }

    fn recovery_of(&mut self, era: Era) -> Option<&mut Option<Recovery>> {
        let mut slots = self.holdings.iter_mut().map(|holding| &mut holding.recovery);
        slots.find(|slot| slot.as_ref().is_some_and(|recovery| recovery.era == era))
    }
}

impl Recovery {
    fn probes(&self, claim: Claim) -> impl Iterator<Item = Parcel> {
        self.unheard.0.iter().map(move |&(west, east)| {
            let probe = Probe { asker: claim.owner, era: self.era, east, distance: 0 };
            Parcel::new(Point::new(west, claim.zone.y.start), Cargo::Probe(probe))
        })
    }
}
