//! What SQUARE's nodes send each other.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::deputy::Roster;
use super::fences::Fences;
use super::owner_map::Claim;
use super::registers::{Registers, Stored};
use super::shape::RequestMix;
use super::zone::{Point, SIDE, Zone};
use crate::protocol::{self, Key, NodeId, Outcome, Request, Traffic};

/// The name of the token that goes south, which a drawing routes the other way round.
pub const PROPAGATE_SOUTH: &str = "propagate-south";

#[derive(Clone, Debug)]
pub(crate) enum Message {
    /// A client asks for an entry replica, and names one that never answered.
    Lookup {
        serial: u32,
        silent: Option<NodeId>,
    },
    Entry(Entry),
    /// Answers a lookup: the sender is no replica, and gave its last zone to `successor`.
    NoEntry {
        successor: Option<NodeId>,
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
    /// Searches depth-first for a replica that can give up its own zone and take one of `donor`'s.
    Relieve {
        donor: NodeId,
    },

    Heartbeat(Claim),
    /// A split, a merge or a handover. Whoever has just given away a zone beside it passes the
    /// news on, `relays` times.
    News {
        rosters: Vec<Roster>,
        relays: u8,
    },
    /// Tells a deputy of new rosters.
    Rosters(Vec<Roster>),
    Search(Search),
    /// Answers a search with later claims.
    Found(Vec<Claim>),
    /// Alerts the deputy whose turn it is: `asker` does not hear from the roster's owner.
    Silent {
        asker: NodeId,
        roster: Roster,
    },
    /// A deputy gives a crashed replica's zone to the receiver.
    Takeover(Roster),
    Restore(Box<Restore>),
    /// A probe has gone all the way round without meeting a serving replica.
    Lost {
        takeover: Claim,
    },
}

/// Answers a lookup.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(super) serial: u32,
    /// Where to send the request.
    pub(super) claim: Claim,
    /// More replicas to remember.
    pub(super) others: Vec<NodeId>,
    /// About how many zones there are, which tells the client how long to wait.
    pub(super) zones: u32,
}

/// Goes from replica to replica to learn what has become of a zone whose owner is silent.
#[derive(Clone, Debug)]
pub(crate) struct Search {
    pub(super) asker: NodeId,
    pub(super) silent: Claim,
    pub(super) visited: Vec<NodeId>,
    /// The neighbours of the visited replicas, where it may go next.
    pub(super) candidates: Vec<Claim>,
}

impl Search {
    pub(super) fn new(asker: NodeId, silent: Claim) -> Self {
        Self { asker, silent, visited: Vec::new(), candidates: Vec::new() }
    }
}

/// Addressed to a point, so that it follows the zone to whoever owns it by then.
#[derive(Clone, Debug)]
pub(crate) struct Parcel {
    pub(super) to: Point,
    /// The version of the claim by which it was last sent. It moves on by later claims only, so it
    /// never goes in circles.
    pub(super) version: u32,
    pub(super) payload: Payload,
}

impl Parcel {
    pub(super) fn new(to: Point, payload: Payload) -> Self {
        Self { to, version: 0, payload }
    }
}

#[derive(Clone, Debug)]
pub(super) enum Payload {
    Request(Job),
    /// A request in search of a replica with room, on the diagonal through `start`.
    Thwart {
        job: Job,
        start: Point,
        distance: u32,
        is_passing: bool,
    },
    Token(Token),
    Probe(Box<Probe>),
}

/// A client's request.
#[derive(Clone, Copy, Debug)]
pub(super) struct Job {
    pub(super) client: NodeId,
    pub(super) serial: u32,
    pub(super) request: Request,
}

impl Job {
    fn values(&self) -> u32 {
        self.request.write.is_some().into()
    }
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
            Self::South => Point::new(x, y + SIDE - distance),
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
    /// A version that the claim to `start` had reached before the lap began.
    pub(super) version: u32,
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
    /// The token has met the fence of this takeover.
    Fenced(Claim),
}

/// Goes north or south to the first serving replica in each column from the parcel's point to
/// `east`.
#[derive(Clone, Debug)]
pub(super) struct Probe {
    pub(super) takeover: Claim,
    pub(super) heading: Heading,
    pub(super) east: u32,
    pub(super) distance: u32,
    /// The takeovers of the recovering zones that it has passed, its own included.
    pub(super) fences: Fences,
}

/// Answers a probe: what a serving replica in the columns from `west` to `east` holds.
#[derive(Clone, Debug)]
pub(crate) struct Restore {
    pub(super) takeover: Claim,
    pub(super) heading: Heading,
    pub(super) west: u32,
    pub(super) east: u32,
    pub(super) registers: Registers,
    pub(super) fences: Fences,
}

/// A zone with all that it takes to serve it.
#[derive(Clone, Debug)]
pub(crate) struct Handover {
    pub(super) roster: Roster,
    pub(super) registers: Registers,
    pub(super) fences: Fences,
    pub(super) jobs: Vec<Job>,
    pub(super) mix: RequestMix,
}

impl protocol::Message for Message {
    fn name(&self) -> &'static str {
        match self {
            Self::Lookup { .. } => "lookup",
            Self::Entry(_) => "entry",
            Self::NoEntry { .. } => "no-entry",
            Self::Reply { .. } => "reply",
            Self::Parcel(parcel) => match parcel.payload {
                Payload::Request(_) => "request",
                Payload::Thwart { .. } => "thwart",
                Payload::Token(Token { heading: Heading::North, .. }) => "propagate-north",
                Payload::Token(Token { heading: Heading::South, .. }) => PROPAGATE_SOUTH,
                Payload::Token(_) => "consult",
                Payload::Probe(_) => "probe",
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
            Self::Relieve { .. } => "relieve",
            Self::Heartbeat(_) => "heartbeat",
            Self::News { .. } => "news",
            Self::Rosters(_) => "roster",
            Self::Search(_) => "search",
            Self::Found(_) => "found",
            Self::Silent { .. } => "silent",
            Self::Takeover(_) => "takeover",
            Self::Restore(_) => "restore",
            Self::Lost { .. } => "lost",
        }
    }

    fn traffic(&self) -> Traffic {
        match self {
            Self::Parcel(parcel) => match parcel.payload {
                Payload::Request(job) | Payload::Thwart { job, .. } => job.request.traffic(),
                Payload::Token(token) => token.traffic,
                Payload::Probe(_) => Traffic::Transfer,
            },
            Self::LapEnd { traffic, .. } => *traffic,
            Self::Reply { outcome: Outcome::Read(_), .. } => Traffic::Read,
            Self::Reply { outcome: Outcome::Wrote, .. } => Traffic::Write,
            Self::Handover(_) | Self::Takeover(_) | Self::Restore(_) => Traffic::Transfer,
            _ => Traffic::Upkeep,
        }
    }

    fn size_bytes(&self) -> u32 {
        const JOB_BYTES: u32 = 21;
        const CLAIM_BYTES: u32 = Claim::SIZE_BYTES;
        let each = |count: usize, bytes: u32| count as u32 * bytes;
        1 + match self {
            Self::NoSpare | Self::Spare | Self::Decline | Self::Cancel => 0,
            Self::Recruit { .. } | Self::Enlist { .. } | Self::Relieve { .. } => 4,
            Self::NoEntry { .. } => 5,
            Self::Lookup { .. } => 8,
            Self::Offer { .. } | Self::Accept { .. } => 11,
            Self::Reply { .. } => 13,
            Self::Heartbeat(_) | Self::Lost { .. } => CLAIM_BYTES,
            Self::Entry(entry) => 8 + CLAIM_BYTES + each(entry.others.len(), 4),
            Self::LapEnd { .. } => 5 + Stored::SIZE_BYTES,
            Self::Parcel(parcel) => match &parcel.payload {
                Payload::Request(_) => 12 + JOB_BYTES,
                Payload::Thwart { .. } => 25 + JOB_BYTES,
                Payload::Token(_) => 45 + Stored::SIZE_BYTES,
                Payload::Probe(probe) => 21 + CLAIM_BYTES + probe.fences.size_bytes(),
            },
            Self::News { rosters, .. } | Self::Rosters(rosters) => {
                1 + rosters.iter().map(Roster::size_bytes).sum::<u32>()
            }
            Self::Search(Search { visited, candidates, .. }) => {
                each(1 + visited.len(), 4) + each(1 + candidates.len(), CLAIM_BYTES)
            }
            Self::Found(claims) => each(claims.len(), CLAIM_BYTES),
            Self::Silent { roster, .. } => 4 + roster.size_bytes(),
            Self::Takeover(roster) => roster.size_bytes(),
            Self::Restore(restore) => {
                9 + CLAIM_BYTES + restore.registers.size_bytes() + restore.fences.size_bytes()
            }
            Self::Handover(handover) => {
                let Handover { roster, registers, fences, jobs, .. } = &**handover;
                let state_bytes = registers.size_bytes() + fences.size_bytes();
                2 + roster.size_bytes() + state_bytes + each(jobs.len(), JOB_BYTES)
            }
        }
    }

    fn values(&self) -> u32 {
        match self {
            Self::Parcel(parcel) => match &parcel.payload {
                Payload::Request(job) | Payload::Thwart { job, .. } => job.values(),
                Payload::Token(token) => token.stored.values(),
                Payload::Probe(_) => 0,
            },
            Self::LapEnd { end: LapEnd::Consulted(found), .. } => found.values(),
            Self::Reply { outcome: Outcome::Read(Some(_)), .. } => 1,
            Self::Restore(restore) => restore.registers.values(),
            Self::Handover(handover) => {
                handover.registers.values() + handover.jobs.iter().map(Job::values).sum::<u32>()
            }
            _ => 0,
        }
    }

    fn describe(&self) -> String {
        let name = self.name();
        match self {
            Self::Parcel(Parcel { payload: Payload::Token(token), .. }) => {
                format!("{name} {}", token.stored)
            }
            Self::Entry(entry) => format!("{name} {}", entry.claim.owner),
            Self::Silent { roster, .. } => format!("{name} {}", roster.claim.owner),
            Self::Search(search) => format!("{name} for {}", search.silent.zone),
            Self::Takeover(roster) => format!("{name} of {}", roster.claim.zone),
            Self::Handover(handover) => format!("{name} of {}", handover.roster.claim.zone),
            Self::Reply { outcome: Outcome::Read(Some(value)), .. } => format!("{name} {value}"),
            _ => name.into(),
        }
    }
}
