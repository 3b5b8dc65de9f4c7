//! Exact schedules on a hand-driven cluster.
//!
//! Where the thesis's pseudo-code fails as we read it, a test runs the schedule twice: once with
//! the printed rule put back, by a flaw or by tampering with a message, and once as it is built.

mod approaches;
mod consensus;
mod epoch;
mod epochless;
#[cfg(feature = "std")]
mod hangs;
mod monitor;
mod random;
mod scheme;

use alloc::format;
use alloc::vec::Vec;

use super::message::Message;
use super::{DONATE_TO, Timer, Weighted};
use crate::protocol::{self, InFlight, Message as _, Node, NodeId, Outcome, Value};

type Cluster = protocol::testing::Cluster<Weighted>;
type Flight = InFlight<Message>;

const X: Value = 1;
const Y: Value = 2;
const ALL: &[u32] = &[0, 1, 2, 3, 4];

/// A cluster with `f = 1` in which weight moves only on orders.
fn by_hand(reassign: &str, servers: u32, flaw: Option<&str>) -> Cluster {
    let flaws = flaw.as_slice();
    Cluster::new(&format!(
        "reassign = '{reassign}'\nservers = {servers}\nmonitor = false\nflaws = {flaws:?}"
    ))
}

fn is_among(id: NodeId, servers: &[u32]) -> bool {
    id.is_server() && servers.contains(&id.number())
}

impl Cluster {
    fn order(&mut self, server: u32, order: &str, other: u32) {
        self.call(NodeId::server(server), |nodes, context| {
            nodes.servers[server as usize].on_set(context, order, other.into());
        });
    }

    /// Each donor gives a share, which arrives at once.
    fn donate(&mut self, donors: &[u32], donee: u32) {
        donors.iter().for_each(|&donor| self.order(donor, DONATE_TO, donee));
        self.deliver_named(&["donate"]);
    }

    fn deliver_named(&mut self, names: &[&str]) {
        self.deliver(|flight| names.contains(&flight.message.name()));
    }

    /// Delivers all that these servers send each other.
    fn settle(&mut self, servers: &[u32]) {
        self.deliver(|flight| is_among(flight.from, servers) && is_among(flight.to, servers));
    }

    fn count_named(&self, name: &str) -> usize {
        self.in_flight.iter().filter(|flight| flight.message.name() == name).count()
    }

    /// Takes a client's operation through its query phase, and leaves its stores in flight.
    fn query(&mut self, client: u32, servers: &[u32]) {
        let client = NodeId::client(client);
        self.deliver(|Flight { from, to, message }| match message.name() {
            "query" => *from == client && is_among(*to, servers),
            "reply" => *to == client && is_among(*from, servers),
            _ => false,
        });
    }

    /// Client 0's write of X has been stored and acknowledged by these servers only.
    fn write_x_at(&mut self, servers: &[u32]) {
        self.write(0, X);
        self.query(0, ALL);
        self.exchange(0, servers);
    }

    #[track_caller]
    fn write_via(&mut self, client: u32, value: Value, servers: &[u32]) {
        self.write(client, value);
        self.exchange(client, servers);
        assert_eq!(self.outcome(client), Some(Outcome::Wrote));
    }

    /// Nothing if these servers are no quorum.
    fn try_read_via(&mut self, client: u32, servers: &[u32]) -> Option<Outcome> {
        self.read(client);
        self.exchange(client, servers);
        self.outcome(client)
    }

    #[track_caller]
    fn read_via(&mut self, client: u32, servers: &[u32]) -> Option<Value> {
        match self.try_read_via(client, servers) {
            Some(Outcome::Read(value)) => value,
            other => panic!("the read ended as {other:?}"),
        }
    }

    /// What each server believes it weighs.
    fn weights(&self) -> Vec<f64> {
        let scheme = &self.protocol.scheme;
        self.nodes.servers.iter().map(|server| scheme.to_display(server.weight(scheme))).collect()
    }

    /// Gives every server these latency scores.
    fn score(&mut self, scores_ms: &[u32]) {
        for server in &mut self.nodes.servers {
            server.monitor.scores_us = scores_ms.iter().map(|ms| ms * 1000).collect();
        }
    }

    fn tick(&mut self, servers: &[u32]) {
        self.fire(|id, timer| is_among(id, servers) && matches!(timer, Timer::Tick));
    }
}
