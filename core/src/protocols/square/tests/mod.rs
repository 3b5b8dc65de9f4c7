//! A hand-driven memory. Grids are width × height, numbered by row from the south-west.

mod adversary;
mod clients;
mod geometry;
mod handover;
mod invariants;
mod progress;
mod schedules;
mod takeover;

use alloc::format;
use alloc::vec::Vec;

use super::message::{Message, Parcel, Payload, Token};
use super::note::Note;
use super::peer::Peer;
use super::shape::RequestMix;
use super::{Point, SIDE, Square, Timer, Zone};
use crate::Rng;
use crate::protocol::testing::Cluster;
use crate::protocol::{
    InFlight, Message as _, Node, NodeId, Outcome, Protocol, Request, Value, on_node,
};

type Flight = InFlight<Message>;

const A: Value = 1;
const B: Value = 2;

struct Grid {
    cluster: Cluster<Square>,
    width: u32,
    height: u32,
}

impl Grid {
    fn new(width: u32, height: u32, settings: &str) -> Self {
        let replicas = width * height;
        let settings =
            format!("initial_replicas = {replicas}\npool = {}\n{settings}", replicas + 4);
        let mut square = Cluster::<Square>::new(&settings).protocol;
        square.first_mix = RequestMix { reads: height * height - 1, writes: width * width - 1 };
        let servers = square.servers(&mut Rng::new(1));
        let grid = Self { cluster: Cluster::with_servers(square, servers), width, height };
        assert_eq!(grid.peer(0).holdings[0].roster.claim.zone.x.length, SIDE / width);
        grid
    }

    /// The live owner of a place in the grid.
    fn at(&self, place: u32) -> NodeId {
        let (x, y) = (place % self.width, place / self.width);
        let point = Point::new(x * (SIDE / self.width), y * (SIDE / self.height));
        let owners: Vec<_> = self.replicas().filter(|(_, peer)| peer.owns(point)).collect();
        assert_eq!(owners.len(), 1, "the owners of place {place}");
        owners[0].0
    }

    fn replicas(&self) -> impl Iterator<Item = (NodeId, &Peer)> {
        let nodes = &self.cluster.nodes;
        let all = (0..).map(NodeId::server).zip(&nodes.servers);
        let live = all.filter(|(id, server)| nodes.is_up(*id) && server.is_member());
        live.map(|(id, server)| (id, server.peer().unwrap()))
    }

    fn peer(&self, place: u32) -> &Peer {
        self.cluster.nodes.servers[self.at(place).index()].peer().unwrap()
    }

    /// Gets a request into the buffer at `place`, or on its thwart from there.
    fn submit(&mut self, client: u32, place: u32, write: Option<Value>) {
        self.cluster.request(client, Request { key: 0, write });
        self.look_up();
        let chosen = self.peer(place).holdings[0].roster.claim;
        for flight in &mut self.cluster.in_flight {
            if let Message::Entry(entry) = &mut flight.message {
                entry.claim = chosen;
            }
        }
        self.pass(&["entry", "request"]);
    }

    /// Delivers the lookups that are under way, and any that silence or a refusal leads to.
    fn look_up(&mut self) {
        self.pass(&["lookup", "no-entry"]);
        while !self.cluster.in_flight.iter().any(|flight| flight.message.name() == "entry") {
            self.cluster.fire(|_, timer| matches!(timer, Timer::Silence { .. }));
            self.pass(&["lookup", "no-entry"]);
        }
    }

    /// Has the replica at `place` initiate an operation. Its first token is then in flight.
    fn initiate(&mut self, client: u32, place: u32, write: Option<Value>) {
        self.submit(client, place, write);
        self.fire(self.at(place), "period");
    }

    /// Takes a write through its consult, and holds back the two tokens that it then sends.
    fn write_at_initiator_only(&mut self, client: u32, place: u32, value: Value) -> [Flight; 2] {
        self.initiate(client, place, Some(value));
        self.pass(&["consult"]);
        ["propagate-north", "propagate-south"].map(|name| self.hold(name))
    }

    fn write(&mut self, place: u32, value: Value) {
        self.initiate(6, place, Some(value));
        self.settle();
        assert_eq!(self.cluster.outcome(6), Some(Outcome::Wrote));
    }

    fn read(&mut self, place: u32) -> Option<Value> {
        self.initiate(7, place, None);
        self.settle();
        match self.cluster.outcome(7) {
            Some(Outcome::Read(value)) => value,
            other => panic!("the read ended as {other:?}"),
        }
    }

    /// Takes the oldest message of this name out of the network.
    fn hold(&mut self, name: &str) -> Flight {
        let in_flight = &mut self.cluster.in_flight;
        in_flight.remove(in_flight.iter().position(|flight| flight.message.name() == name).unwrap())
    }

    /// Delivers this one message.
    fn hand(&mut self, Flight { from, to, message }: Flight) {
        self.cluster
            .call(to, |nodes, context| nodes.server_mut(to).on_message(context, from, message));
    }

    fn pass(&mut self, names: &[&str]) {
        self.cluster.deliver(|flight| names.contains(&flight.message.name()));
    }

    fn settle(&mut self) {
        self.cluster.deliver(|_| true);
    }

    fn fire(&mut self, node: NodeId, name: &str) {
        self.cluster.fire(|id, timer| id == node && Square::timer_name(timer) == name);
    }

    /// The replica at `place` finds itself idle, and offers its zone.
    fn idle(&mut self, place: u32) {
        self.cluster.now_us += self.cluster.protocol.idle_us;
        let id = self.at(place);
        self.cluster.call(id, |nodes, context| nodes.server_mut(id).on_timer(context, Timer::Idle));
    }

    fn leave(&mut self, place: u32) {
        let id = self.at(place);
        self.cluster.call(id, |nodes, context| nodes.server_mut(id).on_leave(context));
    }

    fn crash(&mut self, places: &[u32]) {
        let victims: Vec<_> = places.iter().map(|&place| self.at(place)).collect();
        victims.into_iter().for_each(|victim| self.cluster.crash(victim));
    }

    /// Lets heartbeats and the failure detector do their work, and delivers all that follows.
    fn heal(&mut self) {
        self.heal_with(&|_| true);
    }

    /// Nothing reaches the directory meanwhile.
    fn heal_without_directory(&mut self) {
        self.heal_with(&|flight| flight.to != NodeId::DIRECTORY);
    }

    fn heal_with(&mut self, arrives: &dyn Fn(&Flight) -> bool) {
        for _ in 0..12 {
            self.cluster.fire(|_, timer| *timer == Timer::Heartbeat);
            self.cluster.deliver(arrives);
            while let Some((asker, peer)) = self.cluster.suspicions.pop() {
                if !self.cluster.nodes.is_up(peer) && !self.is_sending(peer, asker) {
                    self.confirm(asker, peer);
                    self.cluster.deliver(arrives);
                }
            }
        }
    }

    fn is_sending(&self, from: NodeId, to: NodeId) -> bool {
        self.cluster.in_flight.iter().any(|flight| (flight.from, flight.to) == (from, to))
    }

    /// The failure detector tells `asker` that `peer` is gone.
    fn confirm(&mut self, asker: NodeId, peer: NodeId) {
        self.cluster
            .call(asker, |nodes, context| on_node!(nodes, asker, on_peer_gone(context, peer)));
    }

    /// How many takeovers the neighbours have decided, and how many the directory.
    fn takeovers(&self) -> [usize; 2] {
        [false, true].map(|by_directory| {
            self.cluster
                .notes
                .iter()
                .filter(|note| **note == Note::Takeover { by_directory })
                .count()
        })
    }

    fn assert_whole(&self) {
        let zones: Vec<_> = self.replicas().flat_map(|(_, peer)| peer.zones()).collect();
        assert_eq!(zones.iter().map(|zone| zone.area()).sum::<u64>(), Zone::TORUS.area());
        for (id, peer) in self.replicas() {
            assert!(peer.holdings.iter().all(|holding| holding.recovery.is_none()), "{id}");
            let borders = |zone| peer.zones().any(|own| own.borders(zone));
            let truly =
                self.replicas().filter(|(other, it)| *other != id && it.zones().any(borders));
            assert_eq!(
                peer.neighbours(),
                truly.map(|(other, _)| other).collect::<Vec<_>>(),
                "{id}"
            );
        }
    }
}

impl Peer {
    fn owns(&self, point: Point) -> bool {
        self.zones().any(|zone| zone.contains(point))
    }
}

fn token(flight: &mut Flight) -> &mut Token {
    match &mut flight.message {
        Message::Parcel(Parcel { payload: Payload::Token(token), .. }) => token,
        other => panic!("{other:?} is no token"),
    }
}
