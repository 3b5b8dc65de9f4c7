//! The buffer of requests, and the thwart that looks for room along the diagonal.

use super::{MAX_PARKED, Peer};
use crate::protocol::Outcome;
use crate::protocols::square::message::{Heading, Job, Message, Parcel, Payload};
use crate::protocols::square::note::{Note, Walk};
use crate::protocols::square::zone::{Point, SIDE, Zone};
use crate::protocols::square::{Context, MAX_BACKLOG_PERIODS, Square, Timer};

impl Peer {
    fn has_room(&self, square: &Square) -> bool {
        self.buffer.len() < square.capacity as usize
    }

    /// Whether it holds requests for which no room was found.
    pub(super) fn is_overloaded(&self, square: &Square) -> bool {
        self.buffer.len() > square.capacity as usize
    }

    pub(super) fn is_idle(&self, context: &Context<'_>) -> bool {
        self.buffer.is_empty()
            && context.now_us() >= self.busy_until_us + context.protocol().idle_us
    }

    pub(super) fn on_request(&mut self, context: &mut Context<'_>, job: Job, zone: Zone) {
        let square = context.protocol();
        if self.has_room(square) || !square.thwarts {
            self.take_on(context, job);
        } else {
            context.note(Note::Thwart);
            // Repair: one straight line, since a path from corner to corner may miss its starter.
            self.on_thwart(context, job, (zone.middle(), 0), false, zone);
        }
    }

    /// The thwart has come `distance` from `start`, to a point of `zone`.
    pub(super) fn on_thwart(
        &mut self,
        context: &mut Context<'_>,
        job: Job,
        (start, mut distance): (Point, u32),
        was_passing: bool,
        zone: Zone,
    ) {
        const DIAGONAL: Heading = Heading::NorthEast;
        if !was_passing {
            distance += DIAGONAL.stride(DIAGONAL.advance(start, distance), zone);
            let is_last = distance > SIDE || self.has_room(context.protocol());
            let traffic = job.request.traffic();
            let walk = Walk { start, heading: DIAGONAL, distance: distance.min(SIDE), traffic };
            context.note(Note::Step { walk, of: (job.client, job.serial), is_last });
            if is_last {
                return self.take_on(context, job);
            }
        }
        // The zone beyond a corner is no neighbour, so the one to the east passes the thwart on.
        let mut to = DIAGONAL.advance(start, distance);
        let is_passing = !was_passing && to == Point::new(zone.x.end(), zone.y.end());
        if is_passing {
            to.y = zone.y.end() - 1;
        }
        let thwart = Payload::Thwart { job, start, distance, is_passing };
        self.forward(context, Parcel::new(to, thwart), false);
    }

    /// Buffers the request. If it is one too many, the replica expands.
    fn take_on(&mut self, context: &mut Context<'_>, job: Job) {
        let max_backlog = (MAX_BACKLOG_PERIODS * context.protocol().capacity) as usize;
        if self.buffer.len() >= max_backlog + if self.is_pool_dry { 0 } else { MAX_PARKED } {
            context.note(Note::Refused);
            let refusal = Message::Reply { serial: job.serial, outcome: Outcome::Failed };
            return context.send(job.client, refusal);
        }
        self.mix.count(job.request.write.is_some());
        self.buffer.push_back(job);
        self.seek_taker(context);
    }

    pub(super) fn treat_buffer(&mut self, context: &mut Context<'_>) {
        let (square, Some(home)) = (context.protocol(), self.claims().next()) else { return };
        if self.is_overloaded(square) {
            let periods = (self.buffer.len() as u32).div_ceil(square.capacity);
            context.note(Note::Backlog { periods });
        }
        for _ in 0..square.capacity {
            let Some(job) = self.buffer.pop_front() else { break };
            self.busy_until_us = context.now_us();
            self.initiate(context, job, home);
        }
        let idle_in_us = (self.busy_until_us + square.idle_us).saturating_sub(context.now_us());
        if idle_in_us == 0 {
            self.retire_if_idle(context);
        } else if idle_in_us < square.period_us {
            context.set_timer(idle_in_us, Timer::Idle);
        }
    }
}
