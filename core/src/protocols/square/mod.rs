//! SQUARE, after Anceaume, Gramoli and Virgillito: an atomic memory on a torus of zones.
//!
//! An operation consults the replicas along a row, and propagates along a column. Every row
//! crosses every column, however the zones split and merge meanwhile. `docs/protocols/square.md`
//! has the argument for atomicity. A comment that begins with `Repair:` marks a departure from
//! the paper's pseudo-code.
//!
//! # Reading order
//!
//! 1. `zone`, `owner_map` and `message`: the torus, who owns what, and what is sent.
//! 2. `client`, `peer/load` and `peer/traversal`: the way of one operation.
//! 3. `shape`, `peer/handover` and `peer/neighbours`: how zones split and merge.
//! 4. `deputy`, `peer/takeover`, `peer/recovery` and `fences`: what follows a crash.
//! 5. `directory`: the steps that are not local.
//! 6. `audit`: checks, figures and the picture. No node can see it.
//!
//! # From the paper to the code
//!
//! Algorithms 1 to 4 number their lines separately, and so does 6. Algorithms 8 to 10, in the
//! appendix, share one numbering, which the comments cite.
//!
//! | Step | Algorithm: lines | Function |
//! | --- | --- | --- |
//! | Take or thwart a request | 1: 2–6; 6: 100–114 | `load::on_request`, `treat_buffer` |
//! | Thwart along the diagonal | 3: 2–17; 6: 54–70 | `load::on_thwart` |
//! | Begin a phase | 1: 8–10; 8: 74–107 | `traversal::initiate`, `launch` |
//! | Consult a row | 2: 2–10; 8: 116–137 | `traversal::on_token` |
//! | New tag, or a fast read | 1: 11–20; 8: 127–132 | `traversal::on_lap_end` |
//! | Propagate along a column | 2: 11–21; 8: 138–159 | `traversal::on_token`, `store` |
//! | Answer | 1: 15, 21; 8: 108–115 | `traversal::answer` |
//! | Send to the next zone | 9: 160–172 | `peer::route`, `forward` |
//! | Expand | 4: 1–8; 10: 177–188 | `handover::seek_taker`, `give` |
//! | Shrink | 4: 9–11; 10: 189–192 | `handover::retire_if_idle`, `give` |
//! | Receive a zone | 10: 253–261 | `handover::on_handover` |
//! | Notify the neighbours | 10: 210–220 | `neighbours::announce`, `watch_neighbours` |
//! | Detect a crash | 10: 193–196, 262–268 | `neighbours::watch_neighbours` |
//! | The least neighbour acts | 10: 228–234 | `deputy::orphans_due` |
//! | Sibling, or depth-first | 10: 235–244; "Takeover" | `takeover::choose_heir`, `descend` |
//! | Hear from north and south | 10: 197–209 | `recovery::on_probe`, `on_restore` |

mod audit;
mod client;
mod deputy;
mod directory;
mod fences;
mod message;
mod note;
mod owner_map;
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

use crate::protocol::{
    Deployment, EventEstimate, FaultModel, Keys, Links, NodeId, Protocol, Recovery,
};
use crate::{InputError, Rng};
pub use audit::{Counts, Picture, Tile, TileState};
pub use message::{Heading, PROPAGATE_SOUTH};
pub use note::Walk;
use server::Server;
use shape::RequestMix;
pub use zone::{Point, SIDE, Span, Zone};

type Context<'a> = crate::protocol::Context<'a, Square>;

/// A replica that cannot expand queues this many periods' worth of requests, and refuses more.
const MAX_BACKLOG_PERIODS: u32 = 16;

/// The wait before a retry doubles this many times at most.
const MAX_DOUBLINGS: u32 = 2;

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
    /// A client's lookup or write has had no answer, so the node asked may be gone.
    Silence {
        wait: u32,
    },
}

/// Whom a client asks first for an entry replica.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Lookups {
    Remembered,
    Directory,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Flaw {
    /// A read is fast if the initiator's own value is settled, whichever value it found.
    TrustInitiatorFlag,
    /// A propagation stores its value even over a newer one.
    OverwriteNewer,
    /// No write is answered. This shows that the check for stuck operations can fail.
    #[cfg(test)]
    HangWrites,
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
    lookups: Lookups,
    flaws: Vec<Flaw>,
    /// Shapes the zones until the replicas have seen requests.
    first_mix: RequestMix,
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
        (2 * self.period_us + round_trips * self.round_trip_us) << retries.min(MAX_DOUBLINGS)
    }

    /// How long a client waits for `contact`, after it has asked so many others in vain.
    fn lookup_patience_us(&self, contact: NodeId, asked: u32) -> u64 {
        let patience_us = (2 * self.round_trip_us) << asked.min(MAX_DOUBLINGS);
        // The directory never crashes, so a client gives it longer.
        if contact.is_server() { patience_us } else { patience_us.max(self.timeout_us / 4) }
    }

    /// Time for a takeover, and for a row and a column of zones half the size of `home`.
    fn lap_patience_us(&self, home: Zone, retries: u32) -> u64 {
        const MAX_ZONES: u32 = 1024;
        let zones = (SIDE / home.x.length + SIDE / home.y.length).min(MAX_ZONES);
        let patience_us = 2 * self.silence_us() + u64::from(zones) * self.round_trip_us;
        patience_us << retries.min(MAX_DOUBLINGS)
    }
}

impl Protocol for Square {
    const KIND: &'static str = "square";

    type Message = message::Message;
    type Timer = Timer;
    type Note = note::Note;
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
        let mut lookups = [("remembered", Lookups::Remembered), ("directory", Lookups::Directory)];
        if deployment.is_exact_run {
            // Saved schedules and counterexamples rely on every lookup going to the directory.
            lookups.reverse();
        }
        let help = "Whom a client asks first for an entry replica. The other is the fallback.";
        let lookups = keys.choice("lookups", &lookups, help)?;
        let flaws = keys.choices(
            "flaws",
            &[
                ("trust-initiator-flag", Flaw::TrustInitiatorFlag),
                ("overwrite-newer", Flaw::OverwriteNewer),
                #[cfg(test)]
                ("hang-writes", Flaw::HangWrites),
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
            lookups,
            flaws,
            first_mix: RequestMix::expected(deployment.read_fraction),
            round_trip_us: deployment.round_trip_us,
            timeout_us: deployment.timeout_us,
        })
    }

    fn server_count(&self) -> u32 {
        self.pool
    }

    fn servers(&self, _: &mut Rng) -> Vec<Server> {
        let mut servers = alloc::vec![Server::Dormant; self.pool as usize];
        let rosters = self.first_rosters();
        for (server, roster) in servers.iter_mut().zip(&rosters) {
            *server = Server::Peer(Box::new(peer::Peer::replica(roster, &rosters, self.first_mix)));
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
            Timer::Silence { .. } => "silence",
        }
    }

    fn event_estimate(&self) -> EventEstimate {
        const EVENTS_PER_HEARTBEAT: f64 = 6.0;
        let replicas = self.initial_replicas.max(SIDE / self.tallest_zone);
        let per_replica_us =
            EVENTS_PER_HEARTBEAT / self.heartbeat_us as f64 + 2.0 / self.period_us as f64;
        EventEstimate {
            per_round_trip: f64::from(4 + 2 * replicas.isqrt()),
            per_idle_s: 1e6 * f64::from(replicas) * per_replica_us,
        }
    }
}
