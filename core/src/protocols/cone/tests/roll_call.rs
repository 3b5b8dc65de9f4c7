//! Schedules in which a range could begin anew although it still exists.

use alloc::vec::Vec;

use super::super::line::{END, Span, gaps_between};
use super::super::message::Body;
use super::super::note::Note;
use super::super::{Cone, Timer};
use super::data::{Flight, holders, holding_seven, read, with_the_key_in_transit};
use crate::Rng;
use crate::protocol::testing::Cluster;
use crate::protocol::{Life, Message as _, Node, NodeId, Outcome, Protocol, Role};

const SEVEN: Option<Outcome> = Some(Outcome::Read(Some(7)));
const NOTHING: Option<Outcome> = Some(Outcome::Read(None));

impl Cluster<Cone> {
    /// Has a host ask for its turn now, and delivers the directory's answer.
    fn begin_roll_call(&mut self, host: u32) {
        self.member(host).unconfirmed_ticks = u16::MAX;
        self.member(host).pieces.iter_mut().for_each(|piece| piece.is_confirmed = false);
        self.fire(|id, timer| id == NodeId::server(host) && *timer == Timer::Tick);
        self.deliver(|flight| matches!(flight.message.body, Body::AskTurn | Body::Turn(_)));
    }

    /// For each roll call that has ended, how many ranges it began anew.
    fn begun_anew(&self) -> Vec<usize> {
        let count = |note: &Note| match note {
            Note::CalledRoll { begun_anew, .. } => Some(begun_anew.len()),
            _ => None,
        };
        self.notes.iter().filter_map(count).collect()
    }

    fn join(&mut self, capacity: f64) -> NodeId {
        let id = self.nodes.lives.add(Role::Server, |_| Life::Up);
        self.nodes.servers.push(self.protocol.joiner(id, &mut Rng::new(3)).unwrap());
        self.call(id, |nodes, context| nodes.server_mut(id).on_start(context));
        self.resize(id.number(), capacity);
        id
    }
}

fn is_call_to(flight: &Flight, host: u32) -> bool {
    flight.message.name() == "roll-call" && flight.to == NodeId::server(host)
}

#[test]
fn gaps_are_what_no_span_covers() {
    let mut rng = Rng::new(1);
    for _ in 0..500 {
        let span = |_| {
            let start = rng.below(16);
            Span { start: start * END / 16, end: (start + 1 + rng.below(4)).min(16) * END / 16 }
        };
        let spans: Vec<_> = (0..6).map(span).collect();
        let gaps = gaps_between(spans.clone());
        for point in (0..16).map(|cell| cell * END / 16) {
            let is_in = |spans: &[Span]| spans.iter().any(|span| span.contains(point));
            assert_ne!(is_in(&spans), is_in(&gaps));
        }
    }
}

#[test]
fn the_range_of_a_crashed_host_begins_anew() {
    let mut cluster = holding_seven();
    cluster.crash(NodeId::server(2));
    cluster.rounds(15);
    assert_eq!(read(&mut cluster), None);
    cluster.rounds(20);
    assert_eq!(read(&mut cluster), NOTHING);
}

#[test]
fn a_range_that_is_held_up_for_ever_so_long_does_not() {
    let mut cluster = with_the_key_in_transit();
    cluster.rounds_delivering(200, |flight| flight.message.name() != "store-data");
    assert!(cluster.begun_anew().len() > 5 && cluster.begun_anew().iter().all(|&count| count == 0));
    cluster.rounds(1);
    assert_eq!(read(&mut cluster), SEVEN);
}

#[test]
fn a_host_that_is_cut_off_keeps_its_range_even_if_its_only_neighbour_crashes() {
    let mut cluster = holding_seven();
    cluster.resize(1, 3.1);
    cluster.rounds(10);
    cluster.crash(NodeId::server(1));
    let cut_off = NodeId::server(2);
    cluster.rounds_delivering(200, |flight| flight.from != cut_off && flight.to != cut_off);
    assert_eq!((holders(&mut cluster), cluster.begun_anew()), ([2].into(), [].into()));
    cluster.rounds(30);
    assert_eq!(read(&mut cluster), SEVEN);
    assert!(cluster.begun_anew()[0] > 0, "the crashed host's ranges begin anew after the heal");
}

#[test]
fn a_range_cannot_slip_to_a_host_that_has_answered() {
    let mut cluster = with_the_key_in_transit();
    cluster.begin_roll_call(1);
    cluster.deliver(|flight| is_call_to(flight, 0));
    cluster.deliver(|flight| !is_call_to(flight, 2));
    assert!(holders(&mut cluster).is_empty());
    cluster.deliver(|_| true);
    assert_eq!((holders(&mut cluster), cluster.begun_anew()), ([0].into(), [0].into()));
    assert_eq!(read(&mut cluster), SEVEN);
}

#[test]
fn a_range_from_a_crashed_sender_does_not_arrive_after_it_has_begun_anew() {
    let mut cluster = with_the_key_in_transit();
    cluster.crash(NodeId::server(2));
    cluster.begin_roll_call(1);
    let slow_link = [2, 0].map(NodeId::server);
    cluster.rounds_delivering(20, |flight| [flight.from, flight.to] != slow_link);
    assert!(cluster.begun_anew()[0] > 0);
    cluster.rounds(20);
    assert!(!cluster.notes.iter().any(|note| matches!(note, Note::HeldTwice)));
    assert_eq!(read(&mut cluster), NOTHING);
}

#[test]
fn a_range_cannot_slip_to_a_host_that_joins_during_the_roll_call() {
    let mut cluster = holding_seven();
    cluster.begin_roll_call(1);
    let joiner = cluster.join(1000.0).number();
    cluster.rounds_delivering(15, |flight| !is_call_to(flight, 2));
    assert!(holders(&mut cluster).is_empty());
    cluster.rounds(10);
    assert_eq!((holders(&mut cluster), cluster.begun_anew()), ([joiner].into(), [0].into()));
    assert_eq!(read(&mut cluster), SEVEN);
}

#[test]
fn roll_calls_take_turns_and_a_crashed_caller_loses_its_turn() {
    let mut cluster = holding_seven();
    cluster.begin_roll_call(2);
    cluster.begin_roll_call(0);
    assert!(cluster.member(2).roll_call.is_some() && cluster.member(0).roll_call.is_none());
    cluster.crash(NodeId::server(2));
    cluster.rounds(40);
    assert_eq!(read(&mut cluster), NOTHING);
}

#[test]
fn a_joiner_whose_first_contact_has_left_finds_another() {
    let mut cluster = super::stable(&[1, 2, 3], "reconnect = false");
    cluster.leave(0);
    cluster.rounds(15);
    let joiner = cluster.join(5.0).number();
    cluster.rounds(30);
    assert!(cluster.neighbours(1).contains(&joiner) && cluster.items() == 1000);
}

#[test]
fn hosts_stop_sending_to_those_that_are_cut_off() {
    let mut cluster = super::stable(&[3, 1, 5, 2, 8, 4, 7, 6], "");
    let is_cut_off = |id: NodeId| id.is_server() && id.number().is_multiple_of(2);
    let is_within = |flight: &Flight| is_cut_off(flight.from) == is_cut_off(flight.to);
    cluster.rounds_delivering(10, is_within);
    cluster.leave(1);
    cluster.resize(3, 9.0);
    cluster.resize(4, 0.5);
    let [early, late] = [118, 896].map(|ticks| {
        cluster.rounds_delivering(ticks, is_within);
        cluster.in_flight.len()
    });
    // From 128 ticks to 1,024 the silence doubles three times, on at most 4 × 5 × 2 links.
    assert!(early > 50 && late - early <= 3 * 40, "{early}, {late}");
    cluster.rounds(40);
    assert_eq!((cluster.live().len(), cluster.items()), (7, 1000));
}
