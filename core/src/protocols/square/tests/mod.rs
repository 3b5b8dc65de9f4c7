//! A hand-driven memory. Grids are width × height, numbered by row from the south-west.

mod geometry;
mod handover;
mod invariants;
mod schedules;

use alloc::format;
use alloc::vec::Vec;

use super::message::{Cargo, Message, Parcel, Token};
use super::peer::Peer;
use super::shape::Mix;
use super::{Point, SIDE, Square, Timer};
use crate::Rng;
use crate::protocol::testing::Cluster;
use crate::protocol::{InFlight, Message as _, Node, NodeId, Outcome, Protocol, Request, Value};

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
        square.first_mix = Mix { reads: height * height - 1, writes: width * width - 1 };
        let servers = square.servers(&mut Rng::new(1));
        let grid = Self { cluster: Cluster::with_servers(square, servers), width, height };
        assert_eq!(grid.peer(0).holdings[0].claim.zone.x.length, SIDE / width);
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
        self.pass(&["lookup"]);
        let chosen = self.peer(place).holdings[0].claim;
        for flight in &mut self.cluster.in_flight {
            if let Message::Entry { claim, .. } = &mut flight.message {
                *claim = chosen;
            }
        }
        self.pass(&["entry", "request"]);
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
        for _ in 0..8 {
            self.cluster.fire(|_, timer| *timer == Timer::Heartbeat);
            self.settle();
            while let Some((asker, peer)) = self.cluster.suspicions.pop() {
                if !self.cluster.nodes.is_up(peer) {
                    self.cluster.call(asker, |nodes, context| {
                        nodes.server_mut(asker).on_peer_gone(context, peer);
                    });
                    self.settle();
                }
            }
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
        Message::Parcel(Parcel { cargo: Cargo::Token(token), .. }) => token,
        other => panic!("{other:?} is no token"),
    }
}
