//! What SQUARE's nodes send each other.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::atlas::Claim;
use super::registers::{Registers, Stored};
use super::shape::Mix;
use super::zone::{Point, SIDE, Zone};
use crate::protocol::{self, Key, NodeId, Outcome, Request, Traffic};

/// Counts the takeovers so far. Only the directory raises it.
pub(super) type Era = u32;

#[derive(Clone, Debug)]
pub(crate) enum Message {
    /// A client asks the directory for an entry replica, and names one that never answered.
    Lookup {
        serial: u32,
        silent: Option<NodeId>,
    },
    Entry {
        serial: u32,
        claim: Claim,
        era: Era,
        zones: u32,
    },
    Reply {
        serial: u32,
        outcome: Outcome,
    },

    Parcel(Parcel),
    /// A token has ended where its initiator no longer is, or has been stopped.
    LapEnd {
        serial: u32,
        end: LapEnd,
        traffic: Traffic,
    },

    /// Asks the directory to find `donor` a spare.
    Recruit {
        donor: NodeId,
    },
    /// The directory asks a spare to offer its help to `donor`.
    Enlist {
        donor: NodeId,
    },
    NoSpare,
    /// Tells the directory that the sender is free to be enlisted.
    Spare,
    /// Asks a neighbour to take `zone`. Only a replica that must leave asks other than its twin.
    Offer {
        zone: Zone,
        must_leave: bool,
    },
    Decline,
    /// Promises to stay until a `Handover` or a `Cancel` comes. A spare names no zone.
    Accept {
        zone: Option<Zone>,
    },
    Cancel,
    Handover(Box<Handover>),

    Heartbeat(Claim),
    /// Changed claims. Whoever has given away a zone beside them passes them on, `relays` times.
    News {
        claims: Vec<Claim>,
        relays: u8,
    },
    /// Tells the directory that this claim's owner is silent, and asks for later claims.
    Silent(Claim),
    /// The directory gives a crashed replica's zone to the receiver.
    Takeover {
        claim: Claim,
        era: Era,
        neighbours: Vec<Claim>,
    },
    /// Answers a probe: what a serving replica in these columns holds.
    Restore {
        era: Era,
        west: u32,
        east: u32,
        registers: Registers,
    },
    /// A probe has gone all the way round without meeting a serving replica.
    Lost {
        era: Era,
    },
}

/// Addressed to a point, so that it follows the zone to whoever owns it by then.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Parcel {
    pub(super) to: Point,
    /// Of the claim by which it was last sent. It moves on by later claims only, so never in circles.
    pub(super) version: u32,
    pub(super) cargo: Cargo,
}

impl Parcel {
    pub(super) fn new(to: Point, cargo: Cargo) -> Self {
        Self { to, version: 0, cargo }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Cargo {
    Request(Job),
    /// A request in search of a replica with room, on the diagonal through `start`.
    Thwart {
        job: Job,
        start: Point,
        distance: u32,
        is_passing: bool,
    },
    Token(Token),
    Probe(Probe),
}

/// A client's request.
#[derive(Clone, Copy, Debug)]
pub(super) struct Job {
    pub(super) client: NodeId,
    pub(super) serial: u32,
    pub(super) request: Request,
    pub(super) era: Era,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Heading {
    /// A consult.
    East,
    /// A propagation goes both ways.
    North,
    South,
    /// A thwart.
    NorthEast,
}

impl Heading {
    /// The first point not yet covered by a walk that has come `distance` from `start`.
    pub fn advance(self, start: Point, distance: u32) -> Point {
        let Point { x, y } = start;
        match self {
            Self::East => Point::new(x + distance, y),
            Self::North => Point::new(x, y + distance),
            Self::South => Point::new(x, y + 2 * SIDE - 1 - distance),
            Self::NorthEast => Point::new(x + distance, y + distance),
        }
    }

    /// How far a walk gets from `point` before it has left `zone`.
    pub(super) fn stride(self, point: Point, zone: Zone) -> u32 {
        let (east, north) = (zone.x.end() - point.x, zone.y.end() - point.y);
        match self {
            Self::East => east,
            Self::North => north,
            Self::South => point.y - zone.y.start + 1,
            Self::NorthEast => east.min(north),
        }
    }
}

/// What the tokens of one attempt at one phase have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Lap {
    pub(super) initiator: NodeId,
    pub(super) serial: u32,
    pub(super) start: Point,
    /// An era that had begun before the lap did.
    pub(super) era: Era,
}

/// Walks once round a row or a column.
#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub(super) lap: Lap,
    pub(super) heading: Heading,
    pub(super) distance: u32,
    pub(super) hops: u32,
    pub(super) key: Key,
    /// The newest value that a consult has seen, or the one that is propagated.
    pub(super) stored: Stored,
    pub(super) traffic: Traffic,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum LapEnd {
    Consulted(Stored),
    Propagated,
    /// The token has met a replica that took part in the takeover of this later era.
    Fenced(Era),
}

/// Goes north to the first serving replica in each column from the parcel's point to `east`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Probe {
    pub(super) asker: NodeId,
    pub(super) era: Era,
    pub(super) east: u32,
    pub(super) distance: u32,
}

/// A zone with all that it takes to serve it.
#[derive(Clone, Debug)]
pub(crate) struct Handover {
    pub(super) claim: Claim,
    pub(super) neighbours: Vec<Claim>,
    pub(super) registers: Registers,
    pub(super) fence: Era,
    pub(super) jobs: Vec<Job>,
    pub(super) mix: Mix,
}

impl protocol::Message for Message {
    fn name(&self) -> &'static str {
        match self {
            Self::Lookup { .. } => "lookup",
            Self::Entry { .. } => "entry",
            Self::Reply { .. } => "reply",
            Self::Parcel(parcel) => match parcel.cargo {
                Cargo::Request(_) => "request",
                Cargo::Thwart { .. } => "thwart",
                Cargo::Token(Token { heading: Heading::North, .. }) => "propagate-north",
                Cargo::Token(Token { heading: Heading::South, .. }) => "propagate-south",
                Cargo::Token(_) => "consult",
                Cargo::Probe(_) => "probe",
            },
            Self::LapEnd { end: LapEnd::Fenced(_), .. } => "fenced",
            Self::LapEnd { .. } => "lap-end",
            Self::Recruit { .. } => "recruit",
            Self::Enlist { .. } => "enlist",
            Self::NoSpare => "no-spare",
            Self::Spare => "spare",
            Self::Offer { .. } => "offer",
            Self::Decline => "decline",
            Self::Accept { .. } => "accept",
            Self::Cancel => "cancel",
            Self::Handover(_) => "handover",
            Self::Heartbeat(_) => "heartbeat",
            Self::News { .. } => "news",
            Self::Silent(_) => "silent",
            Self::Takeover { .. } => "takeover",
            Self::Restore { .. } => "restore",
            Self::Lost { .. } => "lost",
        }
    }

    fn traffic(&self) -> Traffic {
        match self {
            Self::Parcel(parcel) => match parcel.cargo {
                Cargo::Request(job) | Cargo::Thwart { job, .. } => job.request.traffic(),
                Cargo::Token(token) => token.traffic,
                Cargo::Probe(_) => Traffic::Transfer,
            },
            Self::LapEnd { traffic, .. } => *traffic,
            Self::Reply { outcome: Outcome::Read(_), .. } => Traffic::Read,
            Self::Reply { outcome: Outcome::Wrote, .. } => Traffic::Write,
            Self::Handover(_) | Self::Takeover { .. } | Self::Restore { .. } => Traffic::Transfer,
            _ => Traffic::Upkeep,
        }
    }

    fn size_bytes(&self) -> u32 {
        const JOB_BYTES: u32 = 25;
        let claims = |claims: &[Claim]| claims.len() as u32 * Claim::SIZE_BYTES;
        1 + match self {
            Self::NoSpare | Self::Spare | Self::Decline | Self::Cancel => 0,
            Self::Recruit { .. } | Self::Enlist { .. } | Self::Lost { .. } => 4,
            Self::Lookup { .. } => 8,
            Self::Offer { .. } | Self::Accept { .. } => 11,
            Self::Reply { .. } => 13,
            Self::Heartbeat(_) | Self::Silent(_) => Claim::SIZE_BYTES,
            Self::Entry { .. } => 12 + Claim::SIZE_BYTES,
            Self::LapEnd { .. } => 5 + Stored::SIZE_BYTES,
            Self::Parcel(parcel) => match parcel.cargo {
                Cargo::Request(_) => 12 + JOB_BYTES,
                Cargo::Thwart { .. } => 25 + JOB_BYTES,
                Cargo::Token(_) => 45 + Stored::SIZE_BYTES,
                Cargo::Probe(_) => 28,
            },
            Self::News { claims: news, .. } => 1 + claims(news),
            Self::Takeover { neighbours, .. } => 4 + Claim::SIZE_BYTES + claims(neighbours),
            Self::Restore { registers, .. } => 12 + registers.size_bytes(),
            Self::Handover(handover) => {
                let Handover { neighbours, registers, jobs, .. } = &**handover;
                let load = registers.size_bytes() + jobs.len() as u32 * JOB_BYTES;
                6 + Claim::SIZE_BYTES + claims(neighbours) + load
            }
        }
    }

    fn describe(&self) -> String {
        let name = self.name();
        match self {
            Self::Parcel(Parcel { cargo: Cargo::Token(token), .. }) => {
                format!("{name} {}", token.stored)
            }
            Self::Entry { claim, .. } | Self::Silent(claim) => format!("{name} {}", claim.owner),
            Self::Takeover { claim, .. } => format!("{name} of {}", claim.zone),
            Self::Handover(handover) => format!("{name} of {}", handover.claim.zone),
            Self::Reply { outcome: Outcome::Read(Some(value)), .. } => format!("{name} {value}"),
            _ => name.into(),
        }
    }
}
