//! CONE-DHT, after Kniesburges, Koutsopoulos and Scheideler: a self-stabilizing hash table that
//! gives each host a share of the keys in proportion to its capacity.
//!
//! Hosts and keys lie on a line (`line`), and a key belongs to the host whose cone is lowest
//! there (`hashing`). Each host keeps a few links (`overlay`), which tell it who owns each part of
//! the interval next to it, and ranges of keys move until they are with their owners (`custody`).

mod audit;
mod client;
mod custody;
mod hashing;
mod host;
#[cfg(feature = "std")]
mod hosts_file;
mod ideal;
mod line;
mod losses;
mod member;
mod message;
mod overlay;
mod picture;
mod ring;
mod roster;
mod settings;
mod shelf;
mod start;
mod survey;
#[cfg(test)]
mod tests;

use alloc::vec::Vec;

use crate::protocol::{
    Deployment, Effort, FaultModel, Havoc, Keys, Links, NodeId, Protocol, Recovery, Setting,
};
use crate::{InputError, Rng};
pub use hashing::Shape;
use host::Server;
use line::Peer;
use member::Member;
pub use picture::{Arc, HostView, Lookup, Picture, Range};
pub use roster::CAPACITIES;
#[cfg(feature = "std")]
pub(crate) use roster::CAPACITY_KEYS;
pub use survey::expected_degree;

pub(crate) struct Cone {
    /// At the start.
    hosts: u32,
    /// With all that may join.
    most_hosts: u32,
    roster: roster::Roster,
    rules: hashing::Rules,
    partitions: u8,
    /// Stored at the start, beside the workload's keys.
    items: u32,
    workload_keys: u32,
    delete_fraction: f64,
    start: start::Start,
    tick_us: u64,
    round_trip_us: u64,
    /// How long a client waits before it searches again.
    retry_us: u64,
    /// After this long without an answer, a host asks the failure detector.
    silence_ticks: u16,
    /// After this long without a holder and with nothing amiss, a range counts as lost.
    patience_ticks: u16,
    reconnects: bool,
    virtual_nodes: u32,
    /// The flaw `keep-stale-capacity`: a list is believed only if it brings a new or a larger host.
    keeps_stale_capacity: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Timer {
    Tick,
    /// For the client's operation with this number.
    Retry(u32),
}

impl Protocol for Cone {
    const KIND: &'static str = "cone";

    type Message = message::Message;
    type Timer = Timer;
    type Note = audit::Note;
    type Server = Server;
    type Client = client::Client;
    type Auditor = audit::Auditor;

    fn configure(keys: &mut Keys<'_>, deployment: &Deployment) -> Result<Self, InputError> {
        settings::read(keys, deployment)
    }

    fn server_count(&self) -> u32 {
        self.hosts
    }

    fn servers(&self, rng: &mut Rng) -> Vec<Server> {
        let capacities: Vec<_> =
            (0..self.hosts).map(|host| self.roster.capacity(host, rng)).collect();
        let mut scatter = |_| {
            let hosts = capacities.iter().zip(0..);
            hosts.map(|(&capacity, number)| Peer::anywhere(number, capacity, rng)).collect()
        };
        let peers: Vec<_> = (0..self.partitions).map(&mut scatter).collect();
        self.lay_out(&peers, rng)
    }

    fn client(&self, _: NodeId) -> Self::Client {
        client::Client::default()
    }

    fn directory(&self) -> Option<Server> {
        Some(Server::Directory(alloc::vec![NodeId::server(0); self.partitions.into()]))
    }

    fn joiner(&self, id: NodeId, rng: &mut Rng) -> Option<Server> {
        (id.number() < self.most_hosts).then(|| {
            let capacity = self.roster.capacity(id.number(), rng);
            let member = |_| Member::alone(Peer::anywhere(id.number(), capacity, rng));
            Server::host_of((0..self.partitions).map(member))
        })
    }

    fn scramble(&self, havoc: &mut Havoc<'_, Self>) {
        start::scramble(self, havoc);
    }

    fn fault_model(&self) -> FaultModel {
        FaultModel {
            links: Links::Fifo,
            recovery: Recovery::Never,
            tolerated_crashes: self.hosts - 1,
            joins: true,
            leaves: true,
            scrambles: true,
            settings: &[Setting { name: "capacity", range: CAPACITIES }],
        }
    }

    fn timer_name(timer: &Timer) -> &'static str {
        if *timer == Timer::Tick { "tick" } else { "retry" }
    }

    fn effort(&self) -> Effort {
        const EVENTS_PER_TICK: f64 = 8.0;
        let members = f64::from(self.hosts) * f64::from(self.partitions);
        Effort {
            per_round_trip: 2.0,
            per_idle_s: EVENTS_PER_TICK * members * 1e6 / self.tick_us as f64,
        }
    }
}
