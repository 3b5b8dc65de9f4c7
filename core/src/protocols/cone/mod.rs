//! CONE-DHT, after Kniesburges, Koutsopoulos and Scheideler: a self-stabilizing hash table that
//! gives each host a share of the keys in proportion to its capacity.
//!
//! # Reading order
//!
//! 1. `line` and `hashing`: hosts and keys lie on a line, and the lowest cone owns a key.
//! 2. `overlay` and `routing`: the few links of each host, and the way to any point.
//! 3. `held` and `placement`: ranges of keys move until they are with their owners.
//! 4. `client` and `member`: searches, inserts and deletes.
//! 5. `roll_call`: why a range begins anew only if it went down with a crashed host.
//! 6. `host` and `directory`: joining and leaving.
//! 7. `bare`: the overlay without data, on which the store builds.
//!
//! The rest is no part of a node. `settings`, `capacities` and `hosts_file` read the scenario,
//! `start` and `scramble` lay out states, and `audit` and `picture` compare them with `ideal`.
//!
//! # From the paper to the code
//!
//! | The paper | Here |
//! | --- | --- |
//! | §2.1, the capacity functions | `Shape::height`, `Rules::owner` |
//! | §2.2.1, P⁺, P⁻, S⁻ and S⁺ | `Overlay::near`, `Overlay::far` |
//! | §2.2.2, the supervised interval and its owners | `Overlay::interval`, `Rules::envelope` |
//! | §2.2.2, greedy routing | `Overlay::next_hop` |
//! | §2.2.2, search, insert and delete | `Member::on_search`, `Member::change` |
//! | §3.4, the periodic actions | `Member::tick`, `Overlay::check_consistency` |
//! | §3.4, BuildTriangle() | `Overlay::send_updates` |
//! | §3.4, BuildTriangle(x) | `Overlay::consider`, `Overlay::meet` |
//! | §3.4, ListUpdate | `Overlay::on_list_update` |
//! | §3.4, CheckDataIntervals | `Member::check_data_intervals` |
//! | §3.4, CheckInterval | `Member::on_check_interval` |
//! | §3.4, UpdateInterval | `Member::on_update_interval` |
//! | §3.4, ForwardData | `Member::place` |
//! | §3.4, StoreData | `Member::store` |
//! | §5.1, a join | `Member::on_welcome` |
//! | §5.2, Leave | `Server::on_leave`, `Member::is_dispensable` |
//! | §5.3, a change of capacity | `Overlay::resize` |
//!
//! Each departure from the pseudo-code is marked `Repair:` where it is made. The paper has no
//! crashes, so `roll_call` and `directory` are our own.

mod audit;
mod bare;
mod capacities;
mod client;
mod context;
mod directory;
mod hashing;
mod held;
mod host;
#[cfg(feature = "std")]
mod hosts_file;
mod ideal;
mod line;
mod member;
mod message;
mod note;
mod overlay;
mod picture;
mod placement;
mod roll_call;
mod routing;
mod scramble;
mod settings;
mod start;
#[cfg(test)]
mod tests;

use alloc::vec::Vec;

use crate::protocol::{
    Deployment, EventEstimate, FaultModel, Keys, Links, NodeId, Protocol, Recovery, ScrambleTarget,
    Setting,
};
use crate::{InputError, Rng};
pub use audit::expected_degree;
pub use capacities::CAPACITIES;
pub(super) use capacities::REPLACED_KEYS;
use directory::Directory;
pub use hashing::Shape;
pub(crate) use host::Server;
pub(crate) use line::Peer;
use member::Member;
pub use picture::{HostView, LinkView, Lookup, Picture, RangeView};

pub(crate) struct Cone {
    /// At the start.
    hosts: u32,
    /// With all that may join.
    max_hosts: u32,
    capacities: capacities::Capacities,
    rules: hashing::Rules,
    partitions: u8,
    /// Otherwise the hosts only keep up the overlay, for a protocol that places its data by it.
    holds_data: bool,
    /// Stored at the start, beside the workload's keys.
    items: u32,
    workload_keys: u32,
    delete_fraction: f64,
    start: start::Start,
    tick_us: u64,
    round_trip_us: u64,
    /// After this long without an answer, a host asks the failure detector.
    silence_ticks: u16,
    /// After this long without word of a range, its supervisor asks for a roll call.
    patience_ticks: u16,
    reconnects: bool,
    virtual_nodes: u32,
    /// The flaw `keep-stale-capacity`: a list is believed only if it brings a new or a larger host.
    keeps_stale_capacity: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Timer {
    Tick,
    /// For the client's operation with this number.
    Retry(u32),
}

impl Protocol for Cone {
    const KIND: &'static str = "cone";

    type Message = message::Message;
    type Timer = Timer;
    type Note = note::Note;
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
            (0..self.hosts).map(|host| self.capacities.of(host, rng)).collect();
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
        Some(Server::Directory(alloc::vec![Directory::new(self.hosts); self.partitions.into()]))
    }

    fn joiner(&self, id: NodeId, rng: &mut Rng) -> Option<Server> {
        (id.number() < self.max_hosts).then(|| {
            let capacity = self.capacities.of(id.number(), rng);
            let member = |_| Member::joining(Peer::anywhere(id.number(), capacity, rng));
            Server::host_of((0..self.partitions).map(member))
        })
    }

    fn scramble(&self, target: &mut ScrambleTarget<'_, Self>) {
        scramble::scramble(self, target);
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

    fn event_estimate(&self) -> EventEstimate {
        const EVENTS_PER_TICK: f64 = 8.0;
        let members = f64::from(self.hosts) * f64::from(self.partitions);
        EventEstimate {
            per_round_trip: 2.0,
            per_idle_s: EVENTS_PER_TICK * members * 1e6 / self.tick_us as f64,
        }
    }
}
