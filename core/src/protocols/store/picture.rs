//! What the app draws: the hosts, each shard's group and state, and one group from close up.

use alloc::string::String;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::audit::{Chain, World, count_seats, hosts, replica};
use super::config::Config;
use super::group::same_kind;
use super::replica::Replica;
use crate::protocol::{Life, NodeId, Nodes};

/// More groups than this cannot be told apart on the stage.
const MAX_DRAWN_GROUPS: usize = 64;
const MAX_MOVES: usize = 64;
const MAX_CLIENTS: usize = 32;

#[derive(Clone, Serialize, Deserialize)]
pub struct Picture {
    /// Every host that there has been, by number.
    pub hosts: Vec<HostView>,
    /// By shard.
    pub states: Vec<ShardState>,
    /// By shard, unless there are too many: its members.
    pub groups: Vec<Vec<u32>>,
    pub moves: Vec<Move>,
    /// By client: the shard that it is busy with.
    pub busy_shards: Vec<Option<u32>>,
    /// The size of the first shard's group.
    pub group_size: u32,
    /// Whether a plan names the members, so that the cones mean nothing.
    pub follows_plan: bool,
    /// The shard that was asked for, or the first one under a plan.
    pub close_up: Option<GroupView>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct HostView {
    pub position: f32,
    /// 0 while it is leaving.
    pub capacity: f64,
    /// How many groups it is in.
    pub seats: u32,
    pub is_up: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum ShardState {
    Whole,
    /// A member is down.
    Short,
    /// A member is sealed for a hand-over.
    Sealed,
    /// Too few members are up for a quorum.
    Blocked,
}

/// A driver is handing a shard over to a host that did not hold it.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Move {
    pub shard: u32,
    pub from: u32,
    pub to: u32,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct GroupView {
    pub shard: u32,
    /// Its latest configurations, oldest first. There is at least one.
    pub chain: Vec<Link>,
    /// What a driver is preparing.
    pub next: Option<Link>,
    /// The settings of the latest configuration's protocol, as an inline table in TOML.
    pub table: String,
    /// By seat.
    pub are_sealed: Vec<bool>,
    /// That protocol's own picture of the group, in which the members go by their seats.
    pub picture: Vec<u8>,
}

/// One configuration.
#[derive(Clone, Serialize, Deserialize)]
pub struct Link {
    pub number: u32,
    pub decided_us: u64,
    /// By seat.
    pub members: Vec<u32>,
    /// Its protocol, in a few words.
    pub group: String,
}

fn numbers(config: &Config) -> Vec<u32> {
    config.members.iter().map(|member| member.number()).collect()
}

/// The members of the chain's latest configuration that are up and active in it.
fn active<'a>(world: &World<'a>, chain: &Chain, shard: u32) -> impl Iterator<Item = &'a Replica> {
    let up = chain.latest().members.iter().filter(|&&member| world.is_up(member));
    let replicas = up.filter_map(move |&member| replica(world, member, shard));
    replicas.filter(|replica| replica.config.id == chain.latest().id)
}

impl Picture {
    pub(super) fn of(world: &World<'_>, chains: &[Chain], close_up: Option<u32>) -> Self {
        let (seats, follows_plan) = (count_seats(world, chains), world.protocol().follows_plan());
        let hosts = hosts(world).map(|(id, host)| HostView {
            position: host.overlay.me().place() as f32,
            capacity: host.overlay.me().capacity,
            seats: seats[id.index()],
            is_up: world.is_up(id),
        });
        let state = |(chain, shard): (&Chain, u32)| match chain.is_short(world) {
            true if chain.is_blocked(world) => ShardState::Blocked,
            _ if active(world, chain, shard).any(|member| member.is_sealed) => ShardState::Sealed,
            true => ShardState::Short,
            false => ShardState::Whole,
        };
        let states: Vec<_> = chains.iter().zip(0..).map(state).collect();
        let sealed = (0..).zip(chains).filter(|it| states[it.0 as usize] == ShardState::Sealed);
        let drawn = if chains.len() <= MAX_DRAWN_GROUPS { chains } else { &[] };
        let clients = world.clients().iter().take(MAX_CLIENTS);
        let close_up = close_up.filter(|&shard| (shard as usize) < chains.len());
        Self {
            hosts: hosts.collect(),
            groups: drawn.iter().map(|chain| numbers(chain.latest())).collect(),
            moves: sealed.flat_map(|(shard, it)| moves(world, it, shard)).take(MAX_MOVES).collect(),
            busy_shards: clients.map(|client| Some(client.operation?.shard)).collect(),
            group_size: chains[0].latest().members.len() as u32,
            follows_plan,
            close_up: (close_up.or(follows_plan.then_some(0)))
                .map(|shard| GroupView::of(world, &chains[shard as usize], shard)),
            states,
        }
    }
}

fn moves(world: &World<'_>, chain: &Chain, shard: u32) -> Vec<Move> {
    let mut moves = Vec::new();
    for driver in active(world, chain, shard) {
        let from = driver.config.members[driver.seat].number();
        let wanted = driver.transfer.iter().flat_map(|transfer| &transfer.next.members);
        let newcomers = wanted.filter(|&&host| driver.config.seat_of(host).is_none());
        moves.extend(newcomers.map(|host| Move { shard, from, to: host.number() }));
    }
    moves
}

impl GroupView {
    fn of(world: &World<'_>, chain: &Chain, shard: u32) -> Self {
        let link = |decided_us, config: &Config| Link {
            number: config.id.number,
            decided_us,
            members: numbers(config),
            group: config.group.name(),
        };
        let mut are_sealed = alloc::vec![false; chain.latest().members.len()];
        active(world, chain, shard).for_each(|member| are_sealed[member.seat] = member.is_sealed);
        let transfer = active(world, chain, shard).find_map(|member| member.transfer.as_ref());
        Self {
            shard,
            chain: chain.links.iter().map(|(at_us, config)| link(*at_us, config)).collect(),
            next: transfer.map(|transfer| link(world.now_us(), &transfer.next)),
            table: chain.latest().group.table.clone(),
            are_sealed,
            picture: nested_picture(world, chain.latest(), shard),
        }
    }
}

/// A member that is not active yet is drawn empty, and a client that is elsewhere idle.
fn nested_picture(world: &World<'_>, config: &Config, shard: u32) -> Vec<u8> {
    let server = |(seat, &member): (usize, &NodeId)| {
        let replica = replica(world, member, shard).filter(|it| it.config.id == config.id);
        replica.map_or_else(|| config.group.server(seat, &[]), |it| it.server.clone())
    };
    let servers = config.members.iter().enumerate().map(server);
    let sessions = world.clients().iter().map(|client| client.session(shard));
    let sessions = sessions.map(|session| session.filter(|it| it.config.id == config.id));
    same_kind!(it = &config.group.protocol => {
        let servers = servers.filter_map(|it| if let Same(it) = it { Some(it) } else { None });
        let mut nodes = Nodes::new(it, servers.collect(), world.clients().len() as u32);
        for (client, session) in nodes.clients.iter_mut().zip(sessions) {
            if let Some(Same(own)) = session.map(|session| &session.client) {
                client.clone_from(own);
            }
        }
        for (seat, _) in (0..).zip(&config.members).filter(|it| !world.is_up(*it.1)) {
            nodes.lives[NodeId::server(seat)] = Life::Crashed;
        }
        world.nested_picture(it, &nodes)
    })
}
