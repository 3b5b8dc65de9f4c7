//! An atomic register over weighted majorities, with weights that follow latency.
//!
//! After Heydari, *Revisiting weighted quorums and asynchronous reconfiguration for atomic
//! storage*. Clients run the two phases of MW-ABD. Each reply also tells the server's standing,
//! from which a `tally` decides whether the replies make a quorum. Servers learn who is fast from
//! the `monitor`, and move weight in one of three ways: `epoch`, `epochless` or `consensus`.

pub mod approaches;
mod audit;
mod client;
mod consensus;
mod epoch;
mod epochless;
mod ledger;
mod message;
mod monitor;
mod picture;
mod scheme;
mod server;
mod settings;
mod tally;
#[cfg(test)]
mod tests;

use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use crate::protocol::{Deployment, Effort, FaultModel, Keys, Links, NodeId, Protocol, Setting};
use crate::{InputError, Rng};
pub use picture::{Loan, Picture, ServerPicture};
use scheme::{MOST_SERVERS, Scheme};
use settings::{Monitoring, Techniques};

type Context<'a> = crate::protocol::Context<'a, Weighted>;

/// How weight moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Reassign {
    None,
    Static,
    Epoch,
    Epochless,
    Consensus,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Flaw {
    /// A client that meets a newer epoch starts its whole operation again, under a new tag.
    RestartRetags,
    /// Weight changes hands without the registers of the server that gives it up.
    DonateWithoutRegister,
}

#[derive(Clone, Copy)]
pub(crate) enum Timer {
    /// The monitor's period, at which weight may move as well.
    Tick,
    /// Time to donate for the epoch after this one.
    Donate {
        epoch: u32,
    },
    EndEpoch {
        epoch: u32,
    },
}

/// What an operator can tell a server to do with one share. The value names the other server.
pub const DONATE_TO: &str = "donate_to";
pub const RETAKE_FROM: &str = "retake_from";
pub const RETURN_TO: &str = "return_to";
static ORDERS: [Setting; 3] = [order(DONATE_TO), order(RETAKE_FROM), order(RETURN_TO)];

const fn order(name: &'static str) -> Setting {
    Setting { name, range: 0.0..=(MOST_SERVERS - 1) as f64 }
}

pub(crate) struct Weighted {
    reassign: Reassign,
    scheme: Scheme,
    /// Without it, weight moves only on an operator's orders.
    monitoring: Option<Monitoring>,
    epoch_us: u64,
    /// How long before the end of an epoch servers donate for the next.
    donate_before_us: u64,
    /// How long an epoch-less donation lasts.
    retake_us: u64,
    techniques: Techniques,
    round_trip_us: u64,
    flaws: Vec<Flaw>,
}

impl Weighted {
    fn has(&self, flaw: Flaw) -> bool {
        self.flaws.contains(&flaw)
    }
}

impl Protocol for Weighted {
    const KIND: &'static str = "weighted";

    type Message = message::Message;
    type Timer = Timer;
    type Note = audit::Note;
    type Server = server::Server;
    type Client = client::Client;
    type Auditor = audit::Auditor;

    fn configure(keys: &mut Keys<'_>, deployment: &Deployment) -> Result<Self, InputError> {
        settings::read(keys, deployment)
    }

    fn server_count(&self) -> u32 {
        self.scheme.servers as u32
    }

    fn servers(&self, _: &mut Rng) -> Vec<Self::Server> {
        (0..self.scheme.servers).map(|number| server::Server::new(self, number)).collect()
    }

    fn client(&self, _: NodeId) -> Self::Client {
        client::Client::default()
    }

    fn fault_model(&self) -> FaultModel {
        FaultModel {
            links: Links::Reliable,
            tolerated_crashes: self.scheme.f as u32,
            settings: match self.reassign {
                Reassign::Epoch => &ORDERS[..1],
                Reassign::Epochless => &ORDERS,
                Reassign::None | Reassign::Static | Reassign::Consensus => &[],
            },
            ..FaultModel::default()
        }
    }

    fn timer_name(timer: &Timer) -> &'static str {
        match timer {
            Timer::Tick => "tick",
            Timer::Donate { .. } => "donate",
            Timer::EndEpoch { .. } => "end-epoch",
        }
    }

    fn effort(&self) -> Effort {
        let servers = self.scheme.servers as f64;
        let per_s = |period_us: u64| 1e6 / period_us as f64;
        let gossip = self.monitoring.map_or(0.0, |monitoring| per_s(monitoring.tick_us));
        let relays =
            if self.reassign == Reassign::Epoch { servers * per_s(self.epoch_us) } else { 0.0 };
        Effort { per_round_trip: 2.0 * servers, per_idle_s: servers * servers * (gossip + relays) }
    }
}
