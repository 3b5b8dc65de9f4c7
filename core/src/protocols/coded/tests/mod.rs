//! Exact schedules, mostly on three servers A, B and C with k = 1, so that any two are a quorum.

mod printed;
mod recovery;
mod repaired;
mod sharing;

use alloc::format;
use alloc::vec::Vec;

use super::records::Records;
use super::{Coded, Phase, Timer};
use crate::protocol::{Message, NodeId, Outcome, testing};

type Cluster = testing::Cluster<Coded>;

const A: u32 = 0;
const B: u32 = 1;
const C: u32 = 2;
const ALL: &[u32] = &[A, B, C];

fn three_servers(settings: &str) -> Cluster {
    Cluster::new(&format!("servers = 3\nf = 1\nk = 1\n{settings}"))
}

fn records(cluster: &Cluster, server: u32) -> &Records {
    &cluster.nodes.servers[server as usize].registers[0]
}

fn phases(cluster: &Cluster, server: u32) -> Vec<(u64, Phase)> {
    records(cluster, server)
        .list()
        .iter()
        .map(|record| (record.tag.counter, record.phase))
        .collect()
}

/// The client's questions of one name reach `servers`, and the answers come back.
fn round(cluster: &mut Cluster, client: u32, name: &str, servers: &[u32]) {
    let client = NodeId::client(client);
    cluster.deliver(|flight| {
        flight.from == client
            && flight.message.name() == name
            && servers.contains(&flight.to.number())
    });
    cluster.deliver(|flight| flight.to == client);
}

fn write_via(cluster: &mut Cluster, client: u32, value: u64, servers: &[u32]) {
    cluster.write(client, value);
    cluster.exchange(client, servers);
    assert_eq!(cluster.outcome(client), Some(Outcome::Wrote));
    cluster.in_flight.retain(|flight| flight.from != NodeId::client(client));
}

fn read_via(cluster: &mut Cluster, client: u32, servers: &[u32]) -> Option<u64> {
    cluster.read(client);
    cluster.exchange(client, servers);
    cluster.in_flight.retain(|flight| flight.from != NodeId::client(client));
    match cluster.outcome(client) {
        Some(Outcome::Read(value)) => value,
        other => panic!("the read ended as {other:?}"),
    }
}

/// One server's periodic gossip reaches one other.
fn tell(cluster: &mut Cluster, from: u32, to: u32) {
    let (from, to) = (NodeId::server(from), NodeId::server(to));
    cluster.fire(|id, _| id == from);
    cluster.deliver(|flight| (flight.from, flight.to) == (from, to));
    cluster.in_flight.retain(|flight| flight.message.name() != "gossip");
}

/// Enough periods of gossip among all for any reset to finish.
fn gossip_freely(cluster: &mut Cluster) {
    for _ in 0..3 {
        cluster.fire(|_, timer| *timer == Timer::Gossip);
        cluster.deliver(|flight| flight.message.name() == "gossip");
    }
}

fn retransmit(cluster: &mut Cluster, client: u32) {
    (0..3).for_each(|_| cluster.fire(|id, _| id == NodeId::client(client)));
}

fn epochs(cluster: &Cluster) -> Vec<u32> {
    cluster.nodes.servers.iter().map(|server| server.epoch.number).collect()
}
