//! One moment of a run, as the app draws it.

use alloc::string::String;
use alloc::vec::Vec;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{Direction, Log, Report, Scheduled, Selector, Window};
use crate::InputError;
use crate::protocol::{Gauge, Inspection, Life, NodeId, Request, Traffic};

/// A snapshot lists about this many messages at most; beyond that, a steady sample.
pub(super) const MAX_FLIGHTS: usize = 2000;

/// With more messages than this in flight, they go without label and selector.
pub(super) const MAX_LABELLED_FLIGHTS: usize = 400;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Snapshot {
    pub now_us: u64,
    pub duration_us: u64,
    pub has_ended: bool,
    /// By number, without idle spares and those that have left.
    pub servers: Vec<NodeView>,
    pub clients: Vec<NodeView>,
    pub directory: Option<NodeView>,
    /// In both directions or in one.
    pub is_partitioned: bool,
    /// The directions in which no message arrives.
    pub one_way: Vec<Direction>,
    /// Whether every message waits for a step.
    pub is_manual: bool,
    /// Oldest first.
    pub flights: Vec<Flight>,
    /// How many messages are in flight, listed or not.
    pub flight_count: usize,
    /// The windows that have ended, of [`WINDOWS`](super::WINDOWS) in all.
    pub windows: Vec<Window>,
    pub gauges: Vec<Gauge>,
    /// The faults and steps of the whole run, with this seed's random ones.
    pub script: Vec<Scheduled>,
    /// So far, and without `server_load`, which `servers` has.
    pub report: Report,
    pub log: Log,
    /// The error in a user's code that stopped the run.
    pub halt: Option<InputError>,
    pub(super) picture: Vec<u8>,
}

impl Snapshot {
    /// The protocol's own picture, such as `protocols::register::Picture`.
    pub fn picture<T: DeserializeOwned>(&self) -> Option<T> {
        postcard::from_bytes(&self.picture).ok()
    }

    /// The same moment with the picture of a nested protocol.
    #[must_use]
    pub fn with_picture(&self, picture: Vec<u8>) -> Self {
        Self { picture, ..self.clone() }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NodeView {
    pub id: NodeId,
    pub life: Life,
    /// Its side of a partition.
    pub group: u32,
    /// An index into the matrix's sites, or 0.
    pub site: u32,
    /// 1 unless it is slow.
    pub slowdown: f32,
    /// Its round trip now, where the network has one for each server; otherwise 0.
    pub rtt_us: u32,
    /// Over the whole run so far.
    pub load: f32,
    /// Over the last one or two windows.
    pub recent_load: f32,
    pub queue_length: u32,
    /// What a client is busy with.
    pub operation: Option<Request>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Flight {
    pub from: NodeId,
    pub to: NodeId,
    pub sent_us: u64,
    /// When it arrives or arrived; for one that waits, the time of the snapshot.
    pub arrival_us: u64,
    pub state: FlightState,
    pub traffic: Traffic,
    /// What a schedule calls the message; empty while very many are in flight.
    pub name: String,
    /// Name and content; empty while very many messages are in flight.
    pub label: String,
    /// Picks this very message in a step now; absent while very many are in flight.
    pub selector: Option<Selector>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum FlightState {
    Travelling,
    /// It will not arrive or, in a trace, did not.
    Lost,
    /// It has arrived and waits in the server's queue.
    Queued,
    /// It waits for a step.
    Held,
    /// A reliable link keeps it until its receiver can be reached.
    Blocked,
    /// In a trace: the receiver has handled it.
    Delivered,
}

/// One node, looked at closely.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NodeDetail {
    pub id: NodeId,
    pub rows: Vec<StateRow>,
    /// Its timers with their names, soonest first.
    pub timers: Vec<(u64, String)>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StateRow {
    pub label: String,
    pub value: String,
    /// When the value last changed and what it was before, if that happened while watching.
    pub change: Option<(u64, String)>,
}

impl StateRow {
    /// The names on the way to the value, where the state is a tree. Otherwise it is the label.
    pub fn path(&self) -> impl Iterator<Item = &str> {
        self.label.split(Inspection::PATH_SEPARATOR)
    }
}
