//! Coded atomic storage, after Dolev, Petig and Schiller, "Self-Stabilizing and Private
//! Distributed Shared Atomic Memory in Seldomly Fair Message Passing Networks".
//!
//! A writer learns the highest tag, stores one share at each server as `pre`, and then makes the
//! tag visible as `fin`. A reader finalizes the highest visible tag, and decodes the shares that
//! come back. Any two quorums have k + 2e servers in common, which outvotes e false shares.
//!
//! The self-stabilizing version adds a third phase, `FIN`, after which older records may go;
//! gossip that never stops; and a global reset for when tags run out. Without these it is plain
//! CAS, the paper's Algorithm 1.
//!
//! Read the files in this order:
//!
//! 1. `message`, `client` and `server`: a read and a write.
//! 2. `records`: what a server stores, and what it may forget.
//! 3. `gossip` and `reset`: what makes the servers self-stabilizing.
//! 4. `scramble`, which fills everything with garbage, and `audit`, which judges the recovery.
//!
//! `movable` lets the store run these nodes as its groups.
//! The codes are in [`crate::coding`], `picture` and `sharing` serve the app, and `explore` prunes
//! the search of all schedules. A comment that begins with "Repair" marks a place where we depart
//! from the pseudo-code as we read it.
//!
//! | In the paper | Step | Here |
//! | --- | --- | --- |
//! | Alg. 2, `qrmAccess` | Ask all, wait for a quorum | `Client::begin_round`, `on_message` |
//! | Alg. 2, lines 40–42 | Carry gossip | `Link::wrap`, `accept` |
//! | Alg. 3, lines 61–65 | Write | `Client::end_round`, `prepare_write` |
//! | Alg. 3, lines 66–69 | Read | `Client::end_round`, `finish_read` |
//! | Alg. 3, lines 73–75 | Answer a query | `Server::answer`, `answer_writer` |
//! | Alg. 3, lines 76–81 | Store a record, return a share | `Server::store`, `hand_out` |
//! | Alg. 3, lines 82–88 | Learn from gossip | `Server::learn_tags` |
//! | Alg. 3, lines 89, 92 | Gossip the highest tags | `Server::gossip` |
//! | Alg. 3, line 91 | `maxPhase` | `Records::highest` |
//! | Alg. 3, lines 93–95 | `updatePhase` | `Records::update`, `merge` |
//! | Alg. 1, lines 20, 28–29 | Plain CAS's gossip | `Server::store`, `on_message` |
//! | Definition 17 | Keep only relevant records | `Records::drop_irrelevant_records` |
//! | Figure 3 | Notice that tags have run out | `Server::answer_writer`, `needs_reset` |
//! | §5.2 | `globalReset`, `localReset` | `Server::coordinate`, `start_over` |
//! | §12.1 | Incarnations | `Client::end_round`, `Server::answer_writer` |

mod audit;
mod client;
mod explore;
mod gossip;
mod message;
mod movable;
mod payload;
mod picture;
mod records;
mod reset;
mod scramble;
mod server;
mod settings;
mod sharing;
#[cfg(test)]
mod tests;

use alloc::vec::Vec;

use crate::coding::Code;
use crate::protocol::{
    Deployment, EventEstimate, FaultModel, Key, Keys, NodeId, Protocol, ScrambleTarget, Setting,
};
use crate::{InputError, Rng};
pub use audit::Health;
pub use picture::{Gathering, Holding, Mark, Picture, Version};
pub use records::{Phase, Tag};
pub use settings::Dimensions;
pub use sharing::{Conduct, Reading, Sharing};

/// The setting by which a `set` fault makes a server lie (1) or tell the truth again (0).
pub const CORRUPTING: &str = "corrupting";

type Context<'a> = crate::protocol::Context<'a, Coded>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Flaw {
    /// An update overwrites a record's phase, unless it finds a share and brings none.
    PhaseDowngrade,
    /// A reader decodes the first k shares, with none to check them against.
    DecodeTooEarly,
    /// A client never repeats a question. Only tests can choose this, to see a hang reported.
    AskOnce,
}

/// What nodes tell the auditor.
#[derive(Clone)]
pub(crate) enum Note {
    Wrote {
        key: Key,
        epoch: u32,
        tag: Tag,
    },
    /// A read has returned, and found the shares of these servers false.
    Read {
        liars: Vec<usize>,
    },
    /// A read has failed, as too few shares agreed.
    Undecodable {
        key: Key,
        began_us: u64,
    },
    /// The coordinator has begun a new epoch.
    Reset,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Timer {
    Gossip,
    Retransmit,
}

pub(crate) struct Coded {
    size: Dimensions,
    code: Code,
    keys: u32,
    max_tag: u64,
    corrupting: Vec<u32>,
    /// Whether a `scramble` fault may leave tags at their limit.
    scrambles_to_limit: bool,
    clients: u32,
    gossip_us: u64,
    retransmit_us: u64,
    round_trip_us: u64,
    flaws: Vec<Flaw>,
}

impl Coded {
    fn has(&self, flaw: Flaw) -> bool {
        self.flaws.contains(&flaw)
    }

    fn server_ids(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.size.servers).map(NodeId::server)
    }

    /// The phase that ends a write.
    fn last_phase(&self) -> Phase {
        if self.size.is_self_stabilizing { Phase::Finalized } else { Phase::Fin }
    }
}

impl Protocol for Coded {
    const KIND: &'static str = "coded";

    type Message = message::Message;
    type Timer = Timer;
    type Note = Note;
    type Server = server::Server;
    type Client = client::Client;
    type Auditor = audit::Auditor;

    fn configure(keys: &mut Keys<'_>, deployment: &Deployment) -> Result<Self, InputError> {
        settings::read(keys, deployment, true)
    }

    fn server_count(&self) -> u32 {
        self.size.servers
    }

    fn servers(&self, _: &mut Rng) -> Vec<Self::Server> {
        self.server_ids().map(|id| server::Server::new(self, id)).collect()
    }

    fn client(&self, _: NodeId) -> Self::Client {
        client::Client::new()
    }

    fn fault_model(&self) -> FaultModel {
        const SETTINGS: &[Setting] = &[Setting { name: CORRUPTING, range: 0.0..=1.0 }];
        FaultModel {
            tolerated_crashes: self.size.f,
            scrambles: true,
            settings: SETTINGS,
            ..FaultModel::default()
        }
    }

    fn timer_name(timer: &Timer) -> &'static str {
        match timer {
            Timer::Gossip => "gossip",
            Timer::Retransmit => "retransmit",
        }
    }

    fn scramble(&self, target: &mut ScrambleTarget<'_, Self>) {
        scramble::everything(self, target);
    }

    fn event_estimate(&self) -> EventEstimate {
        /// So many bytes are multiplied in about the time that one event takes.
        const BYTES_PER_EVENT: f64 = 500.0;
        let (size, servers) = (&self.size, f64::from(self.size.servers));
        let share_bytes = self.code.share_bytes(size.value_bytes as usize) as f64;
        let coding = servers * f64::from(size.k) * share_bytes / BYTES_PER_EVENT;
        let ticks_per_s = f64::from(self.clients) * 1e6 / client::tick_us(self) as f64;
        let (gossip_per_round_trip, gossip_per_s) = if size.is_self_stabilizing {
            (0.0, servers * servers * f64::from(self.keys) * 1e6 / self.gossip_us as f64)
        } else {
            (servers * servers / 6.0, 0.0)
        };
        EventEstimate {
            per_round_trip: 2.0 * servers + coding + gossip_per_round_trip,
            per_idle_s: ticks_per_s + gossip_per_s,
        }
    }
}
