//! A store of many keys on unequal hosts, which stays linearizable while every host is replaced.
//!
//! Keys are spread over shards. Each shard is held by a group of hosts that runs the register,
//! weighted quorums or coded storage, on those protocols' own nodes. CONE's overlay suggests who
//! should be in the group, and Paxos among its members decides. The idea of a chain of
//! configurations is that of Lynch and Shvartsman's RAMBO.
//!
//! Read the files in this order:
//!
//! 1. `config`, `group` and `message`: a configuration, its protocol, and what is sent.
//! 2. `client` and `replica`: reads and writes within one configuration.
//! 3. `handover`, `transfer` and `shard`: from one configuration to the next. Safety rests on
//!    the files up to here alone.
//! 4. `host`, `review` and `survey`: noticing that a group should change, and finding its members.
//! 5. `directory`: where to ask when no known member answers.
//!
//! The rest runs on no node: `settings` reads the keys, `explore` prunes the search of all
//! schedules, and `audit` and `picture` watch.
//!
//! | Step | Function |
//! | --- | --- |
//! | A host's neighbours have changed | `Host::on_tick` |
//! | Find the lowest cones at the shard's place | `Survey::visit` |
//! | Choose the next members | `Replica::on_suggestion` |
//! | Seal a quorum, and gather what it holds | `Replica::hand_over`, `on_paxos` |
//! | Take the newest value of each key | `Transfer::gather` |
//! | Install it at the next members | `Transfer::send_installs`, `Shard::on_install` |
//! | Decide, activate, and drop the old copies | `Replica::on_installed`, `Shard::learn` |
//! | Go on with an operation in the next group | `Client::learn` |

mod audit;
mod client;
mod config;
mod context;
mod directory;
mod explore;
mod group;
mod handover;
mod host;
mod message;
mod picture;
mod replica;
mod review;
mod settings;
mod shard;
mod survey;
mod transfer;

use alloc::sync::Arc;
use alloc::vec::Vec;

use crate::protocol::{
    Deployment, EventEstimate, FaultModel, Key, Keys, Links, NodeId, Protocol, Setting,
};
use crate::protocols::cone::{self, CAPACITIES, Cone};
use crate::{InputError, Rng};
use config::Config;
use directory::Directory;
use group::{Group, GroupTimer};
use host::{Host, Server};
pub use picture::{GroupView, HostView, Link, Move, Picture, ShardState};

type Context<'a> = crate::protocol::Context<'a, Store>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Flaw {
    /// Members go on serving after they have told what they hold, until the next group is active.
    ActivateBeforeSeal,
    /// A redirected write begins again, and so takes a new tag.
    RedirectRetags,
}

/// What nodes tell the auditor.
#[derive(Clone)]
pub(crate) enum Note {
    Decided {
        shard: u32,
        config: Arc<Config>,
    },
    /// A sealed member will wait this long before it takes over.
    Sealed {
        shard: u32,
        patience_us: u64,
    },
    /// A hand-over has sent so many values to another host. A share counts as its part of one.
    Moved {
        values: f64,
    },
    /// A sealed quorum did not hold enough of a value, which must never happen.
    Unreadable {
        shard: u32,
    },
    /// An operation goes on in a later configuration.
    Redirected,
}

#[derive(Clone, Copy, Hash)]
pub(crate) enum Timer {
    Overlay(cone::Timer),
    /// Of the nested server or client in the configuration with this number.
    Group {
        shard: u32,
        number: u32,
        timer: GroupTimer,
    },
    /// A member's own. Only the last one that it has set counts.
    Member {
        shard: u32,
        number: u32,
        serial: u32,
    },
    /// The change of capacity with this serial number has lasted.
    Capacity(u32),
    /// The client's attempt with this serial number is slow.
    Slow(u32),
}

pub(crate) struct Store {
    overlay: Cone,
    shards: u32,
    first_group: Arc<Group>,
    /// The members of each group in turn. If there are any, the overlay and the directory rest.
    plan: Vec<Vec<NodeId>>,
    /// How long a new capacity must last before a host announces it.
    capacity_hold_us: u64,
    /// As a group sees it, with the keys of one shard.
    deployment: Deployment,
    flaws: Vec<Flaw>,
}

impl Store {
    fn has(&self, flaw: Flaw) -> bool {
        self.flaws.contains(&flaw)
    }

    fn follows_plan(&self) -> bool {
        !self.plan.is_empty()
    }

    fn round_trip_us(&self) -> u64 {
        self.deployment.round_trip_us
    }

    /// A key's shard, and its number within that.
    fn locate(&self, key: Key) -> (u32, Key) {
        (key % self.shards, key / self.shards)
    }

    /// Shards lie on CONE's line at equal distances.
    fn place_of(&self, shard: u32) -> f64 {
        (f64::from(shard) + 0.5) / f64::from(self.shards)
    }

    /// The first shard that does not lie left of `place`.
    fn first_shard_from(&self, place: f64) -> u32 {
        libm::ceil(place * f64::from(self.shards) - 0.5) as u32
    }

    /// The first configuration of every shard, if a plan gives it.
    fn planned_start(&self) -> Option<Arc<Config>> {
        Some(Config::first(self.plan.first()?.clone(), &self.first_group))
    }
}

impl Protocol for Store {
    const KIND: &'static str = "store";
    type Message = message::Message;
    type Timer = Timer;
    type Note = Note;
    type Server = Server;
    type Client = client::Client;
    type Auditor = audit::Auditor;

    fn configure(keys: &mut Keys<'_>, deployment: &Deployment) -> Result<Self, InputError> {
        settings::read(keys, deployment)
    }

    fn server_count(&self) -> u32 {
        self.overlay.server_count()
    }

    fn servers(&self, rng: &mut Rng) -> Vec<Server> {
        let mut hosts: Vec<_> = self.overlay.servers(rng).into_iter().map(Host::new).collect();
        let line = audit::Line::of(&hosts.iter().map(|host| host.overlay.me()).collect::<Vec<_>>());
        for shard in 0..self.shards {
            let config = self.planned_start().unwrap_or_else(|| {
                let members = line.lowest(self.place_of(shard), self.first_group.size());
                Config::first(members, &self.first_group)
            });
            for &member in &config.members {
                hosts[member.index()].shards.entry(shard).found(member, &config);
            }
        }
        hosts.into_iter().map(Server::Host).collect()
    }

    fn client(&self, id: NodeId) -> Self::Client {
        client::Client::new(NodeId::server(id.number() % self.server_count()))
    }

    fn directory(&self) -> Option<Server> {
        let overlay = self.overlay.directory().filter(|_| !self.follows_plan())?;
        Some(Server::Directory(Directory::new(self, overlay)))
    }

    fn joiner(&self, id: NodeId, rng: &mut Rng) -> Option<Server> {
        self.overlay.joiner(id, rng).map(Host::new).map(Server::Host)
    }

    fn check_regroup(&self, keys: &mut Keys<'_>) -> Option<Result<(), InputError>> {
        Some(settings::check_regroup(self, keys))
    }

    fn fault_model(&self) -> FaultModel {
        const SETTINGS: &[Setting] = &[Setting { name: "capacity", range: CAPACITIES }];
        let is_elastic = !self.follows_plan();
        FaultModel {
            // The overlay needs the order, and weighted quorums need every message.
            links: Links::Fifo,
            tolerated_crashes: self.first_group.tolerated_crashes(),
            joins: is_elastic,
            leaves: is_elastic,
            settings: if is_elastic { SETTINGS } else { &[] },
            ..FaultModel::default()
        }
    }

    fn timer_name(timer: &Timer) -> &'static str {
        match timer {
            Timer::Overlay(timer) => Cone::timer_name(timer),
            Timer::Group { .. } => "group",
            Timer::Member { .. } => "member",
            Timer::Capacity(_) => "capacity",
            Timer::Slow(_) => "slow",
        }
    }

    fn event_estimate(&self) -> EventEstimate {
        let per_round_trip = self.first_group.events_per_round_trip();
        EventEstimate { per_round_trip, ..self.overlay.event_estimate() }
    }
}
