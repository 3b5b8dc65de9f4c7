//! The multi-writer atomic register over any read/write quorum system.
//!
//! The algorithm is Attiya, Bar-Noy and Dolev's, with Lynch and Shvartsman's many writers. The
//! structured quorums are those of Basmadjian and de Meer's *An Arbitrary 2D Structured Replica
//! Control Protocol* (A2DS).
//!
//! Read `message`, `server` and `client` in that order; they are the whole protocol. `choice` and
//! `strategy` pick the servers to ask. The rest runs on no node: `settings` reads the keys,
//! `theory` predicts the figures, `explore` prunes the search of all schedules, and
//! `audit` and `picture` watch. `movable` lets the store run these nodes as its groups.
//!
//! | Step | Function |
//! | --- | --- |
//! | Ask a read quorum for its tags and values | `Client::on_request` |
//! | A server tells its value | `Server::on_message`, `Query` |
//! | Take the highest tag; a writer chooses a higher one | `Client::end_query` |
//! | A server keeps the newer value | `Server::on_message`, `Store` |
//! | Return once a write quorum has the value | `Client::finish` |

mod audit;
mod choice;
mod client;
mod explore;
mod message;
mod movable;
mod picture;
mod server;
mod settings;
mod strategy;
#[cfg(test)]
mod tests;
mod theory;

use alloc::string::String;
use alloc::vec::Vec;

pub use crate::protocol::store::{Tag, Tagged};
use crate::protocol::{Deployment, FaultModel, Keys, NodeId, Protocol, retransmit};
use crate::quorum::{Access, NodeSet, QuorumSystem};
use crate::{InputError, Rng};
pub use picture::{Gathering, Picture, UsedQuorum};
pub use settings::MAX_STRATEGY_SERVERS;
pub(super) use settings::read;
use strategy::ClientStrategy;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Contact {
    /// Ask every server, and go on with the fastest quorum.
    All,
    /// Ask one quorum, and another if a member stays silent.
    Quorum,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Flaw {
    /// A read returns without storing what it found.
    NoWriteBack,
    /// A server comes back from a crash with empty registers.
    ForgetOnRestart,
}

pub(crate) struct Register {
    system: QuorumSystem,
    /// Two quorums that miss each other, in words, if the scenario lets there be any.
    miss: Option<String>,
    /// The address of each node of the quorum system.
    group: Vec<NodeId>,
    contact: Contact,
    /// Takes the place of the quorum system's uniform choice, as far as it avoids the suspects.
    strategy: Option<ClientStrategy>,
    retransmit_us: u64,
    round_trip_us: u64,
    /// A read skips its second phase if a write quorum is known to hold its value.
    has_fast_reads: bool,
    flaws: Vec<Flaw>,
}

impl Register {
    fn has(&self, flaw: Flaw) -> bool {
        self.flaws.contains(&flaw)
    }

    fn reads_write_back(&self) -> bool {
        !self.has(Flaw::NoWriteBack)
    }

    /// Whether `servers` hold both the quorums that an operation needs.
    fn can_operate(&self, servers: &NodeSet) -> bool {
        Access::BOTH.into_iter().all(|access| self.system.is_quorum(access, servers))
    }
}

impl Protocol for Register {
    const KIND: &'static str = "register";

    type Message = message::Message;
    type Timer = retransmit::Alarm;
    type Note = client::Gathered;
    type Server = server::Server;
    type Client = client::Client;
    type Auditor = audit::Auditor;

    fn configure(keys: &mut Keys<'_>, deployment: &Deployment) -> Result<Self, InputError> {
        settings::read_without_strategy(keys, deployment)
    }

    fn server_count(&self) -> u32 {
        self.group.len() as u32
    }

    fn servers(&self, _: &mut Rng) -> Vec<Self::Server> {
        alloc::vec![server::Server::default(); self.group.len()]
    }

    fn client(&self, _: NodeId) -> Self::Client {
        client::Client::default()
    }

    fn fault_model(&self) -> FaultModel {
        // A minority may be more than this system survives; the auditor then expects no progress.
        FaultModel { tolerated_crashes: (self.server_count() - 1) / 2, ..FaultModel::default() }
    }

    fn timer_name(_: &Self::Timer) -> &'static str {
        "retransmit"
    }
}
