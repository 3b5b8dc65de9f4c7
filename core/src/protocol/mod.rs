//! The node interface, and the parts that protocols share.
//!
//! A node is a state machine with no input or output of its own. It is handed one event at a
//! time, and answers through a [`Context`] with sends, timers and results. It cannot see another
//! node or the simulator.
//!
//! The calls come in this order:
//!
//! 1. [`Protocol::configure`] reads the scenario's `[protocol]` table.
//! 2. [`Protocol::servers`] and [`Protocol::client`] make the nodes; each gets [`Node::on_start`].
//! 3. Nodes get [`Node::on_message`] and [`Node::on_timer`], but nothing while they are crashed.
//! 4. A client gets [`Client::on_request`] and works on that one operation until it calls
//!    [`Context::finish`] or gets [`Client::on_abandon`].

/// Calls a method of [`Node`] on whichever kind of node `id` names.
macro_rules! on_node {
    ($nodes:expr, $id:expr, $method:ident($($argument:expr),*)) => {
        if $id.is_client() {
            $nodes.clients[$id.index()].$method($($argument),*)
        } else {
            $nodes.server_mut($id).$method($($argument),*)
        }
    };
}
pub(crate) use on_node;

mod audit;
mod context;
mod explorable;
mod faults;
mod gauges;
mod id;
pub(crate) mod movable;
mod nest;
mod node;
pub(crate) mod paxos;
pub(crate) mod retransmit;
pub(crate) mod store;
#[cfg(test)]
pub(crate) mod testing;

use alloc::vec::Vec;

pub use crate::keys::Keys;
use crate::{InputError, Rng};
pub use audit::{Auditor, Figure, Findings, World};
pub(crate) use audit::{Nodes, Remark, encode_picture};
pub use context::Context;
pub(crate) use context::{Effect, Effects};
pub use explorable::{Explorable, NodeState};
#[doc(hidden)]
pub use faults::{Fault, InFlight, ScrambleTarget, Setting};
pub use faults::{FaultModel, Links, Recovery};
#[doc(hidden)]
pub use gauges::{Chart, Gauge, GaugeLine, Gauges};
pub use id::NodeId;
pub(crate) use id::PerNode;
#[doc(hidden)]
pub use id::{Life, Role};
pub use node::{Client, Inspection, Key, Message, Node, Outcome, Request, Traffic, Value};

/// A protocol with its settings: what every node knows before the run begins.
pub trait Protocol: Sized + Send + Sync + 'static {
    /// The scenario's `protocol.kind`.
    const KIND: &'static str;

    /// What nodes send each other.
    type Message: Message;
    /// What a node asks to be reminded of.
    type Timer: Clone + Send;
    /// What a node tells the auditor, or `()`.
    type Note: Clone + Send;
    /// The state of one server.
    type Server: Node<Self>;
    /// The state of one client.
    type Client: Client<Self>;
    /// The observer of the whole cluster, or `()`.
    type Auditor: Auditor<Self>;

    /// Reads and validates the settings.
    fn configure(keys: &mut Keys<'_>, deployment: &Deployment) -> Result<Self, InputError>;

    /// How many servers there are at the start.
    fn server_count(&self) -> u32;

    /// The servers at the start, [`Self::server_count`] of them, in the order of their ids.
    fn servers(&self, rng: &mut Rng) -> Vec<Self::Server>;

    /// A new client. An open-loop workload adds clients whenever all are busy.
    fn client(&self, id: NodeId) -> Self::Client;

    /// The links that the protocol assumes and the faults that it accepts.
    fn fault_model(&self) -> FaultModel {
        FaultModel::default()
    }

    /// A timer's name in a hand-driven schedule.
    fn timer_name(_timer: &Self::Timer) -> &'static str {
        "timer"
    }

    /// [`Self::timer_name`], for a protocol whose names are only known while it runs.
    #[doc(hidden)]
    fn own_timer_name(timer: &Self::Timer) -> &str {
        Self::timer_name(timer)
    }

    /// The node at [`NodeId::DIRECTORY`], which never fails, if the protocol has one.
    #[doc(hidden)]
    fn directory(&self) -> Option<Self::Server> {
        None
    }

    /// A server that joins a running cluster, if [`FaultModel::joins`].
    #[doc(hidden)]
    fn joiner(&self, _id: NodeId, _rng: &mut Rng) -> Option<Self::Server> {
        None
    }

    /// Corrupts nodes and messages, if [`FaultModel::scrambles`]. This is a fault and no part of
    /// the protocol, which is why it sees everything.
    #[doc(hidden)]
    fn scramble(&self, _target: &mut ScrambleTarget<'_, Self>) {}

    /// Validates the table of a `regroup` fault. Nothing if the protocol has no groups.
    #[doc(hidden)]
    fn check_regroup(&self, _keys: &mut Keys<'_>) -> Option<Result<(), InputError>> {
        None
    }

    /// Roughly how many events a run causes, so that one too large is refused at once.
    #[doc(hidden)]
    fn event_estimate(&self) -> EventEstimate {
        EventEstimate { per_round_trip: 2.0 * f64::from(self.server_count()), per_idle_s: 0.0 }
    }
}

/// What an operator knows when choosing a protocol's settings.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Deployment {
    /// The clients at the start.
    pub clients: u32,
    /// The registers, which are numbered from 0.
    pub keys: u32,
    /// The share of operations that are reads.
    pub read_fraction: f64,
    /// How long a client waits for an operation.
    pub timeout_us: u64,
    /// A round trip that few exceed: a basis for the defaults of timers.
    pub round_trip_us: u64,
    /// The size of a value, if the workload gives one.
    pub value_bytes: Option<u32>,
    /// How long the slowest link takes to send a value with its tag; 0 if bytes take no time.
    pub(crate) value_sending_us: u64,
    /// Whether the scenario spells out one run, as a hand-driven schedule or a shrunken hunt does:
    /// steps deliver its messages, or the number of its operations is fixed.
    pub(crate) is_exact_run: bool,
}

/// A rough count of events.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct EventEstimate {
    /// In each round trip that an operation lasts.
    pub per_round_trip: f64,
    /// In each second, without any operation.
    pub per_idle_s: f64,
}
