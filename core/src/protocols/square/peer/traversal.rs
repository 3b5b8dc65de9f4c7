//! Operations: one lap along a row to consult, and one each way along a column to propagate.
//!
//! Once a lap has covered a column with a tag, every replica that serves a point of that column
//! holds the tag or a later one, for ever. Handovers keep that true by copying. Takeovers keep it
//! true by copying from the column, and by fences.

use super::Peer;
use crate::protocol::store::Tagged;
use crate::protocol::{NodeId, Outcome};
use crate::protocols::square::message::{
    Heading, Job, Lap, LapEnd, Message, Parcel, Payload, Token,
};
use crate::protocols::square::note::{Note, Walk};
use crate::protocols::square::owner_map::Claim;
use crate::protocols::square::registers::Stored;
use crate::protocols::square::zone::{Point, SIDE, Zone};
use crate::protocols::square::{Context, Flaw, Timer};

/// Forgetting a trace only delays fast reads. The two tokens of a lap meet within a hop of
/// each other, so a few are enough.
const MAX_TRACES: usize = 16;

/// An operation that this node has initiated. It sees it through even if it retires meanwhile.
#[derive(Clone, Copy)]
pub(super) struct Operation {
    pub(super) job: Job,
    /// Where its laps begin: the initiator's zone, or the last that it had.
    home: Claim,
    /// Repair: the tag is fixed when the consult ends, so that no retry changes it.
    propagating: Option<Tagged>,
    began_us: u64,
    retries: u32,
}

/// How far a token had got on leaving this node.
#[derive(Clone, Copy)]
pub(super) struct TokenTrace {
    lap: Lap,
    heading: Heading,
    distance: u32,
}

impl Peer {
    pub(super) fn initiate(&mut self, context: &mut Context<'_>, job: Job, home: Claim) {
        self.last_serial = self.last_serial.wrapping_add(1);
        let (serial, began_us) = (self.last_serial, context.now_us());
        let operation = Operation { job, home, propagating: None, began_us, retries: 0 };
        self.operations.insert(serial, operation);
        let patience_us =
            context.protocol().lap_patience_us(operation.home.zone, operation.retries);
        context.set_timer(patience_us, Timer::Retry { serial });
        context.begin_phase();
        self.launch(context, serial);
    }

    /// Sends out the tokens of the operation's phase. The laps of earlier attempts still count.
    fn launch(&mut self, context: &mut Context<'_>, serial: u32) {
        let own = self.claims().next();
        let Some(operation) = self.operations.get_mut(&serial) else { return };
        operation.home = own.unwrap_or(operation.home);
        let Operation { job, home, propagating, retries, .. } = *operation;
        // Repair: a lap starts at the zone's middle; lines 94 and 105 give a point outside it.
        let start = home.zone.middle();
        let lap = Lap { initiator: context.id(), serial, start, version: home.version };
        let (headings, stored): (&[_], _) = match propagating {
            None => (&[Heading::East], Stored::default()),
            Some(tagged) => {
                (&[Heading::North, Heading::South], Stored { tagged, is_settled: false })
            }
        };
        let (key, traffic) = (job.request.key, job.request.traffic());
        for &heading in headings {
            let token = Token { lap, heading, distance: 0, hops: 0, key, stored, traffic };
            let parcel = Parcel::new(token.position(), Payload::Token(token));
            if own.is_none() && retries > 0 {
                // A spare hears of no takeover, so the owner that it knows may be long dead.
                context.send(NodeId::DIRECTORY, Message::Parcel(parcel));
            } else {
                // Repair: the tokens begin here, so the initiator stores the value first.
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
        let patience_us =
            context.protocol().lap_patience_us(operation.home.zone, operation.retries);
        context.set_timer(patience_us, Timer::Retry { serial });
        self.launch(context, serial);
    }

    /// The token is at a point of `zone`, which this node serves.
    pub(super) fn on_token(&mut self, context: &mut Context<'_>, mut token: Token, zone: Zone) {
        let Token { lap, heading, traffic, .. } = token;
        token.distance = SIDE.min(token.distance + heading.stride(token.position(), zone));
        let end = if heading == Heading::East {
            token.stored.keep_newer(self.registers.get(token.key));
            LapEnd::Consulted(token.stored)
        } else if let Some(fence) = self.fences.stopping(lap).filter(|_| !token.stored.is_settled) {
            // Repair: an heir may have missed this tag, so the lap must not count as complete.
            return self.tell_initiator(context, token, LapEnd::Fenced(fence));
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
        // Repair: a lap ends by its distance, since its initiator may have split or merged.
        if distance == SIDE {
            context.note(Note::Lap { heading, replicas: hops.max(1) });
            return self.tell_initiator(context, token, end);
        }
        token.hops += 1;
        let parcel = Parcel::new(token.position(), Payload::Token(token));
        self.forward(context, parcel, heading != Heading::South);
    }

    /// Stores the token's value, as settled if the two tokens of its lap have covered the column.
    fn store(&mut self, context: &Context<'_>, token: &mut Token) {
        let Token { lap, heading, distance, .. } = *token;
        // Repair: only tokens of one lap count (line 153). Both have covered its starting point.
        let completes = |other: &TokenTrace| {
            other.lap == lap && other.heading != heading && other.distance + distance > SIDE
        };
        token.stored.is_settled |= distance == SIDE || self.traces.iter().any(completes);
        if !token.stored.is_settled {
            self.traces.truncate(MAX_TRACES - 1);
            self.traces.push_front(TokenTrace { lap, heading, distance });
        }
        let register = self.registers.entry(token.key);
        if context.protocol().has(Flaw::OverwriteNewer) {
            *register = token.stored;
        }
        // Repair: the higher tag stays (line 145 stores any).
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
                // Repair: the flag of the value found counts (line 127 takes the initiator's).
                let witness = if trusts_own_flag { self.registers.get(request.key) } else { found };
                operation.propagating = Some(match request.write {
                    Some(value) => {
                        // Repair: no initiator uses a counter twice (line 132 would).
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
            (LapEnd::Fenced(fence), Some(_)) if fence.supersedes(operation.home) => {
                operation.home = fence;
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
        #[cfg(test)]
        if is_write && context.protocol().has(Flaw::HangWrites) {
            return;
        }
        let outcome = if is_write { Outcome::Wrote } else { Outcome::Read(tagged.value) };
        context.send(job.client, Message::Reply { serial: job.serial, outcome });
        let traversal_us = context.now_us() - began_us;
        context.note(Note::Answered { is_write, is_fast: propagating.is_none(), traversal_us });
    }

    pub(super) fn has_operations(&self) -> bool {
        !self.operations.is_empty()
    }
}

impl Token {
    fn position(&self) -> Point {
        self.heading.advance(self.lap.start, self.distance)
    }
}
