//! Operations while ranges move, and what becomes of ranges when hosts go.

use alloc::vec::Vec;

use super::super::held::Content;
use super::super::line::point_of;
use super::super::message::{Body, Message};
use super::super::{Cone, Timer};
use super::stable;
use crate::protocol::testing::Cluster;
use crate::protocol::{Client, InFlight, Message as _, NodeId, Outcome, Traffic};

pub(super) type Flight = InFlight<Message>;

/// Key 0 lies at 0.88, in the interval of the last of these three hosts, which also owns it.
pub(super) fn holding_seven() -> Cluster<Cone> {
    let mut cluster = stable(&[1, 2, 3], "");
    cluster.write(0, 7);
    cluster.deliver(|_| true);
    assert_eq!(holders(&mut cluster), [2]);
    cluster
}

/// The first host has grown to own key 0, whose range is now on its way there.
pub(super) fn with_the_key_in_transit() -> Cluster<Cone> {
    let mut cluster = holding_seven();
    cluster.resize(0, 1000.0);
    cluster.rounds_delivering(6, |flight| !is_move(flight));
    assert!(holders(&mut cluster).is_empty());
    cluster
}

fn is_move(flight: &Flight) -> bool {
    flight.message.traffic() == Traffic::Transfer
}

pub(super) fn holders(cluster: &mut Cluster<Cone>) -> Vec<u32> {
    let mut live = cluster.live();
    live.retain(|&host| cluster.member(host).held.at(point_of(0)).is_some());
    live
}

pub(super) fn read(cluster: &mut Cluster<Cone>) -> Option<Outcome> {
    cluster.read(7);
    // The entry host may have gone, and the directory's contact too.
    for _ in 0..6 {
        cluster.deliver(|_| true);
        if cluster.outcome(7).is_none() {
            cluster.fire(|_, timer| *timer != Timer::Tick);
            cluster.answer_suspicions();
        }
    }
    cluster.nodes.clients[7].on_abandon();
    cluster.outcome(7)
}

#[test]
fn no_order_of_move_search_and_delete_misses_the_item_or_undoes_the_delete() {
    let of_client = |flight: &Flight, number| match flight.message.body {
        Body::Search(search) => search.client == NodeId::client(number),
        _ => [flight.from, flight.to].contains(&NodeId::client(number)),
    };
    for order in ["msd", "mds", "smd", "sdm", "dms", "dsm"] {
        let mut cluster = with_the_key_in_transit();
        cluster.protocol.delete_fraction = 1.0;
        cluster.read(1);
        cluster.write(2, 8);
        for step in order.chars() {
            cluster.deliver(|flight| match step {
                'm' => is_move(flight),
                's' => of_client(flight, 1),
                _ => of_client(flight, 2),
            });
        }
        cluster.rounds(3);
        let seen = if order == "mds" { 8 } else { 7 };
        assert_eq!(cluster.outcome(1), Some(Outcome::Read(Some(seen))), "{order}");
        assert_eq!(cluster.outcome(2), Some(Outcome::Wrote), "{order}");
        assert_eq!(holders(&mut cluster), [0], "{order}");
        let content = cluster.member(0).held.at(point_of(0)).unwrap().range.get(0).unwrap();
        assert_eq!(content, Content { value: 8, is_tombstone: true }, "{order}");
    }
}

#[test]
fn an_insert_that_comes_after_its_range_has_left_searches_again() {
    let mut cluster = holding_seven();
    let is_no_insert = |flight: &Flight| flight.message.name() != "insert";
    cluster.write(1, 8);
    cluster.deliver(is_no_insert);
    cluster.resize(0, 1000.0);
    cluster.rounds_delivering(6, is_no_insert);
    assert_eq!((holders(&mut cluster), cluster.outcome(1)), ([0].into(), None));
    cluster.deliver(|_| true);
    assert_eq!(cluster.outcome(1), Some(Outcome::Wrote));
    assert_eq!(read(&mut cluster), Some(Outcome::Read(Some(8))));
}

#[test]
fn a_range_sent_to_a_host_that_crashes_is_taken_back() {
    let mut cluster = with_the_key_in_transit();
    cluster.crash(NodeId::server(0));
    cluster.rounds(15);
    assert_eq!(holders(&mut cluster), [2]);
    assert_eq!(read(&mut cluster), Some(Outcome::Read(Some(7))));
}

#[test]
fn any_hosts_can_leave_together_and_the_last_one_stays() {
    for leavers in 1..32 {
        let mut cluster = stable(&[3, 1, 5, 2, 4], "reconnect = false");
        let (leaving, staying): (Vec<u32>, Vec<u32>) =
            (0..5).partition(|host| leavers >> host & 1 == 1);
        leaving.iter().for_each(|&host| cluster.leave(host));
        cluster.rounds(40);
        assert_eq!(cluster.items(), 1000, "{leaving:?}");
        assert!(cluster.live() == staying || staying.is_empty() && cluster.live().len() == 1);
        for pair in staying.windows(2) {
            assert!(cluster.neighbours(pair[0]).contains(&pair[1]), "{leaving:?}");
        }
    }
}
