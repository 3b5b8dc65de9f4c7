//! Random schedules with lying monitors, checked after every step against every possible quorum.
//!
//! That finds far more than a history does, in which some read must happen to ask the wrong one.

use super::*;
use crate::Rng;
use crate::protocol::on_node;
use crate::protocol::store::Tag;
use crate::protocols::weighted::tally::{Progress, Tally};
use crate::protocols::weighted::{RETAKE_FROM, RETURN_TO};

const CLIENTS: usize = 3;
const STEPS: usize = 1500;
const SEEDS: u64 = 60;

struct Adversary {
    cluster: Cluster,
    rng: Rng,
    /// By client: whether it is busy, and the phase and tag of its latest store.
    busy: [bool; CLIENTS],
    stores: [(u32, Tag); CLIENTS],
    /// The highest tag of a completed operation.
    completed: Tag,
    crashes_left: usize,
    /// Servers that clients cannot reach for now, and that every monitor finds the fastest.
    shunned: Vec<u32>,
}

impl Adversary {
    fn new(settings: &str, seed: u64) -> Self {
        let (servers, f) = [(4, 1), (5, 1), (6, 2)][seed as usize % 3];
        let switch = |bit: u64| seed >> bit & 1 == 0;
        let cluster = Cluster::new(&format!(
            "{settings}\nservers = {servers}\nf = {f}\nreturn_surplus = {}\nrenew_donations = {}",
            switch(0),
            switch(1)
        ));
        let (busy, stores, completed, shunned) = Default::default();
        Self { cluster, rng: Rng::new(seed), busy, stores, completed, crashes_left: f, shunned }
    }

    fn step(&mut self) {
        let (cluster, rng) = (&mut self.cluster, &mut self.rng);
        let servers = cluster.nodes.servers.len();
        let (server, client) = (rng.index(servers), rng.index(CLIENTS));
        match rng.below(200) {
            0 if self.crashes_left > 0 => {
                self.crashes_left -= 1;
                cluster.crash(NodeId::server(server as u32));
            }
            1..=10 if !self.busy[client] => {
                self.busy[client] = true;
                match rng.chance(0.6) {
                    true => cluster.write(client as u32, rng.bits()),
                    false => cluster.read(client as u32),
                }
            }
            11..=16 => {
                let order = [DONATE_TO, RETAKE_FROM, RETURN_TO][rng.index(3)];
                cluster.order(server as u32, order, rng.index(servers) as u32);
            }
            17 => {
                self.shunned = (0..servers as u32).filter(|_| rng.chance(0.4)).collect();
                let score = |server| match self.shunned.contains(&server) {
                    true => 1 + rng.below(3) as u32,
                    false => 10 << rng.below(3),
                };
                cluster.score(&(0..servers as u32).map(score).collect::<Vec<u32>>());
            }
            18..=30 if !cluster.timers.is_empty() => {
                let (id, due_us, timer) = cluster.timers.remove(rng.index(cluster.timers.len()));
                cluster.now_us = cluster.now_us.max(due_us);
                cluster.call(id, |nodes, context| on_node!(nodes, id, on_timer(context, timer)));
            }
            _ => self.deliver_one(),
        }
    }

    /// Mostly a recent message, so that some stay in flight for very long.
    fn deliver_one(&mut self) {
        let flights = &mut self.cluster.in_flight;
        let is_free =
            |&at: &usize| flights[at].from.is_server() || !is_among(flights[at].to, &self.shunned);
        let mut newest_first: Vec<usize> = (0..flights.len()).rev().filter(is_free).collect();
        if self.rng.chance(0.6) {
            newest_first.truncate(8);
        }
        let Some(&at) = newest_first.get(self.rng.index(newest_first.len())) else { return };
        let Flight { from, to, message } = flights.remove(at);
        if let Message::Request(request) = &message
            && let Some(store) = request.store
        {
            self.stores[from.index()] = self.stores[from.index()].max((request.phase, store.tag));
        }
        self.cluster
            .call(to, |nodes, context| on_node!(nodes, to, on_message(context, from, message)));
        if to.is_client() && self.busy[to.index()] && self.cluster.outcome(to.number()).is_some() {
            self.busy[to.index()] = false;
            self.completed = self.completed.max(self.stores[to.index()].1);
        }
    }

    /// Whether some servers that all lack the last completed write could make a quorum now.
    fn has_stale_quorum(&self) -> bool {
        let (servers, scheme) = (&self.cluster.nodes.servers, &self.cluster.protocol.scheme);
        let is_stale = |&server: &usize| servers[server].registers.get(0).tag < self.completed;
        let stale: Vec<usize> = (0..servers.len()).filter(is_stale).collect();
        (1..1u32 << stale.len()).any(|subset| {
            let mut tally = Tally::default();
            // The first round is that of a new client, and the second that of an informed one.
            (0..2).any(|_| {
                tally.begin();
                let members = (0..stale.len()).filter(|at| subset >> at & 1 == 1);
                let mut replies = members.map(|at| stale[at]).filter_map(|server| {
                    Some(tally.count(scheme, server, servers[server].standing(scheme, 0)?))
                });
                let is_quorum = |progress| match progress {
                    Progress::Gathered(weight) if !scheme.is_quorum(weight) => None,
                    Progress::Behind | Progress::NewEpoch(_) => None,
                    progress => Some(matches!(progress, Progress::Gathered(_))),
                };
                replies.find_map(is_quorum) == Some(true)
            })
        })
    }
}

/// How many seeds reach a stale quorum, and how many of the others leave an operation open.
fn stale_and_stuck_runs(settings: &str) -> (u64, u64) {
    let (mut stale, mut stuck, mut with_writes_and_moves) = (0, 0, 0);
    'seeds: for seed in 0..SEEDS {
        let mut adversary = Adversary::new(settings, seed);
        let (initial, mut has_moved) = (adversary.cluster.weights(), false);
        for _ in 0..STEPS {
            adversary.step();
            has_moved |= adversary.cluster.weights() != initial;
            if adversary.has_stale_quorum() {
                stale += 1;
                continue 'seeds;
            }
        }
        with_writes_and_moves += u64::from(has_moved && adversary.completed.counter > 1);
        adversary.shunned.clear();
        while !adversary.cluster.in_flight.is_empty() {
            adversary.deliver_one();
        }
        stuck += u64::from(adversary.busy != [false; CLIENTS]);
    }
    let eventful = with_writes_and_moves + stuck;
    assert!(eventful > SEEDS / 4, "only {eventful} runs were eventful");
    (stale, stuck)
}

#[test]
fn every_quorum_knows_every_completed_write_and_every_operation_ends() {
    for reassign in ["epoch", "epochless", "consensus"] {
        assert_eq!(stale_and_stuck_runs(&format!("reassign = '{reassign}'")), (0, 0), "{reassign}");
    }
}

#[test]
fn the_search_finds_weight_that_moved_without_registers() {
    assert!(stale_and_stuck_runs("flaws = ['donate-without-register']").0 > 0);
}

#[test]
fn the_search_finds_a_planted_hang() {
    assert!(stale_and_stuck_runs("flaws = ['ignore-last-server']").1 > SEEDS / 4);
}
