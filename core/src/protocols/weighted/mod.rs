//! An atomic register over weighted majorities, with weights that follow latency, after Heydari,
//! *Revisiting Weighted Quorums and Asynchronous Reconfiguration for Atomic Storage*.
//!
//! Read the files in this order:
//!
//! 1. `scheme`: what a weight is, and when weights make a quorum.
//! 2. `client` and `server`: the two phases of a read or a write. Each reply says what its server
//!    counts for, and `tally` adds that up.
//! 3. `monitor`: how servers learn who is fast.
//! 4. One of the three ways to move weight: `epoch`, `epochless` with its `ledger`, or `consensus`.
//!
//! `movable` lets the store run these nodes as its groups.
//! `audit` and `picture` watch from outside, `explore` prunes the search of all schedules, and
//! `approaches` is chapter 3 as arithmetic. A comment that begins with "Repair" marks a place where
//! we depart from the pseudo-code as we read it.
//!
//! | In the thesis | Step | Here |
//! | --- | --- | --- |
//! | §2.3 | WHEAT's bounds, Property 1 | `Scheme::wheat`, `scheme::greatest` |
//! | Alg. 6, lines 5–8 | Donate for the next epoch | `Epochs::donate_as_ranked`, `donate` |
//! | Alg. 6, lines 9–12 | Receive a donation | `Epochs::on_message` |
//! | Alg. 7, lines 9–10 | Ask to end an epoch | `Epochs::request_end` |
//! | Alg. 7, lines 11–18 | Stop serving, send the registers | `Epochs::close` |
//! | Alg. 7, lines 19–24 | Enter the next epoch | `Epochs::advance`, `install` |
//! | Alg. 7, lines 25–26 | Reliable broadcast | `Epochs::deliver` |
//! | Alg. 8 and 12, lines 4–5 | Begin a phase | `Client::begin_phase` |
//! | Alg. 8, lines 7–15, 25–33 | Gather a quorum in one epoch | `Tally::count_in_epoch` |
//! | Alg. 8, lines 16–22 | Choose the tag and the value | `Client::end_phase` |
//! | Alg. 9 and 13 | Answer a client | `Server::serve` |
//! | §4.6 | Latency scores | `Monitor::tick`, `average_with` |
//! | Alg. 10, lines 4–10 | Donate at any time | `Shares::on_tick`, `donate` |
//! | Alg. 10, lines 11–13 | Accept or decline | `Shares::on_message`, `declines` |
//! | Alg. 11 | Retake | `Shares::retake`, `on_release` |
//! | §5.3, `is_quorum` | Count weight that may have moved | `Tally::count_shares` |
//! | §5.4 | Techniques 1, 2 and 3 | `Shares::declines`, `on_tick` |
//! | §4.7 | The baseline with consensus | `Consensus` |

pub mod approaches;
mod audit;
mod client;
mod consensus;
mod epoch;
mod epochless;
mod explore;
mod ledger;
mod message;
mod monitor;
mod movable;
mod picture;
mod scheme;
mod server;
mod settings;
mod tally;
#[cfg(test)]
mod tests;

use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use crate::protocol::{
    Deployment, EventEstimate, FaultModel, Keys, Links, NodeId, Protocol, Setting,
};
use crate::{InputError, Rng};
pub use picture::{Loan, Picture, ServerPicture};
use scheme::{MAX_SERVERS, Scheme, Weight};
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
    /// Clients ignore the last server. Only tests can choose this, to see a hang reported.
    IgnoreLastServer,
}

/// What nodes tell the auditor.
#[derive(Clone)]
pub(crate) enum Note {
    /// A client has ended a phase.
    Quorum { elapsed_us: u64, size: usize },
    /// New weights have made a client drop the replies that it had, so many times in this phase.
    Restarted { times: u32 },
    /// A server has entered an epoch, or learnt of a decision.
    Installed { round: u32, weight: Weight },
    /// A server could not carry out an operator's order.
    OrderIgnored,
}

#[derive(Clone, Copy, Hash)]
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
    Setting { name, range: 0.0..=(MAX_SERVERS - 1) as f64 }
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
    type Note = Note;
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

    fn event_estimate(&self) -> EventEstimate {
        let servers = self.scheme.servers as f64;
        let per_s = |period_us: u64| 1e6 / period_us as f64;
        let gossip = self.monitoring.map_or(0.0, |monitoring| per_s(monitoring.tick_us));
        let relays =
            if self.reassign == Reassign::Epoch { servers * per_s(self.epoch_us) } else { 0.0 };
        EventEstimate {
            per_round_trip: 2.0 * servers,
            per_idle_s: servers * servers * (gossip + relays),
        }
    }
}
