//! Operations: one lap along a row to consult, and one each way along a column to propagate.
//!
//! Once a lap has covered a column with a tag, every replica that serves a point of that column
//! holds the tag or a later one, for ever. Handovers keep that true by copying. A takeover keeps
//! it true by copying from the column, and by leaving a fence there that stops all earlier laps:
//! the copy may have missed their tag.

use super::Peer;
use crate::protocol::store::Tagged;
use crate::protocol::{NodeId, Outcome};
use crate::protocols::square::audit::{Note, Walk};
use crate::protocols::square::message::{
    Cargo, Era, Heading, Job, Lap, LapEnd, Message, Parcel, Token,
};
use crate::protocols::square::registers::Stored;
use crate::protocols::square::zone::{Point, SIDE, Zone};
use crate::protocols::square::{Context, Flaw, MOST_DOUBLINGS, Timer};

/// Forgetting a footprint only delays fast reads. The two tokens of a lap meet within a hop of
/// each other, so a few are enough.
const MOST_FOOTPRINTS: usize = 16;

/// An operation that this node has initiated. It sees it through even if it retires meanwhile.
#[derive(Clone, Copy)]
pub(super) struct Operation {
    job: Job,
    /// Where its laps begin: the initiator's zone, or the last that it had.
    home: Zone,
    era: Era,
    /// Fixed when the consult ends, so that no retry changes the tag.
    propagating: Option<Tagged>,
    began_us: u64,
    retries: u32,
}

/// How far a token had got on leaving this node.
#[derive(Clone, Copy)]
pub(super) struct Footprint {
    lap: Lap,
    heading: Heading,
    distance: u32,
}

impl Peer {
    pub(super) fn initiate(&mut self, context: &mut Context<'_>, job: Job, home: Zone) {
        self.last_serial = self.last_serial.wrapping_add(1);
        let (serial, began_us) = (self.last_serial, context.now_us());
        let operation =
            Operation { job, home, era: job.era, propagating: None, began_us, retries: 0 };
        self.operations.insert(serial, operation);
        context.set_timer(operation.patience_us(context), Timer::Retry { serial });
        context.begin_phase();
        self.launch(context, serial);
    }

    /// Sends out the tokens of the operation's phase. The laps of earlier attempts still count.
    fn launch(&mut self, context: &mut Context<'_>, serial: u32) {
        let zone = self.zones().next();
        let Some(operation) = self.operations.get_mut(&serial) else { return };
        operation.home = zone.unwrap_or(operation.home);
        operation.era = operation.era.max(self.fence);
        let Operation { job, home, era, propagating, retries, .. } = *operation;
        let lap = Lap { initiator: context.id(), serial, start: home.middle(), era };
        let (headings, stored): (&[_], _) = match propagating {
            None => (&[Heading::East], Stored::default()),
            Some(tagged) => {
                (&[Heading::North, Heading::South], Stored { tagged, is_settled: false })
            }
        };
        let (key, traffic) = (job.request.key, job.request.traffic());
        for &heading in headings {
            let token = Token { lap, heading, distance: 0, hops: 0, key, stored, traffic };
            let parcel = Parcel::new(token.position(), Cargo::Token(token));
            if zone.is_none() && retries > 0 {
                // A spare hears of no takeover, so its heir may be long dead.
                context.send(NodeId::DIRECTORY, Message::Parcel(parcel));
            } else {
                self.route(context, parcel);
            }
        }
    }

    pub(super) fn retry(&mut self, context: &mut Context<'_>, serial: u32) {
        let Some(operation) = self.operations.get_mut(&serial) else { return };
        if context.now_us() - operation.began_us >= context.protocol().timeout_us {
            self.operations.remove(&serial);
            return;
        }
        operation.retries += 1;
        context.set_timer(operation.patience_us(context), Timer::Retry { serial });
        self.launch(context, serial);
    }

    /// The token is at a point of `zone`, which this node serves.
    pub(super) fn on_token(&mut self, context: &mut Context<'_>, mut token: Token, zone: Zone) {
        let Token { lap, heading, traffic, .. } = token;
        token.distance = SIDE.min(token.distance + heading.stride(token.position(), zone));
        let end = if heading == Heading::East {
            token.stored.keep_newer(self.registers.get(token.key));
            LapEnd::Consulted(token.stored)
        } else if self.fence > lap.era && !token.stored.is_settled {
            return self.tell_initiator(context, token, LapEnd::Fenced(self.fence));
        } else {
            self.store(context, &mut token);
            LapEnd::Propagated
        };
        let Token { distance, hops, .. } = token;
        let walk = Walk { start: lap.start, heading, distance, traffic };
        context.note(Note::Step {
            walk,
            of: (lap.initiator, lap.serial),
            is_last: distance == SIDE,
        });
        if distance == SIDE {
            context.note(Note::Lap { heading, replicas: hops.max(1) });
            return self.tell_initiator(context, token, end);
        }
        token.hops += 1;
        let parcel = Parcel::new(token.position(), Cargo::Token(token));
        self.forward(context, parcel, heading != Heading::South);
    }

    /// Stores the token's value, as settled if the token and its twin have covered the column.
    fn store(&mut self, context: &Context<'_>, token: &mut Token) {
        let Token { lap, heading, distance, .. } = *token;
        let completes = |twin: &Footprint| {
            twin.lap == lap && twin.heading != heading && twin.distance + distance >= SIDE
        };
        token.stored.is_settled |= distance == SIDE || self.footprints.iter().any(completes);
        if !token.stored.is_settled {
            self.footprints.truncate(MOST_FOOTPRINTS - 1);
            self.footprints.push_front(Footprint { lap, heading, distance });
        }
        let register = self.registers.entry(token.key);
        if context.protocol().has(Flaw::OverwriteNewer) {
            *register = token.stored;
        }
        register.keep_newer(token.stored);
    }

    fn tell_initiator(&mut self, context: &mut Context<'_>, token: Token, end: LapEnd) {
        let Lap { initiator, serial, .. } = token.lap;
        if initiator == context.id() {
            self.on_lap_end(context, serial, end);
        } else {
            context.send(initiator, Message::LapEnd { serial, end, traffic: token.traffic });
        }
    }

    pub(super) fn on_lap_end(&mut self, context: &mut Context<'_>, serial: u32, end: LapEnd) {
        let Some(operation) = self.operations.get_mut(&serial) else { return };
        let request = operation.job.request;
        match (end, operation.propagating) {
            (LapEnd::Consulted(found), None) => {
                let trusts_own_flag = context.protocol().has(Flaw::TrustInitiatorFlag);
                let witness = if trusts_own_flag { self.registers.get(request.key) } else { found };
                operation.propagating = Some(match request.write {
                    Some(value) => {
                        let tag = self.tags.above(found.tagged.tag, context.id().number());
                        Tagged { tag, value: Some(value) }
                    }
                    None if witness.is_settled => {
                        return self.answer(context, serial, found.tagged);
                    }
                    None => found.tagged,
                });
                context.begin_phase();
                self.launch(context, serial);
            }
            (LapEnd::Propagated, Some(tagged)) => self.answer(context, serial, tagged),
            (LapEnd::Fenced(era), Some(_)) if era > operation.era => {
                operation.era = era;
                self.launch(context, serial);
            }
            _ => {}
        }
    }

    fn answer(&mut self, context: &mut Context<'_>, serial: u32, tagged: Tagged) {
        let Some(Operation { job, propagating, began_us, .. }) = self.operations.remove(&serial)
        else {
            return;
        };
        let is_write = job.request.write.is_some();
        let outcome = if is_write { Outcome::Wrote } else { Outcome::Read(tagged.value) };
        context.send(job.client, Message::Reply { serial: job.serial, outcome });
        let traversal_us = context.now_us() - began_us;
        context.note(Note::Answered { is_write, is_fast: propagating.is_none(), traversal_us });
    }

    pub(super) fn has_operations(&self) -> bool {
        !self.operations.is_empty()
    }
}

impl Operation {
    /// Time for a takeover, and for a row and a column of zones half the size of the initiator's.
    fn patience_us(&self, context: &Context<'_>) -> u64 {
        const MOST_ZONES: u32 = 1024;
        let zones = (SIDE / self.home.x.length + SIDE / self.home.y.length).min(MOST_ZONES);
        let square = context.protocol();
        let patience_us = 2 * square.silence_us() + u64::from(zones) * square.round_trip_us;
        patience_us << self.retries.min(MOST_DOUBLINGS)
    }
}

impl Token {
    fn position(&self) -> Point {
        self.heading.advance(self.lap.start, self.distance)
    }
}
