//! SQUARE, after Anceaume, Gramoli and Virgillito: an atomic memory on a torus of zones.
//!
//! An operation consults the replicas along a row, and propagates along a column. Every row
//! crosses every column, however the zones split and merge meanwhile. `docs/protocols/square.md`
//! has the argument for atomicity, and lists the steps that are not local.

mod atlas;
mod audit;
mod client;
mod directory;
mod message;
mod peer;
mod registers;
mod server;
mod shape;
#[cfg(test)]
mod tests;
mod zone;

use alloc::boxed::Box;
use alloc::format;
use alloc::vec::Vec;

use crate::protocol::{Deployment, Effort, FaultModel, Keys, Links, NodeId, Protocol, Recovery};
use crate::{InputError, Rng};
pub use audit::{Picture, Tile, TileState, Walk};
pub use message::Heading;
use server::Server;
use shape::Mix;
pub use zone::{Point, SIDE, Span, Zone};

type Context<'a> = crate::protocol::Context<'a, Square>;

/// A replica that cannot expand queues this many periods' worth of requests, and refuses more.
const MOST_BACKLOG_PERIODS: u32 = 16;

/// The wait before a retry doubles this many times at most.
const MOST_DOUBLINGS: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Timer {
    /// The buffered requests are due.
    Period,
    /// The replica may have been without requests for long enough.
    Idle,
    Heartbeat,
    /// An operation has taken so long that a crash may have swallowed it.
    Retry {
        serial: u32,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Flaw {
    /// A read is fast if the initiator's own value is settled, whichever value it found.
    TrustInitiatorFlag,
    /// A propagation stores its value even over a newer one.
    OverwriteNewer,
}

pub(crate) struct Square {
    pool: u32,
    initial_replicas: u32,
    capacity: u32,
    period_us: u64,
    idle_us: u64,
    heartbeat_us: u64,
    /// `min_column` as a limit that each replica can keep by itself.
    tallest_zone: u32,
    thwarts: bool,
    flaws: Vec<Flaw>,
    /// Shapes the zones until the replicas have seen requests.
    first_mix: Mix,
    round_trip_us: u64,
    timeout_us: u64,
}

impl Square {
    fn has(&self, flaw: Flaw) -> bool {
        self.flaws.contains(&flaw)
    }

    /// A neighbour that has not been heard for this long is suspected.
    fn silence_us(&self) -> u64 {
        self.heartbeat_us + self.round_trip_us
    }

    /// Ample for the buffer and for a diagonal, a row and a column in a memory of this size.
    fn read_patience_us(&self, zones: u32, retries: u32) -> u64 {
        let round_trips = 8 + 4 * u64::from(zones.isqrt());
        (2 * self.period_us + round_trips * self.round_trip_us) << retries.min(MOST_DOUBLINGS)
    }

    /// A write cannot be repeated, so its client also sits out a full backlog and some retries.
    fn write_patience_us(&self, zones: u32) -> u64 {
        u64::from(MOST_BACKLOG_PERIODS) * self.period_us + 8 * self.read_patience_us(zones, 0)
    }
}

impl Protocol for Square {
    const KIND: &'static str = "square";

    type Message = message::Message;
    type Timer = Timer;
    type Note = audit::Note;
    type Server = Server;
    type Client = client::Client;
    type Auditor = audit::Auditor;

    fn configure(keys: &mut Keys<'_>, deployment: &Deployment) -> Result<Self, InputError> {
        let help = "How many nodes there are in all: the replicas and the idle spares.";
        let pool = keys.integer("pool", 1..=100_000, 1000, help)?;
        let help = "How many of them are replicas at the start.";
        let initial_replicas = keys.integer("initial_replicas", 1..=10_000, 1, help)?;
        let help = "How many requests a replica takes on in one period.";
        let capacity = keys.integer("capacity", 1..=10_000, 1, help)?;
        let mut time_us = |key, round_trips: f64, help| {
            let default_ms = libm::ceil(round_trips * deployment.round_trip_us as f64 / 1000.0);
            keys.duration_us(key, 1.0..=3_600_000.0, default_ms.min(3_600_000.0), help)
        };
        let period_us = time_us("period_ms", 5.0, "How often a replica treats its buffer.")?;
        let idle_us = time_us(
            "idle_ms",
            3.75,
            "How long a replica goes without requests before it retires.",
        )?;
        let heartbeat_us = time_us(
            "heartbeat_ms",
            2.5,
            "How often a replica tells its neighbours that it lives.",
        )?;
        let help = "The fewest replicas in a column, rounded up to a power of two.";
        let min_column = keys.integer("min_column", 1..=1024, 1, help)?.next_power_of_two();
        let help = "Whether a full replica looks for room along the diagonal before it expands.";
        let thwarts = keys.flag("thwart", true, help)?;
        let flaws = keys.choices(
            "flaws",
            &[
                ("trust-initiator-flag", Flaw::TrustInitiatorFlag),
                ("overwrite-newer", Flaw::OverwriteNewer),
            ],
            "Mistakes to switch on, to see what they break.",
        )?;
        for (key, needed) in [("initial_replicas", initial_replicas), ("min_column", min_column)] {
            if needed > pool {
                let cause = format!("`{key}` needs {needed} nodes, but the pool has {pool}");
                return Err(keys.error(key, cause, format!("lower it, or set `pool = {needed}`")));
            }
        }
        Ok(Self {
            pool,
            initial_replicas,
            capacity,
            period_us,
            idle_us,
            heartbeat_us,
            tallest_zone: SIDE / min_column,
            thwarts,
            flaws,
            first_mix: Mix::expected(deployment.read_fraction),
            round_trip_us: deployment.round_trip_us,
            timeout_us: deployment.timeout_us,
        })
    }

    fn server_count(&self) -> u32 {
        self.pool
    }

    fn servers(&self, _: &mut Rng) -> Vec<Server> {
        let mut servers = alloc::vec![Server::Dormant; self.pool as usize];
        for claim in self.first_claims(&|_| true) {
            let known =
                self.first_claims(&|zone| zone.overlaps(claim.zone) || zone.borders(claim.zone));
            let replica = peer::Peer::replica(claim, known, self.first_mix);
            servers[claim.owner.index()] = Server::Peer(Box::new(replica));
        }
        servers
    }

    fn client(&self, _: NodeId) -> Self::Client {
        client::Client::default()
    }

    fn directory(&self) -> Option<Server> {
        Some(Server::Directory(Box::new(directory::Directory::new(self))))
    }

    fn joiner(&self, _: NodeId, _: &mut Rng) -> Option<Server> {
        Some(Server::Peer(Box::default()))
    }

    fn fault_model(&self) -> FaultModel {
        FaultModel {
            links: Links::Reliable,
            recovery: Recovery::Never,
            tolerated_crashes: SIDE / self.tallest_zone - 1,
            joins: true,
            leaves: true,
            ..FaultModel::default()
        }
    }

    fn timer_name(timer: &Timer) -> &'static str {
        match timer {
            Timer::Period => "period",
            Timer::Idle => "idle",
            Timer::Heartbeat => "heartbeat",
            Timer::Retry { .. } => "retry",
        }
    }

    fn effort(&self) -> Effort {
        const EVENTS_PER_HEARTBEAT: f64 = 6.0;
        let replicas = self.initial_replicas.max(SIDE / self.tallest_zone);
        let per_replica_us =
            EVENTS_PER_HEARTBEAT / self.heartbeat_us as f64 + 2.0 / self.period_us as f64;
        Effort {
            per_round_trip: f64::from(4 + 2 * replicas.isqrt()),
            per_idle_s: 1e6 * f64::from(replicas) * per_replica_us,
        }
    }
}
